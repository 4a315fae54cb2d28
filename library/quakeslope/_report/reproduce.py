"""What it takes to get the same answer again."""

import hashlib
import json
import re
from collections.abc import Iterator
from typing import Any

from quakeslope._figures.subject import Subject
from quakeslope._probability.options import ReliabilityOptions
from quakeslope._problem import Problem
from quakeslope._report.blocks import Table, facts
from quakeslope._shell import shell_command
from quakeslope._versions import versions

PROBLEM_FILE = "problem.json"
_OF_NUMBERS = re.compile(r"\[\n[-+\d.e,\s]*\]")


def problem_json(problem: Problem) -> str:
    """The problem as a file, with each point on one line."""
    text = json.dumps(problem.model_dump(mode="json", exclude_defaults=True), indent=2, ensure_ascii=False)
    return _OF_NUMBERS.sub(lambda match: json.dumps(json.loads(match[0])), text)


def _options(subject: Subject) -> dict[str, Any]:
    options = subject.origin.options or getattr(subject.result, "options", None)
    if isinstance(options, ReliabilityOptions) and options.draws_samples and options.estimator != "rare_event":
        return options.to_dict() | {"samples": options.max_samples}
    return options.to_dict() if options else {}


def _flags(options: dict[str, Any]) -> Iterator[str]:
    """Defaults are written out too, as a later version may have others."""
    for name, value in options.items():
        if isinstance(value, dict):
            value = [f"{key}={one}" for key, one in value.items()] if any(value.values()) else None
        if value or name == "seed":
            yield f"--{name.replace('_', '-')}"
            if value is not True:
                yield ",".join(map(str, value)) if isinstance(value, list) else str(value)


def command_line(subject: Subject, command: str, source: str | None) -> str:
    """A problem is read from the copy in the report, as its own file may have changed since."""
    file = PROBLEM_FILE if subject.origin.problem else source or "TABLE"
    return shell_command(["quakeslope", command, f"./{file}" if file[0] == "-" else file, *_flags(_options(subject))])


def fingerprint(subject: Subject) -> str:
    """It changes with any input that was read, and not with a file's layout or comments."""
    digest = hashlib.sha256()
    if subject.origin.problem:
        digest.update(problem_json(subject.problem).encode())
    for unit in subject.origin.units:
        digest.update(unit.model_dump_json(exclude={"row"}).encode())
    return digest.hexdigest()[:16]


def record(subject: Subject, source: str | None) -> Table:
    seconds, server = getattr(subject.result, "seconds", None), subject.origin.server
    seed = _options(subject).get("seed", getattr(subject.result, "seed", None))
    pairs = {
        "Read from": source,
        "Fingerprint of the inputs": fingerprint(subject),
        "Seed": None if seed is None else str(seed),
        "Solved by a service with": server,
        "Drawn with" if server else "Versions": versions(),
        "Time taken": None if seconds is None else f"{seconds:.1f} s",
    }
    return facts("", pairs.items())
