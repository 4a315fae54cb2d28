"""Each fault is refused with its field, its value and a remedy."""

import copy
import math
import pickle

import pytest

import quakeslope as qs
from tests.problems import uniform_slope, workload

GONE = object()
WAVE = {"frequency": 2, "shear_velocity": 200}
RANDOM_RATIO = {"parameter": "earthquake.kv_ratio", "distribution": "normal", "mean": 0.1, "std": 0.01}
BOW_TIE = {"material": "clay", "polygon": [[0, 0], [9, -4], [9, 0], [0, -4]]}
WITH_RU = {"between": ["fill.cohesion", "fill.ru"], "coefficient": 0.2}


def changed(path, value):
    problem = place = copy.deepcopy(workload("layered"))
    *parents, last = (int(key) if key.isdigit() else key for key in path.split("."))
    for key in parents:
        place = place[key]
    if value is GONE:
        del place[last]
    else:
        place[last] = value
    return problem


def circle(x, y, radius):
    return {"circle": {"x": x, "y": y, "radius": radius}}


@pytest.mark.parametrize(
    ("path", "value", "field", "words"),
    [
        ("materials.0.cohesoin", 3, "materials[0].cohesoin", "Did you mean 'cohesion'"),
        ("materials.0.cohesion", math.nan, "materials[0].cohesion", "nan"),
        ("materials.0.cohesion", True, "materials[0].cohesion", "True is not a number"),
        ("materials.0.cohesion", GONE, "materials[0].cohesion", "missing"),
        ("materials.1.unit_weight", -19, "materials[1].unit_weight", "-19"),
        ("materials.1.unit_weight", 1900, "materials[1].unit_weight", "kN/m³"),
        ("materials.1.friction_angle", 90, "materials[1].friction_angle", "degrees"),
        ("materials.1.name", "fill", "materials[1].name", "twice"),
        ("materials.1.cohesion_gradient", 2, "materials[1].cohesion_datum", "missing"),
        ("materials.1.hoek_brown", {"ucs_mpa": 1e5, "gsi": 30, "mi": 8}, "materials[1].hoek_brown.ucs_mpa", "MPa"),
        ("earthquake.kh", 196.1, "earthquake.kh", "gal"),
        ("earthquake.kh", None, "earthquake.kh", "None is not a number"),
        ("slope", {"height": 5, "angle": 30, "width": 5e-324}, "slope.width", "is outside"),
        ("earthquake", {"kv": 0.1, "kv_ratio": 0.3}, "earthquake.kv_ratio", "Keep one"),
        ("earthquake.wave", {"frequency": 2}, "earthquake.wave.shear_velocity", "missing"),
        ("earthquake.wave", {**WAVE, "shear_velocity": 5e-324}, "earthquake.wave.shear_velocity", "m/s"),
        ("earthquake.wave", {**WAVE, "datum": 12, "amplification": 2}, "earthquake.wave.datum", "crest"),
        ("earthquake.wave", {**WAVE, "vertical_lead": 0.1}, "earthquake.wave.vertical_lead", "pressure_velocity"),
        ("method", "bishops", "method", "Did you mean 'bishop'"),
        ("method", "horn_3d", "method", "spencer"),
        ("slope", {"height": 5, "angle": 30}, "slope", "not both"),
        ("section.layers.1.material", "caly", "section.layers[1].material", "Did you mean 'clay'"),
        ("section.layers.1.top", GONE, "section.layers[1]", "`top` or `polygon`"),
        ("section.layers.1.top", [[0, -2], [55, -2]], "section.layers[1].top", "from -30 to 55"),
        ("section.layers.1", BOW_TIE, "section.layers[1].polygon", "crosses itself"),
        ("section.ground", [[-30, 0], [5, 0], [2, 10], [55, 10]], "section.ground", "turns back"),
        ("section.ground.1", [0, 0, 0], "section.ground[1]", "[x, y]"),
        ("section.base", 1, "section.base", "Lower it"),
        ("section.surcharges", [{"start": 70, "end": 80, "pressure": 5}], "section.surcharges[0]", "off the ground"),
        ("section.tension_crack", {"depth": 1, "water_depth": 2}, "section.tension_crack.water_depth", "overflows"),
        ("surface", circle(0, 50, 10), "surface.circle", "misses the ground"),
        ("surface", circle(5, 20, 30), "surface.circle", "under the base"),
        ("surface", circle(15, 5, 8), "surface.circle", "overhangs"),
        ("surface", circle(0, 200, 204), "surface.circle", "past the end"),
        ("surface", {"polyline": [[0, 0], [30, 10]]}, "method", "janbu"),
        ("search", {"exit": [60, 70]}, "search.exit", "off the ground"),
        ("search", {"entry": [30, 20]}, "search.entry", "backwards"),
        ("random_variables.0.parameter", "fill.cohesoin", "random_variables[0].parameter", "'fill.cohesion'"),
        ("random_variables.0.parameter", "clay.cohesion", "random_variables[2].parameter", "twice"),
        ("random_variables.0.parameter", "fill.saturated_unit_weight", "random_variables[0].parameter", "water"),
        ("random_variables.0", RANDOM_RATIO, "random_variables[0].parameter", "no `kv_ratio`"),
        ("random_variables.0.cov", 0.3, "random_variables[0].cov", "Keep one"),
        ("random_variables.0.rate", 2, "random_variables[0].rate", "no effect"),
        ("random_variables.0.std", GONE, "random_variables[0].std", "missing"),
        ("random_variables.0.min", 1e4, "random_variables[0]", "Widen"),
        ("random_variables.4.mean", 120, "random_variables[4].mean", "gal"),
        ("correlations", [WITH_RU], "correlations[0].between", "not a random variable"),
    ],
)  # fmt: skip
def test_refusal(path, value, field, words):
    with pytest.raises(qs.ProblemError) as caught:
        qs.load(changed(path, value))
    assert caught.value.field == field
    assert words in caught.value.description


def test_every_fault_of_the_fields_is_listed_and_survives_pickling():
    problem = uniform_slope(height=-1, cohesion=-2)
    with pytest.raises(ValueError, match=r"slope.height.*\n.*materials\[0\].cohesion") as caught:
        qs.load(problem)
    assert pickle.loads(pickle.dumps(caught.value)).violations == caught.value.violations


@pytest.mark.parametrize(
    "options",
    [
        {"samples": 0},
        {"samples": 2.5},
        {"seed": -1},
        {"estimator": "fast"},
        {"threshold": math.nan},
        {"threshold": 5e-324},
    ],
)
def test_bad_options(options):
    with pytest.raises(qs.ProblemError) as caught:
        qs.reliability(workload("layered"), **options)
    assert [caught.value.field] == list(options)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"fill.cohesion": [5, -1]}, r"\[1\]: -1.0 is outside"),
        ({"fill.cohesion": [5, 6], "clay.cohesion": [5]}, "lengths"),
        ({"sand.cohesion": [5]}, "not a number of this problem"),
        ({}, "no parameter"),
    ],
)
def test_bad_values(values, words):
    with pytest.raises(qs.ProblemError, match=words):
        qs.evaluate(workload("layered"), values)


def test_reliability_with_nothing_random_says_so():
    with pytest.raises(qs.ProblemError, match="has no random variables"):
        qs.reliability(uniform_slope())


def test_inputs_with_no_effect_are_pointed_out():
    problem = changed("materials.0.saturated_unit_weight", 21)
    problem["materials"].append({"name": "spare", "impenetrable": True})
    warnings = " ".join(qs.analyze(problem).warnings)
    assert "'fill' is nowhere under a water table" in warnings
    assert "'spare' is nowhere in the section" in warnings
