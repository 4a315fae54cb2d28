"""The pull that a support can give where it is cut: the least of its tendon, its bond and its head.

With r the bond per m, and s the distance from the head:

    P = min(tension, ∫ r from s to the tail, head_capacity + ∫ r from the head to s)
"""

import math
from enum import IntEnum
from typing import Any

from quakeslope_solvers.jit import kernel
from quakeslope_solvers.slices.crossings import strip_at
from quakeslope_solvers.slices.loads import vertical_stress_at
from quakeslope_solvers.slices.trial import ON_LINE, SHEET_STRETCHES, Trial

_QUARTERS = (0.25, 0.75)


class Limit(IntEnum):
    NONE = 0
    TENDON = 1
    PULL_OUT = 2
    HEAD = 3


@kernel
def _sheet_stretch(trial: Trial, support: Any, start: float, longest: float) -> tuple[float, float, float]:
    """The length of the stretch from `start` m that lies in one strip, σv′ at its start, and its gain per m."""
    x, near = support.x + start * support.dx, ON_LINE * trial.rules.tolerance
    strip = trial.strips[strip_at(trial, x + math.copysign(near, support.dx))]
    to_side = ((strip.right if support.dx > 0.0 else strip.left) - x) / support.dx
    length = min(longest, to_side) if to_side > near else longest
    first = last = 0.0
    for share in _QUARTERS:
        along = start + share * length
        first = last
        last = vertical_stress_at(trial, strip, support.x + along * support.dx, support.y + along * support.dy)
    return length, first - 0.5 * (last - first), 2.0 * (last - first) / length


@kernel
def set_grip(trial: Trial, support: Any, capacity: Any, first: int) -> None:
    """Tabulate a support's bond in one sample, in `trial.grips` from number `first`."""
    bonded = min(capacity.bond_length, support.length)
    start, support.first, support.end, support.grip = support.length - bonded, first, first, 0.0
    while True:
        length, stress, gain = support.length - start, 0.0, 0.0
        if capacity.friction > 0.0:
            length, stress, gain = _sheet_stretch(trial, support, start, min(length, bonded / SHEET_STRETCHES))
        grip = trial.grips[support.end]
        grip.start, grip.before = start, support.grip
        grip.rate, grip.gain = capacity.bond + capacity.friction * stress, capacity.friction * gain
        support.grip += length * (grip.rate + 0.5 * length * grip.gain)
        start, support.end = start + length, support.end + 1
        if not start < support.length - ON_LINE * trial.rules.tolerance:
            return


@kernel
def _grip_before(trial: Trial, support: Any, along: float) -> float:
    """∫ r from the head to `along` m, kN per m of slope."""
    index = support.first
    while index + 1 < support.end and trial.grips[index + 1].start <= along:
        index += 1
    grip = trial.grips[index]
    run = max(along - grip.start, 0.0)
    return grip.before + run * (grip.rate + 0.5 * run * grip.gain)


@kernel
def pull_at(trial: Trial, support: Any, along: float, enters: float) -> tuple[float, int]:
    """The pull `along` m from the head, and its `Limit`.

    A support that passes right through the mass is also cut at `enters` m, and holds the mass by the bond between the
    two cuts alone. For any other, `enters` is NaN.
    """
    head, pull_out = support.head_capacity, math.inf
    if support.can_pull_out:
        before = _grip_before(trial, support, along)
        head, pull_out = head + before, max(support.grip - before, 0.0)
        if enters == enters:
            pull_out = min(pull_out, abs(before - _grip_before(trial, support, enters)))
    if support.tension <= min(head, pull_out):
        return support.tension, Limit.TENDON.value
    return (pull_out, Limit.PULL_OUT.value) if pull_out <= head else (head, Limit.HEAD.value)
