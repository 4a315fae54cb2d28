"""A call's share of the server while it runs: its place in a lane, and threads of its own.

So a quick call's chunks never wait for a slow call's solve. Quick calls take turns among themselves, and so do slow
ones, which on Linux also run at a lower priority.
"""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

from quakeslope._cores import worker_count
from quakeslope_reliability.workers import submitting_to
from quakeslope_server.lanes import LANES, Lane
from quakeslope_server.turns import Turns

OVERRUN_SECONDS = 1.0  # any call may keep its place for this long, and a call whose reader has paused no longer

_QUICK_TURN, _SLOW_TURN = 0.1, 0.4  # s at most; a chunk usually takes from 0.02 to 0.1
_NICENESS = 10  # added to that of a slow call's threads, which leaves each about a tenth of a short call's share


def make_turns() -> dict[bool, Turns]:
    """By whether a call is slow. Quick calls have a spare turn, so that no core idles while one is handed on."""
    return {True: Turns(worker_count(), _SLOW_TURN), False: Turns(worker_count() + 1, _QUICK_TURN)}


class Place:
    def __init__(self, lane: Lane, overrun: Lane, turns: Mapping[bool, Turns]) -> None:
        self.lane, self._overrun, self._turns = lane, overrun, turns
        self._since: float | None = None  # when it entered `lane`; None unless it runs
        self._threads: list[int] = []
        self._is_slow = LANES[lane.name] > OVERRUN_SECONDS
        self._lock = threading.Lock()

    @contextmanager
    def held(self, check: Callable[[], None]) -> Iterator[None]:
        """Wait for the place, and hold it. The thread must end with the call, as a lowered priority stays low."""
        self.lane.enter(check)
        self._since = time.monotonic()
        try:
            self._enrol_thread()
            pool = ThreadPoolExecutor(worker_count(), "quakeslope", self._enrol_thread)
            with pool, submitting_to(lambda chunk: pool.submit(self._run_chunk, chunk)):
                yield
        finally:
            with self._lock:
                self._leave()
                self._since = None

    def review(self, is_reader_slow: bool) -> None:
        """Move a call that has proved slow out of the way of others, if there is room for it."""
        with self._lock:
            if self._since is None or self.lane is self._overrun:
                return
            has_overrun = time.monotonic() - self._since > max(LANES[self.lane.name], OVERRUN_SECONDS)
            if has_overrun and not self._is_slow:
                self._is_slow = True
                for thread in self._threads:
                    _lower_priority(thread)
            if (has_overrun or is_reader_slow) and self._overrun.enter_if_free():
                self._leave()
                self.lane, self._since = self._overrun, time.monotonic()

    def _run_chunk(self, chunk: Callable[[], Any]) -> Any:
        with self._turns[self._is_slow].turn():
            return chunk()

    def _leave(self) -> None:
        assert self._since is not None
        self.lane.leave(time.monotonic() - self._since)

    def _enrol_thread(self) -> None:
        with self._lock:
            self._threads.append(threading.get_native_id())
            if self._is_slow:
                _lower_priority(self._threads[-1])


def _lower_priority(thread: int) -> None:
    if sys.platform == "linux":  # elsewhere a priority is the whole process's
        with suppress(OSError):
            usual = os.getpriority(os.PRIO_PROCESS, os.getpid())
            os.setpriority(os.PRIO_PROCESS, thread, usual + _NICENESS)
