"""Create the embedded store's database whole. Slow to import.

MLflow builds a database in place, by many migrations, and can never open one whose migrations were interrupted. A
command does this just after it has shown its answer, which is when a user is most likely to press Ctrl-C.
"""

import logging
import tempfile
from functools import cache
from pathlib import Path

from filelock import FileLock

from quakeslope_solvers.files import write_whole
from quakeslope_training.home import database, home, in_uri
from quakeslope_training.registry import Registry

_LOCK_SECONDS = 120


def create_database() -> None:
    """Do nothing if another process has created it meanwhile."""
    home().mkdir(parents=True, exist_ok=True)
    with FileLock(home() / "mlflow.lock", timeout=_LOCK_SECONDS):  # the lock that `Registry` opens it under
        if not database().exists():
            write_whole(database(), _empty_database())


@cache
def _empty_database() -> bytes:
    logging.getLogger("alembic").setLevel(logging.ERROR)
    # MLflow keeps the file open, so Windows may refuse to delete it.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        draft = Path(folder, "mlflow.db")
        Registry(f"sqlite:///{in_uri(draft)}").client.search_registered_models(max_results=1)
        return draft.read_bytes()
