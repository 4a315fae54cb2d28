"""Sobol's indices, and Ding's curves of the reliability as each variable is moved."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from quakeslope._analyses.sensitivity.data import SHIFTS, CurvePoint, Influence, SensitivityOptions
from quakeslope._engine.review import EXAMPLES, review
from quakeslope._engine.study import Study, estimate_fields, unsolved_warnings
from quakeslope._parts import Estimator, Interval
from quakeslope._problem.model import Problem, RandomVariable, check_no_fields
from quakeslope._problem.variables import Uncertainty, uncertainty_of
from quakeslope_reliability import rare_event
from quakeslope_reliability.classifier import run_until_stable
from quakeslope_reliability.form import LimitState
from quakeslope_reliability.intervals import MIN_EVENTS, reliability_index
from quakeslope_reliability.marginals import Marginal
from quakeslope_reliability.monte_carlo import Count, monte_carlo
from quakeslope_reliability.sampling import Sampler
from quakeslope_reliability.sobol_indices import SobolIndices, sobol_indices
from quakeslope_reliability.space import NatafTransform
from quakeslope_reliability.workers import Workers
from quakeslope_solvers.cautions import Caution, texts
from quakeslope_solvers.parameters import parameters_of

_AUDIT = 200  # at each point of the curves: they all test the same surrogate
_RARE = 1e-3  # under this Pf, `auto` draws the curves by `rare_event`
_WIDENING, _REACH = 1.3, 4.2  # of a surrogate's domain: in stds, and the score of its ends before they move
_NOTABLE_CUT = 0.01

Moves = dict[tuple[int, float], Marginal]  # by variable and shift
Counts = dict[tuple[int, float], Count]


def find_influences(problem: Problem, options: SensitivityOptions, workers: Workers) -> dict[str, Any]:
    """The fields of a `Sensitivity`, but for its time."""
    check_no_fields(problem, "sensitivity", "Use `reliability`, once for each mean or scale that you want to compare")
    study = Study(problem, options.threshold, options.seed, workers, options.model_version)
    names, space = study.random.names, study.random.space
    moved = {(index, shift): _moved(study, index, shift) for index in range(len(names)) for shift in SHIFTS}
    choice = "auto" if options.estimator == "rare_event" else options.estimator
    if study.wants_surrogate(choice, options.samples * len(moved), is_curve=True):
        study.screen(options.samples * len(moved), _widened(study), _AUDIT)
    name, base, counts = _curves(study, options, moved)
    surrogate = study.surrogate.predict if study.surrogate else None
    indices = sobol_indices(space, study.exact, surrogate, options.samples, options.seed)
    parameters = {}
    for index, parameter in enumerate(names):
        curve = tuple(
            CurvePoint(
                shift=shift, mean=moved[index, shift].moments[0], **estimate_fields(counts[index, shift].estimate)
            )
            for shift in SHIFTS
        )
        parameters[parameter] = _influence(indices, index, curve, base)
    warnings = [*_warnings(study, indices, counts, moved), *study.moment_warnings(indices.centre, indices.std)]
    warnings += study.warnings()
    found = review(problem.method, study.solver, base.kept.examples(EXAMPLES), study.workers, warnings)
    return {
        "parameters": parameters,
        **estimate_fields(base.estimate),
        "samples": base.samples,
        "estimator": name,
        **study.fields(),
        "warnings": texts([*warnings, *found.warnings]),
    }


def _moved(study: Study, index: int, shift: float) -> Marginal:
    """The variable moved by `shift` of its std, and cut off at its physical limits."""
    marginal = study.random.space.marginals[index]
    allowed = parameters_of(study.problem)[study.random.names[index]].range
    return marginal.shifted(shift * marginal.moments[1], *allowed.closed) if shift else marginal


def _widened(study: Study) -> tuple[Problem, Uncertainty]:
    """The problem with variables that cover all the moved ones, for one surrogate to learn."""
    variables = []
    for name, marginal in zip(study.random.names, study.random.space.marginals, strict=True):
        (mean, std), (low, high) = marginal.moments, marginal.value(np.array([-_REACH, _REACH]))
        bounds = {"min": float(low - std), "max": float(high + std)}
        # Rounded, so that the model keeps its name on another machine.
        numbers = {
            key: float(f"{value:.10g}") for key, value in {"mean": mean, "std": _WIDENING * std, **bounds}.items()
        }
        variables.append(RandomVariable.model_validate({"parameter": name, "distribution": "normal", **numbers}))
    problem = study.problem.model_copy(update={"random_variables": tuple(variables), "correlations": ()})
    return problem, uncertainty_of(problem)


def _curves(study: Study, options: SensitivityOptions, moved: Moves) -> tuple[Estimator, Count, Counts]:
    """The estimator that served, the count with nothing moved, and the count for each move."""
    space, rare = study.random.space, options.estimator == "rare_event"

    def count(space: NatafTransform) -> Count:
        sampler, work = Sampler(space, options.seed), (study.classifier, options.samples, options.threshold)
        keep = EXAMPLES if space is study.random.space else 0
        if not rare:
            return monte_carlo(sampler, *work, study.workers, keep=keep)
        limit = LimitState(space, study.exact, options.threshold)
        return rare_event.rare_event(sampler, limit, *work, study.workers, keep=keep)[0]

    base = count(space)
    if base.unsolved == base.samples:
        raise study.nothing_solved()
    done = {space: (study.classifier.revision, base)}
    if options.estimator == "auto" and base.failures < max(MIN_EVENTS, _RARE * base.samples):
        rare, done = True, {}
    spaces = {key: space.replacing(key[0], marginal) if key[1] else space for key, marginal in moved.items()}
    distinct = list(dict.fromkeys(spaces.values()))
    counts = dict(zip(distinct, run_until_stable(study.classifier, count, distinct, done), strict=True))
    name: Estimator = "rare_event" if rare else "surrogate" if study.surrogate else "exact"
    return name, counts[space], {key: counts[one] for key, one in spaces.items()}


def _influence(indices: SobolIndices, index: int, curve: tuple[CurvePoint, ...], base: Count) -> Influence:
    values, half_widths = indices.values[:, index], indices.half_widths[:, index]
    (total, *total_ends), (first, *first_ends) = np.clip([values, values - half_widths, values + half_widths], 0, 1).T
    before, after = reliability_index(base.estimate.probability), curve[-1].reliability_index
    return Influence(
        total_index=total,
        total_index_interval=Interval(*total_ends),
        first_order_index=first,
        first_order_index_interval=Interval(*first_ends),
        reliability_index_shift=None if before is None or after is None else after - before,
        curve=curve,
    )


def _warnings(study: Study, indices: SobolIndices, counts: Counts, moved: Moves) -> Iterator[Caution]:
    names, space = study.random.names, study.random.space

    def listed(keys: list[tuple[int, float]]) -> str:
        return ", ".join(dict.fromkeys(names[index] for index, _ in keys))

    if space.correlated:
        yield Caution(
            "correlated",
            "Some variables are correlated. A total index is then the share of the variance of Fs that the other "
            "variables cannot explain, and a first-order index includes the effect of the variables that are "
            "correlated with this one.",
        )
    if indices.unsolved:
        yield Caution(
            "unsolved",
            f"The Sobol indices leave out {indices.unsolved:,} of {indices.rows:,} samples, which have no solution.",
            "indices",
        )
    yield from unsolved_warnings(max(count.unsolved for count in counts.values()))
    if few := [
        key for key, count in counts.items() if min(count.failures, count.samples - count.failures) < MIN_EVENTS
    ]:
        yield Caution(
            "few_failures",
            f"At some shifts of {listed(few)}, nearly no sample or nearly every sample fails, which leaves the "
            "reliability index unsure or unknown: use more samples, or `rare_event` for a small probability.",
        )
    if cut := [key for key, one in moved.items() if one.kept < (1 - _NOTABLE_CUT) * space.marginals[key[0]].kept]:
        yield Caution(
            "distribution_cut",
            f"Moving {listed(cut)} takes more than {100 * _NOTABLE_CUT:g} % of the distribution past a physical "
            "limit. That part was cut off, so the mean moves by less than the shift.",
        )
