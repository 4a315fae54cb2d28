"""Every input of a problem, as tables. Defaults that applied are written out.

The section and the materials are listed from their records, so a new load or strength model needs nothing here.
The supports have tables of their own, in `supports.py`.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy.special import ndtri

from quakeslope._engine.solving import wavenumber_of
from quakeslope._formatting import counted, sentence_case
from quakeslope._problem.model import Problem, RandomVariable
from quakeslope._problem.variables import uncertainty_of
from quakeslope._problem.wording import quantity_text
from quakeslope._report.blocks import NONE, ReportTable, facts, heading, number, points_text, table
from quakeslope._report.fields import field_inputs
from quakeslope._report.sliding import sliding_inputs
from quakeslope._report.supports import support_inputs
from quakeslope_solvers.materials import STRENGTH_KEYS, Material
from quakeslope_solvers.methods import METHODS, Kind
from quakeslope_solvers.parameters import parameters_of
from quakeslope_solvers.profile import wave_levels
from quakeslope_solvers.records import Declaration, Record, declarations
from quakeslope_solvers.section import NAMED_PARTS, Layer, PorePressureGrid, Section
from quakeslope_solvers.strength.hoek_brown import DEFAULT_FIT

Facts = Iterator[tuple[str, str]]

_LISTED_POINTS = 100  # a larger grid of pore pressures is only summarised
_LOAD_NOTES = {
    "surcharges": (
        "A pressure is vertical, per m of horizontal distance. It varies linearly to any end pressure that is given."
    ),
    "line_loads": "The angle is anticlockwise from +x, so −90° is down.",
}


def of_problem(problem: Problem) -> Iterator[ReportTable]:
    yield facts("Geometry", _section(problem.section) if problem.section else _slope(problem))
    if section := problem.section:
        yield from _loads(section)
        if section.supports:
            yield from support_inputs(section.supports)
        if section.pore_pressure_grid:
            yield facts("Pore-pressure grid", _grid(section.pore_pressure_grid))
    yield _materials(problem)
    yield from _strengths(problem)
    yield facts("Earthquake", _earthquake(problem))
    yield facts("Slip surface", _surface(problem))
    if problem.random_variables:
        yield _variables(problem)
        yield from field_inputs(problem)
    if problem.correlations:
        rows = ((*one.between, number(one.coefficient)) for one in problem.correlations)
        yield table("Correlations", ("Between", "And", "Pearson's coefficient"), rows)
    if problem.displacement:
        yield from sliding_inputs(problem.displacement)


def _value_text(value: Any, declared: Declaration) -> str:
    """A number or a list of points with its unit, a name, or a record with all that is set in it."""
    if isinstance(value, Record):
        return ", ".join(f"{own.label} {_value_text(item, own)}" for own, item in _given(value))
    if isinstance(value, float):
        return quantity_text(value, declared.unit, ".12g")
    if isinstance(value, tuple):
        listed = points_text(value if isinstance(value[0], tuple) else [value])
        return f"{listed} {declared.unit}".rstrip()
    return str(value)


def _given(record: Record) -> Iterator[tuple[Declaration, Any]]:
    for key, declared in declarations(type(record)).items():
        if (value := getattr(record, key)) not in (None, ()):
            yield declared, value


def _slope(problem: Problem) -> Facts:
    assert problem.slope
    slope = problem.slope
    yield "Height", number(slope.height, unit=" m")
    yield "Face angle", number(slope.angle, unit="°")
    default = " (default)" if slope.foundation_depth is None else ""
    yield "Firm base", f"{number(slope.depth)} m under the toe{default}"
    yield "Width", number(slope.width, unit=" m") if slope.width else "plane strain"
    yield "Axes", "the toe is at (0, 0), and the slope rises to the right"


def _section(section: Section) -> Facts:
    for key, declared in declarations(Section).items():
        value = getattr(section, key)
        if key == "layers":
            yield from ((f"Layer of {layer.material}", _place(layer)) for layer in section.layers)
        elif key == "piezometric_lines":
            yield from ((f"{declared.title} {one.name}", f"{points_text(one.line)} m") for one in value)
        elif key == "water_rise":
            if section.water_table or section.piezometric_lines:
                yield declared.title, f"{number(value)} m, from the levels as they are listed"
        elif key not in (*NAMED_PARTS, "pore_pressure_grid"):  # those have tables of their own
            yield declared.title, "none" if value is None else _value_text(value, declared)


def _loads(section: Section) -> Iterator[ReportTable]:
    for key in NAMED_PARTS:
        if key != "supports" and (loads := getattr(section, key)):
            rows = [(index, load.name, load) for index, load in enumerate(loads, 1)]
            yield _of_records(f"{declarations(Section)[key].title}s", rows, _LOAD_NOTES.get(key, ""))


def _of_records(title: str, rows: Sequence[tuple[int, str | None, Record]], note: str = "") -> ReportTable:
    """A row for each record of one type, after its number and its name, and a column for each number in it."""
    headers = [header.replace(" = (", " (") for header in _numbers(rows[0][2])]
    cells = ((f"{index}", name or NONE, *map(number, _numbers(record).values())) for index, name, record in rows)
    return table(title, ("No.", "Name", *headers), cells, note)


def _grid(grid: PorePressureGrid) -> Facts:
    if grid.interpolation == "spline":
        yield "Interpolation", "a thin-plate spline"
    else:
        triangles = counted(len(grid.triangles), "given triangle") if grid.triangles else "Delaunay's triangles"
        yield "Interpolation", f"linear, on {triangles}"
    if len(grid.points) <= _LISTED_POINTS:
        yield "Points (x and y in m, u in kPa)", points_text(grid.points)
        return
    yield "Points", f"{len(grid.points):,}, too many to list"
    for name, column, unit in zip("xyu", np.array(grid.points).T, ("m", "m", "kPa"), strict=True):
        yield f"Range of {name}", f"{column.min():z.2f} to {column.max():z.2f} {unit}"


def _place(layer: Layer) -> str:
    if layer.top:
        return f"below {points_text(layer.top)}"
    return f"inside {points_text(layer.polygon)}" if layer.polygon else "all that no later layer covers"


def _materials(problem: Problem) -> ReportTable:
    """A column for each number that any material has of its own."""
    return table(
        "Materials",
        ("No.", "Name", *_numbers(problem.materials[0]), "Piezometric line", "Note"),
        (
            (
                f"{index}",
                material.name,
                *map(number, _numbers(material).values()),
                material.piezometric_line or NONE,
                _note(problem, material),
            )
            for index, material in enumerate(problem.materials, 1)
        ),
    )


def _strengths(problem: Problem) -> Iterator[ReportTable]:
    """A table for each strength model in use, and one for bedding."""
    for key in (*STRENGTH_KEYS, "bedding"):
        title = declarations(Material)[key].title
        rows = [(index, one.name, getattr(one, key)) for index, one in enumerate(problem.materials, 1)]
        if not (rows := [row for row in rows if row[2]]):
            continue
        if isinstance(rows[0][2], Record):
            yield _of_records(title, rows)
        else:
            yield facts(f"{title}, (σ′, τ) in kPa", ((name, points_text(points)) for _, name, points in rows))


def _numbers(record: Record) -> dict[str, float | None]:
    declared = declarations(type(record))
    return {heading(own): getattr(record, key) for key, own in declared.items() if own.is_number}


def _note(problem: Problem, material: Material) -> str:
    if material.impenetrable:
        return "impenetrable"
    if material._strength_key is None:
        return "bedded" if material.bedding else NONE
    notes = [sentence_case(material._strength_label)]
    if isinstance(model := getattr(material, material._strength_key), Record):
        notes += [f"{own.label} {_value_text(value, own)}" for own, value in _given(model) if not own.is_number]
    if material.hoek_brown and not material.hoek_brown.fit and METHODS[problem.method].kind is Kind.LIMIT_ANALYSIS:
        notes.append(f"fit {DEFAULT_FIT} (default)")
    if material.shansep and material.shansep.ocr is None and material.shansep.pop is None:
        notes.append("OCR 1 (default)")
    return ", ".join(notes)


def _earthquake(problem: Problem) -> Facts:
    quake, wave = problem.earthquake, problem.earthquake.wave
    yield "kh", number(quake.kh, unit=" g, out of the slope")
    yield (
        "kv",
        f"{number(quake.kv_ratio)} × kh, downward" if quake.kv_ratio else number(quake.kv or 0, unit=" g, downward"),
    )
    if not wave:
        yield "Wave", "none: the load is pseudo-static"
        return
    yield "Frequency", number(wave.frequency, unit=" Hz")
    if wave.shear_velocity:
        yield "Shear velocity", number(wave.shear_velocity, unit=" m/s")
    else:
        velocity = 2 * np.pi * wave.frequency / wavenumber_of(problem)
        yield "Shear velocity", f"{velocity:,.0f} m/s, from the rock's modulus"
    yield "Amplification", number(wave.amplification, unit=" at the crest")
    default = " (default: lowest ground)" if wave.datum is None else ""
    yield "Datum", f"elevation {number(wave_levels(problem)[0])} m{default}"
    if wave.pressure_velocity:
        yield "Vertical wave", f"{number(wave.pressure_velocity)} m/s, {number(wave.vertical_lead or 0)} s ahead"


def _surface(problem: Problem) -> Facts:
    surface, search = problem.surface, problem.search
    yield "Method", f"{problem.method}: {METHODS[problem.method].title}"
    if surface and (circle := surface.circle):
        yield "Given circle", f"centre {points_text([(circle.x, circle.y)])} m, radius {number(circle.radius)} m"
    elif surface:
        yield "Given polyline (m)", points_text(surface.polyline or ())
    else:
        yield "Search", f"for the critical {problem.shape if METHODS[problem.method].shapes else 'mechanism'}"
    if search:
        for end, span in (("entry", search.entry), ("exit", search.exit)):
            yield f"Range of the {end}", f"x = {number(span[0])} to {number(span[1])} m" if span else "anywhere"
        yield "Least depth", number(search.min_depth, unit=" m")
        if search.direction:
            yield "Direction of the slip", f"to the {search.direction}"


def _stated(variable: RandomVariable) -> str:
    given = variable.model_dump(exclude_none=True, exclude={"parameter", "distribution", "field"})
    return ", ".join([variable.distribution, *(f"{key}\u00a0{number(value)}" for key, value in given.items())])


def _variables(problem: Problem) -> ReportTable:
    known, marginals = parameters_of(problem), uncertainty_of(problem).marginals
    return table(
        "Random variables",
        ("Parameter", "Unit", "Stated value", "Distribution", "Mean", "Std", "5 %", "95 %"),
        (
            (
                variable.parameter,
                known[variable.parameter].range.unit or NONE,
                number(known[variable.parameter].value),
                _stated(variable),
                *(f"{value:z.4g}" for value in (*marginal.moments, *marginal.value(ndtri([0.05, 0.95])))),
            )
            for variable, marginal in zip(problem.random_variables, marginals, strict=True)
        ),
        "The last four columns describe each variable as it is sampled, after any truncation. "
        + ("Pairs that are not listed below are independent." if problem.correlations else "All are independent."),
    )
