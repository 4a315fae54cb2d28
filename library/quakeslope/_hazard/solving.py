"""Assess the units of a survey, in order, on all cores or on a cluster."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import groupby, islice
from typing import Any

from quakeslope._hazard import rules
from quakeslope._hazard.options import HazardOptions
from quakeslope._hazard.results import HazardRow, UnitResult, failed, lean
from quakeslope._hazard.shaken import ShakenSlope
from quakeslope._hazard.survey import MOST_ERROR
from quakeslope._hazard.units import SlopeUnit, problem_of, unit_warnings
from quakeslope._query import same_solver
from quakeslope_reliability.workers import Result, Task, Workers
from quakeslope_solvers import SOLVER_VERSION
from quakeslope_solvers.errors import ProblemError

STAGE = "assessing"

_TASK_UNITS = 8  # without probabilities: about 50 ms
_SAMPLED_WEIGHT = 8  # a unit with them counts as this many
_CLUSTER_WEIGHT = 10  # its tasks are this many times as long


class _Inline(Workers):
    """Works on the calling thread: a task that waited for the shared pool would wait for itself."""

    def map(self, function: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        return map(function, tasks)


def solve_units(units: Sequence[SlopeUnit], options: HazardOptions, workers: Workers) -> Iterator[UnitResult]:
    """Short units go to the workers whole. A unit whose every sample is solved has its samples spread instead."""
    done = 0

    def report(*_: Any) -> None:
        workers.report(STAGE, done, len(units))

    report()
    for is_long, run in groupby(units, key=partial(_solves_every_sample, options=options)):
        if is_long:
            sharing = Workers(workers.count, report, workers.cluster)
            parts: Iterable[list[UnitResult]] = ([assess_unit(unit, options, sharing)] for unit in run)
        else:
            size = _TASK_UNITS * (_CLUSTER_WEIGHT if workers.cluster else 1)
            parts = workers.spread(_Assessor(options), _tasks(run, size))
        for part in parts:
            done += len(part)
            report()
            yield from part


def _solves_every_sample(unit: SlopeUnit, options: HazardOptions) -> bool:
    if unit.problem:
        return bool(unit.problem.random_variables) or any(unit.covs)
    return options.estimator == "exact" and any(unit.covs)


def _tasks(units: Iterator[SlopeUnit], size: int) -> Iterator[list[SlopeUnit]]:
    for first in units:
        weight = _SAMPLED_WEIGHT if any(first.covs) or first.problem else 1
        yield [first, *islice(units, size // weight - 1)]


class _Assessor:
    def __init__(self, options: HazardOptions) -> None:
        self._options = options

    def __call__(self, units: list[SlopeUnit]) -> list[UnitResult]:
        return [assess_unit(unit, self._options, _Inline(1)) for unit in units]

    def __reduce__(self) -> tuple[Any, ...]:
        return same_solver, (SOLVER_VERSION, partial(_Assessor, self._options))


def assess_unit(unit: SlopeUnit, options: HazardOptions, workers: Workers) -> UnitResult:
    try:
        return _assessed(unit, options, workers)
    except ProblemError as error:
        if error.field == "scheduler":
            raise
        column = ", column problem" if unit.problem else ""
        return failed(unit.id, unit.row, f"row {unit.row}{column}: {' '.join(str(error).splitlines())}"[:MOST_ERROR])


def _assessed(unit: SlopeUnit, options: HazardOptions, workers: Workers) -> UnitResult:
    factor = unit.distribution_factor or options.distribution_factor
    pgas = rules.site_pgas(unit.basic_pga, unit.site_class, options.level_ratios._values())
    khs = [rules.KH_PER_PGA * factor * pga for pga in pgas]
    kept = [1 - lost for lost in options.strength_reduction._values()]
    problem = problem_of(unit)
    slope = ShakenSlope(problem, weakened=min(kept) < 1)
    factors = slope.own_factors(khs, kept)
    rows = [
        {"level": level, "pga": pga, "kh": kh, "kv": rules.KV_PER_KH * kh, **_graded(unit, problem.method, fs)}
        for level, pga, kh, fs in zip(rules.LEVELS, pgas, khs, factors, strict=True)
    ]
    solves, model, warnings = len(rows), None, tuple(unit_warnings(unit, problem))
    if slope.random:
        from quakeslope._hazard.probability import count_failures  # brings SciPy and ONNX Runtime

        screened = not _solves_every_sample(unit, options)
        counted = count_failures(problem, slope, list(zip(khs, kept, strict=True)), options, screened, workers)
        rows = [row | found._asdict() for row, found in zip(rows, counted.levels, strict=True)]
        solves, model, warnings = solves + counted.exact_solves, counted.model, warnings + counted.warnings
        if any(found.unsolved for found in counted.levels):
            warnings += ("some samples have no solution. The upper end of the interval counts them as failures.",)
    return lean(
        UnitResult,
        row=unit.row,
        rows=tuple(lean(HazardRow, id=unit.id, distribution_factor=factor, **row) for row in rows),
        exact_solves=solves,
        model=model,
        warnings=warnings,
    )


def _graded(unit: SlopeUnit, method: str, fs: float) -> dict[str, Any]:
    if math.isnan(fs):
        return {"error": f"row {unit.row}: {method} has no solution at this level. `analyze` may tell why."}
    score = rules.instability_score(fs)
    index = rules.hazard_index(unit.susceptibility, score)
    return {
        "factor_of_safety": fs,
        "stability": rules.stability(fs),
        "instability_score": score,
        "hazard_index": index,
        "hazard_class": rules.hazard_class(index),
    }
