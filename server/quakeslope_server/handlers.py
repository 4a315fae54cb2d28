"""Each RPC of the table, answered by its library function."""

import math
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
from quakeslope._parts import ProgressCallback
from quakeslope._service.rpcs import RPCS, SERVICE, Rpc
from quakeslope_proto.convert import check_message, to_data, to_message
from quakeslope_server.calls import Call
from quakeslope_server.estimates import estimated_seconds
from quakeslope_server.lanes import OVERRUN, Lane, lane_for
from quakeslope_server.metrics import Metrics
from quakeslope_server.places import Place, make_turns
from quakeslope_server.settings import Settings
from quakeslope_server.watching import Watch
from quakeslope_solvers.halting import Halted
from quakeslope_solvers.records import Record

PROGRESS_SECONDS = 0.1  # between two messages about one stage

_MAX_UNSENT = 8  # results that may wait for a slow reader; then the work waits too
_MAX_UNSENT_PROGRESS = 100  # likewise; then progress is left out


class Handlers:
    def __init__(self, lanes: Mapping[str, Lane], metrics: Metrics, watch: Watch, settings: Settings) -> None:
        self._lanes, self._watch = lanes, watch
        self._turns = make_turns()
        timeout = settings.timeout or math.inf
        self._call = partial(Call, metrics=metrics, timeout=timeout, caller_timeout=settings.caller_timeout)

    def routes(self) -> grpc.GenericRpcHandler:
        """Requests arrive as bytes, since gRPC would report an unreadable one as our fault.

        On the wire, one message is a stream of one. Handled as streams, the waits for a slow caller are ours to limit.
        """
        handlers = {
            name: grpc.stream_stream_rpc_method_handler(partial(self._answer, rpc)) for name, rpc in RPCS.items()
        }
        return grpc.method_handlers_generic_handler(SERVICE.full_name, handlers)

    def _answer(self, rpc: Rpc, requests: Iterator[bytes], context: grpc.ServicerContext) -> Iterator[bytes]:
        # The library calls back while gRPC pulls from a generator, so the work needs a thread of its own.
        call, room = self._call(rpc.name, context), Semaphore(_MAX_UNSENT)
        unsent: SimpleQueue[tuple[str, bytes] | None] = SimpleQueue()

        def send_progress(progress: qs.Progress) -> None:
            if rpc.streams and unsent.qsize() < _MAX_UNSENT_PROGRESS:
                unsent.put(("progress", _response(rpc, "progress", progress)))

        def work(request: bytes) -> None:
            with closing(self._results(rpc, request, call, _thinned(send_progress))) as results:
                for result in results:
                    while not room.acquire(timeout=PROGRESS_SECONDS):
                        call.check()
                    unsent.put(("result", _response(rpc, "result", result)))

        with self._watch.over(call), call.concluded(), ThreadPoolExecutor(1, "quakeslope-call") as worker:
            outcome = worker.submit(work, _received(rpc, requests, call))
            outcome.add_done_callback(lambda _: unsent.put(None))
            while (event := unsent.get()) is not None:
                field, message = event
                with call.awaiting_caller():
                    yield message
                if field == "result":
                    room.release()
            try:
                outcome.result()
            finally:
                del outcome  # its error refers to this frame, and that circle would keep the request in memory

    def _results(self, rpc: Rpc, request: bytes, call: Call, report: ProgressCallback) -> Generator[Record, None, None]:
        def report_or_stop(progress: qs.Progress) -> None:
            call.check()
            report(progress)

        # It stays a message, which is far smaller than its data, until the call has a place.
        message = _read(rpc, request)
        seconds = estimated_seconds(rpc, message, len(request))
        lane = self._lanes[lane_for(seconds)]
        call.place = Place(lane, self._lanes[OVERRUN], self._turns)
        with call.place.held(call.check), call.halting():
            call.admitted(lane.name, seconds)
            options = to_data(message, without=[rpc.payload.field])
            if rpc.reports_progress:
                options["progress"] = report_or_stop
            for result in rpc.answer(*_payloads(rpc, message), **options):
                call.answered(result)
                yield result


def _received(rpc: Rpc, requests: Iterator[bytes], call: Call) -> bytes:
    try:
        with call.awaiting_caller():
            return next(requests)
    except grpc.RpcError:
        raise Halted from None
    except StopIteration:
        call.check()
        raise qs.ProblemError("", f"the call has no {rpc.name}Request. Send one.") from None


def _read(rpc: Rpc, request: bytes) -> Any:
    rpc.check_size(len(request))
    try:
        message = rpc.request.FromString(request)
    except DecodeError:
        raise qs.ProblemError(
            "", f"these bytes are not a valid {rpc.name}Request, or nest over 100 levels deep. Check the client."
        ) from None
    check_message(message, rpc.payload.max_entries, rpc.payload.max_mesh_entries)
    return message


def _payloads(rpc: Rpc, message: Any) -> list[Any]:
    """The first argument of the RPC's function, if it has one."""
    if not rpc.payload.field:
        return []
    payload = getattr(message, rpc.payload.field)
    return [list(map(to_data, payload)) if rpc.payload.is_list else to_data(payload)]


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
