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


def confining_limit(rock: NDArray[np.void], fit: str, steep: bool) -> Floats:
    """Return σ3max, the top of the range that c and φ are fitted over. It and σci are in units of γH.

    `li_2008` is Li, Merifield and Lyamin's rule, which differs for slopes of 45° and more (`steep`).
    """
    mb, s, a = (np.ascontiguousarray(rock[key]) for key in ("mb", "s", "a"))
    mass = rock["ucs"] * (mb + 4 * s - a * (mb - 8 * s)) * (mb / 4 + s) ** (a - 1) / (2 * (1 + a) * (2 + a))
    factor, power = (0.72, -0.91) if fit == "hoek_2002" else (0.2, -1.07) if steep else (0.41, -1.23)
    return factor * mass ** (1 + power)


def mohr_coulomb(rock: NDArray[np.void], confining: Floats) -> tuple[Floats, Floats]:
    """Return the c and tan φ that fit the envelope from its tensile limit up to σ3 = `confining`."""
    mb, s, a = (np.ascontiguousarray(rock[key]) for key in ("mb", "s", "a"))
    reach, shape = mb * confining / rock["ucs"], (1 + a) * (2 + a)
    power = (s + reach) ** (a - 1)
    rise = 6 * a * mb * power / shape  # dσ1/dσ3 − 1 of the fitted line
    cohesion = rock["ucs"] * ((1 + 2 * a) * s + (1 - a) * reach) * power / (shape * np.sqrt(1 + rise))
    return cohesion, rise / (2 * np.sqrt(1 + rise))
