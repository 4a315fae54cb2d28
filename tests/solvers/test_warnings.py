"""Where a method's own assumptions give a poor Fs, the result says so."""

from math import cos, radians, sin, tan

import numpy as np
import pytest

import quakeslope as qs
from tests.problems import case, uniform_slope

GROUND = [[-40, 0], [0, 0], [20, 10], [60, 10]]
TRANSFER = ["transfer_implicit", "transfer_explicit"]


def bank(method, cohesion, friction_angle, ru=None, **section):
    soil = {"name": "soil", "unit_weight": 20, "cohesion": cohesion, "friction_angle": friction_angle, "ru": ru}
    section = {"ground": GROUND, "base": -10, "layers": [{"material": "soil"}], **section}
    return {"section": section, "materials": [soil], "method": method}


def warns(problem, words):
    return any(words in warning for warning in qs.analyze(problem).warnings)


@pytest.mark.parametrize("method", TRANSFER)
def test_pore_pressure_gives_a_transfer_search_no_false_root(method):
    angle = np.arctan(0.5)
    skin = (cos(angle) ** 2 - 0.3) * tan(radians(35)) / (sin(angle) * cos(angle))
    assert qs.analyze(bank(method, 0, 35, ru=0.3)).factor_of_safety == pytest.approx(skin, rel=1e-3)


@pytest.mark.parametrize("method", ["ordinary", *TRANSFER, "bishop", "spencer"])
def test_a_method_that_is_unsound_under_a_pond_says_so(method):
    flooded, drained = (bank(method, 10, 25, water_table=[[-40, level], [60, level]]) for level in (10, -1))
    assert warns(flooded, "pond") == (method not in ("bishop", "spencer"))
    assert not warns(drained, "pond")


def test_a_crack_does_not_hide_a_shallower_slide():
    cracked = bank("bishop", 2, 30, tension_crack={"depth": 4})
    shallow = f"{qs.analyze(bank('bishop', 2, 30)).factor_of_safety:.3f}"
    assert warns(cracked, shallow)
    cracked["random_variables"] = [{"parameter": "soil.cohesion", "distribution": "lognormal", "mean": 2, "std": 0.01}]
    assert any("Without the crack" in warning for warning in qs.reliability(cracked, samples=10).warnings)
    assert not warns(bank("bishop", 30, 10, tension_crack={"depth": 2}), "Without the crack")


@pytest.mark.parametrize("method", TRANSFER)
def test_a_toe_that_slides_alone_is_reported(method):
    assert warns(uniform_slope(method, angle=90, cohesion=60, friction_angle=0), "toe alone")
    assert not warns(uniform_slope(method), "toe alone")


def test_a_probability_warns_of_missing_roots_too():
    problem = uniform_slope("spencer", angle=70, cohesion=20, friction_angle=20)
    problem["random_variables"] = [{"parameter": "soil.cohesion", "distribution": "normal", "mean": 20, "std": 1}]
    assert qs.analyze(problem).rootless
    (warning,) = (text for text in qs.reliability(problem, samples=10).warnings if "no admissible root" in text)
    assert "% of 10 checked samples" in warning


def test_a_transfer_search_of_polylines_says_how_rough_it_is():
    assert warns({**uniform_slope("transfer_implicit"), "search": {"shape": "polyline"}}, "rounded more finely")
    assert not warns(uniform_slope("transfer_implicit"), "rounded more finely")
    assert not warns(case("transfer-four-blocks")["problem"], "rounded more finely")


def test_a_bend_presses_on_its_whole_block():
    result = qs.analyze(case("transfer-four-blocks")["problem"])
    heaviest = max(piece.weight / piece.width for piece in result.slices)
    assert max(piece.normal_stress for piece in result.slices) < 1.5 * heaviest


def test_water_inputs_that_can_hardly_be_meant_are_reported():
    wet = {"water_table": [[-40, 8], [60, 8]]}
    assert warns(bank("bishop", 10, 25, ru=0, **wet), "no pore pressure")
    assert warns(bank("bishop", 10, 25, water_unit_weight=20, **wet), "float")
    assert not warns(bank("bishop", 10, 25, **wet), "float")


def test_a_skin_slide_is_named():
    assert warns(bank("bishop", 0, 35), "thin skin")
    assert not warns(bank("bishop", 5, 35), "thin skin")


@pytest.mark.parametrize(("foot", "depth", "is_warned"), [(6, 2, True), (6, 4, False), (0, 2, False)])
def test_a_crack_behind_a_step_in_a_sloping_face_is_warned_of(foot, depth, is_warned):
    ground = [[-30, 0], [0, 0], [10, foot], [10, foot + 2], [20, 14], [50, 14]]
    section = {"ground": ground, "base": -5, "layers": [{"material": "soil"}], "tension_crack": {"depth": depth}}
    warnings = qs.analyze(uniform_slope() | {"slope": None, "section": section}).warnings
    assert any("behind the step at x = 10 " in text for text in warnings) == is_warned
