"""Check the horn's search against a much denser one, on random slopes, strengths and earthquakes.

python -m benchmarks.horn_search [--slopes 300] [--seed 0]

The dense search descends from the best of 100 random mechanisms in each of 47 cells, with no early stop.
"""

import argparse
import math
import time
from itertools import pairwise, product

import numba
import numpy as np

import quakeslope as qs
from quakeslope_solvers.horn.balance import choose_rules, safety
from quakeslope_solvers.horn.families import BELOW_TOE, FLATTEST, NARROW, SLOPE, WITHIN_FACE, set_box
from quakeslope_solvers.horn.search import descend
from quakeslope_solvers.horn.solver import HornSolver
from quakeslope_solvers.horn.trial import CORNER, HornTrial, gauss_rules
from quakeslope_solvers.minimize import POINT, workspace
from quakeslope_solvers.strength.models import SOIL
from tests.slopes import generated_slope


@numba.njit
def dense_search(found, rock, quakes, corners, gauss, work, cells):
    """Return the greatest 1 / Fs, starting each descent from the strength reduction in `found[0]`."""
    trial, x, most = HornTrial(found[1], quakes[0], corners, gauss), work[POINT], found[0].mobilised
    for family, seeds in cells:
        found[1] = found[0]
        trial.mechanism.family = family
        set_box(trial.mechanism, work)
        least, best = math.inf, -1
        for index in range(len(seeds)):
            x[:4] = seeds[index]
            choose_rules(trial, x, 1)
            value = safety(trial, x)
            if value < least:
                least, best = value, index
        if best >= 0:
            x[:4] = seeds[best]
            if descend(trial, rock[0], work, -math.inf) and trial.mechanism.mobilised > most:
                most, found[2] = trial.mechanism.mobilised, found[1]
    return most


def cells_for(depth, random, count=100):
    def cell(family, *ranges):
        return family, np.column_stack([random.uniform(*span, count) for span in ranges])

    drops = pairwise(np.log([0.01, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1, 1]))
    openings, setbacks, ends, gap = ((FLATTEST, -1.5), (-1.5, 0)), ((0, 1.3), (1.3, 2.8)), (-1.2, 0), (0, 1.5)
    cells = [cell(SLOPE, *ranges, ends) for ranges in product(setbacks, openings, list(drops))]
    cells += [cell(NARROW, (0, 2), opening, (-0.5, 0), gap) for opening in openings]
    cells += [cell(WITHIN_FACE, (0, 1), (-2, 0), (low, low + 1), gap) for low in (-1, -2, -3)]
    for level in np.linspace(0, -1.6, 5) if depth else ():
        cells += [cell(BELOW_TOE, (0.3, 3), (level - 0.4, level), lead, ends) for lead in ((0, 0.7), (0.7, 2.5))]
    return numba.typed.List(cells)


def compare(problem, random):
    """Return the solver's Fs, the dense search's, the two mechanisms, and the solver's CPU time."""
    solver, start = HornSolver(qs.load(problem), []), time.thread_time()
    found = solver.find(np.empty((1, 0)))
    seconds, mechanisms = time.thread_time() - start, found.mechanisms.repeat(3)
    cells = cells_for(mechanisms["depth"][0], random)
    corners, rock = np.zeros(4, CORNER), np.zeros(1, SOIL)
    most = dense_search(mechanisms, rock, found.quakes, corners, gauss_rules(), workspace(), cells)
    return found.factors[0], 1 / most, mechanisms[0], mechanisms[2], seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--slopes", type=int, default=300)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    random, excesses, counts = np.random.default_rng(options.seed), [], []
    for seed in range(options.seed, options.seed + options.slopes):
        ours, dense, mechanism, _, _ = compare(generated_slope(seed), random)
        counts.append(mechanism["evaluations"])
        excesses.append(ours / dense - 1 if ours else 0.0)
        if not excesses[-1] < 1e-3:
            print(f"slope {seed}: {ours:.4f}, dense {dense:.4f}")
    print(f"{len(excesses)} slopes, {np.mean(counts):.0f} mechanisms tried on average. Fs over the dense search's:")
    print(f"  99th percentile {100 * np.quantile(excesses, 0.99):.4f} %, worst {100 * np.max(excesses):.4f} %")


if __name__ == "__main__":
    main()
