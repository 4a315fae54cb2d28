"""Every input of a problem, as tables. Defaults that applied are written out.

The section and the materials are listed from their records, so a new load or strength model needs nothing here.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from scipy.special import ndtri

from quakeslope._engine.solving import wavenumber_of
from quakeslope._formatting import sentence_case
from quakeslope._problem.model import Problem, RandomVariable
from quakeslope._problem.variables import uncertainty_of
from quakeslope._problem.wording import quantity_text
from quakeslope._report.blocks import NONE, ReportTable, facts, heading, number, table
from quakeslope_solvers.materials import Material
from quakeslope_solvers.methods import METHODS, Kind
from quakeslope_solvers.parameters import parameters_of
from quakeslope_solvers.profile import wave_levels
from quakeslope_solvers.records import Declaration, Record, declarations
from quakeslope_solvers.section import Layer, Section
from quakeslope_solvers.strength.hoek_brown import DEFAULT_FIT

Facts = Iterator[tuple[str, str]]


def of_problem(problem: Problem) -> Iterator[ReportTable]:
    yield facts("Geometry", _section(problem.section) if problem.section else _slope(problem))
    yield _materials(problem)
    yield facts("Earthquake", _earthquake(problem))
    yield facts("Slip surface", _surface(problem))
    if problem.random_variables:
        yield _variables(problem)
    if problem.correlations:
        rows = ((*one.between, number(one.coefficient)) for one in problem.correlations)
        yield table("Correlations", ("Between", "And", "Pearson's coefficient"), rows)


def _points(points: Iterable[Sequence[float]]) -> str:
    return " ".join("(" + ",\u00a0".join(map(number, point)) + ")" for point in points)


def _value_text(value: Any, declared: Declaration) -> str:
    """A number or a list of points with its unit, a name, or a record with all that is set in it."""
    if isinstance(value, Record):
        return ", ".join(f"{own.label} {_value_text(item, own)}" for own, item in _given(value))
    if isinstance(value, float):
        return quantity_text(value, declared.unit, ".12g")
    if isinstance(value, tuple):
        listed = _points(value if isinstance(value[0], tuple) else [value])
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
        elif declared.is_table and isinstance(value, tuple):
            yield from ((declared.title, _value_text(entry, declared)) for entry in value)
        else:
            yield declared.title, "none" if value is None else _value_text(value, declared)


def _place(layer: Layer) -> str:
    if layer.top:
        return f"below {_points(layer.top)}"
    return f"inside {_points(layer.polygon)}" if layer.polygon else "all that no later layer covers"


def _materials(problem: Problem) -> ReportTable:
    """A column for each number that any material has, of its own or in its strength model."""
    rows = [_numbers(material) for material in problem.materials]
    headers = list(dict.fromkeys(header for numbers in rows for header in numbers))
    return table(
        "Materials",
        ("No.", "Name", *headers, "Note"),
        (
            (f"{index}", material.name, *(number(numbers.get(header)) for header in headers), _note(problem, material))
            for index, (material, numbers) in enumerate(zip(problem.materials, rows, strict=True), 1)
        ),
    )


def _numbers(record: Record) -> dict[str, float | None]:
    found = {}
    for key, declared in declarations(type(record)).items():
        value = getattr(record, key)
        if declared.is_number:
            found[heading(declared)] = value
        elif isinstance(value, Record):
            # A strength model's own c must not be hidden by the material's, which is then unset.
            found |= {header: own for header, own in _numbers(value).items() if own is not None}
    return found


def _note(problem: Problem, material: Material) -> str:
    if material.impenetrable:
        return "impenetrable"
    if material._strength_key is None:
        return NONE
    notes = [sentence_case(material._strength_label)]
    for declared, value in _given(getattr(material, material._strength_key)):
        if not declared.is_number:
            notes.append(f"{declared.label} {_value_text(value, declared)}")
    if material.hoek_brown and not material.hoek_brown.fit and METHODS[problem.method].kind is Kind.LIMIT_ANALYSIS:
        notes.append(f"fit {DEFAULT_FIT} (default)")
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
        yield "Given circle", f"centre {_points([(circle.x, circle.y)])} m, radius {number(circle.radius)} m"
    elif surface:
        yield "Given polyline (m)", _points(surface.polyline or ())
    else:
        yield "Search", f"for the critical {problem.shape if METHODS[problem.method].shapes else 'mechanism'}"
    if search:
        for end, span in (("entry", search.entry), ("exit", search.exit)):
            yield f"Range of the {end}", f"x = {number(span[0])} to {number(span[1])} m" if span else "anywhere"
        yield "Least depth", number(search.min_depth, unit=" m")


def _stated(variable: RandomVariable) -> str:
    given = variable.model_dump(exclude_none=True, exclude={"parameter", "distribution"})
    return ", ".join([variable.distribution, *(f"{key}\u00a0{number(value)}" for key, value in given.items())])


def _variables(problem: Problem) -> ReportTable:
    known, marginals = parameters_of(problem), uncertainty_of(problem).space.marginals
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
