"""A unit's failures at each level, counted by Monte Carlo on the samples that `reliability` would draw."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from quakeslope._engine.review import EXAMPLES, review
from quakeslope._engine.surrogate import UNSOLVED_UNSEEN
from quakeslope._parts import Interval, ModelVersion
from quakeslope._problem.model import Problem
from quakeslope._problem.variables import uncertainty_of
from quakeslope._regional.levels import ShakenSlope
from quakeslope._regional.options import HazardOptions
from quakeslope_reliability.examples import ExampleCollector, across_levels
from quakeslope_reliability.intervals import binomial_interval
from quakeslope_reliability.marginals import Floats
from quakeslope_reliability.monte_carlo import draw
from quakeslope_reliability.screening import Screen
from quakeslope_reliability.workers import Exact, Function, Workers
from quakeslope_solvers.cautions import Caution
from quakeslope_solvers.parameters import KH, paths_of
from quakeslope_solvers.profile import wave_levels
from quakeslope_training.families.predictor import family_model

# What is audited is a curve in one variable, pinned by exact solves along its whole length. An error over 5 % of the
# samples escapes this many draws once in 700 times.
AUDIT = 128
_NODES = 49  # of the curve
_NODES_PER_ANCHOR = 6  # anchors are solved exactly, to correct the family model


class Probability(NamedTuple):
    failure_probability: float | None
    confidence_interval: Interval | None
    unsolved: int


class Counted(NamedTuple):
    levels: list[Probability]
    exact_solves: int
    model: ModelVersion | None
    warnings: tuple[Caution, ...]


def count_failures(
    problem: Problem,
    slope: ShakenSlope,
    levels: Sequence[tuple[float, float]],
    options: HazardOptions,
    screened: bool,
    workers: Workers,
    reported: Sequence[Caution] | None = None,
) -> Counted:
    """`levels` holds each one's kh and share of strength left. Only a uniform slope can be `screened`.

    Given what the solver has `reported` at the unit's own values, add what else it says of the samples.
    """
    random = uncertainty_of(problem)
    rows = draw(random.space, options.seed, 0, options.samples, workers)
    curves = _Curves(problem, random.names, rows) if screened else None
    found, solves, by_level, has_hunted = [], 0, [], False
    for kh, retained in levels:
        exact = Exact(partial(slope.factors, kh=kh, retained=retained), slope.cost, workers)
        if curves:
            screen = Screen(exact, curves.surrogate(exact, kh), 1.0, options.seed, audit=AUDIT)
            fs = screen(rows).values
            has_hunted |= screen.has_hunted and screen.evidence.predicted > 0
        else:
            fs = exact(rows)
        found.append(_probability(fs))
        solves += exact.solves
        if reported is not None:
            collector = ExampleCollector(1.0, math.ceil(EXAMPLES / len(levels)))
            collector.add(0, slope.values(rows, kh, retained), fs, np.ones(len(fs), bool))
            by_level.append(collector.kept())
    if reported is not None:
        reviewed = review(problem.method, slope.solver, across_levels(by_level), workers, reported)
        return Counted(found, solves, None, reviewed.warnings)
    if curves is None:
        return Counted(found, solves, None, ())
    warnings = (*(curves.family.warnings if curves.family else ()), *([UNSOLVED_UNSEEN] if has_hunted else ()))
    return Counted(found, solves, curves.model, warnings)


def _probability(fs: Floats) -> Probability:
    failures, unsolved = int(np.count_nonzero(fs < 1)), int(np.count_nonzero(np.isnan(fs)))
    if unsolved == len(fs):
        return Probability(None, None, unsolved)
    return Probability(failures / len(fs), Interval(*binomial_interval(failures, unsolved, len(fs))), unsolved)


class _Curves:
    """In a uniform slope, Fs / hypot(c / γH, tan φ) depends on the ratio of the two alone.

    So a level's samples all lie on one curve, and the family model is needed only at a few nodes of it.
    """

    def __init__(self, problem: Problem, names: tuple[str, ...], rows: Floats) -> None:
        self._problem, self._paths = problem, paths_of(problem, names)
        _, self._height = wave_levels(problem)  # the toe is at 0
        self.family = family_model(problem, (*names, KH))
        self.model: ModelVersion | None = None  # once it has served
        shares = self._polar(rows)[0]
        order = np.argsort(shares)
        ranks = np.searchsorted(shares[order], np.linspace(shares.min(), shares.max(), _NODES))
        self._nodes = rows[order[np.unique(ranks)]]

    def _polar(self, rows: Floats) -> tuple[Floats, Floats]:
        """The share of cohesion in the strength, as an angle, and the strength's size."""
        soil = self._problem.materials[0]
        assert soil.unit_weight
        values: dict[str, Any] = {
            "materials.cohesion": soil.cohesion,
            "materials.friction_angle": soil.friction_angle,
            **dict(zip(self._paths, rows.T, strict=True)),
        }
        cohesion = values["materials.cohesion"] / (soil.unit_weight * self._height)
        friction = np.tan(np.radians(values["materials.friction_angle"]))
        return np.arctan2(cohesion, friction), np.sqrt(cohesion**2 + friction**2)

    def surrogate(self, exact: Exact, kh: float) -> Function:
        """The family model's curve, bent through exact anchors. Outside its domain, every node is solved."""
        nodes = self._nodes
        shares, sizes = self._polar(nodes)
        fs = self.family(np.column_stack([nodes, np.full(len(nodes), kh)])) if self.family else None
        if self.family and fs is not None and (fs > 0).all():
            anchors = np.unique(np.append(np.arange(0, len(nodes), _NODES_PER_ANCHOR), len(nodes) - 1))
            fs = fs * np.interp(shares, shares[anchors], exact(nodes[anchors]) / fs[anchors])
            self.model = ModelVersion(name=self.family.family.model_name, version=self.family.version)
        else:
            fs = exact(nodes)
        curve = fs / sizes

        def predict(rows: Floats) -> Floats:
            share, size = self._polar(rows)
            return size * np.interp(share, shares, curve)

        return predict
