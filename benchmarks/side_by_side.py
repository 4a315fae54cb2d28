"""Time quakeslope beside pyslope, xslope and pyslammer, in CPU time on one worker. `make bench` runs this.

The sides take turns, round by round, so that a busy machine slows both. Each time is the median of the rounds.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from statistics import median

import quakeslope as qs
from benchmarks.blocks import displacement_lines
from benchmarks.floor import shares_of_a_query
from benchmarks.timing import ONE_THREAD, empty_home, timed, whole_process, workers
from quakeslope_solvers.strata import paint
from tests.problems import case, workload

PEERS = Path(__file__).parent / "peers"
MILLION = 1_000_000
FIRST_QUERY = """
import sys, time
import quakeslope as qs, quakeslope._engine.surrogate, quakeslope_training.registry
import quakeslope_training.site.by_surfaces, quakeslope_solvers.slices.solver
import mlflow.store.tracking.sqlalchemy_store, mlflow.store.model_registry.sqlalchemy_store
print(time.process_time())
for seed in range(4):
    start = time.process_time()
    qs.reliability(sys.argv[1], samples=1_000_000, seed=seed, estimator="surrogate")
    print(time.process_time() - start)
"""


class Peers:
    def __init__(self, python):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        self.process = subprocess.Popen([python, PEERS / "answer.py"], env=os.environ | ONE_THREAD, **pipes)

    def __call__(self, *job):
        print(json.dumps(job), file=self.process.stdin, flush=True)
        return json.loads(self.process.stdout.readline())


def query(name, seed=0, samples=MILLION, estimator="surrogate"):
    return qs.reliability(workload(name), samples=samples, seed=seed, estimator=estimator)


def line(work, measured):
    print(f"| {work} | {measured} |", flush=True)


def agree(what, ours, theirs, tolerance, noise=1e-4):
    """Ours may be lower: a better search, or a search for every sample, finds lower surfaces."""
    if not theirs * (1 - tolerance) <= ours <= theirs + noise:
        sys.exit(f"The answers differ, so times mean nothing. {what}: {ours:.4f} against {theirs:.4f}.")
    return f"Fs {ours:.4f} against {theirs:.4f}"


def searches(acads):
    """Each call checks the problem, compiles its geometry, searches, and builds the whole result."""
    for _ in range(50):
        paint.cache_clear()
        fs = qs.analyze(acads).factor_of_safety
    return fs


def warm(peers, rounds):
    acads, seconds, solves = case("acads-1a")["problem"], defaultdict(list), defaultdict(list)
    circle = qs.analyze(workload("spencer")).surface.circle
    searches(acads), query("layered"), query("spencer")
    fs = {}
    for turn in range(rounds):
        turns = {
            "pyslope": peers("pyslope"),
            "search": timed(searches, acads),
            "fixed": peers("xslope_samples", (circle.x, circle.y, circle.radius), 300),
            "exact": timed(query, "spencer", turn, 10_000, "exact"),
            **{name: timed(query, name, turn) for name in ("layered", "spencer")},
            **({"xslope": peers("xslope")} if turn % 3 == 0 else {}),
        }
        for name, (fs[name], taken) in turns.items():
            seconds[name].append(taken)
        for name in ("layered", "spencer"):
            solves[name].append(fs[name].exact_solves)
    took = {name: median(values) for name, values in seconds.items()}

    search = took["search"] / 50
    for peer in ("pyslope", "xslope"):
        answers = agree(peer, fs["search"], fs[peer], 0.005)
        measured = f"{1e3 * search:.1f} ms against {took[peer]:.2f} s: {took[peer] / search:,.0f} times; {answers}"
        line(f"one Bishop search of ACADS 1(a), against {peer}", measured)
    ours, theirs = 10_000 / took["exact"], 300 / took["fixed"]
    answers = agree("mean Fs", fs["exact"].mean_fs, fs["fixed"], 0.02, noise=0.005)  # both means are of samples
    measured = f"{ours:,.0f} a second against {theirs:.0f}: {ours / theirs:.0f} times; mean {answers}"
    line("`exact` on spencer, against xslope on one circle", measured)
    for name in ("layered", "spencer"):
        share = f"{median(solves[name]) / MILLION:.2%} solved, at most {max(solves[name]) / MILLION:.2%}"
        measured = f"{took[name]:.2f} s: {took[name] / took['pyslope']:.2f} pyslope searches; {share}"
        line(f"a million verified samples, {name}, stored model", measured.replace("%", " %"))


def cold(python, folder, rounds):
    """As an installed package would, both sides keep their byte code."""
    acads, command = folder / "acads.json", (sys.executable, "-m", "quakeslope_cli", "analyze")
    acads.write_text(json.dumps(case("acads-1a")["problem"]))
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    pairs = [
        (whole_process(*command, acads)[1], whole_process(python, PEERS / "with_pyslope.py")[1])
        for _ in range(rounds + 1)
    ]
    ours, theirs = map(median, zip(*pairs[1:], strict=True))
    line("`quakeslope analyze` against a pyslope script, whole processes", f"{ours:.2f} s against {theirs:.2f} s")

    def first_query(turn, **environment):
        problem = workload("layered")
        problem["section"]["base"] -= 0.01 * (1 + turn)  # a site that the store has not seen
        (folder / "site.json").write_text(json.dumps(problem))
        output = whole_process(sys.executable, "-c", FIRST_QUERY, folder / "site.json", **environment)[0]
        imports, first, *stored = map(float, output.split())
        return imports, first, first / median(stored)

    imports, first, ratio = map(median, zip(*map(first_query, range(rounds)), strict=True))
    measured = f"{first:.1f} s beside {imports:.1f} s of imports: {ratio:.1f} stored queries"
    line("a first query on a new layered site, in a new process", measured)
    line("the same, when it also creates the store", f"{first_query(0, QUAKESLOPE_HOME=str(folder / 'home'))[1]:.1f} s")


def polyline():
    problem = case("acads-3a")["problem"]
    qs.analyze(problem)
    seconds = median(timed(qs.analyze, problem)[1] for _ in range(9))
    line("one polyline search of ACADS 3(a), by Spencer", f"{1e3 * seconds:.0f} ms")


def scaling(rounds):
    """In wall time."""
    for work, options in (("a million verified samples", {}), ("`exact`", {"samples": 20_000, "estimator": "exact"})):
        seconds = defaultdict(list)
        for turn in range(rounds):
            for count in (1, 2):
                with workers(count):
                    start = time.perf_counter()
                    query("layered", turn, **options)
                    seconds[count].append(time.perf_counter() - start)
        line(f"two workers: {work}, layered", f"{median(seconds[1]) / median(seconds[2]):.2f} times one")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", required=True, help="the python of an environment with peers/requirements.txt")
    parser.add_argument("--rounds", type=int, default=7)
    options = parser.parse_args()
    peers = Peers(options.peers)
    with empty_home(), workers(1), peers.process, tempfile.TemporaryDirectory() as folder:
        line("work", "measured")
        line("---", "---")
        warm(peers, options.rounds)
        cold(options.peers, Path(folder), options.rounds)
        polyline()
        for work, measured in displacement_lines(peers, options.rounds):
            line(work, measured)
        scaling(options.rounds)
        shares_of_a_query()


if __name__ == "__main__":
    main()
