"""The estimators, sensitivity, fragility and consequences, on slopes."""

import json

import numpy as np
import pytest
from scipy import stats

import quakeslope as qs
from tests.problems import case, uniform_slope, workload
from tests.reliability.limit_states import WEDGE_LIMIT, clay_wedge, clay_wedge_pf, ding_checks, fixed_kh, normal, wedge

DING = list(ding_checks())


# The searches in four variables take some seconds each; `python -m benchmarks.estimators joint` has them too.
@pytest.mark.parametrize(("problem", "reference"), [*DING[:5], *DING[6:]])
def test_the_joint_distribution_gives_dings_probabilities(problem, reference):
    result = qs.reliability(problem, estimator="joint_distribution")
    found = result.distribution
    assert result.failure_probability == pytest.approx(reference, abs=3e-4)
    assert np.trapezoid(found.density, found.fs) == pytest.approx(1, abs=1e-4)
    assert np.interp(1, found.fs, found.cdf) == pytest.approx(reference, abs=1e-3)
    assert np.trapezoid(np.multiply(found.density, found.fs), found.fs) == pytest.approx(result.mean_fs, abs=1e-3)
    assert (result.samples, found.solved_for) == (0, "soil.cohesion")


def test_the_three_indices_have_their_own_names():
    problem = wedge(
        {"parameter": "soil.cohesion", "distribution": "lognormal", "mean": 45, "std": 12}, friction_angle=0
    )
    result = qs.reliability(problem, estimator="joint_distribution")
    assert result.normal_index == pytest.approx((45 - WEDGE_LIMIT) / 12, abs=1e-4)
    assert result.lognormal_index == pytest.approx(result.reliability_index, abs=1e-4)


@pytest.mark.parametrize(
    "keys", [["friction_angle", "unit_weight"], ["cohesion", "friction_angle", "unit_weight", "ru", "kh", "kv"]]
)
def test_the_joint_distribution_refuses_by_naming_another_estimator(keys):
    means = {"cohesion": 10, "friction_angle": 30, "unit_weight": 20}
    variables = [
        normal(f"{'earthquake' if key[0] == 'k' else 'soil'}.{key}", means.get(key, 0.1), 0.01) for key in keys
    ]
    with pytest.raises(qs.ProblemError, match=r"estimator: joint_distribution.*`auto`"):
        qs.reliability(wedge(*variables), estimator="joint_distribution")


def test_the_rare_workload(fresh_home):
    result = qs.reliability(workload("rare"), estimator="rare_event")
    assert result.failure_probability == pytest.approx(1.31e-5, rel=0.1)
    assert result.exact_solves <= 2000
    assert result.verification.audited > 0
    form = qs.reliability(workload("rare"), estimator="form")
    assert form.reliability_index == pytest.approx(4.172, abs=0.01)
    assert (form.confidence_interval, form.warnings) == (None, ())
    (point,) = form.design_points
    assert qs.evaluate(workload("rare"), {name: [at.value] for name, at in point.parameters.items()}) == pytest.approx(
        1, abs=1e-4
    )


def test_form_warns_of_the_second_mechanism_that_rare_event_counts():
    form = qs.reliability(workload("layered"), estimator="form")
    shallow, deep = (point.parameters for point in form.design_points)
    assert shallow["clay.cohesion"].importance < 0.01 < 0.2 < deep["clay.cohesion"].importance
    assert "more than one design point" in form.warnings[0]
    assert qs.reliability(workload("layered"), estimator="rare_event").failure_probability == pytest.approx(
        0.0204, rel=0.06
    )


def test_a_limit_out_of_reach():
    problem = wedge({"parameter": "soil.cohesion", "distribution": "uniform", "min": 10, "max": 20})
    with pytest.raises(qs.NoSolutionError, match="may not reach that value"):
        qs.reliability(problem, estimator="form")
    rare = qs.reliability(problem, 20_000, estimator="rare_event")
    assert rare.failure_probability == 0 < rare.confidence_interval.high < 2e-4
    assert qs.reliability(problem, estimator="joint_distribution").failure_probability == 0


@pytest.mark.parametrize("sampling", ["latin_hypercube", "sobol"])
def test_sample_gives_the_even_samples_that_are_counted(sampling):
    cohesion = qs.sample(clay_wedge(35, 5), 5000, 3, sampling=sampling)["soil.cohesion"]
    result = qs.reliability(clay_wedge(35, 5), 5000, 3, sampling=sampling)
    assert result.failures == np.count_nonzero(cohesion < WEDGE_LIMIT)
    assert result.convergence[-1].confidence_interval == result.confidence_interval


def test_a_target_is_reached_or_its_miss_is_told():
    reached = qs.reliability(clay_wedge(40, 5), target_cov=0.02)
    assert reached.cov <= 0.02 and reached.samples > 100_000 and not reached.warnings
    assert (
        "before it reached the `target_cov` of 0.02"
        in qs.reliability(clay_wedge(40, 5), 5000, target_cov=0.02).warnings[0]
    )
    # Few samples will do here, so no surrogate is trained.
    assert qs.reliability(workload("uniform"), target_cov=0.05).estimator == "exact"


@pytest.mark.parametrize(
    ("call", "options", "field"),
    [
        ("reliability", {"estimator": "form", "target_cov": 0.1}, "target_cov"),
        ("reliability", {"estimator": "joint_distribution", "sampling": "sobol"}, "sampling"),
        ("reliability", {"estimator": "form", "consequences": True}, "consequences"),
        ("reliability", {"threshold": 5e-324}, "threshold"),
        ("reliability", {"target_cov": 5}, "target_cov"),
        ("reliability", {"sampling": "halton"}, "sampling"),
        ("reliability", {"consequences": -1}, "consequences"),
        ("reliability", {"hold_surface": True}, "hold_surface"),
        ("sensitivity", {"estimator": "form"}, "estimator"),
        ("sensitivity", {"samples": 3}, "samples"),
        ("fragility", {"kh": []}, "kh"),
        ("fragility", {"kh": [0.1, 196.1]}, "kh[1]"),
        ("fragility", {"kh": [float("nan")]}, "kh[0]"),
        ("fragility", {"estimator": "rare_event"}, "estimator"),
    ],
)
def test_bad_options_are_refused_by_name(call, options, field):
    with pytest.raises(qs.ProblemError) as caught:
        getattr(qs, call)(clay_wedge(40, 5), **options)
    assert caught.value.field == field


def test_unused_samples_are_told_of():
    assert "unused" in qs.reliability(clay_wedge(40, 5), 500, estimator="form").warnings[0]
    assert "`target_cov`" in qs.reliability(clay_wedge(40, 5), 10**6, estimator="rare_event").warnings[0]


@pytest.mark.parametrize("estimator", ["exact", "form"])
def test_a_limit_of_the_search_is_told_of(estimator):
    problem = uniform_slope(search={"entry": [18, 18.5]}, random_variables=[normal("soil.cohesion", 15, 3)])
    assert any("`search.entry`" in text for text in qs.reliability(problem, 20, estimator=estimator).warnings)


def test_a_warning_on_the_method_is_passed_on():
    problem = workload("rock")
    problem["materials"][0]["hoek_brown"]["fit"] = "hoek_2002"
    told = [text for text in qs.analyze(problem).warnings if "hoek_2002" in text]
    assert told and any("hoek_2002" in text for text in qs.reliability(problem, 4).warnings)


def test_the_plotted_checks_are_the_solved_samples():
    check = qs.reliability(workload("layered"), 50_000, estimator="surrogate").verification
    assert 100 < len(check.exact_fs) <= 300
    assert check.predicted_fs == pytest.approx(check.exact_fs, rel=0.05)
    assert check.predicted_fs != check.exact_fs


def test_spencer_ranks_cohesion_friction_shaking_and_weight():
    result = qs.sensitivity(workload("spencer"), 20_000)
    ranked = sorted(result.parameters, key=lambda name: -result.parameters[name].total_index)
    assert ranked == ["soil.cohesion", "soil.friction_angle", "earthquake.kh", "soil.unit_weight"]
    assert [np.sign(result.parameters[name].reliability_index_shift) for name in ranked] == [1, 1, -1, -1]
    values = qs.sample(workload("spencer"), 20_000)
    assert result.parameters["earthquake.kh"].curve[-1].mean == pytest.approx(
        values["earthquake.kh"].mean() + values["earthquake.kh"].std(), abs=2e-3
    )


@pytest.mark.parametrize(("mean", "estimator"), [(36, "exact"), (52, "rare_event")])
def test_dings_curve_of_a_normal_margin_rises_by_one_for_each_std(mean, estimator):
    result = qs.sensitivity(clay_wedge(mean, 5), 50_000)
    influence = result.parameters["soil.cohesion"]
    assert result.estimator == estimator
    assert influence.total_index == pytest.approx(1)
    for point in influence.curve:
        low, high = point.confidence_interval
        truth = clay_wedge_pf(mean + 5 * point.shift, 5)
        assert point.failure_probability == pytest.approx(truth, abs=high - low)  # four standard errors
    low, high = stats.norm.ppf(influence.curve[-1].confidence_interval)
    assert influence.reliability_index_shift == pytest.approx(1, abs=high - low)


def test_sensitivity_says_how_it_treats_correlation():
    problem = wedge(normal("soil.cohesion", 5, 1), normal("soil.friction_angle", 28, 3))
    problem["correlations"] = [{"between": ["soil.cohesion", "soil.friction_angle"], "coefficient": 0.7}]
    result = qs.sensitivity(problem, 2000)
    assert all(one.total_index < one.first_order_index for one in result.parameters.values())
    assert "correlated" in result.warnings[0]


def test_fragility_of_the_wedge_in_closed_form():
    kh = [0.3, 0.0, 0.1, 0.2, 0.1]
    result = qs.fragility(clay_wedge(40, 5), kh, 50_000)
    needed = WEDGE_LIMIT * (1 + np.sqrt(3) * np.array(kh))
    assert result.kh == tuple(kh)
    assert result.failure_probability == pytest.approx(stats.norm.cdf(needed, 40, 5), abs=0.006)
    assert result.fit.median == pytest.approx((40 / WEDGE_LIMIT - 1) / np.sqrt(3), abs=0.02)
    assert all(
        low < p < high for p, (low, high) in zip(result.failure_probability, result.confidence_interval, strict=True)
    )


def test_fragility_counts_what_separate_exact_queries_count():
    result = qs.fragility(workload("layered"), [0, 0.2, 0.3], 8000, seed=2, estimator="surrogate")
    queries = [qs.reliability(fixed_kh(workload("layered"), kh), 8000, 2, "exact") for kh in result.kh]
    assert result.failures == tuple(query.failures for query in queries)
    assert result.exact_solves < 8000
    assert "was replaced" in result.warnings[0]


def test_fragility_needs_something_random_beside_kh():
    with pytest.raises(qs.ProblemError, match="yield_coefficient"):
        qs.fragility(wedge(normal("earthquake.kh", 0.1, 0.025)), [0.1])


def analyses(problem, values, chosen):
    for index in chosen:
        changed = json.loads(json.dumps(problem))
        for name, column in values.items():
            owner, *path, key = name.split(".")
            place = changed.get(owner) or next(one for one in changed["materials"] if one["name"] == owner)
            (place[path[0]] if path else place)[key] = column[index]
        yield qs.analyze(changed)


def test_consequences_are_those_of_analyzing_the_first_failures():
    problem = workload("uniform")
    result, plain = qs.reliability(problem, 200, consequences=12), qs.reliability(problem, 200)
    values = qs.sample(problem, 200)
    solved = list(analyses(problem, values, np.flatnonzero(qs.evaluate(problem, values) < 1)[:12]))
    slides = result.consequences.among_failures
    assert slides.samples == sum(slides.area.histogram.counts) == sum(one.count for one in slides.surfaces) == 12
    assert slides.area.mean == pytest.approx(np.mean([one.area for one in solved]), rel=0.01)
    assert slides.critical_time.median == pytest.approx(np.median([one.critical_time for one in solved]), abs=1e-3)
    assert result.consequences.expected_area == pytest.approx(plain.failure_probability * slides.area.mean)
    assert (result.exact_solves, plain.consequences) == (plain.exact_solves + 24, None)


@pytest.mark.parametrize("estimator", ["auto", "rare_event"])
def test_both_mechanisms_govern_in_their_shares_and_a_held_surface_misses_one(estimator):
    problem = workload("layered")
    result = qs.reliability(problem, 50_000, estimator=estimator, consequences=120, hold_surface=True)
    groups = result.consequences.among_failures.surfaces
    deep = sum(one.share for one in groups if min(y for _, y in one.surface.points) < -1)
    # By the two design points' first-order probabilities, 1.5 % and 0.6 %.
    assert deep == pytest.approx(0.29, abs=0.1)
    assert result.held_surface.missed == pytest.approx(0.29, abs=0.08)


def test_the_held_surface_is_xus_first_method():
    problem = case("xu-reliability")["problem"]
    held = qs.reliability(problem, 2000, hold_surface=True).held_surface
    given = {**problem, "surface": {"circle": held.surface.circle.to_dict()}}
    assert held.failure_probability == qs.reliability(given, 2000).failure_probability
    assert held.failure_probability == pytest.approx(0.608, abs=0.03)


def test_a_slide_in_three_dimensions_has_a_volume():
    found = qs.reliability(workload("rock"), 60, threshold=1.3, consequences=4).consequences
    assert 0 < found.among_failures.volume.mean < 200 * found.among_failures.area.mean
    assert found.expected_volume > 0


def test_no_failure_leaves_no_slide_to_expect():
    found = qs.reliability(clay_wedge(60, 3), 100, consequences=3).consequences
    assert (found.among_failures, found.expected_area) == (None, 0)
    assert found.among_all.area.mean == pytest.approx(100 / np.sqrt(3), rel=1e-4)
