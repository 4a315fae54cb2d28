"""Random fields, on the reference cases and on real sections. Every query is a first one.

python -m benchmarks.fields speed    an exact sample beside a plain one, and a million samples beside `exact`
python -m benchmarks.fields memory   the peak of a process that answers for so many `--samples`, in a new store
python -m benchmarks.fields counts   the failures that `surrogate` and `exact` count
python -m benchmarks.fields auto     the time of `auto` over that of the better of the other two
python -m benchmarks.fields cells    Fs on the usual cells, beside that of the same fields on cells a third as wide

Name some sections of tests/fields/sections.py to run only those. Times are CPU times, on one worker.
`benchmarks.field_search` judges the search.
"""

import argparse
import json
import sys
from contextlib import nullcontext
from unittest import mock

import numpy as np

import quakeslope as qs
from benchmarks.sections import auto, counts, first_query, is_polyline, search_seconds
from benchmarks.timing import empty_home, whole_process, workers
from quakeslope._engine.fields import FieldMap
from quakeslope._engine.solving import field_solver_for
from quakeslope._problem import field_grids, fields
from quakeslope._problem.variables import uncertainty_of
from quakeslope_solvers.solver import compile_field_solver
from tests.fields.sections import REAL, REFERENCES, without_fields

SECTIONS = REFERENCES | REAL
_FINER = 3  # odd, so that a cell's midpoint is that of a finer cell too
_PEAK = """
import json, resource, sys
import quakeslope as qs
qs.reliability(json.loads(sys.argv[1]), int(sys.argv[2]), estimator="surrogate", threshold=float(sys.argv[3]))
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def speed(name, section, options):
    samples = options.samples or (20_000 if is_polyline(section) else 1_000_000)
    plain = section._replace(problem=without_fields(section.problem))
    ratios, gains = [], []
    for run in range(options.runs):
        uniform, before = search_seconds(plain), search_seconds(section)
        field_solver_for.cache_clear()
        result, seconds = first_query(section, samples, options.seed + run)
        search = (before + search_seconds(section)) / 2
        ratios.append(before / uniform)
        gains.append(samples * search / seconds)
    print(
        f"{name:16}a search {1e3 * search:6.3f} ms, {np.median(ratios):4.1f} plain ones. {samples:9,} samples in "
        f"{seconds:5.1f} s, {np.median(gains):4.1f} times as fast ({min(gains):.1f} to {max(gains):.1f}): "
        f"{result.verification.on_surfaces / samples:5.1%} bounded, {result.exact_solves / samples:5.1%} searched",
        flush=True,
    )
    return True


def memory(name, section, options):
    samples = options.samples or 1_000_000
    with empty_home():
        arguments = json.dumps(section.problem), str(samples), str(section.threshold)
        kibibytes = int(whole_process(sys.executable, "-c", _PEAK, *arguments)[0])
    print(f"{name:16}{samples:12,} samples: {kibibytes * 1024 / 1e6:.0f} MB", flush=True)
    return True


class _Coarsened:
    """The fields of a finer grid, taken at the midpoints of the usual cells."""

    def __init__(self, usual, fine):
        self.fields, self.cost, self.examples, self._fine = usual.fields, fine.cost, usual.examples, fine
        middle = slice(_FINER // 2, None, _FINER)
        numbers = zip(fine.fields, fine.first_cells, strict=False)
        self._taken = np.concatenate(
            [
                first + np.arange(one.grid.size).reshape(one.grid.counts)[middle, middle].ravel()
                for one, first in numbers
            ]
        )

    def cells(self, values):
        return self._fine.cells(values).take(self._taken, axis=1)


def cells(name, section, options):
    problem, count = qs.load(section.problem), field_grids._count
    random = uncertainty_of(problem)
    with (
        mock.patch.object(field_grids, "_count", lambda *each: _FINER * count(*each)),
        mock.patch.multiple(fields, MAX_CELLS=10**7, MAX_READINGS_TIMES_CELLS=10**9),
    ):
        fine = FieldMap(uncertainty_of.__wrapped__(problem))
    typical = dict(zip(random.names, random.medians.tolist(), strict=True))
    rows = random.space.first_samples(options.seed, options.samples or (64 if is_polyline(section) else 2000))
    usual, finer = (
        compile_field_solver(problem, typical, one).factors(rows) for one in (_Coarsened(FieldMap(random), fine), fine)
    )
    shares = 100 * (usual / finer - 1)
    print(
        f"{name:16}usual over finer: mean {shares.mean():+.2f} % ± {shares.std() / len(rows) ** 0.5:.2f}, "
        f"std of Fs {100 * (usual.std() / finer.std() - 1):+.1f} %",
        flush=True,
    )
    return True


def main():
    jobs = {job.__name__: job for job in (speed, memory, counts, auto, cells)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("job", choices=jobs)
    parser.add_argument("sections", nargs="*", default=list(SECTIONS))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--samples", type=int)
    parser.add_argument("--runs", type=int, default=3, help="for speed and auto, which take their median")
    options = parser.parse_intermixed_args(namespace=argparse.Namespace(keep=None))
    with empty_home(), workers(1) if options.job in ("speed", "auto") else nullcontext():
        # The imports and the creation of the store are paid once, and not by each section.
        print(f"Imports, the store and a small model: {first_query(REAL['sounded'], 1000)[1]:.1f} s", flush=True)
        held = [jobs[options.job](name, SECTIONS[name], options) for name in options.sections]
    return int(not all(held))


if __name__ == "__main__":
    raise SystemExit(main())
