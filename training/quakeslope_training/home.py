"""Where models and the embedded MLflow store are kept."""

import os
from pathlib import Path

import platformdirs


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
