"""The distribution of a function's value by a change of variables and quadrature, with no sampling.

The function moves one way with one variable, the pivot. With the others fixed, it is under f just when the pivot is
past the value that gives f, and the pivot's conditional CDF says how likely that is. Gauss-Hermite rules of rising
order integrate this over the others. At the threshold that value comes from a root solve at each node; along the
rest of the curve, from a table of the function along the pivot.
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.optimize.elementwise import find_root
from scipy.special import ndtr, ndtri, roots_hermitenorm

from quakeslope_reliability.block import Indices
from quakeslope_reliability.marginals import Floats
from quakeslope_reliability.space import NatafTransform
from quakeslope_reliability.workers import Exact

MAX_VARIABLES = 5
_ORDERS = (3, 5, 7, 10, 14, 20, 28, 40, 56, 80, 112, 160)
_MAX_NODES = 12_000
_TABLE = np.array([-8, -5.5, -3.8, -2.6, -1.6, -0.75, 0, 0.75, 1.6, 2.6, 3.8, 5.5, 8])  # scores of the pivot
_FINE = np.linspace(-8, 8, 161)
_BULK_KNOTS = (4, 8)  # the entries of _TABLE that bracket the bulk of the pivot's distribution
_MIN_KNOT_GAP = 1e-3  # as a share of that bulk: a knot nearer than this to an end of the table is dropped
_MIN_NODE_WEIGHT = 1e-18  # a lighter node is not worth its solves
_LEVELS = 241
# The curve spans these quantiles of the function's value, and this share of their distance more at each end.
_LEVEL_QUANTILES, _LEVEL_MARGIN = (2e-6, 1 - 1e-5), 0.02
_CDF_TOLERANCE, _TAIL_TOLERANCE = 1e-3, 0.01  # absolute along the curve; relative at the threshold
_MIN_TAIL = 1e-14  # a smaller probability is lost in rounding
# Two rules are compared at these levels, in standard deviations from the threshold. The middle one is the threshold.
_NEAR_THRESHOLD = np.linspace(-0.2, 0.2, 9)
# A root solve ends within these shares of the standard deviations of the pivot and of the function's value.
_ROOT_PIVOT_TOLERANCE, _ROOT_VALUE_TOLERANCE = 1e-7, 1e-6
_MAX_ROOT_STEPS = 30
_ROOT_ERROR = 1e-5  # the relative error of the probability that is allowed for those tolerances
_ROUGHNESS = 2e-3  # a numerical function may step back by this share of its value, and still count as monotonic
# A pivot is refused if the function turns back, or has no solution, over more than this much probability.
_MAX_BACKWARD, _MAX_UNSOLVED = 1e-4, 0.5
_PROBE_SCORE = 2  # a pivot's effect is tested at the medians, and this far from them along each axis
_MEAN_RISE_WEIGHT = 0.05  # pivots are ranked by their least effect; their mean effect decides between close ones


class NoPivotError(ValueError):
    """The function does not move one way with any of the variables on offer."""


class Joint(NamedTuple):
    probability: float
    error: float
    unsolved: float  # the probability of the parts with no solution
    levels: Floats
    density: Floats
    cdf: Floats
    cdf_error: float
    mean: float
    std: float
    pivot: int
    nodes: int
    converged: bool
    failed_rows: Floats  # a fair draw from the part that is under the threshold


def joint_distribution(
    space: NatafTransform, exact: Exact, threshold: float, candidates: Sequence[int], solves: int, keep: int = 0
) -> Joint:
    """Integrate, with one of the `candidates` as the pivot, in about `solves` solves at most. Draw `keep` failures."""
    pivot, sign = _best_pivot(space, exact, candidates)
    others = space.dimension - 1
    affordable = min(_MAX_NODES, solves // (2 * len(_TABLE)))
    orders = [order for order in _ORDERS if order <= _ORDERS[1] or order**others <= affordable]
    rule, error, cdf_error, converged = _QuadratureRule(space, exact, pivot, sign, orders[0]), 0.0, 0.0, True
    for order in orders[1:] if others else ():
        coarser, rule = rule, _QuadratureRule(space, exact, pivot, sign, order)
        levels = rule.levels()
        cdf_error = float(np.abs(rule.cdf(levels) - coarser.cdf(levels)).max())
        # Two rules may agree at one level by chance, but not at all the levels near it.
        near = threshold + rule.moments()[1] * _NEAR_THRESHOLD
        finer = rule.cdf(near)
        tails = np.minimum(finer, 1 - finer)
        relative = float((np.abs(finer - coarser.cdf(near)) / np.maximum(tails, _MIN_TAIL)).max())
        tail = tails[len(tails) // 2]
        error = min(relative * tail, cdf_error) if tail > 0 else 0.0
        converged = cdf_error < _CDF_TOLERANCE and error <= _TAIL_TOLERANCE * tail + _MIN_TAIL
        if converged:
            break
    failing, levels = rule.failing(threshold), rule.levels()
    probability = min(float(rule.weights @ failing), 1.0)
    interpolation = abs(probability - float(rule.cdf(np.array([threshold]))[0]))
    # Each density is the mean of p(pivot) |d pivot / d f| over its cell, which holds at a truncation's step too.
    half = (levels[1] - levels[0]) / 2
    density = np.diff(rule.cdf(np.append(levels - half, levels[-1] + half))) / (2 * half)
    return Joint(
        probability,
        # The error also covers the root solves, and the probability beyond the end of the table.
        error + _ROOT_ERROR * min(probability, 1 - probability) + float(ndtr(_TABLE[0])),
        rule.unsolved,
        levels,
        np.maximum(density, 0.0),
        rule.cdf(levels),
        cdf_error + interpolation,
        *rule.moments(),
        pivot,
        len(rule.weights),
        converged,
        rule.failed_rows(failing, keep),
    )


def _best_pivot(space: NatafTransform, exact: Exact, candidates: Sequence[int]) -> tuple[int, float]:
    """Choose the candidate whose least effect on the function is greatest, as it leaves the smoothest integrand.

    Returns its index, and 1 if the function rises with it or -1 if it falls.
    """
    axes = np.eye(space.dimension)
    places = np.vstack([np.zeros(space.dimension), _PROBE_SCORE * axes, -_PROBE_SCORE * axes])
    merits = {}
    for index in candidates:
        rows = np.tile(space.values(places), (2, 1))
        rows[:, index] = np.repeat(space.marginals[index].value(np.array([-1.0, 1.0])), len(places))
        lower, upper = exact(rows, "integrating").reshape(2, -1)
        rises = (upper - lower)[np.isfinite(upper - lower)]
        if len(rises) and (sign := float(np.sign(rises.sum()))) and (sign * rises).min() > -_ROUGHNESS:
            merits[index, sign] = (sign * rises).min() + _MEAN_RISE_WEIGHT * (sign * rises).mean()
    if not merits:
        raise NoPivotError
    return max(merits, key=lambda key: merits[key])


class _QuadratureRule:
    """One Gauss-Hermite rule, with the function along the pivot at each node. Scores are signed so that it rises."""

    def __init__(self, space: NatafTransform, exact: Exact, pivot: int, sign: float, order: int) -> None:
        self._exact, self._pivot, self._sign, self._marginal = exact, pivot, sign, space.marginals[pivot]
        others = [index for index in range(space.dimension) if index != pivot]
        abscissas, weights = roots_hermitenorm(order)
        weights = np.prod(list(product(weights / weights.sum(), repeat=len(others))), axis=1)
        points = np.array(list(product(abscissas, repeat=len(others))))[weights > _MIN_NODE_WEIGHT]
        self.weights = weights[weights > _MIN_NODE_WEIGHT]
        # With the pivot last, the copula's factor gives its score's mean at each node, and its spread.
        factor = np.linalg.cholesky(space.copula[np.ix_([*others, pivot], [*others, pivot])])
        scores = points @ factor[:, :-1].T
        self._centres, self._spread = sign * scores[:, -1], factor[-1, -1]
        self._rows = np.empty((len(points), space.dimension))
        for column, index in enumerate(others):
            self._rows[:, index] = space.marginals[index].value(scores[:, column])
        self._tabulate()

    def _along(self, scores: Floats) -> Floats:
        return self._sign * self._marginal.value(self._sign * scores)

    def _placed(self, along: Floats, nodes: Indices) -> Floats:
        rows = self._rows[nodes]
        rows[:, self._pivot] = self._sign * along
        return rows

    def _solve(self, along: Floats, nodes: Indices) -> Floats:
        return self._exact(self._placed(along, nodes), "integrating")

    def _below(self, scores: Floats) -> Floats:
        """By node, the probability that the pivot's score is under each of these."""
        return ndtr((scores - self._centres[:, None]) / self._spread)

    def _tabulate(self) -> None:
        along = self._along(_TABLE)
        # Near a bound the scores crowd onto one value: keep the outermost.
        gap = _MIN_KNOT_GAP * (along[_BULK_KNOTS[1]] - along[_BULK_KNOTS[0]])
        apart = (along - along[0] > gap) & (along[-1] - along > gap)
        apart[[0, -1]] = True
        self._knots, scores, count = along[apart], _TABLE[apart], len(self.weights)
        table = self._solve(np.tile(self._knots, count), np.repeat(np.arange(count), len(scores))).reshape(count, -1)
        cells = np.diff(self._below(scores), axis=1) * self.weights[:, None]
        self.unsolved = float(cells[np.isnan(np.diff(table, axis=1))].sum())
        backward = np.diff(table, axis=1) < -_ROUGHNESS * np.abs(table[:, 1:])
        if cells[backward].sum() > _MAX_BACKWARD or self.unsolved > _MAX_UNSOLVED:
            raise NoPivotError
        self.unsolved += float(cells[backward].sum())
        # A missing solution takes the value before it, or else the node's least value. A node with no solution at
        # all takes the greatest value in the table, so that it counts as not failing.
        table = np.fmax.accumulate(table, axis=1)
        table = np.where(np.isnan(table), np.fmin.reduce(table, axis=1)[:, None], table)
        self._table = np.nan_to_num(table, nan=np.nanmax(table))
        self._fine = PchipInterpolator(self._knots, self._table, axis=1)(self._along(_FINE))
        self._fine = np.maximum.accumulate(self._fine, axis=1)
        edges = np.concatenate([[-np.inf], (_FINE[1:] + _FINE[:-1]) / 2, [np.inf]])
        self._masses = np.diff(self._below(edges), axis=1) * self.weights[:, None]

    def moments(self) -> tuple[float, float]:
        masses = np.exp(-np.square((_FINE - self._centres[:, None]) / self._spread) / 2) + 1e-300
        masses *= (self.weights / masses.sum(axis=1))[:, None]
        mean = float((masses * self._fine).sum())
        return mean, float(np.sqrt((masses * np.square(self._fine - mean)).sum()))

    def levels(self) -> Floats:
        """Equal steps over all but a few millionths of the distribution, and a little beyond."""
        low, high = np.quantile(self._fine, _LEVEL_QUANTILES, weights=self._masses, method="inverted_cdf")
        spare = _LEVEL_MARGIN * (high - low)
        return np.linspace(low - spare, high + spare, _LEVELS)

    def cdf(self, levels: Floats) -> Floats:
        scores = np.array([np.interp(levels, values, _FINE, -np.inf, np.inf) for values in self._fine])
        return np.minimum(self.weights @ self._below(scores), 1.0)

    def failing(self, threshold: float) -> Floats:
        """P(value < threshold) at each node, from its exact root."""
        scores = np.array([np.interp(threshold, values, _FINE, -np.inf, np.inf) for values in self._fine])
        cell = np.count_nonzero(self._table < threshold, axis=1)
        nodes = np.flatnonzero((cell > 0) & (cell < len(self._knots)))
        if len(nodes):
            found = find_root(
                lambda along, nodes: self._solve(along, nodes.astype(np.intp)) - threshold,
                (self._knots[cell[nodes] - 1], self._knots[cell[nodes]]),
                args=(nodes,),
                tolerances={
                    "xatol": _ROOT_PIVOT_TOLERANCE * self._marginal.moments[1],
                    "fatol": _ROOT_VALUE_TOLERANCE * self.moments()[1],
                },
                maxiter=_MAX_ROOT_STEPS,
            )
            # Where a solve was missing the table's value stands, and `unsolved` already covers it.
            scores[nodes[found.success]] = self._sign * self._marginal.score(self._sign * found.x[found.success])
        return self._below(scores[:, None])[:, 0]

    def failed_rows(self, failing: Floats, count: int) -> Floats:
        """Draw nodes by their part in the probability, and at each the pivot from its failing tail."""
        masses, random = self.weights * failing, np.random.default_rng(0)
        if not masses.any():
            return self._rows[:0]
        nodes = random.choice(len(masses), count, p=masses / masses.sum())
        scores = self._centres[nodes] + self._spread * ndtri(failing[nodes] * random.random(count))
        return self._placed(self._along(scores.clip(_TABLE[0], _TABLE[-1])), nodes)
