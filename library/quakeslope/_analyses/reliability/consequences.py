"""How large the slides are, and where: from exact solves of a fair subsample, as Xu recommends."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from quakeslope._analyses.reliability.details import (
    Consequences,
    CriticalSurface,
    FailingSample,
    Histogram,
    Slides,
    Spread,
)
from quakeslope._engine.study import Study
from quakeslope._parts import Interval
from quakeslope_reliability.intervals import binomial_interval
from quakeslope_reliability.marginals import Floats
from quakeslope_reliability.monte_carlo import Count, draw
from quakeslope_solvers.errors import NoSolutionError
from quakeslope_solvers.solution import SlipSurface, Solution
from quakeslope_solvers.solver import Solver

_BINS = 24
_OUTLINE_POINTS = 9
_ALIKE = 0.15  # surfaces whose points are on average this share of a typical length apart form a group
_MAX_GROUPS = 8
_DRAWN_FAILURES = 3


def consequences_of(study: Study, count: Count, size: int) -> Consequences:
    """Solve up to `size` of the failures, and as many samples whatever their Fs."""
    failed = _slides(study, count.kept.fair_failures(size))
    every = _slides(study, draw(study.random.space, study.seed, 0, min(size, count.samples), study.workers))
    if every is None:
        raise study.nothing_solved()
    probability = count.estimate.probability
    volume = failed.volume.mean if failed and failed.volume else 0.0
    return Consequences(
        among_failures=failed,
        among_all=every,
        expected_area=probability * failed.area.mean if failed else 0.0,
        expected_volume=probability * volume if every.volume else None,
    )


def failing_samples(study: Study, count: Count) -> tuple[FailingSample, ...]:
    """The first few, to draw. Like those of a review, their solves are not counted."""
    rows, numbers = count.kept.failed_rows[:_DRAWN_FAILURES], count.kept.failed_numbers.tolist()
    solutions = study.workers.spread(partial(_solution, study.solver), rows)
    return tuple(
        FailingSample(number=number, factor_of_safety=solution.factor_of_safety, surface=solution.surface)
        for number, solution in zip(numbers, solutions, strict=False)
        if solution
    )


def _solution(solver: Solver, row: Floats) -> Solution | None:
    try:
        return solver.solve(row).model_copy(update={"slices": ()})
    except NoSolutionError:
        return None


def _slides(study: Study, rows: Floats) -> Slides | None:
    solutions = []
    for done, solution in enumerate(study.workers.spread(partial(_solution, study.solver), rows), 1):
        solutions += [solution] if solution else []
        study.workers.report("consequences", done, len(rows))
    study.exact.solves += len(rows)
    if not solutions:
        return None
    volumes = [one.volume for one in solutions if one.volume is not None]
    times = [one.critical_time for one in solutions if one.critical_time is not None]
    return Slides(
        samples=len(solutions),
        area=_spread([one.area for one in solutions]),
        volume=_spread(volumes) if volumes else None,
        critical_time=_spread(times) if times else None,
        surfaces=_groups(solutions),
    )


def _spread(values: Sequence[float]) -> Spread:
    p05, median, p95 = np.quantile(values, [0.05, 0.5, 0.95]).tolist()
    spare = 1e-6 * max(abs(median), 1e-6)  # so that equal values have bins too
    counts, edges = np.histogram(values, _BINS, (min(values), max(values) + spare))
    return Spread(
        mean=float(np.mean(values)),
        std=float(np.std(values, ddof=min(len(values) - 1, 1))),
        p05=p05,
        median=median,
        p95=p95,
        histogram=Histogram(edges=tuple(edges.tolist()), counts=tuple(counts.tolist())),
    )


def _outline(surface: SlipSurface) -> Floats:
    """Points at equal steps along the surface."""
    points = np.array(surface.points)
    along = np.concatenate([[0.0], np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))])
    steps = np.linspace(0, along[-1], _OUTLINE_POINTS)
    return np.column_stack([np.interp(steps, along, column) for column in points.T])


def _groups(solutions: list[Solution]) -> tuple[CriticalSurface, ...]:
    """No two samples have quite the same critical surface, so like ones are counted together (average linkage)."""
    from scipy.cluster.hierarchy import fcluster, linkage  # a slow import

    outlines = np.array([_outline(one.surface) for one in solutions])
    length = np.median(np.linalg.norm(outlines[:, -1] - outlines[:, 0], axis=1))
    shapes, labels = outlines.reshape(len(outlines), -1) / np.sqrt(_OUTLINE_POINTS), np.ones(1, int)
    if len(solutions) > 1:
        tree = linkage(shapes, "average")
        fewest = tree[-_MAX_GROUPS, 2] if len(tree) >= _MAX_GROUPS else 0.0
        labels = fcluster(tree, max(_ALIKE * length, fewest), "distance")
    groups = []
    for label in np.unique(labels):
        members = np.flatnonzero(labels == label)
        central = members[np.argmin(np.linalg.norm(shapes[members] - shapes[members].mean(axis=0), axis=1))]
        group = CriticalSurface(
            surface=solutions[central].surface,
            count=len(members),
            share=len(members) / len(solutions),
            confidence_interval=Interval(*binomial_interval(len(members), 0, len(solutions))),
            mean_area=float(np.mean([solutions[index].area for index in members])),
            mean_fs=float(np.mean([solutions[index].factor_of_safety for index in members])),
        )
        groups.append(group)
    return tuple(sorted(groups, key=lambda group: -group.count))
