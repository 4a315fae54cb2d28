"""How the failure probability grows with the shaking."""

import time
from collections.abc import Sequence
from typing import Any

from quakeslope._analyses.fragility.data import KH_LEVELS, FragilityData, FragilityOptions
from quakeslope._engine.solving import workers_for
from quakeslope._parts import ProgressCallback
from quakeslope._problem.loading import Source, load_quietly
from quakeslope._result import Result


class Fragility(FragilityData, Result):
    __doc__ = FragilityData.__doc__

    def _views(self) -> Any:
        from quakeslope._analyses.fragility.views import VIEWS

        return VIEWS


def fragility(
    problem: Source,
    kh: Sequence[float] = KH_LEVELS,
    samples: int = 100_000,
    seed: int = 0,
    estimator: str = "auto",
    threshold: float = 1.0,
    *,
    limit: float | None = None,
    model_version: int | None = None,
    progress: ProgressCallback | None = None,
    scheduler: str | None = None,
) -> Fragility:
    """Find the failure probability at each `kh`, in g, and fit a lognormal curve to it.

    The counts are those of `reliability` on the problem with that kh, and with a random kh taken out. As kh varies,
    a wave keeps its frequency and amplification, `kv` stays fixed, and a kv from `kv_ratio` grows with kh. One
    surrogate serves the whole curve.

    With a `limit`, in m, it is the probability of moving past that, by the problem's `displacement` table. Each `kh`
    is then a level of the shaking, in g: the PGA, or the spectral acceleration that the model takes.

    `estimator` is `auto`, `surrogate` or `exact`. The other arguments are those of `reliability`.
    """
    from quakeslope._analyses.fragility.counting import count_curve  # brings SciPy, which a client does without
    from quakeslope._analyses.fragility.moving import displacement_curve

    started = time.perf_counter()
    problem = load_quietly(problem)
    options = FragilityOptions._checked(
        {
            "kh": kh,
            "samples": samples,
            "seed": seed,
            "estimator": estimator,
            "threshold": threshold,
            "limit": limit,
            "model_version": model_version,
        }
    )
    find = count_curve if options.limit is None else displacement_curve
    fields = find(problem, options, workers_for(progress, scheduler))
    return Fragility(**fields, seconds=time.perf_counter() - started)._about(problem, options)
