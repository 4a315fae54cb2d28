"""Monte Carlo: count the samples under a threshold, block by block, so that memory does not grow with their number."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from quakeslope_reliability.block import Indices
from quakeslope_reliability.classifier import Classification, Classifier, run_until_stable
from quakeslope_reliability.examples import ExampleCollector, KeptRows
from quakeslope_reliability.intervals import MIN_EVENTS, Estimate, Events, estimate
from quakeslope_reliability.marginals import Floats
from quakeslope_reliability.sampling import Sampler
from quakeslope_reliability.space import NatafTransform
from quakeslope_reliability.workers import Workers

_BINS = 60
_HISTOGRAM_SAMPLES = 20_000  # the first so many values set the histogram's range
_HISTOGRAM_QUANTILES = (1e-4, 1 - 5e-4)  # its range leaves out the extremes, which would squeeze the other bins
_MIN_HISTOGRAM_RANGE = 1e-3  # as a share of the threshold, so that constant values still get bins with a width
_SPARE_BINS = 2  # at each end of that range
_CHUNK = 65_536  # values in one task for a thread
_MIN_REGRESSION_SAMPLES = 100  # with fewer audited samples, the moments are corrected by the mean error alone
# The sample counts at which the estimate is recorded: eight to a decade, from a hundred to a billion.
_CHECKPOINTS = tuple(round(10 ** (step / 8)) for step in range(16, 73))
_MAX_GROWTH = 10  # the number of samples grows by at most this factor between two checks of the precision
_SAMPLE_MARGIN = 1.08  # draw a little more than should just reach the target, so that another round is seldom needed


class Target(NamedTuple):
    """Stop once the standard error over the probability is `cov` or less. The first check is after `first` samples."""

    cov: float
    first: int

    def reached(self, count: "Count") -> bool:
        return count.failures >= MIN_EVENTS and (count.estimate.cov or 0.0) <= self.cov

    def needed(self, count: "Count") -> float:
        """Estimate how many samples it takes to reach the target."""
        if count.estimate.cov is None:
            return math.inf
        return _SAMPLE_MARGIN * count.samples * max((count.estimate.cov / self.cov) ** 2, MIN_EVENTS / count.failures)


@dataclass(frozen=True)
class BlockCount:
    """Sums over a block. Moments are of the distance from the threshold, over the samples with a solution."""

    # The block is cut at the checkpoints. Each part has the index at which it ends, its failures and its unsolved.
    segments: list[tuple[int, Events, Events]]
    first_moment: float
    second_moment: float
    counts: Indices


@dataclass(frozen=True)
class Count:
    """The result of a Monte Carlo run.

    Under importance sampling the moments and the histogram are left out, as they would describe the mixture.
    """

    convergence: list[Estimate]
    failures: int
    unsolved: int
    mean: float | None
    std: float | None
    edges: Floats
    counts: Indices
    kept: KeptRows

    @property
    def estimate(self) -> Estimate:
        return self.convergence[-1]

    @property
    def samples(self) -> int:
        return self.estimate.samples


def draw(space: NatafTransform, seed: int, start: int, stop: int, workers: Workers, sampling: str = "random") -> Floats:
    """The values of samples `start` to `stop`, one row each."""
    sampler = Sampler(space, seed, sampling)
    return np.vstack([sampler.draw(block, workers)[0] for block in sampler.blocks(start, stop)])


def monte_carlo(
    sampler: Sampler,
    classifier: Classifier,
    samples: int,
    threshold: float,
    workers: Workers,
    target: Target | None = None,
    keep: int = 0,
) -> Count:
    """Count `samples` samples, or fewer if they reach the `target`. Keep the first `keep` samples and failures."""
    blocks: list[range] = []
    done: dict[range, tuple[int, BlockCount]] = {}
    edges, collector = np.empty(0), ExampleCollector(threshold, keep)
    stop = min(samples, target.first) if target else samples

    def count_block(block: range) -> BlockCount:
        nonlocal edges
        rows, weights = sampler.draw(block, workers)
        classification = classifier(rows, block.start, stop)
        edges = edges if len(edges) else _edges(classification.values, threshold)
        collector.add(block.start, rows, classification.values, classification.solved, weights)
        return BlockCount(
            _segments(classification.values, threshold, weights, block, sampler.even),
            *_moments_and_histogram(classification, threshold, edges, workers),
        )

    while True:
        blocks += sampler.blocks(blocks[-1].stop if blocks else 0, stop)
        block_counts = run_until_stable(classifier, count_block, blocks, done)
        count = _joined(block_counts, threshold, edges, collector.kept(), weighted=bool(sampler.mixture))
        if not target or stop == samples or target.reached(count) or count.unsolved == stop:
            return count
        stop = min(samples, math.ceil(min(target.needed(count), _MAX_GROWTH * stop)))


def _segments(
    values: Floats, threshold: float, weights: Floats | None, block: range, even: bool
) -> list[tuple[int, Events, Events]]:
    segments = []
    for start, stop in pairwise([block.start, *(mark for mark in _CHECKPOINTS if mark in block[1:]), block.stop]):
        part = slice(start - block.start, stop - block.start)
        failed, unsolved = (
            Events.among(happened, None if weights is None else weights[part], range(start, stop), even)
            for happened in (values[part] < threshold, np.isnan(values[part]))
        )
        segments.append((stop, failed, unsolved))
    return segments


def _joined(block_counts: list[BlockCount], threshold: float, edges: Floats, kept: KeptRows, weighted: bool) -> Count:
    segments = [segment for block_count in block_counts for segment in block_count.segments]
    samples, convergence = segments[-1][0], []
    failed = unsolved = Events(0, np.zeros(1), 0.0)
    for stop, more_failed, more_unsolved in segments:
        failed, unsolved = failed.plus(more_failed), unsolved.plus(more_unsolved)
        if stop in _CHECKPOINTS or stop == samples:
            convergence.append(estimate(failed, unsolved, stop, weighted))
    mean = std = None
    if (solved := samples - unsolved.number) and not weighted:
        offset = sum(block_count.first_moment for block_count in block_counts) / solved
        variance = max(sum(block_count.second_moment for block_count in block_counts) / solved - offset**2, 0.0)
        mean, std = threshold + offset, math.sqrt(variance * solved / max(solved - 1, 1))
    counts = np.sum([block_count.counts for block_count in block_counts], axis=0)
    if weighted:
        edges, counts = edges[:0], counts[:0]
    return Count(convergence, failed.number, unsolved.number, mean, std, edges, counts, kept)


def _edges(values: Floats, threshold: float) -> Floats:
    """Equal bins over nearly all the values, with an edge on the threshold."""
    seen = values[:_HISTOGRAM_SAMPLES]
    seen = seen[~np.isnan(seen)]
    low, high = np.quantile(seen, _HISTOGRAM_QUANTILES) if len(seen) else (threshold, threshold)
    width = float(f"{max(high - low, _MIN_HISTOGRAM_RANGE * threshold) / _BINS:.1g}")  # to one significant digit
    first = math.floor((low - threshold) / width) - _SPARE_BINS
    last = math.ceil((high - threshold) / width) + _SPARE_BINS
    return threshold + width * np.arange(first, last + 1)


def _moments_and_histogram(
    classification: Classification, threshold: float, edges: Floats, workers: Workers
) -> tuple[float, float, Indices]:
    """The sums of the distances from the threshold and of their squares, and the histogram's counts."""
    width = edges[1] - edges[0]
    lowest = round((edges[0] - threshold) / width)

    def sums_of(start: int) -> tuple[float, float, Indices]:
        margins = classification.values[start : start + _CHUNK] - threshold
        if np.isnan(total := margins.sum()):
            margins = margins[~np.isnan(margins)]
            total = margins.sum()
        squares = np.einsum("i,i", margins, margins)
        margins /= width
        bins = np.floor(margins, out=margins).clip(lowest, lowest + len(edges) - 2, out=margins).astype(np.intp)
        bins -= lowest
        return float(total), float(squares), np.bincount(bins, minlength=len(edges) - 1)

    totals, squares, counts = zip(*workers.map(sums_of, range(0, len(classification.values), _CHUNK)), strict=True)
    first, second = sum(totals), sum(squares)
    if len(classification.audit_exact) and not classification.solved.all():
        # The audit's errors, regressed on its predictions, stand for those of the samples that were only predicted.
        solved = classification.values[classification.solved] - threshold
        exact, predicted = classification.audit_exact - threshold, classification.audit_predicted - threshold
        terms = np.vander(predicted, 3 if len(exact) >= _MIN_REGRESSION_SAMPLES else 1, increasing=True)
        sums = np.array(
            [len(classification.values) - len(solved), first - np.nansum(solved), second - np.nansum(solved**2)]
        )
        errors = np.column_stack([exact - predicted, exact**2 - predicted**2])
        first, second = ([first, second] + sums[: terms.shape[1]] @ np.linalg.lstsq(terms, errors)[0]).tolist()
    return first, second, np.sum(counts, axis=0)
