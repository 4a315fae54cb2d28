"""Where else there may be samples with no solution. A surrogate cannot tell, as it has only learned values."""

import numpy as np
from scipy.special import expit

from quakeslope_reliability.marginals import Floats

_STEPS = 25
_PENALTY = 0.01  # on the squared coefficients, which would otherwise grow without end where a plane parts the two kinds
_LONGEST_STEP = 5.0  # of a coefficient
_ROWS_AT_ONCE = 65_536


def suspicion(rows: Floats, solvable: Floats, unsolvable: Floats) -> Floats:
    """A score for each row, higher where it is more like the `unsolvable` rows than the `solvable` ones.

    It is a logistic regression on each variable and its square, so it follows a region at one end of a variable or
    at both, however many other variables there are.
    """
    examples = np.vstack([unsolvable, solvable])
    centre, spread = examples.mean(axis=0), np.where(np.ptp(examples, axis=0) > 0, examples.std(axis=0), 1.0)

    def terms(rows: Floats) -> Floats:
        scores = (rows - centre) / spread
        return np.column_stack([np.ones(len(rows)), scores, scores**2 / 4])

    design, labels = terms(examples), np.arange(len(examples)) < len(unsolvable)
    coefficients = np.zeros(design.shape[1])
    for _ in range(_STEPS):
        chances = expit(design @ coefficients)
        curvature = (design.T * (chances * (1 - chances))) @ design + _PENALTY * np.eye(len(coefficients))
        step = np.linalg.solve(curvature, design.T @ (labels - chances) - _PENALTY * coefficients)
        coefficients += step / max(np.abs(step).max() / _LONGEST_STEP, 1.0)
    starts = range(0, len(rows), _ROWS_AT_ONCE)
    return np.concatenate([terms(rows[start : start + _ROWS_AT_ONCE]) @ coefficients for start in starts])
