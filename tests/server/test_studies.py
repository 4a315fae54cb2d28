"""Evaluate, AnalyzeBatch, the streams of progress, and a problem file as a request."""

import json
import math
import shutil
import subprocess

import grpc
import numpy as np
import pytest
from google.protobuf.json_format import Parse

import quakeslope as qs
from quakeslope._examples import EXAMPLES
from quakeslope._service import studies
from quakeslope._service.rpcs import RPCS, SERVICE
from quakeslope_cli import terminal
from quakeslope_cli.main import main
from quakeslope_proto.convert import to_data, to_message
from quakeslope_proto.status import to_error
from quakeslope_proto.v1.service_pb2 import AnalyzeBatchRequest, EvaluateRequest
from quakeslope_server.server import Server
from tests.problems import uniform_slope, workload
from tests.server.serving import FREE_PORT, QUESTIONS, plain

LAYERED = workload("layered")
BAD = LAYERED | {"earthquake": {"kh": -1}}
# Nothing drives a circle that is centred over level ground, until it is shaken.
LEVEL = {
    "section": {"ground": [[0, 0], [40, 0]], "base": -20, "layers": [{"material": "soil"}]},
    "materials": uniform_slope()["materials"],
    "surface": {"circle": {"x": 20, "y": 5, "radius": 10}},
}
TWINS = [name for name, rpc in RPCS.items() if rpc.streaming_twin]


def outcome(function, *arguments):
    try:
        return function(*arguments)
    except (qs.ProblemError, qs.NoSolutionError) as error:
        return error


def comparable(outcomes):
    return [(type(one), str(one)) if isinstance(one, Exception) else one for one in outcomes]


def refusal(method, request):
    with pytest.raises(grpc.RpcError) as caught:
        list(method(request))
    return to_error(caught.value)


def test_evaluate_in_several_calls_gives_the_numbers_of_the_library(client, monkeypatch):
    values, updates = qs.sample(LAYERED, 250, seed=3), []
    monkeypatch.setattr(studies, "MESSAGE_BYTES", 8 * len(values) * 100)
    for progress in (None, updates.append):
        np.testing.assert_array_equal(client.evaluate(LAYERED, values, progress=progress), qs.evaluate(LAYERED, values))
    done = [update.done for update in updates]
    assert (done, done[-1], {update.total for update in updates}) == (sorted(done), 250, {250})
    assert client.evaluate(LAYERED, {"clay.cohesion": []}).shape == (0,)


def test_a_sample_with_no_solution_is_nan(client):
    factors = client.evaluate(LEVEL, {"earthquake.kh": [0, 0.2]})
    assert math.isnan(factors[0])
    assert factors[1] == pytest.approx(qs.analyze(LEVEL | {"earthquake": {"kh": 0.2}}).factor_of_safety)


@pytest.mark.parametrize(
    "values",
    [
        {},
        {"clay.cohesoin": [1.0]},
        {"clay.cohesion": [1.0, math.nan]},
        {"clay.cohesion": [1.0, 2.0], "earthquake.kh": [0.1]},
    ],
    ids=str,
)
def test_bad_values_get_the_same_error_everywhere(values, client, stub):
    expected = outcome(qs.evaluate, LAYERED, values).violations
    assert outcome(client.evaluate, LAYERED, values).violations == expected
    columns = [{"parameter": name, "values": column} for name, column in values.items()]
    request = to_message(EvaluateRequest, {"problem": LAYERED, "values": columns})
    assert refusal(stub.Evaluate, request).violations == expected


@pytest.mark.parametrize(
    ("columns", "field"),
    [
        ([{"parameter": "earthquake.kh", "values": [0.1]}] * 2, "values[1].parameter"),
        ([{"values": [0.1]}], "values[0].parameter"),
        ([{"parameter": "earthquake.kh", "values": [0.1] * 500_001}], "values[0].values"),
    ],
    ids=["twice", "unnamed", "too many"],
)
def test_values_that_only_a_message_can_hold_are_refused(columns, field, stub):
    assert refusal(stub.Evaluate, to_message(EvaluateRequest, {"problem": LAYERED, "values": columns})).field == field


def test_a_batch_has_what_analyze_gives_or_raises_for_each_problem(client, monkeypatch):
    monkeypatch.setattr(studies, "MESSAGE_BYTES", 500)
    problems = [LAYERED, BAD, LEVEL, EXAMPLES["embankment"].path, "absent.toml", workload("rock"), LAYERED]
    expected = [outcome(qs.analyze, problem) for problem in problems]
    assert {type(one) for one in expected} == {qs.Analysis, qs.ProblemError, qs.NoSolutionError}
    for answerer in (qs, client):
        updates = []
        found = answerer.analyze_batch(iter(problems), progress=updates.append)
        assert comparable(found) == comparable(expected)
        assert (updates[-1].done, updates[-1].total) == (7, 7)
        assert found[3]._origin.problem == qs.load(problems[3])
        assert answerer.analyze_batch([]) == []
        assert outcome(answerer.analyze_batch, LAYERED).field == "problems"


def test_a_batch_is_streamed_in_order_and_a_bad_problem_does_not_end_it(stub, monkeypatch):
    monkeypatch.setattr(studies, "MESSAGE_BYTES", 1)
    replies = stub.AnalyzeBatch(to_message(AnalyzeBatchRequest, {"problems": [BAD, LEVEL, LAYERED]}))
    bad, level, good = (reply.result.outcomes[0] for reply in replies if reply.HasField("result"))
    assert [one.index for one in (bad, level, good)] == [0, 1, 2]
    assert [(one.field, one.description) for one in bad.faults] == list(outcome(qs.analyze, BAD).violations)
    assert level.no_solution == str(outcome(qs.analyze, LEVEL))
    assert good.analysis.factor_of_safety == qs.analyze(LAYERED).factor_of_safety
    assert not bad.HasField("analysis") and not level.HasField("analysis")


@pytest.mark.parametrize("count", [0, studies.MAX_PROBLEMS + 1])
def test_a_batch_of_none_or_too_many_is_refused(count, stub):
    assert refusal(stub.AnalyzeBatch, AnalyzeBatchRequest(problems=[{}] * count)).field == "problems"


def test_every_long_analysis_can_send_progress():
    assert all(rpc.streams or rpc.streaming_twin for rpc in RPCS.values() if rpc.reports_progress)


@pytest.mark.parametrize("name", TWINS)
def test_progress_comes_from_the_servers_own_stages(name, client):
    function, (arguments, options) = RPCS[name].function.__name__, QUESTIONS[name]
    here, there = set(), set()
    local = getattr(qs, function)(*arguments, **options, progress=lambda update: here.add(update.stage))
    remote = getattr(client, function)(*arguments, **options, progress=lambda update: there.add(update.stage))
    assert plain(remote) == plain(local)
    assert there and there <= here


def test_a_server_with_no_stream_for_an_analysis_still_answers(monkeypatch):
    older = {name: rpc for name, rpc in RPCS.items() if name != "StreamFragility"}
    monkeypatch.setattr("quakeslope_server.handlers.RPCS", older)
    arguments, options = QUESTIONS["EstimateFragility"]
    with Server(FREE_PORT) as server, qs.Client(server.address) as client:
        found = client.fragility(*arguments, **options, progress=lambda update: None)
    assert plain(found) == plain(qs.fragility(*arguments, **options))


@pytest.fixture
def command(capsys, monkeypatch):
    def run(*words):
        return main(["request", *map(str, words)]), *capsys.readouterr()

    monkeypatch.setattr(terminal, "prepare", lambda: None)  # which would take over this process's logging
    return run


@pytest.mark.parametrize("name", [name for name, one in EXAMPLES.items() if one.path.suffix == ".toml"])
def test_a_printed_request_holds_the_whole_problem(name, command):
    status, text, _ = command(EXAMPLES[name].path)
    assert status == 0
    assert qs.load(to_data(Parse(text, RPCS["Analyze"].request()).problem)) == qs.load(EXAMPLES[name].path)


def test_a_printed_request_has_its_options_and_users_text(command, stub, tmp_path):
    (file := tmp_path / "slope.json").write_text(json.dumps(problem := LAYERED | {"title": '边坡 "1"\x1b\x7f\x9b'}))
    _, text, _ = command(file, "--rpc", "estimatereliability", "--samples", "3e2", "--estimator", "exact", "--seed", 7)
    request = Parse(text, RPCS["EstimateReliability"].request())
    assert request.problem.title == problem["title"]
    assert stub.EstimateReliability(request).result.mean_fs == qs.reliability(problem, 300, 7, "exact").mean_fs


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--rpc ListModels", "rpc: 'ListModels' is not an RPC that takes one problem"),
        ("--samples 10", "samples: Analyze has no such option"),
        ("--rpc EstimateFragility --estimator form", "estimator: 'form' cannot serve"),
    ],
)
def test_a_request_that_could_not_be_answered_is_not_printed(words, message, command):
    status, text, error = command(EXAMPLES["embankment"].path, *words.split())
    assert (status, text, error[: len(message)]) == (2, "", message)


@pytest.mark.skipif(not shutil.which("grpcurl"), reason="needs grpcurl")
def test_grpcurl_takes_a_printed_request(command, address):
    path = EXAMPLES["embankment"].path
    words = ["grpcurl", "-plaintext", "-d", "@", address, f"{SERVICE.full_name}/Analyze"]
    reply = subprocess.run(words, input=command(path)[1], capture_output=True, text=True, check=True)
    assert json.loads(reply.stdout)["result"]["factor_of_safety"] == qs.analyze(path).factor_of_safety
