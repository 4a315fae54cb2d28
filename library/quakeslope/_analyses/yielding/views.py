"""The figures and the report of a yield coefficient."""

from collections.abc import Iterator
from functools import partial

from quakeslope._analyses.yielding.data import YieldCoefficientData
from quakeslope._analyses.yielding.figures import shaking
from quakeslope._figures.context import Context
from quakeslope._figures.drawing import Drawing
from quakeslope._figures.horn import horn_drawings
from quakeslope._figures.section import section_drawing, solved_section
from quakeslope._formatting import fs_text
from quakeslope._problem.variants import with_earthquake
from quakeslope._report.blocks import Headline, Report, facts
from quakeslope._report.exact import exact_proviso, surface_facts, yield_check
from quakeslope._report.page import Views
from quakeslope._report.supports import support_forces
from quakeslope_solvers.profile import section_of

_METHOD = (
    "The yield coefficient is the least kh at which Fs is 1. As kh is varied, a wave keeps its frequency and "
    "amplification. A kv that is given as a value stays fixed, and one that is given as a ratio to kh grows with kh."
)


def figures(result: YieldCoefficientData, context: Context) -> Iterator[Drawing]:
    kh = result.yield_coefficient
    problem = with_earthquake(context.problem, kh=kh)
    yield section_drawing(lambda sheet: solved_section(sheet, problem, context.mechanism(kh), " at yield"))
    yield Drawing("shaking", "Fs against the shaking", partial(shaking, found=kh, context=context))
    yield from horn_drawings(problem, partial(context.mechanism, kh))


def report(result: YieldCoefficientData, context: Context) -> Report:
    found, own = result.yield_coefficient, context.problem.earthquake.kh
    headlines = [Headline("Yield coefficient", f"{found:.3f} g", "the kh at which Fs is 1")]
    for kh in dict.fromkeys((0.0, own)):
        if solved := context.mechanism(kh):
            headlines.append(Headline(f"Fs at {kh:g} g" if kh else "Fs unshaken", fs_text(solved.factor_of_safety)))
    at_yield = context.mechanism(found)
    forces = support_forces(section_of(context.problem).supports, at_yield.supports) if at_yield else ()
    return Report(
        title="Yield coefficient",
        command="yield",
        sentence=_sentence(found, own),
        proviso=exact_proviso(context.problem),
        headlines=headlines,
        warnings=result.warnings,
        details=[facts("Slip surface at yield", surface_facts(result.surface)), *forces],
        method=[_METHOD],
        verification=[yield_check(found, at_yield)],
    )


def _sentence(found: float, own: float) -> str:
    if not found:
        return "The slope fails with no horizontal shaking: its yield coefficient is 0."
    sentence = f"The slope starts to slide at a seismic coefficient of {found:.3f} g"
    if own:
        sentence += f", {'above' if found > own else 'so it does not withstand'} the stated {own:g} g"
    return f"{sentence}."


VIEWS = Views(figures, report)
