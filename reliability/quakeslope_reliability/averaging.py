"""The distribution of an expensive value over the samples, for the means of some functions of it.

A count needs only the side of the threshold on which each sample lies. A mean needs every value. A screen's predictions
stand for most of those, and a second draw corrects them: each sample is solved with a known chance, and its error then
counts once over that chance (Horvitz and Thompson 1952). That is unbiased, however wrong the predictions are. The
chance is highest where an error would move an outcome most, and it rises until the correction is as sure as is asked.

An outcome with steps is a special case. Errors carry samples over a step both ways, and among very many samples that
scatter cancels by itself. Only the drift then needs correcting, and so each correction is spread over nearby values.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from quakeslope_reliability.classifier import Classification, Classifier, run_until_stable
from quakeslope_reliability.marginals import Floats
from quakeslope_reliability.sampling import Sampler
from quakeslope_reliability.workers import Exact

Outcomes = Callable[[Floats], Floats]  # from values, a row for each outcome; NaN where a sample has no part in one

STEP = 4e-5  # to which the values are rounded
# The correction's standard error, as a share of the estimate's own. It is the first up to so many samples. Beyond, it
# keeps its size, and so its cost, until the share has reached the second.
_LEAST_SHARE, _MOST_SHARE, _FULLY_CORRECTED = 1 / 40, 1 / 3, 12_500
_LEAST_DRAWS = 200  # of a block
_EVEN_PART = 0.3  # of the draws, which fall on all samples alike: an error may be where the audit has met none like it
_LEAST_ERRORS = 30  # that an audit must have measured; with fewer, every sample is solved
_ERROR_GROUPS = 30  # that stand for the audit's errors
_MOST_BINS = 10_000  # of the predictions, each with a chance of its own
_SURPRISE = 2.0  # a correction's variance may be so many times the aim, as it is itself only estimated
_SPREAD, _SPREAD_SAMPLES = (
    0.25,
    10_000,
)  # that width, in standard deviations of the values; and the samples that give one
_NO_WEIGHT = 1e-9  # a running mean leaves so much rounding where there was nothing
_MOST_PAIRS = 300  # of predicted and exact values, that are kept for a plot


@dataclass(frozen=True)
class Distribution:
    """The samples' values, in rising order. All those under the threshold share the first, just under it.

    `counts` are the samples at each, as they were solved or predicted. `weights` are those after the correction. They
    are for the means of the outcomes alone, as they need not be whole, nor even positive.
    """

    values: Floats
    counts: Floats
    weights: Floats
    unsolved: float
    samples: int
    correction_variance: Floats | float = 0.0  # of each outcome's sum
    corrected: int = 0  # the samples that were solved for the correction
    pairs: tuple[Floats, Floats] = (np.empty(0), np.empty(0))  # predicted and exact, of a fair draw


class _Tally(NamedTuple):
    counts: Floats  # two rows, by `Grid.places`: before the correction, and after it
    variance: Floats | float = 0.0
    corrected: int = 0
    pairs: tuple[Floats, Floats] = (np.empty(0), np.empty(0))


class Grid(NamedTuple):
    """Steps from the `threshold` to the `highest` value. One more is for all under it, and the last for NaN."""

    threshold: float
    highest: float

    @property
    def size(self) -> int:
        return math.ceil((self.highest - self.threshold) / STEP) + 3

    def places(self, values: Floats) -> np.ndarray:
        steps = np.floor((values - self.threshold) / STEP).clip(-1, self.size - 3)
        return np.nan_to_num(steps + 1, copy=False, nan=self.size - 1).astype(np.intp)

    def values(self, places: np.ndarray) -> Floats:
        return self.threshold + STEP * (places - 0.5)

    def counts(self, values: Floats, weights: Floats | None = None) -> Floats:
        return np.bincount(self.places(values), weights, self.size).astype(float)


def distribution_of(
    sampler: Sampler, classifier: Classifier, exact: Exact, samples: int, grid: Grid, outcomes: Outcomes
) -> Distribution:
    """The means of the `outcomes` are those that solving every sample would give, within the correction's error."""
    share = min(_LEAST_SHARE * math.sqrt(max(samples / _FULLY_CORRECTED, 1)), _MOST_SHARE)

    def tally(block: range) -> _Tally:
        rows, _ = sampler.draw(block, exact.workers)
        found = classifier(rows, block.start, samples)
        if found.solved.all():
            return _Tally(np.tile(grid.counts(found.values), (2, 1)))
        random = np.random.default_rng(np.random.SeedSequence(sampler.seed, spawn_key=(2, block.start)))
        return _Correction(rows, found, grid, outcomes, share).tally(exact, random)

    total = _Tally(np.zeros((2, grid.size)))
    for places, one in run_until_stable(classifier, lambda block: _sparse(tally(block)), sampler.blocks(0, samples)):
        total.counts[:, places] += one.counts
        pairs = total.pairs if len(total.pairs[0]) else one.pairs
        total = _Tally(total.counts, total.variance + one.variance, total.corrected + one.corrected, pairs)
    places = np.union1d(0, np.flatnonzero(total.counts[:, :-1].any(axis=0)))
    counts, weights = total.counts[:, places]
    return Distribution(grid.values(places), counts, weights, float(total.counts[1, -1]), samples, *total[1:])


def _sparse(tally: _Tally) -> tuple[np.ndarray, _Tally]:
    places = np.flatnonzero(tally.counts.any(axis=0))
    return places, tally._replace(counts=tally.counts[:, places])


class _Plan(NamedTuple):
    chances: Floats  # of each predicted sample
    variance: Floats  # of each outcome's sum, that the draw should leave
    outcomes: Outcomes  # as the correction acts on them
    spread: float = 0.0  # the width of values over which each drawn sample's correction is spread
    scatter: Floats | float = 0.0  # the variance that a spread correction cannot take away


class _Correction:
    """Of one block, some of whose values are only predicted."""

    def __init__(self, rows: Floats, found: Classification, grid: Grid, outcomes: Outcomes, share: float) -> None:
        self._rows, self._grid, self._outcomes = rows, grid, outcomes
        self._open = np.flatnonzero(~found.solved)
        self._pairs = found.audit_predicted[:_MOST_PAIRS], found.audit_exact[:_MOST_PAIRS]
        errors = found.audit_exact - found.audit_predicted
        errors = errors[np.isfinite(errors) & (found.audit_exact >= grid.threshold)]
        bias = float(np.median(errors)) if len(errors) else 0.0
        self._errors, predicted = errors - bias, found.values[self._open]
        # The screen has settled each sample's side, and taking the bias off must not change that.
        standing = np.clip(predicted + bias, grid.threshold, grid.highest)
        self._predicted = np.where(predicted < grid.threshold, grid.threshold - STEP, standing)
        self._counts = grid.counts(self._predicted) + grid.counts(found.values[found.solved])
        places = np.flatnonzero(self._counts[:-1])
        table, weights = outcomes(grid.values(places)), self._counts[places]
        counts, table = np.where(np.isnan(table), 0.0, weights), np.nan_to_num(table)
        means = (table * counts).sum(axis=1) / np.maximum(counts.sum(axis=1), 1.0)
        squares = ((table - means[:, None]) ** 2 * counts).sum(axis=1)
        # An outcome may be the same in all samples, and must still allow for rounding.
        self._allowed = share**2 * np.maximum(squares, (1e-6 * np.abs(table).max(axis=1)) ** 2 + 1e-200)

    def tally(self, exact: Exact, random: np.random.Generator) -> _Tally:
        plan, grid = self._plan(), self._grid
        lots, solved = random.random(len(self._open)), np.full(len(self._open), np.inf)
        chances, expected = plan.chances, plan.variance
        while True:
            drawn = np.flatnonzero(lots < chances)
            fresh = drawn[np.isinf(solved[drawn])]
            solved[fresh] = exact(self._rows[self._open[fresh]], "correcting")
            others, predicted = 1 / chances[drawn] - 1, self._predicted[drawn]  # that each drawn sample stands for
            variance = (plan.outcomes(solved[drawn]) - plan.outcomes(predicted)) ** 2 @ (others * (others + 1))
            if (variance <= _SURPRISE * self._allowed).all():
                break
            chances, expected = np.minimum(2 * chances + len(drawn) / len(lots), 1.0), expected / 2
        counts = self._counts + grid.counts(solved[drawn]) - grid.counts(predicted)
        moved = grid.counts(solved[drawn], others) - grid.counts(predicted, others)
        if plan.spread:
            moved[1:-1] = _spread(moved[1:-1], plan.spread / STEP)
            moved[np.abs(moved) < _NO_WEIGHT] = 0.0
        variance = (np.maximum(variance, expected) + plan.scatter) * (len(drawn) < len(lots))
        return _Tally(np.array([counts, counts + moved]), variance, len(drawn), self._pairs)

    def _rounded(self, values: Floats) -> Floats:
        """The outcomes as the distribution will give them. A sample with no solution has none."""
        table = self._outcomes(self._grid.values(self._grid.places(values)))
        return np.where(np.isnan(table + values), 0.0, table)

    def _plan(self) -> _Plan:
        """The chances at which errors like the audit's would leave just the allowed variance."""
        if len(self._errors) < _LEAST_ERRORS:
            return _Plan(np.ones(len(self._open)), 0 * self._allowed, self._rounded)
        groups = np.array_split(np.sort(self._errors), _ERROR_GROUPS)
        sizes = np.array([math.copysign(math.sqrt(np.mean(group**2)), group.mean()) for group in groups])
        threshold = self._grid.threshold
        width = max(float(np.abs(sizes).mean()) / 2, (float(self._predicted.max()) - threshold) / _MOST_BINS, STEP)
        bins = np.floor((self._predicted - threshold) / width).astype(np.intp).clip(-1) + 1  # the first is for failures
        counts = np.bincount(bins, minlength=2)
        centres = threshold + width * (np.arange(len(counts)) - 0.5)
        table = np.nan_to_num(self._outcomes(centres))
        squares, spread, outcomes = _squared_errors(table, sizes / width), 0.0, self._rounded
        scatter = squares @ counts
        if (scatter <= self._allowed / 2).all():
            spread = _SPREAD * float(self._predicted[:_SPREAD_SAMPLES].std())
            table[:, 1:] = _spread(table[:, 1:], spread / width)
            squares, outcomes = _squared_errors(table, sizes / width), partial(_looked_up, centres, table, threshold)
        else:
            scatter *= 0
        needs = np.sqrt((squares / self._allowed[:, None]).max(axis=0))
        needs = needs + (_EVEN_PART * (needs @ counts) / counts.sum() or 1.0)
        factor = _LEAST_DRAWS / (needs @ counts)
        while True:
            chances = np.minimum(factor * needs, 1.0)
            if ((variance := squares @ (counts * (1 / chances - 1))) <= self._allowed - scatter).all():
                return _Plan(chances[bins], variance, outcomes, spread, scatter)
            factor *= 1.1


def _squared_errors(table: Floats, sizes: Floats) -> Floats:
    """The mean square of each outcome's error in each bin, if its value is off by each of the `sizes`, in bins."""
    squares, standing = np.zeros(table.shape), np.arange(1, table.shape[1])
    for size in sizes.tolist():
        shift = int(math.copysign(math.ceil(abs(size)), size))  # a whole bin at least, to find any step beside it
        moved = table[:, (standing + shift).clip(1, standing[-1])]
        squares[:, 1:] += (moved - table[:, 1:]) ** 2 * (size / shift if shift else 0.0) / len(sizes)
    return squares


def _spread(values: Floats, width: float) -> Floats:
    """A running mean over about so many places. It keeps the sum."""
    return uniform_filter1d(values, 2 * round(width / 2) + 1, mode="reflect")


def _looked_up(centres: Floats, table: Floats, threshold: float, values: Floats) -> Floats:
    standing = np.array([np.interp(values, centres[1:], row[1:]) for row in table])
    return np.nan_to_num(np.where(values < threshold, table[:, :1], standing))
