"""One sample's critical surface, tried on others: it must be one that their own search could have found."""

import numpy as np
import pytest

import quakeslope as qs
from quakeslope._engine.solving import solver_for
from tests.sections import FURTHER, PUBLISHED

COUNT = 12
OWN = np.arange(COUNT)[:, None]
EVERY = np.tile(np.arange(COUNT), (COUNT, 1))


@pytest.fixture(scope="module", params=["wet-shaken", "cannon-dam", "weak-seam", "anchored-bank", "dam"])
def searched(request):
    """The solver's surfaces, some rows, and the Fs and the surface of each."""
    problem = qs.load((PUBLISHED | FURTHER)[request.param].problem)
    values = qs.sample(problem, COUNT, seed=3)
    rows, solver = np.column_stack(list(values.values())), solver_for(problem, tuple(values)).surfaces
    fs, surfaces = zip(*solver.critical(rows), strict=True)
    np.testing.assert_array_equal(fs, qs.evaluate(problem, values))
    return solver, rows, np.array(fs), surfaces


def test_a_sample_has_its_own_fs_on_its_own_surface(searched):
    solver, rows, fs, surfaces = searched
    assert solver.least(surfaces, rows, OWN) == pytest.approx(fs, rel=2e-4)
    assert solver.quick(surfaces, rows, OWN)[:, 0] == pytest.approx(fs, rel=0.01)


def test_no_surface_of_another_sample_is_lower(searched):
    solver, rows, fs, surfaces = searched
    for shift in (1, 5):
        others = solver.least(surfaces, rows, (OWN + shift) % COUNT)
        assert (others > 0.997 * fs).all()
        assert np.median(others / fs) < 1.2


def test_the_weakest_mechanism_is_near_the_search(searched):
    solver, rows, fs, _ = searched
    assert solver.mechanisms(rows).min(axis=1) == pytest.approx(fs, rel=0.15)


@pytest.mark.parametrize("seed", range(3))
def test_a_damaged_surface_proves_nothing_false(searched, seed):
    solver, rows, fs, surfaces = searched
    random = np.random.default_rng(seed)
    damaged = [(one[0], *(one[1:] * random.normal(1, 10.0**-seed, len(one) - 1))) for one in surfaces]
    damaged[:5] = (), (7, *surfaces[1][1:]), surfaces[2][:-1], (0, np.nan, 1, 1), (0, 1e300, -1e300, 1e300)
    assert np.isinf(solver.quick(damaged, rows, EVERY)[:, :4]).all()
    for shift in range(COUNT):
        assert (solver.least(damaged, rows, (OWN + shift) % COUNT) > 0.997 * fs).all()
