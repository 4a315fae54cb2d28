"""Mohr-Coulomb strength that depends on the angle between a base and the bedding, as Slide2's Anisotropic Linear.

Up to `within` the bedding's strength holds, and from `beyond` the material's. Between them c and tan φ vary linearly.
"""

import math
from typing import Any

import numpy as np

from quakeslope_solvers.arrays import Records
from quakeslope_solvers.jit import kernel
from quakeslope_solvers.materials import Material
from quakeslope_solvers.strength import mohr_coulomb
from quakeslope_solvers.strength.interface import Hint, Lookup, StrengthModel

_ROUNDING = 1e-9  # rad; a base this little outside `within` is inside it
_TURNS = Hint(offsets=(-15.0, -10.0, -7.0, -4.0, -2.0, 2.0, 4.0, 7.0, 10.0, 15.0))


@kernel
def strength(soil: Any, y: float, sin: float, cos: float) -> tuple[float, float]:
    """Return c (kPa) and tan φ at the elevation y, on a base with this sine and cosine."""
    offset = abs(math.atan2(sin, cos) - soil.bedding_angle)
    offset = min(offset, math.pi - offset)
    if offset <= soil.within + _ROUNDING:
        return soil.bedding_cohesion, soil.bedding_tan_phi
    cohesion, tan_phi = mohr_coulomb.strength(soil, y)
    if offset >= soil.beyond:
        return cohesion, tan_phi
    share = (soil.beyond - offset) / (soil.beyond - soil.within)
    return cohesion + share * (soil.bedding_cohesion - cohesion), tan_phi + share * (soil.bedding_tan_phi - tan_phi)


def _fill(soil: Records, get: Lookup, material: Material) -> None:
    mohr_coulomb.MODEL.fill(soil, get, material)
    soil["bedding_angle"] = np.radians((get("bedding.angle") + 90) % 180 - 90)
    soil["bedding_cohesion"] = get("bedding.cohesion")
    soil["bedding_tan_phi"] = mohr_coulomb.tan_degrees(get("bedding.friction_angle"))
    soil["within"], soil["beyond"] = np.radians(get("bedding.within")), np.radians(get("bedding.beyond"))


MODEL = StrengthModel(
    key="bedding",
    # Angles are in rad, and `bedding_angle` is within a right angle of +x.
    fields=f"{mohr_coulomb.MODEL.fields} bedding_angle bedding_cohesion bedding_tan_phi within beyond",
    fill=_fill,
    hints={
        "bedding.cohesion": Hint(min_step=1.0),
        "bedding.friction_angle": Hint(mohr_coulomb.tan_degrees, min_step=1.0),
        "bedding.angle": _TURNS,
        "bedding.within": _TURNS,
        "bedding.beyond": _TURNS,
    },
    monotonic=("bedding.cohesion",),
    is_uneven=True,
)
