"""The figures and the report of a fragility curve."""

from collections.abc import Iterator
from functools import partial

from quakeslope._analyses.fragility.data import FragilityData
from quakeslope._analyses.fragility.figures import curve
from quakeslope._figures.context import Context
from quakeslope._figures.drawing import Drawing
from quakeslope._figures.probability import section_at_stated_values, surrogate_drawings
from quakeslope._formatting import probability_parts
from quakeslope._report.blocks import NONE, Headline, Report, table
from quakeslope._report.page import Views
from quakeslope._report.probability import bound_text, estimator_text, event, probability_proviso, screening_checks

_METHOD = "The probability is estimated at each kh on the same samples. The fit is Φ(ln(kh / median) / dispersion)."


def figures(result: FragilityData, context: Context) -> Iterator[Drawing]:
    yield Drawing("fragility", "Fragility curve", partial(curve, result=result), wide=True)
    yield section_at_stated_values(context)
    yield from surrogate_drawings(result.verification, result.threshold)


def report(result: FragilityData, context: Context) -> Report:
    problem = context.problem
    points = sorted(zip(result.kh, result.failure_probability, result.confidence_interval, strict=True))
    ends = [
        f"{probability_parts(p, interval)[0] if 0 < p < 1 else bound_text(p, interval)} at a kh of {kh:g} g"
        for kh, p, interval in dict.fromkeys((points[0], points[-1]))
    ]
    headlines = [Headline("Samples", f"{result.samples:,}", f"at each of {len(points)} values of kh")]
    if fit := result.fit:
        beyond = "" if points[0][0] <= fit.median <= points[-1][0] else "; extrapolated"
        headlines[:0] = [
            Headline("Median capacity", f"{fit.median:.3f} g", f"the fit's kh for 50 %{beyond}"),
            Headline("Dispersion", f"{fit.dispersion:.3f}", f"the fit is within {fit.max_error:.3f} of each Pf"),
        ]
    rows = zip(
        result.kh, result.failure_probability, result.confidence_interval, result.failures, result.unsolved, strict=True
    )
    details = table(
        "Probability at each kh",
        ("kh (g)", "Failure probability", "95 % interval", "Failures", "No solution"),
        (
            (f"{kh:g}", *probability_parts(p, interval), f"{failures:,}", f"{unsolved:,}" if unsolved else NONE)
            for kh, p, interval, failures, unsolved in rows
        ),
    )
    return Report(
        title="Fragility",
        command="fragility",
        sentence=f"The probability that {event(result.threshold)} is {', and '.join(ends)}.",
        proviso=probability_proviso(problem, result.threshold),
        headlines=headlines,
        warnings=result.warnings,
        details=[details],
        method=[_METHOD, estimator_text(problem, result.estimator)],
        verification=list(screening_checks(result.verification, result.exact_solves)),
        seconds=result.seconds,
    )


VIEWS = Views(figures, report)
