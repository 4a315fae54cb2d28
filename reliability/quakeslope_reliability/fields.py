"""Gaussian random fields on a grid, as linear maps of independent standard normal coefficients.

The correlation is a product of one along each axis, so a field's modes are the products of the two axes' eigenvectors.
All are kept, and with them the whole variance. Correlated fields share their modes, and mix their coefficients.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_triangular

from quakeslope_reliability.marginals import Floats

# Of a lag in scales of fluctuation, so that each has an integral of 1 (Vanmarcke 1977).
CORRELATIONS: dict[str, Callable[[Floats], Floats]] = {
    "exponential": lambda lag: np.exp(-2 * np.abs(lag)),
    "squared_exponential": lambda lag: np.exp(-math.pi * lag**2),
}

_NO_VARIANCE = 1e-10  # a mode with less of the whole is only the rounding of the others
_NO_INFORMATION = 1e-7  # readings that remove less of a direction's variance leave it as it is


class Axis:
    """The modes along one axis. `midpoints` are evenly spaced, and in scales of fluctuation, as are all places here.

    `modes` has a column for each, the largest first. They are symmetric and antisymmetric in turn.
    """

    def __init__(self, correlation: str, midpoints: Floats) -> None:
        self._correlation, self._midpoints = CORRELATIONS[correlation], midpoints
        values, vectors = np.linalg.eigh(self._correlation(midpoints[:, None] - midpoints))
        kept = np.flatnonzero(values > _NO_VARIANCE * len(midpoints))[::-1]
        self._values = values[kept]
        # An eigenvector's sign is the library's choice, and a seed must give the same field everywhere.
        self.modes = vectors[:, kept] * np.copysign(np.sqrt(self._values), vectors[0, kept])
        self.shares = self._values / len(midpoints)  # of the variance

    def at(self, places: Floats) -> Floats:
        """The covariance of each coefficient with the field at any places, between the midpoints or beyond them."""
        return self._correlation(places[:, None] - self._midpoints) @ self.modes / self._values


class Readings(NamedTuple):
    """Measured normal scores of a set of fields, each with the variance of its own error."""

    fields: NDArray[np.intp]
    places: Floats  # a row for each, along the two axes
    scores: Floats
    noises: Floats

    def root(self, correlation: str, copula: Floats) -> Floats:
        """The Cholesky factor of their covariance. `copula` correlates the fields at one place."""
        along = [CORRELATIONS[correlation](places[:, None] - places) for places in self.places.T]
        covariance: Floats = copula[np.ix_(self.fields, self.fields)] * along[0] * along[1] + np.diag(self.noises)
        return np.linalg.cholesky(covariance).astype(float)

    def misfit(self, correlation: str, copula: Floats) -> float:
        """If the fields are as stated, this is chi-squared, with a degree of freedom for each reading."""
        return float(np.square(solve_triangular(self.root(correlation, copula), self.scores, lower=True)).sum())


class GaussianFields:
    """Fields with one correlation, given any readings. The coefficients ξ have the `shape` (field, u mode, v mode).

    Readings turn ξ into `mean` + ξ − Σ shrink (direction · ξ) direction. The cells then have the mean and the
    covariance of simple kriging, or of cokriging where fields are correlated. No further random number is needed.
    """

    def __init__(self, correlation: str, midpoints: Sequence[Floats], copula: Floats, readings: Readings) -> None:
        self.axes = [Axis(correlation, along) for along in midpoints]
        self.mixing = np.linalg.cholesky(copula)
        self.shape = (len(copula), *(len(axis.shares) for axis in self.axes))
        size = math.prod(self.shape)
        self.mean, self.shrinks, self.directions = np.zeros(size), np.empty(0), np.empty((0, size), np.float32)
        if len(readings.scores):
            self._condition(readings, readings.root(correlation, copula))

    def _condition(self, readings: Readings, root: Floats) -> None:
        """With B the readings' covariance with ξ, and K = root rootᵀ their own, ξ has the covariance I − Bᵀ K⁻¹ B."""
        mixing = self.mixing[readings.fields]
        along_u, along_v = (axis.at(places) for axis, places in zip(self.axes, readings.places.T, strict=True))
        whitening = solve_triangular(root, np.eye(len(root)), lower=True)
        products = (mixing @ mixing.T) * (along_u @ along_u.T) * (along_v @ along_v.T)  # B Bᵀ
        removed, vectors = np.linalg.eigh(whitening @ products @ whitening.T)
        kept = removed > _NO_INFORMATION
        weights = np.vstack([whitening @ readings.scores, (vectors[:, kept] / np.sqrt(removed[kept])).T]) @ whitening
        combined = np.empty((len(weights), *self.shape), np.float32)  # the weights times B, which is too large to hold
        for field, mode in np.ndindex(*self.shape[:2]):
            combined[:, field, mode] = weights @ ((mixing[:, field] * along_u[:, mode])[:, None] * along_v)
        self.mean, self.directions = combined[0].ravel().astype(float), combined[1:].reshape(-1, len(self.mean))
        self.shrinks = 1 - np.sqrt(np.maximum(1 - removed[kept], 0.0))

    @property
    def shares(self) -> Floats:
        """Of each coefficient, in its field's variance before any readings."""
        return np.tile(np.outer(self.axes[0].shares, self.axes[1].shares).ravel(), self.shape[0])

    def moments(self) -> tuple[Floats, Floats]:
        """The mean and the standard deviation of the score in each cell, with the shape (field, u, v)."""
        mean = self._in_cells(self.mean)
        variance = np.ones_like(mean)
        for shrink, direction in zip(self.shrinks, self.directions, strict=True):
            variance -= (1 - (1 - shrink) ** 2) * self._in_cells(direction) ** 2
        return mean, np.sqrt(np.maximum(variance, 0.0))

    def _in_cells(self, coefficients: NDArray[np.floating]) -> Floats:
        mixed = np.tensordot(self.mixing, coefficients.reshape(self.shape), 1)
        return self.axes[0].modes @ mixed @ self.axes[1].modes.T
