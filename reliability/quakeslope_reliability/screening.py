"""Decide on which side of a threshold each sample lies, solving only those that a surrogate cannot be trusted with.

A sample is left to the surrogate when its distance from the threshold is more than its error could be. The error
is not assumed: it is bounded, from this query's own exact solves, by band × remoteness / SAFETY + ALLOWANCE ×
distance. Those solves are the calibration samples, and the first of them are the samples predicted nearest to the
threshold. Every sample inside the band is solved, which may widen the band. Then a random audit of the samples
outside it must confirm the bound. The first failed audit widens the band, the second retrains the surrogate, and
the third has every sample solved.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from quakeslope_reliability.marginals import Floats
from quakeslope_reliability.remoteness import MAX_REMOTENESS, Remoteness
from quakeslope_reliability.workers import Exact, Function

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
# Given solved rows and their exact values, return a better surrogate.
Retrain = Callable[[Floats, Floats], Function]

SAFETY = 2.0  # the band is this many times what the worst calibration sample needs
ALLOWANCE = 0.15  # an error of this share of a sample's distance from the threshold cannot change its side
# The size of an audit. Errors in a region that holds 1 % of the samples escape this many draws once in 23,000 times.
AUDIT = 1000
# An error that is too mild for the audit shows only near the limit, so this many of the nearest samples are solved
# first. If it affects 1 % of the samples there, it escapes them once in 150 times.
CALIBRATION_SAMPLES = 500
_AUDITS_PER_CALIBRATION = 4  # a reduced audit goes with one calibration sample for this many of its draws
_AUDITS_PER_TRAINING_ROW = 2  # retraining adds one random row for this many audit draws, to cover the whole domain
_RETRAIN_ABOVE = 20_000  # solves that a band must call for before retraining is cheaper
_RETRAIN_AT_MISSED_AUDITS = 2  # a wider band, which costs less, is tried first
_MAX_MISSED_AUDITS = 3
_PREDICTION_CHUNK, _SCAN_CHUNK = 16_384, 131_072  # rows in one task for a thread
_SCAN_MARGIN = 1.5  # a band usually grows, so a scan looks this much farther than it must and is seldom repeated
# The nearest samples are sought within a distance that is estimated from every 64th sample. Taking the one of rank
# count / 16 among those leaves about four times as many candidates as are needed.
_SUBSAMPLE_STRIDE, _SUBSAMPLE_RANK_DIVISOR = 64, 16
_MAX_PLOTTED = 300  # pairs of predicted and exact values that are kept for a plot


class Classification(NamedTuple):
    """The outcome for a block of samples."""

    values: Floats  # exact where `solved` (NaN: no solution), otherwise predicted, and on the right side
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


@dataclass
class Evidence:
    """The results of one query's checks of its surrogate."""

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
    """The classifier that uses a surrogate and verifies it. The surrogate must predict NaN outside its domain."""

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
        self._band = 0.0  # the half-width at a sample whose remoteness is 1
        self.revision = 0
        self.evidence = Evidence()

    def __call__(self, rows: Floats, done: int = 0, total: int = 0) -> Classification:
        block, evidence = _Block(rows, self._exact, self._threshold), self.evidence
        audit = np.empty(0, np.intp)
        evidence.verified += block.calibrate(self._predict(rows, done, total or len(rows)), self._calibration_count)
        while not evidence.fallback:
            if not self._solve_band(block):
                self._retrain_once(block)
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
                if self._missed_audits == _RETRAIN_AT_MISSED_AUDITS and self._retrain:
                    self._retrain_once(block)
            elif self._solve_band(block):  # an audit with no miss may still have used up the margin of safety
                if evidence.fallback:
                    self.revision += 1
                break
        if evidence.fallback:
            evidence.verified += block.solve(np.arange(len(rows)), "solving")
        self._record(block)
        audit = audit[~block.inside(audit, self._band)]
        values, audit_predicted = block.predicted, block.predicted[audit]
        values[block.known] = block.exact[block.known]
        return Classification(values, block.solved, audit_predicted, block.exact[audit])

    @property
    def _calibration_count(self) -> int:
        """A caller that reduces the audit has other evidence of the surrogate, so it needs less calibration too."""
        return CALIBRATION_SAMPLES if self.audit >= AUDIT else self.audit // _AUDITS_PER_CALIBRATION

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
        """Solve the samples in the band, and widen it, until it covers the errors found in it.

        Returns False if it stopped early because retraining would be cheaper.
        """
        evidence = self.evidence
        while True:
            needed = block.needed_band()
            if needed == np.inf:
                evidence.fallback = True
                return True
            self._band = max(self._band, needed)
            pending = block.pending(self._band)
            if len(pending) == 0:
                return True
            if len(pending) > _RETRAIN_ABOVE and self._retrain:
                return False
            evidence.verified += block.solve(pending, "verifying")

    def _retrain_once(self, block: "_Block") -> None:
        """Retrain the surrogate and calibrate it anew. Its own training rows would understate its errors."""
        assert self._retrain is not None
        random_rows = block.draw(self._random, self.audit // _AUDITS_PER_TRAINING_ROW)
        self.evidence.verified += block.solve(random_rows, "verifying")
        training_rows = np.sort(block.known)
        self.surrogate, self._retrain = self._retrain(block.rows[training_rows], block.exact[training_rows]), None
        self._band = 0.0
        self.evidence.verified += block.calibrate(
            self._predict(block.rows, 0, len(block.rows)), self._calibration_count
        )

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
            every = 1 + len(solved) // _MAX_PLOTTED
            evidence.predicted_fs, evidence.exact_fs = predicted[::every].tolist(), exact[::every].tolist()


class _Block:
    """Samples, with what is known of each so far. Few of them matter, so it works on arrays of their indices."""

    def __init__(self, rows: Floats, exact: Exact, threshold: float) -> None:
        self.rows, self._solver, self._threshold = rows, exact, threshold
        self.exact = np.empty(len(rows))
        self.solved, self.audited = np.zeros((2, len(rows)), bool)
        self.known: Indices = np.empty(0, np.intp)  # the solved ones, in the order of their solves

    def calibrate(self, predicted: Floats, count: int) -> int:
        """Take a surrogate's predictions, and solve the `count` nearest to the threshold as calibration samples."""
        self.predicted, self._calibration_start = predicted, len(self.known)
        nearest = self._nearest(count)
        self.reach = float(self._distance(nearest).max(initial=0.0))
        self._remoteness = Remoteness(self.rows[nearest] if len(nearest) else self.rows[:1])
        # The last scan: how far from the threshold it looked, the samples that it found, and for each of them the
        # narrowest band that holds it.
        self._scanned_distance, self._near, self._bands = -1.0, np.empty(0, np.intp), np.empty(0)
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

    def pending(self, band: float) -> Indices:
        """The unsolved samples in the band. One with no prediction is in every band."""

        def scan(start: int) -> tuple[Indices, Floats]:
            near = start + np.flatnonzero(~(self._distance(slice(start, start + _SCAN_CHUNK)) > self._scanned_distance))
            return near, self._distance(near) / self.remoteness(near)

        if MAX_REMOTENESS * band > self._scanned_distance:
            self._scanned_distance = _SCAN_MARGIN * MAX_REMOTENESS * band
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
        """The band that covers the errors of the calibration samples.

        Each error is divided by its sample's remoteness, except for one that an audit found, which counts in full.
        """
        calibration_samples = self.known[self._calibration_start :]
        calibration_samples = calibration_samples[~np.isnan(self.predicted[calibration_samples])]
        band_scale = np.where(self.audited[calibration_samples], 1.0, self.remoteness(calibration_samples))
        return SAFETY * float((self.excess(calibration_samples) / band_scale).max(initial=0.0))

    def _distance(self, which: Indices | slice) -> Floats:
        distance = self.predicted[which] - self._threshold
        return np.abs(distance, out=distance)

    def _nearest(self, count: int) -> Indices:
        """The predicted, unsolved samples that are nearest to the threshold."""
        # A bound on the distance, from a subsample, avoids sorting all the samples.
        strided, rank = slice(None, None, _SUBSAMPLE_STRIDE), count // _SUBSAMPLE_RANK_DIVISOR
        distances = self._distance(strided)[~self.solved[strided]]
        reach = np.partition(distances, rank)[rank] if len(distances) > rank else np.inf
        for bound in (reach, np.inf):
            near = np.flatnonzero(
                (self.predicted >= self._threshold - bound) & (self.predicted <= self._threshold + bound)
            )
            if len(near := near[~self.solved[near]]) >= count:
                break
        return near[np.argsort(self._distance(near), kind="stable")[:count]]
