"""Files that appear whole, or not at all."""

import os
import secrets
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from quakeslope_solvers.errors import ProblemError

REPORT_ENDINGS = (".html", ".htm")


def check_writable(path: str | os.PathLike[str], endings: Collection[str]) -> Path:
    """Refuse a path that could not be written. Call it before the work, so that none is lost."""
    path = Path(path)
    if path.suffix.lower() not in endings:
        wanted = f"one of {', '.join(endings)}" if len(endings) > 1 else "".join(endings)
        raise ProblemError(str(path), f"the name does not tell the format. End it in {wanted}.")
    if path.is_dir() or not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
        raise ProblemError(str(path), "no file can be written here. Name one in a folder that you may write to.")
    return path


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Give a new path to write, which takes the place of `path` once the block has ended well."""
    target = path.resolve()
    partial = target.with_name(f".quakeslope-{secrets.token_hex(8)}.part")
    try:
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            partial.chmod(target.stat().st_mode)
        partial.replace(target)
    except OSError as error:
        raise OSError(f"{path} was not written: {error.strerror}. If a program has it open, close that.") from error
    finally:
        partial.unlink(missing_ok=True)
