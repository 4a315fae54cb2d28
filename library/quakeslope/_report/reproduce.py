"""What it takes to get the same answer again."""

import hashlib
import json
import re
from collections.abc import Iterator
from typing import Any

from quakeslope._io.shell import shell_command
from quakeslope._parts import Origin
from quakeslope._problem.model import Problem
from quakeslope._report.blocks import ReportTable, facts
from quakeslope._version import versions
from quakeslope_solvers.records import Record

PROBLEM_FILE = "problem.json"
_OF_NUMBERS = re.compile(r"\[\n[-+\d.e,\s]*\]")


def problem_json(problem: Problem) -> str:
    """The problem as a file, with each point on one line."""
    text = json.dumps(problem.model_dump(mode="json", exclude_defaults=True), indent=2, ensure_ascii=False)
    return _OF_NUMBERS.sub(lambda match: json.dumps(json.loads(match[0])), text)


def _flags(options: dict[str, Any]) -> Iterator[str]:
    """Defaults are written out too, as a later version may have others."""
    for name, value in options.items():
        if isinstance(value, dict):
            value = [f"{key}={one}" for key, one in value.items()] if any(value.values()) else None
        if value or name == "seed":
            yield f"--{name.replace('_', '-')}"
            if value is not True:
                yield ",".join(map(str, value)) if isinstance(value, list) else str(value)


def command_line(command: str, file: str, options: Record | None) -> str:
    flags = _flags(options.to_dict() if options else {})
    return shell_command(["quakeslope", command, f"./{file}" if file[0] == "-" else file, *flags])


def fingerprint(origin: Origin) -> str:
    """It changes with any input that was read, and not with a file's layout or comments."""
    digest = hashlib.sha256()
    if origin.problem:
        digest.update(problem_json(origin.problem).encode())
    for unit in origin.units:
        digest.update(unit.model_dump_json(exclude={"row"}).encode())
    return digest.hexdigest()[:16]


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
