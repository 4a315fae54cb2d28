from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc
import pytest
from google.protobuf.descriptor_pb2 import FileDescriptorSet
from google.protobuf.descriptor_pool import DescriptorPool
from google.protobuf.message_factory import GetMessageClass
from grpc_health.v1.health_pb2 import HealthCheckRequest, HealthCheckResponse
from grpc_health.v1.health_pb2_grpc import HealthStub
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

import quakeslope as qs
from quakeslope_proto.convert import to_message
from quakeslope_server.server import Server
from tests.problems import workload
from tests.server.serving import ENDLESS_QUESTIONS, FREE_PORT, channel_to, eventually, finish, request_of, start_call

NAME = "quakeslope.v1.SlopeReliability"


def test_health_is_serving_only_when_warm():
    with Server(FREE_PORT) as server, channel_to(server.address) as channel:

        def statuses():
            return {HealthStub(channel).Check(HealthCheckRequest(service=name)).status for name in ("", NAME)}

        assert statuses() == {HealthCheckResponse.NOT_SERVING}
        server.warm_up()
        assert statuses() == {HealthCheckResponse.SERVING}


def test_a_fault_in_late_warming_does_not_end_the_server(monkeypatch, caplog):
    monkeypatch.setattr("quakeslope_server.warming.warm_rest_aside", lambda: 1 / 0)
    with ThreadPoolExecutor(1) as aside, Server(FREE_PORT) as server, channel_to(server.address) as channel:
        waiting = aside.submit(server.wait)
        eventually(lambda: "could not be compiled ahead" in caplog.text or waiting.done())
        assert finish(start_call(channel, "Analyze")) == grpc.StatusCode.OK
        assert not waiting.done()


def test_reflection_alone_is_enough_to_call(channel):
    database = ProtoReflectionDescriptorDatabase(channel)
    assert {NAME, "grpc.health.v1.Health"} <= set(database.get_services())
    method = DescriptorPool(database).FindServiceByName(NAME).methods_by_name["Analyze"]
    request = to_message(GetMessageClass(method.input_type), {"problem": workload("uniform")})
    reply = channel.unary_unary(f"/{NAME}/Analyze")(request.SerializeToString())
    result = GetMessageClass(method.output_type).FromString(reply).result
    assert result.factor_of_safety == qs.analyze(workload("uniform")).factor_of_safety


def test_a_taken_port_is_not_shared(address):
    with pytest.raises(OSError, match=f"{address}: the port is taken"):
        Server(address)


def test_a_taken_metrics_port_is_named(address):
    with pytest.raises(OSError, match=f"{address}: the port is taken"):
        Server(FREE_PORT, metrics=address)


def test_a_stop_finishes_running_calls_and_turns_waiting_ones_away(held):
    server = Server(FREE_PORT, calls=1, grace=600).__enter__()
    with channel_to(server.address) as channel, ThreadPoolExecutor(1) as aside:
        watch = HealthStub(channel).Watch(HealthCheckRequest())  # which must not hold the stop for its whole grace
        next(watch)
        running = start_call(channel, "Analyze")
        eventually(lambda: server.lanes["single"].running)
        waiting = start_call(channel, "Analyze")
        eventually(lambda: server.lanes["single"].waiting)
        stop = aside.submit(server.__exit__)
        assert finish(waiting) == grpc.StatusCode.UNAVAILABLE
        assert not stop.done()
        held.set()
        assert finish(running) == grpc.StatusCode.OK
        stop.result(60)


def test_a_stop_ends_calls_that_outlast_the_grace():
    with Server(FREE_PORT, grace=0.1) as server:
        channel = channel_to(server.address)
        call = start_call(channel, "EstimateReliability", ENDLESS_QUESTIONS)
        eventually(lambda: server.lanes["long"].running)
    assert finish(call) == grpc.StatusCode.UNAVAILABLE
    eventually(lambda: not server.lanes["long"].running)
    channel.close()


@pytest.mark.parametrize("options", [{"calls": 0}, {"queue": "many"}, {"grace": -1}, {"warm": "hot"}], ids=str)
def test_a_bad_setting_is_named(options):
    with pytest.raises(qs.ProblemError, match=f"^{next(iter(options))}: "):
        Server(FREE_PORT, **options)


def test_a_bad_number_of_workers_stops_the_start(monkeypatch):
    monkeypatch.setenv("QUAKESLOPE_WORKERS", "none")
    with pytest.raises(qs.ProblemError, match="QUAKESLOPE_WORKERS"):
        Server(FREE_PORT)


def test_a_client_that_has_only_the_released_contract_gets_every_answer(channel):
    pool = DescriptorPool()
    for file in FileDescriptorSet.FromString((Path(__file__).parents[2] / "proto/released.binpb").read_bytes()).file:
        pool.Add(file)
    for method in pool.FindServiceByName(NAME).methods:
        kind = channel.unary_stream if method.server_streaming else channel.unary_unary
        request, response = GetMessageClass(method.input_type), GetMessageClass(method.output_type)
        question = request.FromString(request_of(method.name).SerializeToString())
        question.DiscardUnknownFields()
        reply = kind(f"/{NAME}/{method.name}", request.SerializeToString, response.FromString)(question)
        assert (list(reply)[-1] if method.server_streaming else reply).result.ListFields(), method.name
