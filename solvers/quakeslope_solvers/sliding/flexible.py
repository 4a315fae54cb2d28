"""The first mode of a shear column on a base that may slip, after Rathje and Bray (1999) and as in SLAMMER.

With q the mode's displacement, a the ground's acceleration and s the slip,

    q̈ + 2ξωq̇ + ω²q = −(4/π)(a − s̈).

The column's mean acceleration is a − s̈ + (2/π)q̈. While it slips, that equals ky. Units are as in `rigid`.
"""

import math

from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.jit import entry_kernel, kernel
from quakeslope_solvers.sliding.rigid import run_out, stopping_time

PARTICIPATION = 4 / math.pi
RIGID_SHARE = 1 - 8 / math.pi**2  # of the mass, which the first mode leaves to move with the base
_MOST_PHASES = 4  # of sticking and slipping, within one step

Mode = tuple[float, float]  # 2ξω and ω²
State = tuple[float, float, float, float]  # q, q̇, s and ṡ


@kernel
def _stuck_mean(mode: Mode, q: float, speed: float, ground: float) -> float:
    """The mean acceleration that the column has if its base holds."""
    return RIGID_SHARE * ground - (2 / math.pi) * (mode[0] * speed + mode[1] * q)


@kernel
def _accelerations(mode: Mode, q: float, speed: float, ground: float, ky: float, slips: bool) -> tuple[float, float]:
    """q̈ and s̈."""
    slip = (_stuck_mean(mode, q, speed, ground) - ky) * (1 / RIGID_SHARE) if slips else 0.0
    return -PARTICIPATION * (ground - slip) - mode[0] * speed - mode[1] * q, slip


@kernel
def _step(mode: Mode, state: State, start: float, end: float, step: float, ky: float, slips: bool) -> State:
    """One classical Runge-Kutta step, in which the ground's acceleration goes from `start` to `end`."""
    q, speed, slip, velocity = state
    half, middle, sixth = 0.5 * step, 0.5 * (start + end), step / 6
    q1, s1 = _accelerations(mode, q, speed, start, ky, slips)
    q2, s2 = _accelerations(mode, q + half * speed, speed + half * q1, middle, ky, slips)
    q3, s3 = _accelerations(mode, q + half * (speed + half * q1), speed + half * q2, middle, ky, slips)
    q4, s4 = _accelerations(mode, q + step * (speed + half * q2), speed + step * q3, end, ky, slips)
    return (
        q + step * (speed + sixth * (q1 + q2 + q3)),
        speed + sixth * (q1 + 2 * (q2 + q3) + q4),
        slip + step * (velocity + sixth * (s1 + s2 + s3)),
        velocity + sixth * (s1 + 2 * (s2 + s3) + s4),
    )


@entry_kernel
def shake_column(acceleration: Floats, dt: float, parts: int, mode: Mode, mean: Floats) -> float:
    """Shake a column that does not slip, with each step in so many `parts`. Returns the peak of |q|.

    `mean` gets its mean acceleration after each part.
    """
    state, step, peak = (0.0, 0.0, 0.0, 0.0), dt / parts, 0.0
    mean[0] = RIGID_SHARE * acceleration[0]
    for index in range(acceleration.size - 1):
        rise = (acceleration[index + 1] - acceleration[index]) / parts
        for part in range(parts):
            start = acceleration[index] + part * rise
            state = _step(mode, state, start, start + rise, step, 0.0, False)
            mean[index * parts + part + 1] = _stuck_mean(mode, state[0], state[1], start + rise)
            peak = max(peak, abs(state[0]))
    return peak


@entry_kernel
def peak_at_samples(acceleration: Floats, dt: float, mode: Mode) -> float:
    """The peak of |q| with no slip, by Newmark's average acceleration at the record's own step, as in SLAMMER."""
    viscosity, stiffness = mode
    q = speed = peak = 0.0
    rate = -PARTICIPATION * acceleration[0]
    divisor = 1 / (1 + 0.5 * dt * viscosity + 0.25 * dt * dt * stiffness)
    for index in range(1, acceleration.size):
        q, speed = q + dt * (speed + 0.25 * dt * rate), speed + 0.5 * dt * rate
        rate = (-PARTICIPATION * acceleration[index] - viscosity * speed - stiffness * q) * divisor
        q, speed = q + 0.25 * dt * dt * rate, speed + 0.5 * dt * rate
        peak = max(peak, abs(q))
    return peak


@kernel
def _coupled_step(mode: Mode, state: State, start: float, end: float, step: float, ky: float) -> State:
    """A step that is cut where the base starts or stops slipping."""
    slips = state[3] > 0 or _stuck_mean(mode, state[0], state[1], start) > ky
    for _ in range(_MOST_PHASES):
        after = _step(mode, state, start, end, step, ky, slips)
        first = _stuck_mean(mode, state[0], state[1], start) - ky
        last = _stuck_mean(mode, after[0], after[1], end) - ky
        if state[3] == 0:  # a cut is only nearly where the phases meet, and that must not undo it
            first = max(first, 0.0) if slips else min(first, 0.0)
        if slips:
            time = stopping_time(state[3], first / RIGID_SHARE, last / RIGID_SHARE, step)
        else:
            time = step * first / (first - last) if last > 0 else math.inf
        if not time <= step:
            return after[0], after[1], after[2], max(after[3], 0.0)
        ground = start + (end - start) * time / step
        q, speed, slip, _ = _step(mode, state, start, ground, time, ky, slips)
        state, start, step, slips = (q, speed, max(slip, state[2]), 0.0), ground, step - time, not slips
        if step <= 0:
            return state
    return _step(mode, state, start, end, step, ky, False)


@entry_kernel
def slide_coupled(
    acceleration: Floats, dt: float, parts: int, mode: Mode, sign: float, ky: float, history: Floats
) -> float:
    """As `slide_rigid`. A `history` gets the column's mean acceleration too, as a third column."""
    state, step = (0.0, 0.0, 0.0, 0.0), dt / parts
    for index in range(1, acceleration.size):
        before = sign * acceleration[index - 1]
        rise = (sign * acceleration[index] - before) / parts
        for part in range(parts):
            state = _coupled_step(mode, state, before + part * rise, before + (part + 1) * rise, step, ky)
        if len(history):
            history[index, 0], history[index, 1] = state[3], state[2]
            history[index, 2] = ky if state[3] > 0 else _stuck_mean(mode, state[0], state[1], before + parts * rise)
    return state[2] + run_out(state[3], ky)
