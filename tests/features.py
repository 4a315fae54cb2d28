"""Generated sections with supports, loads, seepage and further strengths, each with a circle and a polyline."""

import copy
import json

import numpy as np


class Site:
    """Three soils that rise to the right, perhaps with a vertical step, a pond or a crack. `add` gives it features."""

    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        draw, self.height = self.random.uniform, self.random.uniform(8, 20)
        height, bench = self.height, draw(0.3, 0.5) * self.height
        step = 0.15 * height * (seed % 2)
        foot = bench / np.tan(np.radians(draw(25, 45)))
        self.crest = foot + (height - bench - step) / np.tan(np.radians(draw(25, 45)))
        self.left, self.right = -3 * height, self.crest + 3 * height
        face = [[0, 0], [foot, bench], *([[foot, bench + step]] if step else []), [self.crest, height]]
        self.ground = [[self.left, 0], *face, [self.right, height]]
        low = draw(0.05, 0.6) * height if seed % 3 == 0 else draw(-0.3, -0.02) * height
        table = [[self.left, low], [foot + 0.1 * height, low], [self.crest + height, low + 0.3 * height]]
        self.section = {
            "ground": self.ground,
            "base": -1.5 * height,
            "layers": [
                {"material": "upper"},
                {"material": "middle", "top": self.line(draw(0.4, 0.6), draw(-0.05, 0.08))},
                {"material": "lower", "top": self.line(draw(-0.05, 0.15), draw(-0.05, 0.05))},
            ],
            "water_table": [*table, [self.right, table[-1][1]]],
        }
        if seed % 4 == 1:
            self.section["tension_crack"] = {"depth": 0.15 * height, "water_depth": draw(0, 0.15) * height}
        self.soils = {
            name: {
                "name": name,
                "unit_weight": draw(17, 19),
                "saturated_unit_weight": draw(19, 22),
                "cohesion": draw(0.3, 1) * height,
                "friction_angle": draw(15, 32),
            }
            for name in ("upper", "middle", "lower")
        }
        exit_, entry = np.array([-draw(0.1, 0.5) * height, 0]), np.array([self.crest + draw(0.5, 0.9) * height, height])
        chord = entry - exit_
        half = np.arctan2(*chord[::-1]) + np.radians(draw(12, 20))
        centre = (exit_ + entry + np.array([-chord[1], chord[0]]) / np.tan(half)) / 2
        radius, xs = np.linalg.norm(entry - centre), np.linspace(exit_[0], entry[0], 6)
        self.surfaces = {
            "circle": {"x": centre[0], "y": centre[1], "radius": radius},
            "polyline": np.column_stack([xs, centre[1] - np.sqrt(radius**2 - (xs - centre[0]) ** 2)]).tolist(),
        }

    def line(self, level, dip):
        return [[x, level * self.height + dip * x] for x in (self.left, self.right)]

    def on_face(self, share):
        """The point of the face at this share of its height."""
        xs, ys = np.array(self.ground[1:-1]).T
        return [np.interp(share * self.height, ys, xs), share * self.height]

    def add(self, *features):
        for feature in features:
            FEATURES[feature](self, self.random.uniform)
        return self

    def support(self, name, head, length, dip, **keys):
        tail = [head[0] + length * np.cos(np.radians(dip)), head[1] - length * np.sin(np.radians(dip))]
        keys = {"passive": bool(self.random.integers(2)), **keys}
        self.section.setdefault("supports", []).append({"name": name, "head": head, "tail": tail, **keys})

    def strength(self, name, **keys):
        others = ("cohesion", "friction_angle", "bedding", "shansep")
        self.soils[name] = {key: value for key, value in self.soils[name].items() if key not in others} | keys

    def problem(self, method="bishop", shape="circle", **more):
        problem = {"section": self.section, "materials": [*self.soils.values()], "method": method}
        return json.loads(json.dumps({**problem, "surface": {shape: self.surfaces[shape]}, **more}))


def _nails(site, draw):
    size = site.height
    for number, share in enumerate((0.15, 0.45, 0.8)):
        keys = {"tension": draw(0.2, 0.6) * size**2, "spacing": draw(1, 2), "bond": draw(0.2, 1.2) * size}
        keys |= ({"head_capacity": 0.02 * size**2}, {"bond_length": 0.8 * size}, {"direction": "tangent"})[number]
        site.support(f"nail{number}", site.on_face(share), draw(1.3, 2) * size, draw(5, 25), **keys)


def _sheets(site, draw):
    for number, share in enumerate((0.25, 0.7)):
        keys = {"tension": 0.4 * site.height**2, "interface_friction_angle": draw(0.5, 2), "adhesion": draw(0, 1)}
        site.support(f"sheet{number}", site.on_face(share), draw(1.6, 2.3) * site.height, 4 * number, **keys)


def _piles(site, draw):
    for number, direction in enumerate(("tangent", "normal")):
        keys = {"shear": draw(0.3, 0.8) * site.height**2, "spacing": 2, "shear_direction": direction}
        site.support(f"pile{number}", site.on_face(0.2 + 0.55 * number), 1.4 * site.height, 90 - 10 * number, **keys)


def _line_loads(site, draw):
    site.section["line_loads"] = [
        {"name": "crane", "x": site.crest + 0.2 * site.height, "force": draw(0.2, 0.8) * site.height**2},
        {"name": "strut", "x": 0.2 * site.crest, "force": 0.3 * site.height**2, "angle": draw(-170, -10)},
    ]


def _surcharges(site, draw):
    size = site.height
    site.section["surcharges"] = [
        {"name": "heap", "start": 0.8 * site.crest, "end": site.crest + size, "pressure": 3 * size, "end_pressure": 0},
        {"name": "road", "start": site.crest + 0.1 * size, "end": site.crest + 0.3 * size, "pressure": draw(5, 30)},
    ]


def _piezometric(site, draw):
    line = site.line(draw(-0.1, 0), 0.02)
    line.insert(1, [0.6 * site.crest, draw(0.1, 0.25) * site.height])
    site.section["piezometric_lines"] = [
        {"name": "deep", "line": line},
        {"name": "perched", "line": site.line(draw(-0.05, 0.03), 0.15)},
    ]
    site.soils["lower"]["piezometric_line"], site.soils["middle"]["piezometric_line"] = "deep", "perched"


def _grid(site, draw):
    xs, ys = np.linspace(site.left, site.right, 12), np.linspace(-1.5, 1, 7) * site.height
    points = [[x, y, 9.81 * (0.15 * x - y + draw(-0.5, 0.5))] for x in xs for y in ys]
    site.section["pore_pressure_grid"] = {"points": points}


def _shansep(site, draw):
    site.strength("lower", shansep={"ratio": draw(0.25, 0.4), "ocr": draw(1, 3), "minimum": site.height})
    site.strength("upper", shansep={"ratio": draw(0.25, 0.4), "pop": draw(10, 60), "exponent": draw(0.7, 0.9)})


def _bedding(site, draw):
    bedding = {"angle": draw(0, 40), "cohesion": 2, "friction_angle": 12, "within": draw(2, 8), "beyond": draw(10, 30)}
    for name in ("middle", "lower"):
        if "cohesion" in site.soils[name]:
            site.soils[name]["bedding"] = dict(bedding)


def _curves(site, draw):
    site.strength("middle", power_curve={"coefficient": draw(1, 2), "exponent": draw(0.7, 0.9), "shift": draw(5, 15)})
    site.strength("lower", shear_normal=[[0, 5], [30, draw(28, 35)], [90, draw(55, 65)], [300, draw(110, 140)]])


def _factor(site, draw):
    for soil in site.soils.values():
        soil["strength_factor"] = draw(0.7, 1.3)


FEATURES = {
    "nails": _nails,
    "sheets": _sheets,
    "piles": _piles,
    "line_loads": _line_loads,
    "surcharges": _surcharges,
    "piezometric": _piezometric,
    "grid": _grid,
    "shansep": _shansep,
    "bedding": _bedding,
    "curves": _curves,
    "factor": _factor,
}
POINT_FORCES = ("nails", "sheets", "piles", "line_loads")


def written_in(problem, name, value):
    """A copy of the problem in which the parameter has this value."""
    problem = copy.deepcopy(problem)
    section = problem["section"]
    parts = [part for key in ("supports", "surcharges", "line_loads") for part in section.get(key, [])]
    holder = {"section": section} | {part.get("name"): part for part in (*problem["materials"], *parts)}
    *parents, key = name.split(".")
    for parent in parents:
        holder = holder[parent]
    holder[key] = float(value)
    return problem


def moved(problem, sign=1, scale=1.0, right=0.0, up=0.0):
    """Lengths and stresses grow by `scale` together, which leaves every ratio as it was."""
    problem = copy.deepcopy(problem)
    section, surface = problem["section"], problem.get("surface") or {}

    def place(x, y):
        return [sign * scale * x + right, scale * y + up]

    def grow(holder, keys, power=1):
        for key in set(keys.split()) & set(holder):
            holder[key] *= scale**power

    for holder in (section, surface, *section["layers"], *section.get("piezometric_lines", [])):
        for key in {"ground", "water_table", "top", "polygon", "polyline", "line"} & set(holder):
            holder[key] = [place(*point) for point in holder[key]]
    if circle := surface.get("circle"):
        (circle["x"], circle["y"]), circle["radius"] = place(circle["x"], circle["y"]), scale * circle["radius"]
    section["base"] = scale * section["base"] + up
    grow(section, "water_rise")
    grow(section.get("tension_crack", {}), "depth water_depth")
    grow(problem.get("earthquake", {}).get("wave", {}), "shear_velocity pressure_velocity")
    if grid := section.get("pore_pressure_grid"):
        grid["points"] = [[*place(x, y), scale * u] for x, y, u in grid["points"]]
    for load in section.get("surcharges", []):
        load["start"], load["end"] = sorted(place(load[key], 0)[0] for key in ("start", "end"))
        grow(load, "pressure end_pressure")
        if sign < 0 and "end_pressure" in load:
            load["pressure"], load["end_pressure"] = load["end_pressure"], load["pressure"]
    for load in section.get("line_loads", []):
        load["x"], load["angle"] = place(load["x"], 0)[0], sign * (load.get("angle", -90) + 90) - 90
        grow(load, "force", 2)
    for support in section.get("supports", []):
        support["head"], support["tail"] = place(*support["head"]), place(*support["tail"])
        grow(support, "tension shear head_capacity", 2)
        grow(support, "bond bond_length adhesion")
    for material in problem["materials"]:
        for holder in (material, material.get("shansep", {}), material.get("bedding", {})):
            grow(holder, "cohesion pop minimum")
        if bedding := material.get("bedding"):
            bedding["angle"] *= sign
        if curve := material.get("power_curve"):
            grow(curve, "shift")
            grow(curve, "coefficient", 1 - curve["exponent"])
        if table := material.get("shear_normal"):
            material["shear_normal"] = (scale * np.array(table)).tolist()
    return problem


def normal(parameter, mean, std):
    return {"parameter": parameter, "distribution": "normal", "mean": mean, "std": std}


def wedge(**anchor):
    """A plane of 30° and 20 m through the toe of a 60° face, with one anchor that pulls along it."""
    anchor = {"name": "anchor", "head": [5 / 3**0.5, 5], "tail": [20, 2], "tension": 150, **anchor}
    section = {
        "ground": [[-20, 0], [0, 0], [10 / 3**0.5, 10], [40, 10]],
        "base": -5,
        "layers": [{"material": "soil"}],
        "supports": [{"direction": "tangent", **anchor}],
    }
    soil = {"name": "soil", "unit_weight": 20, "cohesion": 12, "friction_angle": 15}
    surface = {"polyline": [[0, 0], [10 * 3**0.5, 10]]}
    return {"section": section, "materials": [soil], "method": "spencer", "surface": surface}


def short_grid():
    """The wedge, with a grid that covers only its lower part."""
    problem = wedge()
    problem["section"]["pore_pressure_grid"] = {"points": [[x, y, 5] for x in (-20, 8) for y in (-5, 10)]}
    return problem
