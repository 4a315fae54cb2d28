"""A curved envelope: τ = a (σ′ + d)^b, and no strength under σ′ = −d."""

from typing import Any

import numpy as np

from quakeslope_solvers.arrays import Records
from quakeslope_solvers.jit import kernel
from quakeslope_solvers.materials import Material
from quakeslope_solvers.strength.interface import Hint, Lookup, StrengthModel

# The slope is infinite at −d. Any line through the right point ends at the same Fs, so a flatter one serves there.
_MAX_TAN_PHI = 5.0
_WEDGE_STRESS = 10.0  # kPa above −d: the friction there sets the wedges at the ends of a polyline
_LEAST_STRESS = 1e-12  # kPa


@kernel
def tangent(soil: Any, above_tension: float) -> tuple[float, float]:
    """Return c (kPa) and tan φ where the normal stress is `above_tension` kPa over −d."""
    stress = max(above_tension, _LEAST_STRESS)
    shear = soil.coefficient * stress**soil.exponent
    secant = soil.coefficient if soil.exponent == 1.0 else shear / stress  # so that a line through 0 has no c at all
    tan_phi = min(soil.exponent * secant, max(_MAX_TAN_PHI, soil.coefficient))
    return (secant - tan_phi) * stress + tan_phi * soil.shift, tan_phi


def _fill(soil: Records, get: Lookup, material: Material) -> None:
    a, b = get("power_curve.coefficient"), get("power_curve.exponent")
    soil["coefficient"], soil["exponent"], soil["shift"] = a, b, get("power_curve.shift")
    soil["wedge_tan_phi"] = a * b * _WEDGE_STRESS ** (b - 1)


MODEL = StrengthModel(
    key="power_curve",
    fields="coefficient exponent shift",
    fill=_fill,
    hints={
        # At stresses of some tens of kPa, the strength grows about as 50 to the power of b.
        "power_curve.exponent": Hint(lambda exponent: np.power(50.0, exponent)),
        "power_curve.shift": Hint(min_step=1.0),
    },
    stress_dependent=True,
    monotonic=("power_curve.coefficient",),
)
