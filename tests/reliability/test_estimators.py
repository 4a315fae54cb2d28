"""The estimators on functions whose answers are known in closed form."""

import numpy as np
import pytest
from scipy import stats

from quakeslope_reliability import sampling as sampling_module
from quakeslope_reliability.classifier import BruteForce
from quakeslope_reliability.designs import REPLICATES, designs_of, even_points
from quakeslope_reliability.form import LimitState, design_points
from quakeslope_reliability.fragility import count_by_level, lognormal_fit
from quakeslope_reliability.joint import NoPivotError, joint_distribution
from quakeslope_reliability.marginals import Exponential, Lognormal, Marginal, Normal, Uniform
from quakeslope_reliability.monte_carlo import Target, draw, monte_carlo
from quakeslope_reliability.sampling import Sampler
from quakeslope_reliability.screening import AUDIT, Screen
from quakeslope_reliability.sobol_indices import sobol_indices
from quakeslope_reliability.space import NatafTransform
from quakeslope_reliability.workers import Workers
from tests.reliability import limit_states as known
from tests.reliability.limit_states import exact, normals, rare

SAMPLINGS = ("random", "latin_hypercube", "sobol")
WORKERS = Workers(1)


def plane(index):
    return lambda rows: 1 + index - rows.sum(axis=1) / np.sqrt(rows.shape[1])


def count(function, dimension, samples, seed=0, sampling="random", target=None):
    sampler = Sampler(normals(dimension), seed, sampling)
    return monte_carlo(sampler, BruteForce(exact(function)), samples, 1.0, WORKERS, target)


def holds(estimate, truth):
    return estimate.interval[0] <= truth <= estimate.interval[1]


@pytest.mark.parametrize("sampling", SAMPLINGS)
@pytest.mark.parametrize("dimension", [1, 3])
def test_intervals_hold_the_truth_about_95_times_in_100(sampling, dimension):
    estimates = [count(plane(1.5), dimension, 3000, seed, sampling).estimate for seed in range(60)]
    assert sum(holds(estimate, stats.norm.sf(1.5)) for estimate in estimates) >= 53
    # Nor are they needlessly wide.
    scatter = np.std([estimate.probability for estimate in estimates])
    assert np.mean([np.diff(estimate.interval) for estimate in estimates]) < 1.3 * 4 * scatter


@pytest.mark.parametrize("sampling", SAMPLINGS[1:])
def test_even_samples_are_more_precise(sampling):
    assert count(plane(0), 2, 50_000, 0, sampling).estimate.cov < 0.9 * count(plane(0), 2, 50_000).estimate.cov


def test_each_latin_hypercube_has_one_point_in_every_stratum():
    shares, owners = stats.norm.cdf(even_points("latin_hypercube", 0, range(5000), 3)), designs_of(range(5000))
    for design in range(REPLICATES):
        own = shares[owners == design]
        assert (np.arange(len(own)) == np.sort(np.floor(own * len(own)), axis=0).T).all()


def test_a_sobol_point_depends_on_the_seed_and_its_number_alone():
    whole = draw(normals(3), 1, 0, 5000, WORKERS, "sobol")
    assert np.array_equal(draw(normals(3), 1, 37, 4100, WORKERS, "sobol"), whole[37:4100])
    assert np.isfinite(whole).all()


@pytest.mark.parametrize("sampling", ["random", "sobol"])
def test_a_checkpoint_is_the_answer_for_that_many_samples(sampling, monkeypatch):
    monkeypatch.setattr(sampling_module, "_BLOCK_NUMBERS", 8 * 700)
    points = {one.samples: one for one in count(plane(1), 2, 3000, 4, sampling).convergence}
    assert points[1000] == count(plane(1), 2, 1000, 4, sampling).estimate
    assert list(points) == sorted(points) and max(points) == 3000


@pytest.mark.parametrize("cov", [0.1, 0.02])
def test_a_target_stops_soon_after_its_precision(cov):
    probability = stats.norm.sf(2)
    found = count(plane(2), 2, 10**7, target=Target(cov, 1024))
    assert found.estimate.cov <= cov
    assert found.samples < 1.6 * (1 - probability) / probability / cov**2
    assert found.failures == count(plane(2), 2, found.samples).failures


@pytest.mark.parametrize("index", [-1.5, 0.0, 0.3, 6.0])
def test_form_is_exact_on_a_plane(index):
    (design,) = design_points(LimitState(normals(4), exact(plane(index)), 1.0))
    assert design.index == pytest.approx(index, abs=1e-6)
    assert design.importance(normals(4)) == pytest.approx([0.25] * 4)


def test_form_on_a_ratio_of_correlated_lognormals_in_either_order():
    pair = [Marginal(Lognormal(20, 4)), Marginal(Lognormal(10, 3))]
    spreads, shared = np.log1p([0.2**2, 0.3**2]), np.log1p(0.5 * 0.2 * 0.3)
    index = (np.log(2) - spreads[0] / 2 + spreads[1] / 2) / np.sqrt(spreads.sum() - 2 * shared)
    for order in (1, -1):
        space = NatafTransform(pair[::order], {(0, 1): 0.5})
        (design,) = design_points(LimitState(space, exact(lambda rows, by=order: (rows[:, 0] / rows[:, 1]) ** by), 1.0))
        assert design.index == pytest.approx(index, abs=1e-3)
        assert design.importance(space)[::order] == pytest.approx(spreads / spreads.sum(), abs=1e-3)


def test_form_finds_the_corner_where_two_failing_mechanisms_both_hold():
    designs = design_points(LimitState(normals(2), exact(lambda rows: 1 + np.minimum(*(rows - [1.0, 0.5]).T)), 1.0))
    assert designs[0].index == pytest.approx(-np.hypot(1, 0.5), abs=0.03)


def test_form_finds_nothing_where_the_limit_is_out_of_reach():
    assert (
        design_points(LimitState(NatafTransform([Marginal(Uniform(2, 3), 2, 3)]), exact(lambda rows: rows[:, 0]), 1.0))
        == []
    )


def test_all_four_branches_are_found():
    found, designs = rare(known.four_branch, 2)
    points = np.array([design.point for design in designs])
    assert sorted(known.branches(points).argmin(axis=0)) == [0, 1, 2, 3]
    assert [design.index for design in designs] == pytest.approx([3] * 4, abs=0.005)
    assert found.estimate.probability == pytest.approx(known.FOUR_BRANCH_PF, rel=0.06)


@pytest.mark.parametrize(
    ("function", "dimension", "truth"),
    [(known.planes, 10, known.PLANES_PF), (known.dome, 6, known.DOME_PF), (plane(5.2), 40, stats.norm.sf(5.2))],
)
def test_rare_events_down_to_one_in_ten_million(function, dimension, truth):
    estimates = [rare(function, dimension, seed)[0].estimate for seed in range(6)]
    assert [estimate.probability / truth for estimate in estimates] == pytest.approx([1] * 6, abs=0.1)
    assert sum(holds(estimate, truth) for estimate in estimates) >= 5


def test_a_region_with_no_slope_to_follow_is_found_by_the_samples():
    def cliff(rows):
        return np.where(rows[:, 1] > 4, 0.5, 1 + 4 - rows[:, 0])

    estimates = [rare(cliff, 2, seed)[0].estimate.probability for seed in range(5)]
    assert estimates == pytest.approx([2 * stats.norm.sf(4)] * 5, rel=0.1)


@pytest.mark.parametrize(
    "surrogate", [lambda rows: 1 + known.branches(rows)[0], lambda rows: 1.1 * known.four_branch(rows)]
)
def test_a_bad_surrogate_does_not_change_a_rare_probability(surrogate):
    assert rare(known.four_branch, 2, surrogate=surrogate)[0].estimate == rare(known.four_branch, 2)[0].estimate


def test_rare_samples_with_no_solution_raise_the_upper_end_by_their_weight():
    found, _ = rare(lambda rows: np.where(rows[:, 0] > 4.3, np.nan, 1 + 4 - rows[:, 0]), 1)
    assert holds(found.estimate, stats.norm.sf(4)) and holds(found.estimate, stats.norm.sf(4) - stats.norm.sf(4.3))
    assert found.estimate.interval[1] < 1.1 * stats.norm.sf(4)


@pytest.mark.parametrize("correlation", [0.0, -0.6])
@pytest.mark.parametrize("pivot", [0, 2])
def test_the_joint_distribution_of_a_sum_of_normals(correlation, pivot):
    space = NatafTransform(
        [Marginal(Normal(3, 0.4)), Marginal(Normal(1, 0.2)), Marginal(Normal(1, 0.3))], {(0, 2): correlation}
    )
    truth = stats.norm(3, np.sqrt(0.16 + 0.04 + 0.09 - 2 * correlation * 0.12))
    joint = joint_distribution(space, exact(lambda rows: rows @ [1, 1, -1]), 1.0, [pivot], 10**6)
    assert abs(joint.probability - truth.cdf(1)) <= joint.error < 0.02 * joint.probability
    assert np.abs(joint.cdf - truth.cdf(joint.levels)).max() <= joint.cdf_error < 1e-3
    assert joint.density == pytest.approx(truth.pdf(joint.levels), abs=3e-3)
    assert (joint.mean, joint.std) == pytest.approx((3, truth.std()), abs=1e-5)


def test_the_joint_distribution_of_bounded_variables_owns_up_to_its_error():
    space = NatafTransform([Marginal(Uniform(0, 1), 0, 1), Marginal(Exponential(2), 0)])
    for threshold in (0.3, 0.8, 1.5):
        joint = joint_distribution(space, exact(lambda rows: rows.sum(axis=1)), threshold, [0, 1], 10**6)
        reach = min(threshold, 1)
        truth = reach - (np.exp(-2 * (threshold - reach)) - np.exp(-2 * threshold)) / 2
        assert abs(joint.probability - truth) <= joint.error < 0.005
        assert np.trapezoid(joint.density, joint.levels) == pytest.approx(1, abs=1e-4)


def test_a_pivot_that_turns_back_is_refused():
    with pytest.raises(NoPivotError):
        joint_distribution(normals(2), exact(lambda rows: 3 + (rows[:, 0] + 2) ** 2 + rows[:, 1]), 1.0, [0], 10**5)


def ishigami(rows):
    return np.sin(rows[:, 0]) * (1 + 0.1 * rows[:, 2] ** 4) + 7 * np.sin(rows[:, 1]) ** 2


def ishigami_errors(surrogate, samples, seed):
    """How far each index is from the closed form, and half its interval."""
    first, second, both = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * np.pi**8 * 8 / 225
    expected = np.array([[first + both, second, both], [first, second, 0]]) / (first + second + both)
    space = NatafTransform([Marginal(Uniform(-np.pi, np.pi), -np.pi, np.pi)] * 3)
    indices = sobol_indices(space, exact(ishigami), surrogate, samples, seed)
    return np.abs(indices.values - expected), indices.half_widths


@pytest.mark.parametrize(
    ("surrogate", "tolerance"),
    [(None, 0.01), (lambda rows: 1.02 * ishigami(rows) + 0.05 * rows[:, 2], 0.015), (lambda rows: rows[:, 1], 0.04)],
)
def test_sobol_indices_of_the_ishigami_function(surrogate, tolerance):
    assert ishigami_errors(surrogate, 100_000, 0)[0].max() < tolerance
    assert np.mean([np.less(*ishigami_errors(surrogate, 2048, seed)) for seed in range(12)]) > 0.87


def test_sobol_indices_under_correlation_keep_their_definitions():
    rho = 0.6
    space = NatafTransform([Marginal(Normal(0, 1))] * 3, {(1, 2): rho})
    indices = sobol_indices(space, exact(lambda rows: rows @ [1, 1, 2]), None, 100_000, 0)
    expected = [[1, 1 - rho**2, 4 * (1 - rho**2)], [1, (1 + 2 * rho) ** 2, (2 + rho) ** 2]]
    assert indices.values == pytest.approx(np.array(expected) / (6 + 4 * rho), abs=0.003)


def loaded(rows):
    return np.exp(0.1 * rows[:, 0] + 0.1 * rows[:, 1] + 0.3 - rows[:, 2])


def test_the_levels_of_a_curve_share_one_band_and_keep_their_counts():
    levels, sampler, solver = np.linspace(0, 0.6, 6), Sampler(normals(2), 0), exact(loaded)
    brute = count_by_level(sampler, BruteForce(exact(loaded)), levels, 40_000, 1.0, WORKERS)[:2]
    screen = Screen(solver, lambda rows: loaded(rows) + 5e-4 * np.sin(rows[:, 0]), 1.0, 0)
    assert np.array_equal(count_by_level(sampler, screen, levels, 40_000, 1.0, WORKERS)[:2], brute)
    assert screen.evidence.audited == AUDIT
    assert solver.solves < len(levels) * AUDIT / 2


def test_the_fit_recovers_a_lognormal_curve_and_declines_others():
    levels = np.linspace(0, 0.6, 7)
    fit = lognormal_fit(levels, stats.lognorm.cdf(levels, 0.4, scale=0.27))
    assert fit == pytest.approx((0.27, 0.4, 0), abs=1e-6)
    assert lognormal_fit(levels, 1.0 * (levels > 0.25)) is None
    assert lognormal_fit(levels, 0.8 - levels) is None
