"""The water of a section: its table and ponds, its piezometric lines, and contours of its grid of pore pressures."""

from collections.abc import Iterator
from itertools import cycle

import numpy as np
from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from quakeslope._figures.geometry import Scene
from quakeslope._figures.labels import Labels
from quakeslope._figures.pore_pressures import pressures_in_view
from quakeslope._figures.style import BLUE, PALE_BLUE, Look, label
from quakeslope_solvers.arrays import Floats

_VIOLET = "#5b3f9e"
_DASHES = ((6, 1.5, 1, 1.5), (1.5, 1.5), (6, 1.5, 1, 1.5, 1, 1.5), (10, 2))
_MAX_NAMED = 6  # piezometric lines in the key
_CONTOUR: Look = {"color": "#2a7fb5", "linewidth": 0.6, "zorder": 2.5}
_PLACES = 30  # that are tried for the label of a line
_WET = 1e-6  # kPa. A contour at 0 itself would wander over ground whose pressures are all 0.


def draw_water_table(labels: Labels, scene: Scene) -> Iterator[Artist]:
    if scene.water is None:
        return
    axes, line = labels.axes, scene.within(scene.water)
    labels.avoid(line)
    # The soil is painted over the pond, which so shows only above the ground.
    pond = np.maximum(line[:, 1], scene.bottom)
    axes.fill_between(line[:, 0], scene.bottom, pond, color=PALE_BLUE, linewidth=0, zorder=0.5)
    x = scene.left + 0.88 * (scene.right - scene.left)
    axes.plot(x, np.interp(x, *line.T), marker=7, markersize=7, color=BLUE, zorder=5)
    yield from axes.plot(
        *line.T, color=BLUE, linewidth=1.2, dashes=(5, 2), zorder=5, label=f"Water table{_rise(scene)}"
    )


def _rise(scene: Scene) -> str:
    rise = scene.section.water_rise
    return f", {'raised' if rise > 0 else 'lowered'} by {abs(rise):g} m" if rise else ""


def draw_piezometric_lines(labels: Labels, scene: Scene) -> list[Artist]:
    lines = {name: scene.within(line) for name, line in scene.piezometric_lines.items()}
    handles: list[Artist] = []
    for (name, line), dashes in zip(lines.items(), cycle(_DASHES)):
        title = f"Piezometric line {label(name, 16)}{_rise(scene)}"
        handles += labels.axes.plot(*line.T, color=_VIOLET, linewidth=1.1, dashes=dashes, zorder=5, label=title)
        labels.avoid(line)
    for name, line in lines.items():
        text, points = label(name, 16), labels.along(line)
        if (points := points[points[:, 1] >= scene.bottom]).size:
            labels.write_at_best(text, np.add(_some(points), (0, labels.half_size(text)[1])), _VIOLET)
    return handles[:_MAX_NAMED]


def _some(points: Floats) -> Floats:
    """A few points of a line, those near its middle first."""
    points = points[:: 1 + len(points) // _PLACES]
    return points[np.argsort(np.abs(np.arange(len(points)) - len(points) / 2), kind="stable")]


def draw_contours(labels: Labels, scene: Scene) -> Iterator[Artist]:
    if scene.section.pore_pressure_grid is None:
        return
    xs, ys, pressures = pressures_in_view(scene)
    if np.isnan(pressures).all():
        return
    least, most = np.nanmin(pressures), np.nanmax(pressures)
    if most - max(least, 0) <= _WET:
        yield Line2D([], [], linestyle="none", label=f"Pore pressure of the grid: {max(most, 0):.4g} kPa throughout")
        return
    ticks = MaxNLocator(10, steps=[1, 2, 5, 10]).tick_values(max(least, 0), most)
    levels = [level for level in ticks if least < max(level, _WET) < most and level >= 0]
    contours = labels.axes.contour(xs - xs[0], ys, pressures, np.maximum(levels, _WET))
    contours.remove()  # plain lines are simplified as they are saved, and a set of contours is not
    for level, pieces in zip(levels, contours.allsegs, strict=True):
        if pieces := [np.add(piece, (xs[0], 0)) for piece in pieces if len(piece)]:
            joined = np.vstack([part for piece in pieces for part in (piece, np.full(2, np.nan))])
            labels.axes.plot(*joined.T, **_CONTOUR, label=f"{level:g} kPa")
            labels.write_at_best(f"{level:g}", _some(max(pieces, key=len)), BLUE)
    yield Line2D([], [], **_CONTOUR, label="Pore pressure of the grid (kPa)")
