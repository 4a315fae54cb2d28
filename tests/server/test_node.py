"""A client that knows only the .proto files gets Python's numbers. `make test` installs what it needs."""

import json
import os
import secrets
import shutil
import subprocess
from pathlib import Path

import pytest

import quakeslope as qs
from quakeslope_server.server import Server
from tests.problems import DATA, workload
from tests.server.serving import FREE_PORT

EXAMPLE = Path(__file__).parents[2] / "examples" / "node"

pytestmark = pytest.mark.skipif(
    not (shutil.which("node") and (EXAMPLE / "node_modules").exists()), reason="needs Node.js, and `npm install`"
)


def node(*arguments, **environment):
    command = ["node", EXAMPLE / "client.js", *arguments]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment, timeout=120)


@pytest.mark.parametrize("name", ["layered", "uniform"])
def test_node_gets_the_same_numbers(name, tmp_path):
    token, path = secrets.token_hex(), DATA / "workloads" / f"{name}.json"
    (tmp_path / "token").write_text(token)
    with Server(FREE_PORT, token_file=tmp_path / "token") as server:
        done = node(server.address, path, "--samples", "1e3", "--seed", "7", QUAKESLOPE_TOKEN=token)
    assert done.returncode == 0, done.stderr
    answers = json.loads(done.stdout)
    analysis, reliability = qs.analyze(path), qs.reliability(path, samples=1000, seed=7)
    assert answers["analysis"]["factor_of_safety"] == analysis.factor_of_safety
    assert [(p["x"], p["y"]) for p in answers["analysis"]["surface"]["points"]] == list(analysis.surface.points)
    for key in ("failure_probability", "failures", "samples", "unsolved", "mean_fs", "std_fs", "reliability_index"):
        assert answers["reliability"][key] == getattr(reliability, key)
    assert answers["reliability"]["confidence_interval"] == reliability.confidence_interval._asdict()


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"earthquake": {"khh": 0.2}}, "earthquake.khh: this key is not known"),
        ({"method": "bishp"}, "bishp is not known"),
        ({"earthquake": {"kh": None}}, "earthquake.kh: null is not a value"),
        ({"earthquake": {"kh": 196}}, "INVALID_ARGUMENT: earthquake.kh: 196.0 is outside"),
    ],
)
def test_node_passes_no_fault_over(address, tmp_path, change, said):
    (tmp_path / "bad.json").write_text(json.dumps(workload("layered") | change))
    done = node(address, tmp_path / "bad.json")
    assert (done.returncode, done.stdout) == (1, "")
    assert said in done.stderr
