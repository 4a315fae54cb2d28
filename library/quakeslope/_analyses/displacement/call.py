"""How far the slope moves in an earthquake, and how often."""

import time
from collections.abc import Sequence
from typing import Any

from quakeslope._analyses.displacement.data import LIMITS, DisplacementData, DisplacementOptions
from quakeslope._engine.solving import workers_for
from quakeslope._parts import ProgressCallback
from quakeslope._problem.loading import Source, load_quietly
from quakeslope._result import Result


class Displacement(DisplacementData, Result):
    __doc__ = DisplacementData.__doc__

    def _views(self) -> Any:
        from quakeslope._analyses.displacement.views import VIEWS

        return VIEWS


def displacement(
    problem: Source,
    limits: Sequence[float] = LIMITS,
    samples: int = 100_000,
    seed: int = 0,
    estimator: str = "auto",
    years: float = 50.0,
    *,
    model_version: int | None = None,
    progress: ProgressCallback | None = None,
    scheduler: str | None = None,
) -> Displacement:
    """Find the probability that the slope's permanent displacement passes each of the `limits`, in m.

    The problem's `displacement` table gives the model and the shaking. Each sample of its random variables has a yield
    coefficient of its own, with new searches. For one earthquake, a sample that fails unshaken passes every limit.
    With a hazard curve, the probability is that in so many `years`, among the samples that stand unshaken.

    `estimator` is `auto`, `surrogate` or `exact`. The other arguments are those of `reliability`.
    """
    from quakeslope._analyses.displacement.estimation import estimate  # brings SciPy, which a client does without

    started = time.perf_counter()
    problem = load_quietly(problem)
    options = DisplacementOptions._checked(
        {
            "limits": limits,
            "samples": samples,
            "seed": seed,
            "estimator": estimator,
            "years": years,
            "model_version": model_version,
        }
    )
    fields = estimate(problem, options, workers_for(progress, scheduler))
    return Displacement(**fields, seconds=time.perf_counter() - started)._about(problem, options)
