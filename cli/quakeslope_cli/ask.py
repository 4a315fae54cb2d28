"""Put a question to the library or to a service, print the answer, and write its report."""

import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import quakeslope as qs
from quakeslope_cli import terminal
from quakeslope_cli.progress import ProgressBar

# The options of `Client` that the command line has.
CONNECTION = ("server", "token_file", "tls", "tls_ca", "tls_cert", "tls_key", "insecure", "timeout", "retries")


def ask(
    function: str,
    file: str,
    *,
    analysis: str | None = None,
    encoding: str | None = None,
    as_json: bool = False,
    output: str | None = None,
    report: str | None = None,
    draws_samples: bool = False,
    **options: Any,
) -> None:
    """Call `function`, which the library and the client both have.

    One that `draws_samples` shows its progress. It also verifies its model, so MLflow can wait until it has answered.
    """
    check_is_problem(file)
    from quakeslope._problem.loading import load_quietly

    problem = load_quietly(file, analysis, encoding)  # first, so that a typo is reported before the slow imports
    check_report(report)
    if output is not None:
        from quakeslope._analyses.stability.dxf import check_output

        check_output(output)
    with answerer(**connection_of(options)) as service, ExitStack() as afterwards:
        if draws_samples and service is qs:
            from quakeslope_training.store import mlflow_afterwards  # brings NumPy

            afterwards.enter_context(mlflow_afterwards(terminal.tell))
        with ExitStack() as stack:
            if draws_samples:
                options["progress"] = stack.enter_context(ProgressBar())
            result = getattr(service, function)(problem, **options)
        show(result, as_json)
        if output is not None:
            result.write(output)
            terminal.tell(f"Wrote {output}.")
        write_report(result, report, service, file)


def is_table(file: str) -> bool:
    return Path(file).suffix.lower() in (".csv", ".tsv", ".xlsx", ".xlsm", ".geojson", ".gpkg", ".shp")


def check_is_problem(file: str) -> None:
    if is_table(file):
        raise qs.ProblemError(
            file, "this is a table, not one problem. Use `quakeslope hazard`. For a survey, use `quakeslope import`."
        )


def connection_of(options: dict[str, Any]) -> dict[str, Any]:
    """Take the connection's options out of a command's."""
    if "server" in options and "scheduler" in options:
        raise qs.ProblemError("scheduler", "a server works on its own cores. Give --scheduler or --server, not both.")
    return {name: options.pop(name) for name in CONNECTION if name in options}


@contextmanager
def answerer(server: str | None = None, **connection: Any) -> Iterator[Any]:
    """The library, or a client of `server`."""
    if server is not None:
        with qs.Client(server, **connection) as client:
            yield client
        return
    if connection:
        raise qs.ProblemError(
            next(iter(connection)), "it has no effect without --server. Give that too, or remove this."
        )
    yield qs


def show(result: Any, as_json: bool) -> None:
    terminal.answer(json.dumps(result.to_dict(), indent=2, allow_nan=False) if as_json else str(result))


def check_report(report: str | None) -> None:
    """Refuse a report that could not be written, before the work is done."""
    if report is not None:
        from quakeslope._io.saving import REPORT_ENDINGS, check_writable

        check_writable(report, REPORT_ENDINGS)


def write_report(result: Any, report: str | None, service: Any, source: str) -> None:
    if report is not None:
        result._write_report(report, None if service is qs else service, Path(source).name)
        terminal.tell(f"Wrote {report}.")
