"""Standard normal points that are spread more evenly than chance would spread them.

Such points are not independent, so no binomial interval holds for them. They come as REPLICATES independent
designs instead, which supply the samples in turn. The scatter between the designs gives the interval.
"""

import warnings

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from quakeslope_reliability.marginals import Floats

REPLICATES = 32
_BITS = 30  # of each coordinate of a Sobol point
_SOBOL_STREAM, _HYPERCUBE_STREAM = 2, 3  # keys of the seed's random streams; plain samples use 0, and audits 1
_MIN_SHARE = 2.0**-53  # a probability is kept this far from 0 and 1, whose normal scores are infinite
_FULL_ROUNDS = 47  # so in one cycle of UNEQUAL the designs supply 48, 49, 50, ... samples

Allocation = NDArray[np.intp]  # the design that supplies each sample, as a cycle that repeats
EQUAL: Allocation = np.arange(REPLICATES)
# When one variable decides failure, designs of equal size all count nearly the same whole number of failures, and
# their scatter hides the error of that rounding. Designs of different sizes round differently, and so show it.
UNEQUAL: Allocation = np.concatenate(
    [EQUAL[max(turn - _FULL_ROUNDS, 0) :] for turn in range(_FULL_ROUNDS + REPLICATES)]
)


def designs_of(block: range, allocation: Allocation = UNEQUAL) -> NDArray[np.intp]:
    return allocation[np.arange(block.start, block.stop) % len(allocation)]


def sizes(samples: int, allocation: Allocation = UNEQUAL) -> NDArray[np.intp]:
    """How many of the first samples each design has."""
    rounds, rest = divmod(samples, len(allocation))
    return rounds * np.bincount(allocation) + np.bincount(allocation[:rest], minlength=REPLICATES)


def even_points(sampling: str, seed: int, block: range, dimension: int, allocation: Allocation = UNEQUAL) -> Floats:
    """One row for each sample of the block. A Sobol point depends on its number alone, a hypercube on its block."""
    from scipy.stats import qmc  # a slow import

    points, owners = np.empty((len(block), dimension), order="F"), designs_of(block, allocation)
    for design, before in enumerate(sizes(block.start, allocation).tolist()):
        own = np.flatnonzero(owners == design)
        if not (count := len(own)):
            continue
        if sampling == "sobol":
            engine = qmc.Sobol(dimension, bits=_BITS, rng=_generator(seed, _SOBOL_STREAM, design))
            # Each point is uniform whatever their number, so the estimate is unbiased without a power of two.
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                shares = (engine.fast_forward(before) if before else engine).random(count)
            shares += 0.5 ** (_BITS + 1)  # move each point to the middle of its cell, as it may be exactly 0
        else:
            generator = _generator(seed, _HYPERCUBE_STREAM, design, before)
            shares = qmc.LatinHypercube(dimension, rng=generator).random(count)
        points[own] = ndtri(np.clip(shares, _MIN_SHARE, 1 - _MIN_SHARE))
    return points


def _generator(seed: int, *key: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
