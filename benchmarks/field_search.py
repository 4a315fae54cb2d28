"""Judge the search in random fields by one that tries some hundred times as many surfaces.

The judge is that of `benchmarks.witnesses`. For each sample it solves 12,000 random circles, and evolves the best in
each of several ranges of depth. It evolves polylines from several starts likewise. As that seldom gets as low as the
search does, it also runs the search itself on polylines, with ten times the starts and tighter rounds.

    python -m benchmarks.field_search [SECTION ...] [--samples 200]
"""

import argparse
from unittest import mock

import numpy as np

import quakeslope as qs
from benchmarks.witnesses import CIRCLE, NONE, Judge, load_sample
from quakeslope._engine.fields import FieldMap
from quakeslope._engine.solving import field_solver_for
from quakeslope._problem.variables import uncertainty_of
from quakeslope_solvers.field_samples import FieldSampleMaker
from quakeslope_solvers.parameters import parameters_of
from quakeslope_solvers.slices import field_solver
from quakeslope_solvers.slices.field_search import SEEDING_PLAN
from quakeslope_solvers.slices.polyline_search import ROUNDS
from quakeslope_solvers.slices.sides import PolylineSearch
from quakeslope_solvers.slices.terrain import Terrain
from tests.fields.sections import REAL, REFERENCES

SECTIONS = {name: one for name, one in (REFERENCES | REAL).items() if not one.problem.get("surface")}
_CIRCLES, _PARTS, _POLYLINE_STARTS = 12_000, 6, 3


def judged(problem, row, seed=0):
    """The least Fs that the judge finds in one sample."""
    random, known = uncertainty_of(problem), parameters_of(problem)
    varied = [known[name]._replace(value=median) for name, median in zip(random.names, random.medians, strict=True)]
    fields, ground = FieldMap(random), problem.section.ground
    sample = FieldSampleMaker(problem, varied, fields)(row[None])
    judge = Judge(problem, 1 if (ground[-1][1] > ground[0][1]) == (ground[-1][0] > ground[0][0]) else -1, seed)
    judge.trial = Terrain(problem, judge.profile, varied, legs=80, fields=fields.fields).trial(sample.cells)
    load_sample(judge.trial, sample)
    window = ground[0][0], ground[-1][0]
    span, ends = judge.ends_in(window, _CIRCLES)
    population = np.column_stack([ends, np.sort(judge.random.random(len(ends)))])
    parts = np.split(population, _PARTS)
    found = [judge.evolve(part, [span, span, (0, 1)], judge.base, CIRCLE, 60)[0] for part in parts]
    if problem.shape == "polyline":
        floors = [None, *(np.array(layer.top) for layer in problem.section.layers if layer.top)]
        rough = [judge.clipped(window, floor, 60) for floor in floors for _ in range(_POLYLINE_STARTS)]
        found += [judge.freed(*one[1:])[0] for one in sorted(rough, key=lambda one: one[0])[:2] if one[0] < NONE]
    return min(found)


def searched_harder(problem, rows):
    plan, rounds = np.array([SEEDING_PLAN])[0], ROUNDS.copy()
    plan["within"], plan["ends_apart"], plan["depths_apart"], plan["starts"] = 1.5, 0.1, 0.08, 240
    rounds["kept"], rounds["apart"], rounds["tolerance"] = (
        10 * ROUNDS["kept"],
        ROUNDS["apart"] / 2,
        ROUNDS["tolerance"] / 4,
    )
    rounds["within"], rounds["slack"] = np.maximum(ROUNDS["within"], 1.05), np.maximum(ROUNDS["slack"], 1.03)
    with (
        mock.patch.object(field_solver, "SEEDING_PLAN", plan),
        mock.patch.object(field_solver, "PolylineSearch", lambda circles, *_: PolylineSearch(circles, rounds)),
    ):
        return field_solver_for.__wrapped__(problem).factors(rows)


def excesses(problem, samples, seed):
    """The share by which the search ends above the judge, in each sample."""
    problem = qs.load(problem)
    rows = uncertainty_of(problem).space.first_samples(seed, samples)
    least = np.array([judged(problem, row) for row in rows])
    if problem.shape == "polyline":
        least = np.fmin(least, searched_harder(problem, rows))
    return field_solver_for(problem).factors(rows) / least - 1


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sections", nargs="*", default=list(SECTIONS), help=f"of {', '.join(SECTIONS)}")
    parser.add_argument("--samples", type=int, default=200, help="a fifth as many on polylines")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    for name in options.sections:
        problem = SECTIONS[name].problem
        count = options.samples // 5 if qs.load(problem).shape == "polyline" else options.samples
        found = 100 * excesses(problem, count, options.seed)
        print(
            f"{name:16}{count:4} samples. Search over judge: mean {found.mean():+.2f} %, "
            f"median {np.median(found):+.2f} %, 95th percentile {np.quantile(found, 0.95):+.2f} %, "
            f"from {found.min():+.2f} to {found.max():+.2f} %",
            flush=True,
        )


if __name__ == "__main__":
    main()
