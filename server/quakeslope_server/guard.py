"""Ask every call but health's for a token, before its request is read."""

from collections.abc import Callable, Iterator
from functools import partial

import grpc
from grpc_health.v1 import health

from quakeslope._service.rpcs import RPCS
from quakeslope_proto.status import RefusedError
from quakeslope_server.calls import Call
from quakeslope_server.metrics import Metrics
from quakeslope_server.tokens import Tokens


class TokenGuard(grpc.ServerInterceptor):
    def __init__(self, tokens: Tokens, metrics: Metrics) -> None:
        self._tokens, self._metrics = tokens, metrics

    def intercept_service(self, continuation: Callable, details: grpc.HandlerCallDetails) -> grpc.RpcMethodHandler:
        service, _, method = details.method.removeprefix("/").partition("/")
        authorization = dict(details.invocation_metadata).get("authorization", "")
        if service == health.SERVICE_NAME or self._tokens.accept(authorization):
            return continuation(details)
        # A handler of streamed requests starts without waiting for one, and can end a call of any kind.
        return grpc.stream_unary_rpc_method_handler(partial(self._refuse, method if method in RPCS else "other"))

    def _refuse(self, rpc: str, requests: Iterator[bytes], context: grpc.ServicerContext) -> None:
        with Call(rpc, context, self._metrics).concluded():
            raise RefusedError(
                grpc.StatusCode.UNAUTHENTICATED, "The token is missing or wrong. Send `authorization: Bearer TOKEN`."
            )
