"""Measure for how long another thread has been kept waiting, as by a reply or a lock.

Our own work on a store, such as importing MLflow or creating a database, takes seconds too, but is no fault of the
store. So time counts only while the thread stands at one instruction, and hardly uses the processor.
"""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import CodeType
from typing import NamedTuple

_BUSY_SHARE = 0.2  # of a core; a thread that uses more is at work, as in many short queries of a local database

_working: set[threading.Thread] = set()


class _Sample(NamedTuple):
    time: float
    place: tuple[CodeType, int] | None  # the instruction that the thread had reached
    used: float  # its processor time


@contextmanager
def own_work() -> Iterator[None]:
    """Do not count this block, whose single steps may be long."""
    _working.add(threading.current_thread())
    try:
        yield
    finally:
        _working.remove(threading.current_thread())


class WaitClock:
    """It samples the thread that has called `attach` at each `read`, so read it many times a second."""

    def __init__(self) -> None:
        self._thread: threading.Thread | None = None
        self._processor_clock: int | None = None
        self._seconds, self._last = 0.0, _Sample(time.monotonic(), None, 0.0)
        self._lock = threading.Lock()

    def attach(self) -> None:
        if sys.platform == "linux":
            self._processor_clock = time.pthread_getcpuclockid(threading.get_ident())
        self._thread = threading.current_thread()

    def read(self) -> float:
        with self._lock:
            last, now = self._last, _Sample(time.monotonic(), self._place(), self._processor_seconds())
            elapsed = now.time - last.time
            if now.place and now.place == last.place and now.used - last.used < _BUSY_SHARE * elapsed:
                self._seconds += elapsed
            self._last = now
            return self._seconds

    def _place(self) -> tuple[CodeType, int] | None:
        if self._thread is None or self._thread in _working:
            return None
        frame = sys._current_frames().get(self._thread.ident or 0)
        return (frame.f_code, frame.f_lasti) if frame else None

    def _processor_seconds(self) -> float:
        """0 where the system does not tell, or once the thread has ended."""
        if sys.platform == "linux" and self._processor_clock is not None:
            with suppress(OSError):
                return time.clock_gettime(self._processor_clock)
        return 0.0
