"""The figures and the report of the scaling factors."""

from collections.abc import Iterator

from quakeslope._analyses.scaling.data import ScalingFactorsData
from quakeslope._analyses.scaling.figures import amplification_chart, fs_chart, phase_chart, wavelength_ratio
from quakeslope._figures.context import Context
from quakeslope._figures.drawing import Drawing
from quakeslope._figures.horn import horn_drawings
from quakeslope._figures.section import section_drawing, solved_section
from quakeslope._formatting import fs_text
from quakeslope._report.blocks import Headline, Passage, Report, table
from quakeslope._report.exact import exact_proviso, fs_sentence
from quakeslope._report.page import Views
from quakeslope_solvers.solution import Mechanism

_METHOD = (
    "After Li et al., Fs is the pseudo-static Fs times two factors. The phase factor is what the wave does without "
    "amplification, and the amplification factor is the further effect of the amplification."
)
_PROVISOS = {
    "surrogate": "Predicted by a family model: see its errors under Verification.",
    "chart": "The exact pseudo-static Fs, scaled by the published formulas.",
}
_ENDLESS_WAVE = 1e6  # λ / H from which a wave is as good as pseudo-static, and has no charts


def figures(result: ScalingFactorsData, context: Context) -> Iterator[Drawing]:
    problem = context.problem
    yield Drawing("fs", "Design chart of Fs", lambda sheet: fs_chart(sheet, result, context))
    if problem.earthquake.wave and wavelength_ratio(problem) < _ENDLESS_WAVE:
        yield Drawing("phase", "Design chart of the phase factor", lambda sheet: phase_chart(sheet, result, context))
        yield Drawing(
            "amplification",
            "Design chart of the amplification factor",
            lambda sheet: amplification_chart(sheet, result, context),
        )
    yield section_drawing(lambda sheet: solved_section(sheet, problem, context.mechanism()))
    yield from horn_drawings(problem, context.mechanism)


def report(result: ScalingFactorsData, context: Context) -> Report:
    problem = context.problem
    wavelength = f"λ/H {wavelength_ratio(problem):.3g}" if problem.earthquake.wave else ""
    return Report(
        title="Scaling factors",
        command="factors",
        sentence=fs_sentence(problem, result.factor_of_safety, "" if result.source == "exact" else "about "),
        proviso=_PROVISOS.get(result.source) or exact_proviso(problem),
        headlines=[
            Headline("Pseudo-static Fs", fs_text(result.pseudo_static_fs)),
            Headline("× phase factor", f"{result.phase_factor:.3f}", wavelength),
            Headline("× amplification factor", f"{result.amplification_factor:.3f}"),
            Headline("= factor of safety", fs_text(result.factor_of_safety)),
        ],
        warnings=result.warnings,
        method=[_METHOD],
        verification=list(_checks(result, context.mechanism())),
    )


def _checks(result: ScalingFactorsData, solved: Mechanism | None) -> Iterator[Passage]:
    if solved and solved.factor_of_safety:
        gap = 100 * (result.factor_of_safety / solved.factor_of_safety - 1)
        yield (
            f"An exact analysis of this problem gives Fs = {fs_text(solved.factor_of_safety)}. "
            f"The product of the factors differs from that by {gap:+z.1f} %."
        )
    if result.errors:
        titles = ("Factor of safety", "Pseudo-static Fs", "Phase factor", "Amplification factor")
        yield table(
            f"Errors of {result.model!s}",
            ("Quantity", "Mean", "95th percentile", "Worst"),
            (
                (title, *(f"{100 * value:.2f} %" for _, value in error))
                for title, (_, error) in zip(titles, result.errors, strict=True)
                if error
            ),
            "Against exact solves over the model's whole domain, on points that it was not fitted to.",
        )


VIEWS = Views(figures, report)
