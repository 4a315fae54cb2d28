"""The failure probability, and the samples that it is counted from."""

import time
from collections.abc import Iterator
from typing import Any

from quakeslope._analyses.reliability.consequences import consequences_of
from quakeslope._analyses.reliability.data import ReliabilityData, ReliabilityOptions, SamplingOptions
from quakeslope._analyses.reliability.estimators import ESTIMATORS
from quakeslope._analyses.reliability.fixed_surface import FixedSurface
from quakeslope._engine.review import review
from quakeslope._engine.solving import workers_for
from quakeslope._engine.study import Study, random_part
from quakeslope._parts import ProgressCallback
from quakeslope._problem.loading import Source, load
from quakeslope._result import Result
from quakeslope_reliability.intervals import moment_indices
from quakeslope_reliability.marginals import Floats
from quakeslope_reliability.monte_carlo import draw
from quakeslope_solvers.cautions import Caution, texts
from quakeslope_solvers.errors import ProblemError

_MAX_VALUES = 200_000_000  # that `sample` returns at once


class Reliability(ReliabilityData, Result):
    __doc__ = ReliabilityData.__doc__

    def _views(self) -> Any:
        from quakeslope._analyses.reliability.views import VIEWS

        return VIEWS


def sample(problem: Source, samples: int = 100_000, seed: int = 0, *, sampling: str = "random") -> dict[str, Floats]:
    """Return, by parameter, the first `samples` of the samples that `reliability` draws with this seed.

    Each array is in the unit that the problem has for its parameter. `sampling` is `random`, `latin_hypercube` or
    `sobol`. Latin hypercubes are the same only for the same number of samples.
    """
    options = SamplingOptions._checked({"samples": samples, "seed": seed, "sampling": sampling})
    random = random_part(load(problem))
    if options.samples * len(random.names) > _MAX_VALUES:
        raise ProblemError(
            "samples", f"{options.samples:,} would pass the limit of {_MAX_VALUES:,} values. Ask for fewer."
        )
    rows = draw(random.space, options.seed, 0, options.samples, workers_for(None), options.sampling)
    return {name: column.copy() for name, column in zip(random.names, rows.T, strict=True)}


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
    `auto` takes the cheaper of the two. `rare_event` is for probabilities too small to count. `form` finds the
    design point, and `joint_distribution` the density of Fs; these two draw no samples.

    `samples` is 100,000 unless given. With `target_cov`, a standard error of Pf over Pf to stop at, and with
    `rare_event`, it is the most that may be drawn. `sampling` is `random`, `latin_hypercube` or `sobol`.
    `consequences` is how many failures to solve for the size and place of the slide (True: 500).
    `hold_surface` also answers for the one surface that is critical at the mean values.

    `progress` is called as the work goes on, and may raise to stop it. `scheduler` is the address of a Dask
    cluster, which then runs the exact solves.
    """
    started = time.perf_counter()
    problem = load(problem)
    options = ReliabilityOptions._checked(
        {
            "samples": samples,
            "seed": seed,
            "estimator": estimator,
            "threshold": threshold,
            "sampling": sampling,
            "target_cov": target_cov,
            "consequences": consequences,
            "hold_surface": hold_surface,
        }
    )
    study = Study(problem, options.threshold, options.seed, workers_for(progress, scheduler))
    held = FixedSurface(study) if options.hold_surface else None  # first, as it may refuse
    fields, warnings, examples, count = ESTIMATORS[options.estimator](study, options)
    if options.consequences and count:
        fields["consequences"] = consequences_of(study, count, options.consequences)
    if held:
        fields["held_surface"] = held.answer(options, fields["samples"], fields["failure_probability"])
        study.exact.solves += fields["held_surface"].exact_solves
    warnings += [*_idle_options(options), *study.warnings()]
    found = review(problem.method, study.solver, examples, study.workers, warnings, options.estimator)
    normal, lognormal = moment_indices(fields.get("mean_fs"), fields.get("std_fs"), options.threshold)
    return Reliability(
        **fields,
        **study.fields(),
        normal_index=normal,
        lognormal_index=lognormal,
        rootless=found.rootless,
        warnings=texts([*warnings, *found.warnings]),
        seconds=time.perf_counter() - started,
    )._about(problem, options)


def _idle_options(options: ReliabilityOptions) -> Iterator[Caution]:
    if not options.draws_samples and (options.samples or options.seed):
        yield Caution("idle_option", f"{options.estimator} draws no samples, so `samples` and `seed` are unused.")
