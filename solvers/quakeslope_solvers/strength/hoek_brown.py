"""Rock mass properties after Hoek, Carranza-Torres and Corkum (2002): σ1 = σ3 + σci (mb σ3 / σci + s)^a.

With β = mb σ3 / σci + s and D = dσ1/dσ3 = 1 + a mb β^(a − 1), Balmer's (1952) equations give the envelope:

    σ = σ3 + σci β^a / (D + 1)        τ = σci β^a √D / (D + 1)        tan φ = (D − 1) / (2 √D)
"""

import math
from typing import Any, Final

import numpy as np

from quakeslope_solvers.arrays import Floats, Records
from quakeslope_solvers.cautions import Caution
from quakeslope_solvers.jit import kernel
from quakeslope_solvers.materials import Material
from quakeslope_solvers.strength.interface import Hint, Lookup, StrengthModel

DEFAULT_FIT: Final = "hoek_2002"
DEFAULT_FIT_WARNING = Caution(
    "default_fit",
    "The `hoek_2002` fit of c and φ often overstates the Fs of a slope, typically by a fifth. "
    "Set `hoek_brown.fit` to `tangent` for a true upper bound.",
)

_POISSON_RATIO = 0.3
_GRAVITY = 9.81  # m/s²
_WEDGE_TAN_PHI = 1.0  # the friction has no one value; near the ground it is 45° or more

_FIRST_GUESS = 0.7  # where `tangent` starts between its two bounds on β, from 0 to 1
_MAX_STEPS = 20  # of Newton's method in `tangent`
_TOLERANCE = 1e-7  # its last step, as a share of β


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


def fitted_strength(rock: Records, overburden: Floats, angle: float, fit: str) -> tuple[Floats, Floats]:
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


def tangent_cohesion(rock: Records, tan_phi: Floats) -> Floats:
    """Return the c, kPa, of the envelope's tangent that has this slope."""
    ucs, mb, s, a = _columns(rock)
    root = tan_phi + np.hypot(1, tan_phi)  # √(dσ1/dσ3)
    base = ((root**2 - 1) / (a * mb)) ** (1 / (a - 1))  # mb σ3 / σci + s
    return ucs * (base**a - (root**2 - 1) * (base - s) / mb) / (2 * root)


def _columns(rock: Records) -> list[Floats]:
    # Contiguous, so that NumPy rounds a power alike in every batch.
    return [np.asarray(rock[key], order="C")[()] for key in ("ucs", "mb", "s", "a")]


@kernel
def tensile_strength(rock: Any) -> float:
    """σt = s σci / mb, kPa."""
    return rock.s * rock.ucs / rock.mb


@kernel
def tangent(rock: Any, above_tension: float) -> tuple[float, float]:
    """Return c (kPa) and tan φ where the normal stress is `above_tension` kPa over the tensile limit."""
    # In these units the stress is β (1 + w / (2 + a w)), with w = mb β^(a − 1): between β and β (1 + 1 / a).
    target, a = above_tension * rock.mb / rock.ucs, rock.a
    beta = target / (1.0 + _FIRST_GUESS / a)
    w = 0.0
    for _ in range(_MAX_STEPS):
        w = rock.mb * beta ** (a - 1.0)
        share = 1.0 / (2.0 + a * w)
        step = (target - beta * (1.0 + w * share)) / (1.0 + w * share + 2.0 * (a - 1.0) * w * share * share)
        if abs(step) < _TOLERANCE * beta:
            break
        beta += step
    root, half_range = math.sqrt(1.0 + a * w), rock.ucs * beta * w / (rock.mb * (2.0 + a * w))
    tan_phi = a * w / (2.0 * root)
    return half_range * root - (rock.ucs * (beta - rock.s) / rock.mb + half_range) * tan_phi, tan_phi


def _fill(rock: Records, get: Lookup, material: Material) -> None:
    rock["ucs"], rock["wedge_tan_phi"] = 1000 * get("hoek_brown.ucs_mpa"), _WEDGE_TAN_PHI
    rock["mb"], rock["s"], rock["a"] = constants(
        get("hoek_brown.gsi"), get("hoek_brown.mi"), get("hoek_brown.disturbance")
    )


def _own_shear_velocity(get: Lookup) -> Floats:
    return shear_velocity(
        get("hoek_brown.ucs_mpa"), get("hoek_brown.gsi"), get("hoek_brown.disturbance"), get("unit_weight")
    )


MODEL = StrengthModel(
    key="hoek_brown",
    fields="ucs mb s a",  # `ucs` is σci, in kPa
    fill=_fill,
    hints={
        "hoek_brown.ucs_mpa": Hint(np.cbrt),
        "hoek_brown.mi": Hint(np.cbrt),
        "hoek_brown.gsi": Hint(min_step=1.0),
        "hoek_brown.disturbance": Hint(min_step=0.1),
    },
    stress_dependent=True,
    shear_velocity=_own_shear_velocity,
    monotonic=("hoek_brown.ucs_mpa",),
)
