"""How the failure probability grows with the shaking."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from quakeslope._files import Source, load
from quakeslope._probability.details import LognormalFit
from quakeslope._probability.options import KH_LEVELS, FragilityOptions
from quakeslope._probability.results import Fragility
from quakeslope._probability.review import EXAMPLES, review
from quakeslope._probability.study import Study, random_part, unsolved_warnings
from quakeslope._problem import Problem, RandomVariable
from quakeslope._query import ProgressCallback, solver_for, workers_for
from quakeslope._summary import Interval
from quakeslope._variables import Uncertainty, uncertainty_of
from quakeslope_reliability.fragility import count_by_level, lognormal_fit
from quakeslope_reliability.intervals import FEW, binomial_interval
from quakeslope_reliability.marginals import Floats, Marginal, Uniform
from quakeslope_reliability.sampling import Sampler
from quakeslope_reliability.screening import Mask
from quakeslope_reliability.workers import Exact
from quakeslope_solvers.cautions import Caution, texts
from quakeslope_solvers.errors import ProblemError
from quakeslope_solvers.solver import Solver

_KH = "earthquake.kh"
_POOR_FIT = 0.05


def fragility(
    problem: Source,
    kh: Sequence[float] = KH_LEVELS,
    samples: int = 100_000,
    seed: int = 0,
    estimator: str = "auto",
    threshold: float = 1.0,
    *,
    progress: ProgressCallback | None = None,
    scheduler: str | None = None,
) -> Fragility:
    """Find the failure probability at each `kh`, in g, and fit a lognormal curve to it.

    The counts are those of `reliability` on the problem with that kh, and with a random kh taken out. A wave
    keeps its shape, `kv` its value, and `kv_ratio` its ratio. One surrogate serves the whole curve.
    """
    started = time.perf_counter()
    problem = load(problem)
    options = FragilityOptions._checked(
        {"kh": kh, "samples": samples, "seed": seed, "estimator": estimator, "threshold": threshold}
    )
    levels, order = np.unique(options.kh, return_inverse=True)
    problems = _at_levels(problem, options.kh, levels)
    study = Study(problems[len(problems) // 2], options.threshold, options.seed, workers_for(progress, scheduler))
    domain = _across_levels(problems[0], levels)
    solvers = {}
    for level, one in zip(levels.tolist(), problems, strict=True):
        solvers[level] = solver_for(one, study.random.names)
        study.workers.report("preparing", len(solvers), len(levels))
    by_level = _ByLevel(solvers, solver_for(domain[0], domain[1].names), study.solver.cost)
    study.exact = Exact(by_level.factors, by_level.cost, study.workers)
    if study.wants_surrogate(options.estimator, options.samples * len(levels)):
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
        *_curve_warnings(levels, counts[0], fit and fit.max_error),
        *study.warnings(problems[0], problems[-1]),
    )
    found = review(problem.method, by_level, examples, study.workers, warnings)
    return Fragility(
        kh=options.kh,
        failure_probability=tuple(count / options.samples for count in failures),
        confidence_interval=tuple(
            Interval(*binomial_interval(*pair, options.samples)) for pair in zip(failures, unsolved, strict=True)
        ),
        failures=failures,
        unsolved=unsolved,
        fit=LognormalFit(**fit._asdict()) if fit else None,
        samples=options.samples,
        estimator="surrogate" if study.surrogate else "exact",
        **study.fields(),
        warnings=texts([*dict.fromkeys(warnings), *found.warnings]),
        seconds=time.perf_counter() - started,
    )._about(problem, options)


def _at_levels(problem: Problem, asked: tuple[float, ...], levels: Floats) -> list[Problem]:
    """The problem with each kh, fixed."""
    if random_part(problem).names == (_KH,):
        raise ProblemError(
            "random_variables",
            f"{_KH} is the only one, and the curve sets it. Add another, or use `yield_coefficient`.",
        )
    if (ratio := problem.earthquake.kv_ratio) and ratio * levels[-1] <= -1:
        raise ProblemError(
            f"kh[{asked.index(levels[-1])}]",
            f"{levels[-1]:g} lifts the soil off, with a `kv_ratio` of {ratio:g}. Keep kh under {-1 / ratio:.3g}.",
        )
    others = {
        "random_variables": tuple(one for one in problem.random_variables if one.parameter != _KH),
        "correlations": tuple(one for one in problem.correlations if _KH not in one.between),
    }
    quakes = (problem.earthquake.model_copy(update={"kh": level}) for level in levels.tolist())
    return [problem.model_copy(update={**others, "earthquake": quake}) for quake in quakes]


@dataclass(frozen=True)
class _Spanning(Uniform):
    """Nearly uniform, but with some weight on each end itself, so that a model's domain holds both."""

    def value(self, score: Floats) -> Floats:
        return np.clip(self.min + (self.max - self.min) * (1.1 * ndtr(score) - 0.05), self.min, self.max)


def _across_levels(problem: Problem, levels: Floats) -> tuple[Problem, Uncertainty]:
    """The problem with kh as its last variable, spread over the levels, for one surrogate to learn."""
    low, high = float(levels[0]), float(levels[-1])
    if high - low < 0.01:
        low, high = max(high - 0.01, 0.0), max(high, 0.01)
    variable = RandomVariable(parameter=_KH, distribution="uniform", min=low, max=high)
    problem = problem.model_copy(update={"random_variables": (*problem.random_variables, variable)})
    random = uncertainty_of(problem)
    return problem, random._replace(space=random.space.replacing(len(random.names) - 1, Marginal(_Spanning(low, high))))


@dataclass(frozen=True)
class _ByLevel:
    """Solves rows that end in kh. Each level has the very solver of its own query, so the two agree to the last bit."""

    solvers: dict[float, Solver]
    between: Solver
    cost: float

    def factors(self, rows: Floats) -> Floats:
        factors, elsewhere = np.empty(len(rows)), np.ones(len(rows), bool)
        for level, solver in self.solvers.items():
            if (here := rows[:, -1] == level).any():
                factors[here], elsewhere[here] = solver.factors(rows[here, :-1]), False
        if elsewhere.any():
            factors[elsewhere] = self.between.factors(rows[elsewhere])
        return factors

    def rootless(self, values: Floats) -> Mask:
        """Of rows at the levels, as are those of `cautions`."""
        rootless = np.zeros(len(values), bool)
        for level in np.unique(values[:, -1]).tolist():
            here = values[:, -1] == level
            rootless[here] = self.solvers[level].rootless(values[here, :-1])
        return rootless

    def cautions(self, row: Floats) -> tuple[Caution, ...]:
        return self.solvers[row[-1]].cautions(row[:-1])


def _replacement_warnings(problem: Problem) -> Iterator[Caution]:
    if any(variable.parameter == _KH for variable in problem.random_variables):
        dropped = any(_KH in correlation.between for correlation in problem.correlations)
        yield Caution(
            "kh_replaced",
            f"The random {_KH} was replaced by each kh of the curve{', and its correlations dropped' * dropped}.",
        )


def _curve_warnings(levels: Floats, failures: np.ndarray, misfit: float | None) -> Iterator[Caution]:
    if few := [f"{level:g}" for level in levels[failures < FEW]]:
        yield (
            Caution(
                "few_failures",
                f"Fewer than {FEW} samples failed at kh = {', '.join(few)}: there, go by the interval, or use more "
                "samples or `reliability` with the `rare_event` estimator.",
            )
        )
    if misfit is None:
        yield Caution(
            "no_fit",
            "No lognormal curve was fitted: it needs two values of kh at which Pf is between 0 and 1, and rising.",
        )
    elif misfit > _POOR_FIT:
        yield Caution(
            "poor_fit", f"The lognormal curve is up to {misfit:.2f} from the counted probabilities: go by those."
        )
