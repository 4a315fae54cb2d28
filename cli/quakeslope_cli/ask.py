"""Put a question about a problem file to the library or to a service, and print the answer."""

import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import quakeslope as qs
from quakeslope_cli import terminal
from quakeslope_cli.progress import ProgressBar

# The options of `Client` that the command line has.
CONNECTION = ("server", "token_file", "tls", "tls_ca", "tls_cert", "tls_key", "insecure", "timeout", "retries")


def ask(function: str, file: str, *, as_json: bool = False, show_progress: bool = False, **options: Any) -> None:
    """Call `function`, which the library and the client both have."""
    problem = qs.load(file)  # first, so that a typo is reported before the slow imports
    connection = {name: options.pop(name) for name in CONNECTION if name in options}
    if "server" in connection and "scheduler" in options:
        raise qs.ProblemError("scheduler", "a server works on its own cores. Give --scheduler or --server, not both.")
    with ExitStack() as stack:
        answer = getattr(stack.enter_context(answerer(**connection)), function)
        if show_progress:
            options["progress"] = stack.enter_context(ProgressBar())
        result = answer(problem, **options)
    show(result, as_json)


@contextmanager
def answerer(server: str | None = None, **connection: Any) -> Iterator[Any]:
    """The library, or a client of `server`."""
    if server is not None:
        with qs.Client(server, **connection) as client:
            yield client
        return
    for name in connection:
        raise qs.ProblemError(name, "it has no effect without --server. Give that too, or remove this.")
    yield qs


def show(result: Any, as_json: bool) -> None:
    terminal.answer(json.dumps(result.to_dict(), indent=2, allow_nan=False) if as_json else str(result))
