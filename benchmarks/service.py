"""What the service costs and how it bears load, against `quakeslope serve` in a process of its own (Linux).

python -m benchmarks.service [--samples 1e6] [--repeats 7] [--duration 600] [--only MEASURE ...] [--surveyed FILE]

These are wall times, so the machine should be idle. The exit status is 1 if a call of the soak is wrong or fails.
"""

import argparse
import multiprocessing
import os
import time
from collections import Counter
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from random import Random
from statistics import median

import quakeslope as qs
from benchmarks.timing import empty_home
from quakeslope._service.rpcs import RPCS
from tests.hard_sections import surveyed
from tests.problems import workload
from tests.server.serving import POLYLINES, QUESTIONS, SHAKEN, UNIT, ServerProcess, plain
from tests.server.stores import SITE

PROBLEM = workload("layered")
SOAK_CLIENTS = 16


def seconds(call):
    started = time.perf_counter()
    call()
    return time.perf_counter() - started


def in_turns(repeats, *calls):
    """The median time of each call. They take turns, so that a slow spell hits them all."""
    return map(median, zip(*([seconds(call) for call in calls] for _ in range(repeats)), strict=True))


def megabytes(server, key):
    lines = Path(f"/proc/{server.pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(key)) * 1024 / 1e6


def scale(server, client, options):
    """First, so that the peak of memory is this measure's and the training's alone."""
    queries = (partial(client.reliability, PROBLEM, n * options.samples) for n in (1, 10))
    one, ten = in_turns(max(options.repeats // 2, 1), *queries)
    yield f"ten times the samples: {ten:.2f} s over {one:.2f} s", ten / one
    yield "peak memory of the server, MB", megabytes(server, "VmHWM")


def overhead(server, client, options):
    local, remote = (partial(answerer.reliability, PROBLEM, options.samples) for answerer in (qs, client))
    assert local().failures == remote().failures
    local, remote = in_turns(options.repeats, local, remote)
    yield f"a warm RPC over the call in process: {remote:.3f} s over {local:.3f} s", remote / local


def throughput(server, client, options):
    def share_out(clients, function, arguments, calls):
        def work(_):
            with qs.Client(server.address) as own:
                for _ in range(calls // clients):
                    getattr(own, function)(*arguments)

        with ThreadPoolExecutor(clients) as threads:
            list(threads.map(work, range(clients)))

    for question in [("reliability", (PROBLEM, options.samples), 8), ("analyze", (PROBLEM,), 200)]:
        one, four = in_turns(max(options.repeats // 2, 1), *(partial(share_out, n, *question) for n in (1, 4)))
        function, _, calls = question
        yield f"{function}, four clients over one: {calls / four:.1f} over {calls / one:.1f} a s", one / four


def slow_queries(detailed):
    """By name: how many run at once, and a call that takes a client and its own number."""

    def exact(problem, samples=100_000):
        return lambda client, n: client.reliability(problem, samples, n, "exact")

    def first_query(client, n):
        return client.reliability(unseen(), 10**6, estimator="surrogate")

    def unseen():
        return PROBLEM | {"section": PROBLEM["section"] | {"base": Random().uniform(-9, -7)}}

    soil = SITE | {"surface": None}
    field = {"field": {"correlation": "exponential", "scale_x": 20, "scale_y": 2}}
    in_fields = PROBLEM | {"random_variables": [PROBLEM["random_variables"][0] | field], "correlations": []}
    cohesion = {"parameter": f"{detailed['materials'][0]['name']}.cohesion", "distribution": "lognormal"}
    uncertain = detailed | {"random_variables": [cohesion | {"mean": 15, "cov": 0.3}]}
    units = [UNIT | {"id": str(n), "height": 10 + n / 1000} for n in range(4000)]
    return {
        "exact horn": (4, exact(workload("rock"))),
        "exact Bishop": (4, exact(PROBLEM, 10**7)),
        "exact Spencer on polylines": (4, exact(POLYLINES, 2000)),
        "exact variational": (4, exact(soil | {"method": "variational"}, 10**7)),
        "exact in random fields": (4, exact(in_fields)),
        "screened": (4, lambda client, n: client.reliability(PROBLEM, 10**9, n)),
        "first queries, which train": (4, first_query),
        "joint distribution of a horn": (
            4,
            lambda client, n: client.reliability(workload("rock"), estimator="joint_distribution"),
        ),
        "displacement": (4, lambda client, n: client.displacement(SHAKEN, seed=n, estimator="exact")),
        "hazard table": (4, lambda client, n: client.hazard(units)),
        "batch": (4, lambda client, n: client.analyze_batch([PROBLEM] * 2000)),
        "analyze, surveyed": (4, lambda client, n: client.analyze(detailed)),
        "one analyze, surveyed": (1, lambda client, n: client.analyze(detailed)),
        "one reliability, surveyed": (1, lambda client, n: client.reliability(uncertain)),
    }


def keep_asking(address, detailed, name, ready):
    """In a process of its own, so that the work of these clients does not slow the one that is timed."""
    count, call = slow_queries(detailed)[name]

    def ask(number):
        with qs.Client(address) as client:
            while True:
                call(client, number)

    with ThreadPoolExecutor(count) as threads:
        asking = [threads.submit(ask, number) for number in range(count)]
        ready.set()
        (ended, *_), _ = wait(asking, return_when=FIRST_EXCEPTION)
        print(f"{name}: {ended.exception()!r}", flush=True)
        os._exit(1)


@contextmanager
def beside(server, detailed, name):
    spawning = multiprocessing.get_context("spawn")
    callers = spawning.Process(target=keep_asking, args=(server.address, detailed, name, ready := spawning.Event()))
    callers.start()
    try:
        assert ready.wait(60)
        time.sleep(1)
        yield
        assert callers.is_alive()
    finally:
        callers.kill()
        callers.join()


def fairness(server, client, options):
    """Each figure is a latency beside the slow queries, over the same on the idle server just before."""
    small = {
        "Analyze": partial(client.analyze, PROBLEM),
        "5,000 exact samples": partial(client.reliability, PROBLEM, 5000, estimator="exact"),
        "100,000 screened": partial(client.reliability, PROBLEM),
        "ListModels": client.models,
    }

    def latencies():
        rounds = [[seconds(call) for call in small.values()] for _ in range(3 * options.repeats)]
        return [(median(times), max(times)) for times in zip(*rounds, strict=True)]

    detailed = qs.load(options.surveyed or surveyed(2000)).to_dict()
    for name in (name for name in slow_queries(detailed) if options.beside in name):
        time.sleep(1)
        idle = [usual for usual, _ in latencies()]
        with beside(server, detailed, name):
            busy = latencies()
        ratios = [(usual / alone, worst / alone) for (usual, worst), alone in zip(busy, idle, strict=True)]
        each = (
            f"{what} {usual:.1f}, at worst {worst:.1f} ({1000 * alone:.0f} ms)"
            for what, (usual, worst), alone in zip(small, ratios, idle, strict=True)
        )
        yield f"beside {name}: {'; '.join(each)}", max(usual for usual, _ in ratios)


def mixed_calls(samples):
    """(weight, (name, call)): a call takes a client and a `Random`, and says whether its answer was right."""

    def same(function, *arguments, **options):
        def answer(answerer):
            return plain(getattr(answerer, function)(*arguments, **options))

        expected = answer(qs)
        return function, lambda client, random: answer(client) == expected

    def screened(problem, samples, estimator):
        expected = qs.reliability(problem, samples, estimator=estimator).failures

        def right(client, random):
            return client.reliability(problem, samples, estimator="surrogate").failures == expected

        return "screened", right

    def listed(client, random):
        """First queries add to the list, so only the models that it began with are known."""
        return first_models <= {model.name for model in client.models().models}

    def first_query(client, random):
        problem = PROBLEM | {"section": PROBLEM["section"] | {"base": random.uniform(-9, -7)}}  # so it has no model
        return len({client.reliability(problem, 5000, estimator=name).failures for name in ("surrogate", "exact")}) == 1

    def refused(client, random):
        with suppress(qs.ProblemError):
            return not client.reliability(PROBLEM | {"random_variables": []})
        return True

    def abandoned(client, random):
        def give_up(update):
            raise InterruptedError

        with suppress(InterruptedError):
            return not client.reliability(PROBLEM, 10**9, estimator="exact", progress=give_up)
        return True

    first_models = {model.name for model in qs.models().models}
    heard = {"progress": lambda update: None}  # which makes the client use a stream
    questions = [
        (RPCS[name].function.__name__, arguments, options | (heard if RPCS[name].streams else {}))
        for name, (arguments, options) in QUESTIONS.items()
        if name != "ListModels"
    ]
    return [
        *((5, same(function, *arguments, **options)) for function, arguments, options in questions),
        *((10, same("analyze", workload(name))) for name in ("uniform", "spencer", "rock")),
        (2, same("analyze_batch", [PROBLEM | {"earthquake": {"kh": n / 200}} for n in range(50)])),
        (2, same("evaluate", PROBLEM, qs.sample(PROBLEM, 5000))),
        (3, same("scaling_factors", workload("rock"), model_version=0)),
        *((5, screened(workload(name), 20_000, "exact")) for name in ("uniform", "layered")),
        (2, screened(PROBLEM, samples, "surrogate")),
        (0.5, ("first query", first_query)),
        *((3, (call.__name__, call)) for call in (listed, refused, abandoned)),
    ]


def soak(server, client, options):
    weights, calls = zip(*mixed_calls(options.samples), strict=True)
    end = time.monotonic() + options.duration

    def work(seed):
        random, outcomes = Random(seed), Counter()
        with qs.Client(server.address, timeout=300) as own:
            while time.monotonic() < end:
                name, call = random.choices(calls, weights)[0]
                try:
                    outcomes["right" if call(own, random) else f"wrong {name}"] += 1
                except qs.ServiceError as error:
                    outcomes[error.code.name] += 1
        return outcomes

    with ThreadPoolExecutor(SOAK_CLIENTS) as threads:
        clients, memory = threads.map(work, range(SOAK_CLIENTS)), []
        while time.monotonic() < end:
            time.sleep(0.1)
            memory.append(megabytes(server, "VmRSS"))
        outcomes = sum(clients, Counter())
    bad = outcomes.total() - outcomes["right"]
    yield f"wrong or failed calls of {SOAK_CLIENTS} clients in {options.duration:g} s: {dict(outcomes)}", bad
    options.failed = bad > 0
    quarters = [median(memory[len(memory) * n // 4 : len(memory) * (n + 1) // 4]) for n in range(4)]
    shown = ", ".join(f"{quarter:.0f}" for quarter in quarters)
    growth = quarters[3] / quarters[1]
    yield f"memory, last quarter over second: {shown} MB; at most {max(memory):.0f}", growth


MEASURES = {measure.__name__: measure for measure in (scale, overhead, throughput, fairness, soak)}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--samples", type=lambda text: int(float(text)), default=1_000_000, help="of a query")
    parser.add_argument("--repeats", type=int, default=7)
    parser.add_argument("--duration", type=float, default=30, help="of the soak, in s; the stated figure takes 600")
    parser.add_argument("--only", nargs="+", choices=MEASURES, default=MEASURES)
    parser.add_argument("--beside", default="", help="measure fairness only beside the queries with this in their name")
    parser.add_argument("--surveyed", help="a detailed problem (default: a generated one of 2,000 points)")
    options = parser.parse_args(namespace=argparse.Namespace(failed=False))
    with empty_home():
        os.environ.pop("QUAKESLOPE_TOKEN", None)
        with ServerProcess("--warm", "all") as server, qs.Client(server.address) as client:
            client.reliability(PROBLEM, options.samples)  # trains its model
            for name in options.only:
                for what, value in MEASURES[name](server, client, options):
                    print(f"{value:8.2f}  {what}", flush=True)
    return int(options.failed)


if __name__ == "__main__":
    raise SystemExit(main())
