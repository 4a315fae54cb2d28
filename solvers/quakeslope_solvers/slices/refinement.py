"""Give a polyline more vertices, where they are of most use to its next descent."""

import math
from typing import Any

from quakeslope_solvers.jit import kernel
from quakeslope_solvers.samples import Floats, Records
from quakeslope_solvers.slices.boundaries import level_at
from quakeslope_solvers.slices.descent import first_crossing
from quakeslope_solvers.slices.polylines import Course, copy_line, floor_slope
from quakeslope_solvers.slices.trial import Trial

_IDLE_BEND, _SHARP_BEND = 2e-3, 0.12  # rad
_SHORT_LEG = 0.3  # of the mean leg: a shorter one is not split
_CHAMFER = 0.25  # of the shorter leg at a bend


@kernel
def _split(trial: Trial, course: Course, a: Any, b: Any, middle: Any) -> bool:
    """Put a vertex on the leg from a to b: where it bends or changes layer, if it does. False if it needs none."""
    run, rise = b.x - a.x, b.y - a.y
    if b.follows:
        start, before = level_at(course.boundaries, b.follows, a.x)
        end, last = level_at(course.boundaries, b.follows, b.x)
        farthest = 0.0  # from the straight line
        for corner in course.boundaries.points[before + 1 : last + 1]:
            share = (corner.x - a.x) / run
            if 0.02 < share < 0.98 and abs(corner.y - start - share * (end - start)) > farthest:
                farthest = abs(corner.y - start - share * (end - start))
                middle.x, middle.y = corner.x, corner.y + (1.0 - share) * (a.y - start) + share * (b.y - end)
        if farthest > 0.0:
            return True
    if abs(floor_slope(trial, a.x + 0.5 * run, a.y + 0.5 * rise, 1.0) - rise / run) < 1e-6 or b.follows:
        return False
    share = first_crossing(trial, a.x, a.y, run, rise, 0.1)
    share = share if share < 0.9 else 0.5
    middle.x, middle.y = a.x + share * run, a.y + share * rise
    return True


@kernel
def _bend(a: Any, b: Any, c: Any) -> float:
    return math.atan2(c.y - b.y, c.x - b.x) - math.atan2(b.y - a.y, b.x - a.x)


@kernel
def _round_sharpest(trial: Trial, line: Records, size: int) -> bool:
    """Cut off the sharpest bend of `line[:size]` with a leg of its own. False if none is sharp."""
    at, sharpest = 0, _SHARP_BEND
    for index in range(1, size - 1):
        a, b, c = line[index - 1], line[index], line[index + 1]
        if _bend(a, b, c) > sharpest and min(b.x - a.x, c.x - b.x) > 0.05 * trial.rules.min_chord:
            at, sharpest = index, _bend(a, b, c)
    if at == 0:
        return False
    for index in range(size, at, -1):
        line[index] = line[index - 1]
    before, left, right, after = line[at - 1], line[at], line[at + 1], line[at + 2]
    run = _CHAMFER * min(left.x - before.x, after.x - right.x)
    left.x, left.y = left.x - run, left.y - run * (left.y - before.y) / (left.x - before.x)
    right.x, right.y = right.x + run, right.y + run * (after.y - right.y) / (after.x - right.x)
    right.follows = 0
    return True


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
def subdivide(trial: Trial, course: Course, line: Records, finer: Records, lengths: Floats, rounds_bends: bool) -> int:
    """Split the longest legs of `line` in two, as far as `finer` has room. Returns its size. `lengths` is scratch."""
    copy_line(line, finer)
    size = _drop_idle(finer[: line.size])
    # A transfer method loses thrust at a bend as the square of its angle, so its lowest surfaces have many small ones.
    while rounds_bends and size < finer.size and _round_sharpest(trial, finer, size):
        size += 1
    for index in range(1, size):
        a, b = finer[index - 1], finer[index]
        lengths[index] = math.hypot(b.x - a.x, b.y - a.y) if b.x - a.x > 0.04 * trial.rules.min_chord else 0.0
    while size < finer.size:
        at, longest = 0, _SHORT_LEG * math.hypot(line[-1].x - line[0].x, line[-1].y - line[0].y) / (line.size - 1)
        for index in range(1, size):
            if lengths[index] > longest:
                at, longest = index, lengths[index]
        if at == 0:
            break
        lengths[at] = 0.0
        if _split(trial, course, finer[at - 1], finer[at], finer[size]):
            x, y = finer[size].x, finer[size].y
            for index in range(size, at, -1):
                finer[index], lengths[index] = finer[index - 1], lengths[index - 1]
            finer[at].x, finer[at].y, size = x, y, size + 1
    return size
