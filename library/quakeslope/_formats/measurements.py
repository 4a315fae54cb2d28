"""The readings of boreholes and soundings in a CSV file: a row for each, with its x, its elevation and its value."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from quakeslope._formats.survey import DEPTH, ELEVATION, STATION, Series, columns_in, numbers_in
from quakeslope_solvers.errors import ProblemError, shown, suggestion
from quakeslope_solvers.records import NO_DATA

_ROLES = ("x", "y", "value")
_UNIT = re.compile(
    r"[\s_(\[/（]+(m|cm|mm|km|ft|feet|[kmg]?pa|kn/m[2²]|[kpt]s[fi]|bar|°|deg\w*|rad\w*|%)[)\]）]?$", re.I
)
# What a header or a cell may state, by role. A reading's own units go by the end of its parameter's name.
_UNITS = {"length": ("m",), "cohesion": ("kpa", "kn/m2", "kn/m²"), "friction_angle": ("°", "deg", "degree", "degrees")}
_US_UNITS = _UNITS | {"length": ("ft", "feet"), "cohesion": ("psf",)}
# A cone's own readings are no strength, and a value that is many times too high may still be in range.
_RAW = re.compile(r"(q_?[ct]|q_?net|f_?s|u_?2|n|spt|n_?60|n_?spt)$", re.I)


def read_measurements(
    folder: Path, source: str | Mapping[str, Any], field: str, parameter: str, is_us: bool
) -> list[list[float]]:
    """`source` is the name of a file in `folder`; or a table of that `file`, and of any of the columns' headers."""
    keys = {"file": source} if isinstance(source, str) else dict(source)
    for key, name in keys.items():
        if key not in ("file", *_ROLES):
            raise ProblemError(f"{field}.{key}", f"this key is not known. {suggestion(key, ('file', *_ROLES))}")
        if not isinstance(name, str):
            raise ProblemError(f"{field}.{key}", f"{shown(name)} is not text. Give a name, in quotes.")
    if "file" not in keys:
        raise ProblemError(f"{field}.file", "this key is missing. Give the name of a CSV file beside the problem's.")
    path = folder / keys["file"].replace("\\", "/")
    columns, marks = columns_in(path)
    chosen = _chosen(path, columns, keys, field)
    known = _US_UNITS if is_us else _UNITS
    units = known["length"], known["length"], known.get(parameter.rpartition(".")[2], ())
    xs, ys, values = (_numbers(path, column, marks, own) for column, own in zip(chosen, units, strict=True))
    readings = []
    for x, y, value, place in zip(xs, ys, values, chosen[0].places, strict=True):
        if math.isnan(value) or value in NO_DATA:  # a table of several strengths has gaps
            continue
        if math.isnan(x + y) or x in NO_DATA or y in NO_DATA:
            raise ProblemError(str(path), f"{place} has a reading with no x or no elevation. Give both in every row.")
        readings.append([x, y, value])
    if not readings:
        raise ProblemError(str(path), f"column {chosen[2].name!r} has no readings. Name another as `value`.")
    return readings


def _bare(column: Series) -> str:
    return _UNIT.sub("", column.name).strip().lower()


def _chosen(path: Path, columns: list[Series], keys: Mapping[str, str], field: str) -> list[Series]:
    """The columns of x, of the elevation and of the value. Only a file with no header is taken in that order."""
    names, found = ", ".join(repr(column.name) for column in columns[:12]), dict[str, Series]()
    for role in keys.keys() & _ROLES:
        named = [one for one in columns if keys[role].strip().lower() in (one.name.lower(), _bare(one))]
        if len(named) != 1:
            raise ProblemError(
                f"{field}.{role}",
                f"{shown(keys[role])} does not name exactly one column of {path.name}. Choose from: {names}.",
            )
        found[role] = named[0]
    has_header = not all(column.name.isdecimal() for column in columns)
    for role in _ROLES:
        left = [column for column in columns if column not in found.values()]
        if has_header:
            fitting = [column for column in left if _may_hold(column, role)]
        else:
            fitting = left[:1] if len(columns) == len(_ROLES) else []
        if role not in found and len(fitting) != 1:
            what = {"x": "x", "y": "elevations (not depths)", "value": "readings"}[role]
            raise ProblemError(
                field,
                f"it is not clear which column of {path.name} holds the {what}. Name one of {names}, as in "
                f'{{ file = "{path.name}", {role} = "…" }}.',
            )
        found.setdefault(role, fitting[0] if fitting else columns[0])
    if DEPTH.search(found["y"].name):
        raise ProblemError(f"{field}.y", f"{found['y'].name!r} holds depths, by its name. Give elevations.")
    if _RAW.fullmatch(_bare(found["value"])):
        raise ProblemError(
            f"{field}.value",
            f"{found['value'].name!r} is a raw reading of a test, by its name. Convert it to the parameter itself.",
        )
    return [found[role] for role in _ROLES]


def _may_hold(column: Series, role: str) -> bool:
    if role == "x":
        return _bare(column) == "x" or bool(STATION.match(column.name))
    if role == "y":
        return _bare(column) == "y" or bool(ELEVATION.match(column.name))
    return not (DEPTH.search(column.name) or _may_hold(column, "x") or _may_hold(column, "y"))


def _numbers(path: Path, column: Series, marks: set[str], units: tuple[str, ...]) -> list[float]:
    """NaN where there is none. A unit is never converted: any other than the problem's is refused."""

    def is_own(unit: str) -> bool:
        return unit.strip().lower() in units

    if (stated := _UNIT.search(column.name)) and not is_own(stated[1]):
        wanted = f"in {units[0].replace('kpa', 'kPa')}" if units else "as a plain ratio"
        raise ProblemError(str(path), f"column {column.name!r} is in {stated[1]}. Give it {wanted}.")
    try:
        return numbers_in(column, marks, is_own).tolist()
    except ValueError as error:
        raise ProblemError(str(path), f"column {column.name!r} {error}") from None
