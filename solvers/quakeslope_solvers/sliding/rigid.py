"""Newmark's (1965) rigid block, solved exactly for an acceleration that is linear between its samples.

Accelerations are in g, so velocities are in g s and slips in g s². The block slides one way only.
"""

import math

from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.jit import entry_kernel, kernel


@kernel
def stopping_time(velocity: float, start: float, end: float, step: float) -> float:
    """When a slip comes to rest, if its acceleration goes linearly from `start` to `end` in `step` seconds.

    It is the first root of v + a t + j t² / 2, and infinite if there is none within the step.
    """
    jerk = (end - start) / step
    discriminant = start * start - 2 * jerk * velocity
    ends_reversed = velocity + 0.5 * (start + end) * step <= 0
    if not (ends_reversed or (start < 0 < end and discriminant > 0)):
        return math.inf
    root = math.sqrt(max(discriminant, 0.0))
    if start > 0:
        return min((start + root) / -jerk, step)
    return min(2 * velocity / (root - start), step) if velocity > 0 else 0.0


@kernel
def _advance(velocity: float, start: float, end: float, step: float) -> tuple[float, float]:
    """The slip velocity after one step, and the slip in it. `start` and `end` are the ground's acceleration less ky."""
    slip = 0.0
    if velocity > 0 or start > 0:
        time = stopping_time(velocity, start, end, step)
        if time > step:
            return velocity + 0.5 * (start + end) * step, step * (velocity + step * (start / 3 + end / 6))
        slip = time * (velocity + time * (start / 2 + time * (end - start) / (6 * step)))
    if end <= 0:
        return 0.0, slip
    rest = step * end / (end - start)  # of the step, after the acceleration has passed ky
    return 0.5 * end * rest, slip + end * rest * rest / 6


@kernel
def run_out(velocity: float, ky: float) -> float:
    """How much farther a block slides that is still moving when the ground comes to rest."""
    return velocity * velocity / (2 * ky)


@entry_kernel
def slide_rigid(acceleration: Floats, dt: float, sign: float, ky: float, history: Floats) -> float:
    """The final slip under `sign` × the record. A `history` with rows gets the slip velocity and the slip."""
    velocity = slip = 0.0
    end, keeps = sign * acceleration[0] - ky, len(history) > 0
    for index in range(1, acceleration.size):
        start, end = end, sign * acceleration[index] - ky
        if velocity > 0 or start > 0 or end > 0:
            velocity, more = _advance(velocity, start, end, dt)
            slip += more
        if keeps:
            history[index, 0], history[index, 1] = velocity, slip
    return slip + run_out(velocity, ky)
