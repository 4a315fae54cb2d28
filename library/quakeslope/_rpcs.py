"""The table of RPCs, which the server and the client share. The rest comes from service.proto."""

from typing import Any, NamedTuple

from google.protobuf.message_factory import GetMessageClass

from quakeslope._probability.options import ReliabilityOptions
from quakeslope._probability.results import Reliability
from quakeslope._results import Analysis, YieldCoefficient
from quakeslope_proto.v1 import service_pb2
from quakeslope_solvers.records import Record

SERVICE = service_pb2.DESCRIPTOR.services_by_name["SlopeReliability"]


class Rpc(NamedTuple):
    """A request holds `problem` and the fields of `options`; a response holds `result` or `progress`."""

    name: str
    function: str  # of the library
    result: type[Record]
    options: type[Record] = Record
    reports_progress: bool = False  # the function takes `progress`, so it can also be stopped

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
    )
}
