"""Slides that can be solved by hand, among them the faults that users of other programs have met."""

from math import cos, radians, sin, sqrt, tan

import numpy as np
import pytest

import quakeslope as qs
from tests.problems import uniform_slope

FORCE_METHODS = ["janbu", "spencer", "morgenstern_price", "transfer_implicit", "transfer_explicit"]
FACE, PLANE = 10 / tan(radians(60)), 10 / tan(radians(30))

force_methods = pytest.mark.parametrize("method", FORCE_METHODS)


def wedge(method, crack=None, **soil):
    section = {
        "ground": [[-10, 0], [0, 0], [FACE, 10], [40, 10]],
        "base": -5,
        "layers": [{"material": "soil"}],
        "tension_crack": crack,
    }
    soil = {"name": "soil", "unit_weight": 20, "cohesion": 10, "friction_angle": 30, **soil}
    return {"section": section, "materials": [soil], "method": method, "surface": {"polyline": [[0, 0], [PLANE, 10]]}}


@force_methods
@pytest.mark.parametrize(("changes", "expected"), [({}, 1.346), ({"ru": 0.2}, 1.080), ({"crack": {"depth": 2}}, 1.295)])
def test_a_wedge_on_a_plane(method, changes, expected):
    assert qs.analyze(wedge(method, **changes)).factor_of_safety == pytest.approx(expected, abs=6e-4)


@force_methods
def test_the_yield_coefficient_gives_fs_one(method):
    kh = qs.yield_coefficient(wedge(method)).yield_coefficient
    assert kh == pytest.approx(0.150, abs=1e-4)
    assert qs.analyze({**wedge(method), "earthquake": {"kh": kh}}).factor_of_safety == pytest.approx(1, abs=1e-5)


def test_a_slope_that_fails_unshaken_yields_at_zero():
    result = qs.yield_coefficient(wedge("spencer", cohesion=0, friction_angle=25))
    assert result.yield_coefficient == 0
    assert "fails unshaken" in result.warnings[0]


@pytest.mark.parametrize("method", ["ordinary", "bishop", "janbu_corrected", *FORCE_METHODS])
@pytest.mark.parametrize("kh", [0, 0.15])
def test_sand_fails_as_an_infinite_slope(method, kh):
    beta = radians(25)
    expected = tan(radians(35)) * (cos(beta) - kh * sin(beta)) / (sin(beta) + kh * cos(beta))
    problem = uniform_slope(method, angle=25, cohesion=0, friction_angle=35, earthquake={"kh": kh})
    assert qs.analyze(problem).factor_of_safety == pytest.approx(expected, rel=1e-3)


def test_a_vertical_cut_in_clay_has_taylors_number():
    result = qs.analyze(uniform_slope(angle=90, cohesion=50, friction_angle=0))
    assert result.factor_of_safety == pytest.approx(3.83 * 50 / 200, rel=2e-3)


def test_the_search_has_no_hidden_cap():
    """In deep clay the circle goes down to the base, and the stability number nears Taylor's 5.52."""
    problem = uniform_slope(angle=26.565, cohesion=40, friction_angle=0)
    problem["slope"]["foundation_depth"] = 40
    deep = qs.analyze(problem)
    assert min(y for _, y in deep.surface.points) == pytest.approx(-40, abs=0.1)
    assert 5.52 < deep.factor_of_safety * 200 / 40 < 5.6
    assert any("touches the base" in warning for warning in deep.warnings)
    short = qs.analyze({**problem, "search": {"entry": [20, 28]}})
    assert short.factor_of_safety > deep.factor_of_safety
    assert any("search.entry" in warning for warning in short.warnings)


@pytest.mark.parametrize("method", ["transfer_implicit", "transfer_explicit"])
def test_each_blocks_thrust_follows_the_recurrence(method):
    problem = wedge(method)
    problem["surface"] = {"polyline": [[0, 0], [FACE, 1], [FACE + 9, 10]]}
    result, friction = qs.analyze(problem), tan(radians(30))
    fs, (toe, head) = result.factor_of_safety, result.blocks
    weight = 20 * 9 * 9 / 2
    driving, resisting = weight / sqrt(2), 10 * 9 * sqrt(2) + weight / sqrt(2) * friction
    expected = driving - resisting / fs if method == "transfer_implicit" else fs * driving - resisting
    assert (toe.thrust, head.thrust) == pytest.approx((0, expected), abs=1e-4)
    assert (toe.first_slice, head.first_slice + head.slice_count) == (0, len(result.slices))


def test_still_water_over_a_slope_acts_as_buoyancy():
    section = {"ground": [[-30, 0], [0, 0], [20, 10], [60, 10]], "base": -10, "layers": [{"material": "soil"}]}
    soil = {"name": "soil", "cohesion": 10, "friction_angle": 25}
    light = qs.analyze({"section": section, "materials": [{**soil, "unit_weight": 20 - 9.81}]})
    flooded = {**section, "water_table": [[-30, 25], [60, 25]]}
    heavy = qs.analyze({"section": flooded, "materials": [{**soil, "unit_weight": 20}]})
    assert heavy.factor_of_safety == pytest.approx(light.factor_of_safety, rel=1e-3)


def test_no_solution_is_an_error_and_never_a_number():
    level = {"ground": [[0, 0], [50, 0]], "base": -10, "layers": [{"material": "soil"}]}
    problem = {"section": level, "materials": uniform_slope()["materials"]}
    with pytest.raises(qs.NoSolutionError):
        qs.analyze(problem)
    still, shaken = qs.evaluate(problem, {"earthquake.kh": [0, 0.3]})
    assert np.isnan(still)
    assert shaken > 0


@pytest.mark.parametrize("method", ["ordinary", "bishop", "janbu", "spencer", "morgenstern_price"])
def test_a_mass_in_balance_has_no_solution(method):
    level = {"ground": [[0, 0], [30, 0]], "base": -10, "layers": [{"material": "soil"}]}
    surface = {"circle": {"x": 15, "y": 5, "radius": 10}}
    with pytest.raises(qs.NoSolutionError):
        qs.analyze({"section": level, "materials": uniform_slope()["materials"], "surface": surface, "method": method})
