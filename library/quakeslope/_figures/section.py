"""The section to scale: layers, water, loads and slip surfaces."""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np
from matplotlib import patheffects
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from quakeslope._figures.drawing import Drawing
from quakeslope._figures.geometry import Scene, Trapezium
from quakeslope._figures.loads import draw_loads
from quakeslope._figures.style import BLUE, INK, MUTED, PALE_BLUE, RED, Look, Sheet, label
from quakeslope._formatting import fs_text
from quakeslope._problem.model import Problem
from quakeslope._problem.wording import earthquake_text, strength_text
from quakeslope_solvers.profile import wave_levels
from quakeslope_solvers.samples import Floats
from quakeslope_solvers.solution import Mechanism

# Light and darker earths by turns, so that neighbours differ in grey too.
_EARTHS = ("#f1e4c3", "#c9b79c", "#dde5d0", "#b3bba4", "#f3d9b1", "#b9b3c0", "#e8e2d8", "#c7a98c")
_BEDROCK = "#c3c7cc"
_MAX_NAMED = 12
_TINY = 1e-4  # of a slide's area over the square of the view's width
_DISC = {"boxstyle": "circle,pad=0.2", "fc": "white", "ec": MUTED, "lw": 0.5}
_LEADER = {"arrowstyle": "-", "color": INK, "lw": 0.7, "shrinkA": 0, "shrinkB": 0}
HALO = [patheffects.withStroke(linewidth=4, foreground="white", alpha=0.75)]


def unsolved_section(sheet: Sheet, problem: Problem) -> str:
    scene = Scene(problem)
    axes, handles = draw_scene(sheet, scene, f"Load: {earthquake_text(problem.earthquake)}")
    for surface in scene.surfaces:
        handles += _slide(axes, scene, surface, "Given surface")
    return finish_scene(sheet, scene, handles, "Nothing was solved.")


def solved_section(
    sheet: Sheet, problem: Problem, mechanism: Mechanism | None, state: str = "", *more_notes: str
) -> str:
    """`state` follows the name of the surface in the key, in place of its Fs."""
    if mechanism is None:
        unsolved_section(sheet, problem)
        return "To scale. The method has no solution at the values in the problem, so no critical surface is drawn."
    scene = Scene(problem, [mechanism.surface.points])
    axes, handles = draw_scene(sheet, scene, f"Load: {earthquake_text(problem.earthquake)}")
    name = "Given surface" if problem.surface else "Critical surface"
    state = state or f", Fs = {fs_text(mechanism.factor_of_safety)}"
    handles += _slide(axes, scene, scene.surfaces[0], f"{name}{state}")
    notes = ["The striped mass slides."]
    if mechanism.area < _TINY * (scene.right - scene.left) ** 2:
        axes.plot(*scene.surfaces[0].mean(axis=0), "o", ms=18, mfc="none", mec=RED, mew=1.5, zorder=12)
        notes = ["The mass that slides is too small to see well, and is ringed."]
        if mechanism.slices and not problem.surface:
            notes.append("A `search.min_depth` would keep out such a surface.")
    if mechanism.surface.horn:
        notes.append("This is the 3D mechanism's plane of symmetry.")
    return finish_scene(sheet, scene, handles, *notes, *more_notes)


def section_drawing(draw: Callable[[Sheet], str]) -> Drawing:
    return Drawing("section", "Section", draw, wide=True)


def finish_scene(sheet: Sheet, scene: Scene, handles: list[Artist], *notes: str) -> str:
    """Add the key, and return the caption."""
    sheet.key(1 if sheet.narrow else 2, handles)
    scale = "To scale. The model goes on beyond the view." if scene.cropped else "To scale."
    return " ".join([scale, *notes])


def draw_scene(sheet: Sheet, scene: Scene, heading: str) -> tuple[Axes, list[Artist]]:
    """Draw all but the slip surfaces. Returns the axes, and the handles for the key."""
    axes = sheet.add_subplot(xlabel="Distance, x (m)", ylabel="Elevation (m)", aspect="equal")
    width, inches = scene.right - scene.left, sheet.get_figwidth() - 0.75
    inch = max(width / inches, (scene.top - scene.bottom) / 3.2)  # m
    top = scene.top + inch * (0.5 if scene.loads else 0.25)
    firm = 0.09 * inch if scene.bottom == scene.section.base else 0.0  # the band that marks the base, if in view
    bottom = min(scene.bottom - firm, top - 1.1 * inch)
    axes.set(xlim=(scene.left, scene.right), ylim=(bottom, top))
    ticks = int(width / inch / (0.25 + 0.09 * len(f"{scene.right:.0f}"))) + 1
    axes.xaxis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))
    axes.set_title(heading, color=MUTED)
    sheet.set_figheight((top - bottom) / inch + 1.3)
    materials = _materials(axes, scene, inch, sheet.narrow)
    axes.plot(*scene.within(scene.ground).T, color=INK, linewidth=1.3, zorder=4)
    if firm:
        span = scene.left, scene.right
        axes.fill_between(span, scene.bottom - firm, scene.bottom, fc="none", ec=MUTED, hatch="/////", lw=0)
        axes.plot(span, [scene.bottom] * 2, color=MUTED, linewidth=0.8)
    draw_loads(axes, scene.loads, scene.level, inch, INK)
    return axes, [*materials, *_water(axes, scene), *_limits(axes, scene)]


def _materials(axes: Axes, scene: Scene, inch: float, narrow: bool) -> list[Artist]:
    handles: list[Artist] = []
    lines = [*scene.surfaces, *(scene.within(line) for line in (scene.ground, scene.water) if line is not None)]
    taken = np.vstack([_dense(line) for line in lines])
    for index, material in enumerate(scene.problem.materials):
        if not (pieces := [piece for piece in scene.pieces if piece.material == index]):
            continue
        # One path, or hairlines would show between the strips.
        corners = [[*zip(p[1:3], p.top, strict=True), *zip(p[2:0:-1], p.bottom[::-1], strict=True)] for p in pieces]
        number = f"({index + 1}) " if len(scene.problem.materials) > 1 else ""
        name = label(material.name, 14 if narrow or material._strength_key else 22)
        patch = PathPatch(
            Path.make_compound_path_from_polys(np.array(corners)),
            facecolor=_BEDROCK if material.impenetrable else _EARTHS[index % len(_EARTHS)],
            edgecolor=MUTED,
            hatch="xx" if material.impenetrable else None,
            linewidth=0,
            label=f"{number}{name}: {strength_text(material)}",
        )
        axes.add_artist(patch)
        axes.add_collection(LineCollection([four[:2] for four in corners], colors=MUTED, linewidths=0.5))
        if len(handles) < _MAX_NAMED:
            handles.append(patch)
        if len(scene.problem.materials) > 1:
            x, y, thickness = _label_position(pieces, scene, taken, inch)
            # A number would hide a thin layer, so it points at that from beside it.
            aside = 0.0 if thickness > 0.17 * inch else -0.25 if y - scene.bottom > 0.35 * inch else 0.25
            look: Look = {"ha": "center", "va": "center", "size": 8.2, "bbox": _DISC, "zorder": 30}
            axes.annotate(str(index + 1), (x, y), (x, y + aside * inch), arrowprops=_LEADER if aside else None, **look)
            taken = np.vstack([taken, (x, y), (x, y + aside * inch)])
    return handles


def _dense(line: Floats) -> Floats:
    steps = np.linspace(0, len(line) - 1, 200)
    return np.column_stack([np.interp(steps, np.arange(len(line)), column) for column in line.T])


def _label_position(pieces: list[Trapezium], scene: Scene, taken: Floats, inch: float) -> tuple[float, float, float]:
    """Where a material's number is best read, clear of lines and other numbers; and the material's thickness there."""
    spots = []
    for piece in sorted(pieces, key=lambda piece: piece.left - piece.right)[:40]:
        for x, share in product(np.linspace(piece.left, piece.right, 10)[1:-1], (0.3, 0.5, 0.7)):
            low, high = piece.levels(x)
            y, inside = low + share * (high - low), min(share, 1 - share) * (high - low)
            clear = min(x - scene.left, scene.right - x, np.hypot(*(taken - (x, y)).T).min())
            spots.append((min(clear, 0.4 * inch) * min(inside, 0.2 * inch), inside, x, y, high - low))
    return max(spots)[2:]


def _water(axes: Axes, scene: Scene) -> Iterator[Artist]:
    if scene.water is None:
        return
    line = scene.within(scene.water)
    # The soil is painted over the pond, which so shows only above the ground.
    pond = np.maximum(line[:, 1], scene.bottom)
    axes.fill_between(line[:, 0], scene.bottom, pond, color=PALE_BLUE, linewidth=0, zorder=0.5)
    x = scene.left + 0.88 * (scene.right - scene.left)
    axes.plot(x, np.interp(x, *line.T), marker=7, markersize=7, color=BLUE, zorder=5)
    yield from axes.plot(*line.T, color=BLUE, linewidth=1.2, dashes=(5, 2), zorder=5, label="Water table")


def _limits(axes: Axes, scene: Scene) -> Iterator[Artist]:
    problem, crack = scene.problem, scene.section.tension_crack
    if crack and crack.depth:
        name = f"Tension crack: {crack.depth:g} m deep"
        if crack.water_depth:
            name += f", {crack.water_depth:g} m of water"
        for x, y in (surface[-1] for surface in scene.surfaces):
            axes.plot([x, x], [y, min(y + crack.depth, scene.level(x))], color=INK, linewidth=2, zorder=11)
        if scene.surfaces:
            yield Line2D([], [], color=INK, linestyle="none", marker="|", markersize=9, markeredgewidth=2, label=name)
        else:  # it may open anywhere, down to this line
            line = scene.within(scene.ground)
            yield from axes.plot(line[:, 0], line[:, 1] - crack.depth, ":", color=INK, linewidth=0.8, label=name)
    for end, colour, marker in (("exit", "#009e73", "o"), ("entry", "#8f4a78", "s")):
        if not problem.surface and (span := getattr(problem.search, end, None)):
            line = scene.within(scene.ground, np.clip(span, scene.left, scene.right).tolist())
            look: Look = {
                "color": colour,
                "linewidth": 5,
                "alpha": 0.5,
                "marker": marker,
                "markevery": [0, -1],
                "ms": 8,
            }
            yield from axes.plot(*line.T, **look, zorder=3.5, label=f"Range of the {end}")
    if problem.earthquake.wave:
        datum = wave_levels(problem)[0]
        yield axes.axhline(datum, color=MUTED, linewidth=0.7, linestyle="-.", label=f"Wave's datum, {datum:g} m")


def _slide(axes: Axes, scene: Scene, surface: Floats, name: str) -> list[Artist]:
    axes.fill(*scene.mass(surface).T, facecolor="none", edgecolor=(RED, 0.4), hatch="|||", linewidth=0, zorder=3)
    return list(axes.plot(*surface.T, color=RED, linewidth=2.2, zorder=10, label=name))
