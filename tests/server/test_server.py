import grpc
import pytest
from google.protobuf.descriptor_pool import DescriptorPool
from google.protobuf.message_factory import GetMessageClass
from grpc_health.v1.health_pb2 import HealthCheckRequest, HealthCheckResponse
from grpc_health.v1.health_pb2_grpc import HealthStub
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

import quakeslope as qs
from quakeslope_proto.convert import to_message
from quakeslope_server.address import loopback_address
from quakeslope_server.server import Server
from tests.problems import workload

NAME = "quakeslope.v1.SlopeReliability"


def test_health_is_serving_only_when_warm():
    with (
        Server("127.0.0.1:0") as server,
        grpc.insecure_channel(server.address, options=[("grpc.enable_http_proxy", 0)]) as channel,
    ):

        def statuses():
            return {HealthStub(channel).Check(HealthCheckRequest(service=name)).status for name in ("", NAME)}

        assert statuses() == {HealthCheckResponse.NOT_SERVING}
        server.warm_up()
        assert statuses() == {HealthCheckResponse.SERVING}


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


@pytest.mark.parametrize(("text", "parts"), [("localhost:0", ("127.0.0.1", 0)), ("[::1]:65535", ("[::1]", 65535))])
def test_loopback_addresses_are_accepted(text, parts):
    assert loopback_address(text) == parts


@pytest.mark.parametrize("text", ["0.0.0.0:0", "[::]:0", "example.invalid:0", ":0", "127.0.0.1", "[::1]:65536"])
def test_other_addresses_are_refused(text):
    with pytest.raises(qs.ProblemError, match=r"^address: "):
        loopback_address(text)
