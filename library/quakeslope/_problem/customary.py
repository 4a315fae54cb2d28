"""A problem that states US customary units, brought to ours."""

import numbers
from collections.abc import Mapping
from contextlib import suppress
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from quakeslope._io.notices import notify
from quakeslope._io.units import FOOT, PCF, POUND_FORCE, PSF
from quakeslope._problem.model import Problem, RandomVariable
from quakeslope_solvers.errors import ProblemError, shown
from quakeslope_solvers.materials import PowerCurve
from quakeslope_solvers.records import Range, Record, declarations, is_no_data
from quakeslope_solvers.section import Support

SYSTEMS = {"si": False, "metric": False, "us": True, "us_customary": True, "imperial": True}  # whether to convert

# By the unit that a field declares, the size of its US one: ft, ft/s, pcf, psf, psf/ft, lb and lb/ft.
_FACTORS = {
    "m": FOOT,
    "m/s": FOOT,
    "kN/m³": PCF,
    "kPa": PSF,
    "kPa/m": PSF / FOOT,
    "kN": POUND_FORCE,
    "kN/m": POUND_FORCE / FOOT,
}
_DEEPEST = -5000.0  # ft; a no-data value above this may be an elevation
_MOMENTS = ("mean", "std", "min", "mode", "max")


def is_customary(system: Any) -> bool:
    """`system` is what a problem gives as `units`, if anything."""
    name = "si" if system is None else str(system).strip().lower().replace("-", "_").replace(" ", "_")
    if name not in SYSTEMS:
        raise ProblemError("units", f"{shown(system)} is not known. Give 'si' (m, kN, kPa) or 'us' (ft, lb, psf).")
    return SYSTEMS[name]


def converted(data: dict[str, Any]) -> dict[str, Any]:
    """The keys in our units, but for the random variables. What is no number is left to the checks."""
    notify("The problem is in US customary units. Its results, and any numbers quoted from it, are in m, kN and kPa.")
    return _converted(data, Problem)


def _converted(value: Any, hint: Any) -> Any:
    origin, parts = get_origin(hint), get_args(hint)
    if origin is Annotated:
        units = [part.unit for part in parts if isinstance(part, Range)]
        return _scaled(value, _FACTORS.get(units[0], 1.0)) if units else _converted(value, parts[0])
    if origin in (Union, UnionType):
        return _converted(value, parts[0])  # the other is None
    if origin is tuple:
        value = value.tolist() if hasattr(value, "tolist") else value
        if not isinstance(value, list | tuple):
            return value
        hints = [parts[0]] * len(value) if parts[-1] is ... else parts
        return list(map(_converted, value, hints)) if len(hints) == len(value) else value
    if isinstance(value, Mapping) and isinstance(hint, type) and issubclass(hint, Record):
        return _converted_record(value, hint)
    return value


def _converted_record(given: Mapping[str, Any], kind: type[Record]) -> dict[str, Any]:
    keys = dict(given)
    if kind is Support and keys.get("spacing") is None:
        keys["spacing"] = 1.0  # ft, so that its forces are those on each foot of the slope
    for key, declared in declarations(kind).items():
        if key in keys and declared.is_number:
            keys[key] = _scaled(keys[key], _factor(kind, key, given))
        elif key in keys:
            keys[key] = _converted(keys[key], kind.model_fields[key].annotation)
    return keys


def _factor(kind: type[Record], key: str, owner: Mapping[str, Any]) -> float:
    """What brings one number of a record to our unit. `owner` holds the record's other keys."""
    unit = declarations(kind)[key].unit
    if kind is PowerCurve and key == "coefficient":
        with suppress(TypeError, ValueError, KeyError, ArithmeticError):
            return PSF ** (1 - float(owner["exponent"]))
    if kind is Support and owner.get("interface_friction_angle") is not None:
        # An element of a sheet is a strip of unit width, whose friction `spacing` divides too.
        return 1.0 if key == "spacing" else _FACTORS.get("kN/m" if unit == "kN" else unit, 1.0)
    return _FACTORS.get(unit, 1.0)


def _scaled(value: Any, factor: float) -> Any:
    if factor != 1 and isinstance(value, numbers.Real | str) and not isinstance(value, bool):
        with suppress(ValueError, OverflowError):
            number = float(value)
            is_mark = is_no_data(number) and number < _DEEPEST  # the checks must still know it
            return number if is_mark else float(f"{number * factor:.15g}")
    return value


def with_variables_converted(problem: Problem) -> Problem:
    """A variable has the unit of its parameter, which only the whole problem can tell."""
    from quakeslope_solvers.parameters import owner_of, parameters_of  # brings NumPy

    known, variables = parameters_of(problem), []
    names = {variable.parameter for variable in problem.random_variables}
    for index, variable in enumerate(problem.random_variables):
        name = variable.parameter
        if name.endswith("power_curve.coefficient") and name.replace(".coefficient", ".exponent") in names:
            raise ProblemError(
                f"random_variables[{index}]",
                f"{shown(name)} cannot be converted from US units, as its unit depends on the exponent, which is "
                "random too. Give this problem in SI units.",
            )
        if name in known:
            owner = owner_of(problem, known[name])
            variable = _scaled_variable(variable, _factor(type(owner), name.rpartition(".")[2], dict(owner)))
        variables.append(variable)
    return problem.model_copy(update={"random_variables": tuple(variables)})


def _scaled_variable(variable: RandomVariable, factor: float) -> RandomVariable:
    keys = {key: _scaled(getattr(variable, key), factor) for key in _MOMENTS}
    keys["rate"] = _scaled(variable.rate, 1 / factor)
    if field := variable.field:
        readings = tuple((x, y, _scaled(value, factor)) for x, y, value in field.measurements)
        keys["field"] = field.model_copy(update={"measurements": readings})
    return variable.model_copy(update=keys)
