"""Time the 3D horn, and reliability on the rock workload.

python -m benchmarks.horn [--samples 1000000] [--compared 20000]

`exact` is timed on the compared samples, and scaled. Times are CPU time of all threads, with kernels compiled.
"""

import argparse

import numpy as np

import quakeslope as qs
from benchmarks.timing import empty_home, timed
from tests.problems import case, workload
from tests.slopes import generated_slope


def single_solves():
    rock, tangent = workload("rock"), workload("rock")
    tangent["materials"][0]["hoek_brown"]["fit"] = "tangent"
    problems = {
        "pseudo-static horn": case("horn-soil-pseudo-static")["problem"],
        "pseudo-dynamic horn": rock,
        "the same, tangent fit": tangent,
        "variational": case("zhu-acads-variational")["problem"],
    }
    for name, problem in problems.items():
        seconds = np.median([timed(qs.analyze, problem)[1] for _ in range(31)])
        print(f"analyze, {name}: {1e3 * seconds:.1f} ms")
    spread = [1e3 * timed(qs.analyze, generated_slope(seed))[1] for seed in range(500)]
    median, high, worst = np.quantile(spread, (0.5, 0.99, 1))
    print(f"analyze, 500 generated slopes: median {median:.1f} ms, 99th percentile {high:.1f}, worst {worst:.1f}")


def rock_reliability(samples, compared):
    rock = workload("rock")
    # The process's first query also imports the libraries, so that is timed apart.
    other = {**rock, "slope": {**rock["slope"], "angle": 50}}
    _, opening = timed(qs.reliability, other, samples=1000, estimator="surrogate")
    print(f"a new process's first query, on another slope: {opening:.1f} s")
    first, cold = timed(qs.reliability, rock, samples=samples, estimator="surrogate")
    again, warm = timed(qs.reliability, rock, samples=samples, estimator="surrogate")
    screened = qs.reliability(rock, samples=compared, estimator="surrogate")
    exact, seconds = timed(qs.reliability, rock, samples=compared, estimator="exact")
    scaled = seconds / compared * samples
    print(f"exact: {1e3 * seconds / compared:.2f} ms a sample, so {scaled:.0f} s for {samples:,}")
    for name, result, taken in (("first query", first, cold), ("repeated", again, warm)):
        solves = f"{result.exact_solves:,} exact solves"
        print(f"surrogate, {name}: {taken:.1f} s, {solves}, {scaled / taken:.0f} times as fast")
    print(f"Pf {first.failure_probability:.4f}, mean Fs {first.mean_fs:.3f}, std {first.std_fs:.3f}")
    print("  a separate solver: 0.123, 1.272, 0.243")
    print(f"failures in {compared:,} samples: surrogate {screened.failures:,}, exact {exact.failures:,}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=1_000_000)
    parser.add_argument("--compared", type=int, default=20_000)
    options = parser.parse_args()
    with empty_home():
        single_solves()
        rock_reliability(options.samples, options.compared)


if __name__ == "__main__":
    main()
