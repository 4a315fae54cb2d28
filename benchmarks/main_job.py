"""Check that `surrogate` counts what `exact` counts, and measure what it saves.

python -m benchmarks.main_job [--seeds 5] [--samples 200000] [WORKLOAD ...]
"""

import argparse

import quakeslope as qs
from benchmarks.timing import empty_home, timed, workers
from tests.problems import workload
from tests.server.serving import ServerProcess

MILLION = 1_000_000


def compare(name, seeds, samples, client):
    problem = qs.load(workload(name))
    with workers(1):
        first = qs.reliability(problem, samples=MILLION, estimator="surrogate")
        stored, screening = timed(qs.reliability, problem, samples=MILLION, estimator="surrogate")
    print(f"{name}: Pf {first.failure_probability:.4f}, mean Fs {first.mean_fs:.3f}, std {first.std_fs:.3f}")
    print(f"  solves for a million: {first.exact_solves:,} with training, {stored.exact_solves:,} with a stored model")
    solving, equal = 0.0, True
    for seed in range(seeds):
        exact, seconds = timed(qs.reliability, problem, samples=samples, seed=seed, estimator="exact")
        solving += seconds
        counts = [client.reliability(problem, samples=samples, seed=seed, estimator="surrogate").failures]
        for count in (1, 2):
            with workers(count):
                counts.append(qs.reliability(problem, samples=samples, seed=seed, estimator="surrogate").failures)
        print(
            f"  seed {seed}: exact {exact.failures}; surrogate over gRPC, on one worker and on two: {counts}",
            flush=True,
        )
        equal &= set(counts) == {exact.failures}
    rate = seeds * samples / solving
    print(
        f"  exact: {rate:,.0f} samples a CPU second; a stored model is {MILLION / rate / screening:.0f} times as fast"
    )
    return equal


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads", nargs="*", default=["uniform", "spencer", "layered"])
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--samples", type=int, default=200_000)
    options = parser.parse_args()
    with empty_home(), ServerProcess() as server, qs.Client(server.address) as client:
        equal = [compare(name, options.seeds, options.samples, client) for name in options.workloads]
    raise SystemExit(None if all(equal) else "Some counts differ.")


if __name__ == "__main__":
    main()
