"""Reduce a problem to a family's dimensionless terms."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from quakeslope_solvers.hoek_brown import DEFAULT_FIT, constants, fitted_strength, shear_velocity, tangent_cohesion
from quakeslope_solvers.model import Search, SlopeModel
from quakeslope_training.families.family import FAMILY_OF_METHOD, Floats, Terms

_MAY_VARY = frozenset(
    "unit_weight cohesion friction_angle ru ucs_mpa gsi mi disturbance "  # noqa: SIM905
    "kh kv kv_ratio frequency shear_velocity amplification".split()
)
# The `tangent` fit is the least Fs over the envelope's tangents. These are tried: tan φ over that of `li_2008`.
_TANGENTS = np.exp(np.linspace(-1.2, 1.2, 25))


def why_uncovered(model: SlopeModel, names: Sequence[str] = ()) -> str | None:
    """What keeps a problem, with these parameters varying, out of every family. None: its method's covers it."""
    soil, wave = model.materials[0], model.earthquake.wave
    keys = {name.rpartition(".")[2] for name in names}
    amplified = wave and (wave.amplification != 1 or "amplification" in keys)
    obstacles = {
        "a `section`": model.section,
        f"the method {model.method}": model.method not in FAMILY_OF_METHOD,
        "a given `surface`": model.surface,
        "`search` settings": model.search and model.search != Search(),
        "a `cohesion_gradient`": soil.cohesion_gradient,
        "Hoek-Brown rock in a method of slices": soil.hoek_brown and model.method == "bishop",
        "a vertical wave": wave and wave.pressure_velocity,
        "amplification from a `datum` off the toe": amplified and wave and wave.datum,
        "these random variables": keys - _MAY_VARY,
        "random variables with the `tangent` fit": keys and soil.hoek_brown and soil.hoek_brown.fit == "tangent",
    }
    return next((obstacle for obstacle, present in obstacles.items() if present), None)


class Reduction:
    """Turns rows of the named parameters of a covered problem into terms. `tangent` gives one per tangent."""

    def __init__(self, model: SlopeModel, names: Sequence[str] = ()) -> None:
        assert model.slope is not None
        self._slope, soil, quake = model.slope, model.materials[0], model.earthquake
        self._keys = [name.rpartition(".")[2] for name in names]
        records = filter(None, (soil, soil.hoek_brown, quake, quake.wave))
        self._fixed = {key: value for record in records for key, value in vars(record).items() if value is not None}

    def __call__(self, rows: Floats) -> Terms:
        given, slope = {**self._fixed, **dict(zip(self._keys, rows.T, strict=True))}, self._slope
        # A steady kv only changes the weight; the earthquake's and the water's forces stay as they were.
        gravity = 1 + (given["kv_ratio"] * given["kh"] if "kv_ratio" in given else given.get("kv", 0.0))
        overburden = given["unit_weight"] * slope.height
        if "hoek_brown" in given:
            cohesion, friction = _rock_strength(given, overburden, slope.angle)
        else:
            cohesion, friction = given["cohesion"], np.tan(np.radians(given["friction_angle"]))
        cohesion = np.divide(cohesion, gravity * overburden)
        strength = cohesion + friction
        return {
            "strength": strength,
            "cohesion_share": cohesion / strength,
            "angle": slope.angle,
            "depth_ratio": slope.depth / slope.height,
            "height_over_width": slope.height / slope.width if slope.width else 0.0,
            "kh": given["kh"] / gravity,
            "ru": given.get("ru", 0.0) / gravity,
            "height_over_wavelength": slope.height * given["frequency"] / _velocity(given) if "wave" in given else 0.0,
            "amplification": given.get("amplification", 1.0),
        }


def _rock_strength(given: Terms, overburden: Floats, angle: float) -> tuple[Floats, Floats]:
    mb, s, a = constants(given["gsi"], given["mi"], given["disturbance"])
    rock: Any = {"ucs": 1000 * given["ucs_mpa"], "mb": mb, "s": s, "a": a}
    fit = given.get("fit", DEFAULT_FIT)
    if fit != "tangent":
        return fitted_strength(rock, overburden, angle, fit)
    friction = fitted_strength(rock, overburden, angle, "li_2008")[1] * _TANGENTS
    return tangent_cohesion(rock, friction), friction


def _velocity(given: Terms) -> Floats:
    if "shear_velocity" in given:
        return given["shear_velocity"]
    return shear_velocity(given["ucs_mpa"], given["gsi"], given["disturbance"], given["unit_weight"])
