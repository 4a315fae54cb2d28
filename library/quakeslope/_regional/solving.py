"""Assess the units of a survey, in order, on all cores or on a cluster."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import groupby
from typing import Any

from quakeslope._engine.solving import Versioned
from quakeslope._regional import rules
from quakeslope._regional.data import HazardRow, UnitResult, construct_unchecked, failed
from quakeslope._regional.levels import ShakenSlope
from quakeslope._regional.options import HazardOptions
from quakeslope._regional.slope_unit import SlopeUnit, problem_of, unit_warnings
from quakeslope._regional.survey import MAX_ERROR
from quakeslope_reliability.workers import Outcome, Task, Workers
from quakeslope_solvers.cautions import BASE_GOVERNS, Caution, texts
from quakeslope_solvers.errors import ProblemError

STAGE = "assessing"

# In units that need five solves alone. They make tasks of about 50 ms for a thread, and 0.5 s for a cluster.
_TASK_WEIGHT, _CLUSTER_TASK_WEIGHT = 16, 160
_LONG_SAMPLES = 100_000
_DEEP_MARGIN = 0.1  # of tan φ / Fs over kh; of 1,500 random slopes, none reached the base with over 0.072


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
        column = ", column problem" if unit.problem else ""
        return failed(unit.id, unit.row, f"row {unit.row}{column}: {' '.join(str(error).splitlines())}"[:MAX_ERROR])


def _assessed(unit: SlopeUnit, options: HazardOptions, workers: Workers) -> UnitResult:
    factor = unit.distribution_factor or options.distribution_factor
    pgas = rules.site_pgas(unit.basic_pga, unit.site_class, options.level_ratios._values())
    khs = [rules.KH_PER_PGA * factor * pga for pga in pgas]
    retained = [1 - lost for lost in options.strength_reduction._values()]
    problem = problem_of(unit)
    slope = ShakenSlope(problem, weakened=min(retained) < 1)
    factors = slope.own_factors(khs, retained)
    rows = [
        {"level": level, "pga": pga, "kh": kh, "kv": rules.KV_PER_KH * kh, **_graded(unit, problem.method, fs)}
        for level, pga, kh, fs in zip(rules.LEVELS, pgas, khs, factors, strict=True)
    ]
    warnings = (*unit_warnings(unit, problem), *_surface_warnings(unit, slope, khs[-1], retained[-1], factors[-1]))
    solves, model = len(rows), None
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


def _surface_warnings(unit: SlopeUnit, slope: ShakenSlope, kh: float, retained: float, fs: float) -> Iterator[Caution]:
    """Look at the surface of the strongest level, where limits that the user may not have chosen can hold it."""
    if unit.problem:
        if solution := slope.own_mechanism(kh, retained):
            yield from (one._replace(text=f"at the very_rare level: {one.text}") for one in solution.cautions)
    elif unit.foundation_depth is None:
        # A circle runs deep only where the mobilised friction barely holds level ground against kh.
        friction = retained * (1 - (unit.ru or 0)) * math.tan(math.radians(unit.friction_angle))
        solution = slope.own_mechanism(kh, retained) if friction < fs * (kh + _DEEP_MARGIN) else None
        if solution and min(y for _, y in solution.surface.points) < -0.99 * unit.height:
            yield Caution(
                BASE_GOVERNS,
                "at the very_rare level the critical circle reaches the firm base, which was taken to lie one "
                "height under the toe. Give foundation_depth, as a deeper base gives a lower Fs.",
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
