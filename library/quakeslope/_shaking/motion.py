"""One component of an earthquake's record."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from quakeslope._formatting import row
from quakeslope._shaking.measures import ACCELERATION, MAX_POINTS, TIME_STEP
from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.errors import ProblemError, shown
from quakeslope_solvers.records import Range, Record, Text
from quakeslope_solvers.sliding.column import GRAVITY, USUAL_DAMPING


class _Facts(Record):
    dt: Annotated[float, TIME_STEP]
    name: Text


class _Oscillator(Record):
    period: Annotated[float, Range(0, 100, "Give it in s.")]
    damping: Annotated[float, Range(0, 1, "Give it as a ratio: 5 % is 0.05.")]


@dataclass(frozen=True, eq=False, init=False, repr=False)
class GroundMotion:
    """The ground's acceleration in one direction, at even steps. `read_record` gives one, or build it from numbers.

    Attributes:
        acceleration: In g. It cannot be changed.
        dt: The time between two samples, in s.
        name: What reports call the record.
        is_vertical: Whether its file marks it as a vertical component. The sliding analyses refuse such a record.
        warnings: What to be wary of in its file, as sentences.
    """

    acceleration: Floats
    dt: float
    name: str
    is_vertical: bool
    warnings: tuple[str, ...]

    def __init__(
        self,
        acceleration: ArrayLike,
        dt: float,
        name: str = "",
        *,
        is_vertical: bool = False,
        warnings: Sequence[str] = (),
    ) -> None:
        facts = _Facts._checked({"dt": dt, "name": name})
        vars(self).update(
            facts, acceleration=_checked(acceleration), is_vertical=bool(is_vertical), warnings=tuple(warnings)
        )

    @property
    def pga(self) -> float:
        """The peak acceleration, in g."""
        return float(np.abs(self.acceleration).max())

    @property
    def velocity(self) -> Floats:
        """In m/s, by plain integration from rest: no baseline is corrected."""
        return GRAVITY * self.dt * (np.cumsum(self.acceleration) - (self.acceleration + self.acceleration[0]) / 2)

    @property
    def pgv(self) -> float:
        """The peak of `velocity`, in m/s."""
        return float(np.abs(self.velocity).max())

    @property
    def arias_intensity(self) -> float:
        """(π / 2g) ∫ a² dt, in m/s (Arias 1970)."""
        return math.pi * GRAVITY / 2 * float(np.trapezoid(self.acceleration**2, dx=self.dt))

    def spectral_acceleration(self, period: float, damping: float = USUAL_DAMPING) -> float:
        """The peak pseudo-acceleration of an oscillator with this `period`, in s. The result is in g."""
        from quakeslope_solvers.sliding.block import spectral_acceleration  # brings numba

        oscillator = _Oscillator._checked({"period": period, "damping": damping})
        return spectral_acceleration(self.acceleration.copy(), self.dt, oscillator.period, oscillator.damping)

    def __repr__(self) -> str:
        lines = [
            f"{self.name or 'A record'}: {len(self.acceleration):,} samples at {self.dt:g} s",
            row("PGA", f"{self.pga:.3g} g"),
            row("PGV", f"{self.pgv:.3g} m/s"),
            row("Arias intensity", f"{self.arias_intensity:.3g} m/s"),
        ]
        return "\n".join([*lines, *(f"Warning: {text}" for text in self.warnings)])


def _checked(acceleration: ArrayLike) -> Floats:
    try:
        values = np.array(acceleration, float)
    except (TypeError, ValueError):
        raise ProblemError("acceleration", f"{shown(acceleration)} is not a list of numbers. Give it in g.") from None
    if values.ndim != 1 or not 2 <= len(values) <= MAX_POINTS:
        raise ProblemError(
            "acceleration", f"its shape is {values.shape}. Give one list of 2 to {MAX_POINTS:,} numbers, in g."
        )
    if len(outside := np.flatnonzero(~ACCELERATION.holds(values))):
        value = float(values[outside[0]])
        raise ProblemError(f"acceleration[{outside[0]}]", f"{value!r} is outside {ACCELERATION}. {ACCELERATION.advice}")
    values.flags.writeable = False
    return values
