"""One random variable, as a monotonic map from a standard normal one."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.special import betainc, betaincc, betainccinv, betaincinv, betaln, log_ndtr, ndtr, ndtri, ndtri_exp

Floats = NDArray[np.float64]

# The values of a truncated variable, or of a beta, are interpolated in a table that covers the scores from -6 to 6.
_MAX_TABLE_SCORE, _CELLS_PER_SCORE = 6, 256
_NEGLIGIBLE_TRUNCATION = 1e-13  # bounds that cut off less probability than this are ignored
_MAX_QUADRATURE_SCORE = 9.5  # the normal density beyond this is lost in rounding

WEIBULL_COVS = (1e-4, 5.0)  # under the least, rounding hides the shape; over the greatest, the tail outruns `moments`
# With a smaller shape a beta is nearly a step, which neither the table nor `moments` can follow.
_MIN_BETA_SHAPE = 0.1
_MAX_BETA_SHAPES = 1e8  # their sum; past it SciPy's inverse is slow and loses digits


class Distribution(Protocol):
    """A distribution before truncation. A value's score is the standard normal one with the same CDF."""

    def value(self, score: Floats) -> Floats: ...

    def score(self, value: Floats) -> Floats: ...


@dataclass(frozen=True)
class Normal:
    mean: float
    std: float

    def value(self, score: Floats) -> Floats:
        return self.mean + self.std * score

    def score(self, value: Floats) -> Floats:
        return (value - self.mean) / self.std


@dataclass(frozen=True)
class Lognormal:
    """`mean` and `std` are those of the variable, not of its logarithm."""

    mean: float
    std: float

    @cached_property
    def _logarithm(self) -> Normal:
        variance = math.log1p((self.std / self.mean) ** 2)
        return Normal(math.log(self.mean) - variance / 2, math.sqrt(variance))

    def value(self, score: Floats) -> Floats:
        return np.exp(self._logarithm.value(score))

    def score(self, value: Floats) -> Floats:
        return self._logarithm.score(np.log(np.maximum(value, 0.0)))


@dataclass(frozen=True)
class Uniform:
    min: float
    max: float

    def value(self, score: Floats) -> Floats:
        return self.min + (self.max - self.min) * ndtr(score)

    def score(self, value: Floats) -> Floats:
        return ndtri(np.clip((value - self.min) / (self.max - self.min), 0, 1))


@dataclass(frozen=True)
class Exponential:
    rate: float

    def value(self, score: Floats) -> Floats:
        return -log_ndtr(-score) / self.rate

    def score(self, value: Floats) -> Floats:
        return -ndtri(np.exp(-self.rate * np.maximum(value, 0.0)))


@dataclass(frozen=True)
class Gumbel:
    """Of maxima: the CDF is exp(-exp(-(x - mode) / scale))."""

    mean: float
    std: float

    @cached_property
    def _mode_and_scale(self) -> tuple[float, float]:
        scale = self.std * math.sqrt(6) / math.pi
        return self.mean - np.euler_gamma * scale, scale

    def value(self, score: Floats) -> Floats:
        mode, scale = self._mode_and_scale
        with np.errstate(divide="ignore"):
            return mode - scale * np.log(-log_ndtr(score))

    def score(self, value: Floats) -> Floats:
        mode, scale = self._mode_and_scale
        with np.errstate(over="ignore"):
            return ndtri_exp(-np.exp((mode - value) / scale))


@dataclass(frozen=True)
class Weibull:
    """The CDF is 1 - exp(-(x / scale) ** shape). `std` over `mean` must lie within `WEIBULL_COVS`."""

    mean: float
    std: float

    @cached_property
    def _shape_and_scale(self) -> tuple[float, float]:
        """Solve 1 + CoV² = Γ(1 + 2 / shape) / Γ(1 + 1 / shape)²."""
        from scipy.optimize import brentq  # a slow import, and few problems need it

        cov = self.std / self.mean

        def excess(shape: float) -> float:
            return math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape) - math.log1p(cov**2)

        shape = brentq(excess, 0.5 / cov, 2 / cov, xtol=1e-14)  # shape × CoV stays between 0.9 and 1.6
        return shape, self.mean / math.gamma(1 + 1 / shape)

    def value(self, score: Floats) -> Floats:
        shape, scale = self._shape_and_scale
        return scale * (-log_ndtr(-score)) ** (1 / shape)

    def score(self, value: Floats) -> Floats:
        shape, scale = self._shape_and_scale
        with np.errstate(over="ignore"):
            return -ndtri_exp(-((np.maximum(value, 0.0) / scale) ** shape))


@dataclass(frozen=True)
class Beta:
    """Between `min` and `max`. `std` must lie within `std_limits`."""

    mean: float
    std: float
    min: float
    max: float

    @property
    def std_limits(self) -> tuple[float, float]:
        """The least and the greatest std that can be sampled with this mean and these bounds."""
        below, above = self.mean - self.min, self.max - self.mean
        least_sum = _MIN_BETA_SHAPE * (below + above) / min(below, above)
        return math.sqrt(below * above / (1 + _MAX_BETA_SHAPES)), math.sqrt(below * above / (1 + least_sum))

    @cached_property
    def _shapes(self) -> tuple[float, float]:
        below, above = self.mean - self.min, self.max - self.mean
        total = below * above / self.std**2 - 1
        return total * below / (below + above), total * above / (below + above)

    def value(self, score: Floats) -> Floats:
        (a, b), tail, upper = self._shapes, ndtr(-np.abs(score)), score > 0
        share = np.empty(np.shape(score))
        share[upper] = betainccinv(a, b, tail[upper])
        share[~upper] = betaincinv(a, b, tail[~upper])
        if (lost := np.isnan(share)).any():
            # For some shapes SciPy gives up very near a bound, where the tail is distance ** shape / (shape B(a, b)).
            shape = np.where(upper[lost], b, a)
            distance = np.exp((log_ndtr(-np.abs(score[lost])) + np.log(shape) + betaln(a, b)) / shape)
            share[lost] = np.where(upper[lost], 1 - distance, distance)
        return self.min + (self.max - self.min) * share

    def score(self, value: Floats) -> Floats:
        share = np.clip((value - self.min) / (self.max - self.min), 0, 1)
        return _score_between(betainc(*self._shapes, share), betaincc(*self._shapes, share))


@dataclass(frozen=True)
class Triangular:
    """`mode` may be at either end."""

    min: float
    mode: float
    max: float

    def value(self, score: Floats) -> Floats:
        width, rise, fall = self.max - self.min, self.mode - self.min, self.max - self.mode
        below, above = ndtr(score), ndtr(-score)
        rising = below * fall < above * rise if fall else np.full(np.shape(score), True)
        return np.where(rising, self.min + np.sqrt(below * width * rise), self.max - np.sqrt(above * width * fall))

    def score(self, value: Floats) -> Floats:
        value = np.clip(value, self.min, self.max)
        below = self._area(value - self.min, self.mode - self.min, self.max - self.mode)
        return _score_between(below, self._area(self.max - value, self.max - self.mode, self.mode - self.min))

    @staticmethod
    def _area(distance: Floats, near: float, far: float) -> Floats:
        """The probability within `distance` of one end. The mode is `near` from that end, and `far` from the other."""
        before, past = np.minimum(distance, near), np.maximum(distance - near, 0.0)
        return (before**2 / (near or 1.0) + past * (2 - past / (far or 1.0))) / (near + far)


def _score_between(below: Floats, above: Floats) -> Floats:
    """The score with these probabilities on its two sides. It comes from the smaller, which has kept its digits."""
    return np.where(below < above, ndtri(below), -ndtri(above))


@dataclass(frozen=True)
class Shifted:
    distribution: Distribution
    by: float

    def value(self, score: Floats) -> Floats:
        return self.distribution.value(score) + self.by

    def score(self, value: Floats) -> Floats:
        return self.distribution.score(value - self.by)


@dataclass(frozen=True)
class Marginal:
    """A distribution, truncated to [low, high]: what lies outside is left out, not moved to the ends."""

    distribution: Distribution
    low: float = -math.inf
    high: float = math.inf

    @cached_property
    def _ends(self) -> tuple[float, float]:
        with np.errstate(divide="ignore", over="ignore"):
            low, high = self.distribution.score(np.array([self.low, self.high]))
        return float(low), float(high)

    @cached_property
    def kept(self) -> float:
        """The share of the distribution that lies within the bounds."""
        low, high = self._ends
        return float(ndtr(-low) - ndtr(-high) if low > 0 else ndtr(high) - ndtr(low))

    def value(self, score: Floats) -> Floats:
        """The value whose CDF, after truncation, is Φ(score)."""
        values = self._value_map(score)
        return values.clip(self.low, self.high, out=values)  # only rounding can take a value past a bound

    @property
    def _value_map(self) -> Callable[[Floats], Floats]:
        family = self.distribution
        while isinstance(family, Shifted):
            family = family.distribution
        if isinstance(family, Beta):  # its inverse is an iteration, which costs more than a surrogate's prediction
            return self._tabulated
        if self.kept >= 1 - _NEGLIGIBLE_TRUNCATION:
            return self.distribution.value
        return self._truncated if isinstance(family, Triangular) else self._tabulated  # cubics would round its peak

    def _truncated(self, score: Floats) -> Floats:
        # Each half is measured from its own tail, because a probability near 1 would lose its digits.
        low, high = self._ends
        upper = score > 0 if low < 0 < high else np.full(np.shape(score), low >= 0)
        side = np.where(upper, -1.0, 1.0)
        tail = np.where(upper, ndtr(-high), ndtr(low)) + self.kept * ndtr(side * score)
        return self.distribution.value(side * ndtri(tail))

    @cached_property
    def _cubics(self) -> Floats:
        """For each cell of the table, the cubic through the four nearest nodes; the highest power first."""
        cells = _MAX_TABLE_SCORE * _CELLS_PER_SCORE
        nodes = self._truncated(np.arange(-cells - 1, cells + 3) / _CELLS_PER_SCORE)
        first, second, third = (np.diff(nodes, order) for order in (1, 2, 3))
        return np.array([third / 6, second[:-1] / 2, first[1:-1] - second[:-1] / 2 - third / 6, nodes[1:-2]])

    def _tabulated(self, score: Floats) -> Floats:
        """Interpolate `_truncated` in a table, which is good to ten digits and takes a tenth of the time."""
        if not -_MAX_TABLE_SCORE <= score.min(initial=0) <= score.max(initial=0) <= _MAX_TABLE_SCORE:
            held = np.abs(score) <= _MAX_TABLE_SCORE
            values = self._tabulated(np.where(held, score, 0.0))
            values[~held] = self._truncated(score[~held])
            return values
        places = score * _CELLS_PER_SCORE
        places += _MAX_TABLE_SCORE * _CELLS_PER_SCORE
        cells = places.astype(np.intp)
        places -= cells
        values = self._cubics[0].take(cells, mode="clip")
        for coefficients in self._cubics[1:]:
            values *= places
            values += coefficients.take(cells, mode="clip")
        return values

    def score(self, value: Floats) -> Floats:
        """The inverse of `value`; infinite at and beyond the bounds."""
        low, high = self._ends
        with np.errstate(divide="ignore"):
            score = np.clip(self.distribution.score(value), low, high)
        below = ndtr(-low) - ndtr(-score) if low > 0 else ndtr(score) - ndtr(low)
        above = ndtr(high) - ndtr(score) if high < 0 else ndtr(-score) - ndtr(-high)
        return _score_between(below / self.kept, above / self.kept)

    def shifted(self, by: float, low: float, high: float) -> "Marginal":
        """The same shape, moved; what that takes outside [low, high] is cut off."""
        return Marginal(Shifted(self.distribution, by), max(self.low + by, low), min(self.high + by, high))

    @cached_property
    def moments(self) -> tuple[float, float]:
        """The mean and the standard deviation, as truncated."""
        scores, weights = normal_quadrature()
        values = self.value(scores)
        mean = float(weights @ values)
        return mean, math.sqrt(weights @ (values - mean) ** 2)


def normal_quadrature(nodes: int = 96) -> tuple[Floats, Floats]:
    """Nodes and weights for an expectation over a standard normal variable."""
    scores = np.linspace(-_MAX_QUADRATURE_SCORE, _MAX_QUADRATURE_SCORE, nodes)
    weights = np.exp(-(scores**2) / 2)
    return scores, weights / weights.sum()
