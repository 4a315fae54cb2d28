"""Run an estimator, and add what is asked for beside the probability."""

import logging
from collections.abc import Iterator
from typing import Any

from quakeslope._analyses.reliability.consequences import consequences_of, failing_samples
from quakeslope._analyses.reliability.data import ReliabilityOptions, SamplingOptions
from quakeslope._analyses.reliability.estimators import COUNTING, ESTIMATORS
from quakeslope._analyses.reliability.fixed_surface import FixedSurface
from quakeslope._engine.review import review
from quakeslope._engine.solving import workers_for
from quakeslope._engine.study import Study, random_part
from quakeslope._problem.model import Problem, has_fields
from quakeslope_reliability.intervals import moment_indices
from quakeslope_reliability.marginals import Floats
from quakeslope_reliability.monte_carlo import draw
from quakeslope_reliability.workers import Workers
from quakeslope_solvers.cautions import Caution, texts
from quakeslope_solvers.errors import ProblemError

_MAX_VALUES = 200_000_000  # that `sample` returns at once

_log = logging.getLogger(__name__)


def samples_of(problem: Problem, options: SamplingOptions) -> dict[str, Floats]:
    random = random_part(problem)
    if options.samples * len(random.names) > _MAX_VALUES:
        raise ProblemError(
            "samples",
            f"{options.samples:,} samples of all the variables would pass the limit of {_MAX_VALUES:,} values. Ask "
            "for fewer.",
        )
    fields = [random.names[column] for column in random.space.keys]
    if len(fields) == len(random.names):
        raise ProblemError(
            "random_variables",
            "every variable is a random field, which has no single value in a sample. Use `sample_field`.",
        )
    if fields:
        _log.warning(
            "These variables are random fields, and were left out: %s. Use `sample_field` for them.", ", ".join(fields)
        )
    rows = draw(random.space, options.seed, 0, options.samples, workers_for(None), options.sampling)
    return {name: column.copy() for name, column in zip(random.names, rows.T, strict=True) if name not in fields}


def estimate_failure(problem: Problem, options: ReliabilityOptions, workers: Workers) -> dict[str, Any]:
    """The fields of a `Reliability`, but for its time."""
    if has_fields(problem) and options.estimator not in COUNTING:
        raise ProblemError(
            "estimator",
            f"{options.estimator!r} cannot take random fields, as a field has thousands of variables and no single "
            "design point. Use `auto`, which counts the failures; or `surrogate` or `exact`.",
        )
    study = Study(problem, options.threshold, options.seed, workers, options.model_version)
    held = FixedSurface(study) if options.hold_surface else None  # first, as it may refuse
    fields, warnings, examples, count = ESTIMATORS[options.estimator](study, options)
    if options.consequences and count:
        fields["consequences"] = consequences_of(study, count, options.consequences)
    if study.random.fields and count:
        fields["failing_samples"] = failing_samples(study, count)
    if held:
        fields["held_surface"] = held.answer(options, fields["samples"], fields["failure_probability"])
        study.exact.solves += fields["held_surface"].exact_solves
    mean, std = fields.get("mean_fs"), fields.get("std_fs")
    warnings += [*_idle_options(problem, options), *study.moment_warnings(mean, std), *study.warnings()]
    found = review(problem.method, study.solver, examples, study.workers, warnings, options.estimator)
    normal, lognormal = moment_indices(mean, std, options.threshold)
    return {
        **fields,
        **study.fields(),
        "normal_index": normal,
        "lognormal_index": lognormal,
        "rootless": found.rootless,
        "warnings": texts([*warnings, *found.warnings]),
    }


def _idle_options(problem: Problem, options: ReliabilityOptions) -> Iterator[Caution]:
    if not options.draws_samples and (options.samples or options.seed):
        yield Caution("idle_option", f"{options.estimator} draws no samples, so `samples` and `seed` are unused.")
    if has_fields(problem) and options.sampling != "random":
        yield Caution(
            "idle_option",
            f"{options.sampling} sampling applies only to the variables that are not random fields. The fields are "
            "still drawn at random.",
        )
