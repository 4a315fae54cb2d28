"""The service gives what the library gives."""

import pytest

import quakeslope as qs
from quakeslope._service.rpcs import RPCS
from quakeslope._version import versions
from quakeslope_proto.convert import to_message
from quakeslope_proto.v1 import reliability_pb2, service_pb2
from tests.problems import rootless_cut, workload
from tests.server.serving import ENDLESS_QUESTIONS, QUESTIONS, plain


def test_every_rpc_has_its_questions():
    assert set(QUESTIONS) == set(RPCS)
    assert set(ENDLESS_QUESTIONS) == {name for name, rpc in RPCS.items() if rpc.reports_progress}


@pytest.mark.parametrize("name", QUESTIONS)
def test_every_answer_equals_that_in_process(client, name):
    function, (arguments, options) = RPCS[name].function.__name__, QUESTIONS[name]
    local, remote = (getattr(answerer, function)(*arguments, **options) for answerer in (qs, client))
    assert type(remote) is type(local)
    assert plain(remote) == plain(local)
    if arguments and function != "evaluate":  # a report needs to know what was asked, and who answered
        there, here = (remote[-1], local[-1]) if function == "analyze_batch" else (remote, local)
        assert vars(there._origin) == vars(here._origin) | {"server": versions()}


@pytest.mark.parametrize("function", ["analyze", "yield_coefficient"])
@pytest.mark.parametrize("wave", [None, {"frequency": 2, "shear_velocity": 150}], ids=["static", "wave"])
def test_exact_answers_equal_those_in_process(client, function, wave):
    problem = workload("layered") | {"earthquake": {"kh": 0.12, "wave": wave}}
    assert getattr(client, function)(problem) == getattr(qs, function)(problem)


def test_exact_monte_carlo_equals_that_in_process(client):
    options = {"samples": 500, "seed": 2**63 - 1, "estimator": "exact", "threshold": 1.2}
    local = qs.reliability(workload("layered"), **options)
    updates = []
    for progress in (None, updates.append):
        remote = client.reliability(workload("layered"), **options, progress=progress)
        assert remote.model_copy(update={"seconds": local.seconds}) == local
    assert local.failures > 0
    assert isinstance(updates[-1], qs.Progress)
    assert updates[-1].done == updates[-1].total


@pytest.mark.parametrize("threshold", [0.5, 1.3], ids=["none fails", "some fail"])
def test_the_rootless_shares_equal_those_in_process(client, threshold):
    local, remote = (answerer.reliability(rootless_cut(), 30, threshold=threshold) for answerer in (qs, client))
    assert local.rootless.share_of_samples > 0
    assert (remote.rootless, remote.warnings) == (local.rootless, local.warnings)


def test_the_same_seed_gives_the_same_count_with_a_surrogate(client):
    options = {"samples": 20_000, "seed": 3, "estimator": "surrogate"}
    remote = client.reliability(workload("uniform"), **options)
    local = qs.reliability(workload("uniform"), **options)
    assert remote.failures == local.failures > 0
    assert remote.verification.model == local.verification.model


def test_options_left_out_of_a_request_take_their_defaults(stub):
    request = to_message(service_pb2.EstimateReliabilityRequest, {"problem": workload("uniform"), "samples": 50})
    result = stub.EstimateReliability(request).result
    assert (result.seed, result.threshold, result.estimator) == (0, 1, reliability_pb2.ESTIMATOR_EXACT)
