"""Confidence intervals, all at 95 %."""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaincinv, ndtri, stdtrit

from quakeslope_reliability.designs import REPLICATES, designs_of, sizes
from quakeslope_reliability.marginals import Floats

TAIL = 0.025  # the probability beyond each end of an interval
MIN_EVENTS = 10  # fewer events than this are too few for a normal approximation
_MOST_TRIALS = 1e13  # beyond, the incomplete beta function loses its digits


class Estimate(NamedTuple):
    samples: int
    probability: float
    interval: tuple[float, float]
    cov: float | None  # the standard error over the probability; unknown with no failure


class Events(NamedTuple):
    """Sums over the samples in which something happened."""

    number: int
    weights: Floats  # one sum for each replicate design, or a single sum for independent samples
    squares: float  # of the weights

    @classmethod
    def among(cls, happened: NDArray[np.bool_], weights: Floats | None, block: range, even: bool) -> Self:
        """Sum over a block of samples, which are `even` if they come from designs."""
        number = int(np.count_nonzero(happened))
        if weights is None and not even:
            return cls(number, np.array([float(number)]), number)
        terms = happened * (1.0 if weights is None else weights)
        sums = np.bincount(designs_of(block), terms, REPLICATES) if even else terms.sum(keepdims=True)
        return cls(number, np.asarray(sums, float), float(np.square(terms).sum()))

    def plus(self, other: "Events") -> "Events":
        return Events(self.number + other.number, self.weights + other.weights, self.squares + other.squares)


def estimate(failed: Events, unsolved: Events, samples: int, weighted: bool) -> Estimate:
    """The probability of failure. The interval's upper end counts the unsolved samples as failures."""
    probability, error, low, high = _interval(failed, samples, weighted)
    if unsolved.number:
        high = max(high, _interval(failed.plus(unsolved), samples, weighted)[3])
    return Estimate(samples, probability, (low, high), error / probability if probability else None)


def _interval(events: Events, samples: int, weighted: bool) -> tuple[float, float, float, float]:
    """The probability, its standard error and its interval."""
    total, designs = float(events.weights.sum()), min(len(events.weights), samples)
    probability = min(total / samples, 1.0)
    error = math.sqrt(max(events.squares / samples - probability**2, 0.0) / samples)
    if not weighted and (designs == 1 or min(events.number, samples - events.number) < MIN_EVENTS):
        # The binomial interval also holds for a few events in an even design. They seldom share a stratum, so they
        # scatter no more than those of independent samples do.
        return probability, error, *binomial_interval(events.number, 0, samples)
    if events.number < MIN_EVENTS or not total:
        return probability, error, 0.0, 1.0
    factor = -float(ndtri(TAIL))
    if designs > 1:
        scatter = float(np.square(events.weights - probability * sizes(samples)).sum())
        # Small designs may all agree by chance, so the scatter is at least that of two designs being one event off.
        scatter = max(scatter, 2 * (events.squares / total) ** 2)
        error, factor = math.sqrt(scatter * designs / (designs - 1)) / samples, student_quantile(designs)
    if weighted:  # a sum of weights is skewed; its logarithm is nearer to normal
        ratio = math.exp(factor * error / probability)
        return probability, error, probability / ratio, min(probability * ratio, 1.0)
    return probability, error, max(probability - factor * error, 0.0), min(probability + factor * error, 1.0)


def student_quantile(designs: int) -> float:
    """Student's t: the half-width of an interval, in standard errors, for the mean of this many designs."""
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
    variance = math.log1p((std / mean) ** 2) if 1e100 * mean > std else 0.0
    lognormal = (math.log(mean) - math.log(threshold) - variance / 2) / math.sqrt(variance) if variance else None
    return (mean - threshold) / std, lognormal


def mean_interval(mean: float, variance: float, samples: float, highest: float = 1.0) -> tuple[float, float]:
    """For the mean of an outcome between 0 and `highest`, with this `variance` of the mean.

    It is Jeffreys' interval for as many trials as would give that variance (Korn and Graubard 1998), which follows the
    skew of a rare outcome. It also allows for a kind of sample that is too rare to have been drawn.
    """
    share, unseen = min(max(mean / highest, 0.0), 1.0), 1 - _lower_end(math.ceil(samples), math.ceil(samples))
    low, high = share * (1 - unseen), share + (1 - share) * unseen
    if variance > 0 and 0 < share < 1:
        trials = min(share * (1 - share) * highest**2 / variance, _MOST_TRIALS)
        ends = betaincinv(share * trials + 0.5, (1 - share) * trials + 0.5, [TAIL, 1 - TAIL])
        low, high = min(low, float(ends[0])), max(high, float(ends[1]))
    return highest * low, highest * high
