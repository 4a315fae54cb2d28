"""Neither a slow solve nor a slow caller keeps anyone else waiting, and lanes follow what a call costs."""

import gc
import logging
import os
import sys
import threading
import weakref

import grpc
import pytest
from grpc_health.v1.health_pb2 import HealthCheckRequest, HealthCheckResponse
from grpc_health.v1.health_pb2_grpc import HealthStub

import quakeslope as qs
from quakeslope._service.rpcs import RPCS, SERVICE
from quakeslope_server.calls import Call
from quakeslope_server.estimates import estimated_seconds
from quakeslope_server.lanes import lane_for
from quakeslope_server.server import Server
from quakeslope_server.turns import Turns
from quakeslope_solvers.horn.solver import HornSolver
from tests.hard_sections import surveyed
from tests.problems import workload
from tests.server.serving import (
    ENDLESS_QUESTIONS,
    FREE_PORT,
    POLYLINES,
    SPREAD,
    UNIT,
    channel_to,
    eventually,
    finish,
    request_of,
    start_call,
)

LAYERED, ROCK = workload("layered"), workload("rock")
FIELD = {"field": {"correlation": "exponential", "scale_x": 20, "scale_y": 2}}
IN_FIELDS = LAYERED | {"random_variables": [LAYERED["random_variables"][0] | FIELD], "correlations": []}
EXACT = {"estimator": "exact"}
SMALL = {"EstimateReliability": ([LAYERED], {"samples": 200, **EXACT})}
OK = grpc.StatusCode.OK


@pytest.fixture
def stuck_horns(monkeypatch):
    """No horn solve of many samples ends before the test does. It gives the threads that are in one."""
    threads, release = set(), threading.Event()

    def stuck(solver, values, factors=HornSolver.factors):
        threads.add(threading.get_native_id())
        release.wait()
        return factors(solver, values)

    monkeypatch.setattr(HornSolver, "factors", stuck)
    yield threads, release
    release.set()


@pytest.fixture
def facts(caplog):
    caplog.set_level(logging.INFO, "quakeslope_server")
    return lambda: [record.facts for record in caplog.records if record.message == "call"]


@pytest.mark.parametrize(
    ("lane", "name", "subject", "options"),
    [
        ("single", "Analyze", LAYERED, {}),
        ("single", "GetScalingFactors", ROCK, {}),
        ("single", "Evaluate", LAYERED, {"values": {"clay.cohesion": [20.0] * 10}}),
        ("short", "EstimateReliability", LAYERED, {"samples": 5000, **EXACT}),
        ("short", "EstimateReliability", LAYERED, {"samples": 10**6}),
        ("short", "AssessHazard", [UNIT] * 100, {}),
        ("long", "EstimateReliability", ROCK, {"samples": 100_000, **EXACT}),
        ("medium", "EstimateReliability", POLYLINES, {"samples": 500, **EXACT}),
        ("medium", "EstimateReliability", IN_FIELDS, {"samples": 20_000, **EXACT}),
        ("long", "EstimateReliability", ROCK, {"estimator": "joint_distribution"}),
        ("long", "EstimateReliability", LAYERED, {"samples": 10**8}),
        ("medium", "Analyze", surveyed(2000), {}),
        ("medium", "Evaluate", ROCK, {"values": {"earthquake.kh": [0.1] * 10_000}}),
        ("long", "AnalyzeBatch", [POLYLINES] * 2000, {}),
        ("medium", "AssessHazard", [UNIT | SPREAD] * 2, EXACT),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_lane_follows_the_cost_and_not_the_number_of_samples(lane, name, subject, options):
    rpc, request = RPCS[name], request_of(name, {name: ([subject], options)})
    assert lane_for(estimated_seconds(rpc, request, request.ByteSize())) == lane


@pytest.mark.parametrize(("samples", "lane"), [(100_000, "long"), (500, "overrun")])
def test_four_calls_that_are_stuck_in_a_solve_keep_no_small_one_out(samples, lane, stuck_horns):
    threads, release = stuck_horns
    slow = {"EstimateReliability": ([ROCK], {"samples": samples, **EXACT})}
    with Server(FREE_PORT, grace=0) as server, channel_to(server.address) as channel:
        calls = [start_call(channel, "EstimateReliability", slow) for _ in range(4)]
        eventually(lambda: server.lanes[lane].running == 4 and len(threads) >= 4)
        assert finish(start_call(channel, "EstimateReliability", SMALL, timeout=60)) == OK
        assert finish(start_call(channel, "ListModels", timeout=60)) == OK
        if sys.platform == "linux":
            usual = os.getpriority(os.PRIO_PROCESS, os.getpid())
            assert {os.getpriority(os.PRIO_PROCESS, thread) for thread in set(threads)} == {min(usual + 10, 19)}
        assert not any(call.done() for call in calls)
        for call in calls:
            call.cancel()
        release.set()
        eventually(lambda: not any(lane.running for lane in server.lanes.values()))


def test_only_so_many_calls_may_overrun(held, facts):
    with Server(FREE_PORT, calls=1) as server, channel_to(server.address) as channel:
        calls, lanes = [start_call(channel, "Analyze") for _ in range(4)], server.lanes
        eventually(lambda: (lanes["overrun"].running, lanes["single"].running) == (2, 1))
        assert not threading.Event().wait(1.3) and len(lanes["single"].waiting) == 1
        held.set()
        assert {finish(call) for call in calls} == {OK}
    assert sum(fact.get("overran", False) for fact in facts()) in (2, 3)


@pytest.mark.parametrize("why", ["its time is up", "there are too many"])
def test_a_caller_that_sends_no_request_is_dropped(why, facts, monkeypatch):
    def silence():
        done.wait(120)
        yield from ()

    done = threading.Event()
    monkeypatch.setattr("quakeslope_server.watching._MAX_SLOW_CALLERS", 1)
    patience = 0.2 if why == "its time is up" else 600
    with Server(FREE_PORT, caller_timeout=patience) as server, channel_to(server.address) as channel:
        method = channel.stream_stream(f"/{SERVICE.full_name}/Analyze")
        calls = [method(silence()) for _ in range(3)]
        eventually(lambda: sum(call.done() for call in calls) == (3 if why == "its time is up" else 2))
        assert {call.code() for call in calls if call.done()} == {grpc.StatusCode.CANCELLED}
        done.set()
        assert finish(method(iter(()))) == grpc.StatusCode.INVALID_ARGUMENT
        eventually(lambda: [fact for fact in facts() if fact.get("slow_caller")])


def test_a_caller_that_stops_reading_loses_its_place_and_then_its_call(facts, monkeypatch):
    monkeypatch.setattr("quakeslope._service.studies.MESSAGE_BYTES", 1)
    batch = {"AnalyzeBatch": ([[LAYERED] * 5000], {})}
    small_window = [("grpc.enable_http_proxy", 0), ("grpc.http2.bdp_probe", 0), ("grpc.http2.lookahead_bytes", 1000)]
    with (
        Server(FREE_PORT, calls=1, caller_timeout=3) as server,
        grpc.insecure_channel(server.address, small_window) as slow,
        channel_to(server.address) as channel,
    ):
        unread = start_call(slow, "AnalyzeBatch", batch)
        eventually(lambda: server.lanes["overrun"].running)
        assert not server.lanes["long"].running
        other = start_call(channel, "StreamReliability", ENDLESS_QUESTIONS)
        assert next(other).HasField("progress")
        other.cancel()
        eventually(lambda: not server.lanes["overrun"].running)
        eventually(lambda: [fact for fact in facts() if fact.get("slow_caller")])
        assert finish(unread) == grpc.StatusCode.CANCELLED


def test_health_is_not_serving_while_the_server_stops(held):
    server = Server(FREE_PORT, grace=600).__enter__()
    server._set_health(HealthCheckResponse.SERVING)
    with channel_to(server.address) as channel:
        running = start_call(channel, "Analyze")
        eventually(lambda: server.lanes["single"].running)
        (stop := threading.Thread(target=server.__exit__)).start()
        with channel_to(server.address) as new:
            eventually(lambda: HealthStub(new).Check(HealthCheckRequest()).status == HealthCheckResponse.NOT_SERVING)
            eventually(lambda: finish(start_call(new, "ListModels")) == grpc.StatusCode.UNAVAILABLE)
            assert HealthStub(channel).Check(HealthCheckRequest()).status == HealthCheckResponse.NOT_SERVING
        held.set()
        assert finish(running) == OK
        stop.join(60)
    assert not stop.is_alive()


def test_a_client_tries_a_new_connection_after_a_server_that_is_stopping(facts):
    with Server(FREE_PORT) as server, qs.Client(server.address, retries=1) as client:
        server.lanes["single"].close()
        with pytest.raises(qs.ServiceError, match="stopping"):
            client.analyze(LAYERED)
    assert len({fact["peer"] for fact in facts()}) == 2


def test_chunks_take_turns_and_one_that_outlasts_its_turn_holds_up_no_other():
    def chunk():
        with turns.turn():
            started.set()

    for longest, starts_beside in ((600, False), (0.01, True)):
        turns, started = Turns(1, longest), threading.Event()
        with turns.turn():
            threading.Thread(target=chunk).start()
            assert started.wait(60 if starts_beside else 0.2) == starts_beside
        assert started.wait(60)


def test_a_call_that_fails_frees_its_request_without_a_collection(channel, monkeypatch):
    calls, begin = weakref.WeakSet(), Call.__init__
    monkeypatch.setattr(Call, "__init__", lambda call, *given, **more: calls.add(call) or begin(call, *given, **more))
    bad = {"Evaluate": ([LAYERED], {"values": {"clay.cohesion": [-1.0]}})}
    gc.disable()
    try:
        for _ in range(10):
            assert finish(start_call(channel, "Evaluate", bad)) == grpc.StatusCode.INVALID_ARGUMENT
        eventually(lambda: len(calls) <= 1, 10)
    finally:
        gc.enable()
