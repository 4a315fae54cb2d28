"""Write files so that no reader, and no crash, ever sees a part of one."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def draft_for(path: Path) -> Iterator[Path]:
    """Give a new path to write, which takes the place of `path` once the block has ended well."""
    # Not from `tempfile`, whose files other users may not read.
    draft = path.with_name(f".quakeslope-{secrets.token_hex(8)}.part")
    try:
        yield draft
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


def write_whole(path: Path, content: bytes) -> None:
    """For the files that several processes share: compiled kernels, models and training sets."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with draft_for(path) as draft:
        draft.write_bytes(content)
