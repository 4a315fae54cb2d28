"""The materials of a section: their colours, their bedding and their numbers."""

from itertools import product

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from quakeslope._figures.geometry import Scene, Trapezium
from quakeslope._figures.labels import Labels
from quakeslope._figures.style import INK, MUTED, Look, label
from quakeslope._problem.wording import strength_text
from quakeslope_solvers.materials import Material

# Light and darker earths by turns, so that neighbours differ in grey too.
_EARTHS = ("#f1e4c3", "#c9b79c", "#dde5d0", "#b3bba4", "#f3d9b1", "#b9b3c0", "#e8e2d8", "#c7a98c")
_BEDROCK = "#c3c7cc"
_MAX_NAMED = 12
_DISC = {"boxstyle": "circle,pad=0.2", "fc": "white", "ec": MUTED, "lw": 0.5}
_LEADER = {"arrowstyle": "-", "color": INK, "lw": 0.7, "shrinkA": 0, "shrinkB": 0}
_BEDDING: Look = {"color": "#7a6a4f", "linewidth": 0.5, "alpha": 0.7, "dashes": (22, 6), "zorder": 1.5}
_BED = 0.14  # inches between the lines that show bedding


def draw_materials(labels: Labels, scene: Scene, narrow: bool) -> list[Artist]:
    """Returns the handles for the key."""
    axes, materials = labels.axes, scene.problem.materials
    handles: list[Artist] = []
    for index, material in enumerate(materials):
        if not (pieces := [piece for piece in scene.pieces if piece.material == index]):
            continue
        # One path, or hairlines would show between the strips.
        corners = [[*zip(p[1:3], p.top, strict=True), *zip(p[2:0:-1], p.bottom[::-1], strict=True)] for p in pieces]
        number = f"({index + 1}) " if len(materials) > 1 else ""
        patch = PathPatch(
            Path.make_compound_path_from_polys(np.array(corners)),
            facecolor=_BEDROCK if material.impenetrable else _EARTHS[index % len(_EARTHS)],
            edgecolor=MUTED,
            hatch="xx" if material.impenetrable else None,
            linewidth=0,
            label=f"{number}{_description(material, narrow)}",
        )
        axes.add_artist(patch)
        axes.add_collection(LineCollection([four[:2] for four in corners], colors=MUTED, linewidths=0.5))
        if material.bedding and not material.impenetrable:
            _bedding(labels, patch, material.bedding.angle)
        if len(handles) < _MAX_NAMED:
            handles.append(patch)
        if len(materials) > 1:
            _number(labels, scene, pieces, str(index + 1))
    return handles


def _description(material: Material, narrow: bool) -> str:
    name = label(material.name, 14 if narrow else 22)
    water = f"; piezometric line {label(material.piezometric_line, 16)}" if material.piezometric_line else ""
    return f"{name}: {strength_text(material)}{water}"


def _bedding(labels: Labels, patch: PathPatch, angle: float) -> None:
    """Rule the material with lines at the bedding's angle."""
    box, (cos, sin) = patch.get_path().get_extents(), (np.cos(np.radians(angle)), np.sin(np.radians(angle)))
    middle, reach = box.get_points().mean(axis=0), np.hypot(*box.size) / 2
    offsets = np.arange(-reach, reach, _BED * labels.inch)
    ends = np.array([-reach, reach, np.nan])
    xs, ys = middle[0] + np.add.outer(-sin * offsets, cos * ends), middle[1] + np.add.outer(cos * offsets, sin * ends)
    (lines,) = labels.axes.plot(xs.ravel(), ys.ravel(), **_BEDDING, label="Bedding")
    lines.set_clip_path(patch)
    lines.set_in_layout(False)


def _number(labels: Labels, scene: Scene, pieces: list[Trapezium], text: str) -> None:
    """Write it where it is best read: well inside the material, and clear of lines and labels."""
    inch, spots = labels.inch, []
    for piece in sorted(pieces, key=lambda piece: piece.left - piece.right)[:40]:
        for x, share in product(np.linspace(piece.left, piece.right, 10)[1:-1], (0.3, 0.5, 0.7)):
            low, high = piece.levels(x)
            y, inside = low + share * (high - low), min(share, 1 - share) * (high - low)
            # A number would hide a thin layer, so it points at that from beside it.
            aside = 0.0 if high - low > 0.17 * inch else -0.25 if y - scene.bottom > 0.35 * inch else 0.25
            gap = min(labels.gap(text, np.array([x, y])), labels.gap(text, np.array([x, y + aside * inch])))
            clear = min(x - scene.left, scene.right - x, gap + 0.08 * inch, 0.4 * inch)
            spots.append((clear * min(inside, 0.2 * inch), inside, x, y, aside))
    x, y, aside = max(spots)[2:]
    look: Look = {"ha": "center", "va": "center", "size": 8.2, "bbox": _DISC, "zorder": 30}
    labels.axes.annotate(text, (x, y), (x, y + aside * inch), arrowprops=_LEADER if aside else None, **look)
    labels.reserve(text, np.array([x, y + aside * inch]))
