"""The numbers of a model that may vary from sample to sample, by name: `clay.cohesion`, `earthquake.kh`."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from quakeslope_solvers.checks import presence
from quakeslope_solvers.errors import ProblemError, shown, suggestion
from quakeslope_solvers.materials import MOHR_COULOMB_KEYS
from quakeslope_solvers.methods import METHODS
from quakeslope_solvers.model import SlopeModel
from quakeslope_solvers.records import Range, Record, declarations

KH = "earthquake.kh"


class Parameter(NamedTuple):
    name: str  # as users write it: `granite.hoek_brown.gsi`
    path: str  # of its field, as in `inputs.py`: `materials.hoek_brown.gsi`
    entry: int | None  # the place of its owner in that list; None if its path has no list
    range: Range
    value: float | None  # as in the model


# The instant of a wave. It is no input of a problem, whose Fs is that of the worst instant.
TIME = Parameter("time", "time", None, Range(0.0, math.inf, "Give it in s.", unit="s"), 0.0)


def _numbers(record: Record, name: str, path: str, entry: int | None) -> Iterator[Parameter]:
    for key, declared in declarations(type(record)).items():
        if declared.is_number and declared.range:
            yield Parameter(f"{name}.{key}", f"{path}.{key}", entry, declared.range, getattr(record, key))
    for key, value in record.__dict__.items():
        if isinstance(value, Record):
            yield from _numbers(value, f"{name}.{key}", f"{path}.{key}", entry)


def parameters_of(model: SlopeModel) -> dict[str, Parameter]:
    """Every number of the materials and the earthquake, set or not, by name."""
    found = list(_numbers(model.earthquake, "earthquake", "earthquake", None))
    for index, material in enumerate(model.materials):
        found += _numbers(material, material.name, "materials", index)
    return {parameter.name: parameter for parameter in found}


def paths_of(model: SlopeModel, names: Sequence[str]) -> list[str]:
    known = parameters_of(model) if names else {}
    return [known[name].path for name in names]


def find_parameter(model: SlopeModel, name: str, field: str) -> Parameter:
    """Look a name up, and refuse one whose value would be ignored. `field` is where the user wrote it."""
    known = parameters_of(model)
    if name not in known:
        raise ProblemError(field, f"{shown(name)} is not a number of this problem. {suggestion(name, known)}")
    parameter = known[name]
    idle = _idle_in_material if parameter.path.startswith("materials.") else _idle_in_earthquake
    if reason := idle(model, parameter) or _unsupported(model, parameter):
        raise ProblemError(field, f"{shown(name)} cannot vary: {reason}.")
    return parameter


def _unsupported(model: SlopeModel, parameter: Parameter) -> str | None:
    if parameter.path in METHODS[model.method].inputs.paths:
        return None
    able = [name for name, method in METHODS.items() if parameter.path in method.inputs.paths]
    remedy = f"Use one of: {', '.join(able)}" if able else "Remove the variable"
    return f"{model.method} cannot treat it. {remedy}"


def _idle_in_earthquake(model: SlopeModel, parameter: Parameter) -> str | None:
    quake, path = model.earthquake, parameter.path
    if path == "earthquake.kv" and quake.kv_ratio is not None:
        return "kv follows `kv_ratio`. Vary that instead"
    if path == "earthquake.kv_ratio" and parameter.value is None:
        return "the earthquake has no `kv_ratio`. Give it one"
    if path == "earthquake.wave.pressure_velocity" and parameter.value is None:
        return "the earthquake has no `pressure_velocity`. Give it one"
    if path == "earthquake.wave.vertical_lead" and quake.wave and quake.wave.pressure_velocity is None:
        return "there is no vertical wave. Give `pressure_velocity`"
    return None


def _idle_in_material(model: SlopeModel, parameter: Parameter) -> str | None:
    assert parameter.entry is not None
    material, key = model.materials[parameter.entry], parameter.path.removeprefix("materials.")
    present, wet = presence(model)
    if parameter.entry not in present:
        return "the material is nowhere in the section. Check the layers"
    if key == "saturated_unit_weight":
        return None if parameter.entry in wet else "the material is nowhere under a water table. Add one"
    if material.impenetrable and (key != "unit_weight" or parameter.value is None):
        return "the material is impenetrable. Remove the variable"
    if (strength := material._strength_key) and key in MOHR_COULOMB_KEYS:
        own = [f"`{number.name}`" for number in _numbers(getattr(material, strength), strength, strength, None)]
        return f"the material has {material._strength_label} strength. Vary {' or '.join(own[:2])}"
    if key in ("cohesion_gradient", "cohesion_datum") and material.cohesion_datum is None:
        return "the material has no gradient. Give it `cohesion_gradient` and `cohesion_datum`"
    return None
