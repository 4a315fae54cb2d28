"""Our two errors as gRPC statuses, and back."""

import grpc
from google.rpc import code_pb2, error_details_pb2, status_pb2
from grpc_status import rpc_status

from quakeslope_solvers.errors import NoSolutionError, ProblemError, Violation

# A status travels in metadata, of which gRPC clients accept 8 kB. The summary goes twice, once
# percent-encoded, and the details may go in base64; these sizes leave room for both.
_SUMMARY_BYTES = 500
_DESCRIPTION_BYTES = 2_000
_DETAILS_BYTES = 3_500


def to_status(error: ProblemError | NoSolutionError) -> grpc.Status:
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


def _cut(text: str, size: int) -> str:
    encoded = text.encode()
    return text if len(encoded) <= size else encoded[: size - 3].decode(errors="ignore") + "..."
