"""Files that appear whole, or not at all."""

import os
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from quakeslope_solvers.errors import ProblemError
from quakeslope_solvers.files import draft_for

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


def write_new(contents: Mapping[Path, bytes]) -> list[Path]:
    """Write all the files or none, and return them. One that is there may hold hours of edits, so it stays."""
    for path, content in contents.items():
        if path.exists() and (not path.is_file() or path.read_bytes() != content):
            raise ProblemError(str(path), "this file exists, and was left as it is. Name another with --output.")
    with ExitStack() as stack:
        for path, content in reversed(list(contents.items())):  # so that the first is put in its place first
            stack.enter_context(whole_file(path)).write_bytes(content)
    return list(contents)


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """A draft for a user's own file. It is flushed to disk, and keeps the old file's mode and any symbolic link."""
    target = path.resolve()
    try:
        with draft_for(target) as draft:
            yield draft
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
            if target.exists():
                draft.chmod(target.stat().st_mode)
    except OSError as error:
        raise OSError(f"{path} was not written: {error.strerror}. If a program has it open, close that.") from error
