"""Space-filling designs over a family's domain, and their exact solves."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.stats import qmc

from quakeslope_solvers.model import SlopeModel
from quakeslope_solvers.solver import compile_solver
from quakeslope_training.families.family import Family, Floats, Terms

_STRENGTHS = (0.15, 1.5)  # from a soft clay to a good rock mass
# A lower H / B is solved as plane strain, because its width would be more than a problem may have.
_MIN_HEIGHT_OVER_WIDTH = 1e-9
_MIN_HEIGHT_OVER_WAVELENGTH = 1e-9  # a wave needs a frequency above zero, even if it only amplifies
# A pseudo-static load has H / λ = 0 and no amplification, which is only one corner of a design. So this share of
# the training points with H / λ = 0 is moved to that corner.
_PSEUDO_STATIC_SHARE = 0.85
_LOADS = ("kh", "height_over_wavelength", "amplification")
_HEIGHT, _UNIT_WEIGHT, _VELOCITY = 10.0, 20.0, 100.0  # of the slope that stands for all that are similar to it


def design(family: Family, count: int, seed: int, stream: int, all_shaken: bool) -> dict[str, Floats]:
    """Scrambled Sobol points, even in a model's inputs. Different streams share no point, whatever their seeds.

    `all_shaken` gives every point a wave with some amplification, so that both its factors are worth testing.
    """
    random = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(stream,)))
    points = qmc.Sobol(len(family.axes) + 1, rng=random).random_base2((count - 1).bit_length())[:count]
    terms = {"strength": _STRENGTHS[0] * (_STRENGTHS[1] / _STRENGTHS[0]) ** points[:, -1]}
    for axis, even in zip(family.axes, points.T, strict=False):
        at_low, at_high = 0.0 if all_shaken and axis.term in _LOADS else axis.at_low, axis.at_high
        along = np.interp(even, (at_low, 1 - at_high), (0, 1)) ** axis.crowding
        inputs = axis.warp(axis.low) + along * (axis.warp(axis.high) - axis.warp(axis.low))
        terms[axis.term] = np.clip(inputs**axis.root, axis.low, axis.high)
    if not all_shaken:
        static = (terms["height_over_wavelength"] == 0) & (random.random(count) < _PSEUDO_STATIC_SHARE)
        terms["amplification"][static] = 1.0
    return terms


def slope_of(method: str, term: Mapping[str, float]) -> dict[str, Any]:
    """A problem with these terms."""
    slope = {"height": _HEIGHT, "angle": term["angle"], "foundation_depth": _HEIGHT * term["depth_ratio"]}
    if term.get("height_over_width", 0) > _MIN_HEIGHT_OVER_WIDTH:
        slope["width"] = _HEIGHT / term["height_over_width"]
    soil = {
        "name": "soil",
        "unit_weight": _UNIT_WEIGHT,
        "cohesion": term["strength"] * term["cohesion_share"] * _UNIT_WEIGHT * _HEIGHT,
        "friction_angle": np.degrees(np.arctan(term["strength"] * (1 - term["cohesion_share"]))),
        "ru": term.get("ru") or None,
    }
    earthquake: dict[str, Any] = {"kh": term["kh"]}
    if term["height_over_wavelength"] or term["amplification"] != 1:
        frequency = max(term["height_over_wavelength"], _MIN_HEIGHT_OVER_WAVELENGTH) * _VELOCITY / _HEIGHT
        wave = {"frequency": frequency, "shear_velocity": _VELOCITY, "amplification": term["amplification"]}
        earthquake["wave"] = wave
    return {"method": method, "slope": slope, "materials": [soil], "earthquake": earthquake}


def solve(method: str, terms: Terms) -> Floats:
    """The exact Fs of each row; NaN where there is none."""
    rows = (dict(zip(terms, map(float, row), strict=True)) for row in zip(*terms.values(), strict=True))
    models = (SlopeModel.model_validate(slope_of(method, row)) for row in rows)
    return np.array([compile_solver(model, {}).factors(np.empty((1, 0)))[0] for model in models])
