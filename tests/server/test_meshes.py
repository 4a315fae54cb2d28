"""A seepage program's mesh crosses the wire whole, and gets the local answer."""

import json

import pytest

import quakeslope as qs
from quakeslope._service.rpcs import RPCS
from tests.problems import seepage_problem
from tests.server.serving import UNIT


@pytest.fixture(scope="module")
def meshed():
    return seepage_problem(20_000) | {"random_variables": [], "correlations": []}


def test_a_mesh_gets_the_local_answer(client, meshed, monkeypatch):
    received = []
    monkeypatch.setattr(RPCS["Analyze"], "function", lambda problem: received.append(problem) or qs.analyze(problem))
    remote, local = client.analyze(meshed), qs.analyze(meshed)
    assert (remote.factor_of_safety, remote.surface) == (local.factor_of_safety, local.surface)
    assert qs.load(received[0]) == qs.load(meshed)


def test_a_table_may_name_a_mesh_or_hold_it(client, meshed, tmp_path):
    (path := tmp_path / "dam.json").write_text(json.dumps(meshed, indent=4), encoding="utf-8")
    table = [UNIT | {"id": "named", "problem": str(path)}, UNIT | {"id": "held", "problem": meshed}]
    rows = client.hazard(table).rows
    assert rows == qs.hazard(table).rows
    factors = [row.factor_of_safety for row in rows]
    assert None not in factors
    assert factors[:5] == factors[5:]
