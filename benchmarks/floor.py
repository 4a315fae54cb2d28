"""Where the time of a stored-model query goes. Its floor is the drawing of the samples and the ONNX model.

python -m benchmarks.floor
"""

import time
from collections import Counter
from contextlib import ExitStack
from unittest import mock

import quakeslope as qs
from benchmarks.timing import empty_home, timed, workers
from quakeslope_reliability.sampling import Sampler
from quakeslope_solvers.slices.solver import SliceSolver
from quakeslope_solvers.slices.surfaces import SliceSurfaces
from quakeslope_training.runtime import Model
from tests.problems import workload

PARTS = {
    "drawing": (Sampler, "draw"),
    "ONNX": (Model, "unbounded"),
    "known surfaces": (SliceSurfaces, "least"),
    "searches": (SliceSolver, "factors"),
}
QUERIES = 7


def clocked(function, seconds, part):
    """On one worker a single thread runs at a time, so the process's time is the function's."""

    def run(*arguments):
        start = time.process_time()
        try:
            return function(*arguments)
        finally:
            seconds[part] += time.process_time() - start

    return run


def shares_of_a_query():
    print("\n| workload | query, ms | " + " | ".join(PARTS) + " | the rest | query over floor |")
    print("| --- " * (len(PARTS) + 4) + "|")
    for name in ("layered", "spencer"):
        problem, seconds = qs.load(workload(name)), Counter()
        qs.reliability(problem, samples=1_000_000, estimator="surrogate")
        with ExitStack() as patches:
            for part, (owner, method) in PARTS.items():
                patches.enter_context(mock.patch.object(owner, method, clocked(getattr(owner, method), seconds, part)))
            whole = sum(timed(qs.reliability, problem, 1_000_000, seed, "surrogate")[1] for seed in range(QUERIES))
        times = [whole, *(seconds[part] for part in PARTS), whole - seconds.total()]
        cells = " | ".join(f"{1e3 * taken / QUERIES:.0f}" for taken in times)
        print(f"| {name} | {cells} | {whole / (seconds['drawing'] + seconds['ONNX']):.1f} |")


if __name__ == "__main__":
    with empty_home(), workers(1):
        shares_of_a_query()
