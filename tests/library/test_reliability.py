import json
import os
import subprocess
import sys

import numpy as np
import pytest

import quakeslope as qs
from tests.problems import uniform_slope, workload

# Fs at the file's values, Pf, mean and std, from separate solvers with Sobol sampling or quadrature.
REFERENCES = {
    "uniform": (0.957, 0.619, 0.971, 0.265),
    "spencer": (0.971, 0.578, 0.974, 0.147),
    "layered": (1.398, 0.0204, 1.344, 0.180),
}


@pytest.mark.parametrize("name", REFERENCES)
def test_workloads_agree_with_separate_solvers(name):
    fs, probability, mean, std = REFERENCES[name]
    assert qs.analyze(workload(name)).factor_of_safety == pytest.approx(fs, abs=0.002)
    result = qs.reliability(workload(name), 1_000_000)
    assert result.estimator == "surrogate"
    assert result.failure_probability == pytest.approx(probability, abs=0.03 * min(probability, 1 - probability))
    assert (result.mean_fs, result.std_fs) == pytest.approx((mean, std), abs=0.002)
    assert result.exact_solves < 0.02 * result.samples


@pytest.mark.parametrize("name", REFERENCES)
def test_the_surrogate_counts_the_failures_of_brute_force(name):
    problem = qs.load(workload(name))
    fs = qs.evaluate(problem, qs.sample(problem, 20_000, seed=7))
    result = qs.reliability(problem, 20_000, seed=7, estimator="surrogate")
    assert result.failures == np.count_nonzero(fs < 1)
    assert (result.mean_fs, result.std_fs) == pytest.approx((fs.mean(), fs.std()), abs=5e-4)


def test_exact_is_evaluate_on_the_same_samples_at_any_threshold():
    problem = qs.load(workload("layered"))
    fs = qs.evaluate(problem, qs.sample(problem, 3000, seed=2))
    result = qs.reliability(problem, 3000, seed=2, threshold=1.3, estimator="exact")
    assert (result.estimator, result.exact_solves, result.verification) == ("exact", 3000, None)
    assert result.failures == np.count_nonzero(fs < 1.3)
    assert (result.mean_fs, result.std_fs) == pytest.approx((fs.mean(), fs.std(ddof=1)), rel=1e-12)
    edges = result.histogram.edges
    assert np.array_equal(result.histogram.counts, np.histogram(fs.clip(edges[0], edges[-1]), edges)[0])


def test_a_sample_does_not_depend_on_its_batch():
    problem = qs.load(workload("spencer"))
    values = qs.sample(problem, 300)
    fs = qs.evaluate(problem, values)
    backwards = qs.evaluate(problem, {name: values[name][::-3] for name in reversed(values)})
    assert np.array_equal(backwards, fs[::-3])


def test_workers_do_not_change_the_answer(monkeypatch):
    results = []
    for workers in "12":
        monkeypatch.setenv("QUAKESLOPE_WORKERS", workers)
        result = qs.reliability(workload("layered"), 200_000, seed=5)
        results.append((result.failures, result.mean_fs, result.verification))
    assert results[0] == results[1]


def test_evaluate_far_from_the_files_values_is_analyze_there():
    random = np.random.default_rng(1)
    values = {
        "fill.cohesion": random.uniform(0, 80, 40),
        "clay.cohesion": random.uniform(2, 80, 40),
        "clay.friction_angle": random.uniform(0, 35, 40),
        "earthquake.kh": random.uniform(0, 0.5, 40),
    }
    problem = workload("layered")
    for index, fs in enumerate(qs.evaluate(problem, values)):
        fill, clay = problem["materials"]
        fill["cohesion"], clay["cohesion"], clay["friction_angle"], kh = (column[index] for column in values.values())
        alone = qs.analyze({**problem, "earthquake": {"kh": kh}})
        assert fs == pytest.approx(alone.factor_of_safety, rel=5e-4)


def test_kv_follows_a_random_kh():
    following = qs.evaluate(uniform_slope(earthquake={"kh": 0.1, "kv_ratio": 0.5}), {"earthquake.kh": [0.3]})
    stated = qs.analyze(uniform_slope(earthquake={"kh": 0.3, "kv": 0.15}))
    assert following[0] == pytest.approx(stated.factor_of_safety, rel=1e-5)


def test_progress_is_reported_and_results_are_frozen_plain_data():
    seen = []
    result = qs.reliability(workload("layered"), 2000, estimator="exact", progress=seen.append)
    ends = {update.stage: (update.done, update.total) for update in seen}
    assert ends == {"solving": (2000, 2000), "checking": (24, 24)}
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["failures"] == result.failures
    assert str(result).startswith("Failure probability")
    with pytest.raises(ValueError, match="frozen"):
        result.failures = 0


def test_a_restart_finds_the_model_without_mlflow_or_scikit_learn():
    first = qs.reliability(workload("layered"), 100_000)
    script = (
        "import json, sys, quakeslope as qs; result = qs.reliability(json.loads(sys.argv[1]), 100_000);"
        "print(json.dumps([result.to_dict(), 'mlflow' in sys.modules or 'sklearn' in sys.modules]))"
    )
    command = [sys.executable, "-c", script, json.dumps(workload("layered"))]
    again, heavy = json.loads(subprocess.run(command, env=os.environ, capture_output=True, check=True).stdout)
    assert again["verification"] == first.verification.to_dict()
    assert again["exact_solves"] == first.verification.verified + first.verification.audited
    assert not heavy
