"""Rows that stand for a whole count, kept so that a caller can look at them more closely afterwards."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from quakeslope_reliability.block import Indices, Mask
from quakeslope_reliability.marginals import Floats

POOL_FACTOR = 20  # weighted failures kept for each one that a fair subsample draws
NEAREST = 24  # how many of the samples nearest to the threshold are kept
_GOLDEN = (math.sqrt(5) - 1) / 2


class Examples(NamedTuple):
    """Any leading part of `samples` or of `failures` is itself a fair subsample, so a caller may cut them short."""

    samples: Floats  # drawn from the variables' distribution
    failures: Floats  # drawn from the part of that distribution that fails
    nearest: Floats  # to the threshold, the very nearest first


class KeptRows(NamedTuple):
    """The first samples, the first failures, and the samples nearest to the threshold."""

    first_rows: Floats
    failed_rows: Floats
    failed_numbers: Indices  # of those samples
    failed_weights: Floats
    nearest_rows: Floats
    distances: Floats

    def fair_failures(self, size: int) -> Floats:
        """The first failures, as their order is random; or, where they have weights, a systematic draw by weight."""
        rows, weights = self.failed_rows[: POOL_FACTOR * size], self.failed_weights[: POOL_FACTOR * size]
        if np.all(weights == 1):
            return rows[:size]
        size = min(size, len(rows))
        return rows[np.searchsorted(np.cumsum(weights), (np.arange(size) + 0.5) / size * weights.sum())]

    def examples(self, size: int) -> Examples:
        return Examples(self.first_rows[:size], self.fair_failures(size), self.nearest_rows)


class ExampleCollector:
    """Gathers up to `size` first samples and failures. A block that is added again replaces its earlier rows."""

    def __init__(self, threshold: float, size: int) -> None:
        self._threshold, self._size = threshold, size
        self._blocks: dict[int, KeptRows] = {}

    def add(self, start: int, rows: Floats, values: Floats, solved: Mask, weights: Floats | None = None) -> None:
        """Take the block whose first sample has the number `start`."""
        room = self._size - sum(len(kept.failed_rows) for other, kept in self._blocks.items() if other < start)
        failed = np.flatnonzero(values < self._threshold)[:room] if room > 0 else np.empty(0, np.intp)
        # A screen solves the samples near the threshold, so the nearest are those of brute force, whatever its model.
        known = np.flatnonzero(solved)
        distances = np.abs(values[known] - self._threshold)
        nearest = _smallest(distances)
        self._blocks[start] = KeptRows(
            rows[: max(self._size - start, 0)].copy(),  # a view would hold the whole block in memory
            rows[failed],
            start + failed,
            np.ones(len(failed)) if weights is None else weights[failed],
            rows[known[nearest]],
            distances[nearest],
        )

    def kept(self) -> KeptRows:
        return _joined([self._blocks[start] for start in sorted(self._blocks)])


def across_levels(levels: Sequence[KeptRows]) -> Examples:
    """Examples of several counts at once. The counts take turns, so one with few failures is not drowned out."""
    # In this golden-ratio order, any few levels in a row are spread over the whole range.
    turns = [levels[index] for index in np.argsort(np.arange(len(levels)) * _GOLDEN % 1)]

    def interleaved(parts: list[Floats]) -> Floats:
        rounds = np.concatenate([np.arange(len(part)) for part in parts])
        return np.vstack(parts)[np.argsort(rounds, kind="stable")]

    samples, failures = interleaved([one.first_rows for one in turns]), interleaved([one.failed_rows for one in turns])
    return Examples(samples, failures, _joined(levels).nearest_rows)


def _joined(parts: Sequence[KeptRows]) -> KeptRows:
    whole = KeptRows(*map(np.concatenate, zip(*parts, strict=True)))
    nearest = _smallest(whole.distances)
    return whole._replace(nearest_rows=whole.nearest_rows[nearest], distances=whole.distances[nearest])


def _smallest(distances: Floats) -> Indices:
    """The indices of the `NEAREST` smallest distances, in order. Ties go to the earlier, and NaN is left out."""
    reach = np.partition(distances, NEAREST)[NEAREST] if len(distances) > NEAREST else math.inf
    near = np.flatnonzero(distances <= np.fmin(reach, math.inf))
    return near[np.argsort(distances[near], kind="stable")[:NEAREST]]
