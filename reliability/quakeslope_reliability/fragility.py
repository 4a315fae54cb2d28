"""A fragility curve: the probability of failure at several levels of a load, on common samples."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr, ndtr

from quakeslope_reliability.classifier import Classifier, run_until_stable
from quakeslope_reliability.examples import ExampleCollector, Examples, across_levels
from quakeslope_reliability.marginals import Floats
from quakeslope_reliability.sampling import Sampler
from quakeslope_reliability.workers import Workers

Counts = NDArray[np.intp]

# A fit is refused if its curve is level or falling, or if its median is absurdly far from the levels.
_MIN_SLOPE = 1e-3  # the rise of the normal score over one standard deviation of the levels' logarithms
_MAX_LOG_MEDIAN_SHIFT = 20  # the distance of the median's logarithm from the mean of the levels' logarithms


class Fit(NamedTuple):
    median: float
    dispersion: float
    max_error: float


def count_by_level(
    sampler: Sampler,
    classifier: Classifier,
    levels: Floats,
    samples: int,
    threshold: float,
    workers: Workers,
    keep: int = 0,
) -> tuple[Counts, Counts, Examples]:
    """The failures and the unsolved at each level, and about `keep` examples of the whole curve.

    The last column of a row is its level. The classifier sees all levels in one block, so that they share one band
    and one audit.
    """
    collectors = [ExampleCollector(threshold, math.ceil(keep / len(levels))) for _ in levels]

    def count_block(block: range) -> Counts:
        drawn, _ = sampler.draw(block, workers)
        rows = np.empty((len(levels) * len(block), drawn.shape[1] + 1), order="F")
        rows[:, :-1], rows[:, -1] = np.tile(drawn, (len(levels), 1)), np.repeat(levels, len(block))
        classification = classifier(rows, len(levels) * block.start, len(levels) * samples)
        for index, collector in enumerate(collectors):
            part = slice(index * len(block), (index + 1) * len(block))
            collector.add(block.start, rows[part], classification.values[part], classification.solved[part])
        values = classification.values.reshape(len(levels), -1)
        return np.count_nonzero([values < threshold, np.isnan(values)], axis=2)

    blocks = sampler.blocks(0, samples, copies=math.ceil(len(levels) / 2))
    failures, unsolved = np.sum(run_until_stable(classifier, count_block, blocks), axis=0)
    return failures, unsolved, across_levels([collector.kept() for collector in collectors])


def lognormal_fit(levels: Floats, probabilities: Floats) -> Fit | None:
    """Fit Φ(ln(level / median) / dispersion) by the binomial likelihood. A level of zero only counts in the error."""
    from scipy.optimize import minimize  # a slow import

    logs, shares = np.log(levels[levels > 0]), probabilities[levels > 0]
    if np.count_nonzero((shares > 0) & (shares < 1)) < 2:
        return None
    centre, scale = logs.mean(), logs.std()
    terms = np.column_stack([np.ones(len(logs)), (logs - centre) / scale])

    def negative_log_likelihood(line: Floats) -> tuple[float, Floats]:
        scores = terms @ line
        below, above, density = log_ndtr(scores), log_ndtr(-scores), -(scores**2 + math.log(2 * math.pi)) / 2
        slopes = shares * np.exp(density - below) - (1 - shares) * np.exp(density - above)
        return -float(shares @ below + (1 - shares) @ above), -slopes @ terms

    start = np.array([0.0, 1.0])
    offset, slope = minimize(negative_log_likelihood, start, jac=True, method="BFGS", options={"gtol": 1e-12}).x
    if slope < _MIN_SLOPE or abs(offset * scale / slope) > _MAX_LOG_MEDIAN_SHIFT:
        return None
    errors = np.append(ndtr(terms @ [offset, slope]) - shares, probabilities[levels == 0])
    return Fit(math.exp(centre - offset * scale / slope), float(scale / slope), float(np.abs(errors).max()))
