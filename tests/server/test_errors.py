"""A fault reads the same from Python, the command line, the client and a raw stub."""

import json
import math
import socket
import subprocess
import sys
from functools import reduce
from operator import getitem

import grpc
import pytest
from google.rpc.error_details_pb2 import BadRequest
from grpc_status import rpc_status

import quakeslope as qs
from quakeslope._service.rpcs import RPCS
from quakeslope_proto.convert import to_message
from quakeslope_proto.v1.service_pb2 import AnalyzeRequest, EstimateReliabilityRequest
from quakeslope_solvers.errors import Violation
from tests.problems import workload

OPPOSED = [
    {"between": pair, "coefficient": -0.6}
    for pair in (
        ["fill.cohesion", "clay.cohesion"],
        ["fill.cohesion", "fill.friction_angle"],
        ["clay.cohesion", "fill.friction_angle"],
    )
]
# The path to a value of the layered problem, the bad value to put there, and how the error starts.
FAULTS = {
    "typo": (["materials", 0, "cohesoin"], 10, "materials[0].cohesoin: this key is not known"),
    "nan": (["materials", 1, "cohesion"], math.nan, "materials[1].cohesion: nan"),
    "negative weight": (["materials", 0, "unit_weight"], -19, "materials[0].unit_weight: -19"),
    "unknown material": (["section", "layers", 1, "material"], "cley", "section.layers[1].material: 'cley'"),
    "circle in the air": (["surface"], {"circle": {"x": 0, "y": 99, "radius": 5}}, "surface"),
    "impossible correlation": (["correlations"], OPPOSED, "correlations"),
    "missing field": (["section", "base"], None, "section.base: this key is missing"),
}


def raised(function, *arguments, **options):
    with pytest.raises(qs.ProblemError) as caught:
        function(*arguments, **options)
    return caught.value


def violations(method, request):
    """Read a refusal as a client in any language would."""
    with pytest.raises(grpc.RpcError) as caught:
        method(request)
    assert caught.value.code() == grpc.StatusCode.INVALID_ARGUMENT
    details = BadRequest()
    assert rpc_status.from_call(caught.value).details[0].Unpack(details)
    return tuple((fault.field, fault.description) for fault in details.field_violations)


def fail_with(monkeypatch, error):
    def fail(*arguments, **options):
        raise error

    for name in ("EstimateReliability", "StreamReliability"):
        monkeypatch.setattr(RPCS[name], "function", fail)


@pytest.mark.parametrize("fault", FAULTS)
def test_bad_input_gets_the_same_error_everywhere(fault, client, stub, tmp_path):
    (*parents, key), value, start = FAULTS[fault]
    problem = workload("layered")
    reduce(getitem, parents, problem)[key] = value
    expected = raised(qs.reliability, problem, samples=10)
    assert str(expected).startswith(start)

    assert raised(client.reliability, problem, samples=10).violations == expected.violations

    path = tmp_path / "bad.json"
    path.write_text(json.dumps(problem))
    command = [sys.executable, "-m", "quakeslope_cli", "reliability", path, "--samples", "10"]
    run = subprocess.run(command, capture_output=True, text=True)
    assert (run.returncode, run.stdout, run.stderr) == (2, "", f"{expected}\n")

    if fault != "typo":  # on the wire that is an unknown field, tested below
        request = to_message(EstimateReliabilityRequest, {"problem": problem, "samples": 10})
        assert violations(stub.EstimateReliability, request) == expected.violations
    assert client.analyze(workload("layered")).factor_of_safety > 1


def test_bad_options_get_the_same_error_everywhere(client, stub):
    options = {"samples": 0, "seed": -1, "threshold": math.nan}
    expected = raised(qs.reliability, workload("uniform"), **options).violations
    assert [fault.field for fault in expected] == list(options)
    assert raised(client.reliability, workload("uniform"), **options).violations == expected
    request = to_message(EstimateReliabilityRequest, {"problem": workload("uniform"), **options})
    assert violations(stub.EstimateReliability, request) == expected


def test_an_empty_request_is_an_empty_problem(stub):
    assert violations(stub.Analyze, AnalyzeRequest()) == raised(qs.analyze, {}).violations


def test_what_the_contract_lacks_is_refused(stub, channel):
    request = to_message(AnalyzeRequest, {"problem": workload("layered")})
    request.problem.method = 99
    assert violations(stub.Analyze, request) == raised(qs.load, workload("layered") | {"method": 99}).violations

    request.problem.materials[0].MergeFromString(b"\x78\x01")  # field 15 = 1
    ((field, description),) = violations(stub.Analyze, request)
    assert field == "materials[0]"
    assert "field number 15" in description

    ((_, description),) = violations(channel.unary_unary("/quakeslope.v1.SlopeReliability/Analyze"), b"\xff")
    assert "not a valid AnalyzeRequest" in description


@pytest.mark.parametrize("progress", [None, print], ids=["unary", "stream"])
class TestFailuresOnTheServer:
    def test_every_violation_arrives(self, client, monkeypatch, progress):
        faults = [Violation(f"materials[{i}].unit_weight", "Give it in kN/m³. " * 5) for i in range(20)]
        fail_with(monkeypatch, qs.ProblemError(*faults[0], *faults[1:]))
        assert raised(client.reliability, workload("uniform"), progress=progress).violations == tuple(faults)

    def test_a_huge_error_is_cut_to_fit(self, client, monkeypatch, progress):
        fault = Violation("title", "土" * 10_000)
        fail_with(monkeypatch, qs.ProblemError(*fault, *[fault] * 19))
        assert raised(client.reliability, workload("uniform"), progress=progress).description.endswith("土...")

    def test_no_solution_keeps_its_type(self, client, monkeypatch, progress):
        fail_with(monkeypatch, qs.NoSolutionError("No root for φ."))
        with pytest.raises(qs.NoSolutionError, match=r"^No root for φ\.$"):
            client.reliability(workload("uniform"), progress=progress)

    def test_our_own_fault_is_logged_and_not_sent(self, client, monkeypatch, progress, caplog):
        fail_with(monkeypatch, KeyError("private detail"))
        with pytest.raises(qs.ServiceError) as caught:
            client.reliability(workload("uniform"), progress=progress)
        assert caught.value.code == grpc.StatusCode.INTERNAL
        assert "private detail" not in str(caught.value)
        (record,) = (record for record in caplog.records if record.exc_info)
        assert "private detail" in str(record.exc_info[1])
        assert record.facts["request_id"] == caught.value.request_id
        assert caught.value.request_id in str(caught.value)


def test_an_absent_server_is_named():
    with socket.socket() as reserved:  # bound, so that nobody else can answer, but not listening
        reserved.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{reserved.getsockname()[1]}"
        with (
            qs.Client(address, retries=1) as client,
            pytest.raises(qs.ServiceError, match="quakeslope serve") as caught,
        ):
            client.analyze(workload("uniform"))
    assert caught.value.code == grpc.StatusCode.UNAVAILABLE
    assert address in str(caught.value)
