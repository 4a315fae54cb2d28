"""Bring home the database that version 0.1.0 misplaced.

It put the home's path into a URI unescaped. So the database of `/a%20b` went to `/a b/mlflow.db`, and that of
`/a?b` to the file `/a`.
"""

import sqlite3
from contextlib import closing
from pathlib import Path
from urllib.parse import unquote

from quakeslope_solvers.files import write_whole
from quakeslope_training.home import database, home


def misplaced_database() -> Path | None:
    """None if the home has its database, or if what lies at the wrong place belongs to another home."""
    wrong = Path(unquote(database().as_posix().partition("?")[0]))
    try:
        if wrong == database() or database().exists():
            return None
        with closing(read_only(wrong)) as store:
            locations = [location for (location,) in store.execute("SELECT artifact_location FROM experiments")]
    except (OSError, sqlite3.Error):
        return None
    return wrong if any(str(location).startswith(f"{home().as_uri()}/artifacts/") for location in locations) else None


def restore_misplaced_database() -> None:
    """Copy it, and leave the original. The caller holds the store's lock."""
    if wrong := misplaced_database():
        with closing(read_only(wrong)) as store:
            write_whole(database(), store.serialize())


def read_only(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)
