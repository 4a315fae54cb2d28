"""The settings of the model store: where it is, and what may be written to it."""

import os
import re
from pathlib import Path
from typing import Literal, cast, get_args
from urllib.parse import unquote

import platformdirs

from quakeslope_solvers.errors import ProblemError, shown, suggestion
from quakeslope_solvers.records import Range

StoreMode = Literal["read-write", "no-problems", "read-only"]

_SQLITE_FILE = re.compile(r"sqlite(\+\w+)?:///(?!file:|:memory:)(?P<path>[^?]+)(\?.*)?", re.S)
_USUAL_WAIT = 2.0  # s
_WAITS = Range(0, 3600, "Give it in seconds.", above=True)


def home() -> Path:
    return Path(os.environ.get("QUAKESLOPE_HOME") or platformdirs.user_data_dir("quakeslope")).expanduser().absolute()


def database() -> Path:
    return home() / "mlflow.db"


def in_uri(path: Path) -> str:
    """SQLAlchemy decodes `%20` in a path, and ends the path at `?`. All else stays as it is, for users to read."""
    return path.as_posix().replace("%", "%25").replace("?", "%3F")


def database_in_uri() -> str:
    return in_uri(database())


def embedded_uri() -> str:
    return f"sqlite:///{database_in_uri()}"


def tracking_uri() -> str:
    return os.environ.get("MLFLOW_TRACKING_URI") or embedded_uri()


def sqlite_file(uri: str) -> Path | None:
    """The database of a store in SQLite, as the embedded one is; None for any other store."""
    match = _SQLITE_FILE.fullmatch(uri)
    return Path(unquote(match["path"])).absolute() if match else None


def artifacts_folder(uri: str) -> Path | None:
    """Where the files of our runs go; None if the store decides that. A bare database would use the working folder."""
    if file := sqlite_file(uri):
        return file.parent / "artifacts"
    return home() / "artifacts" if uri.startswith(("postgresql", "mysql", "mssql", "sqlite")) else None


def checked_mode(text: str, field: str) -> StoreMode:
    mode, modes = text.strip().lower().replace("_", "-"), get_args(StoreMode)
    if mode not in modes:
        raise ProblemError(field, f"{shown(text)} is not known. {suggestion(mode, modes)}")
    return cast(StoreMode, mode)


def store_mode() -> StoreMode:
    return checked_mode(os.environ.get("QUAKESLOPE_STORE") or "read-write", "QUAKESLOPE_STORE")


def store_timeout() -> float:
    """The seconds for which the store may keep a query waiting."""
    try:
        return _WAITS.check(os.environ.get("QUAKESLOPE_STORE_TIMEOUT") or _USUAL_WAIT)
    except ValueError as error:
        raise ProblemError("QUAKESLOPE_STORE_TIMEOUT", str(error)) from None
