import grpc
import pytest

import quakeslope as qs
from quakeslope_proto.v1.service_pb2_grpc import SlopeReliabilityStub
from quakeslope_server.server import Server


@pytest.fixture(scope="module")
def address():
    with Server("127.0.0.1:0") as server:
        yield server.address


@pytest.fixture
def client(address):
    with qs.Client(address) as client:
        yield client


@pytest.fixture
def channel(address):
    with grpc.insecure_channel(address, options=[("grpc.enable_http_proxy", 0)]) as channel:
        yield channel


@pytest.fixture
def stub(channel):
    return SlopeReliabilityStub(channel)
