"""The table of commands and their arguments."""

import argparse
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from quakeslope._examples import EXAMPLES
from quakeslope_cli.ask import ask
from quakeslope_cli.compile import compile_solvers
from quakeslope_cli.files import check, example, schema
from quakeslope_cli.hazard import hazard
from quakeslope_cli.importing import import_file
from quakeslope_cli.models import USAGE, models
from quakeslope_cli.request import request
from quakeslope_cli.serve import serve
from quakeslope_cli.train import train
from quakeslope_solvers.errors import ProblemError


class Argument:
    """What `argparse` needs to add one argument."""

    def __init__(self, name: str, **settings: Any) -> None:
        self.name = name
        self.settings = settings
        self.group: str | None = None  # its heading in the help

    @property
    def usage(self) -> str:
        """How a positional argument stands in the usage line; options are left to the list under it."""
        forms = {None: "{}", "?": "[{}]", "*": "[{} ...]"}
        return "" if self.name.startswith("-") else forms[self.settings.get("nargs")].format(self.settings["metavar"])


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


class _Numbers(argparse.Action):
    """Gather numbers that spaces or commas part."""

    def __call__(self, parser: Any, namespace: argparse.Namespace, values: Any, option: str | None = None) -> None:
        numbers = [_number(text) for text in ",".join(values).split(",") if text.strip()]
        setattr(namespace, self.dest, [*getattr(namespace, self.dest, []), *numbers])


class _Columns(argparse.Action):
    """Gather each NAME=HEADER."""

    def __call__(self, parser: Any, namespace: argparse.Namespace, values: Any, option: str | None = None) -> None:
        name, equals, header = values.partition("=")
        columns = getattr(namespace, self.dest, {})
        if not equals or name.strip() in columns:
            fault = f"{name!r} is given twice" if equals else f"{values!r} has no ="
            raise ProblemError("--column", f"{fault}. Name each column once, as --column angle=slope_deg.")
        setattr(namespace, self.dest, {**columns, name.strip(): header})


def _estimator(others: str) -> Argument:
    return Argument("--estimator", metavar="NAME", help=f"auto (default), {others}")


def _group(heading: str, *arguments: Argument) -> tuple[Argument, ...]:
    for argument in arguments:
        argument.group = heading
    return arguments


_JSON = Argument("--json", dest="as_json", action="store_true", help="print the whole result as JSON")
_REPORT = Argument("--report", metavar="FILE.html", help="also write a report with figures, to read offline or print")
_CONNECTION = _group(
    "asking a running service",
    Argument("--server", metavar="HOST:PORT", help="its address"),
    Argument("--token-file", metavar="FILE", help="holds the bearer token (default: QUAKESLOPE_TOKEN)"),
    Argument("--tls", action="store_true", help="use TLS, and trust the usual authorities"),
    Argument("--tls-ca", metavar="FILE", help="use TLS, and trust the authorities in this PEM file"),
    Argument("--tls-cert", metavar="FILE", help="the client's certificate, if the server asks for one"),
    Argument("--tls-key", metavar="FILE", help="its private key"),
    Argument("--insecure", action="store_true", help="send the token to another machine without TLS"),
    Argument("--timeout", type=_number, metavar="SECONDS", help="give up and stop the work after this long"),
    Argument("--retries", type=_number, metavar="N", help="while the server is absent or busy (default: 4)"),
)
_ANALYSIS = Argument("--analysis", metavar="NAME", help="which of a .gsz or a .stix, by its name or its number")
_PROBLEM = Argument("file", metavar="FILE", help="a problem in TOML, JSON or YAML, or a .gsz or .stix project")
_ENCODING = Argument(
    "--encoding", metavar="NAME", help="of files that are not Unicode, as big5 or cp1250 (default: a guess)"
)
_QUESTION = (_PROBLEM, _ANALYSIS, _ENCODING, _REPORT, _JSON, *_CONNECTION)
_DRAWING = Argument("--output", metavar="FILE.dxf", help="also write the section and its slip surface for CAD")
_SEED = Argument("--seed", type=_number, metavar="N", help="the same seed gives the same samples (default: 0)")
_SAMPLING = (Argument("--samples", type=_number, metavar="N", help="how many to draw, as 1e6 (default: 100000)"), _SEED)
_THRESHOLD = Argument(
    "--threshold", type=_number, metavar="FS", help="a sample fails if its Fs is under this (default: 1)"
)
_SCHEDULER = Argument("--scheduler", metavar="ADDRESS", help="run the exact solves on this Dask cluster")
_PIN = Argument(
    "--model-version", type=_number, metavar="N", help="use this version of the surrogate (default: the current one)"
)
_RELIABILITY = (
    _estimator("surrogate, exact, joint_distribution, form or rare_event"),
    Argument("--sampling", metavar="NAME", help="random (default), latin_hypercube or sobol"),
    Argument(
        "--target-cov",
        type=_number,
        metavar="RATIO",
        help="sample until the standard error is this share of Pf; --samples is then the most to draw",
    ),
    Argument(
        "--consequences",
        type=_number,
        nargs="?",
        const=True,
        metavar="N",
        help="solve N failures and N samples of all for their size, surface and instant (default N: 500)",
    ),
    Argument("--hold-surface", action="store_true", help="compare with the surface that is critical at the means"),
)
_KH = Argument(
    "--kh", nargs="+", action=_Numbers, metavar="G", help="as 0.1 0.2 or 0.1,0.2 (default: 0.05 to 0.6 by 0.05)"
)
_LIMIT = Argument(
    "--limit",
    type=_number,
    metavar="M",
    help="count a displacement over this, in m, as failure; each --kh is then a level of the shaking",
)
_DISPLACEMENT = (
    Argument("--limits", nargs="+", action=_Numbers, metavar="M", help="in m, as 0.05,0.15 (default: 0.05,0.15,1)"),
    Argument("--years", type=_number, metavar="N", help="the design life, for a hazard curve (default: 50)"),
)
_COLUMN = Argument(
    "--column",
    dest="columns",
    action=_Columns,
    metavar="NAME=HEADER",
    help="the header of a table's column, with any unit, as angle=slope_deg or cohesion=c_mid[Pa]; once for each",
)
_HAZARD = (
    Argument("table", metavar="TABLE", help="slope units in CSV, XLSX, GeoJSON, GeoPackage or Shapefile"),
    Argument("--output", metavar="FILE", help="save the rows as .csv, .xlsx, .geojson, .gpkg or .shp"),
    _COLUMN,
    _ENCODING,
    Argument(
        "--level-ratios",
        metavar="LIST",
        help="PGA over the basic PGA, as rare=2.1,very_rare=3 (default: 2/3,1,1.95,2.95)",
    ),
    Argument("--distribution-factor", type=_number, metavar="X", help="multiplies kh (default: 1)"),
    Argument(
        "--strength-reduction",
        metavar="LIST",
        help="the share of strength lost when shaken, as 0.05 or rare=0.05,very_rare=0.1",
    ),
    Argument("--kv-direction", metavar="NAME", help="downward (default), upward, or whichever is worse"),
    Argument("--yield-coefficient", action="store_true", help="add the kh at which each unit's factor of safety is 1"),
    Argument(
        "--displacement",
        nargs="?",
        const=True,
        metavar="MODEL",
        help="add each unit's yield coefficient and displacement, by rathje_saygili_2009_pga_m (default) "
        "or jibson_2007_pga_m",
    ),
    Argument("--magnitude", type=_number, metavar="MW", help="for a displacement, where the table has no such column"),
    Argument("--samples", type=_number, metavar="N", help="at each level of a unit with CoVs (default: 10000)"),
)
_SOURCE = Argument("--source", metavar="NAME", help="surrogate (default), exact or chart")
_TRAINING = (
    Argument("--family", metavar="NAME", help="bishop or horn_3d (default: both)"),
    Argument("--config", metavar="FILE", help="settings in JSON, TOML or YAML (default: those of the shipped models)"),
)
_MODELS = (
    Argument("words", nargs="*", metavar="ACTION", help=f"{USAGE} (default: list)"),
    Argument("--force", action="store_true", help="promote a version even if it does not beat the champion"),
    Argument("--older-than", type=_number, metavar="DAYS", help="prune site models unused for this long (default: 30)"),
    Argument("--dry-run", action="store_true", help="only name what prune would delete"),
)
_SERVING = (
    Argument("--address", metavar="HOST:PORT", help="port 0 picks a free one (default: 127.0.0.1:50051)"),
    Argument("--metrics", metavar="HOST:PORT", help="serve Prometheus metrics there (default: nowhere)"),
    Argument("--calls", type=_number, metavar="N", help="calls that run at once, in each lane (default: 4)"),
    Argument("--queue", type=_number, metavar="N", help="calls that may wait, in each lane (default: 32)"),
    Argument("--timeout", type=_number, metavar="SECONDS", help="end any call after this long (default: never)"),
    Argument(
        "--caller-timeout",
        type=_number,
        metavar="SECONDS",
        help="drop a caller that stops sending or reading (default: 60)",
    ),
    Argument("--grace", type=_number, metavar="SECONDS", help="for running calls after SIGTERM (default: 10)"),
    Argument("--warm", metavar="WHICH", help="solvers to have ready before serving: common (default) or all"),
    Argument(
        "--store",
        metavar="MODE",
        help="MLflow is read-write (default), read-only, or no-problems: it gets models, but no caller's problem",
    ),
    *_group(
        "security (beyond loopback it needs TLS, and tokens or client certificates)",
        Argument("--tls-cert", metavar="FILE", help="the server's certificate chain, in PEM"),
        Argument("--tls-key", metavar="FILE", help="its private key"),
        Argument("--tls-client-ca", metavar="FILE", help="require client certificates from these authorities"),
        Argument("--token-file", metavar="FILE", help="bearer tokens, one to a line (default: QUAKESLOPE_TOKEN)"),
        Argument("--insecure", action="store_true", help="listen beyond loopback without TLS or a check of callers"),
    ),
)
_REQUEST = (
    _PROBLEM,
    Argument("--rpc", metavar="NAME", help="whose request to print, as EstimateReliability (default: Analyze)"),
    _ANALYSIS,
    _ENCODING,
    *_SAMPLING,
    _THRESHOLD,
    *_RELIABILITY,
    _KH,
    _LIMIT,
    *_DISPLACEMENT,
    _SOURCE,
    _PIN,
)
_EXAMPLE = (
    Argument("name", nargs="?", metavar="NAME", help=f"{', '.join(EXAMPLES)} (default: list them)"),
    Argument("--output", metavar="FILE", help="where to write it (default: NAME.toml or NAME.csv, here)"),
)
_CHECKED = Argument(
    "file", metavar="FILE", help="a problem in JSON, TOML or YAML, a project, or a table of slope units"
)
_IMPORT = (
    Argument("file", metavar="FILE", help="a GeoStudio .gsz, a D-Stability .stix, a DXF drawing or a survey in CSV"),
    Argument("--output", metavar="FILE.toml", help="write a problem to edit (default: list what the file holds)"),
    _ANALYSIS,
    _ENCODING,
    _JSON,
    *_group(
        "a drawing or a survey (a NAME is a layer, a column, a location, or another CSV file)",
        Argument("--units", metavar="UNIT", help="of its lengths: m, cm, mm, ft, us-ft or in"),
        Argument("--ground", metavar="NAME", help="the ground line (default: the top of the closed zones)"),
        Argument("--water", metavar="NAME", help="the water table (default: dry)"),
        Argument(
            "--layers", nargs="+", action="extend", metavar="NAME", help="materials: each a top line, or closed zones"
        ),
        Argument("--base", type=_number, metavar="Y", help="the elevation of the firm base, in the file's unit"),
        Argument("--station", metavar="NAME", help="the column of stations, or two of map coordinates, as E,N"),
    ),
)

COMMANDS = {
    "example": Command("write a commented starter file", example, _EXAMPLE),
    "import": Command("list another program's file, or write a problem from it", import_file, _IMPORT),
    "check": Command(
        "check a problem and draw it, without solving it",
        check,
        (_CHECKED, _ANALYSIS, _COLUMN, _ENCODING, _REPORT, _JSON),
    ),
    "analyze": Command(
        "find the factor of safety and its slip surface", partial(ask, "analyze"), (*_QUESTION, _DRAWING)
    ),
    "reliability": Command(
        "estimate the probability of failure",
        partial(ask, "reliability", draws_samples=True),
        (*_QUESTION, *_SAMPLING, _THRESHOLD, *_RELIABILITY, _PIN, _SCHEDULER),
    ),
    "yield": Command("find the kh at which the factor of safety is 1", partial(ask, "yield_coefficient"), _QUESTION),
    "factors": Command(
        "split the factor of safety into the wave's scaling factors",
        partial(ask, "scaling_factors"),
        (*_QUESTION, _SOURCE, _PIN),
    ),
    "sensitivity": Command(
        "rank the random variables by their effect",
        partial(ask, "sensitivity", draws_samples=True),
        (*_QUESTION, *_SAMPLING, _THRESHOLD, _estimator("surrogate, exact or rare_event"), _PIN, _SCHEDULER),
    ),
    "fragility": Command(
        "estimate the probability of failure at each kh",
        partial(ask, "fragility", draws_samples=True),
        (*_QUESTION, _KH, *_SAMPLING, _THRESHOLD, _LIMIT, _estimator("surrogate or exact"), _PIN, _SCHEDULER),
    ),
    "displacement": Command(
        "estimate how far the slope moves, and how often",
        partial(ask, "displacement", draws_samples=True),
        (*_QUESTION, *_DISPLACEMENT, *_SAMPLING, _estimator("surrogate or exact"), _PIN, _SCHEDULER),
    ),
    "hazard": Command(
        "assess a table of slopes at each earthquake level",
        hazard,
        (*_HAZARD, _SEED, _estimator("surrogate or exact"), _SCHEDULER, _REPORT, _JSON, *_CONNECTION),
    ),
    "train": Command(
        "train the family models, and promote those that are better", train, (*_TRAINING, _SCHEDULER, _JSON)
    ),
    "models": Command(
        "list, compare, promote, roll back or prune the stored models", models, (*_MODELS, _JSON, *_CONNECTION)
    ),
    "schema": Command("print the JSON Schema of a problem, for editors", schema, ()),
    "request": Command("print a problem as a gRPC request in JSON, for grpcurl", request, _REQUEST),
    "compile": Command("compile every solver ahead, for an image or a shared installation", compile_solvers, ()),
    "serve": Command("run the gRPC service", serve, _SERVING),
}
