import numpy as np
import pytest
from scipy import stats

import quakeslope as qs
from quakeslope_reliability.intervals import binomial_interval, moment_indices
from quakeslope_reliability.marginals import Exponential, Lognormal, Marginal, Normal, Uniform
from tests.problems import uniform_slope, workload

SCORES = np.linspace(-5, 5, 44)


@pytest.mark.parametrize(
    ("marginal", "reference"),
    [
        (Marginal(Normal(15, 3)), stats.norm(15, 3)),
        (Marginal(Normal(15, 3), 12, 27), stats.truncnorm(-1, 4, 15, 3)),
        (Marginal(Normal(0, 1), 5, 7), stats.truncnorm(5, 7)),
        (Marginal(Normal(0, 1), high=-4), stats.truncnorm(-np.inf, -4)),
        (Marginal(Lognormal(10, 3), 0), stats.lognorm(np.sqrt(np.log(1.09)), scale=10 / np.sqrt(1.09))),
        (Marginal(Uniform(2, 6), 2, 6), stats.uniform(2, 4)),
        (Marginal(Exponential(10), 0), stats.expon(scale=0.1)),
        (Marginal(Exponential(10), 0.05, 0.25), stats.truncexpon(2, 0.05, 0.1)),
    ],
)
def test_marginals_agree_with_scipy(marginal, reference):
    values = marginal.value(SCORES)
    assert values == pytest.approx(reference.ppf(stats.norm.cdf(SCORES)), rel=1e-7, abs=1e-9)
    assert marginal.score(values) == pytest.approx(SCORES, abs=1e-5)
    assert marginal.moments == pytest.approx((reference.mean(), reference.std()), rel=1e-6)


def test_a_truncated_value_has_ten_digits_and_depends_on_its_own_score_alone():
    marginal, scores = Marginal(Normal(15, 3), 3), np.random.default_rng(0).uniform(-6, 6, 2000)
    values, reference = marginal.value(scores), stats.truncnorm(-4, np.inf, 15, 3)
    expected = np.where(
        scores < 0,
        reference.ppf(stats.norm.cdf(scores)),
        15 - 3 * stats.norm.ppf(stats.norm.sf(scores) * stats.norm.cdf(4)),
    )
    assert values == pytest.approx(expected, rel=1e-10)
    beyond = marginal.value(np.append(scores, [-np.inf, 8]))
    assert np.array_equal(beyond[:-2], values)
    assert beyond[-2:] == pytest.approx([3, 39], abs=1e-4)


def with_variables(*variables, correlations=()):
    keys = ("soil.cohesion", "soil.friction_angle", "soil.unit_weight")
    return uniform_slope(
        random_variables=[{"parameter": key, **variable} for key, variable in zip(keys, variables, strict=False)],
        correlations=[{"between": [keys[i], keys[j]], "coefficient": value} for i, j, value in correlations],
    )


def test_lognormal_moments_are_the_variables_own():
    values = qs.sample(with_variables({"distribution": "lognormal", "mean": 10, "cov": 0.3}), 400_000)["soil.cohesion"]
    assert (values.mean(), values.std(), np.median(values)) == pytest.approx((10, 3, 9.58), abs=0.02)


def test_a_sample_depends_on_the_seed_and_its_number_alone():
    few, many = (qs.sample(workload("spencer"), count, seed=3) for count in (20_001, 70_000))
    assert all(np.array_equal(few[name], many[name][:20_001]) for name in few)
    assert not np.array_equal(few["soil.cohesion"], qs.sample(workload("spencer"), 20_001, seed=4)["soil.cohesion"])


def test_impossible_values_are_cut_off_not_clipped_and_the_share_is_told():
    problem = with_variables({"distribution": "normal", "mean": 10, "std": 10})
    values = qs.sample(problem, 200_000)["soil.cohesion"]
    assert values.min() > 0
    assert values.mean() == pytest.approx(stats.truncnorm(-1, np.inf, 10, 10).mean(), abs=0.06)
    assert any("16 %" in warning for warning in qs.reliability(problem, 50).warnings)


def test_the_coefficient_is_pearsons_of_the_values():
    skewed, cut = (
        {"distribution": "lognormal", "mean": 10, "cov": 0.8},
        {"distribution": "exponential", "rate": 0.1},
    )
    values = qs.sample(with_variables(skewed, {**cut, "max": 40}, correlations=[(0, 1, -0.5)]), 400_000)
    assert np.corrcoef(*values.values())[0, 1] == pytest.approx(-0.5, abs=0.006)


def test_a_pair_beyond_its_limit_is_refused_with_the_limit():
    skewed = {"distribution": "lognormal", "mean": 0.1, "cov": 1}
    with pytest.raises(qs.ProblemError, match=r"soil.cohesion and soil.friction_angle.*-0\.500"):
        qs.load(with_variables(skewed, skewed, correlations=[(0, 1, -0.7)]))


def test_coefficients_that_contradict_each_other_are_refused_by_name():
    normal = {"distribution": "normal", "mean": 20, "std": 1}
    with pytest.raises(qs.ProblemError, match=r"soil.cohesion, soil.friction_angle and soil.unit_weight.*0\.56"):
        qs.load(with_variables(normal, normal, normal, correlations=[(0, 1, -0.9), (0, 2, -0.9), (1, 2, -0.9)]))


@pytest.mark.parametrize(("probability", "samples"), [(0.013, 2000), (0.5, 500), (0.002, 20_000)])
def test_the_interval_holds_the_truth_95_times_in_100(probability, samples):
    counts = np.arange(samples + 1)
    ends = np.array([binomial_interval(count, 0, samples) for count in counts])
    holding = (ends[:, 0] <= probability) & (probability <= ends[:, 1])
    assert stats.binom(samples, probability).pmf(counts[holding]).sum() == pytest.approx(0.95, abs=0.012)


@pytest.mark.parametrize(("mean", "threshold"), [(1.2, 5e-324), (1e-300, 1.0), (-1.0, 1.0)])
def test_an_index_from_the_moments_is_finite_or_absent(mean, threshold):
    assert all(index is None or np.isfinite(index) for index in moment_indices(mean, 0.2, threshold))


def test_unsolved_samples_widen_the_interval_upward():
    assert binomial_interval(10, 90, 1000) == (
        binomial_interval(10, 0, 1000)[0],
        binomial_interval(100, 0, 1000)[1],
    )
