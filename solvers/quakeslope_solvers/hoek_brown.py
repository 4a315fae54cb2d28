"""Rock mass properties after Hoek, Carranza-Torres and Corkum (2002): σ1 = σ3 + σci (mb σ3 / σci + s)^a."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_POISSON_RATIO = 0.3
_GRAVITY = 9.81  # m/s²


def constants(gsi: Floats, mi: Floats, disturbance: Floats) -> tuple[Floats, Floats, Floats]:
    """Return mb, s and a."""
    mb = mi * np.exp((gsi - 100) / (28 - 14 * disturbance))
    s = np.exp((gsi - 100) / (9 - 3 * disturbance))
    a = 0.5 + (np.exp(-gsi / 15) - np.exp(-20 / 3)) / 6
    return mb, s, a


def shear_velocity(ucs_mpa: Floats, gsi: Floats, disturbance: Floats, unit_weight: Floats) -> Floats:
    """Return Vs = √(G / ρ) in m/s, from E = (1 − D/2) √(σci / 100) 10^((GSI − 10) / 40) GPa, σci at most 100 MPa."""
    modulus = 1e9 * (1 - disturbance / 2) * np.sqrt(np.minimum(ucs_mpa, 100) / 100) * 10 ** ((gsi - 10) / 40)
    return np.sqrt(modulus / (2 * (1 + _POISSON_RATIO)) / (1000 * unit_weight / _GRAVITY))
