"""The loads on the ground as the figures show them. It imports no Matplotlib, as the sketch uses it too."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.section import Section

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# In inches on the page:
_ARROW_LENGTH, _ARROW_SPACING = 0.22, 0.16
_LABEL_SPACING = 0.6  # a label that is nearer to the last one would overprint it


class GroundLoad(NamedTuple):
    """Arrows on the ground from `start` to `end`, which are values of x."""

    start: float
    end: float
    label: str
    kind: str  # for the key of a sketch


def ground_loads(section: Section) -> list[GroundLoad]:
    return [GroundLoad(load.start, load.end, f"{load.pressure:g} kPa", "surcharge") for load in section.surcharges]


def draw_loads(
    axes: "Axes", loads: Sequence[GroundLoad], level: Callable[[Floats], Floats], inch: float, colour: str
) -> None:
    """Draw what is in view of each. `level` gives the elevation of the ground, and `inch` is one on the page, in m."""
    (left, right), last_label = axes.get_xlim(), -np.inf
    for load in sorted(loads):
        start, end = max(load.start, left), min(load.end, right)
        if start > end:
            continue
        xs = np.linspace(start, end, int((end - start) / inch / _ARROW_SPACING) + 2)
        ys, length = level(xs), _ARROW_LENGTH * inch
        axes.vlines(xs, ys + 0.2 * length, ys + length, color=colour, linewidth=0.7)
        axes.plot(xs, ys, linestyle="none", marker=7, markersize=4, color=colour)
        axes.plot(xs, ys + length, color=colour, linewidth=0.7)
        if (middle := (start + end) / 2) > last_label + _LABEL_SPACING * inch:
            axes.text(middle, ys.max() + 1.2 * length, load.label, ha="center", size=8.5)
            last_label = middle
