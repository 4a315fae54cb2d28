"""An outside judge of the searches: SciPy's differential evolution over given surfaces.

It shares only the Fs of one surface, and the measure of its bends, with them. It lays out its own circles and
polylines, which may be convex anywhere, and it is told where to look and which lines a surface might follow.
"""

import math
from contextlib import suppress
from itertools import product

import numba
import numpy as np
from scipy.optimize import differential_evolution

import quakeslope as qs
from quakeslope_solvers.jit.linking import EntryCompiler
from quakeslope_solvers.profile import Profile, section_of
from quakeslope_solvers.samples import SampleMaker
from quakeslope_solvers.slices.balance import final_fs, has_shear, is_transfer, quick_fs
from quakeslope_solvers.slices.bends import MAX_EXCESS, SHARPEST, bends_of, gains_thrust
from quakeslope_solvers.slices.sample import take_sample
from quakeslope_solvers.slices.terrain import Terrain

NONE = 1e3  # the score of a surface that is not admissible
CIRCLE, CLIPPED, FREE = range(3)  # how a vector of numbers stands for a surface
VERTICES = 5  # inside a clipped polyline
JUMPY_PARTS = 12  # supports make many minima, so circles evolve from so many ranges of the exit, each by itself

# For the scores, which reach most of the solver: numba's own pipeline takes far longer to compile them.
entry = numba.njit(pipeline_class=EntryCompiler)


@numba.njit
def load_sample(trial, samples):
    take_sample(trial, samples, 0)


@numba.njit
def ends_of(trial, ground, numbers):
    """The first two numbers are distances along the ground. With a crack, the entry is its foot."""
    x0, y0 = np.interp(numbers[0], ground[2], ground[0]), np.interp(numbers[0], ground[2], ground[1])
    x1, y1 = np.interp(numbers[1], ground[2], ground[0]), np.interp(numbers[1], ground[2], ground[1])
    return x0, y0, x1, y1 - trial.rules.crack_depth


@numba.njit
def lay_circle(trial, ground, numbers):
    """The third number is the arc's half angle, as a share of that at which it would overhang."""
    x0, y0, x1, y1 = ends_of(trial, ground, numbers)
    half = max(numbers[2] * (math.pi / 2 - abs(math.atan2(y1 - y0, x1 - x0))), 4e-3)
    xc, yc = (x0 + x1 - (y1 - y0) / math.tan(half)) / 2, (y0 + y1 + (x1 - x0) / math.tan(half)) / 2
    leg, radius = trial.legs[0], math.hypot(x0 - xc, y0 - yc)
    leg.x0, leg.y0, leg.x1, leg.y1, leg.xc, leg.yc, leg.radius, trial.state.legs = x0, y0, x1, y1, xc, yc, radius, 1
    for x, y, station in ground.T:
        if numbers[0] < station < numbers[1] and y < yc and math.hypot(x - xc, y - yc) >= radius:
            return False
        if station > numbers[1] and math.hypot(x - xc, y - trial.rules.crack_depth - yc) < radius:
            return False
    return x1 > xc and (x0 > xc or yc - radius >= trial.rules.base)


@numba.njit
def polyline_of(trial, ground, floor, numbers, kind):
    """FREE: each vertex has an x and a y. CLIPPED: shares of the chord, and the line is cut off just above `floor`."""
    x0, y0, x1, y1 = ends_of(trial, ground, numbers)
    count = (len(numbers) - 2) // 2 if kind == FREE else VERTICES
    x, y = np.full(count + 2, x0), np.full(count + 2, y0)
    x[-1], y[-1] = x1, y1
    x[1:-1], y[1:-1] = numbers[2 : 2 + count], numbers[2 + count : 2 + 2 * count]
    if kind == FREE:
        return x, y
    shares = np.sort(x[1:-1])
    x[1:-1], y[1:-1] = x0 + shares * (x1 - x0), y0 + shares * (y1 - y0) - y[1:-1] * (x1 - x0)
    places = np.unique(np.concatenate((x, floor[0][(floor[0] > x0) & (floor[0] < x1)])))
    lift = np.maximum(numbers[-2] + (numbers[-1] - numbers[-2]) * (places - x0) / (x1 - x0), 0.0)
    line, bottom = np.interp(places, x, y), np.interp(places, floor[0], floor[1]) + lift
    xs, ys, gap = [x0], [y0], line - bottom
    for index in range(1, len(places)):
        if gap[index - 1] * gap[index] < 0:
            share = gap[index - 1] / (gap[index - 1] - gap[index])
            xs.append(places[index - 1] + share * (places[index] - places[index - 1]))
            ys.append(line[index - 1] + share * (line[index] - line[index - 1]))
        if index == len(places) - 1 or ((places[index] in x) if gap[index] > 0 else (places[index] in floor[0])):
            xs.append(places[index])
            ys.append(max(line[index], bottom[index]) if index < len(places) - 1 else y1)
    return np.array(xs), np.array(ys)


@numba.njit
def lay_polyline(trial, ground, numbers, x, y):
    if len(x) > trial.legs.size or np.diff(x).min() < 1e-3 * (x[-1] - x[0]) or y.min() < trial.rules.base:
        return False
    passed = (ground[2] > numbers[0]) & (ground[2] < numbers[1])
    cover = np.concatenate(
        (ground[1][passed] - np.interp(ground[0][passed], x, y), (np.interp(x, ground[0], ground[1]) - y)[1:-1])
    )
    for index in range(len(x) - 1):
        leg = trial.legs[index]
        leg.x0, leg.y0, leg.x1, leg.y1, leg.radius = x[index], y[index], x[index + 1], y[index + 1], 0.0
    trial.state.legs = len(x) - 1
    return len(cover) == 0 or cover.min() > 1e-4 * (x[-1] - x[0])


@numba.njit
def breach(trial):
    """How far the solved polyline is outside the rules: its legs beyond their wedges, and its bends."""
    worst = 0.0
    for slice_ in trial.slices[: trial.state.slices]:
        angle, half = math.asin(slice_.sin), math.atan(slice_.tan_phi) / 2
        worst = max(worst, angle - math.pi / 4 - half, -angle - math.pi / 4 + half)
    if trial.state.forces:  # or a surface would skim the ground to reach a load, and step around a support
        worst = max(worst, -np.diff(np.arcsin(trial.slices[: trial.state.slices]["sin"])).min() - 1e-9)
    if has_shear(trial):
        bends = bends_of(trial)
        worst = max(worst, bends.turn - SHARPEST, 10 * (bends.driving_excess - MAX_EXCESS))
    return max(worst, 0.1) if is_transfer(trial) and gains_thrust(trial) else worst


@numba.njit
def is_too_small(trial):
    """Whether the solved mass has less than the search's least depth, or less weight than its point forces ask."""
    slices = trial.slices[: trial.state.slices]
    return slices["height"].max() < trial.rules.min_depth or slices["weight"].sum() < trial.state.least_weight


@numba.njit
def has_admissible_ends(trial, ground, numbers):
    rules = trial.rules
    x0, y0, x1, y1 = ends_of(trial, ground, numbers)
    is_downhill = y0 <= max(y1 + rules.crack_depth + 1e-9, rules.pond_level)
    return x1 - x0 > max(rules.crack_depth, 1e-6) and math.hypot(x1 - x0, y1 - y0) >= rules.min_chord and is_downhill


@entry
def circle_scores(population, trial, ground):
    """Apart from `polyline_scores`, which takes long to compile and which a judge of circles does not need."""
    out = np.full(population.shape[1], NONE)
    for member in range(len(out)):
        numbers = population[:, member].copy()
        if has_admissible_ends(trial, ground, numbers) and lay_circle(trial, ground, numbers):
            trial.state.hint = 0.0
            fs = final_fs(trial)
            if fs == fs and not is_too_small(trial):
                out[member] = min(fs, NONE)
    return out


@entry
def polyline_scores(population, trial, ground, floor, kind):
    out = np.full(population.shape[1], NONE)
    for member in range(len(out)):
        numbers = population[:, member].copy()
        if not has_admissible_ends(trial, ground, numbers):
            continue
        x, y = polyline_of(trial, ground, floor, numbers, kind)
        if lay_polyline(trial, ground, numbers, x, y):
            trial.state.hint = 0.0
            fs = quick_fs(trial) if kind == CLIPPED else final_fs(trial)
            if fs == fs and not is_too_small(trial):
                outside = breach(trial)
                out[member] = min(fs * (1.3 + 3 * outside if outside > 0 else 1.0), NONE)
    return out


def scores(population, trial, ground, floor, kind):
    if kind == CIRCLE:
        return circle_scores(population, trial, ground)
    return polyline_scores(population, trial, ground, floor, kind)


class Judge:
    """Looks at the slides that go one way."""

    def __init__(self, problem, sign, seed):
        self.profile = Profile(section_of(problem), sign)
        self.trial, self.random = Terrain(problem, self.profile, legs=80).trial(), np.random.default_rng(seed)
        load_sample(self.trial, SampleMaker(problem, [])(np.empty((1, 0))))
        self.ground = np.array([self.trial.ground[key] for key in ("x", "y", "station")])
        self.base = np.array([self.ground[0, [0, -1]], [problem.section.base] * 2])

    def evolve(self, population, bounds, floor, kind, generations):
        """Returns the best score and its numbers. The first generation is the better part of `population`."""
        fixed = (self.trial, self.ground, floor, kind)
        population = np.clip(population, *np.transpose(bounds))
        first = scores(population.T.copy(), *fixed)
        if first.min() >= NONE:
            return NONE, population[0]
        found = differential_evolution(
            lambda members: scores(np.ascontiguousarray(members), *fixed),
            bounds,
            strategy="randtobest1bin",
            maxiter=generations,
            tol=1e-4,
            recombination=0.9,
            init=population[np.argsort(first)[: 30 if kind == CIRCLE else 60]],
            rng=self.random,
            polish=False,
            vectorized=True,
            updating="deferred",
        )
        return found.fun, found.x

    def ends_in(self, window, count):
        low, high = self.profile.span(window)
        span = np.interp(-low, -self.ground[0, ::-1], self.ground[2, ::-1]), np.interp(high, *self.ground[::2])
        return span, np.sort(self.random.uniform(*span, (count, 2)))

    def circle(self, window):
        parts = JUMPY_PARTS if self.profile.section.supports else 1
        span, ends = self.ends_in(window, 1500 * parts)
        population = np.column_stack([ends, self.random.random(len(ends))])
        if parts > 1:
            population = population[np.argsort(population[:, 0])]
        found = [
            self.evolve(part, [span, span, (0, 1)], self.base, CIRCLE, 120) for part in np.split(population, parts)
        ]
        fs, numbers = min(found, key=lambda one: one[0])
        lay_circle(self.trial, self.ground, numbers)
        x, y, radius = self.trial.legs[0].tolist()[4:]
        return fs, {"circle": {"x": self.profile.world(x), "y": y, "radius": radius}}

    def clipped(self, window, line, generations, part=None):
        """With a `part`, the first generation has its exits in that one of `JUMPY_PARTS` ranges."""
        floor = self.base if line is None else np.array(self.profile.line(line.tolist())).T.copy()
        span, ends = self.ends_in(window, 1000 if part is None else 1000 * JUMPY_PARTS)
        if part is not None:
            ends = np.split(ends[np.argsort(ends[:, 0])], JUMPY_PARTS)[part]
        shares = (np.arange(VERTICES) + 0.5 + self.random.random((len(ends), VERTICES))) / (VERTICES + 1)
        depths = self.random.uniform(0, 1, (len(ends), 1)) * shares * (1 - shares)
        if line is not None:  # half of them plunge like wedges, so that the line cuts them off
            dense = np.linspace(*span, 4000)
            gaps = np.interp(np.interp(dense, *self.ground[[2, 0]]), *floor) - np.interp(dense, *self.ground[[2, 1]])
            outcrops = dense[1:][(gaps[:-1] > 0) & (gaps[1:] <= 0)]
            ends[::4, 0] = self.random.choice(outcrops, len(ends[::4])) if len(outcrops) else ends[::4, 0]
            x, y = (np.interp(ends, self.ground[2], self.ground[axis]) for axis in (0, 1))
            incline = np.diff(y) / np.maximum(np.diff(x), 1e-9)
            passive, active = (self.random.uniform(*slopes, incline.shape) for slopes in ((0.1, 0.5), (0.9, 1.7)))
            depths[::2] = np.minimum(shares * (incline + passive), (1 - shares) * (active - incline))[::2]
        population = np.column_stack([ends, shares, depths, self.random.uniform(-0.3, 0.2, (len(ends), 2))])
        bounds = [span, span, *[(0, 1)] * VERTICES, *[(-0.2, 0.6)] * VERTICES, (-1, 1), (-1, 1)]
        fs, numbers = self.evolve(population, bounds, floor, CLIPPED, generations)
        return fs, numbers, floor

    def freed(self, numbers, floor):
        """Go on from a clipped polyline, with every vertex free."""
        x, y = polyline_of(self.trial, self.ground, floor, numbers, CLIPPED)
        start, length = np.concatenate([numbers[:2], x[1:-1], y[1:-1]]), x[-1] - x[0]
        noise = self.random.normal(0, length, (400, len(start))) * self.random.choice([1e-4, 1e-3, 1e-2], (400, 1))
        noise *= self.random.random(noise.shape) < 0.4
        noise[0] = 0
        bounds = np.column_stack([start - 0.3 * length, start + 0.3 * length])
        fs, numbers = self.evolve(start + noise, bounds, floor, FREE, 60)
        x, y = polyline_of(self.trial, self.ground, floor, numbers, FREE)
        return fs, {"polyline": np.column_stack([self.profile.world(x), y]).tolist()}


def best_witness(hard, method, shape, seed=0):
    """The result of `analyze` on the lowest surface that the judge finds; None if it finds none."""
    problem = qs.load({**hard.problem, "method": method, "search": hard.search(shape)})
    heights = [y for _, y in problem.section.ground]
    judges = [Judge(problem, sign, seed) for sign in (1, -1)[: 1 + (heights[-1] <= heights[0])]]
    if shape == "circle":
        found = [judge.circle(window) for judge in judges for window in hard.windows]
    elif problem.section.supports:
        judge, floors = judges[0], (*hard.floors, None)
        rough = [
            judge.clipped(*place, 60, part) for place in product(hard.windows, floors) for part in range(JUMPY_PARTS)
        ]
        found = [judge.freed(*one[1:]) for one in sorted(rough, key=lambda one: one[0])[:4]]
    else:
        places = list(product(judges, hard.windows, (*hard.floors, None)))
        rough = [judge.clipped(window, line, 25) for judge, window, line in places]
        best = min(range(len(places)), key=lambda index: rough[index][0])
        judge, window, line = places[best]
        _, numbers, floor = min(rough[best], judge.clipped(window, line, 120), key=lambda one: one[0])
        found = [judge.freed(numbers, floor)]
    for fs, surface in sorted(found, key=lambda one: one[0]):
        with suppress(qs.NoSolutionError, qs.ProblemError):  # rounding may take it over some edge
            if fs < NONE:
                return qs.analyze({**hard.problem, "method": method, "search": None, "surface": surface})
    return None
