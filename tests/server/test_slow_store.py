"""A store that hangs, refuses or dies costs a short wait and a warning, and the operator hears of it.

The stores here never recover by themselves, so a call that ends at all has not waited for them.
"""

import os
import shutil
import socket
import sqlite3
import subprocess
import sys
import threading
import time
from contextlib import closing

import pytest

import quakeslope as qs
from quakeslope_server.server import Server
from quakeslope_training import access, pinning
from quakeslope_training.access import open_registry
from quakeslope_training.families import champions
from quakeslope_training.faults import StoreError
from quakeslope_training.store import cache_folder
from tests.server.serving import FREE_PORT, ServerProcess, channel_to, eventually, finish, scrape, start_call
from tests.server.stores import FAMILY, FaultyProxy, publish, unseen
from tests.training.jobs import SHAKEN, mlflow_server

DEADLINE = 8  # s, of a call; under MLflow's own timeout, and far under a `Retry-After` of 45


@pytest.fixture(scope="module")
def upstream(tmp_path_factory):
    with mlflow_server(tmp_path_factory.mktemp("mlflow")) as uri:
        yield uri


@pytest.fixture
def proxy(upstream, fresh_home, monkeypatch):
    monkeypatch.setattr(champions, "_POLL_SECONDS", 1e-3)
    with FaultyProxy(upstream) as proxy:
        monkeypatch.setenv("MLFLOW_TRACKING_URI", proxy.uri)
        yield proxy
    eventually(lambda: not access.has_unfinished_uses())  # or the next test would hear of their faults


@pytest.fixture
def impatient(monkeypatch):
    return lambda: monkeypatch.setenv("QUAKESLOPE_STORE_TIMEOUT", "0.3")


@pytest.fixture
def server(fresh_home):
    with Server(FREE_PORT, metrics=FREE_PORT) as server:
        yield server


@pytest.fixture
def logged(caplog):
    return lambda: [one.facts for one in caplog.records if one.levelname == "WARNING" and hasattr(one, "facts")]


def first_query(answerer, problem=None):
    return answerer.reliability(problem or unseen(), 500, estimator="surrogate")


@pytest.mark.parametrize(
    ("fault", "kind"),
    [("hang", "timeout"), ("trickle", "timeout"), (429, "error"), (401, "denied"), ("drop", "unreachable")],
)
def test_a_fault_costs_one_short_wait_and_is_logged_and_counted(fault, kind, proxy, server, impatient, logged):
    version = publish()
    with qs.Client(server.address, timeout=DEADLINE) as client:
        assert qs.scaling_factors(SHAKEN).model.version == version
        assert scrape(server)["store_faults_total", kind] == scrape(server)["store_paused",] == 0
        proxy.fail(fault)
        if kind == "timeout":
            impatient()
        answer = client.scaling_factors(SHAKEN)
        assert answer.model.version == version
        assert "could not be used" in answer.warnings[0]
        assert "127.0.0.1" not in answer.warnings[0]

        asked = len(proxy.requests)
        assert "not listed" in client.models().warnings[0]
        assert "may have been missed" in client.scaling_factors(SHAKEN).warnings[0]
        assert len(proxy.requests) == asked
    assert [(fact["kind"], fact["action"]) for fact in logged()] == [(kind, f"find the champion of {FAMILY}")]
    assert scrape(server)["store_faults_total", kind] == scrape(server)["store_paused",] == 1


def test_a_dead_server_is_logged_without_its_password(server, client, monkeypatch, logged):
    with socket.socket() as reserved:  # bound, so that nobody else can answer, but not listening
        reserved.bind(("127.0.0.1", 0))
        monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://me:secret@127.0.0.1:{reserved.getsockname()[1]}")
        assert "No MLflow server answers" in client.scaling_factors(SHAKEN).warnings[0]
    assert scrape(server)["store_faults_total", "unreachable"] == 1
    access.report_fault("error", "ask", OSError("no answer from postgresql://me:secret@db/mlflow"))
    assert [fact["kind"] for fact in logged()] == ["unreachable", "error"]
    assert "secret" not in str(logged())


def test_the_store_is_asked_again_after_the_pause(proxy, monkeypatch):
    version = publish()
    monkeypatch.setattr(access, "PAUSE_SECONDS", 0.2)
    proxy.fail(503)
    assert qs.scaling_factors(SHAKEN).model.version == 0
    proxy.fail(None)
    eventually(lambda: qs.scaling_factors(SHAKEN).model.version == version)


@pytest.mark.parametrize("end", ["cancel", "deadline"])
def test_a_call_that_is_given_up_stops_waiting_for_the_store(end, proxy, server, channel):
    proxy.fail("hang")
    call = start_call(channel, "GetScalingFactors", timeout=1 if end == "deadline" else None)
    assert proxy.holding.wait(60)
    assert end == "deadline" or call.cancel()
    eventually(lambda: not any(lane.running for lane in server.lanes.values()), DEADLINE)


@pytest.mark.parametrize("where", ["model-versions/search", "GET /api/2.0/mlflow-artifacts/artifacts/"])
def test_a_stop_does_not_wait_for_the_store(where, proxy):
    environment = {"MLFLOW_HTTP_REQUEST_TIMEOUT": 600}
    with ServerProcess("--grace", "0.2", **environment) as server, channel_to(server.address) as channel:
        publish()
        proxy.fail("hang", where)
        call = start_call(channel, "ListModels")
        assert proxy.holding.wait(60)
        server.terminate()
        assert server.wait(60) == 0
        finish(call)


def test_a_slow_registration_ends_after_the_answer_and_stops_no_reading(proxy, impatient, monkeypatch):
    version, problem = publish(), unseen()
    proxy.fail("hang", "runs/create")
    impatient()
    result = first_query(qs, problem)
    assert (result.verification.model.version, "not registered" in " ".join(result.warnings)) == (None, True)
    monkeypatch.setenv("QUAKESLOPE_STORE_TIMEOUT", "120")
    assert proxy.holding.wait(60)
    assert (qs.scaling_factors(SHAKEN).model.version, qs.scaling_factors(SHAKEN).warnings) == (version, ())
    assert first_query(qs, problem).verification.model.version is None
    proxy.released.set()
    eventually(lambda: first_query(qs, problem).verification.model.version == 1)
    assert len(open_registry().versions(result.verification.model.name)) == 1


def test_a_script_that_ends_at_once_still_gets_its_model_into_a_distant_store(proxy):
    proxy.fault = lambda method, path, body: time.sleep(0.15) if method != "GET" else None
    script = (
        f"import quakeslope as qs; print(qs.reliability({unseen()}, 500, estimator='surrogate').verification.model)"
    )
    environment = os.environ | {"QUAKESLOPE_STORE_TIMEOUT": "1.5"}
    printed = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True).stdout
    name, version = printed.strip().split(", ")
    assert (version, len(open_registry().versions(name))) == ("not yet registered", 1)


def test_writes_that_hang_are_limited_and_reported_and_stop_no_reading(proxy, server, impatient, logged, monkeypatch):
    monkeypatch.setattr(access, "_MAX_LATE", 1)
    version, hanging = publish(), threading.Event()
    impatient()
    for action in ("first", "second"):
        with pytest.raises(StoreError, match="in time"):
            access.with_registry(action, lambda registry: hanging.wait(), writes=True)
    assert "1 earlier requests are still unanswered" in logged()[-1]["cause"]
    monkeypatch.setenv("QUAKESLOPE_STORE_TIMEOUT", "120")
    assert qs.scaling_factors(SHAKEN).model.version == version
    hanging.set()


def test_a_read_that_ends_late_does_not_end_the_pause(proxy, impatient):
    qs.models()
    proxy.fail("hang")
    impatient()
    assert qs.models().warnings
    proxy.released.set()
    eventually(lambda: not access.has_unfinished_uses())
    assert access.is_store_paused()


def test_a_locked_database_costs_a_short_wait(fresh_home, impatient):
    publish()
    impatient()
    with closing(sqlite3.connect(fresh_home / "mlflow.db")) as other:
        other.execute("BEGIN EXCLUSIVE")
        assert "did not answer in time" in qs.models().warnings[0]


def test_our_own_work_on_the_store_is_not_taken_for_a_wait(fresh_home, monkeypatch):
    def busy(registry):
        while time.thread_time() < 2.5:
            registry.probe()
        return "done"

    open_registry()
    monkeypatch.delenv("QUAKESLOPE_STORE_TIMEOUT")
    assert access.with_registry("work", busy) == "done"


def test_what_one_callers_problem_brings_about_stops_no_other(proxy, server, client, logged):
    def as_a_database_may(method, path, body):
        return 400 if method == "POST" and (b"\\u0000" in body or b"refused" in body) else None

    proxy.fault = as_a_database_may
    assert first_query(client, unseen("a\0b")).verification.model.version == 1
    assert first_query(client, unseen("refused")).verification.model.version is None
    assert first_query(client).verification.model.version == 1
    assert client.models().warnings == client.scaling_factors(SHAKEN).warnings == ()
    assert [fact["action"].split()[0] for fact in logged()] == ["register"]


def test_a_champion_that_cannot_be_fetched_leaves_the_last_one_serving(proxy, server, client):
    old = publish()
    assert client.scaling_factors(SHAKEN).model.version == old
    new = publish()
    proxy.fail(500, "GET /api/2.0/mlflow-artifacts")
    for _ in range(2):
        answer = client.scaling_factors(SHAKEN)
        assert (answer.model.version, answer.warnings[0].startswith(f"Version {new} ")) == (old, True)
        champions._tracker.cache_clear()  # as a restart does
    assert scrape(server)["store_faults_total", "model"] == 2
    proxy.fail(None)
    assert client.scaling_factors(SHAKEN).model.version == new


def test_a_pinned_version_outlasts_an_outage_only_if_it_was_fetched(proxy, server, monkeypatch):
    monkeypatch.setattr(pinning, "_FRESH_SECONDS", 0)
    fetched, other, champion = publish(promote=False), publish(promote=False), publish()
    with qs.Client(server.address, retries=0) as client:
        answer = client.scaling_factors(SHAKEN, model_version=fetched)
        unpinned = client.scaling_factors(SHAKEN)
        proxy.fail(503)
        assert client.scaling_factors(SHAKEN, model_version=fetched) == answer
        assert client.scaling_factors(SHAKEN, model_version=champion) == unpinned
        with pytest.raises(qs.ServiceError, match=f"UNAVAILABLE .* fetch version {other} of {FAMILY}"):
            client.scaling_factors(SHAKEN, model_version=other)


def test_a_read_only_replica_finds_models_and_writes_nothing(proxy, monkeypatch):
    version, stored = publish(), first_query(qs, known := unseen())
    shutil.rmtree(cache_folder())
    proxy.requests.clear()
    with ServerProcess("--store", "read-only") as server, qs.Client(server.address) as client:
        assert client.scaling_factors(SHAKEN).model.version == version
        assert first_query(client, known).verification.model == stored.verification.model
        first, again = first_query(client, new := unseen()), first_query(client, new)
    assert (first.verification.model.version, "MLflow" in " ".join(first.warnings)) == (None, False)
    assert again.exact_solves < first.exact_solves
    assert not [path for method, path, _ in proxy.requests if method != "GET" and not path.endswith("/search")]


@pytest.mark.parametrize(("mode", "is_stored"), [("read-write", True), ("no-problems", False)])
def test_a_callers_problem_is_stored_unless_the_operator_opts_out(mode, is_stored, proxy, monkeypatch):
    monkeypatch.setenv("QUAKESLOPE_STORE", mode)
    assert first_query(qs, unseen() | {"title": "Dam 7"}).verification.model.version == 1
    sent = b"".join(body for _, _, body in proxy.requests)
    assert (b'"radius"' in sent, b"Dam 7" in sent) == (is_stored, False)
