"""`reliability` from a family model: the count is brute force's, whatever the model."""

from types import SimpleNamespace

import numpy as np
import pytest

import quakeslope as qs
from quakeslope_training.families.correction import CorrectedModel
from quakeslope_training.families.predictor import family_model
from tests.problems import uniform_slope, workload
from tests.training.jobs import SHAKEN, useless_model


def variable(parameter, mean, cov):
    return {"parameter": parameter, "distribution": "lognormal", "mean": mean, "cov": cov}


def everything_random():
    problem = uniform_slope(cohesion=22, earthquake={**SHAKEN["earthquake"], "kv_ratio": 0.3})
    problem["materials"][0]["ru"] = 0.2
    means = {"soil.cohesion": 22, "soil.friction_angle": 25, "soil.unit_weight": 20, "soil.ru": 0.2}
    means |= {"earthquake.kh": 0.2, "earthquake.kv_ratio": 0.3, "earthquake.wave.shear_velocity": 120}
    means |= {"earthquake.wave.frequency": 3, "earthquake.wave.amplification": 1.4}
    return problem | {"random_variables": [variable(name, mean, 0.08) for name, mean in means.items()]}


def rock_without_a_velocity():
    problem = workload("rock")
    del problem["earthquake"]["wave"]["shear_velocity"]
    return problem


def screened(problem, samples, threshold=1.0):
    result = qs.reliability(problem, samples, estimator="surrogate", threshold=threshold)
    assert result.failures == qs.reliability(problem, samples, estimator="exact", threshold=threshold).failures
    return result


@pytest.mark.parametrize("problem", [everything_random(), rock_without_a_velocity()], ids=["soil", "rock"])
def test_the_model_follows_every_parameter_and_its_correction_sharpens_it(problem):
    values = qs.sample(problem, 3000)
    rows, model = np.column_stack([*values.values()]), family_model(qs.load(problem), tuple(values))

    def exact(rows):
        return qs.evaluate(problem, dict(zip(values, rows.T, strict=True)))

    def biased(rows):
        fs, inputs = model.predict(rows)
        return fs * (1.02 + 0.05 * inputs[:, 0]), inputs

    corrected, mended = (
        CorrectedModel(each, 1.0, rows[1000:2000], rows[2000:], exact)
        for each in (model, SimpleNamespace(predict=biased))
    )
    near = rows[np.argsort(np.abs(model(rows[:1000]) - 1))[:60]]
    assert model(rows[:40]) == pytest.approx(exact(rows[:40]), rel=0.01)
    before, *after = (np.abs(predict(near) / exact(near) - 1).mean() for predict in (model, corrected, mended))
    assert max(after) < before


@pytest.mark.parametrize(
    ("problem", "samples", "threshold"), [(workload("rock"), 1600, 1.0), (everything_random(), 5000, 1.1)]
)
def test_a_covered_problem_trains_nothing(problem, samples, threshold, fresh_home):
    result = screened(problem, samples, threshold)
    assert result.verification.model.name == f"family-{problem['method']}"
    assert 0 < result.failures < samples
    assert not fresh_home.exists()


def test_a_million_rock_samples_need_few_solves():
    result = qs.reliability(workload("rock"), 1_000_000)
    assert result.exact_solves <= 5000
    assert result.failure_probability == pytest.approx(0.123, rel=0.04)


def test_samples_outside_the_domain_are_solved():
    problem = uniform_slope(cohesion=60, random_variables=[variable("earthquake.kh", 0.45, 0.2)])
    outside = np.count_nonzero(qs.sample(problem, 4000)["earthquake.kh"] > 0.6)
    check = screened(problem, 4000).verification
    assert check.model.name == "family-bishop"
    assert check.verified >= outside > 100


def test_a_problem_mostly_outside_the_domain_gets_a_site_model():
    problem = uniform_slope(cohesion=70, random_variables=[variable("earthquake.kh", 0.7, 0.2)])
    assert screened(problem, 2000).verification.model.name.startswith("site-")


def test_a_useless_family_model_costs_only_time(poor_shipped):
    poor_shipped(useless_model())
    assert 0 < screened(everything_random(), 3000, 1.1).failures < 3000
