"""The library's calls, answered by a running service."""

from collections.abc import Callable
from typing import Any, Self, TypeVar

import grpc
from google.protobuf.message import Message

from quakeslope._files import Source, load
from quakeslope._probability.results import Reliability
from quakeslope._results import Analysis, Progress, YieldCoefficient
from quakeslope._rpcs import RPCS
from quakeslope_proto.convert import to_data, to_message
from quakeslope_proto.status import to_error
from quakeslope_proto.v1.service_pb2_grpc import SlopeReliabilityStub
from quakeslope_solvers.errors import ProblemError
from quakeslope_solvers.records import Record

DEFAULT_ADDRESS = "127.0.0.1:50051"

R = TypeVar("R", bound=Record)

_ADVICE = {
    grpc.StatusCode.UNAVAILABLE: "Check the address, and that `quakeslope serve` is running there.",
    grpc.StatusCode.UNIMPLEMENTED: "Check that it is a quakeslope server, and no older than this client.",
}


class ServiceError(RuntimeError):
    """A call failed for a reason other than its problem. `code` is its `grpc.StatusCode`."""

    def __init__(self, code: grpc.StatusCode, description: str) -> None:
        super().__init__(code, description)
        self.code = code

    def __str__(self) -> str:
        return self.args[1]


class Client:
    """A connection to `quakeslope serve`, which threads may share.

    Its methods take, return and raise what the functions of the same names do. Files are read here, not
    on the server. A failure of the service itself raises `ServiceError`.
    """

    def __init__(self, address: str = DEFAULT_ADDRESS) -> None:
        self.address = address
        # gRPC would send even a call to this machine through the web proxy of the environment.
        self._channel = grpc.insecure_channel(address, options=[("grpc.enable_http_proxy", 0)])
        self._stub = SlopeReliabilityStub(self._channel)

    def analyze(self, problem: Source) -> Analysis:
        """Find the exact factor of safety at the problem's own values."""
        return self._call("Analyze", problem)

    def reliability(
        self,
        problem: Source,
        samples: int = 100_000,
        seed: int = 0,
        estimator: str = "auto",
        threshold: float = 1.0,
        *,
        progress: Callable[[Progress], None] | None = None,
    ) -> Reliability:
        """Estimate the probability that Fs < `threshold`. An exception in `progress` cancels the work."""
        name = "EstimateReliability" if progress is None else "StreamReliability"
        return self._call(name, problem, progress, samples=samples, seed=seed, estimator=estimator, threshold=threshold)

    def yield_coefficient(self, problem: Source) -> YieldCoefficient:
        """Find the kh at which the factor of safety is 1."""
        return self._call("FindYieldCoefficient", problem)

    def close(self) -> None:
        """Cancel any running calls, and disconnect."""
        self._channel.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _call(
        self, name: str, problem: Source, progress: Callable[[Progress], None] | None = None, **options: Any
    ) -> Any:
        rpc = RPCS[name]
        # Checked here too, because a message cannot hold a misspelt key or text in place of a number.
        data = {"problem": load(problem).to_dict(), **rpc.options._checked(options).to_dict()}
        try:
            reply = getattr(self._stub, name)(to_message(rpc.request, data))
            response = reply if progress is None else self._follow(reply, progress)
        except grpc.RpcError as call:
            raise to_error(call) or self._failure(call.code(), call.details()) from None
        return self._read(rpc.result, response.result)

    def _follow(self, stream: Any, progress: Callable[[Progress], None]) -> Any:
        try:
            for response in stream:
                if response.HasField("result"):
                    return response
                if response.HasField("progress"):
                    progress(self._read(Progress, response.progress))
        finally:
            stream.cancel()
        raise self._failure(grpc.StatusCode.INTERNAL, "the stream ended with no result")

    def _read(self, record: type[R], message: Message) -> R:
        try:
            return record._checked(to_data(message))
        except ProblemError as error:  # the fault is not in the caller's input
            raise self._failure(grpc.StatusCode.INTERNAL, f"this client cannot read the answer: {error}") from None

    def _failure(self, code: grpc.StatusCode, details: str) -> ServiceError:
        text = f"The call to {self.address} failed with {code.name} ({details.rstrip('.')})."
        return ServiceError(code, f"{text} {_ADVICE.get(code, '')}".strip())
