"""Give a polyline more vertices, where they are of most use to its next descent."""

import math
from typing import Any

from quakeslope_solvers.arrays import Floats, Records
from quakeslope_solvers.jit import kernel
from quakeslope_solvers.slices.boundaries import level_at
from quakeslope_solvers.slices.descent import first_crossing, slide
from quakeslope_solvers.slices.polylines import SearchSpace, copy_line, floor_slope
from quakeslope_solvers.slices.trial import SAME_SLOPE, Trial

_IDLE_BEND = 2e-3  # rad; a vertex that bends less is dropped
# A new vertex is lowered by this share of its leg's length times the bend beside it. An eighth would halve even bends;
# it is a little more because a neighbouring new vertex may have taken part of the bend already.
_SAG = 0.14
_SHORT_LEG = 0.3  # of the mean leg: a shorter one is not split

_FIRST_CORNER = 0.02  # a leg is split at a corner of its boundary only beyond this share of its width
_LAST_CORNER = 0.98  # a leg is split at a corner only before this share of its width
_FIRST_CROSSING = 0.1  # a leg is split where it crosses a boundary only beyond this share of its width
_LAST_CROSSING = 0.9  # a leg that crosses only beyond this share of its width is split in the middle
_NARROW_LEG = 0.04  # a narrower leg, as a share of `min_chord`, is not split either


@kernel
def _split(trial: Trial, space: SearchSpace, a: Any, b: Any, middle: Any) -> bool:
    """Put a vertex on the leg from a to b: where it bends or changes layer, if it does. False if it needs none."""
    run, rise = b.x - a.x, b.y - a.y
    if b.follows:
        start, before = level_at(space.boundaries, b.follows, a.x)
        end, last = level_at(space.boundaries, b.follows, b.x)
        farthest = 0.0  # from the straight line
        for corner in space.boundaries.points[before + 1 : last + 1]:
            share = (corner.x - a.x) / run
            if _FIRST_CORNER < share < _LAST_CORNER and abs(corner.y - start - share * (end - start)) > farthest:
                farthest = abs(corner.y - start - share * (end - start))
                middle.x, middle.y = corner.x, corner.y + (1.0 - share) * (a.y - start) + share * (b.y - end)
        if farthest > 0.0:
            return True
    if abs(floor_slope(trial, a.x + 0.5 * run, a.y + 0.5 * rise, 1.0) - rise / run) < SAME_SLOPE or b.follows:
        return False
    share = first_crossing(trial, a.x, a.y, run, rise, _FIRST_CROSSING)
    share = share if share < _LAST_CROSSING else 0.5
    middle.x, middle.y = a.x + share * run, a.y + share * rise
    return True


@kernel
def _bend(a: Any, b: Any, c: Any) -> float:
    """The angle, rad, by which a polyline turns upward at b."""
    return math.atan2(c.y - b.y, c.x - b.x) - math.atan2(b.y - a.y, b.x - a.x)


@kernel
def _sag(trial: Trial, around: Records, middle: Any) -> None:
    """Lower a new vertex between the inner two of `around`, so that it takes a share of their bends."""
    before, a, b, after = around[0], around[1], around[2], around[3]
    turn = min(_bend(before, a, b), _bend(a, b, after))
    if turn > 0.0 and math.isnan(floor_slope(trial, middle.x, middle.y, 0.0)):
        slide(trial, middle, 0.0, -_SAG * turn * ((b.x - a.x) ** 2 + (b.y - a.y) ** 2) / (b.x - a.x))


@kernel
def _drop_idle(line: Records) -> int:
    """Remove the vertices that make almost no bend, as they are of more use elsewhere. Returns how many are left."""
    count = 1
    for index in range(1, line.size - 1):
        a, b, c = line[count - 1], line[index], line[index + 1]
        if b.follows or c.follows or abs(_bend(a, b, c)) > _IDLE_BEND:
            line[count], count = b, count + 1
    line[count] = line[-1]
    return count + 1


@kernel
def subdivide(trial: Trial, space: SearchSpace, line: Records, finer: Records, lengths: Floats, smooths: bool) -> int:
    """Split the longest legs of `line` in two, as far as `finer` has room. Returns its size.

    With `smooths`, the new vertices round the bends off; otherwise the shape stays. `lengths` is scratch.
    """
    copy_line(line, finer)
    size = _drop_idle(finer[: line.size])
    for index in range(1, size):
        a, b = finer[index - 1], finer[index]
        lengths[index] = math.hypot(b.x - a.x, b.y - a.y) if b.x - a.x > _NARROW_LEG * trial.rules.min_chord else 0.0
    while size < finer.size:
        at, longest = 0, _SHORT_LEG * math.hypot(line[-1].x - line[0].x, line[-1].y - line[0].y) / (line.size - 1)
        for index in range(1, size):
            if lengths[index] > longest:
                at, longest = index, lengths[index]
        if at == 0:
            break
        lengths[at] = 0.0
        if _split(trial, space, finer[at - 1], finer[at], finer[size]):
            if smooths and 1 < at < size - 1 and not finer[at].follows:
                _sag(trial, finer[at - 2 : at + 2], finer[size])
            x, y = finer[size].x, finer[size].y
            for index in range(size, at, -1):
                finer[index], lengths[index] = finer[index - 1], lengths[index - 1]
            finer[at].x, finer[at].y, size = x, y, size + 1
    return size
