import pytest

from tests.hazard.tables import LOESS, READERS, saved, survey


@pytest.fixture(params=READERS)
def table(request, tmp_path):
    """Save a grid for each reader in turn."""
    return lambda grid: saved(tmp_path, request.param, grid)


@pytest.fixture
def one(table):
    """The loess unit with some cells changed, and some headers renamed."""

    def make(renamed=(), columns=None, **cells):
        row = {dict(renamed).get(key, key): value for key, value in (LOESS | cells).items()}
        return survey(table([list(row), list(row.values())]), columns=columns)

    return make
