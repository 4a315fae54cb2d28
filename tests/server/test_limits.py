"""Past a limit there is a refusal that names it, the same on the wire as in the library."""

import grpc
import pytest

import quakeslope as qs
from quakeslope._service.rpcs import MAX_MESSAGE_BYTES, PROBLEM, RPCS, SERVICE
from quakeslope_proto.convert import check_message, to_message
from quakeslope_proto.status import to_error
from quakeslope_proto.v1.service_pb2 import AnalyzeRequest, EstimateReliabilityRequest
from quakeslope_solvers import limits
from tests.problems import workload

LAYERED = workload("layered")


def section(**changes):
    return {"problem": LAYERED | {"section": LAYERED["section"] | changes}}


PAST_A_LIMIT = {
    "limit of 200": section(supports=[{"head": [5, 2], "tail": [15, 0]}] * 201),
    "100,000": section(pore_pressure_grid={"points": [[0, 0, 0]] * 100_001}),
    "101 layers": section(layers=[{"material": "fill"}] * 101),
    "101 materials": {"problem": LAYERED | {"materials": LAYERED["materials"][:1] * 101}},
    "limit of 50": {"problem": LAYERED | {"random_variables": LAYERED["random_variables"][:1] * 51}},
    "limit of 1,000": {"problem": LAYERED | {"title": "x" * 1001}},
    "1,000,000,000": {"problem": LAYERED, "samples": 10**9 + 1},
}


def refusal(method, request):
    with pytest.raises(grpc.RpcError) as caught:
        list(method(request))
    return caught.value


@pytest.mark.parametrize("named", PAST_A_LIMIT)
def test_a_limit_reads_the_same_everywhere(stub, named):
    with pytest.raises(qs.ProblemError, match=named) as caught:
        qs.reliability(**PAST_A_LIMIT[named])
    request = to_message(EstimateReliabilityRequest, PAST_A_LIMIT[named])
    assert to_error(refusal(stub.EstimateReliability, request)).violations == caught.value.violations


def test_a_flood_of_entries_is_refused_unread(stub, monkeypatch):
    monkeypatch.setattr("quakeslope_server.handlers.to_data", None)
    request = AnalyzeRequest()
    request.problem.section.MergeFromString(b"\x0a\x00" * 1_000_000)  # empty points
    error = to_error(refusal(stub.Analyze, request))
    assert error.field == "section.ground"
    assert "over the limit of 30,000" in error.description


def test_a_flood_of_mesh_points_is_refused_unread(stub, monkeypatch):
    monkeypatch.setattr("quakeslope_server.handlers.to_data", None)
    request = AnalyzeRequest()
    request.problem.section.pore_pressure_grid.MergeFromString(b"\x0a\x00" * 1_000_000)
    error = to_error(refusal(stub.Analyze, request))
    assert error.field == "section.pore_pressure_grid.points"
    assert "over the limit of 300,000" in error.description


def test_the_largest_mesh_fits_a_request():
    last = limits.GRID_POINTS - 1
    grid = {"points": [[0.1, 0.2, 0.3]] * limits.GRID_POINTS, "triangles": [[last] * 3] * limits.GRID_TRIANGLES}
    request = to_message(AnalyzeRequest, section(pore_pressure_grid=grid))
    assert request.ByteSize() < PROBLEM.max_bytes
    check_message(request, PROBLEM.max_entries, PROBLEM.max_mesh_entries)


@pytest.mark.parametrize("rpc", RPCS.values(), ids=RPCS)
def test_every_rpc_limits_its_request(channel, rpc):
    method = channel.unary_stream(f"/{SERVICE.full_name}/{rpc.name}")
    error = to_error(refusal(method, bytes(rpc.payload.max_bytes + 1)))
    assert f"over the limit of {rpc.payload.max_bytes:,}" in str(error)


def test_grpc_itself_stops_a_huge_message(channel):
    error = refusal(channel.unary_stream(f"/{SERVICE.full_name}/Analyze"), bytes(MAX_MESSAGE_BYTES + 1))
    assert error.code() == grpc.StatusCode.RESOURCE_EXHAUSTED
    assert str(MAX_MESSAGE_BYTES) in error.details()


def test_deep_nesting_is_refused(channel):
    groups = b"\x7b" * 100_000 + b"\x7c" * 100_000  # no message of ours nests; only unknown fields can
    error = to_error(refusal(channel.unary_stream(f"/{SERVICE.full_name}/Analyze"), groups))
    assert "100 levels" in str(error)
