"""The table of RPCs, which the server and the client share. The rest comes from service.proto."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from google.protobuf.message_factory import GetMessageClass

import quakeslope as qs
from quakeslope._families.results import FactorOptions, Models, ScalingFactors
from quakeslope._files import MAX_BYTES
from quakeslope._hazard import remote
from quakeslope._hazard.options import HazardOptions
from quakeslope._probability.options import FragilityOptions, ReliabilityOptions, SensitivityOptions
from quakeslope._probability.results import Fragility, Reliability, Sensitivity
from quakeslope._problem import Problem
from quakeslope._results import Analysis, YieldCoefficient
from quakeslope_proto.v1 import service_pb2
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


class Subject(NamedTuple):
    """What a call is about: the first argument of its function, and a field of its request."""

    field: str
    record: type[Record]
    max_bytes: int  # of the request
    max_entries: int  # of all its lists together


PROBLEM = Subject("problem", Problem, MAX_BYTES, 30_000)
NOTHING = Subject("", Record, 1_000, 0)
TABLE = Subject("table", remote.HazardTable, remote.MAX_REQUEST_BYTES, remote.MAX_REQUEST_ENTRIES)


class Rpc(NamedTuple):
    """A request holds the subject and the fields of `options`; a response holds `result` or `progress`."""

    name: str
    function: str  # of the library
    result: type[Record]
    options: type[Record] = Record
    reports_progress: bool = False  # the function takes `progress`, so it can also be stopped
    subject: Subject = PROBLEM
    batches: Callable[..., Iterable[Record]] | None = None  # answers in place of the function, part by part

    def answer(self, *subject: Any, **options: Any) -> Iterable[Record]:
        if self.batches:
            return self.batches(*subject, **options)
        return [getattr(qs, self.function)(*subject, **options)]

    def check_size(self, size: int) -> None:
        if size > (most := self.subject.max_bytes):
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


RPCS = {
    rpc.name: rpc
    for rpc in (
        Rpc("Analyze", "analyze", Analysis),
        Rpc("EstimateReliability", "reliability", Reliability, ReliabilityOptions, reports_progress=True),
        Rpc("StreamReliability", "reliability", Reliability, ReliabilityOptions, reports_progress=True),
        Rpc("FindYieldCoefficient", "yield_coefficient", YieldCoefficient),
        Rpc("GetScalingFactors", "scaling_factors", ScalingFactors, FactorOptions),
        Rpc("AnalyzeSensitivity", "sensitivity", Sensitivity, SensitivityOptions, reports_progress=True),
        Rpc("EstimateFragility", "fragility", Fragility, FragilityOptions, reports_progress=True),
        Rpc(
            "AssessHazard",
            "hazard",
            remote.HazardBatch,
            HazardOptions,
            reports_progress=True,
            subject=TABLE,
            batches=remote.answer_hazard,
        ),
        Rpc("ListModels", "models", Models, subject=NOTHING),
    )
}
