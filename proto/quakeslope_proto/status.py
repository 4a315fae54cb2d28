"""Our errors as gRPC statuses, and back."""

from datetime import timedelta

import grpc
from google.rpc import code_pb2, error_details_pb2, status_pb2
from grpc_status import rpc_status

from quakeslope_solvers.errors import NoSolutionError, ProblemError, Violation

REQUEST_ID = "x-request-id"  # in the metadata of a call, both ways
VERSIONS = "x-quakeslope-versions"  # in the trailing metadata of an answer

# A status travels in metadata, of which gRPC clients accept 8 kB. The summary goes twice, once
# percent-encoded, and the details may go in base64; these sizes leave room for both.
_SUMMARY_BYTES = 500
_DESCRIPTION_BYTES = 2_000
_DETAILS_BYTES = 3_500


class RefusedError(Exception):
    """The server ends a call for a reason other than its problem. The client gets the text."""

    def __init__(self, code: grpc.StatusCode, text: str, retry_seconds: float | None = None) -> None:
        super().__init__(text)
        self.code, self.retry_seconds = code, retry_seconds


def to_status(error: ProblemError | NoSolutionError | RefusedError) -> grpc.Status:
    """Describe an error to a client, with as many of its violations as fit."""
    status = status_pb2.Status(code=code_pb2.FAILED_PRECONDITION, message=_cut(str(error), _SUMMARY_BYTES))
    if isinstance(error, ProblemError):
        details = error_details_pb2.BadRequest()
        for field, description in error.violations:
            details.field_violations.add(
                field=_cut(field, _SUMMARY_BYTES), description=_cut(description, _DESCRIPTION_BYTES)
            )
            if details.ByteSize() > _DETAILS_BYTES:
                del details.field_violations[-1]
                break
        status.code = code_pb2.INVALID_ARGUMENT
        status.details.add().Pack(details)
    elif isinstance(error, RefusedError):
        status.code = error.code.value[0]
        if error.retry_seconds is not None:
            status.details.add().Pack(error_details_pb2.RetryInfo(retry_delay=timedelta(seconds=error.retry_seconds)))
    return rpc_status.to_status(status)


def to_error(call: grpc.Call) -> ProblemError | NoSolutionError | None:
    """Rebuild the error that ended a call, if it is one of ours."""
    status = rpc_status.from_call(call)
    if status is None:
        return None
    if status.code == code_pb2.FAILED_PRECONDITION:
        return NoSolutionError(status.message)
    details = error_details_pb2.BadRequest()
    if any(detail.Unpack(details) for detail in status.details) and details.field_violations:
        first, *others = (Violation(fault.field, fault.description) for fault in details.field_violations)
        return ProblemError(*first, *others)
    return None


def retry_advice(call: grpc.Call) -> float | None:
    """The seconds that the server asked its client to wait, if it did."""
    status, advice = rpc_status.from_call(call), error_details_pb2.RetryInfo()
    if status is not None and any(detail.Unpack(advice) for detail in status.details):
        return advice.retry_delay.ToTimedelta().total_seconds()
    return None


def _cut(text: str, size: int) -> str:
    encoded = text.encode()
    return text if len(encoded) <= size else encoded[: size - 3].decode(errors="ignore") + "..."
