"""Work stops when nobody waits for it, queues are bounded, and long calls keep nobody else out."""

import logging
import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest
from grpc_health.v1.health_pb2 import HealthCheckRequest
from grpc_health.v1.health_pb2_grpc import HealthStub

import quakeslope as qs
from quakeslope._service.rpcs import RPCS
from quakeslope_proto.status import retry_advice
from quakeslope_server.lanes import Lane
from quakeslope_server.server import Server
from quakeslope_solvers.slices import sides
from quakeslope_solvers.slices.solver import SliceSolver
from tests.problems import workload
from tests.server.serving import ENDLESS, ENDLESS_QUESTIONS, FREE_PORT, channel_to, eventually, finish, start_call


def rough(elevation):
    return [[x / 10, elevation(x / 10) + 0.05 * math.sin(x * x)] for x in range(-300, 551)]


# One search of it takes seconds.
DETAILED = workload("layered")
DETAILED["section"]["ground"] = rough(lambda x: min(max(x / 2, 0), 10))
DETAILED["section"]["layers"][1]["top"] = rough(lambda x: -2)


@pytest.fixture(scope="module")
def server():
    with Server(FREE_PORT, calls=1, queue=1) as server:
        yield server


@pytest.fixture
def solving(monkeypatch):
    """An event that every exact solve sets."""
    solved = threading.Event()
    for name in ("factors", "solve"):
        method = getattr(SliceSolver, name)
        monkeypatch.setattr(SliceSolver, name, lambda *arguments, method=method: solved.set() or method(*arguments))
    return solved


@pytest.fixture
def searches(monkeypatch):
    """For each circle search that has started: None, and then whether it had "found" a circle or was "halted"."""
    ends, on_circles = {}, sides.on_circles

    def watched(trial, pool, ranking, *arguments):
        ends[key := object()] = None
        on_circles(trial, pool, ranking, *arguments)
        ends[key] = "found" if trial.state["surfaces"] > len(pool.members) / 2 else "halted"

    monkeypatch.setattr(sides, "on_circles", watched)
    return ends


@pytest.fixture
def codes(caplog):
    caplog.set_level(logging.INFO, "quakeslope_server")
    return lambda: [record.facts["code"] for record in caplog.records if record.message == "call"]


def assert_cores_are_freed(server, solving):
    def resting():
        solving.clear()
        before = time.process_time()
        return not solving.wait(0.1) and time.process_time() - before < 0.02

    eventually(lambda: not any(lane.running for lane in server.lanes.values()))
    eventually(resting, seconds=10)


@pytest.mark.parametrize("name", ENDLESS_QUESTIONS)
def test_a_cancelled_call_frees_its_cores(server, channel, solving, codes, name):
    call = start_call(channel, name, ENDLESS_QUESTIONS)
    assert solving.wait(60)
    assert call.cancel()
    assert_cores_are_freed(server, solving)
    eventually(lambda: codes() == ["CANCELLED"])


@pytest.mark.parametrize("name", ["Analyze", "FindYieldCoefficient", "EstimateReliability"])
def test_a_call_is_cancelled_in_the_middle_of_one_search(server, channel, searches, codes, name):
    call = start_call(channel, name, {name: ([DETAILED], ENDLESS if "Reliability" in name else {})})
    eventually(lambda: searches)
    assert [lane.name for lane in server.lanes.values() if lane.running] in (["medium"], ["long"])
    assert call.cancel()
    eventually(lambda: codes() == ["CANCELLED"] and None not in searches.values())
    assert set(searches.values()) == {"halted"}


def test_the_servers_deadline_halts_a_search():
    with Server(FREE_PORT, timeout=0.2) as server, qs.Client(server.address) as client:
        with pytest.raises(qs.ServiceError, match="DEADLINE_EXCEEDED"):
            client.analyze(DETAILED)
        assert not any(lane.running for lane in server.lanes.values())


def test_a_deadline_frees_the_cores(server, solving, codes):
    with qs.Client(server.address, timeout=0.5) as client, pytest.raises(qs.ServiceError) as caught:
        client.reliability(workload("uniform"), **ENDLESS)
    assert caught.value.code == grpc.StatusCode.DEADLINE_EXCEEDED
    assert_cores_are_freed(server, solving)
    eventually(lambda: codes() == ["DEADLINE_EXCEEDED"])


def test_the_server_can_set_a_deadline_of_its_own(solving):
    with Server(FREE_PORT, timeout=0.2) as server, qs.Client(server.address) as client:
        with pytest.raises(qs.ServiceError, match=r"DEADLINE_EXCEEDED .* limit of 0\.2 s"):
            client.reliability(workload("uniform"), **ENDLESS)
        assert_cores_are_freed(server, solving)


def test_an_exception_in_progress_frees_the_cores(server, client, solving):
    def give_up(progress):
        raise TimeoutError

    with pytest.raises(TimeoutError):
        client.reliability(workload("uniform"), **ENDLESS, progress=give_up)
    assert_cores_are_freed(server, solving)


def test_closing_a_client_frees_the_cores(server, client, solving):
    with ThreadPoolExecutor(1) as aside:
        answer = aside.submit(client.reliability, workload("uniform"), **ENDLESS)
        assert solving.wait(60)
        client.close()
        assert answer.exception(60).code == grpc.StatusCode.CANCELLED
    assert_cores_are_freed(server, solving)
    with pytest.raises(qs.ServiceError, match="closed"):
        client.analyze(workload("uniform"))


def test_a_full_lane_refuses_with_advice_and_keeps_nobody_else_out(server, channel):
    lane = server.lanes["long"]
    running = start_call(channel, "StreamReliability", ENDLESS_QUESTIONS)
    eventually(lambda: lane.running)
    waiting = start_call(channel, "EstimateReliability", ENDLESS_QUESTIONS)
    eventually(lambda: lane.waiting)
    for name in ENDLESS_QUESTIONS:
        refused = start_call(channel, name, ENDLESS_QUESTIONS)
        assert finish(refused) == grpc.StatusCode.RESOURCE_EXHAUSTED
        assert "limit of 1 running and 1 waiting" in refused.details()
        assert 0 < retry_advice(refused) <= 30

    for name in ("Analyze", "EstimateReliability"):
        assert finish(start_call(channel, name, timeout=60)) == grpc.StatusCode.OK
    HealthStub(channel).Check(HealthCheckRequest(), timeout=60)

    waiting.cancel()
    eventually(lambda: not lane.waiting)
    assert lane.running
    running.cancel()
    eventually(lambda: not lane.running)


def test_waiting_calls_start_in_their_order_of_arrival(held, monkeypatch):
    titles, analyze = [], RPCS["Analyze"].function
    monkeypatch.setattr(
        RPCS["Analyze"], "function", lambda problem: titles.append(problem["title"]) or analyze(problem)
    )
    with Server(FREE_PORT, calls=1) as server, channel_to(server.address) as channel:
        lane, calls = server.lanes["single"], []
        for title in "abcdef":
            calls.append(start_call(channel, "Analyze", {"Analyze": ([workload("uniform") | {"title": title}], {})}))
            eventually(lambda: lane.running + len(lane.waiting) == len(calls))
        held.set()
        assert {finish(call) for call in calls} == {grpc.StatusCode.OK}
    assert titles == list("abcdef")


def test_a_client_waits_out_a_busy_server(server, channel, held, codes):
    calls = [start_call(channel, "Analyze") for _ in range(2)]
    eventually(lambda: server.lanes["single"].waiting)
    for options in ({"retries": 0}, {"timeout": 0.24}):  # the least pause would not fit in that
        with qs.Client(server.address, **options) as client, pytest.raises(qs.ServiceError):
            client.analyze(workload("uniform"))
    with qs.Client(server.address, retries=9) as client, ThreadPoolExecutor(1) as aside:
        answer = aside.submit(client.analyze, workload("uniform"))
        eventually(lambda: codes().count("RESOURCE_EXHAUSTED") >= 3)
        held.set()
        assert answer.result(60) == qs.analyze(workload("uniform"))
    assert {finish(call) for call in calls} == {grpc.StatusCode.OK}


def test_a_client_does_not_repeat_what_would_fail_again(client, codes, monkeypatch):
    monkeypatch.setattr(RPCS["Analyze"], "function", None)
    with pytest.raises(qs.ServiceError):
        client.analyze(workload("uniform"))
    assert codes() == ["INTERNAL"]


def test_a_client_waits_out_a_server_that_is_stopping(codes):
    with Server(FREE_PORT) as server, qs.Client(server.address, retries=9) as client, ThreadPoolExecutor(1) as aside:
        server.lanes["single"].close()
        answer = aside.submit(client.analyze, workload("uniform"))
        eventually(lambda: "UNAVAILABLE" in codes())
        server.lanes["single"] = Lane("single", 1, 0)  # as its successor would have
        assert answer.result(60) == qs.analyze(workload("uniform"))
