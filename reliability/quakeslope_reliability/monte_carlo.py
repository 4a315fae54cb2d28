"""Monte Carlo: count the samples under a threshold, block by block, so that memory does not grow with their number."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from quakeslope_reliability.examples import Keeper, Kept
from quakeslope_reliability.intervals import FEW, Estimate, Events, estimate
from quakeslope_reliability.marginals import Floats
from quakeslope_reliability.sampling import Sampler
from quakeslope_reliability.screening import Classification, Classifier, Indices, run_until_stable
from quakeslope_reliability.space import NatafTransform
from quakeslope_reliability.workers import Workers

_BINS = 60
_CHUNK = 65_536
_REGRESSED = 100  # audited samples; from fewer, only the mean error is taken
_CHECKPOINTS = tuple(round(10 ** (step / 8)) for step in range(16, 73))
_MAX_GROWTH = 10  # of the number of samples, from one look at the precision to the next
_SPARE = 1.08  # over the number that should just reach it


class Target(NamedTuple):
    """Stop once the standard error over the probability is `cov` or less. The first look is after `first` samples."""

    cov: float
    first: int

    def reached(self, count: "Count") -> bool:
        return count.failures >= FEW and (count.estimate.cov or 0.0) <= self.cov

    def needed(self, count: "Count") -> float:
        """How many samples should reach it."""
        if count.estimate.cov is None:
            return math.inf
        return _SPARE * count.samples * max((count.estimate.cov / self.cov) ** 2, FEW / count.failures)


@dataclass(frozen=True)
class Tally:
    """Sums over a block. Moments are of the distance from the threshold, over the samples with a solution."""

    stretches: list[tuple[int, Events, Events]]  # up to each checkpoint: its number, the failures, the unsolved
    first_moment: float
    second_moment: float
    counts: Indices


@dataclass(frozen=True)
class Count:
    """With a mixture, the moments and the histogram would describe that, and are left out."""

    convergence: list[Estimate]
    failures: int
    unsolved: int
    mean: float | None
    std: float | None
    edges: Floats
    counts: Indices
    kept: Kept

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
    done: dict[range, tuple[int, Tally]] = {}
    edges, keeper = np.empty(0), Keeper(threshold, keep)
    stop = min(samples, target.first) if target else samples

    def work(block: range) -> Tally:
        nonlocal edges
        rows, weights = sampler.draw(block, workers)
        verdict = classifier(rows, block.start, stop)
        edges = edges if len(edges) else _edges(verdict.values, threshold)
        keeper.add(block.start, rows, verdict.values, verdict.solved, weights)
        return Tally(
            _stretches(verdict.values, threshold, weights, block, sampler.even),
            *_spread(verdict, threshold, edges, workers),
        )

    while True:
        blocks += sampler.blocks(blocks[-1].stop if blocks else 0, stop)
        tallies = run_until_stable(classifier, work, blocks, done)
        count = _joined(tallies, threshold, edges, keeper.kept(), weighted=bool(sampler.mixture))
        if not target or stop == samples or target.reached(count) or count.unsolved == stop:
            return count
        stop = min(samples, math.ceil(min(target.needed(count), _MAX_GROWTH * stop)))


def _stretches(
    values: Floats, threshold: float, weights: Floats | None, block: range, even: bool
) -> list[tuple[int, Events, Events]]:
    stretches = []
    for start, stop in pairwise([block.start, *(mark for mark in _CHECKPOINTS if mark in block[1:]), block.stop]):
        part = slice(start - block.start, stop - block.start)
        failed, unsolved = (
            Events.among(happened, None if weights is None else weights[part], range(start, stop), even)
            for happened in (values[part] < threshold, np.isnan(values[part]))
        )
        stretches.append((stop, failed, unsolved))
    return stretches


def _joined(tallies: list[Tally], threshold: float, edges: Floats, kept: Kept, weighted: bool) -> Count:
    stretches = [stretch for tally in tallies for stretch in tally.stretches]
    samples, convergence = stretches[-1][0], []
    failed = unsolved = Events(0, np.zeros(1), 0.0)
    for stop, more_failed, more_unsolved in stretches:
        failed, unsolved = failed.plus(more_failed), unsolved.plus(more_unsolved)
        if stop in _CHECKPOINTS or stop == samples:
            convergence.append(estimate(failed, unsolved, stop, weighted))
    mean = std = None
    if (solved := samples - unsolved.number) and not weighted:
        offset = sum(tally.first_moment for tally in tallies) / solved
        variance = max(sum(tally.second_moment for tally in tallies) / solved - offset**2, 0.0)
        mean, std = threshold + offset, math.sqrt(variance * solved / max(solved - 1, 1))
    counts = np.sum([tally.counts for tally in tallies], axis=0)
    bins = slice(0 if weighted else None)
    return Count(convergence, failed.number, unsolved.number, mean, std, edges[bins], counts[bins], kept)


def _edges(values: Floats, threshold: float) -> Floats:
    """Equal bins over nearly all the values, with an edge on the threshold."""
    seen = values[:20_000][~np.isnan(values[:20_000])]
    low, high = np.quantile(seen, [1e-4, 1 - 5e-4]) if len(seen) else (threshold, threshold)
    width = float(f"{max(high - low, 1e-3 * threshold) / _BINS:.1g}")
    first, last = math.floor((low - threshold) / width) - 2, math.ceil((high - threshold) / width) + 2
    return threshold + width * np.arange(first, last + 1)


def _spread(verdict: Classification, threshold: float, edges: Floats, workers: Workers) -> tuple[float, float, Indices]:
    """The two moments and the histogram's counts."""
    width = edges[1] - edges[0]
    lowest = round((edges[0] - threshold) / width)

    def sums_of(start: int) -> tuple[float, float, Indices]:
        margins = verdict.values[start : start + _CHUNK] - threshold
        if np.isnan(total := margins.sum()):
            margins = margins[~np.isnan(margins)]
            total = margins.sum()
        squares = np.einsum("i,i", margins, margins)
        margins /= width
        bins = np.floor(margins, out=margins).clip(lowest, lowest + len(edges) - 2, out=margins).astype(np.intp)
        bins -= lowest
        return float(total), float(squares), np.bincount(bins, minlength=len(edges) - 1)

    totals, squares, counts = zip(*workers.map(sums_of, range(0, len(verdict.values), _CHUNK)), strict=True)
    first, second = sum(totals), sum(squares)
    if len(verdict.audit_exact) and not verdict.solved.all():
        # The audit's errors, regressed on its predictions, stand for those of the samples that were only predicted.
        solved = verdict.values[verdict.solved] - threshold
        exact, predicted = verdict.audit_exact - threshold, verdict.audit_predicted - threshold
        terms = np.vander(predicted, 3 if len(exact) >= _REGRESSED else 1, increasing=True)
        sums = np.array([len(verdict.values) - len(solved), first - np.nansum(solved), second - np.nansum(solved**2)])
        errors = np.column_stack([exact - predicted, exact**2 - predicted**2])
        first, second = ([first, second] + sums[: terms.shape[1]] @ np.linalg.lstsq(terms, errors)[0]).tolist()
    return first, second, np.sum(counts, axis=0)
