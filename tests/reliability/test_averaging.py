"""Means from a screened block are those of brute force, however wrong the surrogate is."""

import numpy as np
import pytest

from quakeslope_reliability.averaging import Grid, distribution_of
from quakeslope_reliability.classifier import BruteForce
from quakeslope_reliability.intervals import mean_interval
from quakeslope_reliability.marginals import Marginal, Normal
from quakeslope_reliability.sampling import Sampler
from quakeslope_reliability.screening import Screen
from quakeslope_reliability.space import NatafTransform
from quakeslope_reliability.workers import Exact, Workers

SPACE, GRID = NatafTransform([Marginal(Normal(0, 1))] * 2, {}), Grid(1.0, 4.0)
STEPS = np.linspace(1.2, 1.8, 16)


def value(rows):
    return 1.5 + 0.2 * rows[:, 0]


def outcomes(values):
    """A smooth one, a rare one, one in steps, and failure."""
    steps = 1 - np.searchsorted(STEPS, values) / 16
    return np.array([np.exp(1 - values), np.exp(-30 * (values - 1).clip(0)), steps, values < 1])


SURROGATES = {
    "sharp": lambda rows: value(rows) + 4e-4 * np.sin(40 * rows[:, 1]),
    "tilted": lambda rows: value(rows) + 0.004 * (value(rows) - 1) + 2e-4 * rows[:, 1],
    "rough": lambda rows: value(rows) + 0.02 * (value(rows) - 1) * rows[:, 1],
    "wrong in a corner": lambda rows: value(rows) + 0.1 * (value(rows) - 1) * (rows[:, 1] > 2),
}


def found(samples, seed, surrogate=None):
    exact = Exact(value, 1e-7, Workers(1))
    classifier = Screen(exact, surrogate, 1.0, seed, audit=300) if surrogate else BruteForce(exact)
    return distribution_of(Sampler(SPACE, seed), classifier, exact, samples, GRID, outcomes), exact.solves


@pytest.mark.parametrize("name", SURROGATES)
@pytest.mark.parametrize(("samples", "seeds", "share"), [(20_000, 8, 0.1), (300_000, 2, 0.4)])
def test_the_correction_is_as_sure_as_it_says(name, samples, seeds, share):
    scores = []
    for seed in range(seeds):
        (true, _), (ours, solves) = found(samples, seed), found(samples, seed, SURROGATES[name])
        table = outcomes(true.values)
        sums = table @ true.weights
        errors = np.sqrt((table - sums[:, None] / samples) ** 2 @ true.weights)
        gaps = outcomes(ours.values) @ ours.weights - sums
        assert (np.abs(gaps) < share * errors).all()
        assert (ours.weights.sum(), ours.weights[0]) == pytest.approx((samples, true.weights[0]))
        assert (ours.counts.min() >= 0, ours.counts.sum()) == (True, samples)
        assert solves < 3000 or name != "sharp"
        scores += list(gaps[:3] / np.sqrt(np.broadcast_to(ours.correction_variance, 4)[:3] + 1e-12))
    assert np.sqrt(np.mean(np.square(scores))) < 1.6


def test_samples_with_no_solution_are_kept_apart():
    exact = Exact(lambda rows: np.where(rows[:, 1] > 1, np.nan, value(rows)), 1e-7, Workers(1))
    ours = distribution_of(Sampler(SPACE, 0), BruteForce(exact), exact, 5000, GRID, outcomes)
    assert ours.unsolved == 5000 - ours.weights.sum() == np.sum(SPACE.first_samples(0, 5000)[:, 1] > 1)


def test_an_interval_allows_for_what_was_never_drawn():
    assert mean_interval(0.0, 0.0, 1000) == pytest.approx((0, 0.003), abs=1e-5)
    assert mean_interval(0.25, 0.0, 1000) == pytest.approx((0.25 - 0.00075, 0.25 + 0.00225), abs=1e-5)
    assert mean_interval(3.0, 0.01, 10**6, highest=10) == pytest.approx((2.804, 3.196), abs=0.004)
