"""Servers that are killed, that share a store, or that cannot write."""

import os
import sqlite3
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

import quakeslope as qs
from quakeslope_server.server import Server
from quakeslope_training.home import home
from tests.server.serving import FREE_PORT, ServerProcess
from tests.server.stores import SITE, unseen

SAMPLES = 20_000


def ask(address, problem, on_stage=lambda stage: None):
    """Return a surrogate query's result and whether it trained, having checked its count by brute force."""
    stages = set()

    def progress(update):
        stages.add(update.stage)
        on_stage(update.stage)

    with qs.Client(address, retries=0) as client:
        result = client.reliability(problem, SAMPLES, estimator="surrogate", progress=progress)
    assert 0 < result.failures == qs.reliability(problem, SAMPLES, estimator="exact").failures
    return result, "training" in stages


def registered():
    with closing(sqlite3.connect(home() / "mlflow.db")) as store:
        assert store.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        return store.execute("SELECT name, version FROM model_versions").fetchall()


def test_identical_first_queries_train_one_model(address):
    with ThreadPoolExecutor(4) as clients:
        results, trained = zip(*clients.map(ask, [address] * 4, [unseen()] * 4), strict=True)
    assert sum(trained) == 1
    (model,) = {result.verification.model for result in results}
    assert [version for name, version in registered() if name == model.name] == [model.version] == [1]


def test_the_cache_drops_the_least_used_model_and_mlflow_brings_it_back(address, monkeypatch):
    def cached():
        return {path.name.partition(".")[0] for path in (home() / "models").rglob("site-*.onnx")}

    monkeypatch.setattr("quakeslope_training.store._MAX_ON_DISK", 2)
    used, idle, new = unseen(), unseen(), unseen()
    names = [ask(address, problem)[0].verification.model.name for problem in (used, idle, used, new)]
    assert cached() == {names[0], names[3]}
    result, trained = ask(address, idle)
    assert (result.verification.model.name, trained) == (names[1], False)
    assert cached() == {names[1], names[3]}


def test_a_cancelled_training_leaves_the_next_caller_a_clear_way(address):
    def give_up(stage):
        if stage == "training":
            raise TimeoutError

    with pytest.raises(TimeoutError):
        ask(address, problem := unseen(), give_up)
    result, _ = ask(address, problem)
    assert (result.verification.model.version, result.warnings) == (1, ())


def test_a_server_killed_in_training_restarts_on_an_intact_store():
    finished, interrupted = unseen(), unseen()
    with ServerProcess() as doomed:
        model = ask(doomed.address, finished)[0].verification.model
        before = registered()
        with pytest.raises(qs.ServiceError, match="UNAVAILABLE"):
            ask(doomed.address, interrupted, lambda stage: stage == "training" and doomed.kill())
    assert registered() == before
    (copy,) = (home() / "models").rglob(f"{model.name}*.onnx")
    copy.unlink()  # so that it must come from MLflow
    with Server(FREE_PORT) as restarted:
        (old, retrained), (new, trained) = ask(restarted.address, finished), ask(restarted.address, interrupted)
    assert (old.verification.model, retrained, old.warnings) == (model, False, ())
    assert (new.verification.model.version, trained, new.warnings) == (1, True, ())


def test_two_servers_share_one_store(address, tmp_path):
    with ServerProcess(QUAKESLOPE_HOME=tmp_path, MLFLOW_TRACKING_URI=f"sqlite:///{home()}/mlflow.db") as replica:
        for first, second in [(address, replica.address), (replica.address, address)]:
            (made, trained), (found, retrained) = ask(first, problem := unseen()), ask(second, problem)
            assert (trained, retrained) == (True, False)
            assert found.verification.model == made.verification.model
            assert made.warnings == found.warnings == ()
    assert not (tmp_path / "mlflow.db").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits on another process")
@pytest.mark.parametrize("fault", ["read-only", "full"])
def test_a_folder_that_takes_no_model_costs_a_warning(fault, fresh_home):
    import resource

    fresh_home.mkdir(mode=0o555 if fault == "read-only" else 0o755)
    launcher = ["setpriv", "--bounding-set=-dac_override"] if os.getuid() == 0 else []  # root ignores modes
    with ServerProcess(launcher=launcher, PYTHONDONTWRITEBYTECODE=1) as server:
        if fault == "full":  # no file of this process can grow past 100 bytes
            resource.prlimit(server.pid, resource.RLIMIT_FSIZE, (100, 100))
        result, _ = ask(server.address, SITE)
        again, _ = ask(server.address, SITE)
    assert result.verification.model.version is None
    assert not result.verification.fallback
    assert any("could not be cached" in warning for warning in result.warnings)
    assert str(fresh_home.parent) not in str(result.warnings + again.warnings)
    assert not list(fresh_home.rglob("*.onnx"))


def test_names_in_a_request_stay_names(address):
    name = "../../x' OR name LIKE '%"
    problem = SITE | {
        "title": name,
        "materials": [SITE["materials"][0] | {"name": name}],
        "random_variables": [SITE["random_variables"][0] | {"parameter": f"{name}.cohesion"}],
    }
    result, _ = ask(address, problem)
    assert (result.verification.model.version, result.warnings) == (1, ())
    assert "LIKE" not in str([*home().parent.rglob("*"), *registered()])
