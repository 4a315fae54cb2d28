"""The figures and the report of a fragility curve."""

from collections.abc import Iterator
from functools import partial

from quakeslope._analyses.fragility.data import FragilityData
from quakeslope._analyses.fragility.figures import curve
from quakeslope._figures.context import Context
from quakeslope._figures.drawing import Drawing
from quakeslope._figures.probability import section_at_stated_values, surrogate_drawings, yield_drawings
from quakeslope._formatting import length_text, probability_parts
from quakeslope._parts import Interval
from quakeslope._problem.model import Problem
from quakeslope._report.blocks import NONE, Headline, Report, table
from quakeslope._report.page import Views
from quakeslope._report.probability import bound_text, estimator_text, event, probability_proviso, screening_checks
from quakeslope._report.sliding import SLIDING_SCOPE, sliding_method, yield_checks

_METHOD = "The probability is estimated at each kh on the same samples. The fit is Φ(ln(kh / median) / dispersion)."


def figures(result: FragilityData, context: Context) -> Iterator[Drawing]:
    yield Drawing("fragility", "Fragility curve", partial(curve, result=result), wide=True)
    yield section_at_stated_values(context)
    yield from surrogate_drawings(result.verification, result.threshold)
    yield from yield_drawings(result.yield_verification)


def report(result: FragilityData, context: Context) -> Report:
    problem, load = context.problem, result._load
    points = sorted(zip(result.kh, result.failure_probability, result.confidence_interval, strict=True))
    ends = [
        f"{_stated(p, interval)} at a {load} of {kh:g} g" for kh, p, interval in dict.fromkeys((points[0], points[-1]))
    ]
    headlines = [Headline("Samples", f"{result.samples:,}", f"at each of {len(points)} values of {load}")]
    if fit := result.fit:
        beyond = "" if points[0][0] <= fit.median <= points[-1][0] else "; extrapolated"
        headlines[:0] = [
            Headline("Median capacity", f"{fit.median:.3f} g", f"the fit's {load} for 50 %{beyond}"),
            Headline("Dispersion", f"{fit.dispersion:.3f}", f"the fit is within {fit.max_error:.3f} of each Pf"),
        ]
    rows = zip(
        result.kh, result.failure_probability, result.confidence_interval, result.failures, result.unsolved, strict=True
    )
    details = table(
        f"Probability at each {load}",
        (f"{load} (g)", "Failure probability", "95 % interval", "Failures", "No solution"),
        (
            (f"{kh:g}", *probability_parts(p, interval), f"{failures:,}", f"{unsolved:,}" if unsolved else NONE)
            for kh, p, interval, failures, unsolved in rows
        ),
    )
    outcome = event(result.threshold) if result.limit is None else f"the slope moves past {length_text(result.limit)}"
    by_fs = Report(
        title="Fragility",
        command="fragility",
        sentence=f"The probability that {outcome} is {', and '.join(ends)}.",
        proviso=probability_proviso(problem, result.threshold),
        headlines=headlines,
        warnings=result.warnings,
        details=[details],
        method=[_METHOD, estimator_text(problem, result.estimator)],
        verification=list(screening_checks(result.verification, result.exact_solves)),
        seconds=result.seconds,
    )
    return by_fs if result.limit is None else _by_displacement(by_fs, result, problem)


def _stated(probability: float, interval: Interval) -> str:
    is_bound = probability in (0, 1) and interval.low < interval.high
    return bound_text(probability, interval) if is_bound else probability_parts(probability, interval)[0]


def _by_displacement(by_fs: Report, result: FragilityData, problem: Problem) -> Report:
    static = probability_parts(result.static_failure_probability or 0.0, None)[0]
    levels = f"The shaking is scaled to each level. The fit is Φ(ln({result._load} / median) / dispersion)."
    return by_fs._replace(
        proviso=f"Each probability includes the {static} of the samples that fail unshaken. It assumes that the "
        "shaking happens, and is not a yearly rate. Each sample has a chance of passing the limit, and the column of "
        "failures is the sum of those chances.",
        method=[*sliding_method(problem, result.estimator, result.samples > 1), levels],
        scope=SLIDING_SCOPE,
        verification=list(yield_checks(result.yield_verification, result.exact_solves)),
    )


VIEWS = Views(figures, report)
