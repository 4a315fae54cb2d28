"""Stop a search from another thread. On a very detailed section, a single one can take minutes.

Once its flag is raised, a search finds every surface inadmissible, and so soon returns. What it found is worthless:
its caller must `check_halt` before that is used or kept.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np


class Halted(BaseException):
    """Nobody waits for this work any more. Like an interrupt, no `except Exception` may hold it."""


class Halt:
    def __init__(self) -> None:
        self.flag: Any = np.zeros(1, [("raised", "i8")])[0]  # a record, which compiled code reads in place

    def set(self) -> None:
        self.flag["raised"] = 1

    @contextmanager
    def governing(self) -> Iterator[None]:
        """Apply to the searches in this block, and in threads that are given a copy of its context."""
        token = _current.set(self)
        try:
            yield
        finally:
            _current.reset(token)


_NEVER = Halt()
_current = ContextVar("halt", default=_NEVER)


def halt_flag() -> Any:
    return _current.get().flag


def check_halt() -> None:
    if halt_flag()["raised"]:
        raise Halted
