import math

import numpy as np
import pytest
from distributed import LocalCluster
from scipy.stats import norm

import quakeslope as qs
from quakeslope_training.families.predictor import FamilyModel
from tests.features import normal, wedge
from tests.hazard.tables import LOESS, UNITS, read_csv
from tests.hazard.test_assessment import SITE, WEDGE
from tests.problems import uniform_slope, workload

RANDOM = LOESS | {"cohesion_cov": 0.3, "friction_angle_cov": 0.15}


@pytest.mark.parametrize(
    ("changes", "covered"),
    [
        ({}, True),
        ({"ru": 0.2, "foundation_depth": 3, "cohesion_cov": 0.8}, True),
        ({"friction_angle": 0, "cohesion": 90}, True),
        ({"cohesion_cov": 0}, True),
        ({"cohesion": 0, "friction_angle": 36}, False),
        ({"angle": 7, "cohesion": 4, "friction_angle": 12}, False),
        ({"foundation_depth": 90}, False),
    ],
)
def test_screening_counts_what_solving_all_counts(changes, covered):
    screened, exact = (
        qs.hazard([RANDOM | changes], samples=2000, strength_reduction=0.05, estimator=name)
        for name in ("auto", "exact")
    )
    assert screened.rows == exact.rows
    assert any(0.02 < row.failure_probability < 0.98 for row in exact.rows)
    assert screened.exact_solves < exact.exact_solves / 5
    assert (screened.model is not None) == covered


def test_a_nonsense_model_costs_time_alone(monkeypatch):
    sound = qs.hazard([RANDOM], samples=2000)
    monkeypatch.setattr(FamilyModel, "__call__", lambda self, rows: np.random.default_rng(0).uniform(0.3, 3, len(rows)))
    misled = qs.hazard([RANDOM], samples=2000)
    assert misled.rows == sound.rows
    assert misled.exact_solves > sound.exact_solves


def test_a_level_is_the_reliability_of_its_problem():
    row = qs.hazard([RANDOM], samples=3000, seed=4).rows[3]
    variables = [
        {"parameter": f"soil.{key}", "distribution": "lognormal", "mean": RANDOM[key], "cov": RANDOM[f"{key}_cov"]}
        for key in ("cohesion", "friction_angle")
    ]
    quake = {"kh": row.kh, "kv": row.kv}
    problem = uniform_slope("bishop", 20, 29.75, 14, 26.6, earthquake=quake, random_variables=variables)
    alone = qs.reliability(problem, samples=3000, seed=4, estimator="exact")
    assert (row.failure_probability, row.confidence_interval) == (alone.failure_probability, alone.confidence_interval)
    assert row.factor_of_safety == pytest.approx(qs.analyze(problem).factor_of_safety, rel=1e-4)


def test_a_wedge_of_clay_in_closed_form():
    clay = {**WEDGE, "materials": [{**WEDGE["materials"][0], "cohesion": 40, "friction_angle": 0}]}
    result = qs.hazard([{**SITE, "problem": clay, "cohesion_cov": 0.25, "friction_angle_cov": 0.1}], samples=50_000)
    spread = math.sqrt(math.log1p(0.25**2))
    for row in result.rows:
        limit = 28.8675 * (1 + row.kv + row.kh * 3**0.5)  # the cohesion at which Fs is 1
        assert row.failure_probability == pytest.approx(norm.cdf(math.log(limit / 40) / spread + spread / 2), abs=0.007)


def test_a_problem_keeps_its_own_variables_but_not_its_kh():
    problem = workload("layered")
    problem["random_variables"] = [one for one in problem["random_variables"] if one["parameter"] != "earthquake.kh"]
    kh = {"parameter": "earthquake.kh", "distribution": "uniform", "min": 0, "max": 1}
    shaken = {**problem, "random_variables": [*problem["random_variables"], kh]}
    result = qs.hazard([{**SITE, "problem": shaken, "cohesion_cov": 1, "friction_angle_cov": 1}], samples=300)
    row = result.rows[4]
    alone = qs.reliability({**problem, "earthquake": {"kh": row.kh, "kv": row.kv}}, samples=300, estimator="exact")
    assert row.failure_probability == alone.failure_probability > 0
    assert "in place of the CoVs" in " ".join(result.warnings)


def test_nothing_random_gives_no_probability():
    result = qs.hazard([LOESS | {"cohesion_cov": 0, "friction_angle_cov": 0}])
    assert result.rows[0].failure_probability is None
    assert "nothing to vary" in result.warnings[0]


def test_a_cluster_gives_what_threads_give():
    units = [*read_csv(UNITS)[:9], RANDOM, {**SITE, "problem": WEDGE, "cohesion_cov": 0.3, "friction_angle_cov": 0.1}]
    settings = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**settings) as cluster:
        spread = qs.hazard(units, samples=1000, scheduler=cluster.scheduler_address)
    assert spread == qs.hazard(units, samples=1000)
    assert not spread.failed_units


def test_a_cut_distribution_is_told_once_for_all_its_units():
    units = [RANDOM | {"id": cov, "friction_angle_cov": cov} for cov in (0.8, 0.9)]
    (warning,) = qs.hazard(units, samples=10).warnings
    assert warning.startswith("Rows 1, 2: a CoV is so large")


def test_a_reduction_multiplies_a_random_strength_factor():
    problem = wedge(passive=True) | {"random_variables": [normal("soil.strength_factor", 1.5, 0.2)]}
    weight, tan, sin, cos = 20 * 50 * (3**0.5 - 3**-0.5), math.tan(math.radians(15)), 0.5, 0.75**0.5
    factors = qs.sample(problem, 10_000)["soil.strength_factor"]
    for row in qs.hazard([{**SITE, "problem": problem}], strength_reduction=0.25).rows[1:]:
        pressing, driving = weight * ((1 + row.kv) * cos - row.kh * sin), weight * ((1 + row.kv) * sin + row.kh * cos)
        assert row.failure_probability == np.mean(0.75 * factors * (12 * 20 + pressing * tan) + 150 < driving)


def test_the_covs_apply_to_the_bedding_too():
    plain, bedded = wedge(), wedge()
    bedding = {"angle": 30, "cohesion": 12, "friction_angle": 15, "within": 5, "beyond": 10}
    bedded["materials"][0] |= {"cohesion": 90, "friction_angle": 40, "bedding": bedding}
    covs = {"cohesion_cov": 0.3, "friction_angle_cov": 0.15}
    found, expected = (
        [row.failure_probability for row in qs.hazard([{**SITE, **covs, "problem": problem}]).rows]
        for problem in (bedded, plain)
    )
    assert found == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("shansep", {"ratio": 0.3}),
        ("power_curve", {"coefficient": 1, "exponent": 1}),
        ("shear_normal", [[0, 0], [1, 1]]),
    ],
)
def test_the_covs_are_refused_for_a_strength_with_no_c_and_phi(key, value):
    problem = wedge() | {"materials": [{"name": "soil", "unit_weight": 20, key: value}]}
    (row, *_) = qs.hazard([{**SITE, "cohesion_cov": 0.3, "friction_angle_cov": 0.1, "problem": problem}]).rows
    assert f"materials[0].{key}: the CoV columns cannot apply" in row.error


def test_a_random_support_with_no_value_is_said_to_be_missing_from_fs():
    problem = wedge(tension=0) | {"random_variables": [normal("anchor.tension", 150, 20)]}
    warnings = " ".join(qs.hazard([{**SITE, "problem": problem}]).warnings)
    assert "anchor.tension is random but has no value" in warnings
    assert "unused" not in warnings
