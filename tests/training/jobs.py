"""Small training jobs, and the command line, for tests."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import cache

import numpy as np

from quakeslope._models import commands
from quakeslope_training.families.candidates import fit
from quakeslope_training.families.config import Candidate
from quakeslope_training.families.design import design
from quakeslope_training.families.family import FAMILIES
from tests.problems import uniform_slope

SHAKEN = uniform_slope(
    earthquake={"kh": 0.2, "wave": {"frequency": 3, "shear_velocity": 120, "amplification": 1.4}},
    random_variables=[{"parameter": "soil.cohesion", "distribution": "lognormal", "mean": 15, "cov": 0.3}],
)
PLANE, QUADRATIC = ({"kind": "polynomial", "degree": degree} for degree in (1, 2))
NETWORK = {"kind": "network", "layers": [12], "steps": 1500}


def config(*candidates, **more):
    return {"points": 200, "test_points": 20, "candidates": list(candidates), **more}


def train(*candidates, scheduler=None, progress=None, **more):
    (report,) = commands.train("bishop", config(*candidates, **more), scheduler, progress)
    return report


@cache
def useless_model():
    """A sound file that always predicts Fs = strength."""
    family = FAMILIES["bishop"]
    terms = design(family, 100, 0, 0, all_shaken=False)
    return fit(family, Candidate(**PLANE), {**terms, "fs": terms["strength"]}, 0, lambda done, total: None).content


def with_damaged_weight(content):
    import onnx

    proto = onnx.load_from_string(content)
    tensor = max(proto.graph.initializer, key=lambda tensor: np.prod(tensor.dims))
    weights = onnx.numpy_helper.to_array(tensor).copy()
    weights.flat[np.abs(weights).argmax()] *= -1
    tensor.CopyFrom(onnx.numpy_helper.from_array(weights, tensor.name))
    return proto.SerializeToString()


def start_training(folder, settings, *options):
    (path := folder / "config.json").write_text(json.dumps(settings))
    command = [sys.executable, "-m", "quakeslope_cli", "train", "--family", "bishop", "--config", path, *options]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never came about"
        time.sleep(0.02)


@contextmanager
def mlflow_server(folder, backend=None):
    """A real tracking server on loopback, which keeps the files itself. Yields its URI."""
    import requests

    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    command = [sys.executable, "-m", "mlflow", "server", "--host", "127.0.0.1", "--port", str(port), "--workers", "1"]
    backend = backend or f"sqlite:///{folder}/remote.db"
    command += ["--backend-store-uri", backend, "--artifacts-destination", f"{folder}/files"]
    quiet = {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false", "MLFLOW_DISABLE_TELEMETRY": "true"}
    log = (folder / "server.log").open("w")
    with log, subprocess.Popen(command, stdout=log, stderr=log, env=os.environ | quiet, process_group=0) as server:

        def answers():
            assert server.poll() is None, (folder / "server.log").read_text()
            try:
                return requests.get(f"http://127.0.0.1:{port}/health", timeout=5).ok
            except requests.RequestException:
                time.sleep(0.2)

        try:
            until(answers)
            yield f"http://127.0.0.1:{port}"
        finally:
            os.killpg(server.pid, 9)
