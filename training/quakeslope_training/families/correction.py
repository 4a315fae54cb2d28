"""A family model, sharpened for one problem by a few exact solves near its threshold.

The logarithm of exact over predicted is fitted by a polynomial in those of the model's inputs that vary. There are
at most five, and often two, however many random variables the problem has.
"""

from collections.abc import Callable
from itertools import combinations_with_replacement
from math import comb
from typing import Any

import numpy as np

from quakeslope_training.families.family import Floats
from quakeslope_training.families.predictor import FamilyModel

_MAX_TERMS, _MAX_DEGREE = 56, 6
_SOLVES_PER_TERM = 6
_NEAR = 0.02  # of log Fs: nearer to the limit than this, points weigh the same
_RIDGE = 1e-6


class CorrectedModel:
    """`draws` are rows as they are sampled, and `wide_draws` the same spread out, as for a site model."""

    def __init__(
        self, model: FamilyModel, threshold: float, draws: Floats, wide_draws: Floats, exact: Callable[[Floats], Floats]
    ) -> None:
        self._model = model
        rows = np.vstack([draws, wide_draws])
        fs, inputs = model.predict(rows)
        known = np.flatnonzero(fs > 0.1 * threshold)
        distances = np.abs(np.log(fs[known] / threshold))
        self._varying = np.flatnonzero(np.ptp(inputs[known], axis=0) > 1e-9) if known.size else known
        degree = max(d for d in range(_MAX_DEGREE + 1) if comb(d + len(self._varying), d) <= _MAX_TERMS)
        self._terms = [
            term for order in range(degree + 1) for term in combinations_with_replacement(self._varying, order)
        ]
        # A draw without replacement that favours the limit (Efraimidis and Spirakis 2006).
        keys = np.random.default_rng(0).exponential(size=len(known)) * (_NEAR + distances) ** 2
        picked = np.argsort(keys)[: _SOLVES_PER_TERM * len(self._terms)]
        with np.errstate(all="ignore"):
            errors = np.log(exact(rows[known[picked]]) / fs[known[picked]])
        picked, errors = picked[np.isfinite(errors)], errors[np.isfinite(errors)]
        # The largest relative error to expect near the limit.
        self.error = self._fit(inputs[known[picked]], errors, _NEAR / (_NEAR + distances[picked]))

    def _fit(self, inputs: Floats, errors: Floats, weights: Floats) -> float:
        """Keep the degree with the least leave-one-out error."""
        if len(errors) < 2:
            self._terms = []
            return 0.0
        self._low, self._high, self._limits = inputs.min(axis=0), inputs.max(axis=0), (errors.min(), errors.max())
        basis, fits = np.array(self._monomials(inputs)).T * weights[:, None], []
        for count in np.cumsum(np.bincount([len(term) for term in self._terms])):
            part = basis[:, :count]
            solver = np.linalg.solve(part.T @ part + _RIDGE * np.eye(count), part.T)
            coefficients, leverage = solver @ (weights * errors), np.einsum("ij,ji->i", part, solver)
            missed = (part @ coefficients - weights * errors) / np.maximum(1 - leverage, 1e-9)
            fits.append((np.linalg.norm(missed), np.abs(missed).max(), coefficients))
        _, worst, self._coefficients = min(fits, key=lambda fit: fit[0])
        del self._terms[len(self._coefficients) :]
        return float(worst)

    def _monomials(self, inputs: Floats) -> list[Floats]:
        """Inputs are held to the range that was solved, as a polynomial runs wild beyond it."""
        values: dict[tuple[Any, ...], Floats] = {(): np.ones(len(inputs))}
        for term in self._terms[1:]:
            if len(term) == 1:
                low, high = self._low[term[0]], self._high[term[0]]
                values[term] = np.clip((2 * inputs[:, term[0]] - low - high) / max(high - low, 1e-12), -1, 1)
            else:
                values[term] = values[term[:-1]] * values[term[-1:]]
        return list(values.values())

    def __call__(self, rows: Floats) -> Floats:
        fs, inputs = self._model.predict(rows)
        if not self._terms:
            return fs
        correction = sum(map(np.multiply, self._coefficients, self._monomials(inputs)))
        return fs * np.exp(np.clip(correction, *self._limits))
