"""A block of samples as a screen sees it: what is known of each so far, and what that says of the surrogate."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from quakeslope_reliability.marginals import Floats
from quakeslope_reliability.remoteness import MAX_REMOTENESS, Remoteness
from quakeslope_reliability.workers import Exact, Function

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

SAFETY = 2.0  # a band is this many times what its calibration samples need
ALLOWANCE = 0.15  # an error of this share of a sample's distance from the threshold cannot change its side
# The margins of a bound take their safety from this quantile of its errors, and only just cover the largest. The
# largest grows with the number of samples, and would have an ever greater share of them solved.
_USUAL_QUANTILE = 0.999
_SURPRISE = 0.003  # of the threshold: a bound may be this far above its prediction, however narrow the band
_SCAN_CHUNK = 131_072  # rows in one task for a thread
_SCAN_MARGIN = 1.5  # a band usually grows, so a scan looks this much farther than it must and is seldom repeated
# The nearest samples are sought within a distance that is estimated from every 64th sample. Taking the one of rank
# count / 16 among those leaves about four times as many candidates as are needed.
_SUBSAMPLE_STRIDE, _SUBSAMPLE_RANK_DIVISOR = 64, 16
_NONE = np.empty(0, np.intp)


class Margins(NamedTuple):
    """A sample is solved if its bound lies this near to the threshold."""

    below: float  # as a search can end a little above a surface that it has missed
    above: float


class Block:
    """Few of the samples matter, so it works on arrays of their indices. `bound` is None if the surrogate has none."""

    def __init__(self, rows: Floats, exact: Exact, threshold: float) -> None:
        self.rows, self._solver, self._threshold = rows, exact, threshold
        self.exact, self.bounds = np.zeros(len(rows)), np.zeros(len(rows))  # where `solved`, and where `has_bound`
        self.solved, self.audited = np.zeros((2, len(rows)), bool)
        self.known: Indices = _NONE  # the solved ones, in the order of their solves

    def calibrate(self, predicted: Floats, bound: Function | None, count: int) -> int:
        """Take a surrogate's predictions, and solve the `count` nearest to the threshold as calibration samples."""
        self.predicted, self.bound, self._calibration_start = predicted, bound, len(self.known)
        self.has_bound: Mask = np.zeros(len(self.rows), bool)
        self.bounded: Indices = _NONE
        nearest = self._nearest(count)
        self.reach = float(self._distance(nearest).max(initial=0.0))
        # Bounds are cheap enough for one wide band, which also takes no scan of the distant samples.
        self._remoteness = None if bound else Remoteness(self.rows[nearest] if len(nearest) else self.rows[:1])
        # The last scan: how far from the threshold it looked, the samples that it found, and for each of them the
        # narrowest band that holds it.
        self._scanned_distance, self._near, self._bands = -1.0, _NONE, np.empty(0)
        self.find_bounds(nearest)
        return self.solve(nearest, "verifying")

    def solve(self, indices: Indices, stage: str) -> int:
        indices = indices[~self.solved[indices]]
        self.exact[indices], self.solved[indices] = self._solver(self.rows[indices], stage), True
        self.known = np.concatenate([self.known, indices])
        return len(indices)

    def find_bounds(self, indices: Indices, band: float = 0.0) -> None:
        """A bound that may be far above its sample's value is dropped, which leaves it infinite.

        That is so outside the surrogate's domain, and where a bound is much higher than the surrogate expects.
        """
        if self.bound is None:
            return
        indices = indices[~self.has_bound[indices]]
        self.bounds[indices], self.has_bound[indices] = np.inf, True
        self.bounded = np.concatenate([self.bounded, indices])
        if len(predicted := indices[~np.isnan(self.predicted[indices])]):
            bounds = self.bound(self.rows[predicted])
            highest = self.predicted[predicted] + max(_SURPRISE * self._threshold, band / SAFETY)
            is_expected = (bounds < self._threshold) | (bounds < highest)
            self.bounds[predicted[is_expected]] = bounds[is_expected]

    def draw(self, random: np.random.Generator, count: int) -> Indices:
        """A fair draw from the unsolved samples."""
        drawn = random.choice(len(self.rows), min(count + len(self.known), len(self.rows)), replace=False)
        return drawn[~self.solved[drawn]][:count]

    def remoteness(self, indices: Indices) -> Floats:
        return self._remoteness(self.rows[indices]) if self._remoteness else np.ones(len(indices))

    def inside(self, indices: Indices, band: float) -> Mask:
        return ~(self._distance(indices) > band * self.remoteness(indices))

    def pending(self, band: float) -> Indices:
        """The samples in the band that are neither solved nor bounded. One with no prediction is in every band."""

        def scan(start: int) -> tuple[Indices, Floats]:
            near = start + np.flatnonzero(~(self._distance(slice(start, start + _SCAN_CHUNK)) > self._scanned_distance))
            return near, self._distance(near) / self.remoteness(near)

        widest = band * (MAX_REMOTENESS if self._remoteness else 1.0)
        if widest > self._scanned_distance:
            self._scanned_distance = _SCAN_MARGIN * widest
            scans = self._solver.workers.map(scan, range(0, len(self.rows), _SCAN_CHUNK))
            self._near, self._bands = map(np.concatenate, zip(*scans, strict=True))
        inside = self._near[~(self._bands > band)]
        return inside[~(self.solved[inside] | self.has_bound[inside])]

    def is_doubtful(self, indices: Indices, margins: Margins) -> Mask:
        """Whether the bounds of these samples are missing, or within the margins."""
        offsets = self.bounds[indices] - self._threshold
        return ~(np.isfinite(offsets) & ((offsets < -margins.below) | (offsets > margins.above)))

    def doubtful(self, margins: Margins) -> Indices:
        """The unsolved samples whose bounds settle nothing."""
        unsolved = self.bounded[~self.solved[self.bounded]]
        return unsolved[self.is_doubtful(unsolved, margins)]

    def excess(self, indices: Indices) -> Floats:
        """The error of each prediction, less what its distance allows; NaN where that is not known."""
        best = np.where(self.solved[indices], self.exact[indices], self.bounds[indices])
        return np.abs(self.predicted[indices] - best) - self._allowed(self.predicted[indices], best)

    def bound_excess(self, indices: Indices) -> tuple[Floats, Floats]:
        """Likewise for the bounds of solved samples: by how much each is too low, and too high."""
        bounds, exact = self.bounds[indices], self.exact[indices]
        errors, allowed = np.where(np.isfinite(bounds), bounds - exact, np.nan), self._allowed(bounds, exact)
        return -errors - allowed, errors - allowed

    def needed_band(self) -> float:
        """The band that covers the errors of the calibration samples, and of all that have a bound.

        Each error is divided by its sample's remoteness, except for one that an audit found, which counts in full.
        """
        bounded = self.bounded[np.isfinite(self.bounds[self.bounded])]
        samples = np.concatenate([self.known[self._calibration_start :], bounded])
        band_scale = np.where(self.audited[samples], 1.0, self.remoteness(samples))
        return SAFETY * float(np.nanmax(self.excess(samples) / band_scale, initial=0.0))

    def needed_margins(self) -> Margins:
        def margin(excess: Floats) -> float:
            excess = np.append(excess[~np.isnan(excess)], 0.0)
            return max(SAFETY * float(np.quantile(excess, _USUAL_QUANTILE, method="higher")), float(excess.max()))

        return Margins(*map(margin, self.bound_excess(self.known[self.has_bound[self.known]])))

    def _allowed(self, one: Floats, other: Floats) -> Floats:
        return ALLOWANCE * np.minimum(np.abs(one - self._threshold), np.abs(other - self._threshold))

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
