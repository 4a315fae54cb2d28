import pytest


@pytest.fixture(scope="session", autouse=True)
def _private_home(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("QUAKESLOPE_HOME", str(tmp_path_factory.mktemp("home")))
        patch.delenv("MLFLOW_TRACKING_URI", raising=False)
        patch.delenv("QUAKESLOPE_TOKEN", raising=False)
        yield


@pytest.fixture
def fresh_home(tmp_path, monkeypatch):
    """An empty QUAKESLOPE_HOME."""
    monkeypatch.setenv("QUAKESLOPE_HOME", str(tmp_path / "home"))
    return tmp_path / "home"
