"""Draw samples block by block: independent or quasi-random, from the variables' distribution or from a mixture."""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, ndtr

from quakeslope_reliability.designs import even_points
from quakeslope_reliability.marginals import Floats
from quakeslope_reliability.space import NatafTransform, random_points, runs
from quakeslope_reliability.workers import Workers

_BLOCK_NUMBERS = 2**23  # floats in a block's array of values: 64 MiB
_MIN_COLUMNS = 8  # a block is sized for at least this many, as other arrays also grow with its rows


@dataclass(frozen=True)
class Mixture:
    """An importance sampling density: a mixture of isotropic normal distributions in standard normal space."""

    centres: Floats
    spreads: Floats
    shares: Floats

    def place(self, points: Floats) -> Floats:
        """Map standard normal points to points of the mixture. An extra first column picks each one's component."""
        parts = np.searchsorted(np.cumsum(self.shares)[:-1], ndtr(points[:, 0]))
        return self.centres[parts] + self.spreads[parts, None] * points[:, 1:]

    def weights(self, points: Floats) -> Floats:
        """The importance weights: the standard normal density divided by the mixture's."""
        logs = [
            np.log(share) - len(centre) * np.log(spread) - np.square((points - centre) / spread).sum(axis=1) / 2
            for centre, spread, share in zip(self.centres, self.spreads, self.shares, strict=True)
        ]
        return np.exp(-np.square(points).sum(axis=1) / 2 - logsumexp(logs, axis=0))


@dataclass(frozen=True)
class Sampler:
    """Everything that determines the samples: equal samplers draw equal values."""

    space: NatafTransform
    seed: int
    sampling: str = "random"
    mixture: Mixture | None = None

    @property
    def even(self) -> bool:
        return self.sampling != "random"

    def blocks(self, start: int, stop: int, copies: int = 1) -> list[range]:
        """Split a range of samples so that this many copies of a block are still small."""
        size = max(_BLOCK_NUMBERS // max(self.space.dimension, _MIN_COLUMNS) // copies, 1)
        return [range(first, min(first + size, stop)) for first in range(start, stop, size)]

    def draw(self, block: range, workers: Workers) -> tuple[Floats, Floats | None]:
        """The values of a block's samples, one row each; with a mixture, also their weights."""
        columns = self.space.dimension + 1 if self.mixture else self.space.dimension
        even = even_points(self.sampling, self.seed, block, columns) if self.even else None
        rows = np.empty((len(block), self.space.dimension), order="F")
        weights = np.empty(len(block) if self.mixture else 0)

        def fill(run: range) -> None:
            part = slice(run.start - block.start, run.stop - block.start)
            points = random_points(self.seed, run, columns) if even is None else even[part]
            if even is not None and self.space.keys:
                points[:, self.space.keys] = random_points(self.seed, run, columns)[:, self.space.keys]
            if self.mixture:
                points = self.mixture.place(points)
                weights[part] = self.mixture.weights(points)
            self.space.values(points, out=rows[part])

        for _ in workers.map(fill, runs(block.start, block.stop)):
            pass
        return rows, weights if self.mixture else None
