"""Site models: Fs of one problem, learned from a few hundred exact solves and sharpest near its threshold."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from sklearn.pipeline import Pipeline
from threadpoolctl import threadpool_limits

from quakeslope_training.export import export
from quakeslope_training.metrics import errors_of
from quakeslope_training.network import least_output, refine, start_network
from quakeslope_training.runtime import Card, Floats, Model, UnusableModelError

_LAYERS = (16, 12)
_HEADS = 3
_STEPS = (0, 20, 45, 110)  # of the fit; points near the limit are added at the inner ones
_ADDED = 250
_TEST_POINTS = 60
_FLATTENING = 0.02  # of log Fs: nearer to the limit than this, points weigh the same
_DECAY = 1e-7
_FLOOR = 0.02  # of the threshold; the logarithm of a lower Fs would swamp the fit


class Site(NamedTuple):
    """What to learn, and where."""

    name: str
    inputs: list[str]
    threshold: float
    design: Floats  # rows that span the domain
    draws: Floats  # rows as they are sampled
    wide_draws: Floats  # the same, spread out so that a remote limit has some too


def train_site(
    site: Site,
    exact: Callable[[Floats], Floats],
    report: Callable[[str, int, int], None],
    known: tuple[Floats, Floats] | None = None,
) -> Model:
    """Fit, solve the draws predicted nearest to the limit, and fit again. `known` adds solved rows and their Fs."""
    rows, fs = site.design, exact(site.design)
    if known:
        rows, fs = np.vstack([rows, known[0]]), np.concatenate([fs, known[1]])
    if np.isfinite(fs).sum() < len(site.design) // 4:
        raise UnusableModelError("too few training points have a solution")

    def on_step(step: int) -> None:
        report("training", step, _STEPS[-1])

    with threadpool_limits(1, "blas"):  # threads cost more than they save here, and would change the rounding
        pipeline = start_network(*_lessons(site, rows, fs)[:2], _LAYERS, _HEADS)
        for start, stop in pairwise(_STEPS):
            if start:
                fresh = _near_limit(site, pipeline, seed=start)
                rows, fs = np.vstack([rows, fresh]), np.concatenate([fs, exact(fresh)])
            refine(pipeline, *_lessons(site, rows, fs), range(start, stop), _STEPS[-1], _DECAY, on_step)
    test = site.draws[:_TEST_POINTS]
    recipe = {"hidden_layers": list(_LAYERS), "training_points": len(rows), "threshold": site.threshold}
    card = Card(site.name, site.inputs, rows.min(axis=0).tolist(), rows.max(axis=0).tolist(), recipe=recipe)
    errors = errors_of(np.exp(least_output(pipeline, test)), exact(test), site.threshold)
    return export(pipeline, replace(card, errors=errors), rows)


def _lessons(site: Site, rows: Floats, fs: Floats) -> tuple[Floats, Floats, Floats]:
    """Inputs, targets and weights: an error matters less the farther its point is from the limit."""
    solved = np.isfinite(fs)
    targets = np.log(np.maximum(fs[solved], _FLOOR * site.threshold))
    return rows[solved], targets, _FLATTENING / (_FLATTENING + np.abs(targets - np.log(site.threshold)))


def _near_limit(site: Site, pipeline: Pipeline, seed: int) -> Floats:
    """Half from the samples' own part of the limit, half from its remote parts."""
    random, picked = np.random.default_rng(seed), []
    for draws in (site.draws[_TEST_POINTS:], site.wide_draws):
        draws = draws[random.random(len(draws)) < 0.5]
        distance = np.abs(least_output(pipeline, draws) - np.log(site.threshold))
        picked.append(draws[np.argsort(distance)[: _ADDED // 2]])
    return np.vstack(picked)
