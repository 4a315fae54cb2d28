"""A client's channel: its TLS and token, and calls that are tried again when that can help."""

import random
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import grpc
from google.protobuf.message import Message

from quakeslope._parts import Progress, ProgressCallback
from quakeslope._service.rpcs import KEEPALIVE, MAX_MESSAGE_BYTES, RPCS, SERVICE, Rpc
from quakeslope._service.security import checked_token, parse_address, read_authorities, read_identity, read_tokens
from quakeslope_proto.convert import to_data, to_message
from quakeslope_proto.status import REQUEST_ID, VERSIONS, retry_advice, to_error
from quakeslope_solvers.errors import ProblemError
from quakeslope_solvers.records import Range, Record, whole

_FIRST_PAUSE, _LONGEST_PAUSE = 0.25, 10.0  # s; pauses double
_OPTIONS = [
    ("grpc.enable_http_proxy", 0),  # or even a call to this machine would go through the environment's web proxy
    ("grpc.max_receive_message_length", MAX_MESSAGE_BYTES),
    ("grpc.use_local_subchannel_pool", 1),  # or a new channel would share the connection of the old one
    # Calls fail at once until gRPC next tries to connect, which by default may be two minutes away.
    ("grpc.initial_reconnect_backoff_ms", 200),
    ("grpc.max_reconnect_backoff_ms", 2_000),
    *KEEPALIVE,
]
_ADVICE = {
    grpc.StatusCode.UNAVAILABLE: "Check that `quakeslope serve` is running there, and that both ends agree on TLS.",
    grpc.StatusCode.UNIMPLEMENTED: "Check that it is a quakeslope server, and no older than this client.",
    grpc.StatusCode.UNAUTHENTICATED: "Set QUAKESLOPE_TOKEN, or give a token file.",
    grpc.StatusCode.DEADLINE_EXCEEDED: "Give a longer timeout, or ask for less.",
}


class ServiceError(RuntimeError):
    """A call failed for a reason other than its problem.

    `code` is its `grpc.StatusCode`, and `request_id` finds it in the server's log.
    """

    def __init__(self, code: grpc.StatusCode, description: str, request_id: str = "") -> None:
        super().__init__(code, description, request_id)
        self.code, self.request_id = code, request_id

    def __str__(self) -> str:
        return self.args[1]


class ConnectionOptions(Record):
    """Those of `Client`, but for the token: a record's errors show its values."""

    token_file: Path | None = None
    tls: bool
    tls_ca: Path | None = None
    tls_cert: Path | None = None
    tls_key: Path | None = None
    insecure: bool
    timeout: Annotated[float, Range(0, 1e7, "Give it in seconds, or leave it out.", above=True)] | None = None
    retries: Annotated[int, whole(0, 1000)]


class Reply(NamedTuple):
    results: list[Any]
    versions: str  # of the server that gave them


class _UnreadableError(Exception):
    """The server's answer is not one that this client knows."""


class Connection:
    def __init__(self, address: str, token: str | None, options: ConnectionOptions) -> None:
        self._address, self._options = parse_address(address, "address"), options
        if token is not None and options.token_file:
            raise ProblemError("token", "it cannot stand beside `token_file`. Keep one of the two.")
        tokens = read_tokens(options.token_file) if token is None else [checked_token(token, "token")]
        self._metadata = [("authorization", f"Bearer {token}") for token in tokens[:1]]
        identity = read_identity(options.tls_cert, options.tls_key)
        if options.tls or options.tls_ca or identity:
            authorities = read_authorities(options.tls_ca, "tls_ca").encode() if options.tls_ca else None
            tls = grpc.ssl_channel_credentials(authorities, *identity or ())
            self._connect = partial(grpc.secure_channel, f"dns:///{self._address}", tls, _OPTIONS)
        elif tokens and not (self._address.is_loopback or options.insecure):
            raise ProblemError(
                "tls", f"without TLS, the token would go to {address} unencrypted. Give `tls`, `tls_ca` or `insecure`."
            )
        else:
            self._connect = partial(grpc.insecure_channel, f"dns:///{self._address}", _OPTIONS)
        self._channel = self._connect()
        self._spare_channels: set[grpc.Channel] = set()
        self._closed = threading.Event()

    def call(self, rpc: Rpc, data: dict[str, Any], progress: ProgressCallback | None) -> Reply:
        """Make a call, or with `progress` its streaming twin. Every RPC is a question, so asking twice does no harm."""
        timeout = self._options.timeout
        deadline = None if timeout is None else time.monotonic() + timeout
        if progress and rpc.streaming_twin:
            try:
                return self._retried(RPCS[rpc.streaming_twin], data, deadline, progress)
            except ServiceError as error:
                if error.code != grpc.StatusCode.UNIMPLEMENTED:  # an older server has only the plain RPC
                    raise
        return self._retried(rpc, data, deadline, progress or (lambda update: None))

    def close(self) -> None:
        self._closed.set()
        for channel in (self._channel, *self._spare_channels):
            channel.close()

    def _retried(self, rpc: Rpc, data: dict[str, Any], deadline: float | None, progress: ProgressCallback) -> Reply:
        request, request_id = to_message(rpc.request, data), uuid.uuid4().hex
        rpc.check_size(request.ByteSize())
        metadata = [(REQUEST_ID, request_id), *self._metadata]
        attempt, pause, was_unavailable = 0, 0.0, False
        while not self._closed.wait(pause):
            try:
                # A server that is stopping keeps its connections, and only a new one can be led to another replica.
                with self._spare_channel() if was_unavailable else nullcontext(self._channel) as channel:
                    return _attempt(channel, rpc, request, metadata, deadline and deadline - time.monotonic(), progress)
            except _UnreadableError as error:
                raise self._failure(grpc.StatusCode.INTERNAL, str(error), request_id) from None
            except grpc.RpcError as call:
                attempt, pause = attempt + 1, _pause(call, attempt)
                was_unavailable |= call.code() == grpc.StatusCode.UNAVAILABLE
                late = deadline is not None and time.monotonic() + pause >= deadline
                if not pause or late or attempt > self._options.retries:
                    raise to_error(call) or self._failure_of(call, request_id) from None
        raise self._failure(grpc.StatusCode.CANCELLED, "this client is closed", request_id)

    @contextmanager
    def _spare_channel(self) -> Iterator[grpc.Channel]:
        with self._connect() as channel:
            self._spare_channels.add(channel)
            try:
                yield channel
            finally:
                self._spare_channels.remove(channel)

    def _failure_of(self, call: grpc.Call, request_id: str) -> ServiceError:
        # Only our server returns the id, and then it is no use to ask whether it is running.
        was_reached = call.code() == grpc.StatusCode.UNAVAILABLE and REQUEST_ID in dict(call.trailing_metadata())
        return self._failure(
            call.code(), call.details(), request_id, "" if was_reached else _ADVICE.get(call.code(), "")
        )

    def _failure(self, code: grpc.StatusCode, details: str, request_id: str, advice: str = "") -> ServiceError:
        text = f"The call to {self._address} failed with {code.name} ({details.rstrip('.')})."
        return ServiceError(code, f"{text} {advice}".strip(), request_id)


def _attempt(
    channel: grpc.Channel,
    rpc: Rpc,
    request: Message,
    metadata: list[tuple[str, str]],
    timeout: float | None,
    progress: ProgressCallback,
) -> Reply:
    kind = channel.unary_stream if rpc.streams else channel.unary_unary
    method = kind(f"/{SERVICE.full_name}/{rpc.name}", rpc.request.SerializeToString, rpc.response.FromString)
    if not rpc.streams:
        progress(Progress(stage="asking the server", done=0, total=1))
        response, reply = method.with_call(request, timeout=timeout, metadata=metadata)
        progress(Progress(stage="asking the server", done=1, total=1))
        return _reply([_read(rpc.result, response.result)], reply)
    reply, results = method(request, timeout=timeout, metadata=metadata), []
    try:
        for response in reply:
            if response.HasField("result"):
                results.append(_read(rpc.result, response.result))
            elif response.HasField("progress"):
                progress(_read(Progress, response.progress))
    finally:
        reply.cancel()
    if not results:
        raise _UnreadableError("the stream ended with no result")
    return _reply(results, reply)


def _reply(results: list[Any], call: grpc.Call) -> Reply:
    return Reply(results, dict(call.trailing_metadata()).get(VERSIONS, "version not stated"))


def _pause(call: grpc.Call, attempt: int) -> float:
    """Seconds to wait before the next attempt; 0 if it would only fail again."""
    advice = retry_advice(call)
    if advice is None and call.code() != grpc.StatusCode.UNAVAILABLE:
        return 0.0
    doubled = min(_FIRST_PAUSE * 2**attempt, _LONGEST_PAUSE)
    # By chance a little longer, or clients that were refused together would return together.
    return max(advice or 0.0, doubled) * random.SystemRandom().uniform(1, 1.3)


def _read(record: type[Record], message: Message) -> Any:
    try:
        return record._checked(to_data(message))
    except ProblemError as error:  # the fault is not in the caller's input
        raise _UnreadableError(f"this client cannot read the answer: {error}") from None
