"""Train a site model as a small network on exact solves: for a uniform slope's circles, a horn or a given surface."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from quakeslope_training.export import export
from quakeslope_training.network import LeastOutputRegressor
from quakeslope_training.runtime import Floats, Model
from quakeslope_training.site.definition import Known, Report, Site, card_of, check_solved
from quakeslope_training.site.points import farthest_points
from quakeslope_training.threads import one_blas_thread

_MAX_ADDED = 500  # training points that one round may add
# Each round picks from a fixed pool of candidates, and of those only from the ones predicted nearest to the limit.
_CANDIDATES, _NEAREST = 80_000, 3000
_PLAIN_CANDIDATES = _CANDIDATES // 4  # these follow the variables' own distribution, and the rest a widened one
_CANDIDATE_TAIL = 1e-6  # a candidate is dropped if a sample is less likely than this to lie as far from the origin
_BASE_PRIORITY = 0.5  # added to a candidate's relative change, so that stable parts of the limit get points too
_MOST_KNOWN = 3000  # of the rows that a query has solved, those that its model got most wrong
_FLATTENING = 0.05  # points whose log Fs is nearer to the limit than this have about the same weight
_YIELD_FLATTENING = 0.4  # likewise about the usual output of a model of the yield coefficient
_FLOOR = 0.02  # Fs is raised to this share of the threshold, as the logarithm of a lower one would swamp the fit
_WIDENING = 1.6  # a factor on the standard deviations, so that the training points cover a million samples' extremes


class _Recipe(NamedTuple):
    layers: tuple[int, ...]
    heads: int  # outputs of the network, whose minimum is its prediction
    steps: tuple[int, ...]  # the steps at which the fit's rounds start and end; points are added between rounds
    added_per_variable: int
    decay: float  # the factor of the penalty on the squared parameters


# The band follows the worst error, not the mean, and a larger or freer network wiggles between its points.
_QUICK = _Recipe((14, 10), 4, (0, 10, 25, 45, 70, 150), 80, 2e-8)
# For a whole curve of queries: more mechanisms govern along it, and more samples lie near its limit.
_THOROUGH = _Recipe((16, 12), 10, (0, 10, 20, 30, 45, 60, 250), 100, 1e-9)


def train_by_network(site: Site, design: Floats, report: Report, known: Known | None = None) -> Model:
    """Fit at the evenly spread points of `design`, solve more that are predicted near the limit, and fit again."""
    rows = site.values(_WIDENING * design)
    fs = site.exact(rows)
    check_solved(fs)
    if known:
        rows, fs = np.vstack([rows, known[0][:_MOST_KNOWN]]), np.concatenate([fs, known[1][:_MOST_KNOWN]])
    layers, heads, steps, added_per_variable, decay = _THOROUGH if site.thorough else _QUICK

    def on_step(step: int) -> None:
        report("training", step, steps[-1])

    candidates = _Candidates(site, added_per_variable)
    network = LeastOutputRegressor(
        layers, n_heads=heads, solver="lm", planned_iter=steps[-1], alpha=decay, warm_start=True, random_state=0
    )
    with one_blas_thread():
        for start, stop in pairwise(steps):
            if start:
                fresh = candidates.most_informative(network.predict(candidates.rows))
                rows, fs = np.vstack([rows, fresh]), np.concatenate([fs, site.exact(fresh)])
            network.set_params(max_iter=stop - start).fit(*_training_rows(site, rows, fs), monitor=on_step)
    recipe = {"hidden_layers": list(layers), "training_points": len(rows)}
    card = card_of(site, lambda rows: np.exp(network.predict(rows)), rows, recipe)
    return export(network, card, rows, log_offset=0.0)


def _training_rows(site: Site, rows: Floats, fs: Floats) -> tuple[Floats, Floats, Floats]:
    """Inputs, targets and sample weights: an error matters less the farther its point is from the limit."""
    solved = np.isfinite(fs)
    targets = np.log(np.maximum(fs[solved], _FLOOR * site.threshold))
    level, flattening = (site.usual_value, _YIELD_FLATTENING) if site.usual_value else (site.threshold, _FLATTENING)
    return rows[solved], targets, (flattening / (flattening + np.abs(targets - np.log(level)))) ** 2


class _Candidates:
    """Points that may join the training set. They are fixed, so a problem gets one model whichever query is first."""

    def __init__(self, site: Site, added_per_variable: int) -> None:
        dimension = len(site.inputs)
        points = np.random.default_rng(0).standard_normal((_CANDIDATES, dimension))
        points[_PLAIN_CANDIDATES:] *= _WIDENING
        points = points[(points * points).sum(axis=1) < chdtri(dimension, _CANDIDATE_TAIL)]
        self.rows, self._points = site.values(points), points
        self._limit, self._count = np.log(site.threshold), min(added_per_variable * dimension, _MAX_ADDED)
        self._is_throughout = site.usual_value is not None
        self._taken: list[int] = []
        self._last_predicted: Floats | None = None

    def most_informative(self, predicted: Floats) -> Floats:
        """Rows that cover the limit evenly, and more densely where the fit is still changing."""
        near = np.argpartition(np.abs(predicted - self._limit), _NEAREST)[:_NEAREST]
        if self._is_throughout:  # most are then as a query draws them
            near[_NEAREST // 4 :] = np.arange(_NEAREST - _NEAREST // 4)
        if self._last_predicted is None:
            change = np.ones(_NEAREST)
        else:
            change = np.abs(predicted - self._last_predicted)[near] + 1e-12  # so that its mean is never zero
        priorities = change / change.mean() + _BASE_PRIORITY
        picked = farthest_points(self._points[near], self._points[self._taken], self._count, priorities)
        self._last_predicted = predicted
        self._taken += near[picked].tolist()
        return self.rows[near[picked]]
