"""Site models: Fs of one problem, learned from about a thousand exact solves and sharpest near its threshold."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri

from quakeslope_training.export import export
from quakeslope_training.faults import UnusableModelError
from quakeslope_training.metrics import errors_of
from quakeslope_training.network import least_output, refine, start_network
from quakeslope_training.runtime import Card, Floats, Model
from quakeslope_training.threads import one_blas_thread

_MAX_ADDED = 500
_CANDIDATES, _NEAREST = 80_000, 3000
_TEST_POINTS = 60
_FLATTENING = 0.05  # of log Fs: nearer to the limit than this, points weigh the same
_FLOOR = 0.02  # of the threshold; the logarithm of a lower Fs would swamp the fit
_WIDENING = 1.6  # of the standard deviations, so that the remotest of a million samples is no stranger


class Recipe(NamedTuple):
    layers: tuple[int, ...]
    heads: int
    steps: tuple[int, ...]  # of the fit; points near the limit are added at the inner ones
    added_per_variable: int
    decay: float


# The band follows the worst error, not the mean, and a larger or freer network wiggles between its points.
QUICK = Recipe((14, 10), 4, (0, 10, 25, 45, 70, 150), 80, 2e-8)
# For a whole curve of queries: more mechanisms govern along it, and more samples lie near its limit.
THOROUGH = Recipe((16, 12), 10, (0, 10, 20, 30, 45, 60, 250), 100, 1e-9)


class Site(NamedTuple):
    """What to learn, and where. A point is a row of independent standard normal scores."""

    name: str
    solver_version: int
    inputs: list[str]
    threshold: float
    design: Floats  # evenly spread points
    values: Callable[[Floats], Floats]  # the inputs at given points
    recipe: Recipe = QUICK


def train_site(
    site: Site,
    exact: Callable[[Floats], Floats],
    report: Callable[[str, int, int], None],
    known: tuple[Floats, Floats] | None = None,
) -> Model:
    """Fit, solve points that are predicted near the limit, and fit again. `known` adds solved rows and their Fs."""
    rows = site.values(_WIDENING * site.design)
    fs = exact(rows)
    if known:
        rows, fs = np.vstack([rows, known[0]]), np.concatenate([fs, known[1]])
    if np.isfinite(fs).sum() < len(site.design) // 4:
        raise UnusableModelError("too few training points have a solution")

    layers, heads, steps, _, decay = site.recipe

    def on_step(step: int) -> None:
        report("training", step, steps[-1])

    candidates = _Candidates(site)
    with one_blas_thread():
        pipeline = start_network(*_lessons(site, rows, fs)[:2], layers, heads)
        for start, stop in pairwise(steps):
            if start:
                fresh = candidates.most_telling(least_output(pipeline, candidates.rows))
                rows, fs = np.vstack([rows, fresh]), np.concatenate([fs, exact(fresh)])
            refine(pipeline, *_lessons(site, rows, fs), range(start, stop), steps[-1], decay, on_step)
    test = site.values(np.random.default_rng(1).standard_normal((_TEST_POINTS, len(site.inputs))))
    recipe = {"hidden_layers": list(layers), "training_points": len(rows), "threshold": site.threshold}
    low, high = rows.min(axis=0).tolist(), rows.max(axis=0).tolist()
    card = Card(site.name, site.inputs, low, high, recipe=recipe, solver_version=site.solver_version)
    errors = errors_of(np.exp(least_output(pipeline, test)), exact(test), site.threshold)
    return export(pipeline, replace(card, errors=errors), rows)


def _lessons(site: Site, rows: Floats, fs: Floats) -> tuple[Floats, Floats, Floats]:
    """Inputs, targets and weights: an error matters less the farther its point is from the limit."""
    solved = np.isfinite(fs)
    targets = np.log(np.maximum(fs[solved], _FLOOR * site.threshold))
    return rows[solved], targets, _FLATTENING / (_FLATTENING + np.abs(targets - np.log(site.threshold)))


class _Candidates:
    """Points that may join the training set. They are fixed, so a problem gets one model whichever query is first."""

    def __init__(self, site: Site) -> None:
        dimension = len(site.inputs)
        points = np.random.default_rng(0).standard_normal((_CANDIDATES, dimension))
        points[_CANDIDATES // 4 :] *= _WIDENING
        points = points[(points * points).sum(axis=1) < chdtri(dimension, 1e-6)]
        self.rows, self._points = site.values(points), points.astype(np.float32)
        self._limit, self._count = np.log(site.threshold), min(site.recipe.added_per_variable * dimension, _MAX_ADDED)
        self._taken: list[int] = []
        self._before: Floats | None = None

    def most_telling(self, predicted: Floats) -> Floats:
        """Rows that cover the limit evenly, and more densely where the fit is still changing."""
        near = np.argpartition(np.abs(predicted - self._limit), _NEAREST)[:_NEAREST]
        change = np.ones(_NEAREST) if self._before is None else np.abs(predicted - self._before)[near] + 1e-12
        picked = _farthest(self._points[near], change / change.mean() + 0.5, self._points[self._taken], self._count)
        self._before = predicted
        self._taken += near[picked].tolist()
        return self.rows[near[picked]]


def _farthest(points: NDArray[np.float32], weights: Floats, taken: NDArray[np.float32], count: int) -> list[int]:
    """Pick points one by one, each with the greatest weight × squared distance from all that are taken."""
    squares = (points * points).sum(axis=1)
    gaps = (squares[:, None] - 2 * points @ taken.T + (taken * taken).sum(axis=1)).min(axis=1, initial=1e3)
    picked: list[int] = []
    for _ in range(count):
        picked.append(index := int(np.argmax(weights * gaps)))
        gaps = np.minimum(gaps, squares - 2 * points @ points[index] + squares[index])
    return picked
