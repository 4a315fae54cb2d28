import gc

import pytest

# Imports and compiling make millions of objects that last, and Python's default would search them for garbage often.
gc.set_threshold(50_000)

# The first file compiles every kernel, and shares each with the other tests as it goes. Meanwhile, other workers run
# the tests that need no kernel, and then those that need only the plain circle search, which is compiled first.
# Long files come before short ones, so that the workers end together.
_ORDER = (
    "tests/platforms/test_kernel_cache.py",
    "tests/reliability/",
    "tests/proto/",
    "tests/cli/test_answer_first.py",
    "tests/platforms/test_odd_paths.py",
    "tests/training/",
    "tests/platforms/",
    "tests/cli/",
    "tests/solvers/",
    "tests/server/",
    "tests/library/",
    "tests/fields/",
)


def pytest_collection_modifyitems(items):
    def place(item):
        return next((index for index, start in enumerate(_ORDER) if item.nodeid.startswith(start)), len(_ORDER))

    items.sort(key=place)


@pytest.fixture(scope="session", autouse=True)
def _private_home(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("QUAKESLOPE_HOME", str(tmp_path_factory.mktemp("home")))
        patch.delenv("MLFLOW_TRACKING_URI", raising=False)
        patch.delenv("QUAKESLOPE_STORE", raising=False)
        patch.setenv("QUAKESLOPE_STORE_TIMEOUT", "120")  # so that a busy machine cannot make a sound store late
        patch.delenv("QUAKESLOPE_TOKEN", raising=False)
        yield


@pytest.fixture
def fresh_home(tmp_path, monkeypatch):
    """An empty QUAKESLOPE_HOME."""
    monkeypatch.setenv("QUAKESLOPE_HOME", str(tmp_path / "home"))
    return tmp_path / "home"
