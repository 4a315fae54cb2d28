"""Assess the units of a survey, in order, on all cores or on a cluster."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import groupby
from typing import Any

from quakeslope._engine.solving import Versioned
from quakeslope._problem.variants import with_earthquake
from quakeslope._regional import rules
from quakeslope._regional.data import HazardRow, UnitResult, construct_unchecked, failed
from quakeslope._regional.levels import ShakenSlope
from quakeslope._regional.moving import find_movement
from quakeslope._regional.options import HazardOptions
from quakeslope._regional.slope_unit import SlopeUnit, problem_of, unit_warnings
from quakeslope._regional.surfaces import surface_warnings
from quakeslope._regional.survey import MAX_ERROR
from quakeslope._regional.vertical import upward_warnings
from quakeslope_reliability.workers import Outcome, Task, Workers
from quakeslope_solvers.cautions import Caution, texts
from quakeslope_solvers.errors import ProblemError

STAGE = "assessing"

# In units that need five solves alone. They make tasks of about 50 ms for a thread, and 0.5 s for a cluster.
_TASK_WEIGHT, _CLUSTER_TASK_WEIGHT = 16, 160
_LONG_SAMPLES = 100_000


class _Inline(Workers):
    """Works on the calling thread: a task that waited for the shared pool would wait for itself."""

    def map(self, function: Callable[[Task], Outcome], tasks: Iterable[Task]) -> Iterator[Outcome]:
        return map(function, tasks)


def solve_units(units: Sequence[SlopeUnit], options: HazardOptions, workers: Workers) -> Iterator[UnitResult]:
    """Short units go to the workers whole. A long one has its samples spread instead, and so can be stopped."""
    done = 0

    def report(*_: Any) -> None:
        workers.report(STAGE, done, len(units))

    report()
    for is_long, run in groupby(units, key=partial(_is_long, options=options)):
        if is_long:
            sharing = Workers(workers.count, report, workers.cluster)
            parts: Iterable[list[UnitResult]] = ([assess_unit(unit, options, sharing)] for unit in run)
        else:
            size = _CLUSTER_TASK_WEIGHT if workers.cluster else _TASK_WEIGHT
            parts = workers.spread(Versioned(partial(_assess_all, options=options)), bundles(run, _weight, size))
        for part in parts:
            done += len(part)
            report()
            yield from part


def _solves_every_sample(unit: SlopeUnit, options: HazardOptions) -> bool:
    if unit.problem:
        return bool(unit.problem.random_variables) or any(unit.covs)
    return options.estimator == "exact" and any(unit.covs)


def _is_long(unit: SlopeUnit, options: HazardOptions) -> bool:
    return _solves_every_sample(unit, options) or (any(unit.covs) and options.samples > _LONG_SAMPLES)


def _weight(unit: SlopeUnit) -> int:
    return _TASK_WEIGHT if any(unit.covs) or unit.problem else 1


def bundles(
    items: Iterable[Task], size_of: Callable[[Task], int], size: int, seconds: float = math.inf
) -> Iterator[list[Task]]:
    """Gather items until they reach this size, or have been coming for this long."""
    bundle, total, due = [], 0, time.monotonic() + seconds
    for item in items:
        bundle.append(item)
        if (total := total + size_of(item)) >= size or time.monotonic() > due:
            yield bundle
            bundle, total, due = [], 0, time.monotonic() + seconds
    if bundle:
        yield bundle


def _assess_all(units: list[SlopeUnit], options: HazardOptions) -> list[UnitResult]:
    return [assess_unit(unit, options, _Inline(1)) for unit in units]


def assess_unit(unit: SlopeUnit, options: HazardOptions, workers: Workers) -> UnitResult:
    try:
        return _assessed(unit, options, workers)
    except ProblemError as error:
        if error.field == "scheduler":
            raise
        return failed(unit.id, unit.row, error_of(unit, error), unit.levels)


def error_of(unit: SlopeUnit, error: ProblemError) -> str:
    column = ", column problem" if unit.problem else ""
    return f"row {unit.row}{column}: {' '.join(str(error).splitlines())}"[:MAX_ERROR]


def _assessed(unit: SlopeUnit, options: HazardOptions, workers: Workers) -> UnitResult:
    factor = unit.distribution_factor or options.distribution_factor
    pgas = _pgas(unit, options)
    khs = [rules.KH_PER_PGA * factor * pga for pga in pgas]
    retained = [1 - lost for lost in options._reductions(unit.levels)]
    problem = problem_of(unit)
    if options.kv_direction == "upward":
        problem = with_earthquake(problem, kv_ratio=-rules.KV_PER_KH)
    slope = ShakenSlope(problem, weakened=min(retained) < 1, both_ways=options.kv_direction == "worse")
    factors, kv_ratios = zip(*slope.own_factors_and_ratios(khs, retained), strict=True)
    rows = [
        {"level": level, "pga": pga, "kh": kh, "kv": kh and ratio * kh, **_graded(unit, problem.method, fs)}
        for level, pga, kh, ratio, fs in zip(unit.levels, pgas, khs, kv_ratios, factors, strict=True)
    ]
    last = max(reversed(range(len(khs))), key=khs.__getitem__)  # the strongest level
    warnings = (
        *unit_warnings(unit, problem),
        *surface_warnings(unit, slope, khs[last], retained[last], factors[last], f"at the {unit.levels[last]} level"),
        *(upward_warnings(unit, slope, khs, retained, factors) if options.kv_direction == "downward" else ()),
    )
    solves, model = len(rows) * (2 if options.kv_direction == "worse" else 1), None
    if options._needs_yield:
        moved = find_movement(unit, slope, pgas, retained, options)
        rows = [row | found for row, found in zip(rows, moved.rows, strict=True)]
        solves, warnings = solves + moved.exact_solves, warnings + moved.warnings
    if slope.random:
        from quakeslope._regional.probability import count_failures  # brings SciPy and ONNX Runtime

        screened = not _solves_every_sample(unit, options)
        reported = warnings if unit.problem else None
        counted = count_failures(
            problem, slope, list(zip(khs, retained, strict=True)), options, screened, workers, reported
        )
        rows = [row | found._asdict() for row, found in zip(rows, counted.levels, strict=True)]
        solves, model, warnings = solves + counted.exact_solves, counted.model, warnings + counted.warnings
        if any(found.unsolved for found in counted.levels):
            warnings += (
                Caution(
                    "unsolved", "some samples have no solution. The upper end of the interval counts them as failures."
                ),
            )
    return construct_unchecked(
        UnitResult,
        row=unit.row,
        rows=tuple(construct_unchecked(HazardRow, id=unit.id, distribution_factor=factor, **row) for row in rows),
        exact_solves=solves,
        model=model,
        warnings=texts(warnings),
    )


def _pgas(unit: SlopeUnit, options: HazardOptions) -> list[float]:
    if unit.pgas:
        return [0.0, *(one.pga for one in unit.pgas)]
    assert unit.basic_pga is not None and unit.site_class
    return rules.site_pgas(unit.basic_pga, unit.site_class, options.level_ratios._values())


def _graded(unit: SlopeUnit, method: str, fs: float) -> dict[str, Any]:
    if math.isnan(fs):
        return {"error": f"row {unit.row}: {method} has no solution at this level. `analyze` may tell why."}
    score = rules.instability_score(fs)
    graded = {"factor_of_safety": fs, "stability": rules.stability(fs), "instability_score": score}
    if unit.susceptibility is None:
        return graded
    index = rules.hazard_index(unit.susceptibility, score)
    return graded | {"hazard_index": index, "hazard_class": rules.hazard_class(index)}
