"""Faults in supports, loads, water and strengths are refused with their field; doubtful inputs draw a warning."""

import pytest

import quakeslope as qs
from tests.features import normal, wedge
from tests.problems import uniform_slope

TABLE = [[-20, -1], [40, -1]]
LINE = {"name": "deep", "line": TABLE}
GRID = [[x, y, 5] for x in (-20, 40) for y in (-5, 10)]
LOAD = {"name": "crane", "x": 10, "force": 50}
BENT = {"polyline": [[0, 0], [5, 2], [13, 10]]}
CURVE = {"coefficient": 1, "exponent": 0.8}
BEDDING = {"angle": 0, "cohesion": 5, "friction_angle": 10, "within": 5, "beyond": 20}


def section(problem=None, **keys):
    problem = problem or wedge()
    return problem | {"section": problem["section"] | keys}


def soil(problem=None, **keys):
    problem = problem or wedge()
    return problem | {"materials": [problem["materials"][0] | keys]}


def strength(**keys):
    return wedge() | {"materials": [{"name": "soil", "unit_weight": 20, **keys}]}


def grid(points=GRID, **keys):
    return section(pore_pressure_grid={"points": points, **keys})


def varying(problem, *names):
    return problem | {"random_variables": [normal(name, 20, 1) for name in names]}


REFUSALS = [
    (wedge(head=[0, 5]), "section.supports[0].head", "outside the ground"),
    (wedge(tail=[60, 2]), "section.supports[0].tail", "past the ground's end"),
    (wedge(head=[-10, 0], tail=[20, 9]), "section.supports[0]", "through the air"),
    (wedge(head=[20, 2]), "section.supports[0].tail", "also the head"),
    (wedge(tension=-1), "section.supports[0].tension", "kN"),
    (wedge(spacing=0), "section.supports[0].spacing", "1 for a continuous sheet"),
    (wedge(direction="axail"), "section.supports[0].direction", "'axial'"),
    (wedge(bond=5, interface_friction_angle=20), "section.supports[0].bond", "Keep one"),
    (wedge(bond_length=5), "section.supports[0].bond", "missing"),
    (wedge(bond=5, bond_length=50), "section.supports[0].bond_length", "longer than the support"),
    (wedge(adhesion=5), "section.supports[0].interface_friction_angle", "missing"),
    (wedge(name="soil"), "section.supports[0].name", "twice"),
    (wedge(name="section"), "section.supports[0].name", "cannot be a name"),
    (section(line_loads=[LOAD, LOAD]), "section.line_loads[1].name", "twice"),
    (section(line_loads=[LOAD | {"x": 50}]), "section.line_loads[0].x", "off the ground"),
    (section(line_loads=[LOAD | {"force": -5}]), "section.line_loads[0].force", "`angle`"),
    (section(water_rise=1), "section.water_rise", "no water to lift"),
    (section(piezometric_lines=[LINE, LINE]), "section.piezometric_lines[1].name", "twice"),
    (soil(section(piezometric_lines=[LINE]), piezometric_line="depe"), "materials[0].piezometric_line", "'deep'"),
    (soil(section(piezometric_lines=[LINE]), piezometric_line="deep", ru=0.1), "materials[0].ru", "Keep one"),
    (
        soil(section(piezometric_lines=[LINE | {"line": [[0, 0], [9, 0]]}]), piezometric_line="deep"),
        "section.piezometric_lines[0].line",
        "does not reach",
    ),
    (grid([[0, 0, 1], [1, 1, 1], [2, 2, 1]]), "section.pore_pressure_grid.points", "one line"),
    (grid([*GRID, [40, 10, 6]]), "section.pore_pressure_grid.points[4]", "another pressure"),
    (grid([*GRID, [40, 10]]), "section.pore_pressure_grid.points[4]", "[x, y, u]"),
    (grid(triangles=[[0, 1, 4]]), "section.pore_pressure_grid.triangles[0]", "from 0 to 3"),
    (grid(triangles=[[0, 1, 1]]), "section.pore_pressure_grid.triangles", "area"),
    (
        grid(triangles=[[0, 1, 2]], interpolation="spline"),
        "section.pore_pressure_grid.triangles",
        "does not use triangles",
    ),
    (strength(shear_normal=[[0, 9], [50, 5]]), "materials[0].shear_normal", "falls"),
    (strength(shear_normal=[[50, 5], [0, 9]]), "materials[0].shear_normal", "rising normal stress"),
    (strength(shear_normal=[[0, -1], [50, 5]]), "materials[0].shear_normal", "negative"),
    (strength(shear_normal=[[0, 0], [50, 0]]), "materials[0].shear_normal", "every strength is 0"),
    (
        strength(shear_normal=[[0, 0], [9, 0], [50, 20]]),
        "materials[0].shear_normal",
        "no strength at a positive normal stress",
    ),
    (strength(shansep={"ratio": 0.3, "ocr": 2, "pop": 9}), "materials[0].shansep.pop", "Keep one"),
    (strength(power_curve=CURVE | {"exponent": 1.2}), "materials[0].power_curve.exponent", "straight line"),
    (strength(power_curve=CURVE, bedding=BEDDING), "materials[0].bedding", "Keep one"),
    (soil(shansep={"ratio": 0.3}), "materials[0].cohesion", "Keep one"),
    (soil(bedding=BEDDING | {"beyond": 2}), "materials[0].bedding.beyond", "at least 5"),
    (soil(strength_factor=0), "materials[0].strength_factor", "share"),
    (uniform_slope("horn_3d") | {"materials": strength(shansep={"ratio": 0.3})["materials"]}, "method", "SHANSEP"),
    (soil(uniform_slope("variational"), strength_factor=0.8), "method", "`strength_factor`"),
    *(
        (varying(problem, name), "random_variables[0].parameter", words)
        for problem, name, words in (
            (wedge(), "section.water_rise", "no water table"),
            (uniform_slope(), "section.water_rise", "Vary `ru`"),
            (wedge(), "section.supports.tension", "`name`"),
            (wedge(), "anchor.bond", "no `bond`"),
            (wedge(), "anchor.adhesion", "not a sheet"),
            (wedge(tension=0, bond=5), "anchor.bond", "no `tension`"),
            (section(line_loads=[LOAD]), "crane.x", "keeps its place"),
            (section(water_table=[[-20, -9], [40, -9]]), "soil.saturated_unit_weight", "nowhere under"),
            (strength(shansep={"ratio": 0.3}), "soil.cohesion", "`shansep.ratio`"),
            (strength(shansep={"ratio": 0.3}), "soil.shansep.pop", "Give it one"),
            (strength(shear_normal=[[0, 0], [9, 5]]), "soil.shear_normal", "`strength_factor`"),
        )
    ),
]


@pytest.mark.parametrize(("problem", "field", "words"), REFUSALS, ids=[field for _, field, _ in REFUSALS])
def test_refusal(problem, field, words):
    with pytest.raises(qs.ProblemError) as caught:
        qs.load(problem)
    assert caught.value.field == field
    assert words in caught.value.description


WARNINGS = [
    (wedge(tension=0), "neither `tension` nor `shear`"),
    (wedge(tension=2000), "is reported as 1000"),
    (wedge(tail=[14, -4.9], direction="axial") | {"surface": {"polyline": [[0, 0], [6.5, 10]]}}, "pull helps to drive"),
    (section(piezometric_lines=[LINE]), "'deep' is unused"),
    (soil(grid(), ru=0), "grid is unused"),
    (section(grid(), water_table=TABLE, water_rise=1), "leaves the pressures"),
    (grid([[x, y, 5] for x in (0, 5) for y in (0, 5)], interpolation="spline"), "extrapolates"),
    (strength(shear_normal=[[20, 20], [90, 50]]), "in a straight line"),
    (strength(shansep={"ratio": 0.3, "exponent": 0.9}), "`exponent` is unused"),
    (wedge(tension=0, shear=50, bond=10), "no use of its bond"),
    (wedge(bond=0), "pulls out at once"),
    (
        section(water_table=[[-20, 2], [2 / 3**0.5, 2], [9, -4], [40, -4]], water_rise=5),
        "where the water table slopes down",
    ),
    (
        section(ground=[[-20, 0], [40, 0]], supports=[], line_loads=[LOAD | {"angle": -150}]) | {"surface": None},
        "local slip",
    ),
    (wedge(tension=600) | {"method": "transfer_implicit", "surface": BENT}, "does not pass a negative thrust"),
]


@pytest.mark.parametrize(("problem", "words"), WARNINGS, ids=[words for _, words in WARNINGS])
def test_warning(problem, words):
    assert words in " ".join(qs.analyze(problem).warnings)
    assert words not in " ".join(qs.analyze(wedge()).warnings)


def test_a_random_rise_is_said_to_leave_a_grid_alone():
    problem = varying(section(grid(), water_table=TABLE), "section.water_rise")
    for result in (qs.check(problem), qs.reliability(problem, 10)):
        assert "leaves the pressures" in " ".join(result.warnings)


def test_a_random_rise_may_reach_a_dry_soil():
    problem = soil(section(water_table=[[-20, -9], [40, -9]]), saturated_unit_weight=20)
    assert not qs.check(varying(problem, "section.water_rise", "soil.saturated_unit_weight")).warnings
    light, heavy = qs.evaluate(problem, {"section.water_rise": [14, 14], "soil.saturated_unit_weight": [20, 24]})
    assert light != pytest.approx(heavy)


def test_a_support_may_leave_its_random_tension_out_but_not_give_another():
    assert not qs.check(varying(wedge(tension=0, bond=20), "anchor.tension", "anchor.bond")).warnings
    assert "anchor.tension is 150" in " ".join(qs.check(varying(wedge(), "anchor.tension")).warnings)
    sideways = varying(section(line_loads=[LOAD | {"angle": 0}]), "crane.angle")
    assert "crane.angle is 0" in " ".join(qs.check(sideways).warnings)


@pytest.mark.parametrize(
    ("problem", "name", "value"),
    [
        (wedge(bond=5), "anchor.bond_length", 18),
        (soil(bedding=BEDDING), "soil.bedding.within", 21),
        (soil(bedding=BEDDING), "soil.bedding.beyond", 4),
    ],
)
def test_a_varied_number_keeps_to_the_limit_that_a_fixed_one_sets(problem, name, value):
    with pytest.raises(qs.ProblemError, match="is outside"):
        qs.evaluate(problem, {name: [10, value]})
    assert "was cut off" in " ".join(qs.check(problem | {"random_variables": [normal(name, 12, 6)]}).warnings)
