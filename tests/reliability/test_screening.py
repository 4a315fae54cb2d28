"""Whatever the surrogate says, the count is that of brute force."""

from dataclasses import replace

import numpy as np
import pytest

from quakeslope_reliability import sampling, screening
from quakeslope_reliability.block import SAFETY, Bounded
from quakeslope_reliability.marginals import Marginal, Normal
from quakeslope_reliability.monte_carlo import draw, monte_carlo
from quakeslope_reliability.remoteness import MAX_REMOTENESS, Remoteness
from quakeslope_reliability.sampling import Sampler
from quakeslope_reliability.screening import Screen
from quakeslope_reliability.space import NatafTransform
from quakeslope_reliability.workers import Exact, Workers

SPACE = NatafTransform([Marginal(Normal(0, 1))] * 3)
SAMPLES = 200_000
TOP_PERCENT = 2.3263  # a standard normal variable is above this in 1 % of samples


def truth(rows):
    """Two competing mechanisms; about 3 % fail."""
    return np.exp(np.minimum(0.30 + 0.14 * rows[:, 0], 0.34 + 0.16 * rows[:, 1]))


def in_region(wrong, region):
    return lambda rows: np.where(region(rows), wrong(rows), truth(rows))


def with_bounds(surrogate, bound=lambda rows: truth(rows) * (1 + 1e-4 * np.sin(50 * rows[:, 2]) ** 2)):
    return Bounded(surrogate, bound, kind=lambda rows: (rows[:, 0] < rows[:, 1]).astype(int))


BAD_SURROGATES = {
    "10 % high": lambda rows: 1.1 * truth(rows),
    "10 % low": lambda rows: 0.9 * truth(rows),
    "constant, safe": lambda rows: np.full(len(rows), 1.5),
    "constant, failing": lambda rows: np.full(len(rows), 0.2),
    "constant, on the limit": lambda rows: np.ones(len(rows)),
    "NaN": lambda rows: np.full(len(rows), np.nan),
    "infinite": lambda rows: np.full(len(rows), np.inf),
    "upside down": lambda rows: 1 / truth(rows),
    "noisy": lambda rows: truth(rows) * (1 + 0.03 * np.sin(1e4 * rows[:, 2])),
    "hides the failing tail": in_region(lambda rows: 1.4, lambda rows: rows[:, 0] < -TOP_PERCENT),
    "invents failures": in_region(lambda rows: 0.6, lambda rows: rows[:, 0] > TOP_PERCENT),
    "30 % high in a region": in_region(lambda rows: 1.3 * truth(rows), lambda rows: rows[:, 2] > TOP_PERCENT),
    "10 % high in a region": in_region(lambda rows: 1.1 * truth(rows), lambda rows: rows[:, 2] > TOP_PERCENT),
    "3 % high in a thin slab": in_region(lambda rows: 1.03 * truth(rows), lambda rows: np.abs(rows[:, 2]) < 0.0125),
    "NaN in a region": in_region(lambda rows: np.nan, lambda rows: rows[:, 2] > TOP_PERCENT),
}


def run(surrogate, seed=0, function=truth, retrain=None, **options):
    workers = Workers(2)
    exact = Exact(function, 1e-7, workers)
    screen = Screen(exact, surrogate, 1.0, seed, retrain, **options)
    count = monte_carlo(Sampler(SPACE, seed), screen, SAMPLES, 1.0, workers)
    return count, screen.evidence, exact.solves, function(draw(SPACE, seed, 0, SAMPLES, workers))


@pytest.mark.parametrize("name", BAD_SURROGATES)
@pytest.mark.parametrize("seed", range(5))
def test_a_bad_surrogate_does_not_change_the_count(name, seed):
    count, _, _, fs = run(BAD_SURROGATES[name], seed)
    assert count.failures == np.count_nonzero(fs < 1)
    assert count.mean == pytest.approx(fs.mean(), abs=0.004)
    assert count.std == pytest.approx(fs.std(ddof=1), abs=0.004)
    assert count.counts.sum() == SAMPLES
    assert count.counts[count.edges[1:] <= 1 + 1e-9].sum() == count.failures


def test_a_good_surrogate_saves_nearly_every_solve():
    count, evidence, solves, fs = run(lambda rows: truth(rows) * (1 + 1e-3 * np.sin(rows[:, 2])))
    assert count.failures == np.count_nonzero(fs < 1)
    assert solves == evidence.verified + evidence.audited < 0.01 * SAMPLES
    assert evidence.corrected > 0
    assert evidence.audit_misses == 0
    assert evidence.max_error < evidence.least_band < 3e-3


@pytest.mark.parametrize("seed", range(5))
def test_large_errors_at_remote_samples_are_caught_without_a_wide_band_for_all(seed):
    def surrogate(rows):
        return truth(rows) + 1e-4 * np.sin(50 * rows[:, 0]) * (1 + rows[:, 2] ** 4)

    count, evidence, _, fs = run(surrogate, seed)
    assert count.failures == np.count_nonzero(fs < 1)
    assert evidence.verified < np.count_nonzero(np.abs(fs - 1) < SAFETY * evidence.max_error) / 3
    assert evidence.least_band < evidence.max_error < evidence.band


@pytest.mark.parametrize("usual", [np.ones((1, 2)), np.array([[0.0, 1], [0, 2], [0, 4], [0, 16]])])
def test_remoteness_stays_in_its_range_whatever_the_rows(usual):
    found = Remoteness(usual)(np.array([usual[len(usual) // 2], [0, -1], [1e200, 2]]))
    assert found.tolist() == [1, MAX_REMOTENESS, MAX_REMOTENESS]


def test_the_audit_finds_errors_that_the_band_never_meets():
    _, evidence, _, _ = run(BAD_SURROGATES["invents failures"])
    assert evidence.audit_misses > 0


def test_retraining_replaces_a_costly_surrogate():
    rows_were_exact = []

    def retrain(rows, values):
        rows_were_exact.append(np.array_equal(truth(rows), values))
        return truth

    count, _, solves, fs = run(BAD_SURROGATES["constant, safe"], retrain=retrain)
    assert rows_were_exact == [True]
    assert count.failures == np.count_nonzero(fs < 1)
    assert solves < 0.02 * SAMPLES


UNSOLVABLE = {
    "one tail": lambda rows: rows[:, 2] > TOP_PERCENT,
    "both tails": lambda rows: np.abs(rows[:, 2]) > TOP_PERCENT,
    "a corner": lambda rows: rows[:, 1] + rows[:, 2] > 3.2,
    "the failing tail": lambda rows: rows[:, 0] < -TOP_PERCENT,
}


@pytest.mark.parametrize("surrogate", [truth, with_bounds(truth)], ids=["plain", "bounded"])
@pytest.mark.parametrize("region", UNSOLVABLE)
def test_samples_with_no_solution_are_all_found_without_solving_the_others(region, surrogate):
    function = in_region(lambda rows: np.nan, UNSOLVABLE[region])
    if isinstance(surrogate, Bounded):
        surrogate = replace(surrogate, bound=lambda rows: np.nan_to_num(function(rows), nan=np.inf))
    count, evidence, solves, fs = run(surrogate, function=function)
    assert count.unsolved == np.isnan(fs).sum() > 0
    assert count.failures == np.count_nonzero(fs < 1)
    assert not evidence.fallback
    assert solves < 0.08 * SAMPLES


def test_samples_with_no_solution_that_lie_all_about_have_every_sample_solved():
    function = in_region(lambda rows: np.nan, lambda rows: np.sin(1e4 * rows[:, 2]) > 0.998)
    count, _, solves, fs = run(truth, function=function)
    assert count.unsolved == np.isnan(fs).sum() > 0
    assert solves == SAMPLES


@pytest.mark.parametrize("name", BAD_SURROGATES)
@pytest.mark.parametrize("seed", range(2))
def test_a_bad_surrogate_with_good_bounds_does_not_change_the_count(name, seed):
    count, _, _, fs = run(with_bounds(BAD_SURROGATES[name]), seed)
    assert count.failures == np.count_nonzero(fs < 1)
    assert count.mean == pytest.approx(fs.mean(), abs=0.004)


@pytest.mark.parametrize("name", BAD_SURROGATES)
def test_a_bound_that_is_as_bad_as_its_surrogate_does_not_change_the_count(name):
    def bound(rows):
        return np.nan_to_num(BAD_SURROGATES[name](rows), nan=np.inf, posinf=np.inf)

    count, _, _, fs = run(with_bounds(BAD_SURROGATES[name], bound))
    assert count.failures == np.count_nonzero(fs < 1)


def test_bounds_prove_failures_in_place_of_solves():
    def rough(rows):
        return truth(rows) * (1 + 0.01 * np.sin(1e4 * rows[:, 2]))

    (_, _, plain_solves, _), (count, evidence, solves, fs) = run(rough), run(with_bounds(rough))
    assert count.failures == np.count_nonzero(fs < 1)
    assert evidence.verified < (plain_solves - evidence.audited) / 3
    assert 0 < evidence.proved < evidence.bounded
    assert (evidence.searched, evidence.predicted + evidence.proved) == (solves, SAMPLES - solves)


@pytest.mark.parametrize(("scatter", "stands"), [(0.003, True), (0.02, False)])
def test_proofs_stand_where_a_slow_search_ends_only_a_little_above_them(scatter, stands, monkeypatch):
    def search(rows):
        return truth(rows) * (1 + scatter * np.sin(1e4 * rows[:, 2]) ** 8)

    monkeypatch.setattr(screening, "_CHECKED_PROOFS", 50)
    monkeypatch.setattr(screening, "CALIBRATION_SAMPLES", 100)
    count, _, _, fs = run(replace(with_bounds(truth, truth), is_slow=True), function=search)
    by_search, by_bound = (np.count_nonzero(values < 1) for values in (fs, run(truth)[3]))
    assert by_search <= count.failures < by_bound
    assert (count.failures > by_search) == stands


def test_a_rare_miss_of_the_search_does_not_raise_the_share_that_later_blocks_solve():
    def search(rows):
        return truth(rows) + 0.02 * (rows[:, 2] > 9)

    blocks = np.random.default_rng(0).standard_normal((3, 2**19, 3))
    blocks[1, np.abs(truth(blocks[1]) - 1).argmin(), 2] = 10
    exact, solves = Exact(search, 1e-7, Workers(1)), []
    screen = Screen(exact, with_bounds(truth, truth), 1.0, 0)
    for number, rows in enumerate(blocks):
        assert np.array_equal(screen(rows, number * len(rows)).values < 1, search(rows) < 1)
        solves.append(exact.solves - sum(solves))
    assert max(solves) == solves[0]


def with_rare_mechanism(drop, score):
    return in_region(lambda rows: truth(rows) - drop, lambda rows: rows[:, 2] > score)


def test_a_wide_margin_below_does_not_hide_a_mechanism_that_a_later_block_meets():
    def search(rows):
        return with_rare_mechanism(0.02, 9)(rows) + 0.008 * (np.abs(rows[:, 2]) < 0.025)

    first, second = np.random.default_rng(0).standard_normal((2, 50_000, 3))
    second[np.abs(truth(second) - 1.004) < 0.0001, 2] = 10
    screen = Screen(Exact(search, 1e-7, Workers(1)), with_bounds(truth, truth), 1.0, 0)
    screen(first)
    assert (screen.revision, screen.evidence.margins.below > 0.01) == (0, True)
    screen(second)
    assert (screen.revision, screen.evidence.audit_misses) == (1, 0)


@pytest.mark.parametrize("is_new", [False, True])
def test_retraining_that_mends_nothing_forgets_no_error(is_new):
    surrogate, retrained, errors = with_bounds(truth, truth), [], []

    def retrain(rows, values):
        retrained.append(True)
        return replace(surrogate) if is_new else surrogate

    for seed in range(12):
        retrained.clear()
        count, _, _, fs = run(surrogate, seed, with_rare_mechanism(0.15, 3.3), retrain, retrain_above=3000)
        errors += [count.failures - np.count_nonzero(fs < 1)] if retrained else []
    assert set(errors) == {0}


@pytest.mark.parametrize("name", ["noisy", "invents failures", "hides the failing tail", "NaN"])
@pytest.mark.parametrize("wrap", [lambda surrogate: surrogate, with_bounds], ids=["plain", "bounded"])
def test_every_sample_is_settled_in_one_way_however_often_blocks_are_reopened(name, wrap, monkeypatch):
    monkeypatch.setattr(sampling, "_BLOCK_NUMBERS", 8 * 30_000)
    count, evidence, _, fs = run(wrap(BAD_SURROGATES[name]))
    assert count.failures == np.count_nonzero(fs < 1)
    assert evidence.predicted + evidence.proved + evidence.searched == SAMPLES


def test_a_miss_in_a_later_block_reopens_the_earlier_ones(monkeypatch):
    monkeypatch.setattr(sampling, "_BLOCK_NUMBERS", 8 * 10_000)
    # So rare that the first block's audit is likely to pass.
    count, evidence, _, fs = run(in_region(lambda rows: 1.6, lambda rows: rows[:, 0] < -3.5))
    assert evidence.audit_misses > 0
    assert count.failures == np.count_nonzero(fs < 1)


def test_an_error_from_the_progress_callback_stops_the_work():
    solved = []

    def stop(stage, done, total):
        raise TimeoutError

    exact = Exact(lambda rows: solved.append(len(rows)) or rows[:, 0], 1e-3, Workers(2, stop))
    with pytest.raises(TimeoutError):
        exact(np.zeros((100_000, 1)))
    assert sum(solved) < 1000


@pytest.mark.parametrize("name", BAD_SURROGATES)
def test_a_bad_surrogate_that_only_clears_does_not_change_the_count(name):
    count, _, _, fs = run(replace(with_bounds(BAD_SURROGATES[name]), kind=None, only_clears=True))
    assert count.failures == np.count_nonzero(fs < 1)


def test_one_that_only_clears_has_every_failure_proved_and_no_band_for_its_low_errors():
    low = with_bounds(lambda rows: truth(rows) * (1 - 0.1 * (rows[:, 2] > 1)))
    count, evidence, _, fs = run(replace(low, kind=None, only_clears=True))
    assert count.failures == np.count_nonzero(fs < 1) < evidence.proved + evidence.searched
    assert evidence.proved > 0.9 * count.failures
    assert evidence.bounded < 0.5 * run(low)[1].bounded


def test_a_least_margin_covers_errors_of_the_bound_that_are_too_rare_to_be_met():
    rare = with_bounds(truth, lambda rows: truth(rows) * (1 + 0.012 * (rows[:, 2] > 3.2)))
    runs = [run(replace(rare, kind=None, only_clears=True, least_margin=0.015), seed) for seed in range(4)]
    assert all(count.failures == np.count_nonzero(fs < 1) for count, _, _, fs in runs)
    assert all(evidence.margins.above >= 0.015 for _, evidence, _, _ in runs)
