"""Supports, loads, seepage and further strengths get the local answer over gRPC, and the local refusal."""

import pytest

import quakeslope as qs
from quakeslope._examples import EXAMPLES
from quakeslope_proto.v1 import problem_pb2
from tests.displacement import shaking
from tests.features import FEATURES, Site, normal, short_grid, wedge
from tests.library.test_feature_analyses import CALLS, RANDOM
from tests.server.serving import UNIT


def comparable(result):
    return result.model_dump(exclude={"seconds", "exact_solves"})


@pytest.mark.parametrize("feature", FEATURES)
def test_each_feature_crosses_the_wire(client, feature):
    problem = Site(1).add(feature).problem(random_variables=[normal("section.water_rise", 0, 1)])
    assert comparable(client.analyze(problem)) == comparable(qs.analyze(problem))
    assert client.reliability(problem, 50).mean_fs == qs.reliability(problem, 50).mean_fs


@pytest.mark.parametrize("call", [call for call in CALLS if call != "evaluate"])
def test_each_call_gets_the_local_answer_or_refusal(client, call):
    problem = wedge() | {"random_variables": RANDOM}
    assert comparable(CALLS[call](client, problem)) == comparable(CALLS[call](qs, problem))
    with pytest.raises(qs.ProblemError, match="has no pressure at") as caught:
        CALLS[call](client, short_grid() | {"random_variables": RANDOM})
    assert caught.value.field == "section.pore_pressure_grid"


def test_a_grid_that_misses_a_base_fails_its_own_unit_alone(client):
    table = [UNIT | {"id": "short", "problem": short_grid()}, UNIT | {"id": "whole", "problem": wedge(passive=True)}]
    rows = client.hazard(table, strength_reduction=0.1).rows
    assert rows == qs.hazard(table, strength_reduction=0.1).rows
    assert "has no pressure at" in rows[0].error
    assert rows[-1].factor_of_safety


def test_random_fields_cross_the_wire(client):
    problem = qs.load(EXAMPLES["uneven"].path)
    remote, local = (caller.reliability(problem, 400, 3, consequences=5) for caller in (client, qs))
    assert comparable(remote) == comparable(local)
    assert len(remote.failing_samples) == 3
    assert client.fragility(problem, [0.02], 100).failures == qs.fragility(problem, [0.02], 100).failures
    with pytest.raises(qs.ProblemError, match="cannot take random fields"):
        client.reliability(problem, estimator="form")


def test_a_long_suite_of_records_crosses_the_wire_and_no_request_names_a_file(client):
    problem = shaking.wedge(std=0.03, model="decoupled", period=0.2, records=shaking.suite(8, seconds=60))
    remote, local = (answerer.fragility(problem, [0.2, 0.5], 50, limit=0.1) for answerer in (client, qs))
    assert remote.to_dict() | {"seconds": 0} == local.to_dict() | {"seconds": 0}
    for message in (problem_pb2.ScaledRecord, problem_pb2.HazardCurve):
        assert "file" not in message.DESCRIPTOR.fields_by_name
