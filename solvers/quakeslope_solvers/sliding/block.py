"""One record under one block, ready to be slid at any yield coefficient."""

import math
from typing import NamedTuple

import numpy as np

from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.sliding.column import GRAVITY, Column
from quakeslope_solvers.sliding.flexible import (
    PARTICIPATION,
    RIGID_SHARE,
    Mode,
    peak_at_samples,
    shake_column,
    slide_coupled,
)
from quakeslope_solvers.sliding.rigid import slide_rigid

SIGNS = (1.0, -1.0)  # of the normal and the inverse polarity

_NO_HISTORY = np.empty((0, 3))
_RIGID_PERIOD = 0.002  # s; a column as stiff as that moves with the ground
_STEP_TIMES_RATE = 0.5  # the longest Runge-Kutta step, over the time in which the column's fastest motion grows by e
# The mean acceleration is taken as straight within a step. A stiff column hardly rings, so its steps may be longer.
_LONGEST_STEP, _SHORT_STEP, _STEP_ANGLE = 0.0025, 0.001, 0.1  # s, s and rad
_EFFECTIVE_STRAIN = 0.65 * 1.57  # times the peak of q over the height: 65 % of the peak strain at the base
_SETTLED, _LEAST_ROUNDS, _MOST_ROUNDS = 0.05, 2, 100  # of the equivalent-linear iteration


class History(NamedTuple):
    """A block's motion at each sample of its record.

    Attributes:
        time: In s.
        acceleration: What drives the slip, in g: the ground's, or a flexible mass's mean. In the coupled model that is
            ky for as long as the mass slips.
        velocity: Of the slip, in m/s.
        displacement: The slip so far, in m.
    """

    time: Floats
    acceleration: Floats
    velocity: Floats
    displacement: Floats


class Block:
    """`acceleration` is in g, in a writable array. With no `column` the block is rigid."""

    def __init__(self, acceleration: Floats, dt: float, column: Column | None = None, is_coupled: bool = False) -> None:
        self._ground, self._dt = acceleration, dt
        self.column = column if column is None or column.reference_strain is None else self._softened(column)
        self._driving, self._parts = acceleration, 1  # the mean acceleration with no slip, with so many values a step
        self._coupling: tuple[int, Mode] | None = None
        if self.column and self.column.period >= _RIGID_PERIOD:
            mode = _mode(self.column.period, self.column.total_damping)
            self._parts = _parts(dt, mode)
            self._driving = np.empty((len(acceleration) - 1) * self._parts + 1)
            shake_column(acceleration, dt, self._parts, mode, self._driving)
            if is_coupled:  # in slip the mode has less mass, and so moves faster
                self._coupling = _parts(dt, (mode[0] / RIGID_SHARE, mode[1] / RIGID_SHARE), 2 * _LONGEST_STEP), mode

    def peak(self, sign: float) -> float:
        """kmax, in g: the least yield coefficient at which the block does not slip in this polarity."""
        return float(self._driving.max() if sign > 0 else -self._driving.min())

    def displacement(self, ky: float, sign: float) -> float:
        """In m. A block that still moves when the record ends slides on until it stops."""
        return GRAVITY * self._slide(ky, sign, _NO_HISTORY)

    def history(self, ky: float, sign: float) -> History:
        stride = 1 if self._coupling else self._parts
        table = np.zeros(((len(self._ground) - 1) * stride + 1, 3))
        table[:, 2] = sign * self._driving[:: self._parts // stride]
        self._slide(ky, sign, table)
        velocity, slip, acceleration = table[::stride].T
        return History(
            np.arange(len(slip), dtype=float) * self._dt, acceleration.copy(), GRAVITY * velocity, GRAVITY * slip
        )

    def _slide(self, ky: float, sign: float, history: Floats) -> float:
        if self._coupling:
            return slide_coupled(self._ground, self._dt, *self._coupling, sign, ky, history)
        return slide_rigid(self._driving, self._dt / self._parts, sign, ky, history)

    def _softened(self, column: Column) -> Column:
        """Repeat until the modulus and the soil's damping agree with the strain that they give, with no slip."""
        linear = column
        for done in range(1, _MOST_ROUNDS + 1):
            peak = GRAVITY * peak_at_samples(self._ground, self._dt, _mode(linear.period, linear.total_damping))
            before, linear = linear, column.at_strain(_EFFECTIVE_STRAIN * peak / column.height)
            pairs = (before.shear_velocity**2, linear.shear_velocity**2), (before.damping, linear.damping)
            if done >= _LEAST_ROUNDS and all(abs(new - old) <= _SETTLED * abs(old) for old, new in pairs):
                break
        return linear


def spectral_acceleration(acceleration: Floats, dt: float, period: float, damping: float) -> float:
    """The pseudo-acceleration of a linear oscillator, ω² max |q|, in the record's unit."""
    if period < _RIGID_PERIOD:
        return float(np.abs(acceleration).max())
    mode = _mode(period, damping)
    parts = _parts(dt, mode)
    peak = shake_column(acceleration, dt, parts, mode, np.empty((len(acceleration) - 1) * parts + 1))
    return mode[1] * peak / PARTICIPATION


def _mode(period: float, damping: float) -> Mode:
    omega = math.tau / period
    return 2 * damping * omega, omega**2


def _parts(dt: float, mode: Mode, longest: float = _LONGEST_STEP) -> int:
    """Into how many steps each of the record's is cut."""
    omega = math.sqrt(mode[1])
    smooth = min(max(_STEP_ANGLE / omega, _SHORT_STEP), longest)
    return math.ceil(dt / min(smooth, _STEP_TIMES_RATE / max(omega, mode[0])) - 1e-9)
