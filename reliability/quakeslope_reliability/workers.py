"""Run chunks of work on threads or on a Dask cluster, in order, with progress.

The calls in a process share one pool, and each keeps only a few short chunks in it. So several calls take turns
on the cores, and one that is stopped frees them at once. One solve cannot be cut into chunks, and may take minutes,
so a server gives each call a pool of its own.
"""

import math
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from functools import cache, partial
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from quakeslope_reliability.cluster import Cluster

Floats = NDArray[np.float64]
Task = TypeVar("Task")
Outcome = TypeVar("Outcome")
Function = Callable[[Floats], Floats]  # rows of values to one number each
Report = Callable[[str, int, int], None]  # stage, done, total; it may raise to stop the work
Submit = Callable[[Callable[[], Any]], Future[Any]]

_CHUNK_SECONDS = 0.02  # short, so that calls take turns on the cores and a stopped one frees them soon
_CLUSTER_CHUNK_SECONDS = 0.5  # a task there costs some milliseconds to send
# Tasks submitted ahead for each thread and for each slot of a cluster, so that none waits for its next task.
_QUEUED_PER_THREAD, _QUEUED_PER_SLOT = 2, 4

_own_submit: ContextVar[Submit | None] = ContextVar("submit", default=None)


@cache
def _threads(count: int) -> Executor:
    return ThreadPoolExecutor(count, thread_name_prefix="quakeslope")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_threads.cache_clear)  # a child inherits the pool, but not its threads


@contextmanager
def submitting_to(submit: Submit) -> Iterator[None]:
    """Give this block's chunks to `submit`, in place of the shared pool."""
    token = _own_submit.set(submit)
    try:
        yield
    finally:
        _own_submit.reset(token)


class Workers:
    def __init__(self, count: int, report: Report | None = None, cluster: "Cluster | None" = None) -> None:
        self.count, self.cluster = count, cluster
        self.report: Report = report or (lambda stage, done, total: None)

    @property
    def slots(self) -> int:
        """How many tasks `spread` runs at once."""
        return self.cluster.slots if self.cluster else self.count

    def chunk(self, cost: float) -> int:
        """How many rows make one task for `spread`, if each takes `cost` seconds."""
        return max(1, round((_CLUSTER_CHUNK_SECONDS if self.cluster else _CHUNK_SECONDS) / cost))

    def map(self, function: Callable[[Task], Outcome], tasks: Iterable[Task]) -> Iterator[Outcome]:
        """Run the tasks on this machine's threads, each in the caller's context, which may hold a way to halt it."""

        def submit(task: Task) -> Future[Outcome]:
            return (_own_submit.get() or _threads(self.count).submit)(partial(copy_context().run, function, task))

        return _in_order(submit, Future.result, tasks, _QUEUED_PER_THREAD * self.count)

    def spread(self, function: Callable[[Task], Outcome], tasks: Iterable[Task]) -> Iterator[Outcome]:
        """Run the tasks on the cluster, if there is one: then the function, tasks and results are pickled."""
        if self.cluster is None:
            return self.map(function, tasks)
        return _in_order(self.cluster.submitter(function), self.cluster.result, tasks, _QUEUED_PER_SLOT * self.slots)


def _in_order(
    submit: Callable[[Task], Any], result: Callable[[Any], Outcome], tasks: Iterable[Task], ahead: int
) -> Iterator[Outcome]:
    pending: deque[Any] = deque()
    try:
        for task in tasks:
            pending.append(submit(task))
            if len(pending) > ahead:
                yield result(pending.popleft())
        while pending:
            yield result(pending.popleft())
    finally:
        for future in pending:
            with suppress(Exception):  # cancelling fails on a lost cluster, where the task is gone anyway
                future.cancel()


class Exact:
    """The expensive function, run on the workers. It counts its solves. It takes rows `together` in such groups."""

    def __init__(self, function: Function, cost: float, workers: Workers, together: int = 1) -> None:
        self.function, self.cost, self.workers, self.solves = function, cost, workers, 0
        self._chunk, self.together = workers.chunk(cost), together

    def __call__(self, values: Floats, stage: str = "solving", done: int = 0, total: int = 0) -> Floats:
        """Solve every row. `done` and `total` place these rows within a longer stage."""
        return np.concatenate([np.empty(0), *self.in_chunks(self.function, values, stage, done, total)])

    def in_chunks(
        self, solve: Callable[[Floats], Outcome], values: Floats, stage: str, done: int = 0, total: int = 0
    ) -> list[Outcome]:
        """As a call, with another function that solves each of its rows."""
        count, slots = len(values), self.workers.slots
        rounds = max(2, math.ceil(count / (self._chunk * slots)))  # whole rounds, so that no worker idles in the last
        size = self.together * max(1, math.ceil(count / (rounds * slots * self.together)))
        results = []
        for result in self.workers.spread(solve, (values[start : start + size] for start in range(0, count, size))):
            results.append(result)
            self.workers.report(stage, done + min(len(results) * size, count), total or count)
        self.solves += count
        return results
