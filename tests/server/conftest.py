import threading

import pytest

import quakeslope as qs
from quakeslope._service.rpcs import RPCS
from quakeslope_proto.v1.service_pb2_grpc import SlopeReliabilityStub
from quakeslope_server.server import Server
from tests.problems import workload
from tests.server.serving import FREE_PORT, channel_to


@pytest.fixture(scope="session", autouse=True)
def _compiled():
    """No deadline of a test should have to allow for compiling."""
    qs.reliability(workload("uniform"), samples=2)
    qs.analyze(workload("uniform"))


@pytest.fixture(scope="module")
def server():
    with Server(FREE_PORT) as server:
        yield server


@pytest.fixture
def address(server):
    return server.address


@pytest.fixture
def client(address):
    with qs.Client(address) as client:
        yield client


@pytest.fixture
def channel(address):
    with channel_to(address) as channel:
        yield channel


@pytest.fixture
def stub(channel):
    return SlopeReliabilityStub(channel)


@pytest.fixture
def held(monkeypatch):
    """Every `Analyze` waits, in its place, until this event is set."""
    release, analyze = threading.Event(), qs.analyze
    monkeypatch.setattr(
        RPCS["Analyze"], "function", lambda problem, **options: release.wait(120) and analyze(problem, **options)
    )
    yield release
    release.set()
