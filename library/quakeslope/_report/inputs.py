"""Every input of a problem, as tables. Defaults that applied are written out."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import ndtri

from quakeslope._problem import Problem, RandomVariable
from quakeslope._report.blocks import NONE, Table, facts, number, table
from quakeslope._variables import uncertainty_of
from quakeslope._wording import unit_of
from quakeslope_solvers.methods import METHODS, Kind
from quakeslope_solvers.model import Material, Section
from quakeslope_solvers.parameters import parameters_of
from quakeslope_solvers.profile import wave_levels
from quakeslope_solvers.samples import SampleMaker
from quakeslope_solvers.solution import XY
from quakeslope_solvers.strength.hoek_brown import DEFAULT_FIT

Facts = Iterator[tuple[str, str]]

_SOIL = {
    "unit_weight": "γ (kN/m³)",
    "saturated_unit_weight": "γ saturated (kN/m³)",
    "cohesion": "c (kPa)",
    "friction_angle": "φ (°)",
    "ru": "ru",
    "cohesion_gradient": "Gain of c (kPa/m)",
    "cohesion_datum": "below (m)",
}
_ROCK = {"ucs_mpa": "UCS (MPa)", "gsi": "GSI", "mi": "mi", "disturbance": "D"}


def of_problem(problem: Problem) -> Iterator[Table]:
    yield facts("Geometry", _section(problem.section) if problem.section else _slope(problem))
    headers = ("No.", "Name", *_SOIL.values(), *_ROCK.values(), "Note")
    yield table("Materials", headers, (_material(problem, *pair) for pair in enumerate(problem.materials, 1)))
    yield facts("Earthquake", _earthquake(problem))
    yield facts("Slip surface", _surface(problem))
    if problem.random_variables:
        yield _variables(problem)
    if problem.correlations:
        rows = ((*one.between, number(one.coefficient)) for one in problem.correlations)
        yield table("Correlations", ("Between", "And", "Pearson's coefficient"), rows)


def _points(points: Sequence[XY]) -> str:
    return " ".join(f"({number(x)},\u00a0{number(y)})" for x, y in points)


def _slope(problem: Problem) -> Facts:
    assert problem.slope
    slope = problem.slope
    yield "Height", number(slope.height, unit=" m")
    yield "Face angle", number(slope.angle, unit="°")
    yield "Firm base", f"{number(slope.depth)} m under the toe{' (default)' * (slope.foundation_depth is None)}"
    yield "Width", number(slope.width, unit=" m") if slope.width else "plane strain"
    yield "Axes", "the toe is at (0, 0), and the slope rises to the right"


def _section(section: Section) -> Facts:
    yield "Ground (m)", _points(section.ground)
    yield "Firm base", f"elevation {number(section.base)} m"
    for layer in section.layers:
        place = f"below {_points(layer.top)}" if layer.top else f"inside {_points(layer.polygon or ())}"
        yield f"Layer of {layer.material}", place if layer.top or layer.polygon else "all that no later layer covers"
    yield "Water table (m)", _points(section.water_table) if section.water_table else "none"
    yield "Unit weight of water", number(section.water_unit_weight, unit=" kN/m³")
    for load in section.surcharges:
        yield "Surcharge", f"{number(load.pressure)} kPa, from x = {number(load.start)} to {number(load.end)} m"
    crack = section.tension_crack
    yield (
        "Tension crack",
        f"{number(crack.depth)} m deep, with {number(crack.water_depth)} m of water" if crack else "none",
    )


def _material(problem: Problem, index: int, material: Material) -> list[str]:
    rock, note = material.hoek_brown, NONE
    if material.impenetrable:
        note = "impenetrable"
    elif rock and METHODS[problem.method].kind is Kind.LIMIT_ANALYSIS:
        note = f"fit {rock.fit or f'{DEFAULT_FIT} (default)'}"
    values = [*(getattr(material, key) for key in _SOIL), *(getattr(rock, key, None) for key in _ROCK)]
    return [f"{index}", material.name, *map(number, values), note]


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
        wavenumber = SampleMaker(problem, ())(np.empty((1, 0))).quakes["wavenumber"][0]
        yield "Shear velocity", f"{2 * np.pi * wave.frequency / wavenumber:,.0f} m/s, from the rock's modulus"
    yield "Amplification", number(wave.amplification, unit=" at the crest")
    yield (
        "Datum",
        f"elevation {number(wave_levels(problem)[0])} m{' (default: lowest ground)' * (wave.datum is None)}",
    )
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


def _variables(problem: Problem) -> Table:
    known, marginals = parameters_of(problem), uncertainty_of(problem).space.marginals
    return table(
        "Random variables",
        ("Parameter", "Unit", "Stated value", "Distribution", "Mean", "Std", "5 %", "95 %"),
        (
            (
                variable.parameter,
                unit_of(variable.parameter),
                number(known[variable.parameter].value),
                _stated(variable),
                *(f"{value:z.4g}" for value in (*marginal.moments, *marginal.value(ndtri([0.05, 0.95])))),
            )
            for variable, marginal in zip(problem.random_variables, marginals, strict=True)
        ),
        "The last four columns describe each variable as it is sampled, after any truncation. "
        + ("Pairs that are not listed below are independent." if problem.correlations else "All are independent."),
    )
