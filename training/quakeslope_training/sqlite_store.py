"""Make an SQLite store ready to open: create it, upgrade its schema, and follow it to a new folder. Slow to import.

MLflow migrates a database in place, and can never open one whose migrations were interrupted. A command may get here
just after it has shown its answer, which is when a user is most likely to press Ctrl-C. So migrations run on a draft.
"""

import logging
import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cache
from importlib import import_module
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

from filelock import FileLock

from quakeslope_solvers.files import draft_for, write_whole
from quakeslope_training.faults import StoreError
from quakeslope_training.home import database, in_uri
from quakeslope_training.migration import read_only, restore_misplaced_database
from quakeslope_training.registry import Registry
from quakeslope_training.waiting import own_work

_LOCK_SECONDS = 120  # how long to wait while another process prepares the database
_OURS = "quakeslope-"  # the start of our experiments' names
# The columns in which MLflow records where files lie, as absolute URIs.
_LOCATIONS = (
    ("experiments", "artifact_location"),
    ("runs", "artifact_uri"),
    ("model_versions", "source"),
    ("model_versions", "storage_location"),
)

_log = logging.getLogger(__name__)


def prepare(file: Path, may_write: bool) -> None:
    """A process that may not write only checks that MLflow can open the database as it is."""
    logging.getLogger("alembic").setLevel(logging.ERROR)
    if not may_write or (file.parent.is_dir() and not os.access(file.parent, os.W_OK)):
        if not file.exists() or (revision := _revision(file)) is None:
            raise StoreError("The store's database is missing or empty, and this process may not create it.")
        if _is_old(revision):
            raise StoreError("The store is from an older MLflow. Run `quakeslope models` where it can be written.")
        return
    file.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(file.with_name(f"{file.stem}.lock"), timeout=_LOCK_SECONDS):
        if file == database():
            restore_misplaced_database()
        if not file.exists():
            write_whole(file, _empty_database())
        elif revision := _revision(file):
            if _is_old(revision):
                _upgrade(file, revision)
            _follow_move(file)


@contextmanager
def _draft() -> Iterator[Path]:
    # MLflow keeps the file open, so Windows may refuse to delete it.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        yield Path(folder, "mlflow.db")


@cache
def _empty_database() -> bytes:
    with _draft() as draft:
        Registry(f"sqlite:///{in_uri(draft)}").probe()
        return draft.read_bytes()


@cache
def _revisions() -> list[str]:
    """Those of the schema that the installed MLflow knows, the newest first."""
    from alembic.script import ScriptDirectory

    (folder,) = import_module("mlflow.store.db_migrations").__path__
    return [script.revision for script in ScriptDirectory(folder).walk_revisions()]


def _revision(file: Path) -> str | None:
    """That of the database's schema; None if MLflow has never filled it."""
    with closing(read_only(file)) as store:
        if not store.execute("SELECT 1 FROM sqlite_master WHERE name = 'alembic_version'").fetchone():
            return None
        return store.execute("SELECT max(version_num) FROM alembic_version").fetchone()[0]


def _is_old(revision: str) -> bool:
    """Whether the installed MLflow needs a later one."""
    if revision not in _revisions():
        raise StoreError("The store was written by a newer MLflow than this one. Upgrade the package `mlflow`.")
    return revision != _revisions()[0]


def _upgrade(file: Path, revision: str) -> None:
    """Keep a backup, migrate a draft, and copy that into the database in one transaction."""
    backup = file.with_name(f"{file.name}.{revision}.backup")
    with closing(sqlite3.connect(file, _LOCK_SECONDS)) as store, _draft() as draft:
        # Held to the end, or what another program wrote meanwhile would be lost.
        store.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT;")
        names = [name for (name,) in store.execute("SELECT name FROM experiments WHERE experiment_id != 0")]
        if file != database() and not all(name.startswith(_OURS) for name in names):
            raise StoreError(
                "The store is from an older MLflow, and holds other programs' experiments, which may need that one. "
                "Back it up, and run `mlflow db upgrade` on it."
            )
        with own_work():
            with draft_for(backup) as unfinished, closing(sqlite3.connect(unfinished)) as copy:
                shutil.copymode(file, unfinished)
                store.backup(copy)
            with closing(sqlite3.connect(draft)) as migrated:
                store.backup(migrated)
                import_module("mlflow.db").upgrade.callback(f"sqlite:///{in_uri(draft)}")
                migrated.backup(store)
    _log.warning("Notice: the model store was upgraded for this MLflow. The old database is kept as %s.", backup)


def _follow_move(file: Path) -> None:
    """Where the store was moved or copied with its files, have the database name their new place."""
    with closing(sqlite3.connect(file, _LOCK_SECONDS)) as store, store:
        for name, old in store.execute("SELECT name, artifact_location FROM experiments").fetchall():
            folder = file.parent / "artifacts" / name
            if name.startswith(_OURS) and _has_moved(str(old), folder):
                for table, column in _LOCATIONS:
                    store.execute(
                        f"UPDATE {table} SET {column} = :new || substr({column}, length(:old) + 1) "
                        f"WHERE instr({column} || '/', :old || '/') = 1",
                        {"old": old, "new": folder.as_uri()},
                    )


def _has_moved(location: str, folder: Path) -> bool:
    """Whether an experiment whose files we once put at `location` now has them in `folder`, or nowhere."""
    if location == folder.as_uri() or not (
        location.startswith("file:") and location.endswith(f"/artifacts/{folder.name}")
    ):
        return False
    old = Path(url2pathname(urlsplit(location).path))
    return not os.path.exists(old) or (folder.exists() and not folder.samefile(old))  # noqa: PTH110 - it never raises
