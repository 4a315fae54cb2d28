"""The numbers of a model that may vary from sample to sample, by name: `clay.cohesion`, `earthquake.kh`."""

import math
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple, get_args

from quakeslope_solvers.checks import presence
from quakeslope_solvers.errors import ProblemError, shown, suggestion
from quakeslope_solvers.methods import METHODS
from quakeslope_solvers.model import SlopeModel
from quakeslope_solvers.records import Range, Record


class Parameter(NamedTuple):
    name: str
    material: int | None  # None: it belongs to the earthquake
    key: str  # the last part of the name
    range: Range
    value: float | None  # as in the model


# The instant of a wave. It is no input of a problem, whose Fs is that of the worst instant.
TIME = Parameter("time", None, "time", Range(0.0, math.inf, "Give it in s."), 0.0)


def _find_range(annotation: Any) -> Range | None:
    if isinstance(annotation, Range):
        return annotation
    return next(filter(None, map(_find_range, get_args(annotation))), None)


@cache
def _ranges(record: type[Record]) -> dict[str, Range]:
    found = {
        key: next(filter(None, map(_find_range, (*field.metadata, field.annotation))), None)
        for key, field in record.model_fields.items()
    }
    return {key: allowed for key, allowed in found.items() if allowed}


def _numbers(record: Record, path: str, material: int | None) -> Iterator[Parameter]:
    for key, allowed in _ranges(type(record)).items():
        yield Parameter(f"{path}.{key}", material, key, allowed, getattr(record, key))
    for key, value in record.__dict__.items():
        if isinstance(value, Record):
            yield from _numbers(value, f"{path}.{key}", material)


def parameters_of(model: SlopeModel) -> dict[str, Parameter]:
    """Every number of the materials and the earthquake, set or not."""
    found = list(_numbers(model.earthquake, "earthquake", None))
    for index, material in enumerate(model.materials):
        found += _numbers(material, material.name, index)
    return {parameter.name: parameter for parameter in found}


def find_parameter(model: SlopeModel, name: str, field: str) -> Parameter:
    """Look a name up, and refuse one whose value would be ignored. `field` is where the user wrote it."""
    known = parameters_of(model)
    if name not in known:
        raise ProblemError(field, f"{shown(name)} is not a number of this problem. {suggestion(name, known)}")
    parameter = known[name]
    idle = _idle_in_earthquake if parameter.material is None else _idle_in_material
    if reason := idle(model, parameter):
        raise ProblemError(field, f"{shown(name)} cannot vary: {reason}.")
    return parameter


def _idle_in_earthquake(model: SlopeModel, parameter: Parameter) -> str | None:
    quake, key = model.earthquake, parameter.key
    if key == "kv" and quake.kv_ratio is not None:
        return "kv follows `kv_ratio`. Vary that instead"
    if key in ("kv_ratio", "pressure_velocity") and parameter.value is None:
        return f"the earthquake has no `{key}`. Give it one"
    if key == "vertical_lead" and quake.wave and quake.wave.pressure_velocity is None:
        return "there is no vertical wave. Give `pressure_velocity`"
    return None


def _idle_in_material(model: SlopeModel, parameter: Parameter) -> str | None:
    assert parameter.material is not None
    material, key = model.materials[parameter.material], parameter.key
    present, wet = presence(model)
    if parameter.material not in present:
        return "the material is nowhere in the section. Check the layers"
    if key == "saturated_unit_weight":
        return None if parameter.material in wet else "the material is nowhere under a water table. Add one"
    if material.impenetrable and (key != "unit_weight" or parameter.value is None):
        return "the material is impenetrable. Remove the variable"
    if material.hoek_brown and key in ("cohesion", "friction_angle", "cohesion_gradient", "cohesion_datum"):
        return "the material is Hoek-Brown rock. Vary `hoek_brown.ucs_mpa` or `hoek_brown.gsi`"
    if key in ("cohesion_gradient", "cohesion_datum") and material.cohesion_datum is None:
        return "the material has no gradient. Give it `cohesion_gradient` and `cohesion_datum`"
    if key in ("ru", "cohesion_gradient") and not METHODS[model.method].shapes:
        return f"{model.method} cannot treat it. Use a method of slices"
    return None
