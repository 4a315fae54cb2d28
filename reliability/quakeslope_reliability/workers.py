"""Run chunks of work on threads, in order, with progress.

All calls in a process share one pool, and each keeps only a few short chunks in it. So several calls take turns
on the cores, and one that is stopped frees them at once.
"""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import cache
from typing import TypeVar

import numpy as np

from quakeslope_reliability.marginals import Floats

Task = TypeVar("Task")
Result = TypeVar("Result")
Function = Callable[[Floats], Floats]  # rows of values to one number each
Report = Callable[[str, int, int], None]  # stage, done, total; it may raise to stop the work

_CHUNK_SECONDS = 0.02


@cache
def _threads(count: int) -> Executor:
    return ThreadPoolExecutor(count, thread_name_prefix="quakeslope")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_threads.cache_clear)  # a child inherits the pool, but not its threads


class Workers:
    def __init__(self, count: int, report: Report | None = None) -> None:
        self.count = count
        self.report: Report = report or (lambda stage, done, total: None)

    def map(self, function: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        pending: deque[Future[Result]] = deque()
        try:
            for task in tasks:
                pending.append(_threads(self.count).submit(function, task))
                if len(pending) > 2 * self.count:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()


class Exact:
    """The expensive function, run on the workers. It counts its solves."""

    def __init__(self, function: Function, cost: float, workers: Workers) -> None:
        self.function, self.workers, self.solves = function, workers, 0
        self._chunk = max(1, round(_CHUNK_SECONDS / cost))

    def __call__(self, values: Floats, stage: str = "solving", done: int = 0, total: int = 0) -> Floats:
        """Solve every row. `done` and `total` place these rows within a longer stage."""
        count = len(values)
        size = max(1, min(self._chunk, -(-count // (2 * self.workers.count))))
        starts, results = range(0, count, size), np.empty(count)
        chunks = self.workers.map(self.function, (values[start : start + size] for start in starts))
        for start, result in zip(starts, chunks, strict=True):
            results[start : start + size] = result
            self.workers.report(stage, done + start + len(result), total or count)
        self.solves += count
        return results
