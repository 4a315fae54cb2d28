"""Estimate a sample's Fs on every circle of the pool, to choose where its search starts.

The pool is solved at the typical values, and again with each parameter moved. Fs is close to linear in the
strengths, and its reciprocal in the loads, so Fs ≈ (Fs₀ + Σ a δ) / (1 + Σ b δ). That holds for any method. The
search checks the estimates that it relies on, and solves the whole pool for a sample that they misjudge.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.jit import kernel
from quakeslope_solvers.parameters import Parameter
from quakeslope_solvers.strength.interface import Hint
from quakeslope_solvers.strength.models import HINTS

Singles = NDArray[np.float32]

_HINTS = HINTS | {
    "materials.ru": Hint(min_step=0.05),
    "earthquake.kh": Hint(min_step=0.05),
    "earthquake.kv": Hint(min_step=0.05),
    "earthquake.kv_ratio": Hint(min_step=0.1),
    "earthquake.wave.shear_velocity": Hint(lambda velocity: velocity**-2.0),
    "earthquake.wave.pressure_velocity": Hint(lambda velocity: velocity**-2.0),
    "earthquake.wave.frequency": Hint(np.square),
    "earthquake.wave.datum": Hint(fixed_step=0.5),
    "earthquake.wave.vertical_lead": Hint(fixed_step=0.01),
}
_USUAL_STEP = 0.2  # the share of its typical value by which a parameter is moved
_WEIGHTS = ("materials.unit_weight", "materials.saturated_unit_weight")


class Estimator(NamedTuple):
    typical: Singles  # Fs₀ of each member
    rates: Singles  # (parameters, members): a for a strength, b for a load
    is_load: NDArray[np.bool_]


def no_estimator() -> Estimator:
    return Estimator(np.empty(0, np.float32), np.empty((0, 0), np.float32), np.empty(0, bool))


def shifts_of(varied: Sequence[Parameter], values: Floats) -> Singles:
    """δ for each row and parameter."""
    shifts = np.empty(values.shape, np.float32)
    with np.errstate(all="ignore"):
        for index, parameter in enumerate(varied):
            linearise = _HINTS.get(parameter.path, Hint()).linearise
            shifts[:, index] = linearise(values[:, index].copy()) - linearise(np.array([parameter.value]))
    return shifts


def calibrate(varied: Sequence[Parameter], solve_pool: Callable[[Floats], Singles]) -> Estimator:
    """`solve_pool` gives the Fs of every member for one row of values."""
    centre = np.array([parameter.value for parameter in varied], float)
    moved = centre + np.diag([_move(parameter) for parameter in varied])
    is_load = np.array([p.path in _WEIGHTS or not p.path.startswith("materials.") for p in varied], bool)
    typical = solve_pool(centre)
    rates = np.zeros((len(varied), len(typical)), np.float32)
    for index, shift in enumerate(shifts_of(varied, moved).diagonal()):
        fs = solve_pool(moved[index])
        with np.errstate(all="ignore"):
            rate = (typical / fs - 1 if is_load[index] else fs - typical) / shift
        known = np.isfinite(rate) & np.isfinite(fs)
        if known.any():
            rates[index] = np.where(known, rate, np.median(rate[known]))
    return Estimator(typical, rates, is_load)


def _move(parameter: Parameter) -> float:
    value, hint = parameter.value or 0.0, _HINTS.get(parameter.path, Hint())
    move = hint.fixed_step or max(_USUAL_STEP * abs(value), hint.min_step)
    return move if parameter.range.holds(value + move) else -move


@kernel
def estimate(estimator: Estimator, shifts: Singles, out: Singles, loads: Singles) -> None:
    """Fill `out` for one sample. `loads` is scratch."""
    typical = estimator.typical
    for member in range(out.size):
        out[member] = typical[member]
    for member in range(out.size):
        loads[member] = 1.0
    for index in range(shifts.size):
        total, rates, shift = (
            loads if estimator.is_load[index] else out,
            estimator.rates[index],
            shifts[index],
        )
        for member in range(out.size):
            total[member] += shift * rates[member]
    for member in range(out.size):
        out[member] = out[member] / loads[member] if loads[member] > 0 else np.float32(math.inf)
