"""The loads on the ground as the figures show them. Importing it brings no Matplotlib, as the sketch uses it too."""

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.section import Section

if TYPE_CHECKING:
    from quakeslope._figures.labels import Labels

Level = Callable[[float | Floats], Floats]  # the elevation of the ground

# In inches on the page:
_ARROW_LENGTH, _ARROW_SPACING, _ARROW_HEAD = 0.22, 0.16, 0.05
_FORCE_LENGTH = 0.45  # a line load's arrow stands out over a surcharge and its label
_LABEL_ROWS = (0.1, 0.26)  # over the arrows; the second is for a label that the first has no room for


class GroundLoad(NamedTuple):
    """Arrows on the ground from `start` to `end`, which are values of x. A force at a point has one."""

    start: float
    end: float
    name: str | None
    amount: str
    kind: str  # for the key of a sketch
    lengths: tuple[float, float] = (1.0, 1.0)  # of the first arrow and the last, as shares of the longest
    angle: float = -90.0  # of a force at a point, in degrees anticlockwise from +x


def ground_loads(section: Section) -> Iterator[GroundLoad]:
    for load in section.surcharges:
        first, last = load.pressure, load.end_pressure
        if last is None or last == first:
            yield GroundLoad(load.start, load.end, load.name, f"{first:g} kPa", "surcharge")
        else:
            lengths = first / max(first, last), last / max(first, last)
            yield GroundLoad(load.start, load.end, load.name, f"{first:g} to {last:g} kPa", "surcharge", lengths)
    for point in section.line_loads:
        yield GroundLoad(point.x, point.x, point.name, f"{point.force:g} kN/m", "line load", angle=point.angle)


def headroom(loads: Sequence[GroundLoad]) -> float:
    """The inches over the ground that their arrows and labels take."""
    if not loads:
        return 0.0
    arrows = _FORCE_LENGTH if any(load.start == load.end for load in loads) else _ARROW_LENGTH
    return arrows + _LABEL_ROWS[len(loads) > 1] + _LABEL_ROWS[0]


def draw_loads(labels: "Labels", loads: Sequence[GroundLoad], level: Level, colour: str) -> None:
    """Draw what is in view of each. A label with no room is left out."""
    from quakeslope._figures.style import label

    left, right = labels.axes.get_xlim()
    shown = [load for load in loads if load.start <= right and load.end >= left]
    tops = [(_force if load.start == load.end else _pressure)(labels, load, level, colour) for load in shown]
    for load, top in zip(shown, tops, strict=True):
        text = f"{label(load.name, 16)}: {load.amount}" if load.name else load.amount
        aside = labels.half_size(text)[0] + _ARROW_HEAD * labels.inch
        places = np.array([top + np.array([x, y * labels.inch]) for y in _LABEL_ROWS for x in (0, aside, -aside)])
        places = labels.in_view(text, places)
        if (clear := next((place for place in places if labels.gap(text, place) >= 0), None)) is not None:
            labels.write(text, clear, colour)
        else:
            labels.write_at_best(text, places, colour)


def _pressure(labels: "Labels", load: GroundLoad, level: Level, colour: str) -> Floats:
    """Returns the point that its label goes over."""
    axes, inch = labels.axes, labels.inch
    start, end = np.clip((load.start, load.end), *axes.get_xlim())
    xs = np.linspace(start, end, int((end - start) / inch / _ARROW_SPACING) + 2)
    ys, lengths = level(xs), _ARROW_LENGTH * inch * np.interp(xs, (load.start, load.end), load.lengths)
    tops, fits = ys + lengths, lengths > _ARROW_HEAD * inch
    axes.vlines(xs[fits], ys[fits] + _ARROW_HEAD * inch, tops[fits], color=colour, linewidth=0.7)
    axes.plot(xs[fits], ys[fits], linestyle="none", marker=7, markersize=4, color=colour)
    axes.plot(xs, tops, color=colour, linewidth=0.7)
    labels.avoid(np.column_stack([xs, tops]))
    return np.array([(start + end) / 2, tops.max()])


def _force(labels: "Labels", load: GroundLoad, level: Level, colour: str) -> Floats:
    """The arrow is in the air: it ends at the ground if it pushes, and starts there if it pulls."""
    angle, foot = np.radians(load.angle), np.array([load.start, level(load.start)])
    arrow = _FORCE_LENGTH * labels.inch * np.array([np.cos(angle), np.sin(angle)])
    behind, ahead = (y - level(x) for x, y in (foot - arrow, foot + arrow))
    tail, tip = (foot - arrow, foot) if behind >= ahead - 1e-6 * labels.inch else (foot, foot + arrow)
    look = {"arrowstyle": "-|>", "color": colour, "lw": 1.6, "shrinkA": 0, "shrinkB": 0}
    labels.axes.annotate("", tuple(tip), tuple(tail), arrowprops=look, annotation_clip=False, zorder=13)
    labels.avoid(np.array([tail, tip]))
    far = tail if tip is foot else tip
    return np.array([far[0], max(far[1], foot[1])])
