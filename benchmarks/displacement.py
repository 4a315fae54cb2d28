"""`displacement` on real sections, with eight records under a rigid block. Times are CPU time on one worker.

python -m benchmarks.displacement agreement   `surrogate` less `exact`, in standard errors of `exact`
python -m benchmarks.displacement speed       a million samples, over a `reliability` query of the same section

Name some sections of tests/sections.py, or `layered`, to run only those. The records are synthetic unless `--records`
names others. `agreement` also takes one regression, and another under a hazard curve.
"""

import argparse
from statistics import median

import quakeslope as qs
from benchmarks.sections import SECTIONS, is_polyline
from benchmarks.timing import empty_home, timed, workers
from tests.displacement.shaking import power_law, suite
from tests.problems import workload
from tests.sections import Section

ALL = {"layered": Section(workload("layered"), 1.0)} | SECTIONS
MILLION = 1_000_000
_REGRESSION = {"model": "rathje_saygili_2009_pga_m", "magnitude": 7}


def under(records, pga=0.4):
    entries = [{"acceleration": record.acceleration, "dt": record.dt, "pga": pga} for record in records]
    return {"model": "rigid", "records": entries}


def strong_pga(problem):
    """At least 0.4 g, and enough to move a strong slope."""
    return max(0.4, round(2.5 * qs.yield_coefficient(problem).yield_coefficient, 1))


def agreement(name, section, records, options):
    pga, worst = strong_pga(section.problem), 0.0
    tables = {"records": under(records, pga), "regression": _REGRESSION | {"pga": pga}}
    tables["hazard"] = _REGRESSION | {"hazard_curve": power_law(high=4)}
    for kind in options.shaking:
        problem = qs.load(section.problem | {"displacement": tables[kind]})
        (exact, slow), (screened, quick) = (
            timed(qs.displacement, problem, samples=options.samples, seed=options.seed, estimator=estimator)
            for estimator in ("exact", "surrogate")
        )
        pairs = zip(exact.exceedance, screened.exceedance, strict=True)
        gaps = [(ours.probability - true.probability) / (true.standard_error or 1e-300) for true, ours in pairs]
        failures = [round(options.samples * one.static_failure_probability, 6) for one in (exact, screened)]
        worst = max(worst, *map(abs, gaps), abs(failures[0] - failures[1]))
        print(
            f"{name:20}{kind:11}" + "".join(f"{gap:+7.3f}" for gap in gaps),
            f"| {failures[1]:g} of {failures[0]:g} fail unshaken | {screened.exact_solves:6,} solves, mean error "
            f"{screened.verification.mean_error:.1e} g, {quick:5.1f} s against {slow:.1f} s",
            flush=True,
        )
    return worst <= 0.1


def times(section, records, rounds=3):
    """Of a first and of a stored query: `displacement`, and then `reliability`. The problem is loaded beforehand."""
    problem = qs.load(section.problem | {"displacement": under(records, strong_pga(section.problem))})
    turns = []
    for seed in range(1 + rounds):
        moved, moving = timed(qs.displacement, problem, samples=MILLION, seed=seed)
        turns.append((moving, timed(qs.reliability, problem, MILLION, seed, threshold=section.threshold)[1]))
    return turns[0], tuple(map(median, zip(*turns[1:], strict=True))), moved


def speed(name, section, records, options):
    first, stored, result = times(section, records, 1 if is_polyline(section) else 3)
    texts = [f"{ours:5.1f} s against {theirs:5.1f} s, {ours / theirs:.1f} times" for ours, theirs in (first, stored)]
    share = result.verification.error_share
    print(
        f"{name:20}First {texts[0]}. Stored {texts[1]}; {result.exact_solves:6,} solves, share {share:.2f}", flush=True
    )
    return True


def warm(records):
    """The imports and the creation of the store are paid once, and not by each section."""
    problem = SECTIONS["nails"].problem | {"displacement": under(records), "method": "ordinary"}
    qs.displacement(problem, samples=1000, estimator="surrogate")


def main():
    jobs = {job.__name__: job for job in (agreement, speed)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("job", choices=jobs)
    parser.add_argument("sections", nargs="*", default=[name for name, one in ALL.items() if not is_polyline(one)])
    parser.add_argument("--records", nargs="+", default=[], metavar="FILE")
    parser.add_argument("--shaking", nargs="+", default=["records", "regression", "hazard"], help="for agreement")
    parser.add_argument("--samples", type=int, default=20_000, help="for agreement")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_intermixed_args()
    records = [qs.read_record(path) for path in options.records] or suite(seconds=40)
    with empty_home(), workers(1):
        warm(records)
        held = [jobs[options.job](name, ALL[name], records, options) for name in options.sections]
    return int(not all(held))


if __name__ == "__main__":
    raise SystemExit(main())
