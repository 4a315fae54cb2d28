"""Time the first `analyze` on an empty cache, and the speed after it, beside release 0.1.0.

The release is taken from git and runs on this environment's libraries. The sides take turns on one worker, and each
time is the median CPU time of the turns.
"""

import argparse
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.timing import ONE_THREAD, empty_home, whole_process, workers
from quakeslope._examples import EXAMPLES
from tests.problems import DATA, case

ROOT = Path(__file__).parents[1]
RELEASE = "0c1cfcc"
FIRST = {
    "circles": EXAMPLES["embankment"].path,
    "polylines": "acads-3a",
    "`horn_3d`": "horn-zipingpu",
    "`variational`": "zhu-acads-variational",
}
WARM_TURNS = 15
WARM_CASES = ("hassan-wolff-cannon", "fredlund-krahn-water", "acads-3a", "zhu-acads-variational")
# For each file that it is given, prints the CPU seconds of exact samples, or else of the same search again.
WARM = """
import sys, time
import quakeslope as qs

for path in sys.stdin:
    problem, start = qs.load(path.strip()), time.process_time()
    if problem.random_variables:
        qs.reliability(problem, 500, estimator="exact")
    else:
        [qs.analyze(problem) for _ in range(20)]
    print(time.process_time() - start, flush=True)
"""


def unpack_release(folder):
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def environment(checkout, cache):
    packages = {str(package.parent) for package in checkout.glob("*/quakeslope*")}
    return {"PYTHONPATH": os.pathsep.join(packages), "NUMBA_CACHE_DIR": str(cache)}


def problem_file(problem, folder):
    if isinstance(problem, Path):
        return problem
    path = folder / f"{problem}.json"
    path.write_text(json.dumps(case(problem)["problem"]))
    return path


def row(work, turns):
    """Print the medians of pairs of (the release's seconds, ours), and that of their ratios."""
    before, now = map(median, zip(*turns, strict=True))
    ratio = median(ours / theirs for theirs, ours in turns)
    print(f"| {work} | {before:.3g} | {now:.3g} | {ratio:.2f} |", flush=True)


def analyze(checkout, cache, path):
    return whole_process(sys.executable, "-m", "quakeslope_cli", "analyze", path, **environment(checkout, cache))[1]


def first_analyze(checkout, path):
    with tempfile.TemporaryDirectory() as cache:
        return analyze(checkout, cache, path)


def warm(sides, folder):
    caches = {checkout: folder / f"cache-{checkout.name}" for checkout in sides}
    turns = [[analyze(side, caches[side], FIRST["circles"]) for side in sides] for _ in range(WARM_TURNS + 1)]
    row("a later `analyze`, whole process", turns[1:])

    def start(side):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
        variables = os.environ | ONE_THREAD | environment(side, caches[side])
        return subprocess.Popen([sys.executable, "-c", WARM], env=variables, **pipes)

    def seconds(process, path):
        print(path, file=process.stdin, flush=True)
        return float(process.stdout.readline())

    files = [*sorted((DATA / "workloads").glob("*.json")), *(problem_file(name, folder) for name in WARM_CASES)]
    with start(sides[0]) as release, start(sides[1]) as ours:
        for path in files:
            turns = [(seconds(release, path), seconds(ours, path)) for _ in range(WARM_TURNS + 1)]
            row(f"warm, {path.stem}", turns[1:])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3, help="of each first answer")
    rounds = parser.parse_args().rounds
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its byte code
    print("| work | release, s | now, s | ratio |\n| --- | --- | --- | --- |")
    with empty_home(), workers(1), tempfile.TemporaryDirectory() as top:
        folder = Path(top)
        sides = (unpack_release(folder / RELEASE), ROOT)
        warm(sides, folder)
        for kind, problem in FIRST.items():
            path = problem_file(problem, folder)
            turns = [[first_analyze(side, path) for side in sides] for _ in range(rounds)]
            row(f"the first `analyze`, {kind}", turns)


if __name__ == "__main__":
    main()
