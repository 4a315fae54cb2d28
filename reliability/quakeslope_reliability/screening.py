"""Decide on which side of a threshold each sample lies, solving only those that a surrogate cannot be trusted with.

A sample is left to the surrogate when its distance from the threshold is more than its error could be. The error
is not assumed: it is bounded, from this query's own exact solves, by band / SAFETY + ALLOWANCE × distance. Samples
inside the band are solved, which may widen it. Then a random audit from outside it must confirm the bound. A miss
widens the band, then retrains the surrogate, and in the end has every sample solved.

With `local`, a costly band is narrowed to the errors near each sample, and the part that this spares has an audit
of its own.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from quakeslope_reliability.local_band import WITNESSES, error_bounds
from quakeslope_reliability.marginals import Floats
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
_RETRAIN_ABOVE = 20_000  # solves that a band must call for before retraining is cheaper
_RETRAIN_ABOVE_LOCAL = 8000
_MOST_MISSED_AUDITS = 3
_PREDICTION_CHUNK = 16_384
_PLOTTED = 300


class Verdict(NamedTuple):
    """The outcome for a block of samples."""

    values: Floats  # exact where `solved` (NaN: no solution), otherwise predicted, and on the right side
    solved: Mask
    audit_predicted: Floats  # a fair draw from the samples that were not solved for another reason
    audit_exact: Floats


class Judge(Protocol):
    """A way to settle blocks of samples. `doubts` rises when its earlier verdicts can no longer be trusted."""

    doubts: int

    def __call__(self, rows: Floats, done: int = 0, total: int = 0) -> Verdict: ...


def settle(
    judge: Judge,
    work: Callable[[Task], Outcome],
    tasks: Iterable[Task],
    done: dict[Task, tuple[int, Outcome]] | None = None,
) -> list[Outcome]:
    """Do each task, and again any that was done before the judge had cause for doubt.

    `done` carries the outcomes, each with the doubts of its time, from one call to the next.
    """
    tasks, done = list(tasks), {} if done is None else done
    while stale := [task for task in tasks if task not in done or done[task][0] < judge.doubts]:
        for task in stale:
            outcome = work(task)
            done[task] = judge.doubts, outcome
    return [done[task][1] for task in tasks]


class BruteForce:
    doubts = 0

    def __init__(self, exact: Exact) -> None:
        self._exact = exact

    def __call__(self, rows: Floats, done: int = 0, total: int = 0) -> Verdict:
        return Verdict(self._exact(rows, "solving", done, total), np.ones(len(rows), bool), np.empty(0), np.empty(0))


@dataclass
class Evidence:
    """What the checks of one query came to."""

    band: float = 0.0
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
        self.local = False
        self.doubts = 0
        self.evidence = Evidence()

    def __call__(self, rows: Floats, done: int = 0, total: int = 0) -> Verdict:
        block = _Block(rows, self._exact, self._threshold)
        block.adopt(self._predict(rows, done, total or len(rows)))
        audit = np.empty(0, np.intp)
        while not self.evidence.fallback:
            if not self._solve_band(block):
                self._improve(block)
                continue
            if self.evidence.fallback:
                self.doubts += 1
                break
            if self.local and not self._audit_spared(block):
                continue
            audit = block.draw(self._random, self.audit)
            block.solve(audit, "auditing")
            self.evidence.audited += len(audit)
            misses = np.count_nonzero(block.needed_band(audit) > SAFETY * self.evidence.band)
            self.evidence.audit_misses += int(misses)
            if misses:
                self.doubts, self._missed_audits = self.doubts + 1, self._missed_audits + 1
                self.evidence.fallback = self._missed_audits >= _MOST_MISSED_AUDITS
                if self._missed_audits == 2 and self._retrain:
                    self._improve(block)
            elif self._solve_band(block):  # an audit with no miss may still have used up the margin of safety
                break
        if self.evidence.fallback:
            self.evidence.verified += block.solve(np.arange(len(rows)), "solving")
        self._record(block)
        values = np.where(block.solved, block.exact, block.predicted)
        audit = audit[block.distance[audit] > self.evidence.band]
        return Verdict(values, block.solved, block.predicted[audit], block.exact[audit])

    def _predict(self, rows: Floats, done: int, total: int) -> Floats:
        workers, predicted = self._exact.workers, np.empty(len(rows))
        starts = range(0, len(rows), _PREDICTION_CHUNK)
        chunks = workers.map(self.surrogate, (rows[start : start + _PREDICTION_CHUNK] for start in starts))
        for start, chunk in zip(starts, chunks, strict=True):
            predicted[start : start + len(chunk)] = chunk
            workers.report("screening", done + start + len(chunk), total)
        return predicted

    def _solve_band(self, block: "_Block") -> bool:
        """Solve outward until the band covers its own errors. False: stopped, as retraining would be cheaper."""
        evidence = self.evidence
        if not block.solved.any():
            evidence.verified += block.solve(block.nearest(self.audit // 4), "verifying")
        while True:
            needed = block.needed_band(np.flatnonzero(block.solved & ~block.learned)).max(initial=0.0)
            if needed == np.inf:
                evidence.fallback = True
                return True
            evidence.band = max(evidence.band, float(needed))
            waiting, most = block.within(evidence.band), _RETRAIN_ABOVE
            # A band that holds much of the block comes from a surrogate too poor to have a pattern worth mapping.
            if self.local and WITNESSES < len(waiting) < len(block.rows) / 4:
                waiting, most = self._narrowed(block, waiting), _RETRAIN_ABOVE_LOCAL
            if len(waiting) == 0:
                return True
            if len(waiting) > most and self._retrain:
                return False
            evidence.verified += block.solve(waiting, "verifying")

    def _narrowed(self, block: "_Block", waiting: Indices) -> Indices:
        """Those of the band's samples that the errors near them leave in doubt."""
        inside = (block.distance >= 0) & (block.distance <= self.evidence.band)
        witnesses = np.flatnonzero(block.solved & ~block.learned & inside)
        if len(witnesses) < WITNESSES:
            return waiting[np.argsort(block.distance[waiting], kind="stable")[: WITNESSES - len(witnesses)]]
        errors = np.abs(block.predicted[witnesses] - block.exact[witnesses])
        bounds = error_bounds(block.rows[witnesses], errors, block.rows[waiting], self._exact.workers)
        return waiting[block.distance[waiting] <= bounds]

    def _audit_spared(self, block: "_Block") -> bool:
        """Solve a draw from what the narrowing spared. An error as large as its distance ends the narrowing."""
        spared = block.within(self.evidence.band)
        audit = self._random.choice(spared, min(self.audit // 2, len(spared)), replace=False)
        self.evidence.audited += block.solve(audit, "auditing")
        misses = np.count_nonzero(~(np.abs(block.predicted[audit] - block.exact[audit]) < block.distance[audit]))
        if misses:
            self.evidence.audit_misses += int(misses)
            self.local, self.doubts = False, self.doubts + 1
        return not misses

    def _improve(self, block: "_Block") -> None:
        """Retrain, once. What the new surrogate has learned from cannot testify to its errors."""
        assert self._retrain is not None
        self.evidence.verified += block.solve(block.draw(self._random, self.audit // 2), "verifying")
        lessons = np.flatnonzero(block.solved)
        self.surrogate, self._retrain = self._retrain(block.rows[lessons], block.exact[lessons]), None
        self.evidence.band = 0.0
        block.learned[lessons] = True
        block.adopt(self._predict(block.rows, 0, len(block.rows)))
        self.evidence.verified += block.solve(block.nearest(self.audit // 4), "verifying")

    def _record(self, block: "_Block") -> None:
        solved = np.flatnonzero(block.solved)
        solved = solved[np.isfinite(block.exact[solved] + block.predicted[solved])]
        predicted, exact, evidence = block.predicted[solved], block.exact[solved], self.evidence
        evidence.corrected += int(np.count_nonzero((predicted < self._threshold) != (exact < self._threshold)))
        errors = np.abs(predicted - exact)[block.distance[solved] <= evidence.band]
        evidence.max_error = max(evidence.max_error, float(errors.max(initial=0.0)))
        if not evidence.predicted_fs:
            every = 1 + len(solved) // _PLOTTED
            evidence.predicted_fs, evidence.exact_fs = predicted[::every].tolist(), exact[::every].tolist()


class _Block:
    """Samples, with what is known of each so far."""

    def __init__(self, rows: Floats, exact: Exact, threshold: float) -> None:
        self.rows, self._solver, self._threshold = rows, exact, threshold
        self.exact = np.empty(len(rows))
        self.solved, self.learned = np.zeros((2, len(rows)), bool)

    def adopt(self, predicted: Floats) -> None:
        self.predicted = predicted
        self.distance = np.abs(predicted - self._threshold)
        self.distance[~np.isfinite(predicted)] = -1.0  # inside every band

    def solve(self, indices: Indices, stage: str) -> int:
        indices = indices[~self.solved[indices]]
        self.exact[indices], self.solved[indices] = self._solver(self.rows[indices], stage), True
        return len(indices)

    def within(self, band: float) -> Indices:
        inside = np.flatnonzero(self.distance <= band)
        return inside[~self.solved[inside]]

    def nearest(self, count: int) -> Indices:
        """The predicted, unsolved samples that are nearest to the threshold."""
        distance = np.where(self.solved | (self.distance < 0), np.inf, self.distance)
        # A bound from every 64th sample spares a partition of them all.
        spread = np.sort(distance[::64])
        near = np.flatnonzero(distance <= spread[min(count // 16, len(spread) - 1)])
        near = near if len(near) >= count else np.arange(len(distance))
        near = near[np.argsort(distance[near], kind="stable")[:count]]
        return near[distance[near] < np.inf]

    def draw(self, random: np.random.Generator, count: int) -> Indices:
        unsolved = np.flatnonzero(~self.solved)
        return random.choice(unsolved, min(count, len(unsolved)), replace=False)

    def needed_band(self, indices: Indices) -> Floats:
        """The band that each of these solved samples calls for. One with no solution calls for all."""
        indices = indices[self.distance[indices] >= 0]
        exact = self.exact[indices]
        distance = np.minimum(self.distance[indices], np.abs(exact - self._threshold))
        excess = np.abs(self.predicted[indices] - exact) - ALLOWANCE * distance
        return np.where(np.isnan(exact), np.inf, SAFETY * excess)
