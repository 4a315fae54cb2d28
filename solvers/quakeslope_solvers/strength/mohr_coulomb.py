"""Mohr-Coulomb strength: τ = c + σ′ tan φ, where c may grow with depth below a datum."""

from typing import Any

import numpy as np

from quakeslope_solvers.arrays import Floats, Records
from quakeslope_solvers.jit import kernel
from quakeslope_solvers.materials import Material
from quakeslope_solvers.strength.interface import Hint, Lookup, StrengthModel


@kernel
def strength(soil: Any, y: float) -> tuple[float, float]:
    """Return c (kPa) and tan φ at the elevation y."""
    return soil.cohesion + soil.gradient * max(soil.datum - y, 0.0), soil.tan_phi


def tan_degrees(angle: Floats) -> Floats:
    return np.tan(np.radians(angle))


def _fill(soil: Records, get: Lookup, material: Material) -> None:
    soil["cohesion"] = get("cohesion")
    soil["tan_phi"] = soil["wedge_tan_phi"] = tan_degrees(get("friction_angle"))
    soil["gradient"], soil["datum"] = get("cohesion_gradient"), get("cohesion_datum")
    soil["kink_level"] = np.where(soil["gradient"] != 0, soil["datum"], np.nan)


MODEL = StrengthModel(
    key=None,
    fields="cohesion tan_phi gradient datum",
    fill=_fill,
    hints={
        "cohesion": Hint(min_step=1.0),
        "friction_angle": Hint(tan_degrees, min_step=1.0),
        "cohesion_gradient": Hint(min_step=0.1),
        "cohesion_datum": Hint(fixed_step=0.5),
    },
    # Not the friction angle: Fs falls with it where effective normal forces are negative.
    monotonic=("cohesion", "cohesion_gradient"),
)
