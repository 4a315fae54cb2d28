"""Faults that other reliability programs have shown their users, each with the right value."""

import json
import time

import numpy as np
import pytest

import quakeslope as qs
from quakeslope_solvers.parameters import find_parameter, parameters_of
from tests.problems import uniform_slope, workload
from tests.reliability.limit_states import clay_wedge, clay_wedge_pf, normal, wedge

ESTIMATORS = ("auto", "exact", "joint_distribution", "form", "rare_event")


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_a_random_kh_alone_is_not_dropped(estimator):
    result = qs.reliability(wedge(normal("earthquake.kh", 0.1, 0.025)), estimator=estimator)
    assert result.failure_probability == pytest.approx(0.0228, rel=0.05)


WAVE = {"frequency": 3, "shear_velocity": 150, "amplification": 1.3, "datum": -1}
WAVE |= {"pressure_velocity": 300, "vertical_lead": 0.02}
WET = {
    "section": {**wedge()["section"], "water_table": [[-10, 0], [0, 0], [6, 6], [30, 8]]},
    "materials": [
        {**wedge()["materials"][0], "saturated_unit_weight": 21, "cohesion_gradient": 1, "cohesion_datum": 6}
    ],
    "earthquake": {"kh": 0.1, "kv_ratio": 0.4, "wave": WAVE},
}
ROCK = {**workload("rock"), "earthquake": {"kh": 0.1, "kv": 0.05}, "random_variables": []}
PORES = uniform_slope(materials=[{**wedge()["materials"][0], "ru": 0.2}], earthquake={"kh": 0.1})


@pytest.mark.parametrize(
    "problem", [WET, PORES, ROCK, {**ROCK, "method": "bishop", "slope": {"height": 50, "angle": 55}}]
)
def test_every_parameter_that_may_be_random_moves_fs(problem):
    problem = qs.load(problem)
    for name, parameter in parameters_of(problem).items():
        try:
            find_parameter(problem, name, "")
        except qs.ProblemError:
            continue  # it may not be random here
        value = parameter.value or 0.1
        low, high = qs.evaluate(problem, {name: [0.8 * value, 1.2 * value]})
        assert abs(high - low) > 1e-6, name


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize(("mean", "std", "expected"), [(10, 1, 1), (60, 3, 0)])
def test_all_or_none_may_fail(estimator, mean, std, expected):
    result = qs.reliability(clay_wedge(mean, std), 1000, estimator=estimator)
    assert result.failure_probability == pytest.approx(expected, abs=1e-12)
    assert json.dumps(result.to_dict(), allow_nan=False) and "nan" not in str(result)
    if result.estimator == "exact":
        assert np.diff(result.confidence_interval) == pytest.approx(0.003, rel=0.01)


@pytest.mark.parametrize(("mean", "std"), [(10, 1), (200, 3)])
def test_all_or_none_may_fail_along_a_curve(mean, std):
    sensitivity, fragility = (
        qs.sensitivity(clay_wedge(mean, std), 1000),
        qs.fragility(clay_wedge(mean, std), samples=100),
    )
    assert sensitivity.parameters["soil.cohesion"].reliability_index_shift is None
    assert fragility.fit is None
    for result in (sensitivity, fragility):
        assert result.warnings and json.dumps(result.to_dict(), allow_nan=False) and "nan" not in str(result)


def test_too_few_failures_name_a_remedy_that_works():
    assert "`rare_event`" in qs.reliability(clay_wedge(50, 5), 10_000).warnings[0]
    remedy = qs.reliability(clay_wedge(50, 5), 10_000, estimator="rare_event")
    assert remedy.failure_probability == pytest.approx(1.19e-5, rel=0.06)
    assert not remedy.warnings


@pytest.mark.parametrize(
    "options",
    [
        {"samples": 3000},
        {"samples": 3000, "estimator": "surrogate"},
        {"samples": 3000, "sampling": "latin_hypercube"},
        {"samples": 3000, "sampling": "sobol"},
        {"samples": 1000, "estimator": "rare_event"},
        {"target_cov": 0.15},
    ],
    ids=str,
)
def test_intervals_are_no_tighter_than_the_reruns(options):
    problem, truth = qs.load(clay_wedge(40, 5)), clay_wedge_pf(40, 5)
    intervals = [qs.reliability(problem, seed=seed, **options).confidence_interval for seed in range(100)]
    assert 90 <= sum(low <= truth <= high for low, high in intervals) <= 99


def test_the_index_is_negative_when_the_mean_fails():
    result = qs.reliability(clay_wedge(25, 5), estimator="form")
    assert (result.reliability_index, result.failure_probability) == pytest.approx((-0.774, 0.780), abs=1e-3)


@pytest.mark.parametrize("call", ["reliability", "sensitivity", "fragility", "sample"])
def test_nothing_random_gets_a_plain_message(call):
    with pytest.raises(qs.ProblemError, match="random_variables: the problem has no random variables"):
        getattr(qs, call)(wedge())


def test_auto_does_not_accelerate_what_is_already_quick():
    result = qs.reliability(clay_wedge(40, 5))
    assert (result.estimator, result.verification) == ("exact", None)


def test_the_time_and_the_solves_include_training():
    training = []

    def note(progress):
        training.extend([time.perf_counter()] * (progress.stage == "training"))

    result = qs.reliability(clay_wedge(41, 5), 1000, estimator="surrogate", progress=note)
    assert result.seconds > training[-1] - training[0] > 0
    assert result.exact_solves > result.verification.verified + result.verification.audited
