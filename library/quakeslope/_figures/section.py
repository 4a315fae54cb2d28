"""The section to scale: layers, water, loads and slip surfaces."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from matplotlib import colormaps, patheffects
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from quakeslope._figures.geometry import Piece, Scene
from quakeslope._figures.style import BLUE, INK, MUTED, PALE_BLUE, RED, Look, Sheet, label
from quakeslope._figures.subject import Subject
from quakeslope._results import YieldCoefficient
from quakeslope._summary import fs_text
from quakeslope._wording import earthquake_text, strength_text
from quakeslope_solvers.profile import wave_levels
from quakeslope_solvers.samples import Floats

# Light and darker earths by turns, so that neighbours differ in grey too.
_EARTHS = ("#f1e4c3", "#c9b79c", "#dde5d0", "#b3bba4", "#f3d9b1", "#b9b3c0", "#e8e2d8", "#c7a98c")
_BEDROCK = "#c3c7cc"
_MAX_NAMED = 12
_TINY = 1e-4  # of a slide's area over the square of the view's width
_DISC = {"boxstyle": "circle,pad=0.2", "fc": "white", "ec": MUTED, "lw": 0.5}
_LEADER = {"arrowstyle": "-", "color": INK, "lw": 0.7, "shrinkA": 0, "shrinkB": 0}
_HALO = [patheffects.withStroke(linewidth=4, foreground="white", alpha=0.75)]


def unsolved_section(sheet: Sheet, subject: Subject) -> str:
    scene = Scene(subject.problem)
    axes, handles = _draw(sheet, scene, f"Load: {earthquake_text(subject.problem.earthquake)}")
    for surface in scene.surfaces:
        handles += _slide(axes, scene, surface, "Given surface")
    return _finish(sheet, scene, handles, "Nothing was solved.")


def section(sheet: Sheet, subject: Subject) -> str:
    result, problem, analysis = subject.result, subject.problem, subject.analysis
    at_yield = isinstance(result, YieldCoefficient)
    if analysis is None:
        unsolved_section(sheet, subject)
        return "To scale. The method has no solution at the values in the problem, so no critical surface is drawn."
    scene = Scene(problem, [analysis.surface.points])
    quake = subject.shaken(result.yield_coefficient if at_yield else None).earthquake
    axes, handles = _draw(sheet, scene, f"Load: {earthquake_text(quake)}")
    name = "Given surface" if problem.surface else "Critical surface"
    state = " at yield" if at_yield else f", Fs = {fs_text(analysis.factor_of_safety)}"
    handles += _slide(axes, scene, scene.surfaces[0], f"{name}{state}")
    notes = ["The striped mass slides."]
    if analysis.area < _TINY * (scene.right - scene.left) ** 2:
        axes.plot(*scene.surfaces[0].mean(axis=0), "o", ms=18, mfc="none", mec=RED, mew=1.5, zorder=12)
        notes = ["The mass that slides is too small to see well, and is ringed."]
        notes += ["A `search.min_depth` would keep out such a surface."] * bool(analysis.slices and not problem.surface)
    if analysis.surface.horn:
        notes.append("This is the 3D mechanism's plane of symmetry.")
    if hasattr(result, "failure_probability"):
        notes.append("Fs and the surface are for the values in the problem, with nothing random.")
        notes += [] if problem.surface else ["Every sample has a critical surface of its own."]
    return _finish(sheet, scene, handles, *notes)


def surfaces(sheet: Sheet, subject: Subject) -> str:
    found, held = subject.result.consequences, subject.result.held_surface
    slides, among = (found.among_failures, "failures") if found.among_failures else (found.among_all, "samples")
    scene = Scene(subject.problem, [one.surface.points for one in (*slides.surfaces, *filter(None, [held]))])
    axes, handles = _draw(sheet, scene, f"Among {slides.samples:,} {among}")
    room, marked = 0.45 * (scene.right - scene.left) / sheet.get_figwidth(), [np.inf]
    for rank, (group, line) in enumerate(zip(slides.surfaces, scene.surfaces, strict=False)):
        weight = np.sqrt(group.share / slides.surfaces[0].share)
        share = f"{100 * group.share:.0f}" if group.share >= 0.01 else "<1"
        x = line[-1, 0]
        if np.abs(np.subtract(marked, x)).min() > room and not scene.section.surcharges:
            marked.append(x)
            above: Look = {"xytext": (0, 5), "textcoords": "offset points", "ha": "center", "size": 8.5}
            axes.annotate(f"{share} %", (x, float(scene.level(x))), **above)
        handles += axes.plot(
            *line.T,
            color=colormaps["inferno"](0.75 - 0.65 * weight),
            linewidth=0.7 + 2.8 * weight,
            path_effects=_HALO,
            zorder=20 - rank,
            label=f"{share} %: {group.mean_area:,.0f} m², mean Fs {group.mean_fs:.2f}",
        )
    if held:
        handles += axes.plot(*scene.surfaces[-1].T, "--", color=BLUE, zorder=21, label="Critical at the mean values")
    return _finish(
        sheet,
        scene,
        handles,
        f"Similar critical surfaces of {slides.samples:,} {among} are grouped, and each group is drawn as its most "
        "central one. The darker and thicker a line, the more often its group governs.",
    )


def _finish(sheet: Sheet, scene: Scene, handles: list[Artist], *notes: str) -> str:
    sheet.key(1 if sheet.narrow else 2, handles)
    return " ".join(["To scale.", *["The model goes on beyond the view."] * scene.cropped, *notes])


def _draw(sheet: Sheet, scene: Scene, heading: str) -> tuple[Axes, list[Artist]]:
    axes = sheet.add_subplot(xlabel="Distance, x (m)", ylabel="Elevation (m)", aspect="equal")
    width, inches = scene.right - scene.left, sheet.get_figwidth() - 0.75
    inch = max(width / inches, (scene.top - scene.bottom) / 3.2)  # m
    top = scene.top + inch * (0.5 if scene.section.surcharges else 0.25)
    firm = 0.09 * inch * (scene.bottom == scene.section.base)  # the band that marks the base, if that is in view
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
    _surcharges(axes, scene, inch)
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
        patch = PathPatch(
            Path.make_compound_path_from_polys(np.array(corners)),
            facecolor=_BEDROCK if material.impenetrable else _EARTHS[index % len(_EARTHS)],
            edgecolor=MUTED,
            hatch="xx" if material.impenetrable else None,
            linewidth=0,
            label=f"({index + 1}) " * (len(scene.problem.materials) > 1)
            + f"{label(material.name, 14 if narrow or material.hoek_brown else 22)}: "
            + strength_text(material),
        )
        axes.add_artist(patch)
        axes.add_collection(LineCollection([four[:2] for four in corners], colors=MUTED, linewidths=0.5))
        if len(handles) < _MAX_NAMED:
            handles.append(patch)
        if len(scene.problem.materials) > 1:
            x, y, thickness = _roomiest(pieces, scene, taken, inch)
            # A number would hide a thin layer, so it points at that from beside it.
            aside = 0.0 if thickness > 0.17 * inch else -0.25 if y - scene.bottom > 0.35 * inch else 0.25
            look: Look = {"ha": "center", "va": "center", "size": 8.2, "bbox": _DISC, "zorder": 30}
            axes.annotate(str(index + 1), (x, y), (x, y + aside * inch), arrowprops=_LEADER if aside else None, **look)
            taken = np.vstack([taken, (x, y), (x, y + aside * inch)])
    return handles


def _dense(line: Floats) -> Floats:
    steps = np.linspace(0, len(line) - 1, 200)
    return np.column_stack([np.interp(steps, np.arange(len(line)), column) for column in line.T])


def _roomiest(pieces: list[Piece], scene: Scene, taken: Floats, inch: float) -> tuple[float, float, float]:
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


def _surcharges(axes: Axes, scene: Scene, inch: float) -> None:
    written = -np.inf
    for load in sorted(scene.section.surcharges, key=lambda load: load.start):
        start, end = max(load.start, scene.left), min(load.end, scene.right)
        if start > end:
            continue
        xs = np.linspace(start, end, int((end - start) / inch / 0.16) + 2)
        ys, length = scene.level(xs), 0.22 * inch
        axes.vlines(xs, ys + 0.2 * length, ys + length, color=INK, linewidth=0.7)
        axes.plot(xs, ys, linestyle="none", marker=7, markersize=4, color=INK)
        axes.plot(xs, ys + length, color=INK, linewidth=0.7)
        if (middle := (start + end) / 2) > written + 0.6 * inch:
            axes.text(written := middle, ys.max() + 1.2 * length, f"{load.pressure:g} kPa", ha="center", size=8.5)


def _limits(axes: Axes, scene: Scene) -> Iterator[Artist]:
    problem, crack = scene.problem, scene.section.tension_crack
    if crack and crack.depth:
        name = f"Tension crack: {crack.depth:g} m deep{f', {crack.water_depth:g} m of water' * bool(crack.water_depth)}"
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
