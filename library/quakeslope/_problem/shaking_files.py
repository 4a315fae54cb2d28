"""Put the records and the hazard curve that a `displacement` table names in the place of their files' names."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from quakeslope._formats.hazard_curves import CurveFile, read_hazard_curve
from quakeslope._formats.records.reading import read_record
from quakeslope._io.notices import notify
from quakeslope._problem.sliding import MAX_RECORDS
from quakeslope._shaking.measures import PGA
from quakeslope._shaking.motion import GroundMotion
from quakeslope_solvers.errors import ProblemError, Violation, shown

_READER_KEYS = ("dt", "units", "channel")


def with_files_read(table: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Whatever else is amiss is left to the checks."""
    table, records = dict(table), table.get("records")
    if isinstance(records, list | tuple) and len(records) <= MAX_RECORDS:
        table["records"] = []
        for index, record in enumerate(records):
            with _within(f"displacement.records[{index}]"):
                table["records"].append(_record(record, folder))
    if "file" in (keys := _keys(table.get("hazard_curve"))):
        usual = None if str(table.get("model")).lower().startswith("bray") else PGA
        with _within("displacement.hazard_curve"):
            if inline := keys.keys() & {"levels", "rates"}:
                raise ProblemError(min(inline), "this key cannot stand beside `file`. Keep one of the two.")
            named = {"name": keys.pop("name")} if "name" in keys else {}
            table["hazard_curve"] = read_hazard_curve(_path(folder, keys), CurveFile._checked(keys), usual) | named
    return table


def _keys(entry: Any) -> dict[str, Any]:
    """A file's name alone stands for a table with that `file`."""
    keys = (
        dict(entry) if isinstance(entry, Mapping) else {"file": entry} if isinstance(entry, str | os.PathLike) else {}
    )
    return keys | {"file": os.fspath(keys["file"])} if isinstance(keys.get("file"), os.PathLike) else keys


def _path(folder: Path, keys: dict[str, Any]) -> Path:
    if not isinstance(name := keys["file"], str):
        raise ProblemError("file", f"{shown(name)} is not text. Give the name of a file beside the problem's.")
    return folder / name.replace("\\", "/")


def _record(entry: Any, folder: Path) -> Any:
    keys = _keys(entry)
    if isinstance(entry, GroundMotion):
        motion = entry
    elif "file" not in keys:
        if "units" in keys:
            raise ProblemError("units", f"{shown(keys['units'])} is only for a `file`. Give `acceleration` in g.")
        return entry
    elif "acceleration" in keys:
        raise ProblemError("acceleration", "this key cannot stand beside `file`. Keep one of the two.")
    else:
        motion = read_record(_path(folder, keys), **{key: keys.pop(key) for key in _READER_KEYS if key in keys})
        del keys["file"]
    if motion.is_vertical:
        raise ProblemError("", f"{shown(motion.name)} is a vertical component. Give a horizontal one.")
    for text in motion.warnings:
        notify(f"{motion.name}: {text}")
    return {"name": motion.name or None, "acceleration": motion.acceleration, "dt": motion.dt} | keys


@contextmanager
def _within(path: str) -> Iterator[None]:
    """A reader names its own key, or its file."""
    try:
        yield
    except ProblemError as error:
        first, *others = (
            Violation(f"{path}.{field}".strip("."), text)
            if field.isidentifier() or not field
            else Violation(f"{path}.file", f"{field}: {text}")
            for field, text in error.violations
        )
        raise ProblemError(*first, *others) from None
