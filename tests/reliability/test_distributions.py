"""The Gumbel, Weibull, beta and triangular distributions, against SciPy's."""

import re

import numpy as np
import pytest
from scipy import integrate, stats

import quakeslope as qs
from quakeslope._problem.variables import uncertainty_of
from quakeslope_proto.convert import to_data, to_message
from quakeslope_proto.v1 import problem_pb2
from quakeslope_reliability.marginals import Beta, Gumbel, Marginal, Triangular, Weibull
from tests.problems import uniform_slope
from tests.reliability.limit_states import WEDGE_LIMIT, wedge


def variable(distribution, parameter="soil.cohesion", **keys):
    return {"parameter": parameter, "distribution": distribution, **keys}


def with_moments(name, reference, **keys):
    return variable(name, mean=reference.mean(), std=reference.std(), **keys), reference


COHESIONS = {
    "gumbel": with_moments("gumbel", stats.gumbel_r(35, 6)),
    "weibull": with_moments("weibull", stats.weibull_min(5, scale=45)),
    "beta": with_moments("beta", stats.beta(2, 3.5, 20, 50), min=20, max=70),
    "triangular": (variable("triangular", min=20, mode=35, max=70), stats.triang(0.3, 20, 50)),
}
each_distribution = pytest.mark.parametrize(("cohesion", "reference"), COHESIONS.values(), ids=COHESIONS)


def clay(cohesion, value=40):
    """A wedge that fails just when its cohesion is under WEDGE_LIMIT times the threshold."""
    return wedge(cohesion, cohesion=value, friction_angle=0)


def marginal_of(cohesion):
    return uncertainty_of(qs.load(clay(cohesion))).space.marginals[0]


def fitted(kind, reference, *bounds):
    return Marginal(kind(reference.mean(), reference.std(), *bounds), *bounds), reference


@pytest.mark.parametrize(
    ("marginal", "reference"),
    [
        fitted(Gumbel, stats.gumbel_r(-3, 2)),
        *(fitted(Weibull, stats.weibull_min(shape, scale=7)) for shape in (0.32, 1, 3.6, 900)),
        *(fitted(Beta, stats.beta(a, b, 2, 8), 2, 10) for a, b in ((2, 5), (0.3, 0.5), (0.1, 40), (900, 30))),
        *((Marginal(Triangular(2, mode, 10)), stats.triang((mode - 2) / 8, 2, 8)) for mode in (2, 3, 6, 10)),
    ],
)
def test_quantiles_and_moments(marginal, reference):
    scores = np.linspace(-5, 5, 101) + 0.001
    expected = np.where(scores < 0, reference.ppf(stats.norm.cdf(scores)), reference.isf(stats.norm.sf(scores)))
    assert marginal.value(scores) == pytest.approx(expected, rel=1e-8)
    assert marginal.score(expected) == pytest.approx(stats.norm.ppf(reference.cdf(expected)), abs=1e-6)
    assert marginal.moments == pytest.approx((reference.mean(), reference.std()), rel=3e-5)


@pytest.mark.parametrize(
    ("marginal", "reference"),
    [fitted(Gumbel, stats.gumbel_r()), fitted(Weibull, stats.weibull_min(2)), fitted(Beta, stats.beta(3, 40), 0, 1)],
)
def test_both_far_tails_keep_their_digits(marginal, reference):
    scores = np.array([6.5, 9, 14])
    low, high = marginal.value(-scores), marginal.value(scores)
    assert [*reference.cdf(low), *reference.sf(high)] == pytest.approx([*stats.norm.sf(scores)] * 2, rel=1e-8, abs=0)
    assert [*-marginal.score(low), *marginal.score(high)] == pytest.approx([*scores] * 2)


def test_a_beta_has_a_value_where_scipys_inverse_has_none():
    scores = np.array([-8.0, -9, -20])
    marginal, _ = fitted(Beta, stats.beta(1, 0.5), 0, 1)  # its CDF is 1 - sqrt(1 - x)
    assert marginal.value(scores) == pytest.approx(2 * stats.norm.cdf(scores), rel=1e-8, abs=0)
    marginal, _ = fitted(Beta, stats.beta(0.5, 1.01), 0, 1)
    assert marginal.value(np.array([-np.inf, 9, np.inf])) == pytest.approx([0, 1, 1])


@pytest.mark.parametrize(
    ("cohesion", "reference", "low", "high"),
    [
        (COHESIONS["gumbel"][0] | {"min": 30, "max": 50}, COHESIONS["gumbel"][1], 30, 50),
        (COHESIONS["weibull"][0] | {"min": 50}, COHESIONS["weibull"][1], 50, np.inf),
        # The rest reach negative cohesions.
        (*with_moments("gumbel", stats.gumbel_r(5, 8)), 0, np.inf),
        (*with_moments("beta", stats.beta(2, 3, -10, 50), min=-10, max=40), 0, 40),
        (variable("triangular", min=-10, mode=10, max=40), stats.triang(0.4, -10, 50), 0, 40),
    ],
)
def test_truncation(cohesion, reference, low, high):
    shares = np.linspace(0.001, 0.999, 2000)
    expected = reference.ppf(reference.cdf(low) + shares * (reference.cdf(high) - reference.cdf(low)))
    assert marginal_of(cohesion).value(stats.norm.ppf(shares)) == pytest.approx(expected, rel=1e-9)
    assert any("was cut off" in warning for warning in qs.check(clay(cohesion)).warnings) == (low == 0)


@each_distribution
def test_the_coefficient_is_pearsons(cohesion, reference):
    friction = variable("weibull", "soil.friction_angle", mean=10, cov=0.8)
    pair = {"between": ["soil.cohesion", "soil.friction_angle"], "coefficient": -0.6}
    values = qs.sample(uniform_slope(random_variables=[cohesion, friction], correlations=[pair]), 200_000)
    assert np.corrcoef(*values.values())[0, 1] == pytest.approx(-0.6, abs=0.005)
    assert stats.kstest(values["soil.cohesion"], reference.cdf).pvalue > 0.001


@each_distribution
@pytest.mark.parametrize(
    ("estimator", "share", "tolerance"),
    [
        ("exact", 0.1, 0.07),
        ("surrogate", 0.1, 0.07),
        ("form", 1e-3, 0.01),
        ("joint_distribution", 1e-3, 1e-3),
        ("rare_event", 1e-6, 0.15),
        ("rare_event", 0.999, 1e-3),
    ],
)
def test_each_estimator_finds_the_cdf(cohesion, reference, estimator, share, tolerance):
    samples = None if estimator in ("form", "joint_distribution") else 20_000
    result = qs.reliability(clay(cohesion), samples, estimator=estimator, threshold=reference.ppf(share) / WEDGE_LIMIT)
    assert result.failure_probability == pytest.approx(share, rel=tolerance)


@each_distribution
def test_the_joint_distribution_integrates_over_it(cohesion, reference):
    weight = variable("triangular", "soil.unit_weight", min=17, mode=19, max=24)
    density = stats.triang(2 / 7, 17, 7).pdf
    expected, _ = integrate.quad(lambda x: density(x) * reference.cdf(WEDGE_LIMIT * x / 20), 17, 24, points=[19])
    result = qs.reliability(wedge(cohesion, weight, friction_angle=0), estimator="joint_distribution")
    assert result.failure_probability == pytest.approx(expected, rel=0.01)


@each_distribution
def test_sensitivity_moves_it_whole(cohesion, reference):
    for point in qs.sensitivity(clay(cohesion), 20_000, threshold=1.3).parameters["soil.cohesion"].curve:
        moved = point.shift * reference.std()
        assert point.mean == pytest.approx(reference.mean() + moved, rel=1e-3)
        assert point.failure_probability == pytest.approx(reference.cdf(1.3 * WEDGE_LIMIT - moved), abs=0.012)


@each_distribution
def test_it_crosses_the_wire(cohesion, reference):
    problem = qs.load(clay(cohesion))
    assert qs.load(to_data(to_message(problem_pb2.Problem, problem.to_dict()))) == problem


@pytest.mark.parametrize(
    ("name", "value", "said"),
    [
        ("triangular", 35, None),
        ("triangular", 41.7, None),
        ("triangular", 50, "has a mode of 35 and a mean of 41.6667"),
        ("beta", 38.2, None),
        ("beta", 50, "has a mean of 38.1818"),
    ],
)
def test_a_stale_value(name, value, said):
    stale = [text for text in qs.check(clay(COHESIONS[name][0], value)).warnings if "its distribution" in text]
    assert [said in text for text in stale] == ([True] if said else [])


BOUNDS = {"min": 10, "max": 30}


@pytest.mark.parametrize(
    ("cohesion", "key", "said"),
    [
        (variable("beta", mean=20, std=12, **BOUNDS), "std", "12 is too large .* at most 9.129"),
        (variable("beta", mean=20, cov=0.6, **BOUNDS), "cov", "0.6 is too large .* at most 0.4564"),
        (variable("beta", mean=20, std=1e-6, **BOUNDS), "std", "1e-06 is too small .* at least 0.001"),
        (variable("beta", mean=30, std=1, **BOUNDS), "mean", "30 is not between .* widen"),
        (variable("beta", mean=10 + 1e-9, std=1, **BOUNDS), "mean", "too near"),
        (variable("beta", mean=20, std=1, min=10), "max", "missing.* takes `mean`, `std`, `min` and `max`"),
        (variable("beta", mean=20, std=1, min=30, max=10), "max", "10 is not above"),
        (variable("triangular", mode=31, **BOUNDS), "mode", "31 is outside `min` and `max`, 10 to 30"),
        (variable("triangular", **BOUNDS), "mode", "missing"),
        (variable("triangular", mode=20, mean=20, **BOUNDS), "mean", "20 has no effect.* Remove"),
        (variable("triangular", mode=20, cov=0.1, **BOUNDS), "cov", "0.1 has no effect"),
        (variable("triangular", min=-2, mode=-1, max=30), "mode", "-1.0 is outside"),
        (variable("uniform", mode=20, **BOUNDS), "mode", "20 has no effect"),
        (variable("gumbel", mean=20, std=2, mode=19), "mode", "19 has no effect"),
        (variable("weibull", mean=0, std=2), "mean", "0 is not positive"),
        (variable("weibull", mean=-3, cov=0.2), "mean", "-3 is not positive"),
        (variable("weibull", mean=2, std=11), "std", "11 is too large .* at most 10"),
        (variable("weibull", mean=2, cov=1e-6), "cov", "1e-06 is too small .* at least 0.0001"),
    ],
)
def test_bad_input_is_refused_by_name(cohesion, key, said):
    with pytest.raises(qs.ProblemError, match=said) as caught:
        qs.load(clay(cohesion))
    assert caught.value.field == f"random_variables[0].{key}"
    if limit := re.search(r"at (?:most|least) ([\d.]+)", caught.value.description):
        assert np.isfinite(marginal_of(cohesion | {key: float(limit[1])}).moments).all()
