"""Generated sections of the kinds that searches and rigorous methods find hard. Tests and benchmarks share them."""

import json
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from tests.problems import generated_section


class Hard(NamedTuple):
    """A problem, and what its maker knows that a search is not told."""

    problem: dict
    windows: list  # ranges of x that may hold the critical surface
    floors: tuple = ()  # lines that it may follow
    wedge: float | None = None  # the least Fs of a plane through the toe, in closed form
    collapse: float | None = None  # the exact Fs, from plasticity

    def search(self, shape):
        return self.problem.get("search", {}) | {"shape": shape}


def _soil(name, weight, cohesion, friction):
    return {"name": name, "unit_weight": weight, "cohesion": cohesion, "friction_angle": friction}


def _problem(section, materials, kh):
    problem = {"section": section, "materials": materials, "earthquake": {"kh": kh}}
    return json.loads(json.dumps(problem, default=np.ndarray.tolist))


def _shaking(random, most=0.2):
    return random.uniform(0.03, most) if random.random() < 0.7 else 0.0


def least_wedge(height, run, crack, water, soil, kh):
    """Coulomb's wedge: a plane from the toe to the foot of a crack behind the crest."""
    tan_phi, rise, push = np.tan(np.radians(soil["friction_angle"])), height - crack, 9.81 * water**2 / 2

    def fs(reach):
        weight, length = soil["unit_weight"] * (reach * (height - rise / 2) - run * height / 2), np.hypot(reach, rise)
        sin, cos, sideways = rise / length, reach / length, kh * weight + push
        return (soil["cohesion"] * length + (weight * cos - sideways * sin) * tan_phi) / (weight * sin + sideways * cos)

    return minimize_scalar(fs, bounds=(max(run, crack), 4 * height), method="bounded").fun


def steep_cut(seed):
    """A cut of 60° to 90° with water in its crack; one in three has a second soil."""
    random = np.random.default_rng([1, seed])
    height, kh = random.uniform(4, 12), _shaking(random)
    run = max(height / np.tan(np.radians(random.uniform(60, 100))), 0.0)
    crack = random.uniform(0.1, 0.33) * height
    water = min(random.uniform(0.2, 1.3), 1.0) * crack
    materials = [_soil("upper", 19, random.uniform(3, 8) * height, random.uniform(5, 35))]
    section = {
        "ground": [[-4 * height, 0], [0, 0], [run, height], [6 * height, height]],
        "base": -height,
        "layers": [{"material": "upper"}],
        "tension_crack": {"depth": crack, "water_depth": water},
    }
    wedge = least_wedge(height, run, crack, water, materials[0], kh)
    if seed % 3 == 2:
        level, wedge = random.uniform(0.2, 0.6) * height, None
        materials.append(_soil("lower", 20, random.uniform(3, 9) * height, random.uniform(10, 35)))
        section["layers"].append({"material": "lower", "top": [[-4 * height, level], [6 * height, level]]})
    return Hard(_problem(section, materials, kh), [(-2 * height, 4 * height), (0, run + height)], wedge=wedge)


def wavy_seam(seed):
    """A cut in a rising hillside, over a thin weak seam that dips out of it in waves."""
    random = np.random.default_rng([2, seed])
    height, dip = random.uniform(12, 35), random.uniform(0.05, 0.3)
    run, end = height / np.tan(np.radians(random.uniform(30, 60))), random.uniform(4, 6) * height
    top = height + random.uniform(0, dip) * (end - run)
    x = np.linspace(-1.5 * height, end, random.integers(8, 26))
    length = random.uniform(1, 3) * height
    waves = random.uniform(0.01, 0.04) * length * np.sin(2 * np.pi * (x / length + random.random()))
    floor = random.uniform(-0.15, 0.3) * height + dip * x + waves + random.normal(0, 0.005 * height, len(x))
    floor, thickness = np.column_stack([x, floor]), random.uniform(0.15, 0.8)
    layers = [{"material": "seam", "top": floor + np.array([0, thickness])}, {"material": "rock", "top": floor}]
    section = {"ground": [[x[0], 0], [0, 0], [run, height], [end, top]], "base": -height}
    section["layers"] = [{"material": "rock"}, *layers]
    if random.random() < 0.3:
        section["water_table"] = [[x[0], -0.05 * height], [0, -0.05 * height], [run, 0.45 * height], [end, 0.7 * top]]
    materials = [
        _soil("rock", 22, random.uniform(1.2, 4) * height, random.uniform(28, 40)),
        _soil("seam", 20, random.uniform(3, 14), random.uniform(10, 20)),
    ]
    face = np.linspace(0, run, 200)
    outcrop = face[np.abs(np.interp(face, *floor.T) - face * height / run).argmin()]
    windows = [(x[0], end), (outcrop - 0.5, outcrop + 4 * thickness)]
    return Hard(_problem(section, materials, _shaking(random, 0.15)), windows, (floor,))


def bearing_fs(pressure, cohesion, friction, slope=0.0):
    """Prandtl's strip on weightless soil, at the crest of a slope (rad), with c and tan φ divided by Fs."""
    if friction == 0:
        return cohesion * (2 + np.pi - 2 * slope) / pressure

    def spare(fs):
        tan_phi = np.tan(np.radians(friction)) / fs
        nq = np.exp((np.pi - 2 * slope) * tan_phi) * np.tan(np.pi / 4 + np.arctan(tan_phi) / 2) ** 2
        return cohesion / fs * (nq - 1) / tan_phi - pressure

    return brentq(spare, 0.1, 20)


def strip_load(seed):
    """By turns: on weightless level ground, at the crest of weightless clay, and twice behind a real crest."""
    random = np.random.default_rng([3, seed])
    width, height, cohesion, kind = random.uniform(2, 10), random.uniform(4, 10), random.uniform(10, 40), seed % 4
    friction = 0.0 if kind == 1 or random.random() < 0.4 else random.uniform(10, 35)
    angle = random.uniform(15, 60) if kind == 1 else random.uniform(15, 40)
    height = (0.0, 3 * width, height, height)[kind]
    run, slope = height / np.tan(np.radians(angle)), np.radians(angle) * (kind == 1)
    start = run + (random.uniform(0, 2) * height if kind > 1 else 0.0)
    target = random.uniform(0.9, 1.6)
    pressure = brentq(lambda pressure: bearing_fs(pressure, cohesion, friction, slope) - target, cohesion, 9e3)
    ground = [[-60, 0], [0, 0], [run, height], [start + 70, height]]
    section = {"ground": ground if height else ground[::3], "base": -20, "layers": [{"material": "soil"}]}
    section["surcharges"] = [{"start": start, "end": start + width, "pressure": pressure}]
    problem = _problem(section, [_soil("soil", 19 if kind > 1 else 1e-3, cohesion, friction)], 0.0)
    windows = [(start - 4 * width, start + 1.5 * width), (start - 0.5 * width, start + 0.2 * width), (-60, start + 70)]
    return Hard(problem, windows, collapse=None if kind > 1 else target)


def zoned_dam(seed):
    """Two shells and a clay core on a layered foundation, with a reservoir on the right that may be empty."""
    random = np.random.default_rng([4, seed])
    height, half = random.uniform(12, 50), random.uniform(3, 5)
    toe, heel = -half - random.uniform(1.7, 3) * height, half + random.uniform(2, 3.5) * height
    left, right, depth = toe - 2 * height, heel + 2 * height, random.uniform(0.1, 0.4) * height
    flare, lean = random.uniform(0.15, 0.7) * height, random.uniform(0, 0.6) * height
    core = [[-half / 2, height], [half / 2, height], [lean + flare + half, 0], [lean - flare - half, 0]]
    pool, tail = random.uniform(0.4, 0.92) * height, random.uniform(0, 0.1) * height
    face = np.interp(pool, [0, height], [core[2][0], core[1][0]])
    bedrock = np.array([[left, -depth], [right, -depth * random.uniform(0.5, 1.5)]])
    section = {
        "ground": [[left, 0], [toe, 0], [-half, height], [half, height], [heel, 0], [right, 0]],
        "base": -height,
        "layers": [
            {"material": "shell"},
            {"material": "core", "polygon": core},
            {"material": "foundation", "top": [[left, 0], [right, 0]]},
            {"material": "bedrock", "top": bedrock},
        ],
        "water_table": [[left, -0.5], [toe, -0.5], [min(core[3][0], face - 1), tail], [face, pool], [right, pool]],
    }
    if seed % 2:  # just emptied, and the core has yet to drain
        section["water_table"][-1:] = [[0.5 * (face + heel), 0.3 * pool], [heel, -0.5], [right, -0.5]]
    is_undrained = random.random() < 0.4
    foundation = (
        (random.uniform(2.5, 5) * height, 0) if is_undrained else (random.uniform(0, 20), random.uniform(18, 32))
    )
    materials = [
        _soil("shell", 21, random.uniform(3, 15), random.uniform(35, 44)),
        _soil("core", 19.5, random.uniform(10, 50), random.uniform(8, 26)),
        _soil("foundation", 19, *foundation),
        _soil("bedrock", 23, 300, 40),
    ]
    return Hard(_problem(section, materials, _shaking(random)), [(left, 0.6 * heel), (0.6 * toe, right)], (bedrock,))


def cut_hillside(seed):
    """A surveyed hillside of 300 to 900 m, with a road cut of 2 to 7 m somewhere on it."""
    random = np.random.default_rng([5, seed])
    length, grade = random.uniform(300, 900), random.uniform(0.15, 0.4)
    x = np.linspace(0, length, random.integers(100, 260)).round(2)
    y = grade * x + random.normal(0, 0.05, len(x))
    for wavelength in random.uniform(30, 250, 4):
        y += 0.012 * wavelength * random.random() * np.sin(2 * np.pi * (x / wavelength + random.random()))
    toe, height = random.uniform(0.1, 0.9) * length, random.uniform(2, 7)
    crest, level = toe + height / np.tan(np.radians(random.uniform(45, 75))), np.interp(toe - 5, x, y)
    below, above = x < toe - 5.5, x > crest + 0.5
    lifted = y[above] - np.interp(crest, x, y) + level + height
    road = [[toe - 5, level], [toe, level], [crest, level + height]]
    ground = np.vstack([np.column_stack([x[below], y[below]]), road, np.column_stack([x[above], lifted])])
    section = {"ground": ground.round(2), "base": -40, "layers": [{"material": "soil"}]}
    materials = [_soil("soil", 19, random.uniform(0.8, 2.5) * height, random.uniform(30, 38))]
    if seed % 2:
        rockhead = np.column_stack([x, np.interp(x, *ground.T) - random.uniform(1.2, 3) * height])
        section["layers"].append({"material": "rock", "top": rockhead[np.linspace(0, len(x) - 1, 15).astype(int)]})
        materials.append(_soil("rock", 23, 150, 40))
    windows = [(toe - 2 * height, crest + 3 * height), (0, length)]
    floors = tuple(layer["top"] for layer in section["layers"][1:])
    return Hard(_problem(section, materials, _shaking(random, 0.12)), windows, floors)


def layered(seed):
    problem = generated_section(seed)
    section = problem["section"]
    floors = [layer.get("top") or layer["polygon"][2:][::-1] for layer in section["layers"][1:]]
    return Hard(problem, [(section["ground"][0][0], section["ground"][-1][0])], tuple(map(np.array, floors[-2:])))


def _bar(head, dip, length, **capacities):
    tail = np.add(head, length * np.array([np.cos(np.radians(dip)), -np.sin(np.radians(dip))]))
    return {"head": head, "tail": tail, **capacities}


def _nails(random, height, on_face):
    rows, dip, length = random.integers(3, 21), random.uniform(5, 25), random.uniform(0.45, 1.1) * height
    tension, taper = random.uniform(3, 12) * height**2 / rows, random.choice([0, 0.4])
    capacities = {"tension": tension, "spacing": 1.5, "bond": random.uniform(0.8, 4) * tension / length}
    capacities |= {"head_capacity": random.uniform(0.3, 1.2) * tension, "passive": bool(random.random() < 0.5)}
    shares = (np.arange(rows) + 0.5) / rows
    return [_bar(on_face(share), dip, length * (1 - taper * (1 - share)), **capacities) for share in shares]


def _anchors(random, height, on_face):
    shares, anchors = random.uniform(0.15, 0.9, random.integers(1, 5)), []
    is_passive = bool(random.random() < 0.3)
    for share in shares:
        length, tension = random.uniform(0.6, 1.6) * height, random.uniform(2, 9) * height**2 / len(shares)
        bonded = random.uniform(0.15, 0.45) * length
        bond = {"bond": random.uniform(0.8, 2) * tension / bonded, "bond_length": bonded}
        capacities = {
            "tension": tension,
            "spacing": 2,
            "passive": is_passive,
            **(bond if random.random() < 0.5 else {}),
        }
        anchors.append(_bar(on_face(share), random.uniform(5, 35), length, **capacities))
    return anchors


def _sheets(random, height, on_face):
    rows, length = random.integers(3, 16), random.uniform(0.5, 1.1) * height
    capacities = {"tension": random.uniform(1.5, 6) * height**2 / rows, "passive": bool(random.random() < 0.7)}
    capacities |= {"direction": "tangent"} if random.random() < 0.3 else {}
    capacities |= {"interface_friction_angle": random.uniform(15, 30)} if random.random() < 0.7 else {}
    shares = (np.arange(rows) + random.choice([0, 0.5])) / rows
    return [_bar(on_face(share), 0, length, **capacities) for share in shares]


def _piles(random, height, on_face):
    direction = "normal" if random.random() < 0.4 else "tangent"
    capacities = {"spacing": 2, "shear_direction": direction, "passive": bool(random.random() < 0.5)}
    return [
        _bar(
            on_face(share), 90, random.uniform(0.4, 1.2) * height, shear=random.uniform(1, 6) * height**2, **capacities
        )
        for share in random.uniform(0.1, 1.0, random.integers(1, 4))
    ]


def reinforced(seed):
    """By turns nails, anchors, sheets, piles, and piles with nails; often on two soils, wet, or under a line load."""
    random = np.random.default_rng([7, seed])
    height, kind = random.uniform(5, 16), seed % 5
    run = max(height / np.tan(np.radians(random.uniform(*((20, 40) if kind > 2 else (45, 100))))), 0.0)
    left, right = -3 * height, run + 4 * height
    section = {"ground": [[left, 0], [0, 0], [run, height], [right, height * random.choice([1, 1, 1.4])]]}
    section |= {"base": -random.uniform(0.3, 1) * height, "layers": [{"material": "upper"}]}
    materials = [_soil("upper", 19, random.uniform(0.2, 1.6) * height, random.uniform(18, 36))]
    if random.random() < 0.5:
        level = random.uniform(-0.2, 0.5) * height
        materials.append(_soil("lower", 20, random.uniform(0.6, 3.5) * height, random.uniform(8, 36)))
        section["layers"].append({"material": "lower", "top": [[left, level], [right, level]]})
    if random.random() < 0.3:
        section["water_table"] = [[left, -0.5], [0, -0.5], [run + height, 0.4 * height], [right, 0.5 * height]]
    if random.random() < 0.15:
        section["tension_crack"] = {"depth": random.uniform(0.05, 0.2) * height}
    if random.random() < 0.3:
        load = {"x": run + random.uniform(0.05, 1) * height, "force": random.uniform(0.2, 2) * height**2}
        section["line_loads"] = [load | {"angle": random.choice([-90.0, -110.0])}]

    def on_face(share):
        return [share * run, share * height]

    makers = ([_nails], [_anchors], [_sheets], [_piles], [_piles, _nails])[kind]
    section["supports"] = [support for make in makers for support in make(random, height, on_face)]
    problem = _problem(section, materials, _shaking(random))
    # Half of them pass over the local slips, so that the search must find those behind and under the supports.
    problem["search"] = {"min_depth": random.uniform(0.15, 0.45) * height if random.random() < 0.5 else 0.0}
    floors = tuple(np.array(layer["top"]) for layer in section["layers"][1:])
    return Hard(problem, [(left, right), (-0.2 * height, run + 1.5 * height)], floors)


def bedded(seed):
    """A rock cut whose bedding is far weaker than its mass, and mostly dips out of the face."""
    random = np.random.default_rng([8, seed])
    height, within = random.uniform(10, 40), random.uniform(1, 8)
    run = height / np.tan(np.radians(random.uniform(40, 80)))
    bedding = {"angle": random.uniform(-15, 60), "within": within, "beyond": within + random.uniform(2, 25)}
    bedding |= {"cohesion": random.uniform(0.2, 1) * height, "friction_angle": random.uniform(15, 28)}
    rock = _soil("rock", 24, random.uniform(2, 6) * height, random.uniform(32, 42)) | {"bedding": bedding}
    section = {"ground": [[-3 * height, 0], [0, 0], [run, height], [6 * height, height]], "base": -height}
    section["layers"] = [{"material": "rock"}]
    along = np.array([[-3 * height], [6 * height]]) * [1, np.tan(np.radians(bedding["angle"]))]
    return Hard(_problem(section, [rock], _shaking(random)), [(-3 * height, 6 * height), (0, 3 * height)], (along,))


KINDS = {
    kind.__name__: kind
    for kind in (steep_cut, wavy_seam, strip_load, zoned_dam, cut_hillside, layered, reinforced, bedded)
}


def surveyed(points, layers=30, seed=0):
    """A slope of 50 m, surveyed to a few centimetres, in many wavy layers. More points sample the same ground."""
    random = np.random.default_rng([6, seed])
    x, knots = np.linspace(0, 300, points), np.linspace(0, 300, 20)
    materials = [_soil(f"soil{n}", 19, random.uniform(10, 50), random.uniform(22, 36)) for n in range(layers)]
    tops = [np.column_stack([knots, y + random.normal(0, 0.5, 20)]) for y in np.linspace(44, -20, layers - 1)]
    y = 25 * (1 + np.tanh((x - 140) / 45)) + 0.6 * np.sin(x / 7 + random.uniform(0, 6)) + random.normal(0, 0.02, points)
    section = {"ground": np.column_stack([x, y]), "base": -25, "layers": [{"material": "soil0"}]}
    section["layers"] += [{"material": f"soil{n}", "top": top} for n, top in enumerate(tops, 1)]
    return _problem(section, materials, 0.0)
