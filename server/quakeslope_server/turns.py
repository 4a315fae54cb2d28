"""Let only about as many chunks run at once as there are cores.

More would finish no sooner, and any other call would have to compete with them all for the cores and for Python's lock.
"""

import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager


class Turns:
    """Turns come in order of arrival. A chunk that outlasts `seconds` goes on, and the next starts beside it."""

    def __init__(self, count: int, seconds: float) -> None:
        self._count, self._seconds = count, seconds
        self._ends: dict[threading.Event, float] = {}  # of the turns that are running
        self._waiting: deque[threading.Event] = deque()
        self._lock = threading.Lock()

    @contextmanager
    def turn(self) -> Iterator[None]:
        started = threading.Event()
        with self._lock:
            self._waiting.append(started)
            self._hand_on()
        while not started.wait(self._seconds):
            with self._lock:
                self._hand_on()
        try:
            yield
        finally:
            with self._lock:
                self._ends.pop(started, None)
                self._hand_on()

    def _hand_on(self) -> None:
        now = time.monotonic()
        self._ends = {turn: end for turn, end in self._ends.items() if end > now}
        while self._waiting and len(self._ends) < self._count:
            turn = self._waiting.popleft()
            self._ends[turn] = now + self._seconds
            turn.set()
