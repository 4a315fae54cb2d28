"""Fs in a random field, against sums over many thin slices and against uniform soil."""

import numpy as np
import pytest
from scipy.optimize import brentq

import quakeslope as qs
from quakeslope._engine.solving import field_solver_for
from quakeslope._problem.variables import uncertainty_of
from quakeslope_solvers.methods import METHODS
from tests.fields.sections import REAL, field, reference, with_fields
from tests.problems import generated_section
from tests.sections import uncertain

SEARCHES = [(name, shape) for name, method in METHODS.items() for shape in method.shapes]


def solver_and_rows(problem, count, seed=2):
    problem = qs.load(problem)
    return field_solver_for(problem), uncertainty_of(problem).space.first_samples(seed, count)


def value_at(found, x, y):
    """That of the cell with the nearest midpoint, along each of the grid's axes."""
    corner = np.array([found.x[0, 0], found.y[0, 0]])
    steps = np.array([[found.x[1, 0], found.y[1, 0]], [found.x[0, 1], found.y[0, 1]]]) - corner
    rows, columns = np.rint(np.linalg.solve(steps.T, [x - corner[0], y - corner[1]])).astype(int)
    return found.values[rows, columns]


def by_thin_slices(problem, fields, points, radius=None):
    """Bishop's Fs on a circle, or else Janbu's, for one soil. `points` run up the surface, and are very many."""
    (x, y), (run, rise) = (points[1:] + points[:-1]).T / 2, np.diff(points, axis=0).T
    width, alpha, soil = np.abs(run), np.arctan(rise / np.abs(run)), problem["materials"][0]
    stress = soil["unit_weight"] * (np.interp(x, *np.transpose(problem["section"]["ground"])) - y)
    weight, effective = stress * width, (1 - soil.get("ru", 0)) * stress
    if "shansep" in soil:
        cohesion, tan_phi = value_at(fields["soil.shansep.ratio"], x, y) * effective * 3**0.8, 0.0
    else:
        cohesion = value_at(fields["soil.cohesion"], x, y)
        tan_phi = np.tan(np.radians(value_at(fields["soil.friction_angle"], x, y)))
    levers = 1.0 if radius else 1 / np.cos(alpha)

    def surplus(fs):
        resisting = (cohesion + effective * tan_phi) * width / (fs * np.cos(alpha) + np.sin(alpha) * tan_phi)
        return np.sum(levers * (resisting - weight * np.sin(alpha)))

    return brentq(surplus, 0.5, 10)


def variants():
    cho = reference("cho-cphi-05")
    ground = [[-x, y] for x, y in cho["section"]["ground"]][::-1]
    apart = with_fields(reference("cho-cphi-00"), 20, 2, dip=15)
    apart["random_variables"][1]["field"] = field(8, 12, "squared_exponential", dip=-30)
    ratio = {"parameter": "soil.shansep.ratio", "distribution": "lognormal", "mean": 0.3, "cov": 0.3, "field": field()}
    return {
        "dry": cho,
        "wet": cho | {"materials": [cho["materials"][0] | {"ru": 0.2}]},
        "short scales": with_fields(cho, 5, 0.6),
        "two grids": apart,
        "mirrored": with_fields(cho, 20, 2, dip=15) | {"section": cho["section"] | {"ground": ground}},
        "undrained ratio": cho
        | {"materials": [{"name": "soil", "unit_weight": 20, "shansep": {"ratio": 0.3, "ocr": 3}}]}
        | {"random_variables": [ratio], "correlations": []},
    }


@pytest.mark.parametrize("name", variants())
@pytest.mark.parametrize("method", ["bishop", "janbu"])
def test_fs_on_a_searched_or_given_surface_is_that_of_thin_slices(name, method):
    problem, sign = variants()[name] | {"method": method}, -1 if name == "mirrored" else 1
    if method == "janbu":
        problem["surface"] = {"polyline": [[sign * x, y] for x, y in ((8, 0), (12, -0.6), (19, 3), (24, 10))]}
    solver, rows = solver_and_rows(problem, 2)
    for number, row in enumerate(rows):
        found = solver.solve(row)
        corners, circle = np.array(found.surface.points), found.surface.circle
        x = np.linspace(corners[0, 0], corners[-1, 0], 40_000)
        y = np.interp(sign * x, sign * corners[:, 0], corners[:, 1])
        if circle:
            y = circle.y - np.sqrt(np.maximum(circle.radius**2 - (x - circle.x) ** 2, 0))
        fields = qs.sample_field(problem, number, seed=2)
        expected = by_thin_slices(problem, fields, np.column_stack([x, y]), circle and circle.radius)
        assert found.factor_of_safety == pytest.approx(expected, rel=1.5e-3)


@pytest.mark.parametrize(("method", "shape"), SEARCHES)
def test_endless_scales_give_the_fs_of_uniform_soil(method, shape):
    problem = with_fields(reference("two-layer"), 1e9, 1e9) | {"method": method, "search": {"shape": shape}}
    problem["section"]["water_table"] = [[0, -0.5], [14, -0.5], [30, 3], [44, 3.5]]
    problem["earthquake"] = {"kh": 0.05}
    assert_as_uniform(problem, 6 if shape == "circle" else 2, 1e-3 if shape == "circle" else 0.02)


def assert_as_uniform(problem, count, tolerance):
    solver, rows = solver_and_rows(problem, count)
    fields = [qs.sample_field(problem, number, seed=2) for number in range(count)]
    values = dict(zip(uncertainty_of(qs.load(problem)).names, rows.T, strict=True))
    values |= {name: [one[name].values.item() for one in fields] for name in fields[0]}
    assert solver.factors(rows) == pytest.approx(qs.evaluate(problem, values), rel=tolerance)


@pytest.mark.parametrize("name", ["anchored-bank", "nails", "dam"])
def test_so_they_do_beside_supports_and_plain_variables(name):
    assert_as_uniform(with_fields(REAL[name].problem, 1e9, 1e9), 24, 5e-3)


def test_so_they_do_under_a_wave_and_with_a_crack():
    problem = with_fields(reference("cho-cphi-05"), 1e9, 1e9)
    problem["earthquake"] = {"kh": 0.2, "wave": {"frequency": 4, "shear_velocity": 120, "amplification": 1.3}}
    problem["section"]["tension_crack"] = {"depth": 1, "water_depth": 0.5}
    assert_as_uniform(problem, 8, 2e-3)


@pytest.mark.parametrize("name", ["wet-spencer", "dam"])
def test_a_samples_fs_depends_on_no_other_and_is_never_above_its_bound(name):
    solver, rows = solver_and_rows(REAL[name].problem, 70)
    fs = solver.factors(rows)
    assert np.array_equal(solver.factors(rows[:4:-1]), fs[:4:-1])
    assert [solver.solve(row).factor_of_safety for row in rows[-3:]] == fs[-3:].tolist()
    assert np.all(fs <= solver.rough(rows))
    assert np.median(solver.rough(rows) / fs) < 1.01


def test_a_polyline_is_never_above_the_best_circle():
    problem = reference("cho-undrained") | {"method": "janbu"}
    circles, rows = solver_and_rows(problem, 6)
    polylines = solver_and_rows(problem | {"search": {"shape": "polyline"}}, 6)[0]
    assert np.all(polylines.factors(rows) < circles.factors(rows))


def test_a_skin_of_sand_that_slips_within_one_cell_is_warned_of():
    problem = reference("cho-cphi-00")
    problem["materials"][0] |= {"cohesion": 0, "friction_angle": 50}
    problem["random_variables"] = [problem["random_variables"][1] | {"mean": 50, "cov": 0.1}]
    for search, is_warned in (({}, True), ({"min_depth": 1}, False)):
        warnings = qs.reliability(problem | {"search": search}, 64).warnings
        assert any("thinner than a cell" in text for text in warnings) == is_warned


def test_a_narrow_minimum_that_governs_only_in_some_soils_is_found():
    """A slide from a wet crack on the face. No circle of an even pool comes near its Fs, in either search."""
    problem = uncertain(generated_section(10) | {"method": "janbu"})
    assert_as_uniform(with_fields(problem, 1e9, 1e9), 32, 0.01)
