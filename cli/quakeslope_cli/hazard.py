"""Assess a table of slope units, save the rows, and print the summary."""

from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Any

import quakeslope as qs
from quakeslope_cli.ask import answerer, check_report, connection_of, show, write_report
from quakeslope_cli.progress import ProgressBar


def hazard(
    table: str, *, output: str | None = None, report: str | None = None, as_json: bool = False, **options: Any
) -> None:
    """Everything is saved and printed before failed units are raised as an error, for the exit status."""
    from quakeslope._regional.writing import check_output

    if Path(table).suffix.lower() in (".toml", ".yaml", ".yml"):
        raise qs.ProblemError(table, "this is one problem, not a table. `quakeslope example region` writes a table.")
    if output is not None:
        path = check_output(output)
        if path.exists() and Path(table).exists() and path.samefile(table):
            raise qs.ProblemError("output", f"{output!r} is the table itself, which would be lost. Name another file.")
    check_report(report)
    connection = connection_of(options)
    for name in {"level_ratios", "strength_reduction"} & set(options):
        options[name] = _per_level(name, options[name])
    with answerer(**connection) as service, ProgressBar() as bar:
        result = service.hazard(table, progress=bar, **options)
    if output is not None:
        result.write(output)
    show(result, as_json)
    write_report(result, report, qs, table)
    if result.failed_units:
        text = f"{result.failed_units:,} of {result.unit_count:,} units failed. The `error` of their rows says why."
        if any(row.pga is None for row in result.rows):
            raise qs.ProblemError(table, text)
        raise qs.NoSolutionError(f"{table}: {text}")


def _per_level(option: str, text: str) -> Any:
    """Read `0.05`, `1/3,1,1.9,2.9` or `rare=2.1,very_rare=3`. The library refuses what is left as text."""
    parts = [part.rpartition("=") for part in text.split(",")]
    names, values = [name.strip() for name, _, _ in parts], [_fraction(value) for _, _, value in parts]
    if not any(names):
        return values if len(values) > 1 else values[0]
    if not all(names) or len(set(names)) < len(names):
        raise qs.ProblemError(option, f"{text!r} does not name each level once. Write it as rare=2.1,very_rare=3.")
    return dict(zip(names, values, strict=True))


def _fraction(text: str) -> float | str:
    with suppress(ValueError, ArithmeticError):
        return float(Fraction(text) if "/" in text else text)
    return text
