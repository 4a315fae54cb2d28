"""Problems that tests and benchmarks share."""

import json
from pathlib import Path

import numpy as np

DATA = Path(__file__).parent / "data"


def workload(name):
    return json.loads((DATA / "workloads" / f"{name}.json").read_text(encoding="utf-8"))


def case(name):
    return json.loads((DATA / "cases" / f"{name}.json").read_text(encoding="utf-8"))


def uniform_slope(method="bishop", height=10, angle=30, cohesion=15, friction_angle=25, **more):
    soil = {"name": "soil", "unit_weight": 20, "cohesion": cohesion, "friction_angle": friction_angle}
    return {"slope": {"height": height, "angle": angle}, "materials": [soil], "method": method, **more}


def rootless_cut():
    """Spencer's method has no root on the critical circle of many samples."""
    return case("steep-two-soils")["problem"]


def shaken_slope(seed):
    """A uniform slope, mostly of clay, under a wave that is short beside its height."""
    random = np.random.default_rng(seed)
    wave = {"frequency": 5, "shear_velocity": 50 / random.uniform(0.2, 2), "amplification": random.uniform(1, 2)}
    quake = {"kh": random.uniform(0.1, 0.6), "wave": wave}
    problem = uniform_slope("bishop", 10, random.uniform(12, 70), 100, random.uniform(0, 20), earthquake=quake)
    problem["slope"]["foundation_depth"] = random.uniform(0, 20)
    problem["materials"][0]["ru"] = random.uniform(0, 0.5)
    return problem


def generated_section(seed):
    """A layered, often wet section: one or two faces, sloping layers, perhaps a seam, a load, a crack or shaking."""
    random = np.random.default_rng(seed)
    height = random.uniform(6, 30)
    shares = [1.0] if random.random() < 0.6 else [share := random.uniform(0.3, 0.7), 1 - share]
    ground = [[-random.uniform(1.5, 3) * height, 0.0], [0.0, 0.0]]
    for index, share in enumerate(shares):
        x, y = ground[-1]
        if index:
            x += random.uniform(0.15, 0.6) * height
            ground.append([x, y])
        ground.append([x + share * height / np.tan(np.radians(random.uniform(18, 55))), y + share * height])
    crest = ground[-1][0]
    ground.append([crest + random.uniform(1.5, 3) * height, ground[-1][1]])
    left, right, base = ground[0][0], ground[-1][0], -random.uniform(0.3, 1.2) * height

    def soil(name, cohesion, friction):
        weight = random.uniform(17, 21)
        return {"name": name, "unit_weight": weight, "cohesion": cohesion, "friction_angle": friction}

    def line(level, dip):
        return [[left, level + dip * left], [right, level + dip * right]]

    materials, layers = [], []
    levels = np.sort(random.uniform(0.8 * base, 0.8 * height, random.integers(1, 4)))[::-1]
    for index, level in enumerate([None, *levels]):
        materials.append(soil(f"soil{index}", random.uniform(0.3, 2.5) * height, random.uniform(8, 36)))
        top = {} if level is None else {"top": line(level, random.uniform(-0.05, 0.12))}
        layers.append({"material": f"soil{index}", **top})
    if random.random() < 0.3:
        level, dip = random.uniform(0.6 * base, 0.2 * height), random.uniform(0, 0.12)
        materials.append(soil("seam", random.uniform(0, 5), random.uniform(10, 18)))
        layers.append({"material": "seam", "polygon": line(level, dip) + line(level - 0.5, dip)[::-1]})
    section = {"ground": ground, "base": base, "layers": layers}
    if random.random() < 0.75:
        low = random.uniform(-0.3, 0.15) * height
        high = low + random.uniform(0, 0.45) * height
        section["water_table"] = [[left, low], [0.4 * crest, low], [crest, high], [right, high]]
    if random.random() < 0.25:
        section["surcharges"] = [{"start": crest + 1, "end": crest + height, "pressure": random.uniform(5, 40)}]
    if random.random() < 0.2:
        depth = random.uniform(0.05, 0.15) * height
        section["tension_crack"] = {"depth": depth, "water_depth": random.uniform(0, depth)}
    kh = random.uniform(0.05, 0.2) if random.random() < 0.6 else 0.0
    return json.loads(json.dumps({"section": section, "materials": materials, "earthquake": {"kh": kh}}))


def seepage_problem(nodes):
    """The layered workload with a mesh of about this many nodes, whose numbers have all their digits."""
    problem, random = workload("layered"), np.random.default_rng(0)
    section, rows = problem["section"], 100
    section.pop("water_table", None)
    (left, right), top = (section["ground"][end][0] for end in (0, -1)), max(y for _, y in section["ground"])
    x, y = np.meshgrid(np.linspace(left - 1, right + 1, nodes // rows), np.linspace(section["base"] - 1, top + 1, rows))
    x, y = (values + random.uniform(-1e-3, 1e-3, values.shape) for values in (x, y))
    index = np.arange(x.size).reshape(x.shape)
    a, b, c, d = index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]
    section["pore_pressure_grid"] = {
        "points": np.stack([x, y, 9.81 * (0.1 * x - y)], axis=-1).reshape(-1, 3).tolist(),
        "triangles": np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3).tolist(),
    }
    return problem
