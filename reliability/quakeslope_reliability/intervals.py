"""Confidence intervals, all at 95 %."""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaincinv, ndtri, stdtrit

from quakeslope_reliability.marginals import Floats

TAIL = 0.025
FEW = 10  # events, too few for a normal approximation


class Estimate(NamedTuple):
    samples: int
    probability: float
    interval: tuple[float, float]
    cov: float | None  # the standard error over the probability; unknown with no failure


class Events(NamedTuple):
    """Sums over the samples in which something happened."""

    number: int
    weights: Floats  # by design: one sum for independent samples
    squares: float  # of the weights

    @classmethod
    def among(cls, happened: NDArray[np.bool_], weights: Floats | None, first: int, designs: int) -> Self:
        """Sum over consecutive samples, from the one numbered `first`."""
        number = int(np.count_nonzero(happened))
        if weights is None and designs == 1:
            return cls(number, np.array([float(number)]), number)
        terms = happened * (1.0 if weights is None else weights)
        sums = [terms[(design - first) % designs :: designs].sum() for design in range(designs)]
        return cls(number, np.array(sums), float(np.square(terms).sum()))

    def plus(self, other: "Events") -> "Events":
        return Events(self.number + other.number, self.weights + other.weights, self.squares + other.squares)


def estimate(failed: Events, unsolved: Events, samples: int, weighted: bool) -> Estimate:
    """The probability of failure. The interval's upper end counts the unsolved samples as failures."""
    probability, error, low, high = _spread(failed, samples, weighted)
    if unsolved.number:
        high = max(high, _spread(failed.plus(unsolved), samples, weighted)[3])
    return Estimate(samples, probability, (low, high), error / probability if probability else None)


def _spread(events: Events, samples: int, weighted: bool) -> tuple[float, float, float, float]:
    """The probability, its standard error and its interval."""
    total, designs = float(events.weights.sum()), min(len(events.weights), samples)
    probability = min(total / samples, 1.0)
    error = math.sqrt(max(events.squares / samples - probability**2, 0.0) / samples)
    if not weighted and (designs == 1 or min(events.number, samples - events.number) < FEW):
        # So few events seldom share a stratum: an even design scatters no more than independent samples do.
        return probability, error, *binomial_interval(events.number, 0, samples)
    if events.number < FEW or not total:
        return probability, error, 0.0, 1.0
    factor = -float(ndtri(TAIL))
    if designs > 1:
        sizes = (samples - np.arange(designs) - 1) // designs + 1
        scatter = float(np.square(events.weights[:designs] - probability * sizes).sum())
        # Counts are whole numbers, so all designs may agree by chance. As in Agresti and Coull's interval, two
        # more that are one event off keep the width from collapsing.
        scatter += 2 * (events.squares / total) ** 2
        error, factor = math.sqrt(scatter * designs / (designs - 1)) / samples, student(designs)
    if weighted:  # a sum of weights is skewed; its logarithm is nearer to normal
        ratio = math.exp(factor * error / probability)
        return probability, error, probability / ratio, min(probability * ratio, 1.0)
    return probability, error, max(probability - factor * error, 0.0), min(probability + factor * error, 1.0)


def student(designs: int) -> float:
    """Standard errors in half an interval, for the mean of this many independent designs."""
    return -float(stdtrit(designs - 1, TAIL))


def binomial_interval(failures: int, unsolved: int, samples: int) -> tuple[float, float]:
    """Jeffreys' interval (Brown, Cai and DasGupta 2001), widened so that every unsolved sample may go either way.

    With no failure the upper end is the exact one-sided bound, close to 3 / samples; likewise when all fail.
    """
    return _lower_end(failures, samples), 1 - _lower_end(samples - failures - unsolved, samples)


def _lower_end(count: int, samples: int) -> float:
    if count == 0:
        return 0.0
    if count == samples:
        return (2 * TAIL) ** (1 / samples)
    return float(betaincinv(count + 0.5, samples - count + 0.5, TAIL))


def reliability_index(probability: float) -> float | None:
    """−Φ⁻¹(Pf), where that is finite."""
    return -float(ndtri(probability)) if 0 < probability < 1 else None


def moment_indices(mean: float | None, std: float | None, threshold: float) -> tuple[float | None, float | None]:
    """The reliability indices of a normal and of a lognormal variable with these moments."""
    if mean is None or not std:
        return None, None
    variance = math.log1p((std / mean) ** 2) if mean > 0 else 0.0
    lognormal = (math.log(mean / threshold) - variance / 2) / math.sqrt(variance) if variance else None
    return (mean - threshold) / std, lognormal
