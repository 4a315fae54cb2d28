"""What it takes to get the same answer again."""

import hashlib
import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

from quakeslope._io.shell import shell_command
from quakeslope._parts import Origin
from quakeslope._problem.model import Problem, RandomVariable
from quakeslope._report.blocks import ReportTable, facts
from quakeslope._version import versions
from quakeslope_solvers.materials import Material
from quakeslope_solvers.model import Search
from quakeslope_solvers.records import Record, declarations
from quakeslope_solvers.section import Section, Surcharge

PROBLEM_FILE = "problem.json"
_OF_NUMBERS = re.compile(r"\[\n[-+\d.e,\s]*\]")
_GRID = '\n    "pore_pressure_grid": '  # no name can hold this, as JSON escapes a line break

# A table's units are hashed with their defaults, but for these keys: each counts only where it is set. A new key of a
# problem belongs here, or it would change the fingerprints in reports that are already signed.
_HASHED_IF_SET: dict[type[Record], tuple[str, ...]] = {
    Section: ("water_rise", "piezometric_lines", "pore_pressure_grid", "line_loads", "supports"),
    Surcharge: ("name", "end_pressure"),
    Material: ("shansep", "power_curve", "shear_normal", "bedding", "strength_factor", "piezometric_line"),
    Problem: ("displacement",),
    Search: ("direction",),
    RandomVariable: ("mode", "field"),
}


def problem_json(problem: Problem) -> str:
    """The problem as a file, with each point on one line. A grid of pore pressures is packed into one line."""
    data = problem.model_dump(mode="json", exclude_defaults=True, exclude={"section": {"pore_pressure_grid"}})
    if grid := problem.section and problem.section.pore_pressure_grid:
        data["section"]["pore_pressure_grid"] = None
    text = json.dumps(data, indent=2, ensure_ascii=False)
    text = _OF_NUMBERS.sub(lambda match: json.dumps(json.loads(match[0])), text)
    return text.replace(f"{_GRID}null", _GRID + grid.model_dump_json(exclude_defaults=True)) if grid else text


def _flags(options: dict[str, Any]) -> Iterator[str]:
    """Defaults are written out too, as a later version may have others."""
    for name, value in options.items():
        if isinstance(value, dict):
            value = [f"{key}={one}" for key, one in value.items()] if any(value.values()) else None
        if value or (value == 0 and name in ("seed", "model_version")):
            yield f"--{name.replace('_', '-')}"
            if value is not True:
                yield ",".join(map(str, value)) if isinstance(value, list) else str(value)


def command_line(command: str, file: str, options: Record | None, reading: Sequence[str] = ()) -> str:
    flags = _flags(options.to_dict() if options else {})
    return shell_command(["quakeslope", command, f"./{file}" if file[0] == "-" else file, *reading, *flags])


def fingerprint(origin: Origin) -> str:
    """It changes with any input that was read, and not with a file's layout or comments."""
    digest = hashlib.sha256()
    if origin.problem:
        digest.update(problem_json(origin.problem).encode())
    for unit in origin.units:
        digest.update(unit.model_dump_json(exclude={"row": True, **_unhashed(unit)}).encode())
    return digest.hexdigest()[:16]


def _unhashed(record: Record) -> dict[str, Any]:
    """The keys of `_HASHED_IF_SET` that are not set, at any depth, in the form of pydantic's `exclude`."""
    found: dict[str, Any] = {}
    for key, declared in declarations(type(record)).items():
        value = getattr(record, key)
        if key in _HASHED_IF_SET.get(type(record), ()) and value == declared.default:
            found[key] = True
        elif isinstance(value, Record):
            found[key] = _unhashed(value)
        elif declared.is_table and value:
            found[key] = dict(enumerate(map(_unhashed, value)))
    return found


def record(origin: Origin, source: str | None, options: Record | None, seconds: float | None) -> ReportTable:
    seed = getattr(options, "seed", None)
    pairs = {
        "Read from": source,
        "Fingerprint of the inputs": fingerprint(origin),
        "Seed": None if seed is None else str(seed),
        "Solved by a service with": origin.server,
        "Drawn with" if origin.server else "Versions": versions(),
        "Time taken": None if seconds is None else f"{seconds:.1f} s",
    }
    return facts("", pairs.items())
