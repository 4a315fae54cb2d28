"""What readers have to tell of the files that they read, gathered for the result."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_log = logging.getLogger(__name__)
_gathered: ContextVar[list[str] | None] = ContextVar("notices", default=None)


@contextmanager
def gathering() -> Iterator[list[str]]:
    """Keep the notices of the block, however deep the reader that gives them."""
    notices: list[str] = []
    token = _gathered.set(notices)
    try:
        yield notices
    finally:
        _gathered.reset(token)


def notify(text: str) -> None:
    """Where nothing gathers it, it is logged."""
    notices = _gathered.get()
    if notices is None:
        _log.warning("%s", text)
    elif text not in notices:
        notices.append(text)
