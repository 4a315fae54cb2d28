"""The table of strength models, and the kernels that pick a soil's model by its kind.

A new model is a module with a `StrengthModel` and its kernels. Here it gets a `StrengthKind`, a row of `MODELS`, and:

- a branch in `strength_at`, if its c and φ follow from the base and the vertical effective stress; or
- branches in `tensile_strength` and `tangent`, if they depend on the normal stress on the slip surface.

A kind that has no branch gives NaN.
"""

import math
from enum import IntEnum
from typing import Any

from quakeslope_solvers.arrays import Records, record_type
from quakeslope_solvers.jit import kernel
from quakeslope_solvers.materials import Material
from quakeslope_solvers.strength import bedding, hoek_brown, mohr_coulomb, power_curve, shansep, tabulated
from quakeslope_solvers.strength.interface import Lookup, StrengthModel


class StrengthKind(IntEnum):
    MOHR_COULOMB = 0
    HOEK_BROWN = 1
    SHANSEP = 2
    POWER_CURVE = 3
    TABULATED = 4
    BEDDED = 5


MODELS: dict[StrengthKind, StrengthModel] = {
    StrengthKind.MOHR_COULOMB: mohr_coulomb.MODEL,
    StrengthKind.HOEK_BROWN: hoek_brown.MODEL,
    StrengthKind.SHANSEP: shansep.MODEL,
    StrengthKind.POWER_CURVE: power_curve.MODEL,
    StrengthKind.TABULATED: tabulated.MODEL,
    StrengthKind.BEDDED: bedding.MODEL,
}

_KIND_OF_KEY = {model.key: kind for kind, model in MODELS.items()}
# Models may share a field's name, as a soil has only one model.
_MODEL_FIELDS = " ".join(dict.fromkeys(name for model in MODELS.values() for name in model.fields.split()))

# One material in one sample. `ru` is negative where it has none, and `has_line` is set if it names a piezometric line.
# `factor` multiplies its strength. `wedge_tan_phi` is the friction that limits how steep the ends of a searched
# polyline may be. `kink_level` is an elevation at which the strength has a kink, so that slices must end there; or NaN.
SOIL = record_type(
    f"unit_weight saturated_unit_weight ru factor wedge_tan_phi kink_level {_MODEL_FIELDS}",
    "kind stress_dependent impenetrable has_line",
)
HINTS = {f"materials.{key}": hint for model in MODELS.values() for key, hint in model.hints.items()}
MONOTONIC = frozenset(
    ["materials.strength_factor", *(f"materials.{key}" for model in MODELS.values() for key in model.monotonic)]
)


def _kind_of(material: Material) -> StrengthKind:
    return StrengthKind.BEDDED if material.bedding else _KIND_OF_KEY[material._strength_key]


def model_of(material: Material) -> StrengthModel:
    return MODELS[_kind_of(material)]


def set_kind(soil: Records, kind: StrengthKind) -> None:
    soil["kind"], soil["stress_dependent"] = kind, MODELS[kind].stress_dependent


def fill_soil(soil: Records, material: Material, get: Lookup) -> None:
    """Fill in a material's `SOIL` record in every sample."""
    soil["unit_weight"] = get("unit_weight")
    soil["saturated_unit_weight"] = get("saturated_unit_weight", get("unit_weight"))
    soil["ru"], soil["kink_level"], soil["impenetrable"] = get("ru", -1.0), math.nan, material.impenetrable
    soil["factor"], soil["has_line"] = get("strength_factor", 1.0), material.piezometric_line is not None
    set_kind(soil, _kind_of(material))
    model_of(material).fill(soil, get, material)
    soil["wedge_tan_phi"] *= soil["factor"]


@kernel
def strength_at(soil: Any, y: float, vertical_stress: float, sin: float, cos: float) -> tuple[float, float]:
    """Return c (kPa) and tan φ on a base at the elevation y, under a vertical effective stress in kPa.

    A stress-dependent soil has none until it is given its `tangent`.
    """
    if soil.kind == StrengthKind.MOHR_COULOMB:
        cohesion, tan_phi = mohr_coulomb.strength(soil, y)
    elif soil.kind == StrengthKind.SHANSEP:
        cohesion, tan_phi = shansep.strength(soil, vertical_stress), 0.0
    elif soil.kind == StrengthKind.BEDDED:
        cohesion, tan_phi = bedding.strength(soil, y, sin, cos)
    else:
        cohesion = tan_phi = 0.0 if soil.stress_dependent else math.nan
    return soil.factor * cohesion, soil.factor * tan_phi


@kernel
def tensile_strength(soil: Any, envelope: Records) -> float:
    """The tension, kPa, at which the envelope of a stress-dependent soil starts: no base is given a lower stress.

    `envelope` is the material's row of `tabulated.envelopes_of`.
    """
    if soil.kind == StrengthKind.HOEK_BROWN:
        return hoek_brown.tensile_strength(soil)
    if soil.kind == StrengthKind.POWER_CURVE:
        return soil.shift
    if soil.kind == StrengthKind.TABULATED:
        return tabulated.tensile_strength(envelope)
    return math.nan


@kernel
def can_part(soil: Any, envelope: Records) -> bool:
    """Whether a stress-dependent soil has no strength beyond its `tensile_strength`.

    Otherwise its envelope goes on straight there, as Mohr-Coulomb's does.
    """
    return soil.kind != StrengthKind.TABULATED or tabulated.starts_steeply(envelope)


@kernel
def tangent(soil: Any, envelope: Records, above_tension: float) -> tuple[float, float]:
    """Return c (kPa) and tan φ of the tangent to a stress-dependent envelope.

    `above_tension` is the effective normal stress plus the `tensile_strength`, in kPa. It may be 0 if that strength is.
    """
    if soil.kind == StrengthKind.HOEK_BROWN:
        cohesion, tan_phi = hoek_brown.tangent(soil, above_tension)
    elif soil.kind == StrengthKind.POWER_CURVE:
        cohesion, tan_phi = power_curve.tangent(soil, above_tension)
    elif soil.kind == StrengthKind.TABULATED:
        cohesion, tan_phi = tabulated.tangent(envelope, above_tension)
    else:
        cohesion = tan_phi = math.nan
    return soil.factor * cohesion, soil.factor * tan_phi


@kernel
def has_strength(soil: Any, cohesion: float, tan_phi: float) -> bool:
    """Whether a base in this soil, with this result of `strength_at`, resists at all.

    NaN counts as strength, so that it reaches Fs and is not reported as an Fs of 0.
    """
    return soil.stress_dependent != 0 or not (cohesion <= 0.0 and tan_phi <= 0.0)
