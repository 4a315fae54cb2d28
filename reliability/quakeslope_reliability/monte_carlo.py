"""Monte Carlo: count the samples under a threshold, block by block, so that memory does not grow with their number."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from quakeslope_reliability.marginals import Floats
from quakeslope_reliability.screening import Judge, Verdict
from quakeslope_reliability.space import Space, random_points, runs
from quakeslope_reliability.workers import Workers

_BLOCK_NUMBERS = 2**23
_BINS = 60


@dataclass(frozen=True)
class Tally:
    """Sums over a block. Moments are of the distance from the threshold, over the samples with a solution."""

    failures: int
    unsolved: int
    first_moment: float
    second_moment: float
    counts: NDArray[np.intp]


@dataclass(frozen=True)
class Count:
    samples: int
    failures: int
    unsolved: int
    mean: float | None
    std: float | None
    edges: Floats
    counts: NDArray[np.intp]


def draw(space: Space, seed: int, start: int, stop: int, workers: Workers) -> Floats:
    """The values of samples `start` to `stop`, one row each."""
    rows = np.empty((stop - start, space.dimension), order="F")

    def fill(run: range) -> None:
        rows[run.start - start : run.stop - start] = space.values(random_points(seed, run, space.dimension))

    for _ in workers.map(fill, runs(start, stop)):
        pass
    return rows


def monte_carlo(space: Space, judge: Judge, samples: int, seed: int, threshold: float, workers: Workers) -> Count:
    size = _BLOCK_NUMBERS // max(space.dimension, 8)
    tallies: dict[int, tuple[int, Tally]] = {}  # by first sample: the judge's doubts at the time, and the sums
    edges = None
    # A block that was settled before the judge had cause for doubt is settled again.
    while starts := [s for s in range(0, samples, size) if s not in tallies or tallies[s][0] < judge.doubts]:
        for start in starts:
            verdict = judge(draw(space, seed, start, min(start + size, samples), workers), start, samples)
            edges = _edges(verdict.values, threshold) if edges is None else edges
            tallies[start] = judge.doubts, _tally(verdict, threshold, edges)
    assert edges is not None
    parts = [tally for _, tally in tallies.values()]
    unsolved = sum(part.unsolved for part in parts)
    mean = std = None
    if solved := samples - unsolved:
        offset = sum(part.first_moment for part in parts) / solved
        variance = max(sum(part.second_moment for part in parts) / solved - offset**2, 0.0)
        mean, std = threshold + offset, math.sqrt(variance * solved / max(solved - 1, 1))
    counts = np.sum([part.counts for part in parts], axis=0)
    return Count(samples, sum(part.failures for part in parts), unsolved, mean, std, edges, counts)


def _edges(values: Floats, threshold: float) -> Floats:
    """Equal bins over nearly all the values, with an edge on the threshold."""
    seen = values[:20_000][~np.isnan(values[:20_000])]
    low, high = np.quantile(seen, [1e-4, 1 - 5e-4]) if len(seen) else (threshold, threshold)
    width = float(f"{max(high - low, 1e-3 * threshold) / _BINS:.1g}")
    first, last = math.floor((low - threshold) / width) - 2, math.ceil((high - threshold) / width) + 2
    return threshold + width * np.arange(first, last + 1)


def _tally(verdict: Verdict, threshold: float, edges: Floats) -> Tally:
    margins = verdict.values - threshold
    known = ~np.isnan(margins)
    margins = margins if known.all() else margins[known]
    first, second = float(margins.sum()), float(np.einsum("i,i", margins, margins))
    if len(verdict.audit_exact) and (trusted := np.count_nonzero(~verdict.solved)):
        # The audit's mean error stands for that of the samples that were only predicted.
        exact, predicted = verdict.audit_exact - threshold, verdict.audit_predicted - threshold
        first += trusted * float(np.mean(exact - predicted))
        second += trusted * float(np.mean(exact**2 - predicted**2))
    width = edges[1] - edges[0]
    bins = np.clip(np.floor(margins / width) - round((edges[0] - threshold) / width), 0, len(edges) - 2)
    counts = np.bincount(bins.astype(np.intp), minlength=len(edges) - 1)
    return Tally(int(np.count_nonzero(margins < 0)), len(known) - len(margins), first, second, counts)
