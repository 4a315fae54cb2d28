"""The rows that are kept of a count stand for it."""

import numpy as np
import pytest
from scipy.stats import norm

from quakeslope_reliability import sampling
from quakeslope_reliability.classifier import BruteForce
from quakeslope_reliability.examples import NEAREST
from quakeslope_reliability.form import LimitState
from quakeslope_reliability.fragility import count_by_level
from quakeslope_reliability.joint import joint_distribution
from quakeslope_reliability.monte_carlo import draw, monte_carlo
from quakeslope_reliability.rare_event import rare_event
from quakeslope_reliability.sampling import Sampler
from quakeslope_reliability.screening import Screen
from quakeslope_reliability.workers import Workers
from tests.reliability.limit_states import exact, normals

SPACE, WORKERS = normals(2), Workers(1)


def plane(rows):
    """Under 1 beyond three standard deviations along the diagonal."""
    return 4 - rows.sum(axis=1) / np.sqrt(2)


@pytest.mark.parametrize("threshold", [2.0, -5.0], ids=["some fail", "none fails"])
def test_a_screen_keeps_the_first_and_the_nearest_over_all_its_blocks(threshold, monkeypatch):
    monkeypatch.setattr(sampling, "_BLOCK_NUMBERS", 8 * 4000)
    screen = Screen(exact(plane), lambda rows: plane(rows) + 0.01 * np.sin(50 * rows[:, 0]), threshold, 0)
    kept = monte_carlo(Sampler(SPACE, 0), screen, 20_000, threshold, WORKERS, keep=200).kept.examples(200)
    rows = draw(SPACE, 0, 0, 20_000, WORKERS)
    np.testing.assert_array_equal(kept.samples, rows[:200])
    np.testing.assert_array_equal(kept.failures, rows[plane(rows) < threshold][:200])
    np.testing.assert_array_equal(kept.nearest, rows[np.argsort(np.abs(plane(rows) - threshold))[:NEAREST]])


def test_weighted_and_integrated_failures_follow_the_tail():
    solver = exact(plane)
    limit, classifier = LimitState(SPACE, solver, 1.0), BruteForce(solver)
    weighted = rare_event(Sampler(SPACE, 0), limit, classifier, 10**5, 1.0, WORKERS, keep=1000)[0].kept.examples(1000)
    assert weighted.samples.mean() == pytest.approx(0, abs=0.1)
    for failures in (weighted.failures, joint_distribution(SPACE, solver, 1.0, [0], 10**6, keep=1000).failed_rows):
        assert plane(failures).max() < 1
        assert np.mean(plane(failures) < 0.75) == pytest.approx(norm.sf(3.25) / norm.sf(3), abs=0.05)
        across = (failures[:, 0] - failures[:, 1]) / np.sqrt(2)
        assert (across.mean(), across.std()) == pytest.approx((0, 1), abs=0.1)


def test_a_level_with_few_failures_is_among_the_first_examples():
    levels = np.array([0.5, 2.0, 4.0])
    classifier = BruteForce(exact(lambda rows: plane(rows[:, :2]) - rows[:, 2]))
    failures, _, examples = count_by_level(Sampler(SPACE, 0), classifier, levels, 2000, 1.0, WORKERS, keep=300)
    assert failures[0] < failures[2] / 50
    assert sorted(examples.failures[:6, 2]) == sorted(2 * levels.tolist())
