"""Rock mass properties after Hoek, Carranza-Torres and Corkum (2002): σ1 = σ3 + σci (mb σ3 / σci + s)^a."""

from typing import Final

import numpy as np
from numpy.typing import NDArray

from quakeslope_solvers.cautions import Caution

Floats = NDArray[np.float64]

DEFAULT_FIT: Final = "hoek_2002"
DEFAULT_FIT_WARNING = Caution(
    "default_fit",
    "The `hoek_2002` fit of c and φ often overstates the Fs of a slope, typically by a fifth. "
    "Set `hoek_brown.fit` to `tangent` for a true upper bound.",
)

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


def fitted_strength(rock: NDArray[np.void], overburden: Floats, angle: float, fit: str) -> tuple[Floats, Floats]:
    """Return the c (kPa) and tan φ that fit the envelope from its tensile limit up to σ3max.

    `rock` holds ucs (kPa), mb, s and a, and `overburden` is γH. σ3max comes from the rule `hoek_2002`, or from
    `li_2008` (Li, Merifield and Lyamin 2008), which depends on the slope's angle, in degrees.
    """
    ucs, mb, s, a = _columns(rock)
    shape = (1 + a) * (2 + a)
    mass = ucs * (mb + 4 * s - a * (mb - 8 * s)) * (mb / 4 + s) ** (a - 1) / (2 * shape)  # σcm
    factor, exponent = (0.72, -0.91) if fit == "hoek_2002" else (0.2, -1.07) if angle >= 45 else (0.41, -1.23)
    reach = mb * factor * mass * (mass / overburden) ** exponent / ucs  # mb σ3max / σci
    power = (s + reach) ** (a - 1)
    rise = 6 * a * mb * power / shape  # dσ1/dσ3 − 1 of the fitted line
    return ucs * ((1 + 2 * a) * s + (1 - a) * reach) * power / (shape * np.sqrt(1 + rise)), rise / np.sqrt(4 + 4 * rise)


def tangent_cohesion(rock: NDArray[np.void], tan_phi: Floats) -> Floats:
    """Return the c, kPa, of the envelope's tangent that has this slope."""
    ucs, mb, s, a = _columns(rock)
    root = tan_phi + np.hypot(1, tan_phi)  # √(dσ1/dσ3)
    base = ((root**2 - 1) / (a * mb)) ** (1 / (a - 1))  # mb σ3 / σci + s
    return ucs * (base**a - (root**2 - 1) * (base - s) / mb) / (2 * root)


def _columns(rock: NDArray[np.void]) -> list[Floats]:
    # Contiguous, so that NumPy rounds a power alike in every batch.
    return [np.asarray(rock[key], order="C")[()] for key in ("ucs", "mb", "s", "a")]
