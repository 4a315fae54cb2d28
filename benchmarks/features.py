"""Time a search with 20 nails, and one on a mesh of 20,000 nodes, over the same search without them.

Each figure is the median ratio of CPU time over several rounds: for one `analyze` of a loaded problem, and for a sample
in `evaluate`. The plain twin of a mesh is the water table that it was sampled from.

  python -m benchmarks.features [--methods bishop spencer] [--shapes circle polyline]
"""

import argparse

import numpy as np

import quakeslope as qs
from benchmarks.hard_searches import soils_in
from benchmarks.timing import timed, workers
from quakeslope_solvers.methods import METHODS
from tests.problems import case, generated_section, workload

NAILS, COLUMNS, ROWS = 20, 200, 100
SAMPLES = {"circle": 600, "polyline": 8}


def sections():
    cut = case("sheahan-clouterre")["problem"]
    cut = {**cut, "surface": None, "section": {**cut["section"], "supports": [], "line_loads": []}}
    yield "Clouterre wall", cut
    yield "layered workload", workload("layered")
    yield from ((f"generated {seed}", generated_section(seed)) for seed in (11, 12, 13))


def nailed(problem):
    """Nails of 0.8 times the height, evenly up the faces, that together carry a tenth of γ H²."""
    x, y = np.array(problem["section"]["ground"], float).T
    inward, order = (1, slice(None)) if y[-1] > y[0] else (-1, slice(None, None, -1))
    height, rising = np.ptp(y), np.diff(y[order]) > 0
    corners = np.r_[rising, False] | np.r_[False, rising]
    levels = y.min() + height * (np.arange(NAILS) + 0.5) / NAILS
    heads = np.column_stack([np.interp(levels, y[order][corners], x[order][corners]), levels])
    tension = 2 * height**2 / NAILS
    nail = {"tension": tension, "bond": 3 * tension / height, "passive": True}
    tails = heads + 0.8 * height * np.array([inward * np.cos(0.2), -np.sin(0.2)])
    supports = [{"head": head, "tail": tail, **nail} for head, tail in zip(heads.tolist(), tails.tolist(), strict=True)]
    return {**problem, "section": {**problem["section"], "supports": supports}}


def meshed(problem):
    """With a grid that is sampled from the water table; None if there is no table."""
    section = problem["section"]
    if not section.get("water_table"):
        return None
    x, y = np.array(section["ground"], float).T
    x, y = np.meshgrid(np.linspace(x.min(), x.max(), COLUMNS), np.linspace(section["base"], y.max(), ROWS))
    pressure = section.get("water_unit_weight", 9.81) * (np.interp(x, *np.transpose(section["water_table"])) - y)
    grid = {"points": np.stack([x, y, pressure], axis=-1).reshape(-1, 3).tolist()}
    return {**problem, "section": {**section, "pore_pressure_grid": grid}}


def ratios(plain, other, samples):
    random = np.random.default_rng(0)
    values = {
        f"{soil['name']}.{key}": soil[key] * random.lognormal(0, spread, samples)
        for soil in soils_in(plain)
        for key, spread in (("cohesion", 0.25), ("friction_angle", 0.08))
    }
    problems = [qs.load(plain), qs.load(other)]
    rounds = np.array(
        [[(timed(qs.analyze, one)[1], timed(qs.evaluate, one, values)[1]) for one in problems] for _ in range(8)]
    )[1:]
    return *np.median(rounds[:, 1] / rounds[:, 0], axis=0), np.median(rounds[:, 0, 1]) / samples


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=["bishop", "spencer"])
    parser.add_argument("--shapes", nargs="+", choices=SAMPLES, default=list(SAMPLES))
    options = parser.parse_args()
    searches = [(name, shape) for name in options.methods for shape in options.shapes if shape in METHODS[name].shapes]
    for feature in (nailed, meshed):
        for method, shape in searches:
            for name, problem in sections():
                plain = {**problem, "method": method, "search": {"shape": shape}, "random_variables": []}
                if other := feature(plain):
                    with workers(1):
                        one, each, seconds = ratios(plain, other, SAMPLES[shape])
                    print(
                        f"{feature.__name__:8}{method:9}{shape:10}{name:18}analyze {one:4.1f}, a sample {each:4.1f} "
                        f"times the plain one, which takes {1e3 * seconds:.3f} ms",
                        flush=True,
                    )


if __name__ == "__main__":
    main()
