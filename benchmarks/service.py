"""What the service costs and how it bears load, against `quakeslope serve` in a process of its own (Linux).

python -m benchmarks.service [--samples 1e6] [--repeats 7] [--duration 600] [--only MEASURE ...]

These are wall times, so the machine should be idle. The exit status is 1 if a target is missed.
"""

import argparse
import os
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from random import Random
from statistics import median, quantiles

import quakeslope as qs
from benchmarks.timing import empty_home
from quakeslope._service.rpcs import RPCS
from tests.problems import workload
from tests.server.serving import QUESTIONS, ServerProcess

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
    yield f"ten times the samples: {ten:.2f} s over {one:.2f} s", ten / one, "<=", 11
    yield "peak memory of the server, MB", megabytes(server, "VmHWM"), "<=", 1000


def overhead(server, client, options):
    local, remote = (partial(answerer.reliability, PROBLEM, options.samples) for answerer in (qs, client))
    assert local().failures == remote().failures
    local, remote = in_turns(options.repeats, local, remote)
    yield f"a warm RPC over the call in process: {remote:.3f} s over {local:.3f} s", remote / local, "<=", 1.2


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
        yield f"{function}, four clients over one: {calls / four:.1f} over {calls / one:.1f} a s", one / four, ">=", 0.9


@contextmanager
def long_query(client, estimator):
    def progress(update):
        running.set()
        if ended.is_set():
            raise InterruptedError

    running, ended = threading.Event(), threading.Event()
    with ThreadPoolExecutor(1) as aside:
        query = aside.submit(client.reliability, PROBLEM, 10**9, estimator=estimator, progress=progress)
        try:
            assert running.wait(60)
            yield
            assert not query.done()
        finally:
            ended.set()


def fairness(server, client, options):
    def latencies():
        times = [1000 * seconds(lambda: client.analyze(PROBLEM)) for _ in range(20 * options.repeats)]
        return median(times), quantiles(times, n=20)[-1]

    idle, idle_tail = latencies()
    for estimator in ("surrogate", "exact"):
        with long_query(client, estimator):
            busy, tail = latencies()
        yield f"Analyze beside a long {estimator} query: {busy:.1f} ms over {idle:.1f} ms idle", busy / idle, "<=", 5
        yield f"  its 95th percentile: {tail:.1f} ms over {idle_tail:.1f} ms idle", tail / idle_tail, "<=", 5


def mixed_calls(samples):
    """(weight, (name, call)): a call takes a client and a `Random`, and says whether its answer was right."""

    def same(function, *arguments, **options):
        def answer(answerer):
            return getattr(answerer, function)(*arguments, **options).to_dict() | {"seconds": None}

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
    questions = [
        (RPCS[name].function.__name__, *question) for name, question in QUESTIONS.items() if name != "ListModels"
    ]
    return [
        *((5, same(function, *arguments, **options)) for function, arguments, options in questions),
        *((10, same("analyze", workload(name))) for name in ("uniform", "spencer", "rock")),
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
    yield f"wrong or failed calls of {SOAK_CLIENTS} clients in {options.duration:g} s: {dict(outcomes)}", bad, "<=", 0
    quarters = [median(memory[len(memory) * n // 4 : len(memory) * (n + 1) // 4]) for n in range(4)]
    shown = ", ".join(f"{quarter:.0f}" for quarter in quarters)
    growth = quarters[3] / quarters[1]
    yield f"memory, last quarter over second: {shown} MB; at most {max(memory):.0f}", growth, "<=", 1.1


MEASURES = {measure.__name__: measure for measure in (scale, overhead, throughput, fairness, soak)}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--samples", type=lambda text: int(float(text)), default=1_000_000, help="of a query")
    parser.add_argument("--repeats", type=int, default=7)
    parser.add_argument("--duration", type=float, default=30, help="of the soak, in s; the stated figure takes 600")
    parser.add_argument("--only", nargs="+", choices=MEASURES, default=MEASURES)
    options, missed = parser.parse_args(), False
    with empty_home():
        os.environ.pop("QUAKESLOPE_TOKEN", None)
        with ServerProcess("--warm", "all") as server, qs.Client(server.address) as client:
            client.reliability(PROBLEM, options.samples)  # trains its model
            for name in options.only:
                for what, value, side, target in MEASURES[name](server, client, options):
                    met = value <= target if side == "<=" else value >= target
                    missed |= not met
                    print(f"{value:8.2f}  {side} {target:<5g} {'ok    ' if met else 'MISSED'}  {what}", flush=True)
    return int(missed)


if __name__ == "__main__":
    raise SystemExit(main())
