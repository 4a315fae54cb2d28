"""The figures and the report of an exact analysis."""

from collections.abc import Iterator
from functools import partial

from quakeslope._analyses.stability.data import AnalysisData
from quakeslope._analyses.stability.figures import block_means, interslice, period, stresses
from quakeslope._analyses.stability.statics import equilibrium_checks
from quakeslope._figures.context import Context
from quakeslope._figures.drawing import Drawing
from quakeslope._figures.horn import horn_drawings
from quakeslope._figures.section import section_drawing, solved_section
from quakeslope._formatting import counted, fs_text
from quakeslope._problem.model import Problem
from quakeslope._report.blocks import Headline, Passage, Report, ReportTable, facts, number, table
from quakeslope._report.exact import exact_proviso, fs_sentence, load_case, surface_facts
from quakeslope._report.page import Views
from quakeslope._report.supports import support_forces
from quakeslope_solvers.methods import METHODS
from quakeslope_solvers.profile import section_of
from quakeslope_solvers.solution import Mechanism

_SLICE_COLUMNS = {
    "x": "x (m)",
    "y": "y (m)",
    "base_length": "Length (m)",
    "base_angle": "Angle (°)",
    "weight": "Weight (kN/m)",
    "cohesion": "c (kPa)",
    "friction_angle": "φ (°)",
    "pore_pressure": "u (kPa)",
    "normal_stress": "σ′ (kPa)",
    "shear_stress": "τ (kPa)",
}
_SYMBOLS = "On the base, u is the pore pressure, σ′ the effective normal stress, and τ the mobilised shear stress."


def figures(result: AnalysisData, context: Context) -> Iterator[Drawing]:
    # A result that was built from numbers has no problem, so only the figures that need one ask for it.
    yield section_drawing(lambda sheet: solved_section(sheet, context.problem, result))
    if result._is_held:  # it has no state of limit, and so no stresses or worst instant
        return
    if result.volume:
        yield from horn_drawings(context.problem, lambda: result)
    if result.slices:
        yield Drawing("stresses", "Stresses on the slip surface", partial(stresses, result=result))
    if any(piece.interslice_normal for piece in result.slices):
        yield Drawing("interslice", "Interslice forces", partial(interslice, result=result))
    if result.critical_time is not None:
        yield Drawing("period", "Fs during the wave", lambda sheet: period(sheet, context.problem, result))


def report(result: AnalysisData, context: Context) -> Report:
    problem, held = context.problem, result._is_held
    section = section_of(problem)
    fs = "not finite" if held else fs_text(result.factor_of_safety)
    headlines = [Headline("Factor of safety", fs, METHODS[result.method].title)]
    if result.volume is not None:
        headlines.append(Headline("Sliding volume", f"{result.volume:,.0f} m³"))
    headlines.append(Headline("Sliding area", f"{result.area:,.1f} m²", "in the section"))
    if result.critical_time is not None:
        headlines.append(Headline("Worst instant", f"{result.critical_time:.3f} s", "in the wave's first period"))
    return Report(
        title="Factor of safety",
        command="analyze",
        sentence=_held_sentence(problem) if held else fs_sentence(problem, result.factor_of_safety),
        proviso=exact_proviso(problem),
        headlines=headlines,
        warnings=result.warnings,
        details=[
            *_mechanism(result),
            *support_forces(section.supports, result.supports),
            *(() if held else _blocks(result)),
        ],
        verification=list(equilibrium_checks(result, bool(section.line_loads))),
        appendix=[] if held else list(_slices(result)),
    )


def _held_sentence(problem: Problem) -> str:
    mass = "the mass on the given surface" if problem.surface else "every mass that was tried"
    return f"The active supports alone hold {mass} {load_case(problem)}."


def _mechanism(result: Mechanism) -> Iterator[Passage]:
    pairs = list(surface_facts(result.surface))
    if rock := result.equivalent_strength:
        pairs.append(("Fitted strength", f"c {rock.cohesion:,.1f} kPa, φ {rock.friction_angle:.2f}° ({rock.fit})"))
    if ends := result.end_stresses:
        pairs.append(("Normal stress", f"{ends.exit:z.2f} kPa at the exit, {ends.entry:z.2f} kPa at the entry"))
    if levels := result.wave_levels:
        pairs.append(("Wave", f"datum at elevation {levels.datum:g} m, crest at {levels.crest:g} m"))
    yield facts("Slip surface", pairs)


def _blocks(result: Mechanism) -> Iterator[ReportTable]:
    if not result.blocks:
        return
    keys, rows = ("base_angle", "cohesion", "friction_angle", "pore_pressure", "normal_stress", "shear_stress"), []
    for block, means in zip(result.blocks, block_means(result, *keys).T, strict=True):
        own = result.slices[block.first_slice :][: block.slice_count]
        sums = (sum(getattr(piece, key) for piece in own) for key in ("base_length", "weight"))
        rows.append((own[0].material, *(f"{value:z,.1f}" for value in (*sums, *means, block.thrust))))
    yield ReportTable(
        f"{counted(len(rows), 'block')}, from the exit to the entry",
        ("Material", *(_SLICE_COLUMNS[key] for key in ("base_length", "weight", *keys)), "Thrust (kN/m)"),
        rows,
        f"{_SYMBOLS} Each block passes its thrust on toward the exit, parallel to its base. A negative thrust is "
        "passed on as zero.",
    )


def _slices(result: Mechanism) -> Iterator[ReportTable]:
    if result.slices and not result.blocks:
        yield table(
            f"{counted(len(result.slices), 'slice')}, from the exit to the entry",
            ("Material", *_SLICE_COLUMNS.values()),
            ((one.material, *(number(getattr(one, key), "z,.2f") for key in _SLICE_COLUMNS)) for one in result.slices),
            _SYMBOLS,
        )


VIEWS = Views(figures, report)
