"""Where models and the embedded MLflow store are kept."""

import os
import tempfile
from pathlib import Path

import platformdirs


def home() -> Path:
    return Path(os.environ.get("QUAKESLOPE_HOME") or platformdirs.user_data_dir("quakeslope")).expanduser().absolute()


def embedded_uri() -> str:
    return f"sqlite:///{(home() / 'mlflow.db').as_posix()}"


def tracking_uri() -> str:
    return os.environ.get("MLFLOW_TRACKING_URI") or embedded_uri()


def write_whole(path: Path, content: bytes) -> None:
    """Write a file so that no reader, and no crash, ever sees a part of it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".writing-") as folder:
        draft = Path(folder, path.name)
        draft.write_bytes(content)
        draft.replace(path)
