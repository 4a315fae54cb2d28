"""The water table after a rise or a fall.

It stops at the ground, except where it is a pond already. A pond that rises spreads over the ground beside it, as far
as its own level reaches, but not over the highest ground to where the table is lower. The kernels here also run
as plain Python, on a `Stretch`.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from quakeslope_solvers.jit import kernel
from quakeslope_solvers.lines import XY, line_at


class Stretch(NamedTuple):
    """A range of x in which the table and the ground are straight and do not cross. Levels are those at `left`."""

    left: float
    right: float
    table: float
    table_slope: float
    ground: float
    ground_slope: float
    pond: float = -math.inf  # the level of the pond that can spread here; infinite within a pond
    spill: float = math.inf  # the rise at which it arrives


def stretches_of(ground: Sequence[XY], table: Sequence[XY], tolerance: float, least_pond: float) -> list[Stretch]:
    """Both lines run left to right. Water no deeper than `least_pond`, m, is a rounded table, not a pond."""
    found = [
        stretch._replace(pond=math.inf, spill=-math.inf) if _depth(stretch) > least_pond else stretch
        for stretch in _straight_stretches(ground, table, tolerance)
    ]
    crest = max(y for _, y in ground) - least_pond
    for order in (1, -1):
        level, spill, ridge = -math.inf, math.inf, -math.inf
        for index in range(len(found))[::order]:
            stretch = found[index]
            near, far = (_levels(stretch, x) for x in stretch[:2][::order])
            if stretch.pond == math.inf:
                level, spill, ridge = far[0], 0.0, far[1]
                continue
            ridge = max(ridge, near[1])
            if far[1] < crest <= ridge and min(near[0], far[0]) < level - least_pond:
                spill = math.inf
            spill = max(spill, near[1] - min(near[0], level))
            if spill < stretch.spill:
                found[index] = stretch._replace(pond=level, spill=spill)
            spill = max(spill, far[1] - min(far[0], level))
    return found


def _straight_stretches(ground: Sequence[XY], table: Sequence[XY], tolerance: float) -> Iterator[Stretch]:
    def between(left: float, right: float) -> Stretch:
        return Stretch(left, right, *line_at(table, left, right), *line_at(ground, left, right))

    xs = sorted({x for x, _ in (*ground, *table) if ground[0][0] <= x <= ground[-1][0]})
    for left, right in pairwise(xs):
        crossing = next_bend(between(left, right), 0.0, left, tolerance)
        yield from (between(a, b) for a, b in pairwise((left, crossing, right)) if b > a)


def _depth(stretch: Stretch) -> float:
    return max(table - ground for table, ground in (_levels(stretch, x) for x in stretch[:2]))


def greatest_sag(stretches: Sequence[Stretch], rise: float, tolerance: float) -> float:
    """How far, m, the risen table lies under the level of a pond, on the ground that the pond has spread over."""
    sags = [0.0]
    for stretch in stretches:
        if math.isfinite(pond := _pond_level(stretch, rise)):
            gap = stretch.ground - pond
            shore = crossing_before(stretch.left, stretch.right, gap, stretch.ground_slope, tolerance)
            levels = (_levels(stretch, x) for x in (stretch.left, shore, stretch.right))
            sags += [stretch.pond - table for table, ground in levels if ground < pond + tolerance]
    return max(sags)


@kernel
def _levels(stretch: Any, x: float) -> tuple[float, float]:
    """Those of the table, before any rise, and of the ground."""
    run = x - stretch.left
    return stretch.table + stretch.table_slope * run, stretch.ground + stretch.ground_slope * run


@kernel
def _pond_level(stretch: Any, rise: float) -> float:
    return stretch.pond + rise if rise > stretch.spill else -math.inf


@kernel
def crossing_before(left: float, right: float, gap: float, gap_slope: float, tolerance: float) -> float:
    """Where the gap between two lines, which is `gap` at `left`, closes; `right` if it does not before that."""
    end_gap = gap + gap_slope * (right - left)
    if gap * end_gap < 0.0 and min(abs(gap), abs(end_gap)) > tolerance:
        return min(max(left - gap / gap_slope, left + tolerance), right)
    return right


@kernel
def next_bend(stretch: Any, rise: float, x: float, tolerance: float) -> float:
    """The first place beyond x where the risen table may bend; or else the end of the stretch."""
    (table, ground), pond = _levels(stretch, x), _pond_level(stretch, rise)
    end = crossing_before(
        x, stretch.right, table + rise - ground, stretch.table_slope - stretch.ground_slope, tolerance
    )
    end = crossing_before(x, end, table + rise - pond, stretch.table_slope, tolerance)
    return crossing_before(x, end, ground - pond, stretch.ground_slope, tolerance)


@kernel
def risen(stretch: Any, rise: float, left: float, right: float) -> tuple[float, float]:
    """The level of the risen table at `left`, and its slope, between two of its bends."""
    half = 0.5 * (right - left)
    (table, ground), pond = _levels(stretch, left + half), _pond_level(stretch, rise)
    if table + rise <= max(ground, pond):
        return table + rise - stretch.table_slope * half, stretch.table_slope
    if ground >= pond:
        return ground - stretch.ground_slope * half, stretch.ground_slope
    return pond, 0.0


def risen_line(stretches: Sequence[Stretch], rise: float, tolerance: float) -> list[XY]:
    """The whole table. It steps wherever it follows a vertical step of the ground."""
    points: list[XY] = []
    for stretch in stretches:
        left = stretch.left
        while left < stretch.right:
            right = next_bend(stretch, rise, left, tolerance)
            level, slope = risen(stretch, rise, left, right)
            if not points or abs(points[-1][1] - level) > tolerance:
                points.append((left, level))
            points.append((right, level + slope * (right - left)))
            left = right
    return points
