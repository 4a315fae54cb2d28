"""Sobol's indices: the shares of a function's variance that each variable accounts for.

They keep their definitions under correlation. The first-order index is Var(E[f | x]) / Var(f), and includes what x
tells of the variables that it is correlated with. The total index is E[Var(f | all but x)] / Var(f), and leaves out
what those tell of x. So with correlation a total index may be the smaller of the two.

A surrogate, if there is one, supplies most of the function's values. Exact solves of the first rows correct its
sums, as with a control variate, so a poor surrogate widens the intervals but does not bias the indices.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from quakeslope_reliability.designs import EQUAL, REPLICATES, even_points
from quakeslope_reliability.intervals import student_quantile
from quakeslope_reliability.marginals import Floats
from quakeslope_reliability.space import NatafTransform
from quakeslope_reliability.workers import Exact, Function

_MAX_ROWS = 2**15
_FIRST_CHECKED, _CHECKED_GROWTH = 256, 4  # the rows solved exactly at first, and their factor in each further round
_MIN_VARIANCE = 1e-20  # so that a constant function has indices of zero, not NaN
_CORRECTION_ERROR = 0.003  # of an index; more rows are solved while the correction's standard error is over this


class SobolIndices(NamedTuple):
    """Arrays are by kind (total, first-order) and variable."""

    values: Floats
    half_widths: Floats
    unsolved: int  # rows left out because one of their solves had no solution
    rows: int
    centre: float  # the function at the medians
    std: float  # of the function


def sobol_indices(
    space: NatafTransform, exact: Exact, surrogate: Function | None, samples: int, seed: int
) -> SobolIndices:
    """Estimate from up to `samples` pairs of Sobol points. The indices of a constant function are zero."""
    count = min(1 << (samples.bit_length() - 1), _MAX_ROWS)  # rounded down to a power of two
    points = even_points("sobol", seed, range(count), 2 * space.dimension, EQUAL)
    solve = partial(exact, stage="sobol indices")
    centre = float(np.nan_to_num(solve(space.values(np.zeros((1, space.dimension))))[0]))

    def predict(rows: Floats) -> Floats:
        assert surrogate is not None
        values = np.array(surrogate(rows))
        exact.workers.report("sobol indices", 0, 1)
        unknown = ~np.isfinite(values)
        values[unknown] = solve(rows[unknown])
        return values

    terms = _terms(space, predict if surrogate else solve, points, centre)
    means, unsolved = _design_means(terms), np.isnan(terms.sum(axis=1))
    checked, errors = 0, np.empty((0, terms.shape[1]))
    while surrogate and checked < count:
        stop = min(max(_CHECKED_GROWTH * checked, _FIRST_CHECKED), count)
        more, checked = slice(checked, stop), stop
        errors = np.vstack([errors, _terms(space, solve, points[more], centre) - terms[more]])
        unsolved[more] = np.isnan(errors[more]).any(axis=1)
        correction = _design_means(errors)
        if checked == count or _ratios(means.mean(axis=0) + correction)[1].max() < _CORRECTION_ERROR:
            means += correction
            break
    values, error = _ratios(means)
    half_widths = student_quantile(REPLICATES) * error.reshape(2, -1)
    std = float(np.sqrt(max(means[:, 0].mean(), 0.0)))
    return SobolIndices(values.reshape(2, -1), half_widths, int(unsolved.sum()), count, centre, std)


def _terms(space: NatafTransform, function: Function, points: Floats, centre: float) -> Floats:
    """By row: terms whose means are the variance, each total variance (Jansen) and each first-order one (Saltelli)."""
    first, second = (half @ space.factor.T for half in np.hsplit(points, 2))
    precision = np.linalg.inv(space.copula)

    def at(scores: Floats) -> Floats:
        columns = [marginal.value(column) for marginal, column in zip(space.marginals, scores.T, strict=True)]
        return function(np.column_stack(columns))

    one, other, gap = at(first), at(second), first - second
    totals, firsts = [], []
    for index in range(space.dimension):
        # Take this variable from the first row, and the others from the second, conditioned on that value.
        mixed = at(second + np.outer(gap[:, index], space.copula[index]))
        firsts.append((one - centre) * (mixed - other))
        if np.count_nonzero(space.copula[index]) > 1:
            # The second row, with this variable drawn anew given the others.
            redrawn = second.copy()
            redrawn[:, index] += gap @ precision[index] / precision[index, index]
            mixed = at(redrawn)
        totals.append(np.square(other - mixed) / 2)
    return np.column_stack([np.square(one - other) / 2, *totals, *firsts])


def _design_means(terms: Floats) -> Floats:
    designs = terms.reshape(-1, REPLICATES, terms.shape[1])
    whole = ~np.isnan(designs).any(axis=2, keepdims=True)
    return np.where(whole, designs, 0.0).sum(axis=0) / np.maximum(whole.sum(axis=0), 1)


def _ratios(means: Floats) -> tuple[Floats, Floats]:
    """The indices and their standard errors, from each design's means."""
    variance = max(float(means[:, 0].mean()), _MIN_VARIANCE)
    values = means[:, 1:].mean(axis=0) / variance
    return values, (means[:, 1:] - values * means[:, :1]).std(axis=0, ddof=1) / variance / np.sqrt(len(means))
