"""Odd problems, by seed: a sound one with a few things made huge, tiny, degenerate or not a number."""

import math
from contextlib import suppress
from copy import deepcopy
from functools import lru_cache
from random import Random

import quakeslope as qs
from quakeslope_solvers.methods import METHODS
from tests.problems import generated_section, uniform_slope

NEVER_VALID = [math.nan, math.inf, -math.inf, 1e308, -1e308, -1]
SMALL = [0, -0.0, 5e-324, 1e-300, 1e-100, 1e-15, 1e-9, 1e-6, 1e-3]
# At or near the ends of the ranges that numbers have.
LARGE = [0.999999999, 1, 2, 5, 10, 89.999999999, 90, 100, 1e3, 1e4, 1e5, 1e6, 1e8, 1e12, 1e15]


@lru_cache(maxsize=2000)
def odd_problem(seed):
    """Most harm is caught by the checks. So one problem in three is harmed only in ways that pass them."""
    random = Random(seed)
    problem, harms = _sound_problem(random), random.choice([1, 1, 2, 2, 3, 4, 6])
    for _ in range(30):
        harmed = deepcopy(problem)
        random.choices(*zip(*_HARMS.items(), strict=True))[0](harmed, random)
        with suppress(qs.ProblemError):
            if seed % 3 == 0:
                qs.load(harmed)
            problem, harms = harmed, harms - 1
        if not harms:
            break
    return problem


def odd_number(random):
    return random.choice(random.choice([NEVER_VALID, SMALL, SMALL, LARGE, LARGE]))


def _sound_problem(random):
    name = random.choice(list(METHODS))
    shapes = METHODS[name].shapes
    if shapes and random.random() < 0.6:
        problem = generated_section(random.randrange(10**6)) | {"method": name}
        toe, crest = problem["section"]["ground"][1], problem["section"]["ground"][-2]
    else:
        problem = uniform_slope(name, angle=random.choice([20, 45, 70, 90]), earthquake={"kh": 0.1})
        problem["slope"]["foundation_depth"] = 5
        toe, crest = [0, 0], [10 / math.tan(math.radians(problem["slope"]["angle"])), 10]
        if name == "horn_3d" and random.random() < 0.7:
            problem["slope"]["width"] = 20
        if name == "variational":
            del problem["earthquake"]
    soil = problem["materials"][0]
    if name != "variational":
        _shake(problem["earthquake"], random)
        if random.random() < 0.2:
            del soil["cohesion"], soil["friction_angle"]
            soil["hoek_brown"] = {"ucs_mpa": 5, "gsi": 25, "mi": 10, "disturbance": 0.3}
    if shapes:
        if random.random() < 0.2:
            soil["ru"] = 0.3
        if "cohesion" in soil and random.random() < 0.1:
            soil |= {"cohesion_gradient": 1.5, "cohesion_datum": 2}
        problem |= _surface_or_search(random.choice(shapes), toe, crest, random)
    parameter = f"{soil['name']}.{'hoek_brown.gsi' if 'hoek_brown' in soil else 'cohesion'}"
    problem["random_variables"] = [{"parameter": parameter, "distribution": "lognormal", "mean": 20, "std": 4}]
    if random.random() < 0.3:
        weight = {"parameter": f"{soil['name']}.unit_weight", "min": 15, "max": 25}
        weight |= random.choice([{"distribution": "uniform"}, {"distribution": "normal", "mean": 19, "cov": 0.1}])
        problem["random_variables"].append(weight)
        problem["correlations"] = [{"between": [parameter, weight["parameter"]], "coefficient": 0.4}]
    return problem


def _shake(earthquake, random):
    earthquake |= random.choice([{}, {}, {"kv": 0.05}, {"kv_ratio": 0.5}])
    if random.random() < 0.25:
        earthquake["wave"] = {"frequency": 2, "shear_velocity": 200, "amplification": 1.4}
        if len(earthquake) > 2 and random.random() < 0.5:
            earthquake["wave"] |= {"pressure_velocity": 400, "vertical_lead": 0.1}


def _surface_or_search(shape, toe, crest, random):
    run, rise = crest[0] - toe[0], crest[1] - toe[1]
    if random.random() < (0.5 if shape == "circle" else 0.75):
        x, y = toe[0] + 0.3 * run, crest[1] + 0.8 * rise
        circle = {"x": x, "y": y, "radius": 1.03 * math.dist((x, y), toe)}
        polyline = [list(toe), [toe[0] + 0.7 * run + 1, toe[1] + 0.1 * rise], [crest[0] + 0.6 * rise, crest[1]]]
        return {"surface": {shape: circle if shape == "circle" else polyline}}
    ends = {"entry": [crest[0], crest[0] + rise], "exit": [toe[0] - rise, toe[0] + 1]}
    return {"search": {"shape": shape, **random.choice([{}, {}, ends, {"min_depth": 2}])}}


def _places(value):
    """Every (container, key) inside a value."""
    for key in list(value) if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from _places(value[key])


def _numbers(problem):
    return [(box, key) for box, key in _places(problem) if type(box[key]) in (int, float)]


def _lines(problem):
    keys = ("ground", "top", "polygon", "water_table", "polyline")
    return [box[key] for box, key in _places(problem) if key in keys and box[key]]


def _replace_a_value(problem, random):
    box, key = random.choice([(box, key) for box, key in _numbers(problem) if isinstance(key, str)])
    box[key] = odd_number(random)


def _replace_any_number(problem, random):
    box, key = random.choice(_numbers(problem))
    box[key] = random.choice([odd_number(random), -box[key], box[key] * (1 + 1e-13)])


def _drop_something(problem, random):
    box, key = random.choice([(box, key) for box, key in _places(problem) if not isinstance(box[key], int | float)])
    del box[key]


def _move_everything(problem, random):
    """Scale, stretch, mirror or shift the geometry."""
    scale = random.choice([1e-4, 1e-3, 1e-2, 1, 1, 1, 1e3, 1e5])
    across = scale * random.choice([1, 1, 1, -1, 1e-6, 1e-3, 1e3])
    x, y = (random.choice([0, 0, 1e6, -9e7]) if "section" in problem else 0 for _ in "xy")
    for point in (point for line in _lines(problem) for point in line):
        point[:] = point[0] * across + x, point[1] * scale + y
    for box, key in _places(problem):
        if key in ("entry", "exit"):
            box[key] = sorted(end * across + x for end in box[key])
        elif key in ("x", "start", "end"):
            box[key] = box[key] * across + x
        elif key in ("y", "base", "cohesion_datum"):
            box[key] = box[key] * scale + y
        elif key in ("radius", "height", "foundation_depth", "width", "depth", "water_depth", "min_depth"):
            box[key] *= scale


def _harm_a_line(problem, random):
    if not (lines := _lines(problem)):
        return _replace_a_value(problem, random)
    line = random.choice(lines)
    i, j = random.randrange(len(line)), random.randrange(len(line))
    (x, y), (left, right) = line[i], (line[0][0], line[-1][0])
    before, after = line[: i + 1], line[i + 1 :]
    line[:] = random.choice(
        [
            [*before, [x, y], *after],  # a point twice
            [*before, [x + 1e-12, y + 1e-12], *after],
            [*before, [x, y + 50], [x, y], *after],  # a spike with no width
            [*before, [x, y - 3], *after],  # a step
            [line[{i: j, j: i}.get(k, k)] for k in range(len(line))],  # crossing itself
            [[point[0], y] for point in line],  # level
            [[x, y] for _ in line],
            [[left + (right - left) * k / 40, y + random.uniform(-2, 2)] for k in range(41)],  # jagged
            [list(point) for point in random.choice(lines)],  # lying on another
            line[::-1],
        ]
    )
    return None


def _harm_a_material(problem, random):
    for material in random.sample(materials := problem.get("materials", []), min(len(materials), 2)):
        nothing = {} if "hoek_brown" in material else {"cohesion": 0, "friction_angle": 0}
        material |= random.choice(
            [nothing, dict(list(nothing.items())[:1]), dict(list(nothing.items())[1:]), {"impenetrable": True}]
        )


def _flood(problem, random):
    if ground := problem.get("section", {}).get("ground"):
        level = ground[-1][1] + random.choice([0, 1e-9, 1, 1e4])
        problem["section"]["water_table"] = [[ground[0][0], level], [ground[-1][0], level]]
    else:
        _replace_a_value(problem, random)


_HARMS = {
    _replace_a_value: 8,
    _replace_any_number: 2,
    _drop_something: 1,
    _move_everything: 3,
    _harm_a_line: 4,
    _harm_a_material: 2,
    _flood: 1,
}
