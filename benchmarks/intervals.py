"""How often each sampling estimator's 95 % interval holds the true probability, over many seeds.

The truth is a closed form, or else `joint_distribution`, whose error is far smaller than these intervals.

    python -m benchmarks.intervals [--seeds 200]
"""

import argparse

import numpy as np

import quakeslope as qs
from benchmarks.timing import empty_home
from tests.problems import case, workload
from tests.reliability import limit_states as known


def on_slope(problem, truth=None, **options):
    problem = qs.load(problem)

    def run(seed):
        result = qs.reliability(problem, seed=seed, **options)
        return result.failure_probability, result.confidence_interval

    return truth or qs.reliability(problem, estimator="joint_distribution").failure_probability, run


def on_function(function, dimension, truth):
    return truth, lambda seed: known.rare(function, dimension, seed)[0].estimate[1:3]


def trials():
    wedge = known.clay_wedge(40, 5), known.clay_wedge_pf(40, 5)
    circle = case("ding-fixed-circle")["problem"]
    for sampling in ("random", "latin_hypercube", "sobol"):
        yield "wedge", f"exact, {sampling}", on_slope(*wedge, samples=10_000, sampling=sampling)
        yield "Ding's circle", f"exact, {sampling}", on_slope(circle, samples=4000, sampling=sampling)
    yield "wedge", "surrogate", on_slope(*wedge, samples=10_000, estimator="surrogate")
    yield "rare, Fs < 1.3", "surrogate", searched()
    yield "wedge", "target_cov 0.1", on_slope(*wedge, target_cov=0.1)
    yield "Ding's circle", "target_cov 0.02, sobol", on_slope(circle, target_cov=0.02, sampling="sobol")
    yield "wedge", "rare_event", on_slope(*wedge, estimator="rare_event")
    yield "rare", "rare_event", on_slope(workload("rare"), estimator="rare_event")
    yield "rare", "rare_event, sobol", on_slope(workload("rare"), estimator="rare_event", sampling="sobol")
    yield "four branches", "rare_event", on_function(known.four_branch, 2, known.FOUR_BRANCH_PF)
    yield "three planes, 10 variables", "rare_event", on_function(known.planes, 10, known.PLANES_PF)
    yield "dome, 6 variables", "rare_event", on_function(known.dome, 6, known.DOME_PF)


def searched():
    truth = qs.reliability(workload("rare"), estimator="joint_distribution", threshold=1.3).failure_probability
    return on_slope(workload("rare"), truth, samples=20_000, estimator="surrogate", threshold=1.3)


@empty_home()
def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seeds", type=int, default=200)
    seeds = range(parser.parse_args().seeds)
    print("| problem | true Pf | estimator | intervals that hold it | bias | scatter |", "| --- " * 6 + "|", sep="\n")
    for problem, estimator, (truth, run) in trials():
        estimates, intervals = zip(*map(run, seeds), strict=True)
        held = np.mean([low <= truth <= high for low, high in intervals])
        errors = np.array(estimates) / truth - 1
        cells = f"{100 * held:.1f} %", f"{100 * errors.mean():+z.1f} %", f"{100 * errors.std():.1f} %"
        print(f"| {problem} | {truth:.3g} | {estimator} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
