"""Estimate a sample's Fs on every circle of the pool, to choose where its search starts.

The pool is solved at the typical values, and again with each parameter moved. Fs is close to linear in the
strengths, and its reciprocal in the loads, so Fs ≈ (Fs₀ + Σ a δ) / (1 + Σ b δ). That holds for any method. The
search checks the estimates that it relies on, and solves the whole pool for a sample that they misjudge.
"""

import math
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from quakeslope_solvers.arrays import Floats, Singles
from quakeslope_solvers.jit import kernel
from quakeslope_solvers.parameters import WATER_RISE, Parameter
from quakeslope_solvers.strength.interface import Hint
from quakeslope_solvers.strength.models import HINTS

# A support's force is the least of several, and an active one can cancel all that drives a small slip.
_CAPACITY = Hint(factors=(0.0, 0.3, 0.55, 0.8, 1.3, 2.0, 4.0))
_SUPPORT_NUMBERS = (
    "tension",
    "spacing",
    "bond",
    "bond_length",
    "interface_friction_angle",
    "adhesion",
    "head_capacity",
)
_HINTS = HINTS | {f"section.supports.{key}": _CAPACITY for key in (*_SUPPORT_NUMBERS, "shear")}
_HINTS |= {
    WATER_RISE: Hint(offsets=(-1.0, -0.5, -0.25, -0.12, -0.05, 0.05, 0.12, 0.25, 0.5, 1.0)),  # of the section's size
    "section.line_loads.force": _CAPACITY,
    "section.line_loads.angle": Hint(offsets=(-90.0, -50.0, -25.0, -10.0, 10.0, 25.0, 50.0, 90.0)),
    "section.surcharges.pressure": Hint(min_step=5.0),
    "section.surcharges.end_pressure": Hint(min_step=5.0),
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
    rates: Singles  # (terms, members): a for a strength, b for a load
    is_load: NDArray[np.bool_]


def no_estimator() -> Estimator:
    return Estimator(np.empty(0, np.float32), np.empty((0, 0), np.float32), np.empty(0, bool))


class Terms:
    """The δ of the estimates. Each belongs to one parameter, and to one value of it at which the pool is solved.

    Most parameters have one. Where Fs is far from linear there are several, which interpolate between their values.
    """

    def __init__(self, varied: Sequence[Parameter], size: float, held: Collection[int] = ()) -> None:
        """The parameters at the places `held` get no terms."""
        self._varied = varied
        self._knots = [_knots(parameter, size) for parameter in varied]
        self._moves = [
            (index, value)
            for index, (parameter, knots) in enumerate(zip(varied, self._knots, strict=True))
            for value in ([_typical(parameter) + _move(parameter)] if knots is None else knots.tolist())
            if value != parameter.value and index not in held
        ]

    def shifts(self, values: Floats) -> Singles:
        """δ for each row and term; NaN beyond the values that can be interpolated."""
        shifts = np.empty((len(values), len(self._moves)), np.float32)
        with np.errstate(all="ignore"):
            for term, (index, value) in enumerate(self._moves):
                parameter, knots, column = self._varied[index], self._knots[index], values[:, index].copy()
                if knots is None:
                    linearise = _HINTS.get(parameter.path, Hint()).linearise
                    shifts[:, term] = linearise(column) - linearise(np.array([parameter.value]))
                else:
                    shifts[:, term] = np.interp(column, knots, (knots == value).astype(float), math.nan, math.nan)
        return shifts

    def calibrate(self, solve_pool: Callable[[Floats], Singles]) -> Estimator:
        """`solve_pool` gives the Fs of every member for one row of values."""
        centre = np.array([parameter.value for parameter in self._varied], float)
        paths = [self._varied[index].path for index, _ in self._moves]
        is_load = np.array([path in _WEIGHTS or not path.startswith("materials.") for path in paths], bool)
        typical = solve_pool(centre)
        rates = np.zeros((len(self._moves), len(typical)), np.float32)
        for term, (index, value) in enumerate(self._moves):
            moved = centre.copy()
            moved[index] = value
            fs = solve_pool(moved)
            with np.errstate(all="ignore"):
                rate = (typical / fs - 1 if is_load[term] else fs - typical) / self.shifts(moved[None])[0, term]
            known = np.isfinite(rate) & np.isfinite(fs)
            if known.all():
                rates[term] = rate
            elif known.any():
                rates[term] = np.where(known, rate, np.median(rate[known]))
        return Estimator(typical, rates, is_load)


def _typical(parameter: Parameter) -> float:
    return parameter.value or 0.0


def _knots(parameter: Parameter, size: float) -> Floats | None:
    """The values to interpolate between, with the typical one; None if Fs is nearly linear in the parameter."""
    value, hint = _typical(parameter), _HINTS.get(parameter.path, Hint())
    if not (hint.factors or hint.offsets):
        return None
    offsets = np.array(hint.offsets) * (size if parameter.path == WATER_RISE else 1.0)
    knots = np.unique([value, *(value * np.array(hint.factors)), *(value + offsets)])
    knots = knots[parameter.range.holds(knots) | (knots == value)]
    return knots if len(knots) > 1 else value + np.array([0.0, _move(parameter) or 1.0])


def _move(parameter: Parameter) -> float:
    value, hint = _typical(parameter), _HINTS.get(parameter.path, Hint())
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
        for member in range(out.size if shift else 0):
            total[member] += shift * rates[member]
    for member in range(out.size):
        out[member] = out[member] / loads[member] if loads[member] > 0 else np.float32(math.inf)
