"""Which calls run now, which wait, and which are turned away.

Calls of each estimated cost have their own places and their own queue, so long ones cannot keep short ones out. A call
that holds its place for longer than was estimated moves to the lane `overrun`.
"""

import math
import threading
from collections import deque
from collections.abc import Callable

import grpc

from quakeslope_proto.status import RefusedError

# Each with the most processor seconds that one of its calls is estimated to take.
LANES = {"single": 0.05, "short": 1.0, "medium": 15.0, "long": math.inf}
OVERRUN = "overrun"

_OVERRUN_PLACES = 2  # for each place of another lane
_LOOK_SECONDS = 0.1  # between two looks at whether a waiting caller is still there
_SHORTEST_ADVICE, _LONGEST_ADVICE = 0.25, 30.0  # s


def make_lanes(calls: int, queue: int) -> dict[str, "Lane"]:
    lanes = {name: Lane(name, calls, queue) for name in LANES}
    return lanes | {OVERRUN: Lane(OVERRUN, _OVERRUN_PLACES * calls, 0)}


def lane_for(seconds: float) -> str:
    return next(name for name, most in LANES.items() if seconds <= most)


class Lane:
    """Places for `calls` at once, given in order of arrival to at most `queue` that wait."""

    def __init__(self, name: str, calls: int, queue: int) -> None:
        self.name, self.running = name, 0
        self.waiting: deque[object] = deque()
        self._calls, self._queue = calls, queue
        self.capacity = calls + queue
        self._closed = False
        self._usual_seconds = 1.0  # of a call: a moving average
        self._changed = threading.Condition()

    def enter(self, check: Callable[[], None]) -> None:
        """Wait for a place and take it. `check` may raise, to leave the queue."""
        with self._changed:
            self._await_turn(check)
            self.running += 1

    def enter_if_free(self) -> bool:
        with self._changed:
            is_free = self.running < self._calls and not self.waiting
            if is_free:
                self.running += 1
            return is_free

    def leave(self, seconds: float) -> None:
        """Free a place that was held for so long."""
        with self._changed:
            self.running -= 1
            self._usual_seconds += 0.2 * (seconds - self._usual_seconds)
            self._changed.notify_all()

    def close(self) -> None:
        """Turn away all that have not started, so that they can try another replica."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()

    def _await_turn(self, check: Callable[[], None]) -> None:
        if self.running + len(self.waiting) >= self.capacity:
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
