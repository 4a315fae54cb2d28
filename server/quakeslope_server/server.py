"""The server's life: listen, warm up, serve and stop."""

from concurrent.futures import ThreadPoolExecutor
from typing import Self

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

import quakeslope as qs
from quakeslope._rpcs import SERVICE
from quakeslope_server.address import loopback_address
from quakeslope_server.handlers import service_handler

CALLS_AT_ONCE = 32  # their threads mostly wait for the solvers' own
GRACE_SECONDS = 10  # that running calls get to finish when the server stops

_TINY_PROBLEM = {
    "slope": {"height": 10, "angle": 30},
    "materials": [{"name": "soil", "unit_weight": 19, "cohesion": 10, "friction_angle": 25}],
    "earthquake": {"kh": 0.1},
    "random_variables": [{"parameter": "soil.cohesion", "distribution": "lognormal", "mean": 10, "std": 2}],
}


class Server:
    """Answers inside a `with` block, at `address`. Its health is NOT_SERVING until `warm_up` ends."""

    def __init__(self, address: str) -> None:
        host, port = loopback_address(address)
        self._server = grpc.server(
            ThreadPoolExecutor(CALLS_AT_ONCE, "quakeslope-rpc"),
            handlers=[service_handler()],
            options=[("grpc.so_reuseport", 0)],  # or a second server would silently share the port
        )
        self._health = health.HealthServicer()
        self._set_health(health_pb2.HealthCheckResponse.NOT_SERVING)
        health_pb2_grpc.add_HealthServicer_to_server(self._health, self._server)
        services = [SERVICE.full_name, health.SERVICE_NAME, reflection.SERVICE_NAME]
        reflection.enable_server_reflection(services, self._server)
        try:
            self.address = f"{host}:{self._server.add_insecure_port(f'{host}:{port}')}"
        except RuntimeError:
            raise OSError(
                f"Cannot listen on {host}:{port}: the port is taken, or closed to this user. "
                "Give another, or port 0 for a free one."
            ) from None

    def warm_up(self) -> None:
        """Compile or load the solvers, so that the first caller does not wait for that."""
        qs.analyze(_TINY_PROBLEM)
        qs.reliability(_TINY_PROBLEM, samples=16, estimator="exact")
        self._set_health(health_pb2.HealthCheckResponse.SERVING)

    def wait(self) -> None:
        """Block until an interrupt."""
        self._server.wait_for_termination()

    def __enter__(self) -> Self:
        self._server.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._health.enter_graceful_shutdown()
        self._server.stop(GRACE_SECONDS).wait()

    def _set_health(self, status: int) -> None:
        for service in (health.OVERALL_HEALTH, SERVICE.full_name):
            self._health.set(service, status)
