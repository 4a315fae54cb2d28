"""The server's life: listen, warm up, serve and stop."""

import logging
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, Self

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from quakeslope._cores import worker_count
from quakeslope._service.rpcs import KEEPALIVE, MAX_MESSAGE_BYTES, SERVICE
from quakeslope._service.security import Address
from quakeslope_server import warming
from quakeslope_server.guard import TokenGuard
from quakeslope_server.handlers import Handlers
from quakeslope_server.lanes import make_lanes
from quakeslope_server.metrics import Metrics
from quakeslope_server.scraping import MetricsPort
from quakeslope_server.settings import Security, Settings, cannot_listen
from quakeslope_server.watching import Watch
from quakeslope_training.access import StoreFault, fault_listeners
from quakeslope_training.home import store_mode, store_timeout

_SPARE_THREADS = 256  # for health checks and refusals while every lane is full; each is started when first needed
_SENDING_SECONDS = 2.0  # for the last answers to leave; a health watch would hold a stop for all of its grace
_OPTIONS = [
    ("grpc.so_reuseport", 0),  # or a second server would silently share the port
    ("grpc.max_receive_message_length", MAX_MESSAGE_BYTES),
    ("grpc.http2.min_ping_interval_without_data_ms", 10_000),  # of clients
    *KEEPALIVE,
]

_log = logging.getLogger(__name__)


class Server:
    """Answers inside a `with` block, at `address`. Its health is NOT_SERVING until `warm_up` ends.

    The options are the fields of `Settings`.
    """

    def __init__(self, address: str, **options: Any) -> None:
        self._settings = settings = Settings._checked({"address": address, **options})
        # A bad setting in the environment is the operator's to hear of, not the callers'.
        for setting in (worker_count, store_mode, store_timeout):
            setting()
        security = Security(settings)
        wanted = security.allowed(settings.address, "address")
        scraped = None if settings.metrics is None else security.allowed(settings.metrics, "metrics")
        self.lanes, self._watch = make_lanes(settings.calls, settings.queue), Watch()
        self._metrics = metrics = Metrics(self.lanes.values())
        threads = sum(lane.capacity for lane in self.lanes.values()) + _SPARE_THREADS
        self._server = grpc.server(
            ThreadPoolExecutor(threads, "quakeslope-rpc"),
            handlers=[Handlers(self.lanes, metrics, self._watch, settings).routes()],
            interceptors=[TokenGuard(security.tokens, metrics)],
            options=_OPTIONS,
            maximum_concurrent_rpcs=threads,
        )
        self._health = health.HealthServicer()
        self._set_health(health_pb2.HealthCheckResponse.NOT_SERVING)
        health_pb2_grpc.add_HealthServicer_to_server(self._health, self._server)
        services = [SERVICE.full_name, health.SERVICE_NAME, reflection.SERVICE_NAME]
        reflection.enable_server_reflection(services, self._server)
        self.metrics_port = MetricsPort(scraped, metrics.registry, settings, security) if scraped else None
        self.address = self._listen(wanted, security)

    def warm_up(self) -> None:
        """Compile or load what the `warm` option names, so that the first caller does not wait for that."""
        warming.warm_common()
        if self._settings.warm == "all":
            warming.warm_rest()
        self._set_health(health_pb2.HealthCheckResponse.SERVING)
        facts = {
            "address": self.address,
            "metrics": self.metrics_port and self.metrics_port.address,
            "store": store_mode(),
        }
        _log.info("serving", extra={"facts": facts})

    def wait(self) -> None:
        """Warm what is left, and block until an interrupt."""
        try:
            if self._settings.warm != "all":
                warming.warm_rest_aside()
            _log.info("every solver is warm")
        except Exception:  # no reason to drop the callers that we already serve
            _log.warning("some solvers could not be compiled ahead, and will be at their first call", exc_info=True)
        self._server.wait_for_termination()

    def __enter__(self) -> Self:
        fault_listeners.append(self._store_failed)
        self._watch.start()
        self._server.start()
        return self

    def __exit__(self, *exception: object) -> None:
        """Take no more calls, and let running ones finish within the grace period. An interrupt cuts that short."""
        _log.info("stopping")
        try:
            self._health.enter_graceful_shutdown()
            for lane in self.lanes.values():
                lane.close()
            # gRPC refuses every new call once it is told to stop, and health checks must still be answered.
            if self._watch.wait_until_idle(self._settings.grace):
                self._server.stop(_SENDING_SECONDS).wait()
        finally:
            self._server.stop(0).wait()
            self._watch.stop()
            self._close_metrics()
            with suppress(ValueError):
                fault_listeners.remove(self._store_failed)

    def _store_failed(self, fault: StoreFault) -> None:
        self._metrics.count_store_fault(fault.kind)
        _log.warning("the model store failed", extra={"facts": fault._asdict()})

    def _listen(self, address: Address, security: Security) -> str:
        try:
            if security.identity:
                authorities = security.client_ca and security.client_ca.encode()
                tls = grpc.ssl_server_credentials([security.identity], authorities, bool(authorities))
                port = self._server.add_secure_port(str(address), tls)
            else:
                port = self._server.add_insecure_port(str(address))
        except RuntimeError:
            self._close_metrics()
            raise cannot_listen(address) from None
        return str(address._replace(port=port))

    def _close_metrics(self) -> None:
        if self.metrics_port:
            self.metrics_port.close()

    def _set_health(self, status: int) -> None:
        for service in (health.OVERALL_HEALTH, SERVICE.full_name):
            self._health.set(service, status)
