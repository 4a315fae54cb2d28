"""A block of samples as a screen sees it: what is known of each so far, and what that says of the surrogate."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from quakeslope_reliability.marginals import Floats
from quakeslope_reliability.remoteness import MAX_REMOTENESS, Rarity, Remoteness
from quakeslope_reliability.workers import Exact, Function

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

SAFETY = 2.0  # a band is this many times what its calibration samples need
ALLOWANCE = 0.15  # an error of this share of a sample's distance from the threshold cannot change its side
# The margins of a bound take their safety from this quantile of its errors, and only just cover the largest. The
# largest grows with the number of samples, and would have an ever greater share of them solved.
_USUAL_QUANTILE = 0.999
_SLOW_SAFETY = 1.3  # for a slow solver; under the usual tail of errors, a tenth of a sample in a million is then missed
# For a surrogate that only clears. Its largest error is that of a good share of all the samples, in a thin tail: the
# highest prediction of any failure lies about two thirds of the way across the band.
_CLEARING_SAFETY = 1.2
_SURPRISE = 0.003  # of the threshold: a bound may be this far above its prediction, however narrow the band
# As shares of the threshold: by so much the band and the margins are wider at the rarest kinds of sample.
_RARE_WIDTH, _SLOW_RARE_WIDTH = 0.01, 0.002
_RARITY_SAMPLES = 4000  # those nearest to the threshold, which show what is rare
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


@dataclass(frozen=True)
class Bounded:
    """A surrogate that can also `bound` a row's value from above, far more cheaply than it is solved.

    The bound is infinite where there is none. `kind` gives a whole number for what it rests on, such as a slip surface.

    A bound under the threshold proves a failure. Such a sample is solved only so that the count is that of brute force
    even where the solver ends above the bound. If it `is_slow`, all but the nearest proofs stand.

    A surrogate that `only_clears` never declares a failure. Its band reaches down without end, so only a prediction
    that is too high can do harm, and only such errors set its width.
    """

    predict: Function
    bound: Function
    kind: Callable[[Floats], Indices] | None = None
    is_slow: bool = False
    only_clears: bool = False
    least_margin: float = 0.0  # above the threshold, as a share of it: for errors too rare to be met in time

    def __call__(self, rows: Floats) -> Floats:
        return self.predict(rows)


class Block:
    """Few of the samples matter, so it works on arrays of their indices. `bound` is None if the surrogate has none."""

    def __init__(self, rows: Floats, exact: Exact, threshold: float) -> None:
        self.rows, self._solver, self._threshold = rows, exact, threshold
        self.exact, self.bounds = np.zeros(len(rows)), np.zeros(len(rows))  # where `solved`, and where `has_bound`
        self.solved, self.audited, self.missed = np.zeros((3, len(rows)), bool)  # the last, by an audit
        self.known: Indices = _NONE  # the solved ones, in the order of their solves

    def calibrate(self, predicted: Floats, surrogate: Function, count: int) -> int:
        """Take a surrogate's predictions, and solve the `count` nearest to the threshold as calibration samples."""
        self.predicted, self._calibration_start = predicted, len(self.known)
        self.has_bound: Mask = np.zeros(len(self.rows), bool)
        self.bounded: Indices = _NONE
        self._extra = np.zeros(len(self.rows))  # the `extra_width` of each that has a bound
        self.bound, self._remoteness, self._rarity = None, None, None
        self.is_slow = isinstance(surrogate, Bounded) and surrogate.is_slow
        self.only_clears = isinstance(surrogate, Bounded) and surrogate.only_clears
        if isinstance(surrogate, Bounded):
            usual = self._nearest(max(count, _RARITY_SAMPLES))
            widest = (_SLOW_RARE_WIDTH if self.is_slow else _RARE_WIDTH) * self._threshold
            self._rarity = Rarity(surrogate.kind, self.rows[usual], widest) if surrogate.kind else None
            self.bound, nearest = surrogate.bound, usual[:count]
        else:
            nearest = self._nearest(count)
            self._remoteness = Remoteness(self.rows[nearest] if len(nearest) else self.rows[:1])
        self.reach = float(self._distance(nearest).max(initial=0.0))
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

        That is so outside the surrogate's domain, and where a bound is much higher than a sharp surrogate expects.
        """
        if self.bound is None:
            return
        indices = indices[~self.has_bound[indices]]
        self.bounds[indices], self.has_bound[indices] = np.inf, True
        self.bounded, self._extra[indices] = np.concatenate([self.bounded, indices]), self.extra_width(indices)
        if len(predicted := indices[~np.isnan(self.predicted[indices])]):
            bounds = self.bound(self.rows[predicted])
            highest = self.predicted[predicted] + max(_SURPRISE * self._threshold, band / SAFETY)
            is_expected = (bounds < self._threshold) | (bounds < highest) | self.only_clears
            self.bounds[predicted[is_expected]] = bounds[is_expected]

    def draw(self, random: np.random.Generator, count: int) -> Indices:
        """A fair draw from the unsolved samples."""
        drawn = random.choice(len(self.rows), min(count + len(self.known), len(self.rows)), replace=False)
        return drawn[~self.solved[drawn]][:count]

    def remoteness(self, indices: Indices) -> Floats:
        return self._remoteness(self.rows[indices]) if self._remoteness else np.ones(len(indices))

    def extra_width(self, indices: Indices) -> Floats:
        """Of the band and of the margins, at samples of a rare kind."""
        return self._rarity(self.rows[indices]) if self._rarity and len(indices) else np.zeros(len(indices))

    def clearance(self, which: Indices | slice) -> Floats:
        """How far each prediction is from the threshold, on a side that the surrogate may decide for."""
        return self.predicted[which] - self._threshold if self.only_clears else self._distance(which)

    def widths(self, indices: Indices, band: float) -> Floats:
        return band * self.remoteness(indices) + self.extra_width(indices)

    def pending(self, band: float) -> Indices:
        """The samples in the band that are neither solved nor bounded. One with no prediction is in every band."""

        def scan(start: int) -> tuple[Indices, Floats]:
            near = start + np.flatnonzero(~(self.clearance(slice(start, start + _SCAN_CHUNK)) > self._scanned_distance))
            return near, (self.clearance(near) - self.extra_width(near)) / self.remoteness(near)

        scale, extra = MAX_REMOTENESS if self._remoteness else 1.0, self._rarity.widest if self._rarity else 0.0
        if scale * band + extra > self._scanned_distance:
            self._scanned_distance = _SCAN_MARGIN * scale * band + extra
            scans = self._solver.workers.map(scan, range(0, len(self.rows), _SCAN_CHUNK))
            self._near, self._bands = map(np.concatenate, zip(*scans, strict=True))
        inside = self._near[~(self._bands > band)]
        return inside[~(self.solved[inside] | self.has_bound[inside])]

    def is_doubtful(self, indices: Indices, margins: Margins) -> Mask:
        """Whether the bounds of these samples are missing, or within the margins."""
        offsets = self.bounds[indices] - self._threshold
        extra = self._extra[indices]
        widths = np.where(offsets < 0, margins.below + (0.0 if self.is_slow else extra), margins.above + extra)
        return np.isinf(offsets) | (np.abs(offsets) <= widths)

    def doubtful(self, margins: Margins) -> Indices:
        """The unsolved samples whose bounds settle nothing."""
        unsolved = self.bounded[~self.solved[self.bounded]]
        return unsolved[self.is_doubtful(unsolved, margins)]

    def excess(self, indices: Indices) -> Floats:
        """The error of each prediction, less what its distance and kind allow; NaN where that is not known."""
        best = np.where(self.solved[indices], self.exact[indices], self.bounds[indices])
        errors = self.predicted[indices] - best
        return (errors if self.only_clears else np.abs(errors)) - self._allowed(indices, self.predicted[indices], best)

    def bound_excess(self, indices: Indices) -> tuple[Floats, Floats]:
        """Likewise for the bounds of solved samples: by how much each is too low, and too high."""
        bounds, exact = self.bounds[indices], self.exact[indices]
        errors, allowed = np.where(np.isfinite(bounds), bounds - exact, np.nan), self._allowed(indices, bounds, exact)
        return -errors - allowed, errors - allowed

    def needed_band(self, margins: Margins) -> float:
        """The band that covers the errors of the calibration samples, and of all that have a bound, with its `margins`.

        Each error is divided by its sample's remoteness, except for one that an audit found, which counts in full.
        """
        bounded = self.bounded[np.isfinite(self.bounds[self.bounded])]
        samples = np.concatenate([self.known[self._calibration_start :], bounded])
        band_scale = np.where(self.audited[samples], 1.0, self.remoteness(samples))
        excess = self.excess(samples) / band_scale
        if not self.only_clears:
            return SAFETY * float(np.nanmax(excess, initial=0.0)) + max(margins)
        excess *= np.where(self.missed[samples], SAFETY, _CLEARING_SAFETY)  # one of few, so not far out in its tail
        return float(np.nanmax(excess, initial=0.0)) + margins.above / SAFETY

    def needed_margins(self, least: Margins) -> Margins:
        """The margins that cover the errors of the bounds of all solved samples."""

        def margin(excess: Floats, least: float) -> float:
            excess = np.append(excess[~np.isnan(excess)], 0.0)
            usual = float(np.quantile(excess, _USUAL_QUANTILE, method="higher"))
            return max((_SLOW_SAFETY if self.is_slow else SAFETY) * usual, float(excess.max()), least)

        return Margins(*map(margin, self.bound_excess(self.known[self.has_bound[self.known]]), least))

    def depth_of_proofs(self, count: int) -> float:
        """How far under the threshold the nearest `count` bounds reach; infinite if there are no more than those."""
        depths = self._threshold - self.bounds[self.bounded]
        depths = depths[depths > 0]
        return float(np.partition(depths, count)[count]) if len(depths) > count else np.inf

    def _allowed(self, indices: Indices, one: Floats, other: Floats) -> Floats:
        distances = np.minimum(np.abs(one - self._threshold), np.abs(other - self._threshold))
        return ALLOWANCE * distances + self._extra[indices] / SAFETY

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
