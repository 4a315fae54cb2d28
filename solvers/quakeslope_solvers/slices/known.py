"""Solve samples on the circles and polylines that other searches have found.

They are kept as a search sees them, and set by its own rules. So each is admissible for the sample at hand, although
the limits of a polyline's ends depend on friction, and a slide uphill on the level of a pond.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from quakeslope_solvers.arrays import Floats, Records, record_type
from quakeslope_solvers.jit import entry_kernel
from quakeslope_solvers.samples import Samples
from quakeslope_solvers.slices.balance import final_fs, has_shear, mark_up, quick_fs
from quakeslope_solvers.slices.bends import penalty
from quakeslope_solvers.slices.circles import chord_between, set_arc
from quakeslope_solvers.slices.polylines import VERTEX, SearchSpace, copy_line, polyline_fs
from quakeslope_solvers.slices.pool import Span
from quakeslope_solvers.slices.sample import take_sample
from quakeslope_solvers.slices.trial import MAX_LEGS, Trial
from quakeslope_solvers.surfaces import Picks

# The fields of a CIRCLE; or those of each VERTEX of a polyline in turn.
Shape = tuple[float, ...]
CIRCLE = record_type("exit entry bulge")
_CIRCLE_NUMBERS, _VERTEX_NUMBERS = 3, 4
_PASSED_OVER = -1  # in place of a pick


class Polylines(NamedTuple):
    vertices: Records  # a row of VERTEX for each
    sizes: NDArray[np.intp]
    spare: Records


def shape_of(line: Records) -> Shape:
    return tuple(number for vertex in line.tolist() for number in vertex)


def known_circles(shapes: Sequence[Shape], picks: Picks, exits: Span, entries: Span) -> tuple[Records, Picks]:
    """The shapes as circles within the search's limits, and the picks with every other shape passed over."""
    is_circle = np.array([len(shape) == _CIRCLE_NUMBERS and math.isfinite(sum(shape)) for shape in shapes], bool)
    circles = np.zeros(len(shapes), CIRCLE)
    circles[is_circle] = [shapes[number] for number in np.flatnonzero(is_circle).tolist()]
    circles["exit"], circles["entry"] = circles["exit"].clip(*exits), circles["entry"].clip(*entries)
    return circles, np.where(is_circle[picks], picks, _PASSED_OVER)


def known_polylines(shapes: Sequence[Shape], picks: Picks, space: SearchSpace) -> tuple[Polylines, Picks]:
    """The shapes as polylines, and the picks with every other shape passed over."""
    vertices, sizes = np.zeros((len(shapes) + 1, MAX_LEGS + 1), VERTEX), np.zeros(len(shapes), np.intp)
    for number, shape in enumerate(shapes):
        size, rest = divmod(len(shape), _VERTEX_NUMBERS)
        if not rest and 2 <= size <= MAX_LEGS + 1 and math.isfinite(sum(shape)):
            line, sizes[number] = vertices[number, :size], size
            line["x"], line["y"], line["station"], follows = np.reshape(shape, (size, _VERTEX_NUMBERS)).T
            line["follows"] = np.where((follows > 0) & (follows < len(space.boundaries.ends)), follows, 0)
    return Polylines(vertices[:-1], sizes, vertices[-1]), np.where(sizes[picks] > 0, picks, _PASSED_OVER)


@entry_kernel
def on_known_circles(trial: Trial, circles: Records, picks: Picks, samples: Samples, final: bool, out: Floats) -> None:
    """Put in `out` the Fs of each pick that has one: with quick slices, or with the `final` ones."""
    for index in range(len(picks)):
        take_sample(trial, samples, index)
        for column in range(picks.shape[1]):
            if picks[index, column] == _PASSED_OVER or trial.halt.raised:
                continue
            circle = circles[picks[index, column]]
            chord = chord_between(trial, circle.exit, circle.entry)
            if chord.least <= chord.most and set_arc(trial, chord, min(max(circle.bulge, chord.least), chord.most)):
                trial.state.hint = 0.0
                fs = quick_fs(trial)
                if final and fs < math.inf:
                    fs = mark_up(trial) * final_fs(trial)
                if fs < math.inf:
                    out[index, column] = fs


@entry_kernel
def on_known_polylines(
    trial: Trial, space: SearchSpace, lines: Polylines, picks: Picks, samples: Samples, final: bool, out: Floats
) -> None:
    """As `on_known_circles`."""
    for index in range(len(picks)):
        take_sample(trial, samples, index)
        for column in range(picks.shape[1]):
            number = picks[index, column]
            if number == _PASSED_OVER:
                continue
            line = lines.spare[: lines.sizes[number]]
            copy_line(lines.vertices[number, : line.size], line)
            trial.state.hint = 0.0
            fs = polyline_fs(trial, space, line, math.inf)
            if final and fs < math.inf:
                fs = mark_up(trial) * (penalty(trial) if has_shear(trial) else 1.0) * final_fs(trial)
            if fs < math.inf:
                out[index, column] = fs
