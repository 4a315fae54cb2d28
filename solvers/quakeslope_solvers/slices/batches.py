"""The kernels that Python calls. A solve lowers `least`, the Fs so far of every sample, where it can."""

import math
from typing import Any

import numpy as np

from quakeslope_solvers.arrays import Floats, Records, Singles, record_type
from quakeslope_solvers.jit import entry_kernel, kernel
from quakeslope_solvers.samples import Samples
from quakeslope_solvers.slices.balance import final_fs, set_normals
from quakeslope_solvers.slices.circle_search import Ranking, critical_circle
from quakeslope_solvers.slices.estimates import Estimator, estimate
from quakeslope_solvers.slices.pool import Pool
from quakeslope_solvers.slices.sample import take_sample
from quakeslope_solvers.slices.trial import Trial

# The least Fs of a sample so far, and whether its surface has no root. A search for circles also tells which it is.
LEAST = record_type("fs exit entry bulge", "rootless")


def none_yet(count: int) -> Records:
    least = np.zeros(count, LEAST)
    least["fs"] = math.inf
    return least


@kernel
def keep_if_lower(trial: Trial, least: Any, fs: float) -> None:
    """Keep `fs` in a LEAST record, if it is the lowest so far."""
    if fs < least.fs:
        state = trial.state
        least.fs, least.rootless = fs, state.rootless
        least.exit, least.entry, least.bulge = state.exit, state.entry, state.bulge


@entry_kernel
def on_surface(trial: Trial, samples: Samples, least: Records) -> None:
    """Solve `trial.legs`, and leave the last sample's slices in `trial`, with their normal forces."""
    for index in range(least.size):
        take_sample(trial, samples, index)
        fs = final_fs(trial)
        keep_if_lower(trial, least[index], fs)
        if index == least.size - 1 and fs < math.inf:
            set_normals(trial)


@entry_kernel
def estimate_mechanisms(pool: Pool, ranking: Ranking, estimator: Estimator, shifts: Singles, out: Floats) -> None:
    """Fill a row of `out` for each sample, with the lowest estimate in each mechanism. It is infinite where none is."""
    for index in range(len(out)):
        estimate(estimator, shifts[index], ranking.estimates, ranking.scratch)
        for number in range(pool.mechanisms.size):
            lowest = math.inf
            for member in range(pool.mechanisms[number].first, pool.mechanisms[number].end):
                if ranking.estimates[member] < lowest:
                    lowest = ranking.estimates[member]
            out[index, number] = lowest


@entry_kernel
def on_circles(
    trial: Trial,
    pool: Pool,
    ranking: Ranking,
    estimator: Estimator,
    shifts: Singles,
    samples: Samples,
    least: Records,
) -> None:
    """Search, and leave the last sample's critical circle in `trial.legs`."""
    estimated = estimator.typical.size > 0
    for index in range(least.size):
        take_sample(trial, samples, index)
        if estimated:
            estimate(estimator, shifts[index], ranking.estimates, ranking.scratch)
        keep_if_lower(trial, least[index], critical_circle(trial, pool, ranking, estimated, least[index].fs))
