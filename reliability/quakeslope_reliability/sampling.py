"""Draw samples, block by block: independent or evenly spread, as they occur or crowded toward failure."""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, ndtr

from quakeslope_reliability.designs import even_points
from quakeslope_reliability.marginals import Floats
from quakeslope_reliability.space import NatafTransform, random_points, runs
from quakeslope_reliability.workers import Workers

_BLOCK_NUMBERS = 2**23


@dataclass(frozen=True)
class Mixture:
    """Round normal distributions in standard normal space, to draw from in place of the standard one."""

    centres: Floats
    spreads: Floats
    shares: Floats

    def place(self, points: Floats) -> Floats:
        """Turn standard normal points into its own. They have one more column, the first, to pick the part."""
        parts = np.searchsorted(np.cumsum(self.shares)[:-1], ndtr(points[:, 0]))
        return self.centres[parts] + self.spreads[parts, None] * points[:, 1:]

    def weights(self, points: Floats) -> Floats:
        """The standard normal density over the mixture's."""
        logs = [
            np.log(share) - len(centre) * np.log(spread) - np.square((points - centre) / spread).sum(axis=1) / 2
            for centre, spread, share in zip(self.centres, self.spreads, self.shares, strict=True)
        ]
        return np.exp(-np.square(points).sum(axis=1) / 2 - logsumexp(logs, axis=0))


@dataclass(frozen=True)
class Sampler:
    """Whatever decides the samples."""

    space: NatafTransform
    seed: int
    sampling: str = "random"
    mixture: Mixture | None = None

    @property
    def even(self) -> bool:
        return self.sampling != "random"

    def blocks(self, start: int, stop: int, copies: int = 1) -> list[range]:
        """Split a range of samples so that this many copies of a block are still small."""
        size = max(_BLOCK_NUMBERS // max(self.space.dimension, 8) // copies, 1)
        return [range(first, min(first + size, stop)) for first in range(start, stop, size)]

    def draw(self, block: range, workers: Workers) -> tuple[Floats, Floats | None]:
        """The values of a block's samples, one row each; with a mixture, also their weights."""
        columns = self.space.dimension + bool(self.mixture)
        even = even_points(self.sampling, self.seed, block, columns) if self.even else None
        rows = np.empty((len(block), self.space.dimension), order="F")
        weights = np.empty(len(block) if self.mixture else 0)

        def fill(run: range) -> None:
            part = slice(run.start - block.start, run.stop - block.start)
            points = random_points(self.seed, run, columns) if even is None else even[part]
            if self.mixture:
                points = self.mixture.place(points)
                weights[part] = self.mixture.weights(points)
            self.space.values(points, out=rows[part])

        for _ in workers.map(fill, runs(block.start, block.stop)):
            pass
        return rows, weights if self.mixture else None
