"""One thread that looks at every call in turn, since a call's own threads may be deep in a search or a slow send."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from quakeslope_server.calls import Call

_LOOK_SECONDS = 0.05
_MAX_SLOW_CALLERS = 64  # each holds one of the server's threads, which health checks need too


class Watch:
    """It runs from `start` until `stop`."""

    def __init__(self) -> None:
        self._calls: list[Call] = []  # the oldest first
        self._changed, self._stopped = threading.Condition(), threading.Event()

    def start(self) -> None:
        threading.Thread(target=self._run, name="quakeslope-watch", daemon=True).start()

    def stop(self) -> None:
        self._stopped.set()

    @contextmanager
    def over(self, call: Call) -> Iterator[None]:
        with self._changed:
            self._calls.append(call)
        try:
            yield
        finally:
            with self._changed:
                self._calls.remove(call)
                self._changed.notify_all()

    def wait_until_idle(self, timeout: float) -> bool:
        """Wait for every call that has sent its request to be answered. False if the time ran out."""
        with self._changed:
            return self._changed.wait_for(lambda: not any(call.place for call in self._calls), timeout)

    def _run(self) -> None:
        while not self._stopped.wait(_LOOK_SECONDS):
            with self._changed:
                calls = list(self._calls)
            for call in calls:
                call.review()
            for call in [call for call in calls if call.is_caller_slow][:-_MAX_SLOW_CALLERS]:
                call.drop()
