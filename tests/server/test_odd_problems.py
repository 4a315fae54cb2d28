"""Whatever is sent gets a finite answer or a named refusal.

For a longer run, with every index of the kernels checked:

    ODD_PROBLEMS=10000 NUMBA_BOUNDSCHECK=1 pytest tests/server/test_odd_problems.py
"""

import json
import os
from collections import Counter
from random import Random

import grpc
import pytest
import yaml

import quakeslope as qs
from quakeslope._service.rpcs import RPCS
from quakeslope_proto.convert import to_data
from quakeslope_proto.status import to_error
from quakeslope_server.warming import warm_rest
from quakeslope_solvers.methods import METHODS
from tests.server.odd import odd_number, odd_problem
from tests.server.serving import SPREAD, UNIT, start_call

SEEDS = range(int(os.environ.get("ODD_PROBLEMS", 1000)))
HANG_SECONDS = 120


def odd_question(seed):
    """An RPC, its arguments and its options. The slower kinds are the rarer."""
    random, problem = Random(f"question {seed}"), odd_problem(seed)
    few = {"samples": 4, "threshold": odd_number(random) if random.random() < 0.2 else 1}
    unit = UNIT | {random.choice(["height", "angle", "cohesion", "friction_angle", "ru"]): odd_number(random)}
    questions = [
        (70, "Analyze", problem, {}),
        (8, "EstimateReliability", problem, few),
        (4, "FindYieldCoefficient", problem, {}),
        (6, "GetScalingFactors", problem, {"source": random.choice(["surrogate", "exact", "chart"])}),
        (2, "EstimateFragility", problem, few | {"kh": [0, odd_number(random)]}),
        (4, "AssessHazard", [unit | SPREAD | {"cohesion_cov": odd_number(random)}], {"samples": 2}),
    ]
    if "surface" in problem:  # where hundreds of solves cost little
        questions += [
            (4, "StreamReliability", problem, {"estimator": "form"}),
            (2, "StreamReliability", problem, {"estimator": "joint_distribution"}),
            (2, "StreamReliability", problem, {"estimator": "rare_event", "samples": 500}),
            (2, "StreamReliability", problem, {"samples": 16, "consequences": 2, "sampling": "sobol"}),
            (2, "AnalyzeSensitivity", problem, few | {"samples": 64}),
        ]
    _, name, subject, options = random.choices(questions, [weight for weight, *_ in questions])[0]
    return name, [subject], options


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml, value)) + "]"
    return repr(value) if isinstance(value, float) else json.dumps(value)


WRITERS = {
    "json": json.dumps,
    "toml": lambda problem: "\n".join(f"{key} = {toml(value)}" for key, value in problem.items()),
    "yaml": lambda problem: yaml.safe_dump(json.loads(json.dumps(problem)), default_flow_style=True),
}


def loaded(source):
    try:
        return qs.load(source)
    except qs.ProblemError as error:
        return [field for field, _ in error.violations]


@pytest.mark.parametrize("suffix", WRITERS)
def test_an_odd_file_is_read_or_refused_as_its_mapping_is(suffix, tmp_path):
    path, accepted = tmp_path / f"odd.{suffix}", Counter()
    for seed in (seed for seed in SEEDS if Random(-seed - 1).choice(list(WRITERS)) == suffix):
        path.write_text(WRITERS[suffix](problem := odd_problem(seed)))
        expected = loaded(problem)
        assert loaded(path) == expected, seed
        accepted[isinstance(expected, qs.Problem)] += 1
    assert min(accepted[True], accepted[False]) > accepted.total() / 5


def outcome(channel, seed):
    name, arguments, options = odd_question(seed)
    call = start_call(channel, name, {name: (arguments, options)}, timeout=HANG_SECONDS)
    try:
        results = [response.result for response in call if response.HasField("result")]
    except grpc.RpcError:
        error = to_error(call)
        named = isinstance(error, qs.NoSolutionError) or (error and error.field)
        return "refused" if named else f"{call.code().name} from {name}"
    for result in results:
        RPCS[name].result._checked(to_data(result))  # a record takes no NaN or infinity
    return "answered" if results else f"nothing from {name}"


def test_an_odd_request_gets_a_finite_answer_or_a_named_refusal(channel):
    warm_rest()
    outcomes = {seed: outcome(channel, seed) for seed in SEEDS}
    assert {seed: what for seed, what in outcomes.items() if what not in ("answered", "refused")} == {}
    answered = [odd_problem(seed) for seed in SEEDS if outcomes[seed] == "answered"]
    assert len(SEEDS) / 5 < len(answered) < len(SEEDS) * 4 / 5
    assert {problem.get("method", "bishop") for problem in answered} == set(METHODS)
    assert any(problem.get("search", {}).get("shape") == "polyline" for problem in answered)
