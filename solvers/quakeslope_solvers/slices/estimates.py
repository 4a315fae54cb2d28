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

from quakeslope_solvers.jit import kernel
from quakeslope_solvers.parameters import Parameter
from quakeslope_solvers.samples import Floats

Singles = NDArray[np.float32]

# For some paths, the function of the value that Fs is more nearly linear in.
_STRAIGHTENED: dict[str, Callable[[Floats], Floats]] = {
    "materials.friction_angle": lambda angle: np.tan(np.radians(angle)),
    "materials.hoek_brown.ucs_mpa": np.cbrt,
    "materials.hoek_brown.mi": np.cbrt,
    "earthquake.wave.shear_velocity": lambda velocity: velocity**-2.0,
    "earthquake.wave.pressure_velocity": lambda velocity: velocity**-2.0,
    "earthquake.wave.frequency": np.square,
}
# A telling move for parameters whose typical value may be zero.
_MIN_MOVE = {
    "materials.cohesion": 1.0,
    "materials.friction_angle": 1.0,
    "materials.cohesion_gradient": 0.1,
    "materials.ru": 0.05,
    "materials.hoek_brown.gsi": 1.0,
    "materials.hoek_brown.disturbance": 0.1,
    "earthquake.kh": 0.05,
    "earthquake.kv": 0.05,
    "earthquake.kv_ratio": 0.1,
}
_FIXED_MOVE = {"earthquake.wave.datum": 0.5, "materials.cohesion_datum": 0.5, "earthquake.wave.vertical_lead": 0.01}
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
            straighten = _STRAIGHTENED.get(parameter.path, np.positive)
            shifts[:, index] = straighten(values[:, index].copy()) - straighten(np.array([parameter.value]))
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
    value = parameter.value or 0.0
    move = _FIXED_MOVE.get(parameter.path) or max(0.2 * abs(value), _MIN_MOVE.get(parameter.path, 0.0))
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
