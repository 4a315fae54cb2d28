"""What a surrogate costs, for the choices of `auto`: whether to screen at all, and with which model.

The figures are fitted to `python -m benchmarks.sections auto`. A search costs from 0.03 to 20 ms on sections that look
alike, so its steps are counted. Nothing is timed, as the same query must give the same result on a busy machine.
"""

import sys
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from quakeslope._engine.solving import field_solver_for, sample_solver_for, solver_for
from quakeslope._problem.model import Problem, has_fields
from quakeslope._problem.variables import uncertainty_of
from quakeslope_solvers.solver import Solver
from quakeslope_solvers.surfaces import Surfaces
from quakeslope_training.families.reduction import why_uncovered


class Cost(NamedTuple):
    """Of a query's use of a model, whatever the number of samples."""

    solves: int
    seconds: float  # beside the solves

    def is_less_than(self, samples: float, solve_seconds: float) -> bool:
        return (samples - self.solves) * solve_seconds >= self.seconds


STORED = Cost(1500, 0.06)  # near the limit and in the audit; the others include this
_FAMILY, _NETWORK, _CIRCLES, _POLYLINES = Cost(1700, 0.15), Cost(2900, 1.3), Cost(2050, 0.0), Cost(2850, 6.0)
_YIELD, _YIELD_POLYLINES = Cost(2000, 1.2), Cost(3500, 6.0)
_ROUGH_FAMILY, _ROUGH_SITE = Cost(1600, 0.2), Cost(2500, 3.0)
_MODES, _MODE_SAMPLES = Cost(1600, 0.4), 6000  # and the samples whose fields its training draws
_SOLVES_PER_MECHANISM = 2.7  # training probes each one that may govern
_SECONDS_PER_VARIABLE = 0.11  # of a fit to surfaces
_MOST_FITTED = 9  # variables; further ones hardly slow its fit
_IMPORT_SECONDS = 1.5  # of scikit-learn. MLflow's is left out, as a command answers before it
_TRIED_SAMPLES, _TRIED_SECONDS = 16, 0.02  # at a time, and at least
_MOST_TRIED = 256  # samples; a search with no surface to try does no work

# With random fields. The band and the margins are their usual widths, as shares of the threshold.
_FIELD_BAND, _FIELD_MARGINS = 0.08, {"circle": 0.04, "polyline": 0.1}
_BOUNDED_SAMPLES = 64  # which show how many lie in those
_MODE_ROW_SECONDS = 1.5e-6  # for a prediction

# A family model is chosen by constants alone, so that every machine uses the same model.
_SITE_OVER_FAMILY = Cost(1000, 3.0)
_FAMILY_ROW_SECONDS = 4e-7  # by which a family model is the slower to predict


def surfaces_to_learn(problem: Problem, solver: Solver) -> Surfaces | None:
    """None where the site model is a network.

    The circles of a uniform slope have few variables and mechanisms, and there a network is ten times as sharp.
    """
    return solver.surfaces if problem.section is not None or problem.shape == "polyline" else None


def first_cost(problem: Problem) -> Cost:
    """With no model in store."""
    names = uncertainty_of(problem).names
    if why_uncovered(problem, names) is None:
        return _FAMILY
    solves, seconds = _NETWORK
    if has_fields(problem):
        solves, seconds = _MODES
        seconds += _MODE_SAMPLES * field_solver_for(problem).rough_cost
    elif surfaces := surfaces_to_learn(problem, solver_for(problem, names)):
        solves, seconds = _POLYLINES if problem.shape == "polyline" else _CIRCLES
        solves += round(_SOLVES_PER_MECHANISM * surfaces.mechanism_count)
        seconds += _SECONDS_PER_VARIABLE * min(len(names), _MOST_FITTED)
    return _with_import(Cost(solves, seconds))


def first_yield_cost(problem: Problem) -> Cost:
    """Likewise for yield coefficients. A solve is then one of those."""
    return _with_import(_YIELD_POLYLINES if problem.shape == "polyline" and not problem.surface else _YIELD)


def _with_import(cost: Cost) -> Cost:
    return cost._replace(seconds=cost.seconds + (0.0 if "sklearn" in sys.modules else _IMPORT_SECONDS))


def pays_by_constants(problem: Problem, samples: float, solve_seconds: float) -> bool:
    """A rougher choice, for where it changes how many samples are drawn. A seed keeps those, so it must not change."""
    is_covered = why_uncovered(problem, uncertainty_of(problem).names) is None
    return (_ROUGH_FAMILY if is_covered else _ROUGH_SITE).is_less_than(samples, solve_seconds)


@lru_cache(maxsize=32)
def search_seconds(problem: Problem) -> float:
    """The mean work of one sample's search, on a usual core."""
    random, generator, solver = uncertainty_of(problem), np.random.default_rng(0), sample_solver_for(problem)
    samples, seconds = 0, 0.0
    while seconds < _TRIED_SECONDS and samples < _MOST_TRIED:
        rows = random.space.values(generator.standard_normal((max(samples, _TRIED_SAMPLES), len(random.names))))
        samples, seconds = samples + len(rows), seconds + solver.work(rows)
    return seconds / samples


@lru_cache(maxsize=32)
def spared_seconds(problem: Problem, threshold: float) -> float:
    """The mean work that a screen spares a sample. In random fields, many samples are bounded, and some searched."""
    search = search_seconds(problem)
    if not has_fields(problem):
        return search
    solver, rows = field_solver_for(problem), uncertainty_of(problem).space.first_samples(0, _BOUNDED_SAMPLES)
    bounds, margin = solver.rough(rows) / threshold - 1, _FIELD_MARGINS[problem.shape]
    is_bounded, is_searched = bounds < _FIELD_BAND + margin, np.isinf(bounds) | ((bounds > 0) & (bounds < margin))
    left = is_bounded.mean() * solver.rough_work(rows) / len(rows) + is_searched.mean() * search
    return search - float(left) - _MODE_ROW_SECONDS


def affordable_share(samples: float, solve_seconds: float) -> float:
    """The share of the samples that a family model may leave to the solver, and still cost less than a site model."""
    spare_seconds = _SITE_OVER_FAMILY.seconds - samples * _FAMILY_ROW_SECONDS
    return (_SITE_OVER_FAMILY.solves + spare_seconds / solve_seconds) / samples
