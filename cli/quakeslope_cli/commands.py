"""The table of commands and their arguments."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from quakeslope_cli.ask import ask
from quakeslope_cli.serve import serve


class Argument:
    """What `argparse` needs to add one argument."""

    def __init__(self, name: str, **settings: Any) -> None:
        self.name = name
        self.settings = settings


class Command(NamedTuple):
    summary: str
    run: Callable[..., None]  # takes the arguments that were given, by name
    arguments: tuple[Argument, ...]


def _number(text: str) -> int | float | str:
    """Leave other text as it is, for the library to refuse in its own words."""
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text


_QUESTION = (
    Argument("file", metavar="FILE", help="a problem in JSON, TOML or YAML"),
    Argument("--json", dest="as_json", action="store_true", help="print the whole result as JSON"),
    Argument("--server", metavar="HOST:PORT", help="ask a running service"),
)
_SAMPLING = (
    Argument("--samples", type=_number, metavar="N", help="how many to draw, as 1e6 (default: 100000)"),
    Argument("--seed", type=_number, metavar="N", help="the same seed gives the same samples (default: 0)"),
)
_ESTIMATOR = Argument("--estimator", metavar="NAME", help="auto (default), surrogate or exact")
_THRESHOLD = Argument("--threshold", type=_number, metavar="FS", help="a sample under it fails (default: 1)")
_ADDRESS = Argument(
    "--address", metavar="HOST:PORT", help="on loopback; port 0 picks a free one (default: 127.0.0.1:50051)"
)

COMMANDS = {
    "analyze": Command("find the factor of safety and its slip surface", partial(ask, "analyze"), _QUESTION),
    "reliability": Command(
        "estimate the probability of failure",
        partial(ask, "reliability", show_progress=True),
        (*_QUESTION, *_SAMPLING, _ESTIMATOR, _THRESHOLD),
    ),
    "yield": Command("find the kh at which the factor of safety is 1", partial(ask, "yield_coefficient"), _QUESTION),
    "serve": Command("run the gRPC service", serve, (_ADDRESS,)),
}
