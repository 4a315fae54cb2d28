"""Each RPC of the table, answered by its library function."""

import time
from collections.abc import Generator, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from queue import SimpleQueue
from threading import Semaphore
from typing import Any

import grpc
from google.protobuf.message import DecodeError

import quakeslope as qs
from quakeslope._engine.options import Options
from quakeslope._parts import ProgressCallback
from quakeslope._service.rpcs import NOTHING, RPCS, SERVICE, Rpc
from quakeslope_proto.convert import check_message, to_data, to_message
from quakeslope_server.calls import Call
from quakeslope_server.lanes import SHORT_BYTES, SHORT_SAMPLES, Lane
from quakeslope_server.metrics import Metrics
from quakeslope_solvers.records import Record

PROGRESS_SECONDS = 0.1  # between two messages about one stage

_MAX_UNSENT = 8  # messages that may wait for a slow reader; then the work waits too


class Handlers:
    def __init__(self, lanes: Mapping[str, Lane], metrics: Metrics, timeout: float) -> None:
        self._lanes = lanes
        self._call = partial(Call, metrics=metrics, timeout=timeout)

    def routes(self) -> grpc.GenericRpcHandler:
        """Requests arrive as bytes, since gRPC would report an unreadable one as our fault."""
        handlers = {
            name: grpc.unary_stream_rpc_method_handler(partial(self._stream, rpc))
            if rpc.streams
            else grpc.unary_unary_rpc_method_handler(partial(self._unary, rpc))
            for name, rpc in RPCS.items()
        }
        return grpc.method_handlers_generic_handler(SERVICE.full_name, handlers)

    def _unary(self, rpc: Rpc, request: bytes, context: grpc.ServicerContext) -> bytes:
        call = self._call(rpc.name, context)
        with call.concluded():
            (result,) = self._results(rpc, request, call, lambda progress: None)
            return _response(rpc, "result", result)

    def _stream(self, rpc: Rpc, request: bytes, context: grpc.ServicerContext) -> Iterator[bytes]:
        # The library calls back while gRPC pulls from a generator, so the work needs a thread of its own.
        call, room = self._call(rpc.name, context), Semaphore(_MAX_UNSENT)
        unsent: SimpleQueue[bytes | None] = SimpleQueue()

        def send(field: str, record: Record) -> None:
            while not room.acquire(timeout=PROGRESS_SECONDS):
                call.check()
            unsent.put(_response(rpc, field, record))

        def work() -> None:
            with closing(self._results(rpc, request, call, _thinned(partial(send, "progress")))) as results:
                for result in results:
                    send("result", result)

        with call.concluded(), ThreadPoolExecutor(1, "quakeslope-stream") as worker:
            outcome = worker.submit(work)
            outcome.add_done_callback(lambda _: unsent.put(None))
            while (message := unsent.get()) is not None:
                yield message
                room.release()
            outcome.result()

    def _results(self, rpc: Rpc, request: bytes, call: Call, report: ProgressCallback) -> Generator[Record, None, None]:
        def report_or_stop(progress: qs.Progress) -> None:
            call.check()
            report(progress)

        payloads, options = _read(rpc, request)
        lane = self._lanes[_lane_for(rpc, rpc.options._checked(options), len(request))]
        if rpc.reports_progress:
            options["progress"] = report_or_stop
        with lane.place(call.check), call.halting():
            call.admitted(lane.name)
            for result in rpc.answer(*map(to_data, payloads), **options):
                call.answered(result)
                yield result


def _read(rpc: Rpc, request: bytes) -> tuple[list[Any], dict[str, Any]]:
    """Split a request. Its problem or table stays a message, which is far smaller, until the call has a place."""
    rpc.check_size(len(request))
    try:
        message = rpc.request.FromString(request)
    except DecodeError:
        raise qs.ProblemError(
            "", f"these bytes are not a valid {rpc.name}Request, or nest over 100 levels deep. Check the client."
        ) from None
    check_message(message, rpc.payload.max_entries, rpc.payload.max_mesh_entries)
    payloads = []
    if rpc.payload.field:
        payloads.append(getattr(message, rpc.payload.field))
        message.ClearField(rpc.payload.field)
    return payloads, to_data(message)


def _lane_for(rpc: Rpc, options: Options, size: int) -> str:
    if options._sample_count > SHORT_SAMPLES or size > SHORT_BYTES:
        return "long"
    return "short" if rpc.reports_progress or rpc.payload is NOTHING else "single"  # a list of models waits for MLflow


def _response(rpc: Rpc, field: str, record: Record) -> bytes:
    return to_message(rpc.response, {field: record.to_dict()}).SerializeToString()


def _thinned(send: ProgressCallback) -> ProgressCallback:
    stage, due = "", 0.0

    def report(progress: qs.Progress) -> None:
        nonlocal stage, due
        if progress.stage != stage or progress.done == progress.total or time.monotonic() >= due:
            stage, due = progress.stage, time.monotonic() + PROGRESS_SECONDS
            send(progress)

    return report
