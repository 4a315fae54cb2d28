"""Each RPC of the table, answered by its library function."""

import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from queue import SimpleQueue

import grpc
from google.protobuf.message import DecodeError

import quakeslope as qs
from quakeslope._rpcs import RPCS, SERVICE, Rpc
from quakeslope_proto.convert import refuse_unknown_fields, to_data, to_message
from quakeslope_proto.status import to_status
from quakeslope_solvers.records import Record

PROGRESS_SECONDS = 0.1  # between two messages about one stage

_log = logging.getLogger(__name__)


class _Abandoned(BaseException):
    """The client cancelled, or its deadline passed. Like an interrupt, no `except Exception` may hold it."""


def service_handler() -> grpc.GenericRpcHandler:
    """Route every RPC. Requests arrive as bytes, since gRPC would report an unreadable one as our fault."""
    handlers = {
        name: grpc.unary_stream_rpc_method_handler(partial(_stream, rpc))
        if rpc.streams
        else grpc.unary_unary_rpc_method_handler(partial(_unary, rpc))
        for name, rpc in RPCS.items()
    }
    return grpc.method_handlers_generic_handler(SERVICE.full_name, handlers)


def _unary(rpc: Rpc, request: bytes, context: grpc.ServicerContext) -> bytes:
    with _errors_as_statuses(rpc, context):
        return _response(rpc, "result", _answer(rpc, request, context, lambda progress: None))


def _stream(rpc: Rpc, request: bytes, context: grpc.ServicerContext) -> Iterator[bytes]:
    # The library calls back while gRPC pulls from a generator, so the work needs a thread of its own.
    updates: SimpleQueue[qs.Progress | None] = SimpleQueue()
    with _errors_as_statuses(rpc, context), ThreadPoolExecutor(1, "quakeslope-stream") as worker:
        work = worker.submit(_answer, rpc, request, context, _thinned(updates.put))
        work.add_done_callback(lambda _: updates.put(None))
        while (progress := updates.get()) is not None:
            yield _response(rpc, "progress", progress)
        yield _response(rpc, "result", work.result())


def _answer(rpc: Rpc, request: bytes, context: grpc.ServicerContext, report: Callable[[qs.Progress], None]) -> Record:
    def report_or_stop(progress: qs.Progress) -> None:
        if not context.is_active():
            raise _Abandoned
        report(progress)

    try:
        message = rpc.request.FromString(request)
    except DecodeError:
        raise qs.ProblemError("", f"these bytes are not a valid {rpc.name}Request. Check the client.") from None
    refuse_unknown_fields(message)
    options = to_data(message)
    if rpc.reports_progress:
        options["progress"] = report_or_stop
    return getattr(qs, rpc.function)(options.pop("problem", {}), **options)


def _response(rpc: Rpc, field: str, record: Record) -> bytes:
    return to_message(rpc.response, {field: record.to_dict()}).SerializeToString()


def _thinned(send: Callable[[qs.Progress], None]) -> Callable[[qs.Progress], None]:
    stage, due = "", 0.0

    def report(progress: qs.Progress) -> None:
        nonlocal stage, due
        if progress.stage != stage or progress.done == progress.total or time.monotonic() >= due:
            stage, due = progress.stage, time.monotonic() + PROGRESS_SECONDS
            send(progress)

    return report


@contextmanager
def _errors_as_statuses(rpc: Rpc, context: grpc.ServicerContext) -> Iterator[None]:
    try:
        yield
    except (qs.ProblemError, qs.NoSolutionError) as error:
        context.abort_with_status(to_status(error))
    except _Abandoned:
        context.abort(grpc.StatusCode.CANCELLED, "The call was abandoned.")
    except Exception:
        _log.exception("%s failed.", rpc.name)
        context.abort(grpc.StatusCode.INTERNAL, "The server failed. Its log has the cause.")
