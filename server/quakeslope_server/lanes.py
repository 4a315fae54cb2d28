"""Which calls run now, which wait, and which are turned away.

Calls of each size have their own places and their own queue, so long ones cannot keep short ones out. Those that
run share the cores by the turns of their chunks (`quakeslope_reliability.workers`).
"""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import grpc

from quakeslope_proto.status import RefusedError

LANES = ("single", "short", "long")
SHORT_SAMPLES = 100_000
SHORT_BYTES = 10_000  # of a request: about 100 slope units, or 500 points of a section

_LOOK_SECONDS = 0.1  # between two looks at whether a waiting caller is still there
_SHORTEST_ADVICE, _LONGEST_ADVICE = 0.25, 30.0  # s


class Lane:
    """Places for `calls` at once, given in order of arrival to at most `queue` that wait."""

    def __init__(self, name: str, calls: int, queue: int) -> None:
        self.name, self.running = name, 0
        self.waiting: deque[object] = deque()
        self._calls, self._queue = calls, queue
        self._closed = False
        self._usual_seconds = 1.0  # of a call: a moving average
        self._changed = threading.Condition()

    @contextmanager
    def place(self, check: Callable[[], None]) -> Iterator[None]:
        """Wait for a place and hold it. `check` may raise, to leave the queue."""
        with self._changed:
            self._await_turn(check)
            self.running += 1
        started = time.monotonic()
        try:
            yield
        finally:
            with self._changed:
                self.running -= 1
                self._usual_seconds += 0.2 * (time.monotonic() - started - self._usual_seconds)
                self._changed.notify_all()

    def close(self) -> None:
        """Turn away all that have not started, so that they can try another replica."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()

    def wait_until_idle(self, timeout: float) -> None:
        with self._changed:
            self._changed.wait_for(lambda: not self.running, timeout)

    def _await_turn(self, check: Callable[[], None]) -> None:
        if self.running + len(self.waiting) >= self._calls + self._queue:
            delay = min(max(self._usual_seconds / self._calls, _SHORTEST_ADVICE), _LONGEST_ADVICE)
            raise RefusedError(
                grpc.StatusCode.RESOURCE_EXHAUSTED,
                f"The server is at its limit of {self._calls} running and {self._queue} waiting {self.name} calls. "
                f"Try again in {delay:.2g} s.",
                retry_seconds=delay,
            )
        ticket = object()
        self.waiting.append(ticket)
        try:
            while not self._closed:
                check()
                if self.waiting[0] is ticket and self.running < self._calls:
                    return
                self._changed.wait(_LOOK_SECONDS)
            raise RefusedError(grpc.StatusCode.UNAVAILABLE, "The server is stopping. Try again.")
        finally:
            self.waiting.remove(ticket)
            self._changed.notify_all()
