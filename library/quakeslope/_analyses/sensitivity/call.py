"""What drives Fs and the reliability."""

import time
from typing import Any

from quakeslope._analyses.sensitivity.data import SensitivityData, SensitivityOptions
from quakeslope._engine.solving import workers_for
from quakeslope._parts import ProgressCallback
from quakeslope._problem.loading import Source, load_quietly
from quakeslope._result import Result


class Sensitivity(SensitivityData, Result):
    __doc__ = SensitivityData.__doc__

    def _views(self) -> Any:
        from quakeslope._analyses.sensitivity.views import VIEWS

        return VIEWS


def sensitivity(
    problem: Source,
    samples: int = 100_000,
    seed: int = 0,
    estimator: str = "auto",
    threshold: float = 1.0,
    *,
    model_version: int | None = None,
    progress: ProgressCallback | None = None,
    scheduler: str | None = None,
) -> Sensitivity:
    """Rank the random variables by their share of the variance of Fs, and by what a shift of each does to Pf.

    Each variable, as truncated, is moved by up to its own std either way, and the same `samples` are counted again.
    With correlation, `total_index` is the share that the other variables cannot explain, and `first_order_index`
    includes the effect of those correlated with it. `auto` turns to `rare_event` where few samples fail.

    The other arguments are those of `reliability`.
    """
    from quakeslope._analyses.sensitivity.influence import find_influences  # brings SciPy, which a client does without

    started = time.perf_counter()
    problem = load_quietly(problem)
    options = SensitivityOptions._checked(
        {
            "samples": samples,
            "seed": seed,
            "estimator": estimator,
            "threshold": threshold,
            "model_version": model_version,
        }
    )
    fields = find_influences(problem, options, workers_for(progress, scheduler))
    return Sensitivity(**fields, seconds=time.perf_counter() - started)._about(problem, options)
