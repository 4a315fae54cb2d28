"""Standard normal points that are spread more evenly than chance would spread them.

Such points are not independent, so no binomial interval holds for them. They come as REPLICATES independent
designs instead, dealt out in turn: sample i belongs to design i mod REPLICATES. How the designs disagree gives the
interval.
"""

import warnings

import numpy as np
from scipy.special import ndtri

from quakeslope_reliability.marginals import Floats

REPLICATES = 32
_BITS = 30


def even_points(sampling: str, seed: int, block: range, dimension: int) -> Floats:
    """One row for each sample of the block. A Sobol point depends on its number alone, a hypercube on its block."""
    from scipy.stats import qmc  # a slow import

    points = np.empty((len(block), dimension), order="F")
    for offset, first in enumerate(block[:REPLICATES]):
        before, design = divmod(first, REPLICATES)
        count = len(block[offset::REPLICATES])
        if sampling == "sobol":
            engine = qmc.Sobol(dimension, bits=_BITS, rng=_generator(seed, 2, design))
            # Each point is uniform whatever their number, so the estimate is unbiased without a power of two.
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                shares = (engine.fast_forward(before) if before else engine).random(count)
            shares += 0.5 ** (_BITS + 1)  # the middle of its cell: a point may be exactly 0
        else:
            shares = qmc.LatinHypercube(dimension, rng=_generator(seed, 3, first)).random(count)
        points[offset::REPLICATES] = ndtri(np.clip(shares, 2.0**-53, 1 - 2.0**-53))
    return points


def _generator(seed: int, *key: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
