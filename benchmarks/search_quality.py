"""On generated sections, compare the circle search with brute force. `hard_searches` judges the polyline search.

The brute force shares no geometry with the search: it lays a dense grid over centres and radii, finds each circle's
ground crossings itself, and refines the grid around its best cells.

    python -m benchmarks.search_quality [--sections 200] [--method bishop]
"""

import argparse
import math

import numba
import numpy as np

import quakeslope as qs
from benchmarks.witnesses import load_sample
from quakeslope_solvers.profile import Profile, section_of
from quakeslope_solvers.samples import SampleMaker
from quakeslope_solvers.slices.balance import final_fs, quick_fs
from quakeslope_solvers.slices.terrain import Terrain
from tests.problems import generated_section, shaken_slope


@numba.njit
def crossings(ground, xc, yc, radius, depth, before):
    """The last point, left of `before`, at which the lowered ground enters the circle, and at which it leaves."""
    enters = leaves = (math.nan, math.nan)
    for index in range(ground.size - 1):
        x, y = ground[index].x, ground[index].y - depth
        dx, dy = ground[index + 1].x - x, ground[index + 1].y - depth - y
        a, b = dx * dx + dy * dy, (x - xc) * dx + (y - yc) * dy
        overlap = b * b - a * ((x - xc) ** 2 + (y - yc) ** 2 - radius * radius)
        if overlap > 0:
            first, second = (-b - math.sqrt(overlap)) / a, (-b + math.sqrt(overlap)) / a
            if 0 <= first <= 1 and x + first * dx < before:
                enters = (x + first * dx, y + first * dy)
            if 0 <= second <= 1:
                leaves = (x + second * dx, y + second * dy)
    return enters, leaves


@numba.njit
def solve_circles(trial, circles, final):
    """Fs of each row of (centre x, centre y, lowest elevation)."""
    out, leg, rules = np.full(len(circles), math.inf), trial.legs[0], trial.rules
    trial.state.legs = 1
    for index, (xc, yc, bottom) in enumerate(circles):
        x1, y1 = crossings(trial.ground, xc, yc, yc - bottom, rules.crack_depth, math.inf)[1]
        x0, y0 = crossings(trial.ground, xc, yc, yc - bottom, 0.0, x1)[0]
        edge = trial.ground[-1]
        inside = math.hypot(edge.x - xc, edge.y - rules.crack_depth - yc) < yc - bottom
        buried = bottom < rules.base and x0 < xc
        if x1 - x0 > rules.min_chord and bottom < yc and y1 <= yc and not inside and not buried:
            leg.x0, leg.y0, leg.x1, leg.y1, leg.xc, leg.yc, leg.radius = x0, y0, x1, y1, xc, yc, yc - bottom
            fs = final_fs(trial) if final else quick_fs(trial)
            out[index] = fs if fs == fs else math.inf
    return out


def grid(*axes):
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))


def brute_force(problem, density=60):
    profile = Profile(section_of(problem), 1)
    trial = Terrain(problem, profile).trial()
    load_sample(trial, SampleMaker(problem, [])(np.empty((1, 0))))
    height, toe, crest = profile.size, profile.ground[1][0], profile.ground[-2][0]
    axes = (
        np.linspace(toe - 1.5 * height, crest + 0.5 * height, density),
        np.geomspace(0.25 * height, 8 * height, density),
        np.linspace(profile.section.base, 0.95 * height, 2 * density),
    )
    circles = grid(*axes)
    fs = solve_circles(trial, circles, False)
    found, steps = [], grid(*[np.linspace(-1, 1, 7)] * 3)
    for _ in range(12):
        best = centre = circles[np.argmin(fs)]
        reach = np.array([np.ptp(axes[0]) / density, 0.06 * best[1], np.ptp(axes[2]) / density])
        fs[(np.abs(circles - centre) <= 2.5 * reach).all(axis=1)] = math.inf
        for turn in range(30):
            near = best + steps * reach * 0.75**turn
            best = near[np.argmin(solve_circles(trial, near, False))]
        found.append(best)
    fs = solve_circles(trial, np.array(found), True)
    xc, yc, bottom = found[np.argmin(fs)]
    return fs.min(), {"x": profile.world(xc), "y": yc, "radius": yc - bottom}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--sections", type=int, default=200)
    parser.add_argument("--first", type=int, default=0, help="seed of the first section")
    parser.add_argument("--method", default="bishop")
    parser.add_argument("--waves", action="store_true", help="take uniform slopes under short waves instead")
    options = parser.parse_args()
    allowed, excesses = 0.002, []
    for seed in range(options.first, options.first + options.sections):
        problem = qs.load((shaken_slope if options.waves else generated_section)(seed) | {"method": options.method})
        fs = qs.analyze(problem).factor_of_safety
        least, detail = brute_force(problem)
        excesses.append(fs / least - 1)
        if excesses[-1] > allowed:
            print(f"section {seed}: {fs:.4f} against {least:.4f} ({detail})", flush=True)
    within = np.count_nonzero(np.array(excesses) <= allowed)
    print(f"{problem.method}: {within} of {len(excesses)} within {100 * allowed:g} % of the reference, or lower")
    low, middle, high = 100 * np.quantile(excesses, [0, 0.5, 1])
    print(f"search over reference: least {low:+.3f} %, median {middle:+.3f} %, most {high:+.3f} %")


if __name__ == "__main__":
    main()
