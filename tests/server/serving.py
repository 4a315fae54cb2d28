"""Servers for tests and benchmarks: always on loopback, at a free port."""

import json
import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from http.client import HTTPConnection

import grpc
from prometheus_client.parser import text_string_to_metric_families

from quakeslope._service.rpcs import RPCS, SERVICE, TABLE
from quakeslope_proto.convert import to_message
from tests.displacement.shaking import synthetic
from tests.problems import workload

FREE_PORT = "127.0.0.1:0"
ENDLESS = {"samples": 10**9, "estimator": "exact"}
UNIT = {"id": "a", "height": 20, "angle": 30, "unit_weight": 20, "cohesion": 14, "friction_angle": 27}
UNIT |= {"site_class": "II", "basic_pga": 0.3, "susceptibility": 3.5}
SPREAD = {"cohesion_cov": 0.3, "friction_angle_cov": 0.1}
RECORD = {"acceleration": synthetic(0, 8).acceleration.tolist(), "dt": 0.01}
SHAKEN = workload("layered") | {"displacement": {"model": "rigid", "records": [RECORD | {"pga": 0.6}]}}
POLYLINES = workload("layered") | {"method": "spencer", "search": {"shape": "polyline"}}

# A quick question for each RPC: the arguments of its function, and its options.
QUESTIONS = {
    "Analyze": ([workload("layered")], {}),
    "EstimateReliability": ([workload("layered")], {"samples": 200, "seed": 5}),
    "FindYieldCoefficient": ([workload("layered")], {}),
    "GetScalingFactors": ([workload("rock")], {}),
    "ListModels": ([], {}),
    "AnalyzeSensitivity": ([workload("uniform")], {"samples": 64, "seed": 5, "estimator": "exact"}),
    "EstimateFragility": ([workload("uniform")], {"kh": [0, 0.2], "samples": 100, "threshold": 1.1}),
    "EstimateDisplacement": ([SHAKEN], {"limits": [0.01, 0.1], "samples": 40, "seed": 5}),
    "AssessHazard": ([[UNIT, UNIT | {"id": "b", **SPREAD}]], {"samples": 20, "estimator": "exact"}),
    "Evaluate": ([workload("layered")], {"values": {"clay.cohesion": [18.0, 25.0], "earthquake.kh": [0.0, 0.2]}}),
    "AnalyzeBatch": ([[workload("layered"), workload("rock")]], {}),
}
# The same, for each RPC that can run for minutes.
ENDLESS_QUESTIONS = {
    "EstimateReliability": ([workload("uniform")], ENDLESS),
    "AnalyzeSensitivity": ([workload("uniform")], ENDLESS),
    "EstimateFragility": ([workload("uniform")], ENDLESS),
    "EstimateDisplacement": ([SHAKEN], ENDLESS),
    "AssessHazard": ([[UNIT | {"id": str(n), **SPREAD} for n in range(9)]], ENDLESS | {"samples": 10**6}),
    "Evaluate": ([POLYLINES], {"values": {"clay.cohesion": [20.0] * 50_000}}),
    "AnalyzeBatch": ([[POLYLINES] * 5000], {}),
}
for questions in (QUESTIONS, ENDLESS_QUESTIONS):
    questions |= {RPCS[name].streaming_twin: one for name, one in questions.items() if RPCS[name].streaming_twin}


def channel_to(address):
    return grpc.insecure_channel(address, options=[("grpc.enable_http_proxy", 0)])


def request_of(name, questions=QUESTIONS):
    rpc, (arguments, options) = RPCS[name], questions[name]
    subject = (
        {rpc.payload.field: {"units": arguments[0]} if rpc.payload is TABLE else arguments[0]} if arguments else {}
    )
    if "values" in options:
        options = {"values": [{"parameter": key, "values": values} for key, values in options["values"].items()]}
    return to_message(rpc.request, subject | options)


def plain(answer):
    """What a call of any kind has answered, without its time."""
    if isinstance(answer, list):
        return list(map(plain, answer))
    return answer.tolist() if hasattr(answer, "tolist") else answer.to_dict() | {"seconds": None}


def start_call(channel, name, questions=QUESTIONS, **settings):
    """Start a call as a client in any language would, with no retries. `finish` waits for it."""
    rpc, request = RPCS[name], request_of(name, questions).SerializeToString()
    # On the wire, a single response is a stream of one.
    method = channel.unary_stream(f"/{SERVICE.full_name}/{name}", response_deserializer=rpc.response.FromString)
    return method(request, **settings)


def finish(call):
    """Wait for a call's end, and return its status code."""
    with suppress(grpc.RpcError):
        list(call)
    return call.code()


def scrape(server):
    connection = HTTPConnection(server.metrics_port.address, timeout=30)
    connection.request("GET", "/metrics")
    families = text_string_to_metric_families(connection.getresponse().read().decode())
    connection.close()
    return {(s.name.removeprefix("quakeslope_"), *s.labels.values()): s.value for f in families for s in f.samples}


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never came about"
        time.sleep(0.01)


class ServerProcess(subprocess.Popen):
    """`quakeslope serve`, warm, for a `with` block. `launcher` is a command that runs it."""

    def __init__(self, *options, launcher=(), **environment):
        command = [*launcher, sys.executable, "-m", "quakeslope_cli", "serve", "--address", FREE_PORT, *options]
        environment = os.environ | {name: str(value) for name, value in environment.items()}
        super().__init__(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, env=environment)
        self.lines = []
        self._listener = threading.Thread(target=self.lines.extend, args=(self.stderr,), daemon=True)
        self._listener.start()

    def log(self):
        if self.poll() is not None:
            self._listener.join(10)
        return [json.loads(line) for line in self.lines]

    def __enter__(self):
        try:
            line = self.stdout.readline()
            assert line.startswith("Serving on 127.0.0.1:"), self._listener.join(5) or self.lines
        except BaseException:
            self.kill()
            raise
        self.address = line.split()[-1]
        return self

    def __exit__(self, *exception):
        self.kill()
        self._listener.join(10)
        super().__exit__(*exception)
