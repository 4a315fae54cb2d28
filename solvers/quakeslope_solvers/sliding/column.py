"""The sliding mass as a shear column: its period, its damping, and how strain changes them."""

import math
from typing import NamedTuple

GRAVITY = 9.80665  # m/s²
USUAL_DAMPING = 0.05
_MOST_BASE_DAMPING = 0.2


class Column(NamedTuple):
    """`damping` is the soil's own. With no `base_velocity` the base is rigid, and adds none."""

    height: float  # m
    shear_velocity: float  # m/s, at small strain
    base_velocity: float | None = None
    damping: float = USUAL_DAMPING
    reference_strain: float | None = None  # a ratio; with one, the column is equivalent-linear

    @property
    def period(self) -> float:
        return 4 * self.height / self.shear_velocity

    @property
    def total_damping(self) -> float:
        """With what the base radiates, by SLAMMER's fit to the ratio of the velocities."""
        if self.base_velocity is None:
            return self.damping
        return self.damping + min(0.55016 * (self.base_velocity / self.shear_velocity) ** -0.9904, _MOST_BASE_DAMPING)

    def at_strain(self, strain: float) -> "Column":
        """The linear column that stands for this one at an effective strain: Darendeli's (2001) form, as in SLAMMER."""
        assert self.reference_strain is not None
        ratio = max(strain / self.reference_strain, 1e-5)  # under that, the loop's area is lost in rounding
        modulus = 1 / (1 + ratio)
        masing = (4 * (ratio - math.log1p(ratio)) * (1 + ratio) / ratio**2 - 2) / math.pi
        velocity, damping = self.shear_velocity * math.sqrt(modulus), 0.01 + 0.62 * modulus**0.1 * masing
        return Column(self.height, velocity, self.base_velocity, damping)
