"""Several random variables, joined by a Gaussian copula (the Nataf model), and their samples."""

import copy
import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np
from scipy.special import ndtri

from quakeslope_reliability.marginals import Floats, Marginal, Normal, normal_quadrature

# Each run of this many samples has its own generator. Changing it changes every seed's samples.
_RUN = 16_384
_MAX_SCORE = 37.0  # a score beyond this has no probability that a float can hold
_MIN_EIGENVALUE = 1e-10  # a correlation matrix with a smaller one is taken as singular
_MIN_LOADING = 1e-6  # a variable with more than this in the offending eigenvector is named in the error
_KEY = Marginal(Normal(0.0, 1.0))
_SPAN = 3.0  # `spanning_points` reach this many standard deviations along each axis


class ImpossibleCorrelationError(ValueError):
    """No joint distribution has these coefficients.

    If one pair is at fault, `limits` is the range that its coefficient may have. Otherwise `shrink` is the factor
    on all the coefficients that would make them possible.
    """

    def __init__(self, variables: Sequence[int], limits: tuple[float, float] | None, shrink: float = 1.0) -> None:
        super().__init__(variables, limits, shrink)
        self.variables, self.limits, self.shrink = variables, limits, shrink


def pearson_coefficient(one: Marginal, other: Marginal, rho: float) -> float:
    """That of the values of two variables whose scores have the correlation `rho`."""
    scores, weights = normal_quadrature()
    first = weights * (one.value(scores) - one.moments[0]) / one.moments[1]
    second = other.value(rho * scores[:, None] + math.sqrt(1 - rho * rho) * scores)
    return float(first @ (second - other.moments[0]) @ weights) / other.moments[1]


class NatafTransform:
    """Maps independent standard normal points, one per row, to the variables' values."""

    def __init__(self, marginals: Sequence[Marginal], pearson: Mapping[tuple[int, int], float] | None = None) -> None:
        self.marginals = tuple(marginals)
        self.dimension = len(marginals)
        self.keys: list[int] = []  # see `with_keys`
        self.copula = np.eye(self.dimension)
        for (i, j), coefficient in (pearson or {}).items():
            self.copula[i, j] = self.copula[j, i] = self._copula_coefficient(i, j, coefficient)
        self.correlated = bool(np.tril(self.copula, -1).any())
        if self.correlated:
            spectrum, vectors = np.linalg.eigh(self.copula)
            if spectrum[0] < _MIN_EIGENVALUE:
                involved = np.flatnonzero(np.abs(vectors[:, 0]) > _MIN_LOADING).tolist()
                raise ImpossibleCorrelationError(involved, None, 1 / (1 - spectrum[0]))
        self.factor = np.linalg.cholesky(self.copula) if self.correlated else self.copula

    def _copula_coefficient(self, i: int, j: int, coefficient: float) -> float:
        """Find the correlation of two scores that gives their values this Pearson coefficient."""
        from scipy.optimize import brentq  # a slow import, and few problems need it

        pearson = partial(pearson_coefficient, self.marginals[i], self.marginals[j])
        limits = pearson(-1.0), pearson(1.0)
        if not limits[0] < coefficient < limits[1]:
            raise ImpossibleCorrelationError((i, j), limits)
        return brentq(lambda rho: pearson(rho) - coefficient, -1, 1, xtol=1e-12) if coefficient else 0.0

    def scores(self, points: Floats, index: int) -> Floats:
        """One variable's correlated scores. Summed in a fixed order, so a row never depends on its batch."""
        if not self.correlated:
            return points[:, index]
        terms = [self.factor[index, j] * points[:, j] for j in np.flatnonzero(self.factor[index])]
        return sum(terms[1:], start=terms[0])

    def values(self, points: Floats, out: Floats | None = None) -> Floats:
        values = np.empty(points.shape, order="F") if out is None else out  # filled, and later read, a column at a time
        for index, marginal in enumerate(self.marginals):
            values[:, index] = marginal.value(self.scores(points, index))
        return values

    def first_samples(self, seed: int, count: int) -> Floats:
        """The values of a seed's first few random samples: no more than one run."""
        return self.values(random_points(seed, range(count), self.dimension))

    def points(self, values: Floats) -> Floats:
        """The inverse of `values`."""
        scores = [marginal.score(column) for marginal, column in zip(self.marginals, values.T, strict=True)]
        return np.linalg.solve(self.factor, np.clip(scores, -_MAX_SCORE, _MAX_SCORE)).T

    def replacing(self, index: int, marginal: Marginal) -> "NatafTransform":
        """The same copula, with one other marginal."""
        other = copy.copy(self)
        other.marginals = (*self.marginals[:index], marginal, *self.marginals[index + 1 :])
        return other

    def with_keys(self, keys: Sequence[int]) -> "NatafTransform":
        """These variables become independent random numbers, each the key to a further stream of them.

        They must not be correlated with the others. No design spreads them evenly, as only their bits matter.
        """
        other = copy.copy(self)
        other.keys, other.copula, other.factor = list(keys), self.copula.copy(), self.factor.copy()
        other.marginals = tuple(_KEY if index in keys else one for index, one in enumerate(self.marginals))
        other.copula[other.keys] = other.factor[other.keys] = np.eye(self.dimension)[other.keys]
        return other


def runs(start: int, stop: int) -> Iterator[range]:
    """Split a range of samples where their generators change."""
    for first in range(start - start % _RUN, stop, _RUN):
        yield range(max(first, start), min(first + _RUN, stop))


def random_points(seed: int, run: range, dimension: int) -> Floats:
    """Draw one of `runs`. Sample i depends on the seed and i alone."""
    number, skipped = divmod(run.start, _RUN)
    generator = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(0, number)))
    return generator.standard_normal((skipped + len(run), dimension))[skipped:]


def spanning_points(count: int, dimension: int) -> Floats:
    """A fixed, even spread of standard normal points, with one at ±3 on each axis."""
    from scipy.stats import qmc  # a slow import

    even = qmc.Halton(dimension, rng=0).random(count - 2 * dimension)
    axes = _SPAN * np.eye(dimension)
    return np.vstack([np.clip(ndtri(even), -_SPAN, _SPAN), axes, -axes])
