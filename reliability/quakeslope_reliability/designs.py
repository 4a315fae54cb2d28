"""Standard normal points that are spread more evenly than chance would spread them.

Such points are not independent, so no binomial interval holds for them. They come as REPLICATES independent
designs instead, dealt out in turn. How the designs disagree gives the interval.
"""

import warnings

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from quakeslope_reliability.marginals import Floats

REPLICATES = 32
_BITS = 30

Deal = NDArray[np.intp]  # the design of each sample, repeating
EQUAL: Deal = np.arange(REPLICATES)
# Where one variable decides, designs of one size all count nearly the same whole number, and so hide their rounding.
UNEQUAL: Deal = np.concatenate([EQUAL[max(turn - 47, 0) :] for turn in range(47 + REPLICATES)])


def designs_of(block: range, deal: Deal = UNEQUAL) -> NDArray[np.intp]:
    return deal[np.arange(block.start, block.stop) % len(deal)]


def sizes(samples: int, deal: Deal = UNEQUAL) -> NDArray[np.intp]:
    """How many of the first samples each design has."""
    rounds, rest = divmod(samples, len(deal))
    return rounds * np.bincount(deal) + np.bincount(deal[:rest], minlength=REPLICATES)


def even_points(sampling: str, seed: int, block: range, dimension: int, deal: Deal = UNEQUAL) -> Floats:
    """One row for each sample of the block. A Sobol point depends on its number alone, a hypercube on its block."""
    from scipy.stats import qmc  # a slow import

    points, owners = np.empty((len(block), dimension), order="F"), designs_of(block, deal)
    for design, before in enumerate(sizes(block.start, deal).tolist()):
        own = np.flatnonzero(owners == design)
        if not (count := len(own)):
            continue
        if sampling == "sobol":
            engine = qmc.Sobol(dimension, bits=_BITS, rng=_generator(seed, 2, design))
            # Each point is uniform whatever their number, so the estimate is unbiased without a power of two.
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                shares = (engine.fast_forward(before) if before else engine).random(count)
            shares += 0.5 ** (_BITS + 1)  # the middle of its cell: a point may be exactly 0
        else:
            shares = qmc.LatinHypercube(dimension, rng=_generator(seed, 3, design, before)).random(count)
        points[own] = ndtri(np.clip(shares, 2.0**-53, 1 - 2.0**-53))
    return points


def _generator(seed: int, *key: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
