"""Lay a searched polyline out as legs: one between each two corners, and for a transfer method a fillet in a seam.

A transfer method loses thrust at a bend as the square of its angle, and by the friction under it. So its lowest
surfaces turn in many small steps inside the weakest layer, and a search that had to find those would end at random.
"""

import math
from typing import Any

from quakeslope_solvers.arrays import Records
from quakeslope_solvers.jit import kernel
from quakeslope_solvers.slices.balance import is_transfer
from quakeslope_solvers.slices.boundaries import Boundaries, level_at
from quakeslope_solvers.slices.trial import MAX_FILLET_LEGS, ON_LINE, Trial

_FILLET_BEND = math.radians(8)  # at each corner of a fillet
_FILLET_LEG = 1e-3  # the length of a fillet's leg, as a share of the surface's breadth
_MAX_CUT = 0.4  # the share that a fillet may take of a leg beside it

_BEND_ROUNDING = 1e-3  # a bend this little over a whole number of `_FILLET_BEND` gets no further leg
_STRAIGHT = 1e-9  # two legs whose slopes differ by no more are one


@kernel
def _add_leg(trial: Trial, x: float, y: float) -> None:
    """Add a straight leg, from the end of the last one to (x, y)."""
    before, leg = trial.legs[trial.state.legs - 1], trial.legs[trial.state.legs]
    leg.x0, leg.y0, leg.x1, leg.y1, leg.radius = before.x1, before.y1, x, y, 0.0
    trial.state.legs += 1


@kernel
def _length(leg: Any) -> float:
    """The length of a straight leg, m."""
    return math.sqrt((leg.x1 - leg.x0) ** 2 + (leg.y1 - leg.y0) ** 2)


@kernel
def _add_fillet(trial: Trial, x: float, y: float, length: float, most: int) -> int:
    """Round the bend from the last leg toward a point, with legs of up to `length`. Returns how many it adds.

    Its last bend takes what the others leave, so that Fs has no jump where another leg is needed.
    """
    last = trial.legs[trial.state.legs - 1]
    start, end = math.atan2(last.y1 - last.y0, last.x1 - last.x0), math.atan2(y - last.y1, x - last.x1)
    count = min(math.ceil((end - start) / _FILLET_BEND - _BEND_ROUNDING) - 1, most)
    if count < 1:
        return 0
    # By the law of sines, the fillet's chord cuts so many of its legs' lengths off each side of the bend.
    chord = math.sin(0.5 * count * _FILLET_BEND) / math.sin(0.5 * _FILLET_BEND)
    direction = start + 0.5 * (count + 1) * _FILLET_BEND
    before = chord * math.sin(end - direction) / math.sin(end - start)
    after = chord * math.sin(direction - start) / math.sin(end - start)
    length = min(length, _MAX_CUT * min(_length(last) / before, math.hypot(x - last.x1, y - last.y1) / after))
    last.x1 -= length * before * math.cos(start)
    last.y1 -= length * before * math.sin(start)
    for step in range(1, count + 1):
        last, angle = trial.legs[trial.state.legs - 1], start + step * _FILLET_BEND
        _add_leg(trial, last.x1 + length * math.cos(angle), last.y1 + length * math.sin(angle))
    return count


@kernel
def _extend(trial: Trial, x: float, y: float, fillet: float, spare: int) -> int:
    """Carry the legs on to a point, after a fillet with legs of that length, if any. Returns the spare legs left.

    Only a real bend starts a leg, as it also starts a transfer method's block.
    """
    leg = trial.legs[trial.state.legs - 1]
    if leg.x1 == leg.x0 or abs((y - leg.y1) / (x - leg.x1) - (leg.y1 - leg.y0) / (leg.x1 - leg.x0)) <= _STRAIGHT:
        leg.x1, leg.y1 = x, y
        return spare
    if fillet > 0.0:
        spare -= _add_fillet(trial, x, y, fillet, spare)
    _add_leg(trial, x, y)
    return spare


@kernel
def lay_legs(trial: Trial, boundaries: Boundaries, line: Records) -> None:
    """Put a row of `polylines.VERTEX` in `trial.legs`."""
    first, near, spare = trial.legs[0], ON_LINE * trial.rules.tolerance, MAX_FILLET_LEGS
    first.x0, first.y0, first.x1, first.radius, trial.state.legs = line[0].x, line[0].y, line[0].x, 0.0, 1
    fillet = _FILLET_LEG * (line[-1].x - line[0].x) if is_transfer(trial) else 0.0
    for index in range(1, line.size):
        a, b = line[index - 1], line[index]
        if b.follows:
            start, before = level_at(boundaries, b.follows, a.x)
            end, last = level_at(boundaries, b.follows, b.x)
            for corner in boundaries.points[before + 1 : last + 1]:
                if a.x + near < corner.x < b.x - near:
                    share = (corner.x - a.x) / (b.x - a.x)
                    y = corner.y + (1.0 - share) * (a.y - start) + share * (b.y - end)
                    spare = _extend(trial, corner.x, y, fillet, spare)
        spare = _extend(trial, b.x, b.y, fillet if a.follows or b.follows else 0.0, spare)
