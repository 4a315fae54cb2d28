"""The accuracy and the exact solves of the estimators beside plain Monte Carlo, from an empty model store.

python -m benchmarks.estimators [joint] [rare] [sensitivity] [fragility] [--samples 100000]
"""

import argparse

import numpy as np

import quakeslope as qs
from benchmarks.timing import empty_home, timed
from tests.problems import workload
from tests.reliability import limit_states as known

RARE_PF, RARE_INDEX = 1.31e-5, 4.172  # by separate solvers


def worked(function, *arguments, **options):
    result, seconds = timed(function, *arguments, **options)
    return result, f"{result.exact_solves:,} solves, {seconds:.1f} CPU s"


def joint(samples):
    for problem, reference in known.ding_checks():
        result, work = worked(qs.reliability, problem, estimator="joint_distribution")
        found = result.distribution
        print(
            f"{problem['method']}, {'given' if 'surface' in problem else 'searched'}, "
            f"{len(problem['random_variables'])} variables: Pf {result.failure_probability:.5f} ± {found.error:.0e} "
            f"(reference {reference}), density integrates to {np.trapezoid(found.density, found.fs):.5f}; {work}"
        )


def rare(samples):
    result, work = worked(qs.reliability, workload("rare"), estimator="rare_event")
    print(f"rare_event: Pf {result.failure_probability:.3e} (reference {RARE_PF}); {work}")
    results = [qs.reliability(workload("rare"), seed=seed, estimator="rare_event") for seed in range(1, 21)]
    worst = max(abs(result.failure_probability / RARE_PF - 1) for result in results)
    print(f"20 more seeds: at worst {100 * worst:.1f} % off, {max(one.exact_solves for one in results):,} solves")
    result, work = worked(qs.reliability, workload("rare"), estimator="form")
    print(f"form: index {result.reliability_index:.4f} (reference {RARE_INDEX}); {work}")
    count, designs = known.rare(known.four_branch, 2)
    found = {known.branches(design.point[None]).argmin() for design in designs}
    print(f"four branches: {len(found)} found, Pf {count.estimate.probability:.3e} (reference {known.FOUR_BRANCH_PF})")


def sensitivity(samples):
    result, work = worked(qs.sensitivity, workload("spencer"), samples)
    for name, one in sorted(result.parameters.items(), key=lambda item: -item[1].total_index):
        print(f"{name}: total index {one.total_index:.3f}, shift {one.reliability_index_shift:+.3f}")
    print(work)


def fragility(samples):
    def separate(levels):
        return [qs.reliability(known.fixed_kh(workload("layered"), kh), samples) for kh in levels]

    for state in ("with training", "with stored models"):
        curve, work = worked(qs.fragility, workload("layered"), samples=samples)
        queries, seconds = timed(separate, curve.kh)
        solves = sum(query.exact_solves for query in queries)
        same = sum(query.failures == failures for query, failures in zip(queries, curve.failures, strict=True))
        print(
            f"{state}: the curve took {work}; separate queries {solves:,} solves, {seconds:.1f} CPU s; "
            f"ratio of solves {curve.exact_solves / solves:.2f}; {same} of {len(queries)} counts equal"
        )


def main():
    parts = {part.__name__: part for part in (joint, rare, sensitivity, fragility)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument("--samples", type=int, default=100_000)
    options = parser.parse_args()
    with empty_home():
        for name in options.parts or parts:
            print(f"\n{name}")
            parts[name](options.samples)


if __name__ == "__main__":
    main()
