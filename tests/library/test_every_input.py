"""No input is ignored in silence.

Each field of the schema is changed in a problem where it can act. In every method and every family model, it must
then move Fs, be refused, or be warned of as idle; and the report must show it. A new field fails here until `CHANGES`
has a row for it.
"""

import copy
import re
from functools import cache, reduce
from operator import getitem

import numpy as np
import pytest

import quakeslope as qs
from quakeslope._problem.model import RandomVariable
from quakeslope._problem.schema import problem_schema
from quakeslope._report.inputs import of_problem
from quakeslope_solvers.checks import check_model
from quakeslope_solvers.materials import Material
from quakeslope_solvers.methods import METHODS
from quakeslope_solvers.parameters import parameters_of
from quakeslope_training.families.family import FAMILY_OF_METHOD
from quakeslope_training.families.predictor import family_model
from quakeslope_training.families.reduction import why_uncovered
from tests.displacement.shaking import synthetic, wedge

CLAY = {"name": "clay", "unit_weight": 19, "cohesion": 22, "friction_angle": 14}
SAND = {"name": "sand", "unit_weight": 20, "cohesion": 6, "friction_angle": 31}
WAVE = {"frequency": 3, "shear_velocity": 160, "amplification": 1.4}

SLOPE = {
    "slope": {"height": 10, "angle": 33, "foundation_depth": 4},
    "materials": [CLAY],
    "earthquake": {"kh": 0.15},
}
ROCK = SLOPE | {"materials": [{"name": "rock", "unit_weight": 25, "hoek_brown": {"ucs_mpa": 3, "gsi": 20, "mi": 8}}]}
GAINING = SLOPE | {"materials": [CLAY | {"cohesion_gradient": 1, "cohesion_datum": 8}]}
SHAKEN = SLOPE | {"earthquake": {"kh": 0.15, "kv": 0.1, "wave": WAVE}}
TWO_WAVES = SLOPE | {"earthquake": {"kh": 0.15, "kv": 0.1, "wave": WAVE | {"pressure_velocity": 300}}}
CIRCLE = SLOPE | {"surface": {"circle": {"x": 5, "y": 18, "radius": 20}}}
POLYLINE = SLOPE | {"surface": {"polyline": [[0, 0], [10, 1], [22, 10]]}}
SEARCH = SLOPE | {"search": {}}
CUT = {
    "section": {
        "ground": [[-45, 8], [-25, 8], [-5, 0], [0, 0], [16, 10], [40, 10]],
        "base": -2,
        "layers": [{"material": "clay"}],
    },
    "materials": SLOPE["materials"],
    "search": {},
}
SECTION = {
    "section": {
        "ground": [[-30, 0], [0, 0], [16, 10], [50, 10]],
        "base": -2,
        "layers": [
            {"material": "clay"},
            {"material": "sand", "top": [[-30, -6], [50, 1]]},
            {"material": "sand", "polygon": [[15, 2], [40, 2], [40, 7], [15, 7]]},
        ],
        "water_table": [[-30, -0.5], [0, -0.5], [50, 8]],
        "surcharges": [{"start": 17, "end": 20, "pressure": 20}],
        "tension_crack": {"depth": 3},
    },
    "materials": [CLAY, SAND],
    "earthquake": {"kh": 0.15},
}
NAIL = {"name": "nail", "head": [4, 2.5], "tail": [38, -1], "tension": 150}
GRID = [[-30, -2, 10], [50, -2, 90], [50, 10, 0], [-30, 10, -60]]
BEDDING = {"angle": 20, "cohesion": 8, "friction_angle": 9, "within": 5, "beyond": 25}
ON_CIRCLE = SECTION | {"surface": {"circle": {"x": 5, "y": 18, "radius": 19.5}}}


def with_parts(**parts):
    return ON_CIRCLE | {"section": SECTION["section"] | parts}


def with_strength(**strength):
    return CIRCLE | {"materials": [{"name": "clay", "unit_weight": 19, **strength}]}


NAILED = with_parts(supports=[NAIL])
BONDED = with_parts(supports=[NAIL | {"bond": 4}])
SHEETED = with_parts(supports=[NAIL | {"interface_friction_angle": 1}])
PILED = with_parts(supports=[{"name": "pile", "head": [16, 10], "tail": [16, -1], "shear": 80}])
LOADED = with_parts(
    line_loads=[{"name": "crane", "x": 18, "force": 60}],
    surcharges=[{"name": "road", "start": 17, "end": 20, "pressure": 20}],
)
GRIDDED = with_parts(pore_pressure_grid={"points": GRID})
LINES = [{"name": "low", "line": [[-30, 0], [50, 1]]}, {"name": "high", "line": [[-30, 0], [0, 0], [50, 9]]}]
CONFINED = with_parts(piezometric_lines=LINES) | {"materials": [CLAY | {"piezometric_line": "low"}, SAND]}
CONSOLIDATED = with_strength(shansep={"ratio": 0.3, "ocr": 2})
PRELOADED = with_strength(shansep={"ratio": 0.3, "pop": 40})
CURVED = with_strength(power_curve={"coefficient": 1.5, "exponent": 0.8})
TABULATED = with_strength(shear_normal=[[0, 10], [50, 40], [200, 80]])
BEDDED = with_strength(**CLAY, bedding=BEDDING)

# Where in which problem each field is changed, and to what. No two fields of a problem have the same new value.
CHANGES = [
    (SLOPE, "slope.height", 12.25),
    (SLOPE, "slope.angle", 41.5),
    (SLOPE, "slope.foundation_depth", 0.125),
    (SLOPE, "slope.width", 23.5),
    (SECTION, "section.ground", [[-30, 0], [0, 0], [13.25, 10], [50, 10]]),
    (SECTION, "section.base", -0.125),
    (SECTION, "section.layers.2.material", "clay"),
    (SECTION, "section.layers.1.top", [[-30, -1.25], [50, 6.75]]),
    (SECTION, "section.layers.2.polygon", [[5.5, 0.25], [40, 0.25], [40, 7], [15, 7]]),
    (SECTION, "section.water_table", [[-30, -0.5], [0, -0.5], [16, 6.25], [50, 8]]),
    (SECTION, "section.water_unit_weight", 11.25),
    (SECTION, "section.surcharges.0.start", 19.25),
    (SECTION, "section.surcharges.0.end", 17.75),
    (SECTION, "section.surcharges.0.pressure", 47.5),
    (SECTION, "section.tension_crack.depth", 4.25),
    (SECTION, "section.tension_crack.water_depth", 2.875),
    (LOADED, "section.surcharges.0.end_pressure", 67.5),
    (LOADED, "section.line_loads.0.x", 12.25),
    (LOADED, "section.line_loads.0.force", 97.5),
    (LOADED, "section.line_loads.0.angle", -132.5),
    (ON_CIRCLE, "section.water_rise", 1.375),
    (CONFINED, "section.piezometric_lines.0.line", [[-30, 0.25], [50, 4.75]]),
    (CONFINED, "materials.0.piezometric_line", "high"),
    (GRIDDED, "section.pore_pressure_grid.points", [*GRID, [9.25, 0.125, 47.5]]),
    (GRIDDED, "section.pore_pressure_grid.triangles", [[0, 1, 2], [0, 2, 3]]),
    (GRIDDED, "section.pore_pressure_grid.interpolation", "spline"),
    (NAILED, "section.supports.0.head", [9.25, 5.75]),
    (NAILED, "section.supports.0.tail", [37.5, 4.25]),
    (NAILED, "section.supports.0.tension", 212.5),
    (NAILED, "section.supports.0.spacing", 2.25),
    (NAILED, "section.supports.0.head_capacity", 62.5),
    (NAILED, "section.supports.0.direction", "tangent"),
    (NAILED, "section.supports.0.passive", True),
    (BONDED, "section.supports.0.bond", 2.75),
    (BONDED, "section.supports.0.bond_length", 8.25),
    (SHEETED, "section.supports.0.interface_friction_angle", 0.375),
    (SHEETED, "section.supports.0.adhesion", 0.625),
    (PILED, "section.supports.0.shear", 137.5),
    (PILED, "section.supports.0.shear_direction", "normal"),
    (CONSOLIDATED, "materials.0.shansep.ratio", 0.375),
    (CONSOLIDATED, "materials.0.shansep.exponent", 0.625),
    (CONSOLIDATED, "materials.0.shansep.ocr", 2.75),
    (CONSOLIDATED, "materials.0.shansep.minimum", 27.5),
    (PRELOADED, "materials.0.shansep.pop", 67.5),
    (CURVED, "materials.0.power_curve.coefficient", 1.875),
    (CURVED, "materials.0.power_curve.exponent", 0.875),
    (CURVED, "materials.0.power_curve.shift", 12.25),
    (TABULATED, "materials.0.shear_normal", [[0, 12.25], [62.5, 57.5], [212.5, 97.5]]),
    (BEDDED, "materials.0.bedding.angle", 47.5),
    (BEDDED, "materials.0.bedding.cohesion", 3.25),
    (BEDDED, "materials.0.bedding.friction_angle", 6.75),
    (BEDDED, "materials.0.bedding.within", 17.5),
    (BEDDED, "materials.0.bedding.beyond", 42.5),
    (SLOPE, "materials.0.strength_factor", 0.875),
    (SLOPE, "materials.0.unit_weight", 16.5),
    (SLOPE, "materials.0.cohesion", 27.5),
    (SLOPE, "materials.0.friction_angle", 19.5),
    (SLOPE, "materials.0.saturated_unit_weight", 23.5),
    (SECTION, "materials.0.saturated_unit_weight", 23.5),
    (SLOPE, "materials.0.ru", 0.275),
    (GAINING, "materials.0.cohesion_gradient", 1.75),
    (GAINING, "materials.0.cohesion_datum", 4.25),
    (SECTION, "materials.1.impenetrable", True),
    (ROCK, "materials.0.hoek_brown.ucs_mpa", 4.75),
    (ROCK, "materials.0.hoek_brown.gsi", 27.5),
    (ROCK, "materials.0.hoek_brown.mi", 11.5),
    (ROCK, "materials.0.hoek_brown.disturbance", 0.375),
    (ROCK, "materials.0.hoek_brown.fit", "li_2008"),
    (SLOPE, "earthquake.kh", 0.225),
    (SLOPE, "earthquake.kv", 0.175),
    (SLOPE, "earthquake.kv_ratio", 0.875),
    (SHAKEN, "earthquake.wave.frequency", 8.5),
    (SHAKEN, "earthquake.wave.shear_velocity", 62.5),
    (SHAKEN, "earthquake.wave.amplification", 1.875),
    (SHAKEN, "earthquake.wave.datum", 6.25),
    (SHAKEN, "earthquake.wave.pressure_velocity", 87.5),
    (TWO_WAVES, "earthquake.wave.vertical_lead", 0.125),
    (CIRCLE, "surface.circle.x", 7.25),
    (CIRCLE, "surface.circle.y", 19.75),
    (CIRCLE, "surface.circle.radius", 21.75),
    (POLYLINE, "surface.polyline", [[0, 0], [12.5, 0.25], [25.5, 10]]),
    (SEARCH, "search.shape", "polyline"),
    (SEARCH, "search.entry", [27.5, 35.5]),
    (SEARCH, "search.exit", [4.25, 8.25]),
    (SEARCH, "search.min_depth", 11.5),
    (CUT, "search.direction", "right"),
]
# The fields of the probability reach Fs through the samples.
UNCERTAIN = SLOPE | {
    "random_variables": [
        {"parameter": "clay.cohesion", "distribution": "normal", "mean": 22, "std": 4},
        {"parameter": "clay.friction_angle", "distribution": "lognormal", "mean": 14, "cov": 0.1},
        {"parameter": "earthquake.kh", "distribution": "exponential", "rate": 7},
    ],
    "correlations": [{"between": ["clay.cohesion", "clay.friction_angle"], "coefficient": -0.5}],
}
PEAKED = SLOPE | {
    "random_variables": [{"parameter": "clay.cohesion", "distribution": "triangular", "min": 12, "mode": 22, "max": 30}]
}
RANDOM_CHANGES = [
    (UNCERTAIN, "random_variables.2.parameter", "earthquake.kv"),
    (UNCERTAIN, "random_variables.0.distribution", "lognormal"),
    (UNCERTAIN, "random_variables.0.mean", 24.25),
    (UNCERTAIN, "random_variables.0.std", 5.25),
    (UNCERTAIN, "random_variables.1.cov", 0.175),
    (UNCERTAIN, "random_variables.2.rate", 9.25),
    (UNCERTAIN, "random_variables.0.min", 20.75),
    (UNCERTAIN, "random_variables.0.max", 23.75),
    (PEAKED, "random_variables.0.mode", 17.25),
    (UNCERTAIN, "correlations.0.between", ["clay.cohesion", "earthquake.kh"]),
    (UNCERTAIN, "correlations.0.coefficient", 0.375),
]
FIELD = {"correlation": "exponential", "scale_x": 30, "scale_y": 3, "measurements": [[2, -1, 17]]}
UNEVEN = SLOPE | {"random_variables": [UNCERTAIN["random_variables"][0] | {"field": FIELD}]}
FIELD_CHANGES = [
    (UNEVEN, "random_variables.0.field.correlation", "squared_exponential"),
    (UNEVEN, "random_variables.0.field.scale_x", 41.5),
    (UNEVEN, "random_variables.0.field.scale_y", 5.25),
    (UNEVEN, "random_variables.0.field.dip", 2.5),
    (UNEVEN, "random_variables.0.field.measurements", [[2.75, -1.25, 28.5]]),
    (UNEVEN, "random_variables.0.field.measurement_cov", 0.325),
]
_RECORD = {"acceleration": synthetic(0, 6, 0.02).acceleration.tolist(), "dt": 0.02}
COUPLED = {"model": "coupled", "shear_velocity": 150, "records": [_RECORD]}
BRAY = {"model": "bray_travasarou_2007", "magnitude": 7, "period": 0.3, "spectral_acceleration": 0.6}
RATED = {"model": "rigid", "records": [_RECORD], "hazard_curve": {"levels": [0.05, 2], "rates": [0.1, 1e-5]}}
SLIDING_CHANGES = [
    (COUPLED, "model", "decoupled"),
    (COUPLED, "shear_velocity", 210),
    (COUPLED, "height", 17),
    (COUPLED, "base_velocity", 900),
    (COUPLED, "damping", 0.125),
    (COUPLED, "reference_strain", 0.0007),
    (COUPLED, "records.0.acceleration", synthetic(1, 5, 0.02).acceleration.tolist()),
    (COUPLED, "records.0.dt", 0.025),
    (COUPLED, "records.0.scale", 1.75),
    (COUPLED, "records.0.pga", 0.55),
    (BRAY, "magnitude", 6.5),
    (BRAY, "period", 0.45),
    (BRAY, "spectral_acceleration", 0.85),
    ({"model": "jibson_2007_ia_pga", "pga": 0.4, "arias_intensity": 1.5}, "arias_intensity", 2.25),
    ({"model": "saygili_rathje_2008_pga_pgv", "pga": 0.4, "pgv": 0.3}, "pgv", 0.45),
    ({"model": "saygili_rathje_2008_pga_pgv", "pga": 0.4, "pgv": 0.3}, "pga", 0.55),
    (RATED, "hazard_curve.measure", "SA0P75"),
    (RATED, "hazard_curve.levels", [0.075, 2.5]),
    (RATED, "hazard_curve.rates", [0.25, 0.0005]),
]
# Labels, and the keys that `load` replaces by what a file holds. tests/displacement reads such files.
SLIDING_FILE_KEYS = {f"displacement.records.{key}" for key in ("name", "file", "units", "channel")}
SLIDING_FILE_KEYS |= {
    f"displacement.hazard_curve.{key}" for key in ("name", "file", "site", "values", "investigation_time")
}
NAMES = {"title", "materials.name", "method"}  # labels, and what the tests here run through
NAMES |= {f"section.{key}.name" for key in ("surcharges", "line_loads", "supports", "piezometric_lines")}
NAMES.add("section.pore_pressure_grid.file")  # which `load` replaces by the keys in it
MOVED = 1e-4  # of Fs: more than a search's own noise


def each_of(changes):
    return pytest.mark.parametrize(("base", "place", "value"), changes, ids=[place for _, place, _ in changes])


def path_of(place):
    return re.sub(r"\.\d+", "", place)


def changed(problem, place, value):
    problem = copy.deepcopy(problem)
    *parents, key = (int(part) if part.isdecimal() else part for part in place.split("."))
    reduce(getitem, parents, problem)[key] = value
    return problem


def loaded(problem, method):
    """None if the method refuses it."""
    try:
        return qs.load(problem | {"method": method})
    except qs.ProblemError as error:
        assert re.match(rf"{method} cannot treat|.* has no effect in {method}", error.description), str(error)
        return None


@cache
def analysis(problem):
    return qs.analyze(problem)


def is_heeded(before, after):
    """Whether Fs moves, or a new warning says that something is unused."""
    if abs(after.factor_of_safety / before.factor_of_safety - 1) > MOVED:
        return True
    return any("unused" in text for text in set(after.warnings) - set(before.warnings))


def parameter_at(problem, place):
    """The name under which the field may be random; None if it may not."""
    entry = re.search(r"\d+", place)
    found = (one for one in parameters_of(problem).values() if one.path == path_of(place))
    return next((one.name for one in found if one.entry == (entry and int(entry[0]))), None)


def schema_paths(node, definitions, path=""):
    """Every key that holds no further keys, from the JSON Schema and not from the walk that the product uses."""
    if "$ref" in node:
        return schema_paths(definitions[node["$ref"].rpartition("/")[2]], definitions, path)
    if "properties" in node:
        parts = (schema_paths(one, definitions, f"{path}.{key}") for key, one in node["properties"].items())
        return set().union(*parts)
    inner = [one for one in (*node.get("anyOf", ()), node.get("items")) if one and one.get("type") != "null"]
    return schema_paths(inner[0], definitions, path) if inner else {path.removeprefix(".")}


def test_every_field_of_the_schema_is_changed_here():
    schema = problem_schema()
    changed_here = {path_of(place) for _, place, _ in CHANGES + RANDOM_CHANGES + FIELD_CHANGES}
    of_sliding = {f"displacement.{path_of(place)}" for _, place, _ in SLIDING_CHANGES} | SLIDING_FILE_KEYS
    assert schema_paths(schema, schema["$defs"]) == changed_here | of_sliding | NAMES | {"units"}  # see test_customary


@each_of(CHANGES)
def test_each_method_heeds_it_or_refuses_it(base, place, value):
    problems = {method: loaded(changed(base, place, value), method) for method in METHODS}
    assert any(problems.values())
    for method, problem in problems.items():
        if problem:
            assert is_heeded(analysis(loaded(base, method)), analysis(problem)), method


@each_of(CHANGES)
def test_each_method_heeds_it_in_a_sample_or_refuses_to_vary_it(base, place, value):
    for method in METHODS:
        problem = loaded(base, method)
        if problem and (name := parameter_at(problem, place)):
            try:
                (fs,) = qs.evaluate(problem, {name: [value]})
            except qs.ProblemError as error:
                assert "cannot vary" in error.description
                continue
            expected = analysis(loaded(changed(base, place, value), method)).factor_of_safety
            assert fs == pytest.approx(expected, rel=2e-3), method


@each_of(CHANGES)
@pytest.mark.parametrize("method", FAMILY_OF_METHOD)
def test_each_family_model_heeds_it_or_leaves_it_to_the_solver(method, base, place, value):
    problem = loaded(changed(base, place, value), method)
    if problem is None:
        return
    found, exact = qs.scaling_factors(problem), analysis(problem).factor_of_safety
    if found.source == "exact":
        assert found.factor_of_safety == exact
        return
    assert is_heeded(qs.scaling_factors(loaded(base, method)), found)
    assert found.factor_of_safety == pytest.approx(exact, rel=0.02)
    name = parameter_at(problem, place)
    if name and (model := family_model(loaded(base, method), [name])):
        assert model(np.array([[value]]))[0] == pytest.approx(found.factor_of_safety)


@each_of(RANDOM_CHANGES)
@pytest.mark.parametrize("method", METHODS)
def test_each_method_heeds_a_field_of_the_probability(method, base, place, value):
    problems = (loaded(problem, method) for problem in (base, changed(base, place, value)))
    before, after = (qs.reliability(problem, 3, estimator="exact").mean_fs for problem in problems)
    assert abs(after / before - 1) > MOVED


@each_of(FIELD_CHANGES)
def test_the_methods_of_slices_heed_a_key_of_a_random_field_and_the_others_refuse_it(base, place, value):
    assert all(bool(loaded(base, name)) == bool(method.shapes) for name, method in METHODS.items())
    before, after = (qs.reliability(problem, 3).mean_fs for problem in (base, changed(base, place, value)))
    assert abs(after / before - 1) > MOVED


@each_of(CHANGES + RANDOM_CHANGES + FIELD_CHANGES)
def test_the_report_shows_it(base, place, value):
    def words(problem):
        cells = (cell for table in of_problem(problem) for row in table.rows for cell in row)
        return re.findall(r"-?\d+\.?\d*(?!\w)|\w+(?:\.\w+)*", " ".join(cells))

    after = changed(base, place, value)
    method = next(method for method in METHODS if loaded(after, method))
    before, after = words(loaded(base, method)), words(loaded(after, method))
    if "pore_pressure_grid" in place and not isinstance(value, str):  # a mesh is too long to list
        assert before != after
        return
    if isinstance(value, bool):
        wanted = [place.rpartition(".")[2]]
    else:
        wanted = [item if isinstance(item, str) else f"{item:g}" for item in np.ravel(value).tolist()]
    assert set(wanted) <= set(after)
    assert any(after.count(word) > before.count(word) for word in wanted)


@each_of(SLIDING_CHANGES)
def test_a_displacement_heeds_it_and_its_report_shows_it(base, place, value):
    problems = [qs.load(wedge(**table)) for table in (base, changed(base, place, value))]
    before, after = (qs.displacement(problem) for problem in problems)
    pairs = [(one.median_displacement, one.exceedance[0].probability) for one in (before, after)]
    assert pairs[1] != pytest.approx(pairs[0], rel=MOVED)
    assert list(of_problem(problems[0])) != list(of_problem(problems[1]))


@pytest.mark.parametrize("method", METHODS)
def test_a_field_that_no_list_names_is_refused(method):
    class Bedded(Material):
        bedding_dip: float | None = None

    problem = qs.load(SLOPE | {"method": method})
    bedded = problem.model_copy(update={"materials": (Bedded(**CLAY, bedding_dip=20),)})
    with pytest.raises(qs.ProblemError, match=rf"materials\[0\].bedding_dip: 20 has no effect in {method}"):
        check_model(bedded)
    if method in FAMILY_OF_METHOD:
        assert (why_uncovered(problem), why_uncovered(bedded)) == (None, "`bedding_dip`")


def test_a_new_field_of_a_random_variable_is_refused_too():
    class Spatial(RandomVariable):
        scale: float | None = None

    problem = qs.load(UNCERTAIN)
    variables = (Spatial(**UNCERTAIN["random_variables"][0], scale=20), *problem.random_variables[1:])
    spatial = problem.model_copy(update={"random_variables": variables})
    with pytest.raises(qs.ProblemError, match=r"random_variables\[0\].scale: 20 has no effect"):
        check_model(spatial)
    assert (why_uncovered(problem), why_uncovered(spatial)) == (None, "`random_variables.scale`")
