"""The family models against the exact solver and the published formulas, on fresh slopes; and what they save.

python -m benchmarks.families [--points 2000] [--samples 1000000] [--seed 0] [--family NAME] [--brute-force]

--brute-force also solves every rock sample, which takes about a millisecond each.
"""

import argparse

import numpy as np

import quakeslope as qs
from benchmarks.timing import empty_home, timed
from tests.problems import workload
from tests.training.slopes import solved_slopes

QUANTITIES = {"Fs": "factor_of_safety", "Fps": "pseudo_static_fs", "fλ/H": "phase_factor", "ff": "amplification_factor"}


def report(label, pairs):
    cells = []
    for name in QUANTITIES.values():
        errors = 100 * np.abs([getattr(answer, name) / getattr(exact, name) - 1 for answer, exact in pairs])
        cells.append(f"{errors.mean():.2f} / {np.quantile(errors, 0.95):.2f} / {errors.max():.2f}")
    print(f"| {label} | {len(pairs):,} | {' | '.join(cells)} |")


def seconds_each(problems, source):
    return timed(lambda: [qs.scaling_factors(problem, source) for problem in problems])[1] / len(problems)


def accuracy_and_speed(family, points, seed):
    slopes = [(problem, exact, qs.scaling_factors(problem)) for problem, exact in solved_slopes(family, points, seed)]
    answered = [slope for slope in slopes if slope[2].source == "surrogate"]
    charted = [slope for slope in answered if 0.1 <= slope[0].earthquake.kh <= 0.5]
    print(f"\n{family}: the model answered {len(answered):,} of {points:,}. Errors in %, mean / p95 / worst:\n")
    print(f"| | points | {' | '.join(QUANTITIES)} |\n|{' --- |' * (2 + len(QUANTITIES))}")
    report("model", [(answer, exact) for _, exact, answer in answered])
    report("model, kh from 0.1", [(answer, exact) for _, exact, answer in charted])
    report("formulas, kh from 0.1", [(qs.scaling_factors(problem, "chart"), exact) for problem, exact, _ in charted])
    compare_speed(f"\n{family}", [problem for problem, *_ in answered[:100]])


def compare_speed(label, problems):
    rounds = [[seconds_each(problems, source) for source in ("surrogate", "exact")] for _ in range(3)]
    model, exact = np.min(rounds, axis=0)
    print(f"{label}: {1e6 * model:.0f} µs a call, {1e3 * exact:.1f} ms exact: {exact / model:.0f} ×")


def first_rock_query(samples, brute_force):
    problem = qs.load(workload("rock"))
    qs.analyze(problem)
    compare_speed("\nrock.json", [problem] * 100)
    for estimator in ("surrogate", "exact")[: 1 + brute_force]:
        result, seconds = timed(qs.reliability, problem, samples, estimator=estimator)
        print(
            f"rock.json, {estimator}: {result.failures:,} of {samples:,} fail; {result.exact_solves:,} exact solves "
            f"({result.exact_solves / samples:.2%}), {seconds:.1f} CPU s"
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--points", type=int, default=2000)
    parser.add_argument("--samples", type=int, default=1_000_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--family", choices=["bishop", "horn_3d"])
    parser.add_argument("--brute-force", action="store_true")
    options = parser.parse_args()
    with empty_home():  # so that the shipped models answer
        for family in [options.family] if options.family else ["bishop", "horn_3d"]:
            accuracy_and_speed(family, options.points, options.seed)
        if options.family != "bishop":
            first_rock_query(options.samples, options.brute_force)


if __name__ == "__main__":
    main()
