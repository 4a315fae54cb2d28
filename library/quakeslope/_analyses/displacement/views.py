"""The figures and the report of a displacement."""

from collections.abc import Iterator
from functools import partial

from quakeslope._analyses.displacement import figures as draw
from quakeslope._analyses.displacement.data import DisplacementData, Exceedance, quantile_text
from quakeslope._engine.movement.by_blocks import ByBlocks
from quakeslope._engine.movement.mass import mass_of, sliding_table
from quakeslope._engine.movement.study import movement_of
from quakeslope._engine.solving import workers_for
from quakeslope._figures.context import Context
from quakeslope._figures.drawing import Drawing
from quakeslope._figures.probability import yield_drawings
from quakeslope._figures.section import section_drawing, solved_section
from quakeslope._formatting import length_text, probability_parts, significant
from quakeslope._parts import Interval
from quakeslope._problem.model import Problem
from quakeslope._problem.variants import pseudo_static, with_earthquake
from quakeslope._report.blocks import NONE, Headline, Passage, Report, facts, number, table
from quakeslope._report.exact import surface_facts, yield_check
from quakeslope._report.page import Views
from quakeslope._report.probability import bound_text
from quakeslope._report.sliding import SLIDING_SCOPE, sliding_method, yield_checks
from quakeslope._shaking.measures import measure_text

_HEADLINED = 3  # limits


def _at_yield(result: DisplacementData, context: Context) -> Problem:
    return with_earthquake(pseudo_static(context.problem), kh=result.yield_coefficient)


def figures(result: DisplacementData, context: Context) -> Iterator[Drawing]:
    problem, slope = context.problem, _at_yield(result, context)
    yield Drawing("exceedance", "Chance of passing each displacement", partial(draw.exceedance, result=result))
    if any(result.curve.annual_rates):
        yield Drawing("rate", "Displacement hazard curve", partial(draw.annual_rate, result=result))
    yield section_drawing(lambda sheet: solved_section(sheet, slope, context.solve(slope), " at yield"))
    movement = movement_of(problem, mass_of(problem, result.yield_coefficient, result.surface), workers_for(None))
    yield Drawing("yield", "Displacement against ky", partial(draw.against_yield, result=result, movement=movement))
    if isinstance(movement, ByBlocks):
        one = sliding_table(problem).records[draw.middle_record(result)]
        yield Drawing("record", "Record", lambda sheet: draw.record(sheet, result, movement, one), wide=True)
        if result.yield_coefficient:
            yield Drawing("slip", "Slip history", lambda sheet: draw.slip(sheet, result, movement), wide=True)
    if curve := sliding_table(problem).hazard_curve:
        yield Drawing("hazard", "Hazard curve of the shaking", partial(draw.hazard_curve, result=result, curve=curve))
    yield from yield_drawings(result.verification)


def report(result: DisplacementData, context: Context) -> Report:
    problem, at_yield = context.problem, context.solve(_at_yield(result, context))
    headlines = [
        Headline(f"Over {length_text(one.limit)}", *_chance(result, one.probability, one.confidence_interval))
        for one in result.exceedance[:_HEADLINED]
    ]
    headlines += [
        Headline("Fails unshaken", *_chance(result, result.static_failure_probability, result.static_failure_interval)),
        Headline("Yield coefficient", f"{result.yield_coefficient:.3f} g", "at the stated values"),
    ]
    return Report(
        title="Displacement",
        command="displacement",
        sentence=_sentence(result),
        proviso=_proviso(result),
        headlines=headlines,
        warnings=result.warnings,
        details=list(_details(result)),
        method=list(sliding_method(problem, result.estimator, bool(result.yield_quantiles), result.years)),
        scope=SLIDING_SCOPE,
        verification=[
            yield_check(result.yield_coefficient, at_yield),
            *yield_checks(result.verification, result.exact_solves),
        ],
        seconds=result.seconds,
    )


def _chance(result: DisplacementData, probability: float, ends: Interval) -> tuple[str, str]:
    """Its text and a note. Where no sample gave any, it is the interval's upper end."""
    interval = result._interval(ends)
    if interval and probability in (0, 1) and interval != (0, 1):
        return bound_text(probability, interval), "the end of the 95 % interval"
    value, text = probability_parts(probability, interval)
    return value, f"95 % interval {text}" if text else "nothing is sampled"


def _sentence(result: DisplacementData) -> str:
    if result.static_failure_probability == 1:
        return "The slope fails unshaken, so it has no finite displacement."
    parts = [
        f"{_chance(result, one.probability, one.confidence_interval)[0]} for {length_text(one.limit)}"
        for one in result.exceedance[:_HEADLINED]
    ]
    setting = "In the stated earthquake" if result.years is None else f"In {result.years:g} years"
    return f"{setting}, the probability that the slope moves past a limit is {', '.join(parts)}."


def _proviso(result: DisplacementData) -> str:
    if result.years is None:
        text = (
            "The probabilities assume that the stated earthquake happens: they are not yearly rates. A slope that "
            "fails unshaken counts as passing every limit."
        )
    else:
        text = (
            "The probabilities are for a slope that stands unshaken. The chance that it fails without shaking is "
            "given separately."
        )
    return f"{text} An interval is for the sampling of the soil alone, and not for the choice of model or records."


def _row(result: DisplacementData, one: Exceedance) -> tuple[str, ...]:
    value, ends = probability_parts(one.probability, result._interval(one.confidence_interval))
    rate_ends = one.annual_rate_interval and result._interval(one.annual_rate_interval)
    return (
        length_text(one.limit),
        value,
        ends or NONE,
        number(one.annual_rate, ".2e"),
        f"{rate_ends.low:.2e} to {rate_ends.high:.2e}" if rate_ends else NONE,
        significant(1 / one.annual_rate, 3) if one.annual_rate and one.annual_rate > 1e-9 else NONE,
    )


def _details(result: DisplacementData) -> Iterator[Passage]:
    headers = ("Limit", "Probability", "95 % interval", "Annual rate", "Its 95 % interval", "Return period (years)")
    yield table("Exceedance", headers, (_row(result, one) for one in result.exceedance))
    if result.quantiles:
        yield facts(
            "Quantiles of the displacement",
            ((f"{100 * one.share:g} %", quantile_text(one.value)) for one in result.quantiles),
            "The quantiles include the scatter of both the soil and the shaking. A quantile has no bound if it falls "
            "among the samples that fail unshaken.",
        )
    if result.return_periods:
        yield facts("Displacement by return period", (one._text() for one in result.return_periods))
    if result.yield_quantiles:
        pairs = ((f"{100 * one.share:g} %", f"{one.value:.3f} g") for one in result.yield_quantiles)
        yield facts("Quantiles of the yield coefficient", pairs)
    stated = {
        f"Shaking with a return period of {result._level_years}": result.level
        and f"{measure_text(result.measure)} {result.level:.3g} g",
        "Median displacement": result.median_displacement is not None and length_text(result.median_displacement),
        "Thickness of the mass": result.height and f"{result.height:.3g} m",
        "Its period": result.period is not None and f"{result.period:.3g} s",
    }
    yield facts(
        "At the stated values",
        [*((name, text or None) for name, text in stated.items()), *surface_facts(result.surface)],
    )
    if result.records:
        rows = (
            (
                one.name,
                f"{one.scale:.3g}",
                f"{one.pga:.3g}",
                *(number(d and 100 * d, ".2f") for d in (one.normal, one.inverse)),
            )
            for one in result.records
        )
        yield table(
            "Each record, at the stated values", ("Record", "Scale", "PGA (g)", "Normal (cm)", "Inverse (cm)"), rows
        )


VIEWS = Views(figures, report)
