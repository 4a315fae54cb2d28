"""The table of estimators. Each returns its own fields of a `Reliability`."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from quakeslope._probability.details import Checkpoint, Density, DesignPoint, DesignValue, Histogram
from quakeslope._probability.inquiry import Inquiry, estimate_fields, unsolved_warnings
from quakeslope._probability.options import ReliabilityOptions
from quakeslope._probability.review import EXAMPLES
from quakeslope._summary import Interval
from quakeslope_reliability import rare_event
from quakeslope_reliability.examples import Examples
from quakeslope_reliability.form import Design, Limit, design_points
from quakeslope_reliability.intervals import FEW, Estimate
from quakeslope_reliability.monte_carlo import Count, Target, monte_carlo
from quakeslope_reliability.sampling import Sampler
from quakeslope_solvers.errors import NoSolutionError, ProblemError

_FIRST_SOLVED, _FIRST_SCREENED = 1024, 32_768  # samples before the first look at the precision
# Fs moves one way with these. With friction it need not: it falls where effective normal forces are negative.
_PIVOTS = ("cohesion", "cohesion_gradient", "ucs_mpa", "kh")
_QUADRATURE_SECONDS, _QUADRATURE_SOLVES = 20.0, 20_000  # a quadrature may take the greater of the two
_NO_SAMPLES = {"failures": 0, "samples": 0, "unsolved": 0}
_OWN_SEED = 0  # for the examples of an estimator that takes no seed


class Answer(NamedTuple):
    fields: dict[str, Any]
    warnings: list[str]
    examples: Examples
    counted: Count | None = None


def _keep(options: ReliabilityOptions) -> int:
    return max(options.consequences, EXAMPLES)


def _monte_carlo(inquiry: Inquiry, options: ReliabilityOptions) -> Answer:
    sampler, samples = Sampler(inquiry.random.space, options.seed, options.sampling), options.most_samples

    def count(samples: int, target: Target | None) -> Count:
        return monte_carlo(sampler, inquiry.judge, samples, options.threshold, inquiry.workers, target, _keep(options))

    target = Target(options.target_cov, _FIRST_SOLVED) if options.target_cov else None
    expected: float = samples
    if target and options.estimator == "auto" and inquiry.wants_surrogate("auto", samples):
        pilot = count(target.first, None)  # to learn whether a surrogate would pay
        if target.reached(pilot):
            return _counted(inquiry, pilot, options, "exact", target)
        expected = min(target.needed(pilot), samples)
    if inquiry.wants_surrogate(options.estimator, expected):
        inquiry.screen(expected)
        target = target and target._replace(first=_FIRST_SCREENED)
    return _counted(inquiry, count(samples, target), options, "surrogate" if inquiry.surrogate else "exact", target)


def _rare_event(inquiry: Inquiry, options: ReliabilityOptions) -> Answer:
    if not inquiry.problem.surface:
        inquiry.screen(rare_event.PILOT, audit=rare_event.AUDIT)
    space, target = inquiry.random.space, Target(options.target_cov or rare_event.COV, rare_event.PILOT)
    count, designs = rare_event.rare_event(
        Sampler(space, options.seed, options.sampling),
        Limit(space, inquiry.exact, options.threshold),
        inquiry.judge,
        options.most_samples,
        options.threshold,
        inquiry.workers,
        target.cov,
        _keep(options),
    )
    answer = _counted(inquiry, count, options, "rare_event", target)
    answer.fields["design_points"] = _described(inquiry, designs)
    if not designs:
        answer.warnings.append("No design point was found, so the samples were drawn as they occur, unweighted.")
    if options.samples and count.samples < options.samples and not options.target_cov:
        answer.warnings.append(
            f"{count.samples:,} of the {options.samples:,} samples were enough for a standard error of "
            f"{100 * target.cov:g} % of the probability. Give a lower `target_cov` to use more."
        )
    return answer


def _counted(inquiry: Inquiry, count: Count, options: ReliabilityOptions, name: str, target: Target | None) -> Answer:
    if count.unsolved == count.samples:
        raise inquiry.nothing_solved()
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
    warnings = [*unsolved_warnings(count.unsolved), *_precision_warnings(count, name, target)]
    return Answer(fields, warnings, count.kept.examples(EXAMPLES), count)


def _precision_warnings(count: Count, name: str, target: Target | None) -> Iterator[str]:
    remedy = "raise `samples`" if name == "rare_event" else "use more samples or the `rare_event` estimator"
    if count.failures < FEW:
        yield (
            f"{f'Only {count.failures}' if count.failures else 'None'} of {count.samples:,} samples failed, too few to "
            f"fix the probability: go by the interval, or {remedy}."
        )
    elif target and not target.reached(count):
        yield (
            f"The limit of {count.samples:,} samples came before a `target_cov` of {target.cov:g}: it stands at "
            f"{count.estimate.cov:.2g}. About {target.needed(count):.2g} would reach it: {remedy}."
        )


def _form(inquiry: Inquiry, options: ReliabilityOptions) -> Answer:
    designs = design_points(Limit(inquiry.random.space, inquiry.exact, options.threshold))
    if not designs:
        raise NoSolutionError(
            f"form found no point at which Fs is {options.threshold:g}: the variables may never take it there. "
            "Use the `auto` estimator."
        )
    index, warnings = designs[0].index, []
    if len(designs) > 1:
        others = ", ".join(f"{design.index:.2f}" for design in designs[1:6])
        warnings.append(
            f"There is more than one design point: besides the nearest, with index {index:.2f}, others have "
            f"{others}. The probability counts the nearest alone: use the `rare_event` estimator for them all."
        )
    fields = {"failure_probability": float(ndtr(-index)), "reliability_index": index, "estimator": "form"}
    space = inquiry.random.space
    rows = space.values(np.array([design.point for design in designs]))
    examples = Examples(space.drawn(_OWN_SEED, EXAMPLES), failures=rows[:1], nearest=rows)
    return Answer({**fields, **_NO_SAMPLES, "design_points": _described(inquiry, designs)}, warnings, examples)


def _described(inquiry: Inquiry, designs: list[Design]) -> tuple[DesignPoint, ...]:
    names, space, _ = inquiry.random

    def described(design: Design) -> DesignPoint:
        columns = space.values(design.point[None])[0], space.factor @ design.point, design.importance(space)
        parameters = {
            name: DesignValue(value=value, score=score, importance=importance)
            for name, value, score, importance in zip(names, *columns, strict=True)
        }
        return DesignPoint(reliability_index=design.index, parameters=parameters)

    return tuple(map(described, designs))


def _joint_distribution(inquiry: Inquiry, options: ReliabilityOptions) -> Answer:
    from quakeslope_reliability.joint import MOST_VARIABLES, NoPivotError, joint_distribution  # slow imports

    names, space, _ = inquiry.random
    if len(names) > MOST_VARIABLES:
        raise ProblemError(
            "estimator",
            f"joint_distribution takes at most {MOST_VARIABLES} random variables, not {len(names)}. "
            "Use `auto`, or `rare_event` for a small probability.",
        )
    pivots = [index for index, name in enumerate(names) if name.rpartition(".")[2] in _PIVOTS]
    solves = max(_QUADRATURE_SOLVES, round(_QUADRATURE_SECONDS / inquiry.solver.cost))
    try:
        joint = joint_distribution(space, inquiry.exact, options.threshold, pivots, solves, EXAMPLES)
    except NoPivotError:
        raise ProblemError(
            "estimator",
            "joint_distribution has no variable to solve for: it needs a random cohesion, `ucs_mpa` or `kh` with "
            f"which Fs has a solution and moves one way, and none of {', '.join(names)} is one. Use `auto` or `form`.",
        ) from None
    probability, warnings = joint.probability, []
    interval = max(probability - joint.error, 0.0), min(probability + joint.error + joint.unsolved, 1.0)
    if not joint.converged:
        warnings.append(
            f"The quadrature had not settled at {joint.nodes:,} nodes: its error is about {joint.error:.1g} in the "
            f"probability and {joint.cdf_error:.1g} along the CDF. The `auto` estimator may be more precise."
        )
    if joint.unsolved > max(joint.error, 1e-3 * probability):
        warnings.append(
            f"Values with a probability of up to {joint.unsolved:.1g} have no solution that the quadrature can use. "
            "The interval's upper end counts them as failures."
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
    examples = Examples(space.drawn(_OWN_SEED, EXAMPLES), joint.failed_rows, nearest=np.empty((0, len(names))))
    return Answer({**estimate, **fields, **_NO_SAMPLES}, warnings, examples)


ESTIMATORS: dict[str, Callable[[Inquiry, ReliabilityOptions], Answer]] = {
    "auto": _monte_carlo,
    "surrogate": _monte_carlo,
    "exact": _monte_carlo,
    "joint_distribution": _joint_distribution,
    "form": _form,
    "rare_event": _rare_event,
}
