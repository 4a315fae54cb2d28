"""Families of mechanisms. Each is a box of four numbers, or of the first three in plane strain.

    family        x[0]                x[1]      x[2]                                  x[3]
    SLOPE         entry's setback     opening   exit's drop from the crest; 0: toe    ends' width; 0: no insert
    BELOW_TOE     entry's setback     depth     exit's lead in front of the toe       the same
    NARROW        entry's setback     opening   size; 0: the largest that fits        0: inner spiral on the ground
    WITHIN_FACE   height on the face  opening   the same                              the same

The scales are logarithmic. Critical mechanisms often lie against the toe, the base, the slope's width or the inner
spiral's limit, and a descent is quick and sure only where such a limit is a face of the box. No one box has them all:
NARROW holds the mechanisms of SLOPE, with the inner spiral's limit in place of the toe.
"""

import math
from typing import Any

from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.horn.ends import closing_radius, inner_radius_for, squared_half_width
from quakeslope_solvers.horn.spiral import lowest_level, mark_corners, place_spiral, widest_opening
from quakeslope_solvers.horn.trial import HornTrial
from quakeslope_solvers.jit import kernel
from quakeslope_solvers.minimize import HIGH, LOW

SLOPE, BELOW_TOE, NARROW, WITHIN_FACE = range(4)
VARIABLES, PLANE_VARIABLES = 4, 3
FARTHEST = 3.5  # of a setback: 55 times the mechanism's height
FLATTEST = -2.5  # of an opening: a thousandth of the widest, which is as good as a plane
_OFFSET = math.exp(FLATTEST) - 1e-3  # makes `FLATTEST` that thousandth

_SHALLOWEST = -3.0  # the least x[1] below the toe, where the base is shallow
_LONGEST_LEAD = 4.0  # the greatest x[2] below the toe
_SMALLEST = -9.0  # the least x[2] in the other families
_MOST_OPEN = 4.0  # the greatest x[3] where it measures the inner spiral's gap from the ground
_NARROWEST_ENDS = -4.0  # the least x[3] where it measures the ends' width
_GAP_SCALE = 0.3  # the inner spiral's gap is this share of the chord, times e^x[3] − 1
_UNDER_EXIT = 1e-9  # a mechanism of unit height that dips less under its exit does not dip at all
_ON_BASE = 1e-4  # a mechanism this near to the base, in units of H, touches it
_SETBACK_SCALE = 0.05  # the setback is this share of the drop, times e^{2 x[0]} − 1
_AT_WIDEST = -1e-3  # a greater x[1] counts as the widest opening
_WIDEST_END = 3.0  # the greatest half-width of the ends, in chords
_NEARLY_CLOSED = 0.02  # a smaller gap, as a share of the chord, may be held by the inner spiral's limit


@kernel
def _is_fitted(family: int) -> bool:
    """Whether the family's mechanisms are shrunk to fit the slope, by `_fit_size`."""
    return family in (NARROW, WITHIN_FACE)


@kernel
def set_box(mechanism: Any, work: Floats) -> None:
    """Put the bounds of the mechanism's family in the minimiser's workspace."""
    family = mechanism.family
    work[LOW, 0], work[HIGH, 0] = 0.0, 1.0 if family == WITHIN_FACE else FARTHEST
    work[LOW, 1], work[HIGH, 1] = (
        _SHALLOWEST - 0.5 * math.log1p(mechanism.depth) if family == BELOW_TOE else FLATTEST,
        0.0,
    )
    work[LOW, 2], work[HIGH, 2] = (0.0, _LONGEST_LEAD) if family == BELOW_TOE else (_SMALLEST, 0.0)
    work[LOW, 3], work[HIGH, 3] = (0.0, _MOST_OPEN) if _is_fitted(family) else (_NARROWEST_ENDS, 0.0)


@kernel
def _set_ends(mechanism: Any, top: float, drop: float, setback: float) -> None:
    """Put the entry at the elevation `top`, and the exit on the face. `setback` is in units of the drop."""
    mechanism.entry_x, mechanism.entry_y = top * mechanism.run + setback * drop, top
    mechanism.exit_x, mechanism.exit_y = (top - drop) * mechanism.run, top - drop


@kernel
def _chord(mechanism: Any) -> float:
    """The distance from the entry to the exit, in units of H."""
    return math.sqrt((mechanism.entry_x - mechanism.exit_x) ** 2 + (mechanism.entry_y - mechanism.exit_y) ** 2)


@kernel
def _fit_size(trial: HornTrial, x: Floats, setback: float, opening: float) -> bool:
    """Shrink a mechanism of the slope's whole height until it fits the width and clears the base."""
    mechanism = trial.mechanism
    width, reach = 0.0, 1.0 - lowest_level(mechanism)
    if mechanism.width < math.inf:
        mechanism.inner_radius = mechanism.closing - _GAP_SCALE * _chord(mechanism) * math.expm1(x[3])
        width = 2.0 * math.sqrt(squared_half_width(trial, mechanism.inner_radius))
    drop = min(1.0, mechanism.width / width, (1.0 + mechanism.depth) / reach) * math.exp(x[2])
    lowest = max(drop, drop * reach - mechanism.depth)
    top = lowest + x[0] * (1.0 - lowest) if mechanism.family == WITHIN_FACE else 1.0
    _set_ends(mechanism, top, drop, setback)
    place_spiral(mechanism, opening)
    mechanism.inner_radius, mechanism.closing = drop * mechanism.inner_radius, drop * mechanism.closing
    mechanism.insert = max(mechanism.width - drop * width, 0.0)
    mechanism.on_base = reach > 1.0 + _UNDER_EXIT and top - drop * reach < _ON_BASE - mechanism.depth
    return mark_corners(trial)


@kernel
def place(trial: HornTrial, x: Floats) -> bool:
    """Shape the mechanism from its numbers. False if it is not admissible."""
    mechanism, family = trial.mechanism, trial.mechanism.family
    setback = 0.0 if family == WITHIN_FACE else _SETBACK_SCALE * math.expm1(2.0 * x[0])
    if family == BELOW_TOE:
        depth = mechanism.depth * math.exp(2.0 * x[1])
        _set_ends(mechanism, 1.0, 1.0, setback * (1.0 + depth))
        # A parabola of this depth runs about so far under the toe's level, either side of its lowest point.
        mechanism.exit_x = -x[2] * mechanism.entry_x * math.sqrt(depth / (1.0 + depth))
        opening, touches = widest_opening(mechanism, -depth)
    else:
        _set_ends(mechanism, 1.0, math.exp(x[2]) if family == SLOPE else 1.0, setback)
        opening, touches = widest_opening(mechanism, -mechanism.depth if family == SLOPE else -math.inf)
        opening *= (math.exp(x[1]) - _OFFSET) / (1.0 - _OFFSET)
    mechanism.on_base = touches and x[1] > _AT_WIDEST
    place_spiral(mechanism, opening)
    if not mark_corners(trial):
        return False
    if mechanism.width < math.inf:
        mechanism.closing = closing_radius(trial)
    if _is_fitted(family):
        return _fit_size(trial, x, setback, opening)
    if mechanism.width == math.inf:
        return True
    half_width = min(0.5 * mechanism.width, _WIDEST_END * _chord(mechanism)) * math.exp(2.0 * x[3])
    mechanism.inner_radius, mechanism.insert = inner_radius_for(trial, half_width), mechanism.width - 2.0 * half_width
    return -math.inf < mechanism.inner_radius <= mechanism.closing


@kernel
def nearly_closed(mechanism: Any) -> bool:
    """Whether the inner spiral's limit may be what holds the mechanism last placed."""
    return mechanism.width < math.inf and mechanism.closing - mechanism.inner_radius < _NEARLY_CLOSED * _chord(
        mechanism
    )


@kernel
def to_narrow(mechanism: Any, work: Floats, x: Floats) -> None:
    """Restate the mechanism of SLOPE that was placed last, closed up, as one of NARROW."""
    opening = mechanism.opening  # which the next line overwrites
    share = opening / widest_opening(mechanism, -math.inf)[0]
    x[1] = max(math.log(_OFFSET + share * (1.0 - _OFFSET)), FLATTEST)
    x[2], x[3] = max(x[2], math.log(1.0 - mechanism.insert / mechanism.width)), 0.0
    mechanism.family = NARROW
    set_box(mechanism, work)
