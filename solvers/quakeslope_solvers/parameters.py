"""The numbers of a model that may vary from sample to sample, by name: `clay.cohesion`, `earthquake.kh`."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from quakeslope_solvers.checks import presence
from quakeslope_solvers.errors import ProblemError, shown, suggestion
from quakeslope_solvers.materials import MOHR_COULOMB_KEYS
from quakeslope_solvers.methods import METHODS
from quakeslope_solvers.model import SlopeModel
from quakeslope_solvers.records import Range, Record, declarations
from quakeslope_solvers.section import NAMED_PARTS, Section, Support

KH = "earthquake.kh"
WATER_RISE = "section.water_rise"
_PLACES = ("section.surcharges.start", "section.surcharges.end", "section.line_loads.x")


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
        if value is not None and isinstance(value, Record):  # most are None, and pydantic's test is slow
            yield from _numbers(value, f"{name}.{key}", f"{path}.{key}", entry)


def parameters_of(model: SlopeModel) -> dict[str, Parameter]:
    """Every number of the materials, the earthquake, and the named loads and supports, set or not; and the water's."""
    found = list(_numbers(model.earthquake, "earthquake", "earthquake", None))
    for index, material in enumerate(model.materials):
        found += _numbers(material, material.name, "materials", index)
    if section := model.section:
        allowed = declarations(Section)["water_rise"].range
        assert allowed is not None
        found.append(Parameter(WATER_RISE, WATER_RISE, None, allowed, section.water_rise))
        for path, index, part in section._named_parts():
            found += _numbers(part, part.name, path, index)
    return {parameter.name: parameter for parameter in found}


def steps_to(parameter: Parameter) -> list[str | int]:
    """The keys, and any place in a list, that lead from a model to the parameter."""
    steps: list[str | int] = [*parameter.path.split(".")]
    if parameter.entry is not None:
        steps.insert(1 if steps[0] == "materials" else 2, parameter.entry)
    return steps


def owner_of(model: SlopeModel, parameter: Parameter) -> Record:
    """The record that has the parameter as a field."""
    owner: Any = model
    for step in steps_to(parameter)[:-1]:
        owner = owner[step] if isinstance(step, int) else getattr(owner, step)
    return owner


def paths_of(model: SlopeModel, names: Sequence[str]) -> list[str]:
    known = parameters_of(model) if names else {}
    return [known[name].path for name in names]


def table_moves(model: SlopeModel, varied: Collection[str]) -> bool:
    """Whether samples lift a water table, which may then reach any material."""
    return WATER_RISE in varied and bool(model.section and model.section.water_table)


def find_parameter(model: SlopeModel, name: str, field: str, varied: Collection[str] = ()) -> Parameter:
    """Look a name up, and refuse one whose value would be ignored.

    `field` is where the user wrote it, and `varied` names the parameters that vary with it.
    """
    known = parameters_of(model)
    if name not in known:
        raise ProblemError(field, f"{shown(name)} is not a number of this problem. {_remedy(model, name, known)}")
    parameter = known[name]
    idle = _IDLE_IN[parameter.path.partition(".")[0]]
    if reason := idle(model, parameter, varied) or _unsupported(model, parameter):
        raise ProblemError(field, f"{shown(name)} cannot vary: {reason}.")
    return parameter._replace(range=_range_in(model, parameter, varied))


def _range_in(model: SlopeModel, parameter: Parameter, varied: Collection[str]) -> Range:
    """Its range, within the limits that the problem's fixed numbers set."""
    allowed, entry, owner = parameter.range, parameter.entry or 0, parameter.name.rpartition(".")[0]
    if parameter.path == "section.supports.bond_length" and model.section:
        length = max(model.section.supports[entry]._length, parameter.value or 0.0)
        return replace(allowed, high=length, advice="The bond cannot be longer than its support.")
    if bedding := parameter.path.startswith("materials.bedding.") and model.materials[entry].bedding:
        if parameter.path.endswith(".within") and f"{owner}.beyond" not in varied:
            return replace(allowed, high=bedding.beyond, advice="Keep `within` at or under `beyond`.")
        if parameter.path.endswith(".beyond") and f"{owner}.within" not in varied:
            return replace(allowed, low=bedding.within, advice="Keep `beyond` at or over `within`.")
    return allowed


def _remedy(model: SlopeModel, name: str, known: Iterable[str]) -> str:
    if isinstance(name, str) and ".shear_normal" in name:
        return "To vary a tabulated envelope, vary the material's `strength_factor`."
    if name == WATER_RISE and model.slope:
        return "A `slope` has no water table. Vary `ru`, or use a `section`."
    if isinstance(name, str) and name.startswith(tuple(f"section.{key}" for key in NAMED_PARTS)):
        return "Give the support or load a `name`, and start the parameter with that name, as in `row1.bond`."
    return suggestion(name, known)


def _unsupported(model: SlopeModel, parameter: Parameter) -> str | None:
    if parameter.path in METHODS[model.method].inputs.paths:
        return None
    able = [name for name, method in METHODS.items() if parameter.path in method.inputs.paths]
    remedy = f"Use one of: {', '.join(able)}" if able else "Remove the variable"
    return f"{model.method} cannot treat it. {remedy}"


def _idle_in_earthquake(model: SlopeModel, parameter: Parameter, varied: Collection[str]) -> str | None:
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


def _idle_in_material(model: SlopeModel, parameter: Parameter, varied: Collection[str]) -> str | None:
    assert parameter.entry is not None
    material, key = model.materials[parameter.entry], parameter.path.removeprefix("materials.")
    present, wet = presence(model)
    if parameter.entry not in present:
        return "the material is nowhere in the section. Check the layers"
    if key == "saturated_unit_weight":
        may_be_wet = parameter.entry in wet or table_moves(model, varied)
        return None if may_be_wet else "the material is nowhere under a water table. Add one"
    if material.impenetrable and (key != "unit_weight" or parameter.value is None):
        return "the material is impenetrable. Remove the variable"
    if (strength := material._strength_key) and key in MOHR_COULOMB_KEYS:
        record = getattr(material, strength)
        numbers = _numbers(record, strength, strength, None) if isinstance(record, Record) else ()
        own = [f"`{number.name}`" for number in numbers] or ["`strength_factor`"]
        return f"the material has {material._strength_label} strength. Vary {' or '.join(own[:2])}"
    if key in ("cohesion_gradient", "cohesion_datum") and material.cohesion_datum is None:
        return "the material has no gradient. Give it `cohesion_gradient` and `cohesion_datum`"
    if key == "ru" and material.piezometric_line is not None:
        return f"the material has a piezometric line. Vary `{WATER_RISE}`"
    if key in ("shansep.ocr", "shansep.pop") and parameter.value is None:
        return f"the material has no `{key}`. Give it one"
    if key == "shansep.exponent" and material.shansep and material.shansep.ocr is material.shansep.pop is None:
        return "the material is normally consolidated. Give it `ocr` or `pop`"
    return None


def _idle_in_section(model: SlopeModel, parameter: Parameter, varied: Collection[str]) -> str | None:
    section = model.section
    assert section is not None
    if parameter.path == WATER_RISE:
        has_water = section.water_table or any(material.piezometric_line is not None for material in model.materials)
        return None if has_water else "there is no water table, and no material has a piezometric line. Add one"
    if parameter.path in _PLACES:
        return "a load keeps its place in every sample. Vary its size, or solve a separate problem for each place"
    if parameter.path.startswith("section.supports."):
        assert parameter.entry is not None
        return _idle_in_support(section.supports[parameter.entry], parameter.path.rpartition(".")[2], varied)
    return None


def _idle_in_support(support: Support, key: str, varied: Collection[str]) -> str | None:
    if key == "bond" and support.interface_friction_angle is not None:
        return "the support is a sheet. Vary `interface_friction_angle` or `adhesion`"
    if key in ("bond", "bond_length") and not support._can_pull_out:
        return "the support has no `bond`. Give it one"
    if key in ("interface_friction_angle", "adhesion") and support.interface_friction_angle is None:
        return "the support is not a sheet. Give it `interface_friction_angle`, in place of any `bond`"
    if key not in ("tension", "shear", "spacing") and not (support.tension or f"{support.name}.tension" in varied):
        return "the support has no `tension`, so nothing pulls on it. Give it one"
    return None


_IDLE_IN = {"materials": _idle_in_material, "earthquake": _idle_in_earthquake, "section": _idle_in_section}
