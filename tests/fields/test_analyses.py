"""What each call does with random fields."""

import json
import logging

import mlflow
import numpy as np
import pandas as pd
import pytest

import quakeslope as qs
from quakeslope._engine.study import Study
from quakeslope_reliability.workers import Workers
from quakeslope_training.home import tracking_uri
from quakeslope_training.store import cache_folder
from tests.fields.sections import REAL, field, reference
from tests.problems import uniform_slope
from tests.server.serving import UNIT

CHO = reference("cho-cphi-05")
SHAKEN = reference("cho-undrained") | {"earthquake": {"kh": 0.03}}
SHAKEN["random_variables"] += [
    {"parameter": "earthquake.kh", "distribution": "exponential", "mean": 0.03},
    {"parameter": "clay.unit_weight", "distribution": "normal", "mean": 20, "cov": 0.05},
]


@pytest.mark.parametrize(
    ("problem", "threshold", "samples"),
    [(CHO, 1.05, 4000), (SHAKEN, 0.9, 4000), (*REAL["wet-spencer"], 3000), (reference("plane"), 0.98, 4000)],
)
def test_the_surrogate_counts_what_exact_counts(problem, threshold, samples):
    exact, screened = (qs.reliability(problem, samples, 5, name, threshold) for name in ("exact", "surrogate"))
    assert screened.failures == exact.failures > 100
    assert screened.failing_samples == exact.failing_samples
    assert screened.verification.searched < 0.7 * samples
    assert (screened.mean_fs, screened.std_fs) == pytest.approx((exact.mean_fs, exact.std_fs), abs=0.004)


def test_the_model_is_kept_in_mlflow_and_runs_there_on_named_modes(fresh_home):
    first, again = (qs.reliability(SHAKEN, 2000, estimator="surrogate") for _ in range(2))
    model = first.verification.model
    assert (model.version, again.verification.model, again.failures) == (1, model, first.failures)
    assert again.exact_solves < first.exact_solves
    loaded = mlflow.pyfunc.load_model(mlflow.MlflowClient(tracking_uri()).get_model_version(model.name, "1").source)
    names = loaded.metadata.get_input_schema().input_names()
    assert names[:3] == ["earthquake.kh", "clay.unit_weight", "clay.cohesion mode 0"]
    table = pd.DataFrame(0.0, range(3), names).assign(**{"clay.unit_weight": 20.0, "earthquake.kh": [0.01, 0.01, 0.1]})
    table.loc[1, "clay.cohesion mode 0"] = -2.0
    usual, weaker, shaken = loaded.predict(table)["factor_of_safety"]
    assert usual == pytest.approx(1.27, abs=0.06)
    assert max(weaker, shaken) < 0.9 * usual

    (path,) = cache_folder().glob("*.onnx")
    path.write_bytes(path.read_bytes().replace(b"clay.cohesion mode 0", b"clay.cohesion mode x"))
    damaged = qs.reliability(SHAKEN, 2000, estimator="surrogate")
    assert damaged.failures == first.failures
    assert any("differ from those of this problem" in text for text in damaged.warnings)


def test_the_count_is_the_same_on_any_number_of_threads_and_with_any_sampling(monkeypatch):
    found = []
    for workers, sampling in (("1", "random"), ("3", "random"), ("2", "sobol")):
        monkeypatch.setenv("QUAKESLOPE_WORKERS", workers)
        found.append(qs.reliability(CHO, 700, 9, "exact", 1.1, sampling=sampling))
    assert len({(one.failures, one.mean_fs, one.failing_samples) for one in found}) == 1
    assert "only to the variables that are not random fields" in found[-1].warnings[0]


def test_auto_solves_every_sample_where_screening_cannot_pay():
    def screens(problem, samples):
        return Study(qs.load(problem), 1.0, 0, Workers(1)).wants_surrogate("auto", samples)

    assert screens(CHO, 200_000)
    assert not screens(CHO | {"earthquake": {"kh": 0.01}}, 2000)
    assert not screens(reference("plane"), 10**6)


@pytest.mark.parametrize("estimator", ["exact", "surrogate"])
def test_a_fragility_curve_has_the_counts_of_reliability(estimator):
    curve = qs.fragility(CHO, [0.05, 0.15], 1200, 4, estimator)
    counts = [qs.reliability(CHO | {"earthquake": {"kh": kh}}, 1200, 4, "exact").failures for kh in curve.kh]
    assert list(curve.failures) == counts


def test_consequences_and_the_failing_samples_are_those_of_the_count():
    result = qs.reliability(reference("cho-undrained"), 1500, 2, consequences=40, hold_surface=True)
    assert result.consequences.among_failures.samples == 40
    assert all(group.mean_fs < 1 for group in result.consequences.among_failures.surfaces)
    assert 0.3 < result.held_surface.missed < 0.8  # no one circle meets every weak bed
    numbers = [one.number for one in result.failing_samples]
    counts = [qs.reliability(reference("cho-undrained"), numbers[-1] + more, 2).failures for more in (0, 1)]
    assert (len(numbers), counts) == (3, [2, 3])
    assert (
        qs.Reliability.model_validate(json.loads(json.dumps(result.to_dict()))).failing_samples
        == result.failing_samples
    )


def test_a_slope_takes_a_field_and_no_family_model():
    variables = [{"parameter": "soil.cohesion", "distribution": "lognormal", "mean": 15, "cov": 0.4}]
    plain = uniform_slope(angle=45, random_variables=variables)
    uneven = plain | {"random_variables": [variables[0] | {"field": field(30, 3)}]}
    uniform, found = (qs.reliability(one, 2000, 0, "surrogate", hold_surface=True) for one in (plain, uneven))
    assert found.verification.model.name.startswith("site-")
    assert found.std_fs < 0.7 * uniform.std_fs
    assert found.held_surface.failure_probability <= found.failure_probability


@pytest.mark.parametrize("estimator", ["form", "joint_distribution", "rare_event"])
def test_an_estimator_that_cannot_take_fields_names_one_that_can(estimator):
    with pytest.raises(qs.ProblemError, match=r"cannot take random fields.*Use `auto`") as caught:
        qs.reliability(CHO, estimator=estimator)
    assert caught.value.field == "estimator"
    assert not any("rare_event" in text for text in qs.reliability(CHO, 30).warnings)


def test_no_other_call_takes_a_field_for_a_plain_variable(caplog):
    with pytest.raises(qs.ProblemError, match=r"\[0\].field: sensitivity cannot take a random field"):
        qs.sensitivity(CHO)
    (row, *_) = qs.hazard([UNIT | {"id": "a", "problem": CHO}, UNIT | {"id": "b"}], strength_reduction=0.1).rows
    assert "cannot take a random field" in row.error
    with pytest.raises(qs.ProblemError, match="Use `sample_field`"):
        qs.sample(CHO)
    with caplog.at_level(logging.WARNING):
        values = qs.sample(SHAKEN, 500)
    assert list(values) == ["earthquake.kh", "clay.unit_weight"]
    assert np.mean(values["clay.unit_weight"]) == pytest.approx(20, abs=0.2)
    assert "clay.cohesion" in caplog.text
    with pytest.raises(qs.ProblemError, match="none of them has a `field`"):
        qs.sample_field(uniform_slope())
