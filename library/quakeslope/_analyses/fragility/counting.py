"""Count the failures at each kh, on common samples, and fit a curve to them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from quakeslope._analyses.fragility.data import FragilityOptions, LognormalFit
from quakeslope._analyses.fragility.levels import LevelSolver, domain_over, problems_at
from quakeslope._engine.review import EXAMPLES, review
from quakeslope._engine.solving import sample_solver_for
from quakeslope._engine.study import Study, unsolved_warnings
from quakeslope._parts import Interval
from quakeslope._problem.model import Problem, has_fields
from quakeslope_reliability.fragility import count_by_level, lognormal_fit
from quakeslope_reliability.intervals import MIN_EVENTS, binomial_interval
from quakeslope_reliability.marginals import Floats
from quakeslope_reliability.sampling import Sampler
from quakeslope_reliability.workers import Exact, Workers
from quakeslope_solvers.cautions import Caution, texts
from quakeslope_solvers.parameters import KH

_POOR_FIT = 0.05


def count_curve(problem: Problem, options: FragilityOptions, workers: Workers) -> dict[str, Any]:
    """The fields of a `Fragility`, but for its time."""
    levels, order = np.unique(options.kh, return_inverse=True)
    problems = problems_at(problem, options.kh, levels)
    study = Study(problems[len(problems) // 2], options.threshold, options.seed, workers, options.model_version)
    domain = domain_over(problems[0], levels)
    solvers = {}
    for level, one in zip(levels.tolist(), problems, strict=True):
        solvers[level] = sample_solver_for(one)
        study.workers.report("preparing", len(solvers), len(levels))
    by_level = LevelSolver(solvers, sample_solver_for(domain[0]), study.solver.cost)
    study.exact = Exact(by_level.factors, by_level.cost, study.workers, study.exact.together)
    study.rough = by_level.rough
    if study.wants_surrogate(options.estimator, options.samples * len(levels), is_curve=True):
        study.screen(options.samples * len(levels), domain)
    sampler = Sampler(study.random.space, options.seed)
    *counts, examples = count_by_level(
        sampler, study.classifier, levels, options.samples, options.threshold, study.workers, EXAMPLES
    )
    if counts[1].min() == options.samples:
        raise study.nothing_solved()
    fit = lognormal_fit(levels, counts[0] / options.samples)
    failures, unsolved = (tuple(count[order].tolist()) for count in counts)
    warnings = (
        *_replacement_warnings(problem),
        *unsolved_warnings(max(unsolved)),
        *_curve_warnings(problem, levels, counts[0], fit and fit.max_error),
        *study.warnings(problems[0], problems[-1]),
    )
    found = review(problem.method, by_level, examples, study.workers, warnings)
    return {
        "kh": options.kh,
        "failure_probability": tuple(count / options.samples for count in failures),
        "confidence_interval": tuple(
            Interval(*binomial_interval(*pair, options.samples)) for pair in zip(failures, unsolved, strict=True)
        ),
        "failures": failures,
        "unsolved": unsolved,
        "fit": LognormalFit(**fit._asdict()) if fit else None,
        "samples": options.samples,
        "estimator": "surrogate" if study.surrogate else "exact",
        **study.fields(),
        "warnings": texts([*dict.fromkeys(warnings), *found.warnings]),
    }


def _replacement_warnings(problem: Problem) -> Iterator[Caution]:
    if any(variable.parameter == KH for variable in problem.random_variables):
        is_correlated = any(KH in correlation.between for correlation in problem.correlations)
        dropped = ", and its correlations dropped" if is_correlated else ""
        yield Caution("kh_replaced", f"The random {KH} was replaced by each kh of the curve{dropped}.")


def _curve_warnings(problem: Problem, levels: Floats, failures: np.ndarray, misfit: float | None) -> Iterator[Caution]:
    if few := [f"{level:g}" for level in levels[failures < MIN_EVENTS]]:
        other = "" if has_fields(problem) else " or `reliability` with the `rare_event` estimator"
        yield Caution(
            "few_failures",
            f"Fewer than {MIN_EVENTS} samples failed at kh = {', '.join(few)}. At those values, rely on the 95 % "
            f"interval, or use more samples{other}.",
        )
    yield from fit_warnings(misfit)


def fit_warnings(misfit: float | None) -> Iterator[Caution]:
    if misfit is None:
        yield Caution(
            "no_fit",
            "No lognormal curve was fitted: a fit needs two values of kh at which Pf is between 0 and 1, and Pf must "
            "rise with kh.",
        )
    elif misfit > _POOR_FIT:
        yield Caution(
            "poor_fit",
            f"The lognormal curve differs from the counted probabilities by up to {misfit:.2f}. Rely on the counted "
            "probabilities.",
        )
