"""Every analysis of a problem with supports, loads, seepage or further strengths, against an answer in closed form."""

import math

import numpy as np
import pytest
from scipy.stats import norm

import quakeslope as qs
from quakeslope._engine import solving
from quakeslope._engine.surrogate import site_identity
from quakeslope_training.families.reduction import why_uncovered
from tests.features import FEATURES, Site, normal, short_grid, wedge, written_in
from tests.problems import uniform_slope, workload

# The wedge has Fs = (c l + W cos α tan φ) / (W sin α − P), which is under 1 where c l + P is under `NEEDED`.
WEIGHT, LENGTH = 20 * 50 * (3**0.5 - 3**-0.5), 20
NEEDED = WEIGHT * (0.5 - 0.75**0.5 * math.tan(math.radians(15)))
RANDOM = [normal("soil.cohesion", 12, 2), normal("anchor.tension", 150, 30)]
PF = norm.cdf((NEEDED - 12 * LENGTH - 150) / math.hypot(2 * LENGTH, 30))


@pytest.mark.parametrize("passive", [False, True])
@pytest.mark.parametrize("estimator", ["exact", "surrogate", "form", "joint_distribution", "rare_event"])
def test_each_estimator_finds_the_probability_of_an_anchored_wedge(estimator, passive):
    problem = wedge(passive=passive) | {"random_variables": RANDOM}
    found = qs.reliability(problem, estimator=estimator)
    assert found.failure_probability == pytest.approx(PF, rel=0.1 if found.samples else 2e-3)
    assert not any("huge" in warning for warning in found.warnings)


@pytest.mark.parametrize(
    ("strength", "parameter", "mean"),
    [
        ({"shansep": {"ratio": 0.4}}, "shansep.ratio", 0.4),
        ({"shansep": {"ratio": 0.4, "minimum": 18}}, "shansep.ratio", 0.4),
        ({"shansep": {"ratio": 0.22, "ocr": 2}}, "shansep.ocr", 2),
        ({"power_curve": {"coefficient": 1.2, "exponent": 0.8}}, "power_curve.coefficient", 1.2),
        ({"shear_normal": [[0, 5], [50, 28], [200, 60]]}, "strength_factor", 1),
    ],
)
def test_the_joint_distribution_solves_for_a_further_strength(strength, parameter, mean):
    variables = [normal(f"soil.{parameter}", mean, 0.2 * mean), RANDOM[1]]
    problem = wedge() | {"materials": [{"name": "soil", "unit_weight": 20, **strength}], "random_variables": variables}
    found, counted = (qs.reliability(problem, estimator=name) for name in ("joint_distribution", "exact"))
    assert found.distribution.solved_for == f"soil.{parameter}"
    assert 0.005 < counted.failure_probability < 0.5
    assert found.failure_probability == pytest.approx(counted.failure_probability, rel=0.06)


def test_the_joint_distribution_names_what_it_could_solve_for():
    with pytest.raises(qs.ProblemError, match=r"`strength_factor`.*None of anchor.tension is such"):
        qs.reliability(wedge() | {"random_variables": RANDOM[1:]}, estimator="joint_distribution")


def test_sensitivity_fragility_and_yield_of_an_anchored_wedge():
    problem = wedge(passive=True) | {"random_variables": RANDOM}
    shares = qs.sensitivity(problem, samples=4000).parameters
    assert shares["anchor.tension"].total_index == pytest.approx(30**2 / (30**2 + 40**2), abs=0.03)
    per_kh = WEIGHT * (0.75**0.5 + 0.5 * math.tan(math.radians(15)))
    kh = qs.yield_coefficient(problem).yield_coefficient
    assert kh == pytest.approx((12 * LENGTH + 150 - NEEDED) / per_kh, abs=1e-5)
    curve = qs.fragility(problem, kh=[0, kh])
    assert curve.failure_probability == pytest.approx([PF, 0.5], rel=0.05)


def test_samples_that_the_supports_hold_spoil_the_moments_and_are_warned_of():
    problem = wedge(tension=400) | {"random_variables": [RANDOM[0], normal("anchor.tension", 400, 100)]}
    for result in (qs.reliability(problem, 20_000), qs.sensitivity(problem, samples=4000)):
        assert any("Fs is huge" in warning for warning in result.warnings)


def test_no_scaling_factor_is_a_ratio_to_the_fs_of_a_held_mass():
    shaken = {"earthquake": {"kh": 0.1, "wave": {"frequency": 3, "shear_velocity": 100}}}
    assert qs.scaling_factors(wedge() | shaken).factor_of_safety == qs.analyze(wedge() | shaken).factor_of_safety
    with pytest.raises(qs.NoSolutionError, match="supports"):
        qs.scaling_factors(wedge(tension=2000) | shaken)


def searched_site():
    problem = Site(4).add("nails", "surcharges", "piezometric", "shansep").problem(surface=None)
    names = ("nail1.tension", "road.end_pressure", "nail2.head_capacity", "nail0.bond_length")
    variables = [normal(name, mean, 0.2 * mean) for name, mean in zip(names, (80, 20, 30, 12), strict=True)]
    return problem | {"random_variables": [*variables, normal("section.water_rise", 0, 1)]}


def test_a_search_with_random_supports_water_and_loads():
    problem = searched_site()
    values = qs.sample(problem, 200)
    factors = qs.evaluate(problem, values)
    threshold = float(np.median(factors))
    found = qs.reliability(problem, 200, estimator="exact", threshold=threshold, consequences=10, hold_surface=True)
    assert (found.failures, found.consequences.among_failures.samples) == (100, 10)
    assert found.held_surface.failure_probability <= 0.52
    for index in range(3):
        written = problem
        for name, column in values.items():
            written = written_in(written, name, column[index])
        assert factors[index] == pytest.approx(qs.analyze(written).factor_of_safety, rel=5e-3)


def test_a_number_that_is_left_out_is_searched_from_what_stands_for_it():
    problem = qs.load(searched_site() | {"random_variables": []})
    starts = solving._typical(problem, ("road.end_pressure", "nail2.head_capacity", "nail0.bond_length"))
    first, _, last = problem.section.supports
    assert [*starts.values()] == [problem.section.surcharges[1].pressure, last.tension, first._length]


CALLS = {
    "analyze": lambda api, problem: api.analyze(problem),
    "evaluate": lambda api, problem: api.evaluate(problem, {"soil.cohesion": [5, 6]}),
    "yield": lambda api, problem: api.yield_coefficient(problem),
    "scaling": lambda api, problem: api.scaling_factors(problem),
    "sensitivity": lambda api, problem: api.sensitivity(problem, samples=500),
    "fragility": lambda api, problem: api.fragility(problem, kh=[0, 0.1], samples=500),
    **{
        name: lambda api, problem, name=name: api.reliability(problem, 5000, estimator=name)
        for name in ("exact", "surrogate", "form", "joint_distribution", "rare_event")
    },
}


@pytest.mark.parametrize("changes", [{}, {"surface": None}], ids=["given", "searched"])
@pytest.mark.parametrize("call", CALLS)
def test_a_grid_that_misses_a_base_is_refused_by_every_call(call, changes):
    with pytest.raises(qs.ProblemError, match="has no pressure at") as caught:
        CALLS[call](qs, short_grid() | {"random_variables": RANDOM} | changes)
    assert caught.value.field == "section.pore_pressure_grid"


@pytest.mark.parametrize("feature", ["shansep", "bedding", "curves", "factor"])
def test_no_family_model_covers_a_further_strength(feature):
    slope = uniform_slope()
    assert why_uncovered(qs.load(slope)) is None
    assert why_uncovered(qs.load(slope), ["soil.strength_factor"])
    for soil in Site(0).add(feature).problem()["materials"]:
        if len(set(soil) - {"cohesion", "friction_angle"}) > 3:
            assert why_uncovered(qs.load(slope | {"materials": [soil]}))


def site_model_name(problem):
    return site_identity(qs.load(problem), 1.0)[0]


def test_each_feature_gives_a_site_model_another_name():
    random = {"random_variables": [normal("upper.unit_weight", 18, 1)]}
    problems = [Site(0).problem(**random), *(Site(0).add(feature).problem(**random) for feature in FEATURES)]
    problems += [written_in(problems[0], "section.water_rise", 1), written_in(problems[1], "nail0.bond", 1)]
    assert len(set(map(site_model_name, problems))) == len(problems)
    assert site_model_name(workload("layered")) == "site-1e114ea1c1be5e18fae9"  # so that stored models stay in use
