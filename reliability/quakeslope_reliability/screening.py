"""Decide on which side of a threshold each sample lies, solving only those that a surrogate cannot be trusted with.

A sample is left to the surrogate when its distance from the threshold is more than its error could be. The error
is not assumed: it is bounded, from this query's own exact solves, by band × remoteness / SAFETY + ALLOWANCE ×
distance. Samples inside the band are solved, which may widen it. Then a random audit from outside it must confirm
the bound. A miss widens the band, then retrains the surrogate, and in the end has every sample solved.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from quakeslope_reliability.marginals import Floats
from quakeslope_reliability.remoteness import WIDEST, Remoteness
from quakeslope_reliability.workers import Exact, Function

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
# Given solved rows and their exact values, return a better surrogate.
Retrain = Callable[[Floats, Floats], Function]

SAFETY = 2.0
ALLOWANCE = 0.15
# Errors in a region that holds 1 % of the samples escape this many draws once in 23,000 times.
AUDIT = 1000
# An error too mild for the audit shows only near the limit. In 1 % of the samples there, it escapes these once in 150.
WITNESSES = 500
_RETRAIN_ABOVE = 20_000  # solves that a band must call for before retraining is cheaper
_MAX_MISSED_AUDITS = 3
_PREDICTION_CHUNK, _SCAN_CHUNK = 16_384, 131_072
_PLOTTED = 300


class Classification(NamedTuple):
    """The outcome for a block of samples."""

    values: Floats  # exact where `solved` (NaN: no solution), otherwise predicted, and on the right side
    solved: Mask
    audit_predicted: Floats  # a fair draw from the samples that were not solved for another reason
    audit_exact: Floats


class Classifier(Protocol):
    """A way to settle blocks of samples. `revision` rises when its earlier verdicts can no longer be trusted."""

    revision: int

    def __call__(self, rows: Floats, done: int = 0, total: int = 0) -> Classification: ...


def run_until_stable(
    classifier: Classifier,
    work: Callable[[Task], Outcome],
    tasks: Iterable[Task],
    done: dict[Task, tuple[int, Outcome]] | None = None,
) -> list[Outcome]:
    """Do each task, and again any that was done before the classifier was last revised.

    `done` carries the outcomes, each with the revision of its time, from one call to the next.
    """
    tasks, done = list(tasks), {} if done is None else done
    while stale := [task for task in tasks if task not in done or done[task][0] < classifier.revision]:
        for task in stale:
            outcome = work(task)
            done[task] = classifier.revision, outcome
    return [done[task][1] for task in tasks]


class BruteForce:
    revision = 0

    def __init__(self, exact: Exact) -> None:
        self._exact = exact

    def __call__(self, rows: Floats, done: int = 0, total: int = 0) -> Classification:
        return Classification(
            self._exact(rows, "solving", done, total), np.ones(len(rows), bool), np.empty(0), np.empty(0)
        )


@dataclass
class Evidence:
    """What the checks of one query came to."""

    band: float = 0.0  # at its widest
    least_band: float = 0.0
    verified: int = 0
    corrected: int = 0
    audited: int = 0
    audit_misses: int = 0
    max_error: float = 0.0
    fallback: bool = False
    # Some solved samples, for a plot of the surrogate against the truth.
    predicted_fs: list[float] = field(default_factory=list)
    exact_fs: list[float] = field(default_factory=list)


class Screen:
    """The verified surrogate. It predicts NaN outside its domain."""

    def __init__(
        self,
        exact: Exact,
        surrogate: Function,
        threshold: float,
        seed: int,
        retrain: Retrain | None = None,
        audit: int = AUDIT,
    ) -> None:
        self._exact, self.surrogate, self._threshold, self._retrain = exact, surrogate, threshold, retrain
        self._random = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(1,)))
        self.audit, self._missed_audits = audit, 0
        self._band = 0.0  # at a sample that is not remote
        self.revision = 0
        self.evidence = Evidence()

    def __call__(self, rows: Floats, done: int = 0, total: int = 0) -> Classification:
        block, evidence = _Block(rows, self._exact, self._threshold), self.evidence
        audit = np.empty(0, np.intp)
        evidence.verified += block.adopt(self._predict(rows, done, total or len(rows)), self._witnesses)
        while not evidence.fallback:
            if not self._solve_band(block):
                self._improve(block)
                continue
            if evidence.fallback:
                self.revision += 1
                break
            audit = block.draw(self._random, self.audit)
            evidence.audited += block.solve(audit, "auditing")
            block.audited[audit] = True
            misses = np.count_nonzero(block.excess(audit) > self._band * block.remoteness(audit))
            evidence.audit_misses += int(misses)
            if misses:
                self.revision, self._missed_audits = self.revision + 1, self._missed_audits + 1
                evidence.fallback = self._missed_audits >= _MAX_MISSED_AUDITS
                if self._missed_audits == 2 and self._retrain:
                    self._improve(block)
            elif self._solve_band(block):  # an audit with no miss may still have used up the margin of safety
                self.revision += evidence.fallback
                break
        if evidence.fallback:
            evidence.verified += block.solve(np.arange(len(rows)), "solving")
        self._record(block)
        audit = audit[~block.inside(audit, self._band)]
        values, audit_predicted = block.predicted, block.predicted[audit]
        values[block.known] = block.exact[block.known]
        return Classification(values, block.solved, audit_predicted, block.exact[audit])

    @property
    def _witnesses(self) -> int:
        """A caller that lightens the audit has other evidence of the surrogate, and needs fewer of these too."""
        return WITNESSES if self.audit >= AUDIT else self.audit // 4

    def _predict(self, rows: Floats, done: int, total: int) -> Floats:
        workers, predicted = self._exact.workers, np.empty(len(rows))

        def fill(start: int) -> int:
            chunk = predicted[start : start + _PREDICTION_CHUNK]
            chunk[:] = self.surrogate(rows[start : start + _PREDICTION_CHUNK])
            chunk[np.isinf(chunk)] = np.nan
            return start + len(chunk)

        for stop in workers.map(fill, range(0, len(rows), _PREDICTION_CHUNK)):
            workers.report("screening", done + stop, total)
        return predicted

    def _solve_band(self, block: "_Block") -> bool:
        """Solve outward until the band covers its own errors. False: stopped, as retraining would be cheaper."""
        evidence = self.evidence
        while True:
            needed = block.needed_band()
            if needed == np.inf:
                evidence.fallback = True
                return True
            self._band = max(self._band, needed)
            waiting = block.waiting(self._band)
            if len(waiting) == 0:
                return True
            if len(waiting) > _RETRAIN_ABOVE and self._retrain:
                return False
            evidence.verified += block.solve(waiting, "verifying")

    def _improve(self, block: "_Block") -> None:
        """Retrain, once. What the new surrogate has learned from cannot testify to its errors."""
        assert self._retrain is not None
        self.evidence.verified += block.solve(block.draw(self._random, self.audit // 2), "verifying")
        lessons = np.sort(block.known)
        self.surrogate, self._retrain = self._retrain(block.rows[lessons], block.exact[lessons]), None
        self._band = 0.0
        self.evidence.verified += block.adopt(self._predict(block.rows, 0, len(block.rows)), self._witnesses)

    def _record(self, block: "_Block") -> None:
        solved = np.sort(block.known)
        solved = solved[np.isfinite(block.exact[solved] + block.predicted[solved])]
        predicted, exact, evidence = block.predicted[solved], block.exact[solved], self.evidence
        evidence.corrected += int(np.count_nonzero((predicted < self._threshold) != (exact < self._threshold)))
        distances = np.abs(predicted - self._threshold)
        bands = np.maximum(self._band * block.remoteness(solved), block.reach)
        inside, least = distances <= bands, max(self._band, block.reach)
        evidence.max_error = float(np.abs(predicted - exact)[inside].max(initial=evidence.max_error))
        evidence.least_band = min(evidence.least_band, least) if evidence.band else least
        evidence.band = float(bands[inside].max(initial=max(evidence.band, least)))
        if not evidence.predicted_fs:
            every = 1 + len(solved) // _PLOTTED
            evidence.predicted_fs, evidence.exact_fs = predicted[::every].tolist(), exact[::every].tolist()


class _Block:
    """Samples, with what is known of each so far. Few of them matter, so it works on lists of their numbers."""

    def __init__(self, rows: Floats, exact: Exact, threshold: float) -> None:
        self.rows, self._solver, self._threshold = rows, exact, threshold
        self.exact = np.empty(len(rows))
        self.solved, self.audited = np.zeros((2, len(rows)), bool)
        self.known: Indices = np.empty(0, np.intp)  # the solved ones, in the order of their solves

    def adopt(self, predicted: Floats, count: int) -> int:
        """Take a surrogate's predictions, and solve the `count` nearest to the threshold as its first witnesses."""
        self.predicted, self._first_witness = predicted, len(self.known)
        nearest = self._nearest(count)
        self.reach = float(self._distance(nearest).max(initial=0.0))
        self._remoteness = Remoteness(self.rows[nearest] if len(nearest) else self.rows[:1])
        # Every sample that is within the horizon of the threshold, and the band that would just hold it.
        self._horizon, self._near, self._bands = -1.0, np.empty(0, np.intp), np.empty(0)
        return self.solve(nearest, "verifying")

    def solve(self, indices: Indices, stage: str) -> int:
        indices = indices[~self.solved[indices]]
        self.exact[indices], self.solved[indices] = self._solver(self.rows[indices], stage), True
        self.known = np.concatenate([self.known, indices])
        return len(indices)

    def draw(self, random: np.random.Generator, count: int) -> Indices:
        """A fair draw from the unsolved samples."""
        drawn = random.choice(len(self.rows), min(count + len(self.known), len(self.rows)), replace=False)
        return drawn[~self.solved[drawn]][:count]

    def remoteness(self, indices: Indices) -> Floats:
        return self._remoteness(self.rows[indices])

    def inside(self, indices: Indices, band: float) -> Mask:
        return ~(self._distance(indices) > band * self.remoteness(indices))

    def waiting(self, band: float) -> Indices:
        """The unsolved samples in the band. One with no prediction is in every band."""

        def scan(start: int) -> tuple[Indices, Floats]:
            near = start + np.flatnonzero(~(self._distance(slice(start, start + _SCAN_CHUNK)) > self._horizon))
            return near, self._distance(near) / self.remoteness(near)

        if WIDEST * band > self._horizon:
            self._horizon = 1.5 * WIDEST * band  # a band seldom stays as it begins
            scans = self._solver.workers.map(scan, range(0, len(self.rows), _SCAN_CHUNK))
            self._near, self._bands = map(np.concatenate, zip(*scans, strict=True))
        inside = self._near[~(self._bands > band)]
        return inside[~self.solved[inside]]

    def excess(self, indices: Indices) -> Floats:
        """The error of each solved sample, less what its distance allows. Infinite for one with no solution."""
        exact = self.exact[indices]
        distance = np.minimum(self._distance(indices), np.abs(exact - self._threshold))
        return np.where(np.isnan(exact), np.inf, np.abs(self.predicted[indices] - exact) - ALLOWANCE * distance)

    def needed_band(self) -> float:
        """The band that the witnesses call for. Remoteness is no excuse for an error that only an audit found."""
        witnesses = self.known[self._first_witness :]
        witnesses = witnesses[~np.isnan(self.predicted[witnesses])]
        excuses = np.where(self.audited[witnesses], 1.0, self.remoteness(witnesses))
        return SAFETY * float((self.excess(witnesses) / excuses).max(initial=0.0))

    def _distance(self, which: Indices | slice) -> Floats:
        distance = self.predicted[which] - self._threshold
        return np.abs(distance, out=distance)

    def _nearest(self, count: int) -> Indices:
        """The predicted, unsolved samples that are nearest to the threshold."""
        # A bound from every 64th sample spares a sort of them all.
        some = self._distance(slice(None, None, 64))[~self.solved[::64]]
        reach = np.partition(some, count // 16)[count // 16] if len(some) > count // 16 else np.inf
        for bound in (reach, np.inf):
            near = np.flatnonzero(
                (self.predicted >= self._threshold - bound) & (self.predicted <= self._threshold + bound)
            )
            if len(near := near[~self.solved[near]]) >= count:
                break
        return near[np.argsort(self._distance(near), kind="stable")[:count]]
