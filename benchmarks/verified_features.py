"""Count failures by `surrogate` and by `exact` where the water level, an anchor and an undrained ratio are random.

python -m benchmarks.verified_features [--samples 100000] [--seeds 3]
"""

import argparse

import quakeslope as qs
from benchmarks.timing import empty_home, timed
from quakeslope._examples import EXAMPLES


def anchored_bank(method="bishop"):
    """A river bank of fill on clay, with one row of anchors."""
    section = {
        "ground": [[-30, 0], [0, 0], [12, 8], [45, 8]],
        "base": -7,
        "layers": [{"material": "fill"}, {"material": "clay", "top": [[-30, 1], [45, 1]]}],
        "water_table": [[-30, 1.5], [2.25, 1.5], [16, 4.5], [45, 5]],
        "supports": [
            {"name": "anchor", "head": [4.5, 3], "tail": [28, -4], "tension": 400, "spacing": 2.5}
            | {"bond": 90, "bond_length": 6}
        ],
    }
    materials = [
        {"name": "fill", "unit_weight": 19, "saturated_unit_weight": 20.5, "cohesion": 12, "friction_angle": 31},
        {"name": "clay", "unit_weight": 18, "shansep": {"ratio": 0.3, "pop": 110}},
    ]
    variables = [
        {"parameter": "section.water_rise", "distribution": "gumbel", "mean": 0, "std": 0.8},
        {"parameter": "anchor.tension", "distribution": "weibull", "mean": 400, "cov": 0.3},
        {"parameter": "clay.shansep.ratio", "distribution": "lognormal", "mean": 0.3, "cov": 0.15},
    ]
    problem = {"section": section, "materials": materials, "earthquake": {"kh": 0.19}}
    return problem | {"method": method, "random_variables": variables}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--samples", type=int, default=100_000)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    problems = {f"bank, {method}": anchored_bank(method) for method in ("bishop", "spencer")}
    problems |= {name: EXAMPLES[name].path for name in ("nails", "dam")}
    differences = 0
    with empty_home():
        for name, problem in problems.items():
            for seed in range(options.seeds):
                (exact, slow), (screened, quick) = (
                    timed(qs.reliability, problem, samples=options.samples, seed=seed, estimator=estimator)
                    for estimator in ("exact", "surrogate")
                )
                differences += exact.failures != screened.failures
                print(
                    f"{name:14}seed {seed}: exact {exact.failures:6,} in {slow:5.1f} s; "
                    f"surrogate {screened.failures:6,} in {quick:4.1f} s, with {screened.exact_solves:,} solves",
                    flush=True,
                )
    return int(differences > 0)


if __name__ == "__main__":
    raise SystemExit(main())
