"""A scikit-learn regressor for Fs on many fixed slip surfaces at once: a few products of the inputs, shared by all.

On one surface Fs is nearly a sum of strengths over a sum of loads. So each input is first bent by x / (1 + a x), which
makes Fs linear in a lone weight, kh or friction angle. Products of the bent inputs then fit the rest, with hinges
for a water level or a support, at which Fs has kinks. The terms are picked one by one from a long list, by orthogonal
least squares (Chen, Billings and Luo 1989), as each term costs time in every prediction.
"""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from quakeslope_training.runtime import Floats

Indices = NDArray[np.intp]

LEAST_DIVISOR = 0.2  # of a bent input, so that its pole stays well outside the training range
_BEND_STEPS = 3
_KNOTS = (0.03, 0.15, 0.38, 0.62, 0.85, 0.97)  # the quantiles of an input at which it has hinges
_LEADING = 5  # only so many inputs, the most telling, are multiplied by squares and hinges
_COMPONENTS = 24  # of the outputs, which stand for them all while terms are picked
_ROWS_PER_TERM = 4
_GUESS_WEIGHT = 0.02  # of a guess in place of a missing target, where one at the level has 1
_FAR = 3.0  # a guess is at most this many times the least target of its row
_RIDGE = 1e-9  # a share of each term's own weight; the targets have no noise
_NEW_SHARE = 1e-4  # a term is of no use once the others leave less than this share of its squared length


class SurfaceRegressor(RegressorMixin, BaseEstimator):
    """Predicts one Fs for each column of the targets.

    Args:
        level: The Fs at which the fit is to be sharpest. With None, every error counts alike.
        sharpness: Targets within this share of `level` weigh about the same. Beyond, weights fall with the distance.
        tolerance: Terms are added until the root mean square error near `level` is this share of it.
        max_terms: The most terms.
        missing: A target of this or more stands for none, as scikit-learn takes only finite ones.
    """

    def __init__(
        self,
        level: float | None = None,
        sharpness: float = 0.1,
        tolerance: float = 3e-4,
        max_terms: int = 100,
        missing: float | None = None,
    ) -> None:
        self.level, self.sharpness, self.tolerance, self.max_terms = level, sharpness, tolerance, max_terms
        self.missing = missing

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        inputs, given = validate_data(self, X, y, multi_output=True, y_numeric=True, dtype=np.float64)
        targets = np.asarray(given, float).reshape(len(inputs), -1)
        self.mean_, self.scale_ = inputs.mean(axis=0), np.where(np.ptp(inputs, axis=0) > 0, inputs.std(axis=0), 1.0)
        scaled = (inputs - self.mean_) / self.scale_
        targets, weights = self._filled(scaled, targets)
        summary, row_weights = self._summary(targets, weights)
        influence = self._fit_bends(scaled, summary, row_weights)
        self._pick_terms(inputs, summary, row_weights, influence)
        coefficients = _weighted_fits(self.terms(inputs), targets, weights)
        self.coef_ = coefficients if given.ndim > 1 else coefficients[0]
        return self

    def predict(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        return self.terms(validate_data(self, X, reset=False, dtype=np.float64)).T @ self.coef_.T

    def terms(self, inputs: Floats) -> Floats:
        """A row for each term, and a column for each row of `inputs`."""
        factors = self._factors(inputs)
        return factors[self.pairs_[0]] * factors[self.pairs_[1]]

    def _bent(self, inputs: Floats) -> Floats:
        scaled = (inputs - self.mean_) / self.scale_
        return scaled / np.maximum(1 + self.bends_ * scaled, LEAST_DIVISOR)

    def _factors(self, inputs: Floats) -> Floats:
        """Rows of ones, of the bent inputs, of the squares of some, and of the hinges."""
        bent = self._bent(inputs).T
        hinges = np.maximum(self.signs_[:, None] * (bent[self.hinged_] - self.knots_[:, None]), 0.0)
        return np.vstack([np.ones((1, len(inputs))), bent, bent[self.squared_] ** 2, hinges])

    def _weights(self, targets: Floats) -> Floats:
        if self.level is None:
            return np.ones_like(targets)
        return self.sharpness / (self.sharpness + np.abs(targets / self.level - 1))

    def _filled(self, scaled: Floats, targets: Floats) -> tuple[Floats, Floats]:
        """The targets and their weights, with a slight guess for each missing one, so that no fit runs wild there."""
        weights, is_missing = self._weights(targets), targets >= (np.inf if self.missing is None else self.missing)
        weights[is_missing] = 0.0
        linear, gaps = np.vstack([np.ones(len(scaled)), scaled.T]), np.flatnonzero(is_missing.any(axis=0))
        guesses = targets.copy()
        guesses[:, gaps] = (_weighted_fits(linear, targets[:, gaps], weights[:, gaps]) @ linear).T
        # A surface must not be predicted weakest where it has no Fs.
        least = np.where(is_missing.all(axis=1), np.nan, targets.min(axis=1))[:, None]
        guesses = np.fmin(np.fmax(guesses, least), np.where(np.isnan(least), np.inf, _FAR * np.abs(least)))
        return np.where(is_missing, guesses, targets), np.where(is_missing, _GUESS_WEIGHT, weights)

    def _summary(self, targets: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """A few columns whose squared errors sum to about the mean relative one of the targets, and a weight a row."""
        row_weights = weights.max(axis=1, keepdims=True)
        if self.level is None:
            targets = targets / (np.abs(targets).mean() or 1.0)
        else:
            # A surface counts less the farther it usually is from the level, and little if its Fs has a pole.
            usual = np.sqrt(np.mean((row_weights * (targets / self.level - 1)) ** 2, axis=0))
            targets = targets / self.level * (max(usual.min(), self.sharpness) / np.maximum(usual, self.sharpness)) ** 2
        centred = row_weights * (targets - targets.mean(axis=0))
        directions = np.linalg.eigh(centred.T @ centred)[1][:, -_COMPONENTS:]
        return targets @ directions / np.sqrt(targets.shape[1]), row_weights[:, 0] / np.sqrt(np.mean(row_weights**2))

    def _fit_bends(self, scaled: Floats, targets: Floats, weights: Floats) -> Floats:
        """Find each a by Gauss-Newton steps on a sum of the bent inputs. Returns how much each input tells."""
        reach = (1 - LEAST_DIVISOR) / np.maximum(np.abs([scaled.max(axis=0), scaled.min(axis=0)]), 1.0)
        self.bends_ = np.zeros(scaled.shape[1])
        for _ in range(_BEND_STEPS):
            bent = scaled / (1 + self.bends_ * scaled)
            design = weights[:, None] * np.column_stack([np.ones(len(bent)), bent, -(bent**2)])
            slopes, curvatures = np.split(_solve(design.T @ design, design.T @ (weights[:, None] * targets))[1:], 2)
            influence = (slopes**2).sum(axis=1)
            steps = (slopes * curvatures).sum(axis=1) / (influence + self.tolerance**2 + np.finfo(float).tiny)
            self.bends_ = np.clip(self.bends_ + steps, -reach[0], reach[1])
        return influence

    def _pick_terms(self, inputs: Floats, targets: Floats, weights: Floats, influence: Floats) -> None:
        count = inputs.shape[1]
        self.squared_, self.hinged_ = np.arange(count), np.repeat(np.arange(count), len(_KNOTS))
        self.knots_ = np.quantile(self._bent(inputs), _KNOTS, axis=0).T.ravel()
        self.signs_ = np.tile(np.sign(np.subtract(_KNOTS, 0.5)), count)  # each hinge opens toward the nearer tail
        factors = (np.sqrt(weights) * self._factors(inputs)).astype(np.float32)
        partners = np.append(0, 1 + np.argsort(-influence, kind="stable")[:_LEADING])
        curved = np.arange(1 + count, len(factors))
        pairs = np.hstack([np.triu_indices(1 + count), np.reshape(np.meshgrid(partners, curved), (2, -1))])
        most = max(min(self.max_terms, len(inputs) // _ROWS_PER_TERM), min(1 + count, len(inputs)))
        candidates = factors[pairs[0]] * factors[pairs[1]]
        pairs = pairs[:, _pick(candidates, weights[:, None] * targets, self.tolerance, 1 + count, most)]

        # Keep only the squares and hinges that are used.
        used = np.union1d(np.arange(1 + count), pairs)
        self.pairs_ = np.searchsorted(used, pairs)
        hinges = used[used > 2 * count] - (1 + 2 * count)
        self.squared_ = used[(used > count) & (used <= 2 * count)] - (1 + count)
        self.hinged_, self.knots_, self.signs_ = self.hinged_[hinges], self.knots_[hinges], self.signs_[hinges]


def _pick(candidates: NDArray[np.float32], targets: Floats, tolerance: float, first: int, most: int) -> list[int]:
    """Take the `first` rows of `candidates`, and then always the one that lowers the squared error most."""
    residuals = targets.astype(np.float32)
    lengths = np.einsum("ij,ij->i", candidates, candidates)
    # What each candidate has left beyond those picked, and that part's products with the residuals.
    left, products = lengths.copy(), candidates @ residuals
    basis, picked = np.zeros((most, len(targets)), np.float32), list[int]()
    for step in range(most):
        useful = left > _NEW_SHARE * lengths
        gains = np.divide(np.einsum("ij,ij->i", products, products), left, out=np.zeros_like(left), where=useful)
        best = step if step < first else int(gains.argmax())
        if step >= first and (not gains[best] > 0 or np.sum(residuals**2) <= tolerance**2 * len(targets)):
            break
        if not useful[best]:
            continue
        direction = candidates[best]
        for _ in range(2):  # the second pass removes the rounding of the first
            direction = direction - (basis @ direction) @ basis
        basis[step] = direction = direction / np.linalg.norm(direction)
        shares, explained = candidates @ direction, direction @ residuals
        residuals -= np.outer(direction, explained)
        products -= np.outer(shares, explained)
        left -= shares**2
        left[best] = 0.0
        picked.append(best)
    return picked


def _weighted_fits(terms: Floats, targets: Floats, weights: Floats) -> Floats:
    """A row of coefficients for each column of `targets`, by least squares under that column's own weights."""
    coefficients = np.empty((targets.shape[1], len(terms)))
    for column, (target, weight) in enumerate(zip(targets.T, weights.T, strict=True)):
        design = terms * weight
        coefficients[column] = _solve(design @ design.T, design @ (weight * target))
    return coefficients


def _solve(gram: Floats, right: Floats) -> Floats:
    ridge: Floats = np.diag(_RIDGE * gram.diagonal() + np.finfo(float).tiny)
    return np.asarray(np.linalg.solve(gram + ridge, right), float)
