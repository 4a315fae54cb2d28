"""An input that is allowed but cannot move Fs, or that disagrees with another, draws a warning."""

import pytest

import quakeslope as qs
from tests.problems import uniform_slope

WAVE = {"frequency": 2, "shear_velocity": 200}


def varied(parameter, **spread):
    spread = spread or {"distribution": "uniform", "min": 0.1, "max": 0.3}
    return [{"parameter": parameter, **spread}]


@pytest.mark.parametrize(
    ("quake", "words"),
    [
        ({"wave": WAVE}, "kh is 0"),
        ({"kv_ratio": 0.3}, "kh is 0"),
        ({"kh": 0.1, "wave": {**WAVE, "pressure_velocity": 400}}, "`pressure_velocity` is unused"),
    ],
)
def test_shaking_that_shakes_nothing(quake, words):
    problem = uniform_slope(earthquake=quake, random_variables=varied("soil.ru"))
    for result in (qs.analyze(problem), qs.check(problem), qs.reliability(problem, 10), qs.scaling_factors(problem)):
        assert any(words in warning for warning in result.warnings)


def test_a_random_kh_shakes_the_samples_but_not_the_analysis():
    problem = uniform_slope(earthquake={"wave": WAVE}, random_variables=varied("earthquake.kh"))
    assert any("no horizontal shaking" in warning for warning in qs.analyze(problem).warnings)
    for result in (qs.reliability(problem, 10), qs.yield_coefficient(problem)):
        assert not any("kh is 0" in warning or "no horizontal" in warning for warning in result.warnings)


def test_a_random_datum_needs_amplification():
    problem = uniform_slope(earthquake={"kh": 0.1, "wave": WAVE}, random_variables=varied("earthquake.wave.datum"))
    assert any("`datum`" in warning for warning in qs.check(problem).warnings)
    problem["earthquake"]["wave"] = {**WAVE, "amplification": 1.5}
    assert not qs.check(problem).warnings


@pytest.mark.parametrize(
    "changes",
    [
        {"cohesion": 0, "random_variables": varied("soil.cohesion", distribution="lognormal", mean=20, std=2)},
        {"earthquake": {"kh": 0.3}, "random_variables": varied("earthquake.kh", distribution="exponential", rate=20)},
    ],
)
def test_a_value_far_from_its_distribution(changes):
    assert any("has a mean of" in warning for warning in qs.check(uniform_slope(**changes)).warnings)
