"""The drawn fields against their definitions, and the conditioned ones against kriging."""

import numpy as np
import pytest
from scipy import stats

import quakeslope as qs
from quakeslope._analyses.reliability.field_values import conditioned_moments
from quakeslope._engine.fields import FieldMap
from quakeslope._problem.variables import uncertainty_of
from quakeslope_solvers.arrays import LANES
from tests.fields.sections import field, reference, with_fields

SAMPLES = 6400
MODELS = {
    "exponential": lambda u, v: np.exp(-2 * np.abs(u) - 2 * np.abs(v)),
    "squared_exponential": lambda u, v: np.exp(-np.pi * u**2 - np.pi * v**2),
}
LOG_STD = np.sqrt(np.log(1 + 0.3**2))  # of the cohesions of Cho's slopes


def drawn(problem, count=SAMPLES, seed=7):
    """By parameter: the cells' midpoints, and a row of their values for each sample."""
    random = uncertainty_of(qs.load(problem))
    fields = FieldMap(random)
    cells = fields.cells(random.space.first_samples(seed, count)).transpose(0, 2, 1).reshape(count, -1).astype(float)
    return {
        one.parameter.name: (one.grid.centres().reshape(-1, 2), one.from_cells(own))
        for one, own in zip(fields.fields, np.split(cells, fields.first_cells[1:-1], axis=1), strict=True)
    }


def scores(values, mean, cov):
    variance = np.log(1 + cov**2)
    return (np.log(values / mean) + variance / 2) / np.sqrt(variance)


def correlation(one, other, keys):
    dx, dy = (one[:, None] - other).transpose(2, 0, 1)
    cos, sin = np.cos(np.radians(keys.get("dip", 0))), np.sin(np.radians(keys.get("dip", 0)))
    u, v = (dx * cos + dy * sin) / keys["scale_x"], (dy * cos - dx * sin) / keys["scale_y"]
    return MODELS[keys["correlation"]](u, v)


def clay(**variable):
    problem = reference("cho-undrained")
    return problem | {"random_variables": [{"parameter": "clay.cohesion", "field": field(), **variable}]}


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"distribution": "lognormal", "mean": 23, "cov": 0.3}, stats.lognorm(LOG_STD, scale=23 / np.sqrt(1.09))),
        ({"distribution": "normal", "mean": 23, "std": 9, "min": 14}, stats.truncnorm(-1, np.inf, 23, 9)),
        ({"distribution": "uniform", "min": 15, "max": 30}, stats.uniform(15, 15)),
        ({"distribution": "triangular", "min": 10, "mode": 15, "max": 30}, stats.triang(0.25, 10, 20)),
        ({"distribution": "beta", "mean": 20, "std": 4, "min": 10, "max": 30}, stats.beta(2.625, 2.625, 10, 20)),
    ],
)
def test_every_cell_has_the_stated_distribution(keys, expected):
    _, values = drawn(clay(**keys))["clay.cohesion"]
    for cell in (0, 617, -1):
        assert stats.kstest(values[:, cell], expected.cdf).pvalue > 1e-3
    assert values.std(axis=0) == pytest.approx(expected.std(), rel=0.05)  # no variance is lost, even at the edges


@pytest.mark.parametrize("keys", [field(20, 3, model, dip=dip) for model in MODELS for dip in (0, 25, -70)])
def test_the_scores_have_the_stated_correlation(keys):
    points, values = drawn(clay(distribution="lognormal", mean=23, cov=0.3, field=keys))["clay.cohesion"]
    some = np.random.default_rng(0).choice(len(points), 40, replace=False)
    found = scores(values[:, some], 23, 0.3).T @ scores(values, 23, 0.3) / SAMPLES
    errors = found - correlation(points[some], points, keys)
    assert np.abs(errors).max() < 0.08
    assert errors.std() < 1.3 / np.sqrt(SAMPLES)


def test_correlated_fields_have_pearsons_coefficient_at_a_point_and_others_none():
    found = drawn(reference("two-layer"), 3200)
    (points, cohesion), (_, friction) = found["fill.cohesion"], found["fill.friction_angle"]
    pearson = stats.pearsonr(cohesion[:, ::50], friction[:, ::50]).statistic
    assert pearson.mean() == pytest.approx(-0.29, abs=0.012)
    across = scores(cohesion[:, :1], 7, 0.3).T @ scores(friction, 28, 0.15) / len(friction)
    assert across == pytest.approx(-0.297 * correlation(points[:1], points, field(20, 2)), abs=0.08)
    assert np.abs(np.corrcoef(cohesion[:, 0], found["clay.cohesion"][1].T[::20])[0, 1:]).max() < 0.07


def test_a_friction_angle_never_reaches_a_right_angle():
    problem = reference("cho-cphi-00")
    problem["random_variables"][1]["cov"] = 0.6
    assert 85 < drawn(problem, 640)["soil.friction_angle"][1].max() < 90


def test_the_coefficients_are_independent_and_standard_normal():
    random = uncertainty_of(qs.load(reference("cho-cphi-00")))
    numbers = FieldMap(random).coefficients(random.space.first_samples(0, 1024)).transpose(0, 2, 1).reshape(1024, -1)
    assert stats.kstest(numbers.ravel()[::7], "norm").pvalue > 1e-3
    assert np.count_nonzero(np.abs(numbers) > 4) == pytest.approx(2 * stats.norm.sf(4) * numbers.size, abs=55)
    for one, other in ((numbers[1:], numbers[:-1]), (numbers[:, 1:], numbers[:, :-1]), np.split(numbers, 2, axis=1)):
        for products in (one * other, (one**2 - 1) * (other**2 - 1) / 2):
            assert abs(products.mean(dtype=float)) < 4 / np.sqrt(products.size)


def test_a_screen_draws_the_solvers_own_coefficients():
    random = uncertainty_of(qs.load(reference("two-layer")))
    fields, rows, some = FieldMap(random), random.space.first_samples(0, LANES), np.zeros((LANES, 45), np.float32)
    modes = np.sort(np.random.default_rng(0).choice(fields.first_modes[-1], 43, replace=False))
    fields.fill_coefficients(rows, modes, some)
    assert np.array_equal(some[:, 2:], fields.coefficients(rows)[0, modes].T)


def test_a_sample_depends_on_its_seed_and_number_alone():
    problem = reference("two-layer")
    together = drawn(problem, 2 * LANES, seed=3)
    for number in (0, 31, 45):
        for name, alone in qs.sample_field(problem, number, seed=3).items():
            assert np.array_equal(alone.values.T.ravel(), together[name][1][number])
            assert np.array_equal(np.column_stack([alone.x.T.ravel(), alone.y.T.ravel()]), together[name][0])
    other = qs.sample_field(problem, 0, seed=4)["clay.cohesion"]
    assert not np.array_equal(other.values.T.ravel(), together["clay.cohesion"][1][0])


def test_a_seed_keeps_its_fields():
    """These are not checked figures, but those of the first release that had fields."""
    values = qs.sample_field(reference("cho-cphi-05"), 20_000, seed=1)["soil.friction_angle"].values
    assert values.shape == (60, 30)
    assert values[[0, 17, 59], [0, 11, 29]] == pytest.approx([36.37934, 35.20276, 30.38571], rel=1e-5)


def test_a_field_moves_with_its_section_and_knows_its_material():
    problem = with_fields(reference("cho-undrained"), 30, 3, dip=12)
    ground = np.add(problem["section"]["ground"], (500_000, 1200)).tolist()
    moved = problem | {"section": problem["section"] | {"ground": ground, "base": 1195}}
    here, there = (qs.sample_field(one, 5)["clay.cohesion"] for one in (problem, moved))
    assert there.values == pytest.approx(here.values, rel=1e-5)
    assert there.x - 500_000 == pytest.approx(here.x, abs=1e-6)
    in_soil = (here.x >= 0) & (here.x <= 30) & (here.y >= -5) & (here.y <= np.clip((here.x - 10) / 2, 0, 5))
    assert np.array_equal(here.inside, in_soil)


def kriged(points, keys, places, measured, noises, to_target=1.0, between=1.0):
    """Simple kriging of scores, by its textbook equations. The last two correlate different fields."""
    across = correlation(points, places, keys) * to_target
    weights = np.linalg.solve(correlation(places, places, keys) * between + np.diag(noises), across.T).T
    return weights @ measured, weights, across


READINGS = [[x, y, 23 * np.exp(0.3 * np.sin(y + x))] for x in (12.3, 21.7) for y in np.arange(-5.6, 1, 0.37).tolist()]


@pytest.mark.parametrize("keys", [field(30, 3, dip=10), field(25, 4, "squared_exponential")])
def test_a_conditioned_field_has_the_mean_and_covariance_of_kriging(keys):
    variable = {"distribution": "lognormal", "mean": 23, "cov": 0.3}
    problem = clay(**variable, field=keys | {"measurements": READINGS, "measurement_cov": 0.1})
    points, values = drawn(problem)["clay.cohesion"]
    places, measured = np.array(READINGS)[:, :2], scores(np.array(READINGS)[:, 2], 23, 0.3)
    mean, weights, across = kriged(points, keys, places, measured, [np.log(1.01) / LOG_STD**2] * len(places))
    covariance = correlation(points, points[::40], keys) - weights @ across[::40].T
    variance = 1 - (weights * across).sum(axis=1)
    assert variance.min() < 0.25 < 0.9 < variance.max()

    found = scores(values, 23, 0.3)
    assert np.abs((found.mean(axis=0) - mean) / np.sqrt(variance / SAMPLES)).max() < 4.5
    assert found.var(axis=0) == pytest.approx(variance, rel=0.08)
    assert (found - mean).T @ (found - mean)[:, ::40] / SAMPLES == pytest.approx(covariance, abs=0.07)

    ((_, drawn_mean, drawn_std),) = conditioned_moments(qs.load(problem))
    expected = stats.lognorm(LOG_STD * np.sqrt(variance), scale=23 / np.sqrt(1.09) * np.exp(LOG_STD * mean))
    assert drawn_mean.values.T.ravel() == pytest.approx(expected.mean(), rel=1e-4)
    assert drawn_std.values.T.ravel() == pytest.approx(expected.std(), rel=1e-3)


def test_readings_of_one_field_bear_on_another_as_in_cokriging():
    problem, rho = reference("cho-cphi-07"), -0.7  # of the scores
    cohesions, angles = [[15, 2, 5.0], [15, 0.5, 6.5], [15, 0.5, 6.0]], [[22, 6, 26.0], [15, 1, 37.0]]
    for variable, readings in zip(problem["random_variables"], (cohesions, angles), strict=True):
        variable["field"] |= {"measurements": readings, "measurement_cov": 0.08}
    points, values = drawn(problem, 3200)["soil.friction_angle"]
    table, is_angle = np.array(cohesions + angles), np.arange(5) >= 3
    measured = scores(table[:, 2], np.where(is_angle, 30, 10), np.where(is_angle, 0.2, 0.3))
    noises = np.log(1 + 0.08**2) / np.log(1 + np.where(is_angle, 0.2, 0.3) ** 2)
    between = np.where(is_angle[:, None] == is_angle, 1, rho)
    mean, weights, across = kriged(points, field(), table[:, :2], measured, noises, between[-1], between)
    assert scores(values, 30, 0.2).mean(axis=0) == pytest.approx(mean, abs=0.075)
    assert scores(values, 30, 0.2).var(axis=0) == pytest.approx(1 - (weights * across).sum(axis=1), rel=0.11)
