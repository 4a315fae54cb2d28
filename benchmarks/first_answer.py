"""Time the first `analyze` on an empty cache, and the speed after it, beside release 0.1.0.

The release is taken from git and runs on this environment's libraries. The sides take turns on one worker, and each
time is the median CPU time of the rounds. It fails if a first answer takes over 0.6 of the release's time.
"""

import argparse
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import median

from benchmarks.timing import empty_home, whole_process, workers
from quakeslope._examples import EXAMPLES
from tests.problems import DATA, case

ROOT = Path(__file__).parents[1]
RELEASE = "0c1cfcc"
MOST_SHARE = 0.6
FIRST = {
    "circles": EXAMPLES["embankment"].path,
    "polylines": "acads-3a",
    "`horn_3d`": "horn-zipingpu",
    "`variational`": "zhu-acads-variational",
}
WARM_CASES = ("hassan-wolff-cannon", "fredlund-krahn-water", "acads-3a", "zhu-acads-variational")
# Prints the CPU seconds of some work on each file: exact samples, or else the same search again.
WARM = """
import sys, time
import quakeslope as qs

for path in sys.argv[1:]:
    problem = qs.load(path)
    for turn in range(2):
        start = time.process_time()
        if problem.random_variables:
            qs.reliability(problem, 2000, estimator="exact")
        else:
            [qs.analyze(problem) for _ in range(20)]
    print(time.process_time() - start)
"""


def unpack_release(folder):
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def python_in(checkout, cache, *arguments):
    packages = {str(package.parent) for package in checkout.glob("*/quakeslope*")}
    return whole_process(sys.executable, *arguments, PYTHONPATH=os.pathsep.join(packages), NUMBA_CACHE_DIR=str(cache))


def problem_file(problem, folder):
    if isinstance(problem, Path):
        return problem
    path = folder / f"{problem}.json"
    path.write_text(json.dumps(case(problem)["problem"]))
    return path


def times(checkout, folder):
    """One round, by the name of the work."""
    seconds, shared = {}, folder / f"warm-{checkout.name}"
    for name, problem in FIRST.items():
        command = ("-m", "quakeslope_cli", "analyze", problem_file(problem, folder))
        with tempfile.TemporaryDirectory() as cache:
            seconds[f"first `analyze`, {name}"] = python_in(checkout, cache, *command)[1]
            if name == "circles":
                seconds["its second run"] = median(python_in(checkout, cache, *command)[1] for _ in range(5))
    files = [*sorted((DATA / "workloads").glob("*.json")), *(problem_file(name, folder) for name in WARM_CASES)]
    printed = python_in(checkout, shared, "-c", WARM, *files)[0]
    return seconds | {f"warm, {path.stem}": float(taken) for path, taken in zip(files, printed.split(), strict=True)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    rounds = parser.parse_args().rounds
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its byte code
    seconds = defaultdict(lambda: defaultdict(list))
    with empty_home(), workers(1), tempfile.TemporaryDirectory() as folder:
        release = unpack_release(Path(folder, RELEASE))
        for checkout in (release, ROOT) * rounds:
            for work, taken in times(checkout, Path(folder)).items():
                seconds[work][checkout].append(taken)

    print("| work | release, s | now, s | ratio |\n| --- | --- | --- | --- |")
    slow = []
    for work, sides in seconds.items():
        before, now = median(sides[release]), median(sides[ROOT])
        print(f"| {work} | {before:.2f} | {now:.2f} | {now / before:.2f} |")
        if work.startswith("first") and now > MOST_SHARE * before:
            slow.append(work)
    if slow:
        sys.exit(f"Over {MOST_SHARE} of the release's time: {'; '.join(slow)}.")


if __name__ == "__main__":
    main()
