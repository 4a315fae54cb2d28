"""Judge every search on generated sections that are hard for it, by evidence from outside the search.

witness    Fs over the least of a closed-form wedge and of what `witnesses` finds: at most 1 %
collapse   a rigorous polyline search against the exact collapse load, where that is known: within 7 %
sweep      the worst move of Fs the wrong way, as c or kh goes up in steps of 1 %: at most 0.5 %
evaluate   `evaluate` against `analyze`; on circles also far from the problem's values: within 0.2 %
typed      the printed surface given back, against the search that found it: within 0.5 %

  python -m benchmarks.hard_searches [--sections 100] [--kinds wavy_seam] [--methods spencer] [--shapes polyline]
"""

import argparse
import copy
import math
import re
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import quakeslope as qs
from benchmarks.witnesses import best_witness
from quakeslope._engine.solving import solve
from quakeslope_solvers.cautions import POND
from quakeslope_solvers.checks import presence
from quakeslope_solvers.methods import METHODS
from tests.hard_sections import KINDS

ALLOWED = {"witness": 0.01, "collapse": 0.07, "sweep": 0.005, "evaluate": 0.002, "typed": 0.005}
SEARCHES = [(name, shape) for name, method in METHODS.items() for shape in method.shapes]
RIGOROUS = ("spencer", "morgenstern_price")
# These give a plane the wedge's own Fs. The others have a correction, or do not balance a plane's forces.
EXACT_ON_PLANES = ("bishop", "janbu", *RIGOROUS, "transfer_implicit")


def printed_surface(result):
    """The surface as a user would type it from the summary."""
    text = str(result).partition("Sliding area")[0]
    numbers = [float(number) for number in re.findall(r"-?\d+\.\d+", text.partition("Slip surface")[2])]
    if result.surface.circle:
        return {"circle": dict(zip(("x", "y", "radius"), numbers[-3:], strict=True))}
    return {"polyline": np.reshape(numbers[4:], (-1, 2)).tolist()}


def soils_in(problem):
    """Those that show in the section: no other may vary."""
    return [problem["materials"][index] for index in sorted(presence(qs.load(problem))[0])]


def swept(problem, steps):
    """Fs by `evaluate`: at the problem's values, with every cohesion raised step by step, and with kh raised."""
    factors, ones, kh = 1.01 ** np.arange(1, steps + 1), np.ones(steps), problem["earthquake"]["kh"]
    values = {f"{soil['name']}.cohesion": soil["cohesion"] * np.r_[1, factors, ones] for soil in soils_in(problem)}
    values["earthquake.kh"] = np.r_[kh, kh * ones, kh * factors if kh else 0.1 * (factors - 1)]
    fs = qs.evaluate(problem, values)
    return fs[: steps + 1], np.r_[fs[0], fs[steps + 1 :]]


def evaluate_gap(problem, seed):
    """Far from the problem's values, about which `evaluate` estimates where a circle search should start."""
    random = np.random.default_rng(seed)
    kh, changed = random.uniform(0, 0.25), copy.deepcopy(problem)
    values = {"earthquake.kh": [kh]}
    for soil in soils_in(changed):
        for key, spread in (("cohesion", 0.35), ("friction_angle", 0.1)):
            soil[key] *= random.lognormal(0, spread)
            values[f"{soil['name']}.{key}"] = [soil[key]]
    analyzed = qs.analyze({**changed, "earthquake": {"kh": kh}}).factor_of_safety
    return abs(qs.evaluate(problem, values)[0] / analyzed - 1)


def typed_gap(problem, result):
    try:
        typed = qs.analyze({**problem, "search": None, "surface": printed_surface(result)})
    except (qs.ProblemError, qs.NoSolutionError):
        return math.inf
    return abs(typed.factor_of_safety / result.factor_of_safety - 1)


def is_unsound(result):
    """Under a pond some methods have no minimum that means anything, and say so."""
    if METHODS[result.method].is_sound_under_ponds:
        return False
    return any(caution.code == POND for caution in solve(result._origin.problem).cautions)


def judged(kind, seed, method, shape, steps=5, checks=tuple(ALLOWED)):
    """The figure of each check, for one search of one section."""
    hard = KINDS[kind](seed)
    problem = {**hard.problem, "method": method, "search": hard.search(shape)}
    result, figures = qs.analyze(problem), {}
    if is_unsound(result):
        return {}
    if "witness" in checks:
        witness = best_witness(hard, method, shape)
        found = witness.factor_of_safety if witness and not is_unsound(witness) else math.inf
        wedge = hard.wedge if hard.wedge and method in EXACT_ON_PLANES else math.inf
        if min(found, wedge) < math.inf:
            figures["witness"] = result.factor_of_safety / min(found, wedge) - 1
    if "collapse" in checks and hard.collapse and method in RIGOROUS and shape == "polyline":
        figures["collapse"] = abs(result.factor_of_safety / hard.collapse - 1)
    if "sweep" in checks or "evaluate" in checks:
        by_cohesion, by_kh = swept(problem, steps)
        figures["sweep"] = np.max([by_cohesion[:-1] / by_cohesion[1:], by_kh[1:] / by_kh[:-1]]) - 1
        far = evaluate_gap(problem, seed) if shape == "circle" else 0.0
        figures["evaluate"] = np.max([abs(by_kh[0] / result.factor_of_safety - 1), far])
    if "typed" in checks:
        figures["typed"] = typed_gap(problem, result)
    return figures


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--sections", type=int, default=100, help="of each kind")
    parser.add_argument("--first", type=int, default=0, help="seed of the first section")
    parser.add_argument("--steps", type=int, default=5, help="of each sweep")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    parser.add_argument("--shapes", nargs="+", choices=["circle", "polyline"], default=["circle", "polyline"])
    parser.add_argument("--checks", nargs="+", choices=ALLOWED, default=list(ALLOWED))
    parser.add_argument("--processes", type=int)
    options = parser.parse_args()
    searches = [(method, shape) for method, shape in SEARCHES if method in options.methods and shape in options.shapes]
    seeds = range(options.first, options.first + options.sections)
    tasks = [(kind, seed, *search) for seed in seeds for kind in options.kinds for search in searches]
    table, unsound = defaultdict(list), 0
    with ProcessPoolExecutor(options.processes) as pool:
        futures = [pool.submit(judged, *task, options.steps, options.checks) for task in tasks]
        for (kind, seed, method, shape), future in zip(tasks, futures, strict=True):
            figures = future.result()
            unsound += not figures
            for check, figure in figures.items():
                table[check, shape, kind].append(figure)
                table[check, shape, f"all, {method}"].append(figure)
                if not figure <= ALLOWED[check]:
                    print(f"miss: {check} {kind} {seed} {method} {shape} {100 * figure:.2f} %", flush=True)
    for (check, shape, group), figures in sorted(table.items()):
        within = np.count_nonzero(np.array(figures) <= ALLOWED[check])
        middle, most = 100 * np.median(figures), 100 * np.max(figures)
        print(f"{check:9}{shape:9}{group:23}{within:5} of {len(figures):<5}median {middle:+.2f} %, most {most:+.2f} %")
    print(f"{unsound} of {len(tasks)} searches are left out, as their method warns that it is unsound under a pond")
    return int(any(not np.max(figures) <= ALLOWED[check] for (check, *_), figures in table.items()))


if __name__ == "__main__":
    raise SystemExit(main())
