"""Models for a store to hold, and a proxy on loopback that puts faults in front of a real MLflow server."""

import http.client
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import count

from quakeslope_training.access import open_registry
from quakeslope_training.families.champions import EXPERIMENT, shipped_file
from quakeslope_training.families.family import FAMILIES
from quakeslope_training.runtime import Model
from tests.problems import uniform_slope

FAMILY = "family-bishop"
# A given surface keeps the solves cheap, and no family covers it. The stores see no difference.
SITE = uniform_slope(
    cohesion=5,
    surface={"circle": {"x": 2, "y": 25, "radius": 25.1}},
    earthquake={"kh": 0.1},
    random_variables=[
        {"parameter": "soil.cohesion", "distribution": "lognormal", "mean": 5, "std": 2},
        {"parameter": "soil.friction_angle", "distribution": "normal", "mean": 25, "std": 3},
    ],
)

_numbers = count(1)


def unseen(soil="soil"):
    """A problem that has no model yet. That is cheaper than a new store, which takes seconds to make."""
    variables = [one | {"parameter": one["parameter"].replace("soil", soil)} for one in SITE["random_variables"]]
    named = {"materials": [SITE["materials"][0] | {"name": soil}], "random_variables": variables}
    return SITE | named | {"earthquake": {"kh": 0.1 + next(_numbers) / 1000}}


def publish(content=None, promote=True):
    """Register a file, by default the shipped one, as the family's next version. Return its number."""
    registry = open_registry()
    with registry.run(EXPERIMENT, "published") as run:
        registry.log_model(run, Model(content or shipped_file(FAMILIES["bishop"]).read_bytes(), FAMILY))
    version = registry.register(run, FAMILY, {})
    if promote:
        registry.client.set_registered_model_alias(FAMILY, "champion", str(version))
    return version


class FaultyProxy(ThreadingHTTPServer):
    """For a `with` block. `fault` takes a request's method, path and body, and returns what to do in place of passing
    it on: None, "hang", "trickle", "drop", or a status. The health check always passes."""

    daemon_threads = True

    def __init__(self, upstream):
        super().__init__(("127.0.0.1", 0), _Relay)
        self.upstream, self.uri = upstream.removeprefix("http://"), f"http://127.0.0.1:{self.server_address[1]}"
        self.fault = lambda method, path, body: None
        self.requests, self.holding, self.released = [], threading.Event(), threading.Event()

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *exception):
        self.released.set()
        self.shutdown()
        self.server_close()

    def fail(self, how, where=""):
        """From now on, for every request with this text in its method and path."""
        self.fault = lambda method, path, body: how if where in f"{method} {path}" else None

    def handle_error(self, request, client_address):
        """A client that has given up is what these tests are about."""


class _Relay(BaseHTTPRequestHandler):
    def do_GET(self):
        proxy, body = self.server, self.rfile.read(int(self.headers.get("Content-Length", 0)))
        proxy.requests.append((self.command, self.path, body))
        fault = None if self.path == "/health" else proxy.fault(self.command, self.path, body)
        if fault == "hang":
            proxy.holding.set()
            proxy.released.wait()
        if fault == "trickle":  # which no timeout of a single read would end
            self._head(200, 10**6)
            with suppress(OSError):
                while not proxy.released.wait(0.1):
                    self.wfile.write(b" ")
        elif isinstance(fault, int):
            self._head(fault, 0, {"Retry-After": "45"})
        elif fault != "drop":
            self._pass_on(body)

    do_POST = do_PUT = do_PATCH = do_DELETE = do_GET

    def _pass_on(self, body):
        connection = http.client.HTTPConnection(self.server.upstream)
        connection.request(self.command, self.path, body, dict(self.headers))
        reply = connection.getresponse()
        content = reply.read()
        connection.close()
        self._head(reply.status, len(content), {"Content-Type": reply.getheader("Content-Type", "")})
        self.wfile.write(content)

    def _head(self, status, length, headers=None):
        self.send_response(status)
        for name, value in {"Content-Length": length, **(headers or {})}.items():
            self.send_header(name, str(value))
        self.end_headers()

    def log_message(self, *arguments):
        pass
