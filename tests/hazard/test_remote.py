"""AssessHazard on loopback."""

import json

import grpc
import pytest

import quakeslope as qs
from quakeslope._regional.data import failed
from quakeslope._service import hazard as remote
from quakeslope_proto.convert import to_message
from quakeslope_proto.v1 import hazard_pb2, service_pb2
from quakeslope_proto.v1.service_pb2_grpc import SlopeReliabilityStub
from quakeslope_server.server import Server
from tests.hazard.tables import LOESS, UNITS, collection, read_csv
from tests.hazard.test_assessment import SITE, WEDGE
from tests.hazard.test_writing import OUTLINE
from tests.server.serving import FREE_PORT, channel_to

GRPC_BYTES = 4 * 2**20


@pytest.fixture(scope="module")
def address():
    with Server(FREE_PORT) as server:
        yield server.address


@pytest.fixture
def assess(address):
    """The responses that a client in any language gets, with gRPC's default limits."""
    with channel_to(address) as channel:
        stub = SlopeReliabilityStub(channel)
        yield lambda units, **options: list(
            stub.AssessHazard(service_pb2.AssessHazardRequest(table={"units": units}, **options))
        )


@pytest.mark.parametrize("message_bytes", [1_000_000, 1000])
def test_the_client_answers_as_the_library_does(address, tmp_path, monkeypatch, message_bytes):
    monkeypatch.setattr(remote, "MESSAGE_BYTES", message_bytes)
    (tmp_path / "wedge.json").write_text(json.dumps({**WEDGE, "earthquake": {"kh": 0.1}}), encoding="utf-8")
    rows = [
        *read_csv(UNITS)[:8],
        LOESS | {"cohesion_cov": 0.3, "friction_angle_cov": 0.1, "村名": "天水"},
        LOESS | {"id": "bad", "height": "tall"},
        *({**SITE, "id": name, "problem": "wedge.json"} for name in "abcdefg"),
    ]
    (path := tmp_path / "units.geojson").write_text(json.dumps(collection(rows, OUTLINE)), encoding="utf-8")
    options, seen = {"level_ratios": {"rare": 2.5}, "strength_reduction": 0.05, "samples": 1000, "seed": 3}, []
    with qs.Client(address) as client:
        result = client.hazard(path, progress=seen.append, **options)
    assert result == qs.hazard(path, **options)
    assert (result.failed_units, len(result.warnings) > 1) == (1, True)
    assert [update.done for update in seen] == sorted(update.done for update in seen)
    assert seen[-1].done == seen[-1].total == 16


def test_a_bad_unit_on_the_wire_fails_alone(assess):
    good = LOESS | {"site_class": "SITE_CLASS_II"}
    changes = [{}, {"id": "b", "ru": float("nan")}, {"id": "c", "site_class": 0, "row": 70}, {"id": "d", "problem": {}}]
    results = [response.result for response in assess([good | one for one in changes]) if response.HasField("result")]
    errors = [unit.rows[0].error for batch in results for unit in batch.units]
    assert [error.partition(":")[0] for error in errors] == [
        *("", "row 2, column ru", "row 70, column site_class", "row 4, column problem")
    ]
    assert (results[-1].overview.unit_count, results[-1].overview.failed_units) == (4, 3)
    with pytest.raises(grpc.RpcError) as caught:
        assess([good], strength_reduction={"rare": 5})
    assert caught.value.code() == grpc.StatusCode.INVALID_ARGUMENT


def test_no_text_of_a_request_can_name_a_file():
    fields = hazard_pb2.SlopeUnit.DESCRIPTOR.fields
    assert [field.name for field in fields if field.type == field.TYPE_STRING] == ["id"]


def test_an_answer_of_many_megabytes_comes_in_small_messages(assess):
    responses = assess([{"id": f"{index:0900d}"} for index in range(2000)])
    assert sum(len(response.result.units) for response in responses) == 2000
    sizes = [response.ByteSize() for response in responses]
    assert max(sizes) < GRPC_BYTES / 3 < 2 * GRPC_BYTES < sum(sizes)


def test_a_table_of_many_megabytes_goes_in_small_requests():
    ground = [[x / 50, min(max(x / 100, 0), 10) + (x % 2) / 100] for x in range(-500, 1500)]
    problem = qs.load(
        {"section": {"ground": ground, "base": -5, "layers": [{"material": "soil"}]}, "materials": WEDGE["materials"]}
    )
    sizes = []

    def call(data, progress):
        units = data["table"]["units"]
        sizes.append(to_message(service_pb2.AssessHazardRequest, data).ByteSize())
        return [remote.HazardBatch(units=tuple(failed(unit["id"], unit["row"], "unsolved") for unit in units))]

    result = remote.ask_hazard(call, [{**SITE, "id": index, "problem": problem} for index in range(120)])
    assert result.unit_count == 120
    assert max(sizes) < GRPC_BYTES / 3 < GRPC_BYTES < sum(sizes)
