"""The choice of `auto` rests on counted work, so that a query gives the same result however busy the machine is."""

import time

import numpy as np
import pytest

import quakeslope as qs
from quakeslope._engine.costs import search_seconds
from quakeslope._engine.solving import solver_for
from quakeslope._problem.variables import uncertainty_of
from tests.problems import workload
from tests.sections import FURTHER, PUBLISHED, first_screened

PROBLEMS = {
    "circles": workload("layered"),
    "both sides": PUBLISHED["cannon-dam"].problem,
    "polylines": FURTHER["seam-and-water"].problem,
    "horn": workload("rock"),
}


def solver_and_rows(problem):
    problem = qs.load(problem)
    names, space, *_ = uncertainty_of(problem)
    return solver_for(problem, names), space.values(np.random.default_rng(1).standard_normal((6, len(names))))


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_work_of_some_rows_is_the_sum_of_each_one_s(name):
    solver, rows = solver_and_rows(PROBLEMS[name])
    each = [solver.work(row[None]) for row in rows]
    assert min(each) > 0
    assert solver.work(rows) == pytest.approx(sum(each))


@pytest.mark.parametrize("name", ["circles", "both sides", "polylines"])
def test_the_mechanisms_are_counted_without_a_solve(name):
    solver, rows = solver_and_rows(PROBLEMS[name])
    assert solver.surfaces.mechanisms(rows).shape == (len(rows), solver.surfaces.mechanism_count)


def test_a_slower_search_is_screened_from_fewer_samples():
    """Timed, these searches take about 0.05, 0.35 and 1 ms."""
    sections = FURTHER["soft-clay"], PUBLISHED["three-soils"], PUBLISHED["three-soils-shaken"]
    quick, middling, slow = (first_screened(section.problem, 1.001) for section in sections)
    assert 50_000 > quick > middling > slow > 1500


def test_the_choice_is_the_same_on_a_slower_machine(monkeypatch):
    usual = first_screened(workload("layered"), 1.001)
    search_seconds.cache_clear()
    for clock in ("thread_time", "process_time", "perf_counter"):
        read = getattr(time, clock)
        monkeypatch.setattr(time, clock, lambda read=read: 10 * read())
    assert first_screened(workload("layered"), 1.001) == usual


def test_fewer_samples_are_screened_once_a_model_is_stored():
    problem, options = workload("layered"), {"samples": 4000, "threshold": 1.17}
    assert qs.reliability(problem, **options).estimator == "exact"
    qs.reliability(problem, estimator="surrogate", **options)
    assert qs.reliability(problem, **options).estimator == "surrogate"
    assert qs.reliability(problem, 1000, threshold=1.17).estimator == "exact"
