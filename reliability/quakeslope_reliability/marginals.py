"""One random variable, as a monotonic map from a standard normal one."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr, ndtr, ndtri

Floats = NDArray[np.float64]

# A truncated variable's values are interpolated in a table that covers the scores from -6 to 6.
_MAX_TABLE_SCORE, _CELLS_PER_SCORE = 6, 256
_NEGLIGIBLE_TRUNCATION = 1e-13  # bounds that cut off less probability than this are ignored
_MAX_QUADRATURE_SCORE = 9.5  # the normal density beyond this is lost in rounding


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
        values = self._tabulated(score) if self.kept < 1 - _NEGLIGIBLE_TRUNCATION else self.distribution.value(score)
        return values.clip(self.low, self.high, out=values)  # only rounding can take a value past a bound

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
            return np.where(held, self._tabulated(np.where(held, score, 0.0)), self._truncated(score))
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
        return np.where(below < above, ndtri(below / self.kept), -ndtri(above / self.kept))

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
