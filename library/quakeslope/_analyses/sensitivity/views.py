"""The figures and the report of a sensitivity analysis."""

from collections.abc import Iterator
from functools import partial

from quakeslope._analyses.sensitivity.data import Influence, SensitivityData
from quakeslope._analyses.sensitivity.figures import indices, shifts
from quakeslope._figures.context import Context
from quakeslope._figures.drawing import Drawing
from quakeslope._figures.probability import section_at_stated_values, surrogate_drawings
from quakeslope._parts import Interval, ranked
from quakeslope._report.blocks import Headline, Report, ReportTable, number, table
from quakeslope._report.page import Views
from quakeslope._report.probability import estimate_text, estimator_text, probability_proviso, screening_checks

_METHOD = (
    "Sobol's indices share the variance of Fs among the variables. Each variable is also moved by up to its own std "
    "either way, and the probability is estimated again."
)


def figures(result: SensitivityData, context: Context) -> Iterator[Drawing]:
    yield Drawing("indices", "What Fs depends on", partial(indices, result=result))
    if any(point.reliability_index for one in result.parameters.values() for point in one.curve):
        yield Drawing("shifts", "What the reliability depends on", partial(shifts, result=result))
    yield section_at_stated_values(context)
    yield from surrogate_drawings(result.verification, result.threshold)


def report(result: SensitivityData, context: Context) -> Report:
    problem, parameters = context.problem, ranked(result.parameters, "total_index")
    (name, leader), *others = parameters.items()
    share = f"{100 * leader.total_index:.0f} %"
    sentence = (
        f"The factor of safety depends most on {name}, which accounts for {share} of the variance of Fs, alone or "
        "together with other variables."
    )
    if close := [other for other, one in others if one.total_index_interval.high >= leader.total_index_interval.low]:
        sentence += f" There are too few samples to tell whether it matters more than {', '.join(close[:3])}."
    estimate, headline = estimate_text(
        problem, result.threshold, result.failure_probability, result.confidence_interval
    )
    return Report(
        title="Sensitivity",
        command="sensitivity",
        sentence=sentence,
        proviso=f"{estimate} {probability_proviso(problem, result.threshold)}",
        headlines=[
            Headline("Leading total index", share, name),
            headline,
            Headline("Reliability index", number(result.reliability_index, "z.2f")),
        ],
        warnings=result.warnings,
        details=[_influences(parameters)],
        method=[_METHOD, estimator_text(problem, result.estimator)],
        verification=list(screening_checks(result.verification, result.exact_solves)),
        seconds=result.seconds,
    )


def _influences(parameters: dict[str, Influence]) -> ReportTable:
    def index(value: float, interval: Interval) -> tuple[str, str]:
        return f"{value:z.2f}", f"{interval.low:z.2f} to {interval.high:z.2f}"

    return table(
        "Influence of each variable",
        (
            "Parameter",
            "Total index",
            "95 % interval",
            "First order",
            "95 % interval",
            "Change in reliability index at +1 std",
        ),
        (
            (
                name,
                *index(one.total_index, one.total_index_interval),
                *index(one.first_order_index, one.first_order_index_interval),
                number(one.reliability_index_shift, "+z.2f"),
            )
            for name, one in parameters.items()
        ),
        "The last column is the change in the reliability index when the variable's whole distribution moves up by "
        "its own std.",
    )


VIEWS = Views(figures, report)
