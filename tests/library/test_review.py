"""A probability tells how much of it rests on rootless surfaces, and what is amiss with its failures' surfaces."""

import copy
import re

import numpy as np
import pytest

import quakeslope as qs
from tests.hazard.test_assessment import SITE
from tests.problems import rootless_cut, uniform_slope

NO_ROOT = "no admissible root"
BASE = "touches the base"


def soft_footing(**more):
    """The median slide stays in the fill. Only one through weak clay fails, and that runs along the base."""
    layers = [{"material": "fill"}, {"material": "clay", "top": [[-40, 0], [60, 0]]}]
    return {
        "section": {"ground": [[-40, 0], [0, 0], [20, 10], [60, 10]], "base": -5, "layers": layers},
        "materials": [
            {"name": "fill", "unit_weight": 20, "cohesion": 5, "friction_angle": 30},
            {"name": "clay", "unit_weight": 20, "cohesion": 70, "friction_angle": 0},
        ],
        "random_variables": [{"parameter": "clay.cohesion", "distribution": "lognormal", "mean": 70, "cov": 0.45}],
        **more,
    }


def analyses(problem, samples):
    """`analyze` of each sample, written out as a problem of its own."""
    values, found = qs.sample(problem, samples), []
    for index in range(samples):
        one = copy.deepcopy({**problem, "random_variables": []})
        for name, column in values.items():
            soil, key = name.split(".")
            next(material for material in one["materials"] if material["name"] == soil)[key] = column[index]
        found.append(qs.analyze(one))
    return found


def saying(result, words):
    return [text for text in result.warnings if words in text]


def test_the_shares_are_those_of_analyze_on_each_sample():
    each, result = analyses(rootless_cut(), 40), qs.reliability(rootless_cut(), 40, threshold=1.3)
    of_samples = np.mean([one.rootless for one in each])
    of_failures = np.mean([one.rootless for one in each if one.factor_of_safety < 1.3])
    assert 0 < of_failures != of_samples < 1
    assert result.rootless.to_dict() == pytest.approx(
        {"share_of_samples": of_samples, "share_of_failures": of_failures, "samples": 40, "failures": result.failures}
    )
    assert result.exact_solves == 40
    words = f"in {100 * of_samples:.0f} % of 40 checked samples and {100 * of_failures:.0f} % of {result.failures} "
    (warning,) = saying(result, NO_ROOT)
    assert words in warning
    assert str(result).count(words) == 2


def test_only_a_method_that_can_lack_a_root_has_shares_and_only_a_share_warns():
    variables = [{"parameter": "soil.cohesion", "distribution": "lognormal", "mean": 15, "cov": 0.1}]
    assert qs.reliability(uniform_slope(random_variables=variables), 20).rootless is None
    result = qs.reliability(uniform_slope("morgenstern_price", random_variables=variables), 20)
    assert (result.rootless.share_of_samples, result.rootless.share_of_failures) == (0, None)
    assert not saying(result, NO_ROOT)


def test_the_review_is_the_same_with_any_threads_store_or_screen(monkeypatch):
    def reviewed(estimator, **options):
        result = qs.reliability(rootless_cut(), 2000, 1, estimator, 1.2, **options)
        return result.rootless, result.warnings

    exact = reviewed("exact")
    assert reviewed("surrogate") == exact
    monkeypatch.setenv("QUAKESLOPE_WORKERS", "1")
    assert reviewed("surrogate", consequences=2) == exact


def test_form_tells_whether_its_design_point_has_a_root():
    problem = rootless_cut()
    result = qs.reliability(problem, estimator="form", threshold=1.1)
    for material in problem["materials"]:
        material["cohesion"] = result.design_points[0].parameters[f"{material['name']}.cohesion"].value
    assert qs.analyze(problem).rootless
    assert (result.rootless.share_of_failures, result.rootless.failures) == (1, 1)
    assert ", and at the design point" in saying(result, NO_ROOT)[0]


def test_a_curve_pools_the_shares_of_its_levels():
    levels = (0.1, 0.35)
    alone = [qs.reliability(rootless_cut() | {"earthquake": {"kh": kh}}, 50, threshold=1.2).rootless for kh in levels]
    of_samples = np.mean([one.share_of_samples for one in alone])
    failures = sum(one.failures for one in alone)
    of_failures = sum(one.share_of_failures * one.failures for one in alone) / failures
    (warning,) = saying(qs.fragility(rootless_cut(), levels, 50, threshold=1.2), NO_ROOT)
    assert f"{100 * of_samples:.0f} % of 100 checked samples and {100 * of_failures:.0f} % of {failures} " in warning


@pytest.mark.parametrize(("problem", "words"), [(rootless_cut(), NO_ROOT), (soft_footing(), BASE)])
def test_a_sensitivity_warns_as_its_unmoved_probability_does(problem, words):
    expected = saying(qs.reliability(problem, 64, threshold=1.2), words)
    assert saying(qs.sensitivity(problem, 64, threshold=1.2), words) == expected != []


def test_a_warning_counts_the_samples_that_give_it():
    assert not saying(qs.analyze(soft_footing()), BASE)
    touching = sum(bool(saying(one, BASE)) for one in analyses(soft_footing(), 20))
    result = qs.reliability(soft_footing(), 20, threshold=0.5)
    assert result.failures == 0
    (warning,) = saying(result, BASE)
    assert warning.startswith(f"In {touching} of 20 checked samples")


@pytest.mark.parametrize("estimator", ["exact", "form", "joint_distribution"])
def test_the_failures_warn_where_the_medians_do_not(estimator):
    (warning,) = saying(qs.reliability(soft_footing(), 500, estimator=estimator), BASE)
    assert re.match(r"(In|At) (\d+) of \2 ", warning)


def test_curves_and_regional_units_warn_of_their_failures_too():
    (warning,) = saying(qs.fragility(soft_footing(), [0, 0.02], 200), BASE)
    assert "checked samples" in warning
    weak_shaking = {**SITE, "basic_pga": 0.02}
    (warning,) = saying(qs.hazard([{**weak_shaking, "problem": soft_footing()}], samples=200), BASE)
    assert "checked samples" in warning
    assert saying(qs.hazard([{**SITE, "problem": rootless_cut()}], samples=20), "% of 100 checked samples")


def test_a_kind_of_warning_comes_once_whatever_its_numbers():
    cracked = soft_footing(
        random_variables=[{"parameter": "fill.cohesion", "distribution": "uniform", "min": 1, "max": 3}]
    )
    cracked["section"]["tension_crack"] = {"depth": 4}
    for result in (qs.reliability(cracked, 20), qs.fragility(cracked, [0, 0.02, 0.04], 20)):
        (warning,) = saying(result, "ithout the crack")
        assert "checked" not in warning
        assert not saying(result, "consider a tension crack")
