"""The failure probability, and the samples that it is counted from."""

import time
from collections.abc import Iterator

from quakeslope._files import load
from quakeslope._probability.details import Histogram
from quakeslope._probability.options import ReliabilityOptions, SamplingOptions
from quakeslope._probability.results import Reliability
from quakeslope._problem import Problem
from quakeslope._query import ProgressCallback, Source, exact_for, solver_for, workers_for
from quakeslope._summary import Interval
from quakeslope._variables import Uncertainty, uncertainty_of
from quakeslope_reliability.intervals import binomial_interval, reliability_index
from quakeslope_reliability.marginals import Floats
from quakeslope_reliability.monte_carlo import Count, draw, monte_carlo
from quakeslope_reliability.screening import BruteForce, Judge
from quakeslope_solvers.checks import idle_inputs
from quakeslope_solvers.errors import NoSolutionError, ProblemError

_MOST_VALUES = 200_000_000  # that `sample` returns at once
_FEW_FAILURES = 10
# A first surrogate query costs about this many solves, and this many seconds beside them.
_SURROGATE_SOLVES, _SURROGATE_SECONDS = 2500, 3.0


def _random_part(problem: Problem) -> Uncertainty:
    if not problem.random_variables:
        raise ProblemError(
            "random_variables",
            "there are none, so there is no probability to find. Add some, or use `analyze`.",
        )
    return uncertainty_of(problem)


def sample(problem: Source, samples: int = 100_000, seed: int = 0) -> dict[str, Floats]:
    """Return, by parameter, the first `samples` of the samples that `reliability` draws with this seed."""
    options = SamplingOptions._checked({"samples": samples, "seed": seed})
    random = _random_part(load(problem))
    if options.samples * len(random.names) > _MOST_VALUES:
        raise ProblemError(
            "samples", f"{options.samples:,} would pass the limit of {_MOST_VALUES:,} values. Ask for fewer."
        )
    rows = draw(random.space, options.seed, 0, options.samples, workers_for(None))
    return dict(zip(random.names, rows.T.copy(), strict=True))


def reliability(
    problem: Source,
    samples: int | None = None,
    seed: int = 0,
    estimator: str = "auto",
    threshold: float = 1.0,
    *,
    sampling: str = "random",
    target_cov: float | None = None,
    consequences: int = 0,
    hold_surface: bool = False,
    progress: ProgressCallback | None = None,
    scheduler: str | None = None,
) -> Reliability:
    """Estimate the probability that Fs is under `threshold`, with a new search for every sample.

    `exact` solves every sample. `surrogate` counts the same failures, solving only those near the threshold.
    `auto` takes the cheaper of the two. `progress` is called as the work goes on, and may raise to stop it.
    """
    started = time.perf_counter()
    problem = load(problem)
    options = ReliabilityOptions._checked(
        {
            "samples": 100_000 if samples is None else samples,
            "seed": seed,
            "estimator": estimator,
            "threshold": threshold,
        }
    )
    random = _random_part(problem)
    solver = solver_for(problem, random.names)
    exact, surrogate = exact_for(solver, progress, scheduler), None
    cheap = problem.surface or (options.samples - _SURROGATE_SOLVES) * solver.cost < _SURROGATE_SECONDS
    judge: Judge = BruteForce(exact)
    if options.estimator == "surrogate" or (options.estimator == "auto" and not cheap):
        from quakeslope._surrogates import SiteSurrogate  # brings ONNX Runtime

        surrogate = SiteSurrogate(problem, random, exact, options.threshold, options.seed)
        judge = surrogate.screen
    count = monte_carlo(random.space, judge, options.samples, options.seed, options.threshold, exact.workers)
    if count.unsolved == count.samples:
        raise NoSolutionError(f"No sample has a solution by {problem.method}. `analyze` may tell why.")
    probability = count.failures / count.samples
    return Reliability(
        failure_probability=probability,
        confidence_interval=Interval(*binomial_interval(count.failures, count.unsolved, count.samples)),
        failures=count.failures,
        samples=count.samples,
        exact_solves=exact.solves,
        unsolved=count.unsolved,
        reliability_index=reliability_index(probability),
        mean_fs=count.mean,
        std_fs=count.std,
        histogram=Histogram(edges=tuple(count.edges.tolist()), counts=tuple(count.counts.tolist())),
        estimator="surrogate" if surrogate else "exact",
        method=problem.method,
        threshold=options.threshold,
        seed=options.seed,
        verification=surrogate.verification() if surrogate else None,
        warnings=(
            *_count_warnings(count),
            *random.warnings,
            *idle_inputs(problem),
            *(surrogate.warnings if surrogate else ()),
        ),
        seconds=time.perf_counter() - started,
    )


def _count_warnings(count: Count) -> Iterator[str]:
    if count.unsolved:
        yield (
            f"{count.unsolved:,} samples have no solution. The probability leaves them out of the failures; "
            "the interval's upper end counts them all."
        )
    if count.failures < _FEW_FAILURES:
        yield (
            f"Only {count.failures} of {count.samples:,} samples failed, too few to fix the probability: "
            "go by the interval, or use more samples."
        )
