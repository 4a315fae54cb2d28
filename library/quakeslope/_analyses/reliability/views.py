"""The figures and the report of a failure probability."""

from collections.abc import Iterator
from functools import partial

from quakeslope._analyses.reliability.data import ReliabilityData, ReliabilityOptions
from quakeslope._analyses.reliability.details import Consequences, DesignPoint
from quakeslope._analyses.reliability.figures import (
    convergence,
    density,
    design_point,
    histogram,
    instant,
    size,
    surfaces,
)
from quakeslope._figures.context import Context
from quakeslope._figures.drawing import Drawing
from quakeslope._figures.horn import horn_drawings
from quakeslope._figures.probability import section_at_stated_values, surrogate_drawings
from quakeslope._formatting import fs_text, probability_parts, probability_text, significant
from quakeslope._parts import ranked
from quakeslope._problem.model import Problem, has_fields
from quakeslope._report.blocks import NONE, Headline, Passage, Report, ReportTable, facts, table
from quakeslope._report.page import Views
from quakeslope._report.probability import estimate_text, estimator_text, probability_proviso, screening_checks
from quakeslope_solvers.parameters import parameters_of
from quakeslope_solvers.records import Record
from quakeslope_solvers.solution import Mechanism

_MOMENTS = ("mean", "std", "p05", "median", "p95")


def figures(result: ReliabilityData, context: Context) -> Iterator[Drawing]:
    found = result.consequences
    if result.histogram:
        yield Drawing("histogram", "Distribution of Fs", partial(histogram, result=result))
    if result.distribution:
        yield Drawing("density", "Density of Fs", partial(density, result=result))
    if len(result.convergence) > 1:
        yield Drawing("convergence", "Convergence", partial(convergence, result=result))
    if result.design_points:
        yield Drawing("design_point", "Design point", partial(design_point, result=result))
    yield section_at_stated_values(context)
    yield from _field_drawings(result, context.problem) if context.origin.problem else ()
    if found:
        yield Drawing(
            "surfaces",
            "Critical surfaces",
            lambda sheet: surfaces(sheet, context.problem, found, result.held_surface),
            wide=True,
        )
    yield from surrogate_drawings(result.verification, result.threshold)
    if found:
        yield Drawing("size", "Size of the slide", partial(size, found=found))
    if found and found.among_all.critical_time:
        yield Drawing("instant", "Worst instant", partial(instant, found=found))
    yield from horn_drawings(context.problem, context.mechanism)


def _field_drawings(result: ReliabilityData, problem: Problem) -> Iterator[Drawing]:
    if not has_fields(problem):
        return
    from quakeslope._analyses.reliability.field_figures import conditioned_fields, failing_fields  # brings numba

    if result.failing_samples:
        yield Drawing("fields", "Fields that fail", partial(failing_fields, problem=problem, result=result), wide=True)
    if any(variable.field and variable.field.measurements for variable in problem.random_variables):
        draw = partial(conditioned_fields, problem=problem)
        yield Drawing("conditioned", "The fields, given the measurements", draw, wide=True)


def report(result: ReliabilityData, context: Context) -> Report:
    problem, held = context.problem, result.held_surface
    interval = None if result.distribution else result.confidence_interval
    sentence, first = estimate_text(problem, result.threshold, result.failure_probability, interval, result.unsolved)
    details: list[Passage] = [_counts(result), *_design_points(problem, result.design_points)]
    if result.consequences:
        details += _consequences(result.consequences)
    on_held = f", of which {held.exact_solves:,} are for the held surface" if held else ""
    return Report(
        title="Failure probability",
        command="reliability",
        sentence=sentence,
        proviso=probability_proviso(problem, result.threshold),
        headlines=_headlines(result, first, context.mechanism()),
        warnings=result.warnings,
        details=details,
        method=[estimator_text(problem, result.estimator)],
        verification=list(screening_checks(result.verification, result.exact_solves, on_held)),
        options=_with_samples(context.origin.options),
        seconds=result.seconds,
    )


def _with_samples(options: Record | None) -> Record | None:
    """Write out the default number of samples, as a later version may have another."""
    if isinstance(options, ReliabilityOptions) and options.draws_samples and options.estimator != "rare_event":
        return options.model_copy(update={"samples": options.max_samples})
    return options


def _headlines(result: ReliabilityData, first: Headline, stated: Mechanism | None) -> list[Headline]:
    """`stated` is the solve at the values in the problem."""
    if result.distribution:
        ends = probability_parts(result.failure_probability, result.confidence_interval)[1]
        first = first._replace(note=f"{ends} with the quadrature's error")
    elif result.estimator == "form":
        first = first._replace(note="a first-order approximation, with no interval")
    headlines = [first]
    if result.reliability_index is not None:
        headlines.append(Headline("Reliability index", f"{result.reliability_index:z.2f}", "−Φ⁻¹(Pf)"))
    if result.mean_fs is not None:
        headlines.append(Headline("Mean factor of safety", f"{result.mean_fs:.2f}", f"std {result.std_fs:.2g}"))
    if stated:
        headlines.append(Headline("Fs at the stated values", fs_text(stated.factor_of_safety), "nothing random"))
    return headlines


def _counts(result: ReliabilityData) -> ReportTable:
    held, kind = result.held_surface, "weighted samples" if result.estimator == "rare_event" else "samples"
    missed = f"; it misses {100 * held.missed:z.0f} % of the probability" if held and held.missed is not None else ""
    pairs = {
        "Failures": f"{result.failures:,} of {result.samples:,} {kind}" if result.samples else None,
        "Samples with no solution": f"{result.unsolved:,}" if result.samples else None,
        "Standard error over Pf": result.cov and f"{100 * result.cov:.2g} %",
        "Reliability index, from Pf": result.reliability_index and f"{result.reliability_index:z.2f}",
        "Index if Fs were normal": result.normal_index and f"{result.normal_index:z.2f}",
        "Index if Fs were lognormal": result.lognormal_index and f"{result.lognormal_index:z.2f}",
        "Pf on one held surface": held
        and probability_text(held.failure_probability, held.confidence_interval) + missed,
        "No admissible root": result.rootless and f"in {result.rootless._text(result.estimator)}",
    }
    return facts("Estimate", ((name, str(value or "")) for name, value in pairs.items()))


def _design_points(problem: Problem, points: tuple[DesignPoint, ...]) -> Iterator[ReportTable]:
    units = {name: parameter.range.unit or NONE for name, parameter in parameters_of(problem).items()}
    for index, point in enumerate(points[:4], 1):
        yield table(
            f"Design point {index} of {len(points)}, with a reliability index of {point.reliability_index:.2f}",
            ("Parameter", "Unit", "Value", "Normal score", "Importance, α²"),
            (
                (name, units[name], f"{at.value:.4g}", f"{at.score:z.2f}", f"{100 * at.importance:.0f} %")
                for name, at in ranked(point.parameters, "importance").items()
            ),
        )


def _consequences(found: Consequences) -> Iterator[ReportTable]:
    groups = [(name, one) for name, one in (("failures", found.among_failures), ("samples", found.among_all)) if one]
    quantities = (
        ("area", "Area (m²)", ",.1f"),
        ("volume", "Volume (m³)", ",.0f"),
        ("critical_time", "Instant (s)", ".3f"),
    )
    volume = found.expected_volume
    also = "" if volume is None else f", and the expected volume {significant(volume, 3)} m³"
    yield table(
        "The slide",
        ("Quantity", "Among", "Mean", "Std", "5 %", "Median", "95 %"),
        (
            (title, f"{slides.samples:,} {name}", *(f"{getattr(spread, key):{form}}" for key in _MOMENTS))
            for field, title, form in quantities
            for name, slides in groups
            if (spread := getattr(slides, field))
        ),
        f"The expected area, Pf times the mean among failures, is {significant(found.expected_area, 3)} m²{also}.",
    )
    name, slides = groups[0]
    yield table(
        f"Critical surfaces of {slides.samples:,} {name}",
        ("Share", "95 % interval", "Exit x (m)", "Entry x (m)", "Lowest level (m)", "Mean area (m²)", "Mean Fs"),
        (
            (
                *probability_parts(one.share, one.confidence_interval),
                *(f"{value:z.1f}" for value in (points[0][0], points[-1][0], min(y for _, y in points))),
                f"{one.mean_area:,.1f}",
                f"{one.mean_fs:.2f}",
            )
            for one in slides.surfaces
            if (points := one.surface.points)
        ),
    )


VIEWS = Views(figures, report)
