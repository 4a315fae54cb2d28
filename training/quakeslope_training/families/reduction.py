"""Reduce a problem to a family's dimensionless terms."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from quakeslope_solvers.inputs import BASIC_INPUTS, Supported, first_unsupported, table_paths, told_as
from quakeslope_solvers.model import SlopeModel
from quakeslope_solvers.parameters import paths_of
from quakeslope_solvers.strength.hoek_brown import (
    DEFAULT_FIT,
    constants,
    fitted_strength,
    shear_velocity,
    tangent_cohesion,
)
from quakeslope_training.families.family import FAMILY_OF_METHOD, Floats, Terms

# What the terms account for. A problem with any other input, or any other variable, goes to the exact solver.
_NEUTRAL_AT_ZERO = frozenset({"materials.ru", "materials.cohesion_gradient", "earthquake.wave.vertical_lead"})
_INPUTS = {
    "bishop": Supported(BASIC_INPUTS | {"materials.ru", "search"}, _NEUTRAL_AT_ZERO),
    "horn_3d": Supported(
        BASIC_INPUTS | {"slope.width"} | table_paths("materials.hoek_brown", "ucs_mpa gsi mi disturbance fit"),
        _NEUTRAL_AT_ZERO,
    ),
}
_MAY_VARY = frozenset().union(
    table_paths("materials", "unit_weight cohesion friction_angle ru"),
    table_paths("materials.hoek_brown", "ucs_mpa gsi mi disturbance"),
    table_paths("earthquake", "kh kv kv_ratio"),
    table_paths("earthquake.wave", "frequency shear_velocity amplification"),
)
# The `tangent` fit is the least Fs over the envelope's tangents. These are tried: tan φ over that of `li_2008`.
_TANGENTS = np.exp(np.linspace(-1.2, 1.2, 25))


def why_uncovered(model: SlopeModel, names: Sequence[str] = ()) -> str | None:
    """What keeps a problem, with these parameters varying, out of every family. None: its method's covers it."""
    if model.section:
        return told_as("section")
    if model.method not in FAMILY_OF_METHOD:
        return f"the method {model.method}"
    if used := first_unsupported(model, _INPUTS[FAMILY_OF_METHOD[model.method].name]):
        return told_as(used.path)
    varied, wave, rock = set(paths_of(model, names)), model.earthquake.wave, model.materials[0].hoek_brown
    if wave and wave.datum and (wave.amplification != 1 or "earthquake.wave.amplification" in varied):
        return "amplification from a `datum` off the toe"
    if not varied <= _MAY_VARY:
        return "these random variables"
    if varied and rock and rock.fit == "tangent":
        return "random variables with the `tangent` fit"
    return None


class Reduction:
    """Turns rows of the named parameters of a covered problem into terms. `tangent` gives one per tangent."""

    def __init__(self, model: SlopeModel, names: Sequence[str] = ()) -> None:
        assert model.slope is not None
        self._slope, self._varied = model.slope, paths_of(model, names)
        soil, quake = model.materials[0], model.earthquake
        tables = {
            "materials": soil,
            "materials.hoek_brown": soil.hoek_brown,
            "earthquake": quake,
            "earthquake.wave": quake.wave,
        }
        self._fixed = {
            f"{path}.{key}": value
            for path, record in tables.items()
            if record
            for key, value in vars(record).items()
            if value is not None
        }

    def __call__(self, rows: Floats) -> Terms:
        given, slope = {**self._fixed, **dict(zip(self._varied, rows.T, strict=True))}, self._slope
        kh, kv = given["earthquake.kh"], given.get("earthquake.kv", 0.0)
        if "earthquake.kv_ratio" in given:
            kv = given["earthquake.kv_ratio"] * kh
        gravity = 1 + kv  # a steady kv only changes the weight; the earthquake's and the water's forces stay
        overburden = given["materials.unit_weight"] * slope.height
        if "materials.hoek_brown" in given:
            cohesion, friction = _rock_strength(given, overburden, slope.angle)
        else:
            cohesion, friction = given["materials.cohesion"], np.tan(np.radians(given["materials.friction_angle"]))
        cohesion = np.divide(cohesion, gravity * overburden)
        strength = cohesion + friction
        waves = 0.0
        if "earthquake.wave" in given:
            waves = slope.height * given["earthquake.wave.frequency"] / _velocity(given)
        return {
            "strength": strength,
            "cohesion_share": cohesion / strength,
            "angle": slope.angle,
            "depth_ratio": slope.depth / slope.height,
            "height_over_width": slope.height / slope.width if slope.width else 0.0,
            "kh": kh / gravity,
            "ru": given.get("materials.ru", 0.0) / gravity,
            "height_over_wavelength": waves,
            "amplification": given.get("earthquake.wave.amplification", 1.0),
        }


def _rock(given: Terms) -> list[Any]:
    """UCS in MPa, GSI, mi and D."""
    return [given[f"materials.hoek_brown.{key}"] for key in ("ucs_mpa", "gsi", "mi", "disturbance")]


def _rock_strength(given: Terms, overburden: Floats, angle: float) -> tuple[Floats, Floats]:
    ucs_mpa, gsi, mi, disturbance = _rock(given)
    mb, s, a = constants(gsi, mi, disturbance)
    rock: Any = {"ucs": 1000 * ucs_mpa, "mb": mb, "s": s, "a": a}
    fit = given.get("materials.hoek_brown.fit", DEFAULT_FIT)
    if fit != "tangent":
        return fitted_strength(rock, overburden, angle, fit)
    friction = fitted_strength(rock, overburden, angle, "li_2008")[1] * _TANGENTS
    return tangent_cohesion(rock, friction), friction


def _velocity(given: Terms) -> Floats:
    if "earthquake.wave.shear_velocity" in given:
        return given["earthquake.wave.shear_velocity"]
    ucs_mpa, gsi, _, disturbance = _rock(given)
    return shear_velocity(ucs_mpa, gsi, disturbance, given["materials.unit_weight"])
