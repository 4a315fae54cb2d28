"""What a count asks of whatever finds on which side of the threshold its samples lie."""

from collections.abc import Callable, Iterable
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from quakeslope_reliability.block import Mask
from quakeslope_reliability.marginals import Floats
from quakeslope_reliability.workers import Exact

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


class Classification(NamedTuple):
    """The outcome for a block of samples."""

    values: Floats  # exact where `solved` (NaN: no solution), otherwise a prediction or a bound, on the right side
    solved: Mask
    audit_predicted: Floats  # a fair draw from the samples that were not solved for another reason
    audit_exact: Floats


class Classifier(Protocol):
    """Finds on which side of the threshold each sample of a block lies.

    `revision` rises when its earlier classifications can no longer be trusted.
    """

    revision: int

    def __call__(self, rows: Floats, done: int = 0, total: int = 0) -> Classification: ...


def run_until_stable(
    classifier: Classifier,
    work: Callable[[Task], Outcome],
    tasks: Iterable[Task],
    done: dict[Task, tuple[int, Outcome]] | None = None,
) -> list[Outcome]:
    """Run each task, and repeat any that ran before the classifier was last revised.

    `done` carries the outcomes from one call to the next, each with the revision at which it was found.
    """
    tasks, done = list(tasks), {} if done is None else done
    while stale := [task for task in tasks if task not in done or done[task][0] < classifier.revision]:
        for task in stale:
            outcome = work(task)
            done[task] = classifier.revision, outcome
    return [done[task][1] for task in tasks]


class BruteForce:
    """The classifier that solves every sample exactly."""

    revision = 0

    def __init__(self, exact: Exact) -> None:
        self._exact = exact

    def __call__(self, rows: Floats, done: int = 0, total: int = 0) -> Classification:
        return Classification(
            self._exact(rows, "solving", done, total), np.ones(len(rows), bool), np.empty(0), np.empty(0)
        )
