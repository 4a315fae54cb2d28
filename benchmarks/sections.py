"""Verified Monte Carlo beside `exact` on real sections, in CPU time on one worker. Every query is a first one.

python -m benchmarks.sections speed    a million samples, training included
python -m benchmarks.sections counts   the failures that both count: at its own threshold, and a Pf of 0.1 to 50 %
python -m benchmarks.sections growth   the share that is searched, at each tenfold number of samples
python -m benchmarks.sections auto     the time of `auto` over that of the better of the other two

Name some sections of tests/sections.py to run only those. `--keep` saves the exact Fs of `counts` for the next run.
"""

import argparse
from pathlib import Path

import numpy as np

import quakeslope as qs
from benchmarks.timing import empty_home, timed, workers
from quakeslope._engine import costs
from quakeslope._engine.solving import workers_for
from quakeslope._engine.study import Study
from quakeslope_reliability.monte_carlo import draw
from tests.sections import FURTHER, PUBLISHED, first_screened

SECTIONS = PUBLISHED | FURTHER
PROBABILITIES = (0.001, 0.01, 0.1, 0.5)
_TIMED_SECONDS = 1.5  # the least of `exact`, from which its time for more samples is scaled
_FEW = 50


def is_polyline(section):
    problem = qs.load(section.problem)
    return problem.shape == "polyline" and not problem.surface


def first_query(section, samples, seed=0, **options):
    """A title does not tell models apart, so the threshold is moved in its last digits to ask for a new one."""
    first_query.count += 1
    options = {"threshold": section.threshold * (1 + 1e-13 * first_query.count), "estimator": "surrogate"} | options
    return timed(qs.reliability, section.problem, samples=samples, seed=seed, **options)


first_query.count = 0


def search_seconds(section):
    """As the difference of two runs, which leaves out what a query pays only once."""

    def exact(samples):
        return timed(qs.reliability, section.problem, samples=samples, estimator="exact")[1]

    exact(_FEW)
    once, samples = exact(_FEW), 4 * _FEW
    while (seconds := exact(samples) - once) < _TIMED_SECONDS:
        samples *= 3
    return seconds / (samples - _FEW)


def speed(name, section, options):
    before = search_seconds(section)
    result, seconds = first_query(section, 1_000_000, options.seed)
    stored = timed(
        qs.reliability, section.problem, samples=1_000_000, seed=options.seed + 1, threshold=result.threshold
    )
    search = (before + search_seconds(section)) / 2
    print(
        f"{name:20}{len(section.problem['random_variables']):3} variables, a search {1e3 * search:5.2f} ms. "
        f"First {seconds:5.1f} s, {1e6 * search / seconds:3.0f} times, {result.exact_solves:6,} searches, "
        f"{result.verification.on_surfaces:7,} on surfaces. "
        f"Stored {stored[1]:5.1f} s, {1e6 * search / stored[1]:4.0f} times, {stored[0].exact_solves:6,} searches"
    )
    return True


def exact_fs(name, section, options):
    path = options.keep and options.keep / f"{name}.{options.seed}.npy"
    if path and path.exists():
        return np.load(path)
    samples = options.samples or (20_000 if is_polyline(section) else 200_000)
    study = Study(qs.load(section.problem), section.threshold, options.seed, workers_for(None))
    fs = study.exact(draw(study.random.space, options.seed, 0, samples, study.workers))
    if path:
        np.save(path, fs)
    return fs


def counts(name, section, options):
    fs, agree = exact_fs(name, section, options), True
    for threshold in (section.threshold, *(float(f"{level:.4g}") for level in np.nanquantile(fs, PROBABILITIES))):
        result, seconds = first_query(section, len(fs), options.seed, threshold=threshold)
        expected = np.count_nonzero(fs < threshold)
        agree &= result.failures == expected
        print(
            f"{name:20}threshold {threshold:<7} exact {expected:7,}, surrogate {result.failures:7,} of {len(fs):,}: "
            f"{result.exact_solves:6,} searches, {seconds:5.1f} s{'' if result.failures == expected else '  DIFFERENT'}"
        )
    return agree


def growth(name, section, options):
    sizes = [10**power for power in range(4, 8) if 10**power <= (options.samples or 10**7)]
    shares = [first_query(section, samples, options.seed)[0].exact_solves / samples for samples in sizes]
    print(f"{name:20}" + "".join(f"{size:12,}: {share:6.2%}" for size, share in zip(sizes, shares, strict=True)))
    return shares == sorted(shares, reverse=True)


def auto(name, section, options):
    """`auto` runs one of the two, and loses most where it changes over. So both are timed there."""
    searches, first, stored = [search_seconds(section)], [], []
    samples = first_screened(section.problem, section.threshold)
    for _ in range(options.runs):
        result, seconds = first_query(section, samples)
        fewer = first_screened(section.problem, result.threshold)
        again = timed(qs.reliability, section.problem, fewer, threshold=result.threshold)[1]
        searches.append(search_seconds(section))  # anew, as a machine's speed drifts within a minute
        search = np.mean(searches[-2:])
        first.append(seconds / (samples * search))
        stored.append(again / (fewer * search))
    print(
        f"{name:20}a search {1e3 * np.median(searches):5.2f} ms, counted as "
        f"{1e3 * costs.search_seconds(qs.load(section.problem)):5.2f}. "
        f"First query {_loss(first)} at {samples:6,}; stored {_loss(stored)} at {fewer:6,}",
        flush=True,
    )
    return True


def _loss(ratios):
    """From the times of `surrogate` over those of `exact`."""
    ratio = np.median(ratios)
    return f"{ratio:.2f} (screens early)" if ratio > 1 else f"{1 / ratio:.2f} (screens late)"


def main():
    jobs = {job.__name__: job for job in (speed, counts, growth, auto)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("job", choices=jobs)
    parser.add_argument("sections", nargs="*", default=list(SECTIONS))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--samples", type=int, help="for counts; the most for growth")
    parser.add_argument("--runs", type=int, default=3, help="for auto, which takes their median")
    parser.add_argument("--keep", type=Path, help="a folder")
    options = parser.parse_intermixed_args()
    with empty_home(), workers(1):
        # The imports and the creation of the store are paid once, and not by each section.
        print(f"Imports, the store and a small model: {first_query(FURTHER['nails'], 1000)[1]:.1f} s", flush=True)
        held = [jobs[options.job](name, SECTIONS[name], options) for name in options.sections]
    return int(not all(held))


if __name__ == "__main__":
    raise SystemExit(main())
