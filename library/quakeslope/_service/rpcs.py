"""The table of RPCs, which the server and the client share. The rest comes from service.proto."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from google.protobuf.message_factory import GetMessageClass

from quakeslope._analyses.displacement.call import Displacement, displacement
from quakeslope._analyses.displacement.data import DisplacementOptions
from quakeslope._analyses.fragility.call import Fragility, fragility
from quakeslope._analyses.fragility.data import FragilityOptions
from quakeslope._analyses.reliability.call import Reliability, reliability
from quakeslope._analyses.reliability.data import ReliabilityOptions
from quakeslope._analyses.scaling.call import ScalingFactors, scaling_factors
from quakeslope._analyses.scaling.data import FactorOptions
from quakeslope._analyses.sensitivity.call import Sensitivity, sensitivity
from quakeslope._analyses.sensitivity.data import SensitivityOptions
from quakeslope._analyses.stability.call import Analysis, analyze, analyze_batch, evaluate
from quakeslope._analyses.yielding.call import YieldCoefficient, yield_coefficient
from quakeslope._engine.options import Options
from quakeslope._models.listing import Models, models
from quakeslope._problem.model import Problem
from quakeslope._regional.call import hazard
from quakeslope._regional.options import HazardOptions
from quakeslope._service.hazard import MAX_REQUEST_BYTES, MAX_REQUEST_ENTRIES, HazardBatch, HazardTable, answer_hazard
from quakeslope._service.studies import AnalysisBatch, Evaluation, EvaluationOptions, answer_batch, answer_evaluation
from quakeslope_proto.v1 import service_pb2
from quakeslope_solvers import limits
from quakeslope_solvers.errors import ProblemError
from quakeslope_solvers.records import Record

SERVICE = service_pb2.DESCRIPTOR.services_by_name["SlopeReliability"]
MAX_MESSAGE_BYTES = 64 * 2**20  # that gRPC itself lets through, either way

# Both ends ping during a call, so that one that has vanished is missed within a minute.
KEEPALIVE = [
    ("grpc.keepalive_time_ms", 30_000),
    ("grpc.keepalive_timeout_ms", 20_000),
    ("grpc.http2.ping_timeout_ms", 20_000),
    ("grpc.http2.max_pings_without_data", 0),
]


class Payload(NamedTuple):
    """What a call is about: the first argument of its function, and a field of its request."""

    field: str
    record: type[Record]
    max_bytes: int  # of the request
    max_entries: int  # of all its lists together, but for those of meshes
    max_mesh_entries: int  # points and triangles
    is_list: bool = False  # the field holds many such records


# The largest mesh takes 5.7 MB.
PROBLEM = Payload("problem", Problem, 8_000_000, 30_000, limits.GRID_POINTS + limits.GRID_TRIANGLES)
NOTHING = Payload("", Record, 1_000, 0, 0)
TABLE = Payload("table", HazardTable, MAX_REQUEST_BYTES, MAX_REQUEST_ENTRIES, MAX_REQUEST_ENTRIES)
PROBLEMS = Payload("problems", Problem, MAX_REQUEST_BYTES, MAX_REQUEST_ENTRIES, MAX_REQUEST_ENTRIES, is_list=True)


@dataclass
class Rpc:
    """A request holds the payload and the fields of `options`; a response holds `result` or `progress`."""

    name: str
    function: Callable[..., Any]  # of the library; `Client` has a method of the same name
    result: type[Record]
    options: type[Options] = Options
    reports_progress: bool = False  # the function takes `progress`, so it can also be stopped
    payload: Payload = PROBLEM
    batches: Callable[..., Iterable[Record]] | None = None  # answers in place of the function, part by part
    streaming_twin: str | None = None  # the RPC that does the same, and sends progress

    def answer(self, *payload: Any, **options: Any) -> Iterable[Record]:
        if self.batches:
            return self.batches(*payload, **options)
        return [self.function(*payload, **options)]

    def check_size(self, size: int) -> None:
        if size > (most := self.payload.max_bytes):
            raise ProblemError("", f"this request of {size:,} bytes is over the limit of {most:,}. Send less at once.")

    @property
    def request(self) -> Any:
        return GetMessageClass(SERVICE.methods_by_name[self.name].input_type)

    @property
    def response(self) -> Any:
        return GetMessageClass(SERVICE.methods_by_name[self.name].output_type)

    @property
    def streams(self) -> bool:
        return SERVICE.methods_by_name[self.name].server_streaming


def _with_stream(rpc: Rpc, streaming_name: str) -> tuple[Rpc, Rpc]:
    """A long analysis has two RPCs: one gives the result alone, and the other sends progress first."""
    rpc = replace(rpc, reports_progress=True)
    return replace(rpc, streaming_twin=streaming_name), replace(rpc, name=streaming_name)


RPCS = {
    rpc.name: rpc
    for rpc in (
        Rpc("Analyze", analyze, Analysis),
        *_with_stream(Rpc("EstimateReliability", reliability, Reliability, ReliabilityOptions), "StreamReliability"),
        Rpc("FindYieldCoefficient", yield_coefficient, YieldCoefficient),
        Rpc("GetScalingFactors", scaling_factors, ScalingFactors, FactorOptions),
        *_with_stream(Rpc("AnalyzeSensitivity", sensitivity, Sensitivity, SensitivityOptions), "StreamSensitivity"),
        *_with_stream(Rpc("EstimateFragility", fragility, Fragility, FragilityOptions), "StreamFragility"),
        *_with_stream(
            Rpc("EstimateDisplacement", displacement, Displacement, DisplacementOptions), "StreamDisplacement"
        ),
        *_with_stream(
            Rpc("Evaluate", evaluate, Evaluation, EvaluationOptions, batches=answer_evaluation), "StreamEvaluation"
        ),
        Rpc(
            "AnalyzeBatch", analyze_batch, AnalysisBatch, reports_progress=True, payload=PROBLEMS, batches=answer_batch
        ),
        Rpc(
            "AssessHazard",
            hazard,
            HazardBatch,
            HazardOptions,
            reports_progress=True,
            payload=TABLE,
            batches=answer_hazard,
        ),
        Rpc("ListModels", models, Models, payload=NOTHING),
    )
}
