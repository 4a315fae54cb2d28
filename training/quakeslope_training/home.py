"""Where models and the embedded MLflow store are kept."""

import os
from pathlib import Path

import platformdirs


def home() -> Path:
    return Path(os.environ.get("QUAKESLOPE_HOME") or platformdirs.user_data_dir("quakeslope")).expanduser().absolute()


def embedded_uri() -> str:
    return f"sqlite:///{(home() / 'mlflow.db').as_posix()}"


def tracking_uri() -> str:
    return os.environ.get("MLFLOW_TRACKING_URI") or embedded_uri()
