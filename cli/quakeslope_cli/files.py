"""Help with a user's own files: write a starter, check one, and print their schema."""

import json
from pathlib import Path
from typing import Any

import quakeslope as qs
from quakeslope._examples import EXAMPLES
from quakeslope._formatting import text_table
from quakeslope._io.shell import shell_command
from quakeslope_cli import terminal
from quakeslope_cli.ask import ask, is_table, show
from quakeslope_solvers.errors import shown, suggestion


def example(name: str | None = None, output: str | None = None) -> None:
    from quakeslope._io.saving import check_writable, write_new

    if name is None and output is None:
        lines = text_table([(key, one.summary) for key, one in EXAMPLES.items()], indent=2)
        return terminal.answer("\n".join(["quakeslope example NAME writes one of these:", *lines]))
    if name not in EXAMPLES:
        fault = "no name is given" if name is None else f"{shown(name)} is not known"
        raise qs.ProblemError("example", f"{fault}. {suggestion(name, EXAMPLES)}")
    starter = EXAMPLES[name]
    path = check_writable(output or starter.path.name, [starter.path.suffix])
    beside = {path.with_name(one.name): one.read_bytes() for one in starter.beside}
    written = " and ".join(map(str, write_new({path: starter.path.read_bytes(), **beside})))
    command = ["quakeslope", starter.command, str(path), "--report", str(path.with_suffix(".html"))]
    return terminal.answer(f"Wrote {written}: {starter.summary}. Try:\n  {shell_command(command)}")


def check(file: str, **options: Any) -> None:
    if is_table(file) or ("columns" in options and Path(file).suffix.lower() in (".txt", ".json")):
        _check_table(file, **options)
    elif "columns" in options:
        raise qs.ProblemError("column", "it has no effect on a problem, which is no table. Remove it.")
    else:
        ask("check", file, **options)


def _check_table(
    file: str,
    as_json: bool = False,
    report: str | None = None,
    analysis: str | None = None,
    columns: dict[str, str] | None = None,
    encoding: str | None = None,
) -> None:
    from quakeslope._regional.checking import check_table

    if analysis is not None:
        raise qs.ProblemError("analysis", f"{shown(analysis)} has no effect on a table. Remove it.")
    if report is not None:
        raise qs.ProblemError("report", "a table has no section to draw. Remove it, or use `hazard` for the maps.")
    show(check_table(file, columns, encoding), as_json)


def schema() -> None:
    from quakeslope._problem.schema import problem_schema

    terminal.answer(json.dumps(problem_schema(), indent=2))
