"""The table of estimators. Each returns its own fields of a `Reliability`."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from quakeslope._analyses.reliability.data import ReliabilityOptions
from quakeslope._analyses.reliability.details import Checkpoint, Density, DesignPoint, DesignValue, Histogram
from quakeslope._engine.costs import pays_by_constants
from quakeslope._engine.review import EXAMPLES
from quakeslope._engine.study import Study, estimate_fields, unsolved_warnings
from quakeslope._parts import Interval
from quakeslope_reliability import form, rare_event
from quakeslope_reliability.examples import Examples
from quakeslope_reliability.form import LimitState, design_points
from quakeslope_reliability.intervals import MIN_EVENTS, Estimate
from quakeslope_reliability.monte_carlo import Count, Target, monte_carlo
from quakeslope_reliability.sampling import Sampler
from quakeslope_solvers.cautions import Caution
from quakeslope_solvers.errors import NoSolutionError, ProblemError
from quakeslope_solvers.parameters import KH, paths_of
from quakeslope_solvers.strength.models import MONOTONIC

COUNTING = ("auto", "surrogate", "exact")  # the estimators that count failures among samples as they occur

_FIRST_SOLVED, _FIRST_SCREENED = 1024, 32_768  # samples before the first look at the precision
_QUADRATURE_SECONDS, _QUADRATURE_SOLVES = 20.0, 20_000  # a quadrature may take the greater of the two
_NO_SAMPLES = {"failures": 0, "samples": 0, "unsolved": 0}
_OWN_SEED = 0  # for the examples of an estimator that takes no seed


class Estimation(NamedTuple):
    fields: dict[str, Any]
    warnings: list[Caution]
    examples: Examples
    counted: Count | None = None


def _keep(options: ReliabilityOptions) -> int:
    return max(options.consequences, EXAMPLES)


def _monte_carlo(study: Study, options: ReliabilityOptions) -> Estimation:
    sampler, samples = Sampler(study.random.space, options.seed, options.sampling), options.max_samples

    def count(samples: int, target: Target | None) -> Count:
        return monte_carlo(sampler, study.classifier, samples, options.threshold, study.workers, target, _keep(options))

    target = Target(options.target_cov, _FIRST_SOLVED) if options.target_cov else None
    expected: float = samples
    if target and options.estimator == "auto" and study.model_version is None:
        if screens := _pays(study, samples):
            pilot = count(target.first, None)  # to learn whether a surrogate would pay
            if target.reached(pilot):
                return _counted(study, pilot, options, "exact", target)
            expected = min(target.needed(pilot), samples)
            screens = _pays(study, expected)
    else:
        screens = study.wants_surrogate(options.estimator, samples)
    if screens:
        study.screen(expected)
        target = target and target._replace(first=_FIRST_SCREENED)
    return _counted(study, count(samples, target), options, "surrogate" if study.surrogate else "exact", target)


def _pays(study: Study, samples: float) -> bool:
    return not study.problem.surface and pays_by_constants(study.problem, samples, study.solver.cost)


def _rare_event(study: Study, options: ReliabilityOptions) -> Estimation:
    if not study.problem.surface or study.model_version is not None:
        study.screen(rare_event.PILOT, audit=rare_event.AUDIT)
    space, target = study.random.space, Target(options.target_cov or rare_event.COV, rare_event.PILOT)
    count, designs = rare_event.rare_event(
        Sampler(space, options.seed, options.sampling),
        LimitState(space, study.exact, options.threshold),
        study.classifier,
        options.max_samples,
        options.threshold,
        study.workers,
        target.cov,
        _keep(options),
    )
    estimation = _counted(study, count, options, "rare_event", target)
    estimation.fields["design_points"] = _described(study, designs)
    if not designs:
        estimation.warnings.append(
            Caution(
                "no_design_point",
                "No design point was found, so the samples were drawn from the stated distributions, unweighted, as "
                "in plain Monte Carlo.",
            )
        )
    if options.samples and count.samples < options.samples and not options.target_cov:
        estimation.warnings.append(
            Caution(
                "samples_unused",
                f"{count.samples:,} of the {options.samples:,} samples were enough for a standard error of "
                f"{100 * target.cov:g} % of the probability. Give a lower `target_cov` to use more.",
            )
        )
    return estimation


def _counted(study: Study, count: Count, options: ReliabilityOptions, name: str, target: Target | None) -> Estimation:
    if count.unsolved == count.samples:
        raise study.nothing_solved()
    histogram = Histogram(edges=tuple(count.edges.tolist()), counts=tuple(count.counts.tolist()))
    fields = {
        **estimate_fields(count.estimate),
        "failures": count.failures,
        "samples": count.samples,
        "unsolved": count.unsolved,
        "cov": count.estimate.cov,
        "mean_fs": count.mean,
        "std_fs": count.std,
        "histogram": histogram if histogram.counts else None,
        "estimator": name,
        "sampling": options.sampling,
        "convergence": tuple(
            Checkpoint(samples=samples, failure_probability=probability, confidence_interval=Interval(*interval))
            for samples, probability, interval, _ in count.convergence
        ),
    }
    warnings = [*unsolved_warnings(count.unsolved), *_precision_warnings(study, count, name, target)]
    return Estimation(fields, warnings, count.kept.examples(EXAMPLES), count)


def _precision_warnings(study: Study, count: Count, name: str, target: Target | None) -> Iterator[Caution]:
    remedy = "use more samples or the `rare_event` estimator"
    if name == "rare_event" or study.random.fields:
        remedy = "raise `samples`"
    if count.failures < MIN_EVENTS:
        yield Caution(
            "few_failures",
            f"{f'Only {count.failures}' if count.failures else 'None'} of {count.samples:,} samples failed, too few "
            f"for a precise probability: rely on the 95 % interval, or {remedy}.",
        )
    elif target and not target.reached(count):
        yield Caution(
            "target_missed",
            f"Sampling stopped at the limit of {count.samples:,} samples, before it reached the `target_cov` of "
            f"{target.cov:g}. The standard error is {count.estimate.cov:.2g} of the probability. About "
            f"{target.needed(count):.2g} samples would reach the target: {remedy}.",
        )


def _form(study: Study, options: ReliabilityOptions) -> Estimation:
    designs = design_points(LimitState(study.random.space, study.exact, options.threshold))
    if not designs:
        raise NoSolutionError(
            f"form found no point at which Fs is {options.threshold:g}: Fs may not reach that value for any values of "
            "the random variables. Use the `auto` estimator."
        )
    index, warnings = designs[0].index, []
    if len(designs) > 1:
        others = ", ".join(f"{design.index:.2f}" for design in designs[1:6])
        warnings.append(
            Caution(
                "several_design_points",
                f"There is more than one design point: besides the nearest, with index {index:.2f}, others have "
                f"{others}. The probability counts the nearest alone: use the `rare_event` estimator for them all.",
            )
        )
    fields = {"failure_probability": float(ndtr(-index)), "reliability_index": index, "estimator": "form"}
    space = study.random.space
    rows = space.values(np.array([design.point for design in designs]))
    examples = Examples(space.first_samples(_OWN_SEED, EXAMPLES), failures=rows[:1], nearest=rows)
    return Estimation({**fields, **_NO_SAMPLES, "design_points": _described(study, designs)}, warnings, examples)


def _described(study: Study, designs: list[form.DesignPoint]) -> tuple[DesignPoint, ...]:
    names, space = study.random.names, study.random.space

    def described(design: form.DesignPoint) -> DesignPoint:
        columns = space.values(design.point[None])[0], space.factor @ design.point, design.importance(space)
        parameters = {
            name: DesignValue(value=value, score=score, importance=importance)
            for name, value, score, importance in zip(names, *columns, strict=True)
        }
        return DesignPoint(reliability_index=design.index, parameters=parameters)

    return tuple(map(described, designs))


def _joint_distribution(study: Study, options: ReliabilityOptions) -> Estimation:
    from quakeslope_reliability.joint import MAX_VARIABLES, NoPivotError, joint_distribution  # slow imports

    names, space = study.random.names, study.random.space
    if len(names) > MAX_VARIABLES:
        raise ProblemError(
            "estimator",
            f"joint_distribution takes at most {MAX_VARIABLES} random variables, not {len(names)}. "
            "Use `auto`, or `rare_event` for a small probability.",
        )
    pivots = [index for index, path in enumerate(paths_of(study.problem, names)) if path in MONOTONIC or path == KH]
    solves = max(_QUADRATURE_SOLVES, round(_QUADRATURE_SECONDS / study.solver.cost))
    try:
        joint = joint_distribution(space, study.exact, options.threshold, pivots, solves, EXAMPLES)
    except NoPivotError:
        raise ProblemError(
            "estimator",
            "joint_distribution has no variable to solve for: it needs a random cohesion, `kh`, `strength_factor`, "
            "`ucs_mpa`, `shansep.ratio` or `power_curve.coefficient` over whose range Fs has a solution and only "
            f"rises or only falls. None of {', '.join(names)} is such a variable. Use `auto` or `form`.",
        ) from None
    probability, warnings = joint.probability, []
    interval = max(probability - joint.error, 0.0), min(probability + joint.error + joint.unsolved, 1.0)
    if not joint.converged:
        warnings.append(
            Caution(
                "quadrature_unsettled",
                f"The quadrature had not settled at {joint.nodes:,} nodes: its error is about {joint.error:.1g} in the "
                f"probability and {joint.cdf_error:.1g} along the CDF. The `auto` estimator may be more precise.",
            )
        )
    if joint.unsolved > max(joint.error, 1e-3 * probability):
        warnings.append(
            Caution(
                "unsolved",
                f"Some values of the random variables, with a total probability of up to {joint.unsolved:.1g}, have "
                "no solution that the quadrature can use. The interval's upper end counts them as failures.",
            )
        )
    density = Density(
        fs=tuple(joint.levels.tolist()),
        density=tuple(joint.density.tolist()),
        cdf=tuple(joint.cdf.tolist()),
        solved_for=names[joint.pivot],
        nodes=joint.nodes,
        error=joint.error,
        cdf_error=joint.cdf_error,
    )
    fields = {"mean_fs": joint.mean, "std_fs": joint.std, "distribution": density, "estimator": "joint_distribution"}
    estimate = estimate_fields(Estimate(0, probability, interval, None))
    examples = Examples(space.first_samples(_OWN_SEED, EXAMPLES), joint.failed_rows, nearest=np.empty((0, len(names))))
    return Estimation({**estimate, **fields, **_NO_SAMPLES}, warnings, examples)


ESTIMATORS: dict[str, Callable[[Study, ReliabilityOptions], Estimation]] = {
    **dict.fromkeys(COUNTING, _monte_carlo),
    "joint_distribution": _joint_distribution,
    "form": _form,
    "rare_event": _rare_event,
}
