"""The section to scale: layers, water, loads, supports and slip surfaces."""

import re
import textwrap
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from matplotlib import patheffects
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from quakeslope._figures.drawing import Drawing
from quakeslope._figures.geometry import Scene
from quakeslope._figures.labels import LINE_HEIGHT, Labels
from quakeslope._figures.layers import draw_materials
from quakeslope._figures.loads import draw_loads, headroom
from quakeslope._figures.style import INK, MUTED, RED, Look, Sheet
from quakeslope._figures.supports import draw_forces, draw_supports, number_supports
from quakeslope._figures.water import draw_contours, draw_piezometric_lines, draw_water_table
from quakeslope._formatting import fs_text
from quakeslope._problem.model import Problem
from quakeslope._problem.wording import earthquake_text
from quakeslope_solvers.profile import wave_levels
from quakeslope_solvers.samples import Floats
from quakeslope_solvers.solution import Mechanism, SupportForce

_TINY = 1e-4  # of a slide's area over the square of the view's width
_HEIGHT, _TALLEST = 3.2, 5.4  # inches that a section may take: as a rule, and with many supports to label
_KEY_WIDTH = 56  # letters in a line of the key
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
    axes, handles = draw_scene(sheet, scene, f"Load: {earthquake_text(problem.earthquake)}", mechanism.supports)
    name = "Given surface" if problem.surface else "Critical surface"
    fs = mechanism.factor_of_safety
    state = state or (", held by the supports" if mechanism._is_held else f", Fs = {fs_text(fs)}")
    handles += _slide(axes, scene, scene.surfaces[0], f"{name}{state}")
    notes = ["The striped area is the sliding mass."]
    if mechanism.area < _TINY * (scene.right - scene.left) ** 2:
        axes.plot(*scene.surfaces[0].mean(axis=0), "o", ms=18, mfc="none", mec=RED, mew=1.5, zorder=12)
        notes = ["The mass that slides is too small to see well, and is ringed."]
        if mechanism.slices and not problem.surface:
            notes.append("A `search.min_depth` would keep out such a surface.")
    if any(scene.section.supports[force.support].passive for force in mechanism.supports):
        notes.append("The force of a passive support is shown before it is divided by Fs.")
    if mechanism.surface.horn:
        notes.append("This is the 3D mechanism's plane of symmetry.")
    return finish_scene(sheet, scene, handles, *notes, *more_notes)


def section_drawing(draw: Callable[[Sheet], str]) -> Drawing:
    return Drawing("section", "Section", draw, wide=True)


def finish_scene(sheet: Sheet, scene: Scene, handles: list[Artist], *notes: str) -> str:
    """Add the key, and return the caption."""
    for handle in handles:
        handle.set_label(_wrapped(str(handle.get_label())))
    sheet.key(1 if sheet.narrow else 2, handles)
    scale = "To scale. The model goes on beyond the view." if scene.cropped else "To scale."
    return " ".join([scale, *notes])


def _wrapped(text: str) -> str:
    """Break a long entry of the key after a comma or the like, so that a number stays with its name and its unit."""
    joined = re.sub("(?<![,;:]) ", "\N{NO-BREAK SPACE}", text)
    return textwrap.fill(joined, _KEY_WIDTH, break_on_hyphens=False).replace("\N{NO-BREAK SPACE}", " ")


def draw_scene(
    sheet: Sheet, scene: Scene, heading: str, forces: Sequence[SupportForce] = ()
) -> tuple[Axes, list[Artist]]:
    """Draw all but the slip surfaces. Returns the axes, and the handles for the key."""
    labels, supports = _frame(sheet, scene, heading), scene.section.supports
    axes, ground = labels.axes, scene.within(scene.ground)
    axes.plot(*ground.T, color=INK, linewidth=1.3, zorder=4)
    for line in (ground, *scene.surfaces):
        labels.avoid(line)
    # What is drawn first has the first choice of places for its labels.
    water, held = [*draw_water_table(labels, scene)], [*draw_supports(labels, supports)]
    draw_loads(labels, scene.loads, scene.level, INK)
    if forces:
        held.append(draw_forces(labels, supports, forces))
    else:
        number_supports(labels, supports)
    water += draw_piezometric_lines(labels, scene)
    materials = draw_materials(labels, scene, sheet.narrow)
    return axes, [*materials, *water, *draw_contours(labels, scene), *held, *_limits(axes, scene)]


def _frame(sheet: Sheet, scene: Scene, heading: str) -> Labels:
    """Size the sheet and its axes for the scene, and mark the firm base."""
    axes = sheet.add_subplot(xlabel="Distance, x (m)", ylabel="Elevation (m)", aspect="equal")
    supports, width = scene.section.supports, scene.right - scene.left
    column = LINE_HEIGHT * (len(supports) + 1)  # inches, of the supports' labels
    lowest = min([scene.bottom, *(y for support in supports for _, y in (support.head, support.tail))])
    height = np.clip(1.5 * column, _HEIGHT, _TALLEST)
    inch = max(width / (sheet.get_figwidth() - 0.75), (scene.top - lowest) / height)  # m
    top = scene.top + inch * max(headroom(scene.loads), 0.25)
    firm = 0.09 * inch if scene.bottom == scene.section.base else 0.0  # the band that marks the base, if in view
    bottom = min(lowest - firm, top - 1.1 * inch)
    if not sheet.narrow:  # the column keeps under the crest, clear of the loads
        bottom = min(bottom, scene.top - min(column, _TALLEST) * inch)
    axes.set(xlim=(scene.left, scene.right), ylim=(bottom, top))
    ticks = int(width / inch / (0.25 + 0.09 * len(f"{scene.right:.0f}"))) + 1
    axes.xaxis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))
    axes.set_title(heading, color=MUTED)
    sheet.set_figheight((top - bottom) / inch + 1.3)
    if firm:
        span = scene.left, scene.right
        axes.fill_between(span, lowest - firm, scene.bottom, fc="none", ec=MUTED, hatch="/////", lw=0)
        axes.plot(span, [scene.bottom] * 2, color=MUTED, linewidth=0.8)
    return Labels(axes, inch)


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
