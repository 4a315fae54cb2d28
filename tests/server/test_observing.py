"""What an operator sees: request ids, the log and the metrics."""

import json
import logging
import re

import grpc
import numpy as np
import pytest

import quakeslope as qs
from quakeslope._parts import ModelVersion
from quakeslope._service.rpcs import RPCS
from quakeslope_server.logs import JsonLines
from quakeslope_server.metrics import MAX_MODELS, Metrics
from quakeslope_server.server import Server
from quakeslope_training.runtime import Model
from tests.problems import workload
from tests.server.serving import FREE_PORT, eventually, finish, scrape, start_call


@pytest.fixture
def server():
    with Server(FREE_PORT, metrics=FREE_PORT) as server:
        yield server


@pytest.fixture
def lines(caplog):
    caplog.set_level(logging.INFO, "quakeslope_server")
    return lambda: [json.loads(JsonLines().format(record)) for record in caplog.records if record.message == "call"]


def test_metrics_are_off_unless_asked_for():
    with Server(FREE_PORT) as server:
        assert server.metrics_port is None


def test_every_rpc_is_logged_and_counted_under_its_id(server, channel, lines):
    for name in RPCS:
        call = start_call(channel, name, metadata=[("x-request-id", f"job:{name}")])
        assert finish(call) == grpc.StatusCode.OK
        assert dict(call.trailing_metadata())["x-request-id"] == f"job:{name}"
    assert [(line["request_id"], line["rpc"], line["code"]) for line in lines()] == [
        (f"job:{name}", name, "OK") for name in RPCS
    ]
    counted = scrape(server)
    for name in RPCS:
        assert counted["calls_total", "OK", name] == counted["call_seconds_count", name] == 1
    assert counted["exact_solves_total", "EstimateReliability"] == lines()[1]["exact_solves"] == 200


@pytest.mark.parametrize("given", [[], [("x-request-id", 'a" b')], [("x-request-id", "a" * 65)]], ids=str)
def test_a_refused_call_with_no_plain_id_is_given_one(channel, lines, given):
    call = start_call(channel, "Analyze", {"Analyze": ([], {})}, metadata=given)
    assert finish(call) == grpc.StatusCode.INVALID_ARGUMENT
    (line,) = lines()
    assert re.fullmatch("[0-9a-f]{32}", line["request_id"])
    assert dict(call.trailing_metadata())["x-request-id"] == line["request_id"]


def test_running_calls_are_counted(server, channel, held):
    call = start_call(channel, "Analyze")
    eventually(lambda: scrape(server)["running_calls", "single"] == 1)
    held.set()
    finish(call)
    assert scrape(server)["running_calls", "single"] == 0


def test_a_surrogate_that_goes_wrong_shows_in_the_metrics(server, client, monkeypatch):
    def ask():
        return client.reliability(workload("uniform"), samples=5000, estimator="surrogate")

    good = ask()
    model = good.verification.model
    assert scrape(server)["model_version", model.name] == model.version
    assert scrape(server)["fallbacks_total",] == 0

    def spoiled(model, rows, predict=Model.__call__):
        """Right near the limit, and on the wrong side far from it."""
        return np.where((fs := predict(model, rows)) > 1.2, 0.5, fs)

    monkeypatch.setattr(Model, "__call__", spoiled)
    monkeypatch.setattr("quakeslope_reliability.screening._MAX_MISSED_AUDITS", 1)
    bad, counted = ask(), scrape(server)
    assert bad.failures == good.failures
    assert counted["audit_misses_total",] == bad.verification.audit_misses > 0
    assert counted["fallbacks_total",] == bad.verification.fallback == 1
    assert counted["exact_solves_total", "EstimateReliability"] == good.exact_solves + bad.exact_solves


def test_the_series_of_models_are_bounded():
    metrics, result = Metrics([]), qs.reliability(workload("uniform"), samples=5000, estimator="surrogate")
    for number in range(3 * MAX_MODELS):
        model = ModelVersion(name=f"site-{number if number % 2 else 0}", version=1)
        verification = result.verification.model_copy(update={"model": model})
        metrics.count_result("EstimateReliability", result.model_copy(update={"verification": verification}))
    (family,) = (family for family in metrics.registry.collect() if family.name == "quakeslope_model_version")
    assert len(family.samples) == MAX_MODELS
    assert {"model": "site-0"} in [sample.labels for sample in family.samples]
