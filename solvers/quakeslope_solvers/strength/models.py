"""The table of strength models, and the kernels that pick a soil's model by its kind.

A new model is a module with a `StrengthModel` and its kernels. Here it gets a `StrengthKind`, a row of `MODELS`, and:

- a branch in `strength_at`, if its c and φ follow from the place and the vertical effective stress; or
- branches in `tensile_strength` and `tangent`, if they depend on the normal stress on the slip surface.

A kind that has no branch gives NaN.
"""

import math
from enum import IntEnum
from typing import Any

from quakeslope_solvers.arrays import Records, record_type
from quakeslope_solvers.jit import kernel
from quakeslope_solvers.materials import Material
from quakeslope_solvers.strength import hoek_brown, mohr_coulomb
from quakeslope_solvers.strength.interface import Lookup, StrengthModel


class StrengthKind(IntEnum):
    MOHR_COULOMB = 0
    HOEK_BROWN = 1


MODELS: dict[StrengthKind, StrengthModel] = {
    StrengthKind.MOHR_COULOMB: mohr_coulomb.MODEL,
    StrengthKind.HOEK_BROWN: hoek_brown.MODEL,
}

_KIND_OF_KEY = {model.key: kind for kind, model in MODELS.items()}
# Models may share a field's name, as a soil has only one model.
_MODEL_FIELDS = " ".join(dict.fromkeys(name for model in MODELS.values() for name in model.fields.split()))

# One material in one sample. `ru` is negative where the water table sets the pore pressure.
# `wedge_tan_phi` is the friction that limits how steep the ends of a searched polyline may be.
# `kink_level` is an elevation at which the strength has a kink, so that slices must end there; or else NaN.
SOIL = record_type(
    f"unit_weight saturated_unit_weight ru wedge_tan_phi kink_level {_MODEL_FIELDS}",
    "kind stress_dependent impenetrable",
)
HINTS = {f"materials.{key}": hint for model in MODELS.values() for key, hint in model.hints.items()}
MONOTONIC = frozenset(f"materials.{key}" for model in MODELS.values() for key in model.monotonic)


def model_of(material: Material) -> StrengthModel:
    return MODELS[_KIND_OF_KEY[material._strength_key]]


def set_kind(soil: Records, kind: StrengthKind) -> None:
    soil["kind"], soil["stress_dependent"] = kind, MODELS[kind].stress_dependent


def fill_soil(soil: Records, material: Material, get: Lookup) -> None:
    """Fill in a material's `SOIL` record in every sample."""
    soil["unit_weight"] = get("unit_weight")
    soil["saturated_unit_weight"] = get("saturated_unit_weight", get("unit_weight"))
    soil["ru"], soil["kink_level"], soil["impenetrable"] = get("ru", -1.0), math.nan, material.impenetrable
    kind = _KIND_OF_KEY[material._strength_key]
    set_kind(soil, kind)
    MODELS[kind].fill(soil, get)


@kernel
def strength_at(soil: Any, y: float, vertical_stress: float) -> tuple[float, float]:
    """Return c (kPa) and tan φ at the elevation y, where the vertical effective stress is `vertical_stress` kPa.

    A stress-dependent soil has none until it is given its `tangent`.
    """
    if soil.kind == StrengthKind.MOHR_COULOMB:
        return mohr_coulomb.strength(soil, y)
    return (0.0, 0.0) if soil.stress_dependent else (math.nan, math.nan)


@kernel
def tensile_strength(soil: Any) -> float:
    """The tension, kPa, at which the envelope of a stress-dependent soil starts: no base is given a lower stress."""
    if soil.kind == StrengthKind.HOEK_BROWN:
        return hoek_brown.tensile_strength(soil)
    return math.nan


@kernel
def tangent(soil: Any, above_tension: float) -> tuple[float, float]:
    """Return c (kPa) and tan φ of the tangent to a stress-dependent envelope.

    `above_tension` is the effective normal stress plus the `tensile_strength`, in kPa. It may be 0 if that strength is.
    """
    if soil.kind == StrengthKind.HOEK_BROWN:
        return hoek_brown.tangent(soil, above_tension)
    return math.nan, math.nan


@kernel
def has_strength(soil: Any, cohesion: float, tan_phi: float) -> bool:
    """Whether a base in this soil, with this result of `strength_at`, resists at all.

    NaN counts as strength, so that it reaches Fs and is not reported as an Fs of 0.
    """
    return soil.stress_dependent != 0 or not (cohesion <= 0.0 and tan_phi <= 0.0)
