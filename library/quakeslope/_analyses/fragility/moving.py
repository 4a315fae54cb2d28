"""The probability of moving past a limit at each level of the shaking. All share their yield coefficients."""

from typing import Any

import numpy as np

from quakeslope._analyses.fragility.counting import fit_warnings
from quakeslope._analyses.fragility.data import FragilityOptions, LognormalFit
from quakeslope._engine.movement.study import MovementStudy
from quakeslope._engine.movement.warnings import movement_warnings
from quakeslope._problem.model import Problem
from quakeslope_reliability.fragility import lognormal_fit
from quakeslope_reliability.workers import Workers
from quakeslope_solvers.cautions import texts


def displacement_curve(problem: Problem, options: FragilityOptions, workers: Workers) -> dict[str, Any]:
    """The fields of a `Fragility`, but for its time."""
    assert options.limit is not None
    levels, order = np.unique(options.kh, return_inverse=True)
    study = MovementStudy(problem, options.seed, workers, options.model_version)
    chances = [study.movement.chance(options.limit, level) if level else np.zeros_like for level in levels.tolist()]
    study.sample(options.samples, options.estimator, chances, counts_failures=True)
    means = [study.mean(index) for index in range(len(levels))]
    fit = lognormal_fit(levels, np.array([mean.value for mean in means]))
    asked, yields = [means[index] for index in order], study.yields
    warnings = movement_warnings(study, [options.limit], levels[levels > 0].tolist())
    return {
        "kh": options.kh,
        "failure_probability": tuple(mean.value for mean in asked),
        "confidence_interval": tuple(mean.interval for mean in asked),
        "failures": tuple(round(mean.value * yields.samples) for mean in asked),
        "unsolved": (round(yields.unsolved),) * len(asked),
        "fit": LognormalFit(**fit._asdict()) if fit else None,
        "threshold": options.threshold,
        "limit": options.limit,
        "measure": study.mass.measure,
        "static_failure_probability": study.static_failure().value,
        "yield_verification": study.verification(),
        **study.fields(),
        "warnings": texts([*dict.fromkeys(warnings), *fit_warnings(fit and fit.max_error)]),
    }
