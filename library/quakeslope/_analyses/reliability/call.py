"""The failure probability, and the samples that it is counted from."""

import time
from typing import Any

from quakeslope._analyses.reliability.data import FieldOptions, ReliabilityData, ReliabilityOptions, SamplingOptions
from quakeslope._analyses.reliability.details import FieldValues
from quakeslope._engine.solving import workers_for
from quakeslope._parts import ProgressCallback
from quakeslope._problem.loading import Source, load, load_quietly
from quakeslope._problem.model import has_fields
from quakeslope._result import Result
from quakeslope_solvers.errors import ProblemError
from quakeslope_solvers.samples import Floats


class Reliability(ReliabilityData, Result):
    __doc__ = ReliabilityData.__doc__

    def _views(self) -> Any:
        from quakeslope._analyses.reliability.views import VIEWS

        return VIEWS


def sample(problem: Source, samples: int = 100_000, seed: int = 0, *, sampling: str = "random") -> dict[str, Floats]:
    """Return, by parameter, the first `samples` of the samples that `reliability` draws with this seed.

    Each array is in the unit that the problem has for its parameter. `sampling` is `random`, `latin_hypercube` or
    `sobol`. Latin hypercubes are the same only for the same number of samples. A random field has no one value, and is
    left out: see `sample_field`.
    """
    from quakeslope._analyses.reliability.estimation import samples_of  # brings SciPy

    options = SamplingOptions._checked({"samples": samples, "seed": seed, "sampling": sampling})
    return samples_of(load(problem), options)


def sample_field(problem: Source, sample: int = 0, seed: int = 0) -> dict[str, FieldValues]:
    """Return, by parameter, the random fields of one of the samples that `reliability` draws with this seed.

    `sample` counts from 0, as the `number` of a result's `failing_samples` does. Each field has the arrays `x`, `y`,
    `values` and `inside`, in m and in the parameter's unit.
    """
    options, problem = FieldOptions._checked({"sample": sample, "seed": seed}), load(problem)
    if not has_fields(problem):
        raise ProblemError("random_variables", "none of them has a `field`. Add a `field` to one, or use `sample`.")
    from quakeslope._analyses.reliability.field_values import fields_of_sample  # brings SciPy and numba

    return fields_of_sample(problem, options.sample, options.seed)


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
    model_version: int | None = None,
    progress: ProgressCallback | None = None,
    scheduler: str | None = None,
) -> Reliability:
    """Estimate the probability that Fs is under `threshold`, with a new search for every sample.

    `exact` solves every sample. `surrogate` counts the same failures, solving only those near the threshold.
    `auto` takes the cheaper of the two. `rare_event` is for probabilities too small to count. `form` finds the
    design point, and `joint_distribution` the density of Fs; these two draw no samples. Random fields take
    `auto`, `surrogate` and `exact`.

    `samples` is 100,000 unless given. With `target_cov`, a standard error of Pf over Pf to stop at, and with
    `rare_event`, it is the most that may be drawn. `sampling` is `random`, `latin_hypercube` or `sobol`.
    `consequences` is how many failures to solve for the size and place of the slide (True: 500).
    `hold_surface` also answers for the one surface that is critical at the mean values.
    `model_version` pins the surrogate: it is a version of the family model if the samples lie in its domain, and
    otherwise of the problem's site model. That version is then used, and nothing is trained.

    `progress` is called as the work goes on, and may raise to stop it. `scheduler` is the address of a Dask
    cluster, which then runs the exact solves.
    """
    from quakeslope._analyses.reliability.estimation import estimate_failure  # brings SciPy

    started = time.perf_counter()
    problem = load_quietly(problem)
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
            "model_version": model_version,
        }
    )
    fields = estimate_failure(problem, options, workers_for(progress, scheduler))
    return Reliability(**fields, seconds=time.perf_counter() - started)._about(problem, options)
