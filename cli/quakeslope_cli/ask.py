"""Put a question about a problem file to the library or to a service, and print the answer."""

import json
from contextlib import ExitStack
from typing import Any

import quakeslope as qs
from quakeslope_cli import terminal
from quakeslope_cli.progress import ProgressBar


def ask(
    function: str,
    file: str,
    *,
    as_json: bool = False,
    server: str | None = None,
    show_progress: bool = False,
    **options: Any,
) -> None:
    """Call `function`, which the library and the client both have."""
    problem = qs.load(file)  # first, so that a typo is reported before the slow imports
    with ExitStack() as stack:
        answerer = qs if server is None else stack.enter_context(qs.Client(server))
        if show_progress:
            options["progress"] = stack.enter_context(ProgressBar())
        result = getattr(answerer, function)(problem, **options)
    terminal.answer(json.dumps(result.to_dict(), indent=2, allow_nan=False) if as_json else str(result))
