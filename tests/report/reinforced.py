"""Small sections with supports, loads, water and strengths of every kind."""

import copy

GROUND = [[-15, 0], [0, 0], [4, 12], [32, 12]]
SOIL = {"name": "soil", "unit_weight": 19, "cohesion": 8, "friction_angle": 29}
PLANE = {"polyline": [[0, 0], [13, 12]]}
NAME = "tie $1$ <b>"


def cut(materials=(SOIL,), method="janbu", surface=PLANE, **section):
    section = {"ground": GROUND, "base": -5, "layers": [{"material": materials[0]["name"]}], **section}
    return {"section": section, "materials": list(materials), "method": method, "surface": surface}


def nailed(count=22, **nail):
    levels = [12 * (row + 0.5) / count for row in range(count)]
    nail = {"tension": 60, "spacing": 1.5, "bond": 14, "passive": True, **nail}
    return cut(supports=[{"head": [y / 3, y], "tail": [y / 3 + 9, y - 2], **nail} for y in levels])


def furnished():
    """One of everything, and no number twice."""
    anchor = {"name": NAME, "head": [3, 9], "tail": [19, 4], "tension": 410, "spacing": 2.5, "head_capacity": 390}
    sheet = {"head": [3.6, 10.8], "tail": [15, 10.8], "tension": 37, "interface_friction_angle": 21, "adhesion": 1.5}
    pile = {"head": [1, 3], "tail": [1, -7], "shear": 95, "shear_direction": "normal", "passive": True}
    bedding = {"angle": 25, "cohesion": 6.5, "friction_angle": 22, "within": 5.5, "beyond": 14}
    materials = [
        {**SOIL, "bedding": bedding, "strength_factor": 0.85},
        {"name": "clay", "unit_weight": 17, "shansep": {"ratio": 0.31, "exponent": 0.77, "pop": 140, "minimum": 26}},
        {"name": "fill", "unit_weight": 18, "power_curve": {"coefficient": 1.7, "exponent": 0.83, "shift": 2.2}},
        {"name": "marl", "unit_weight": 21, "shear_normal": [[0, 11], [105, 73], [420, 205]], "piezometric_line": NAME},
    ]
    tops = {"clay": 5, "fill": 2, "marl": -1.5}
    return cut(
        materials,
        layers=[{"material": "soil"}, *({"material": name, "top": [[-15, y], [32, y]]} for name, y in tops.items())],
        supports=[{**anchor, "bond": 55, "bond_length": 6.25}, {**sheet, "direction": "tangent"}, pile],
        surcharges=[{"name": "road", "start": 7, "end": 17, "pressure": 0, "end_pressure": 33}],
        line_loads=[{"name": "crane", "x": 6, "force": 47, "angle": -120}, {"x": 24, "force": 16, "angle": 45}],
        water_table=[[-15, -0.5], [0, -0.5], [32, 5]],
        water_rise=1.25,
        piezometric_lines=[{"name": NAME, "line": [[-15, 1.1], [32, 7.7]]}],
    )


def gridded(columns=5, rows=4):
    """Its pore pressure is 10 (0.2 x + 2 − y), on a mesh that reaches beyond the soil."""
    places = [(-16 + 49 * i / (columns - 1), -6 + 19 * j / (rows - 1)) for i in range(columns) for j in range(rows)]
    firsts = [i * rows + j for i in range(columns - 1) for j in range(rows - 1)]
    triangles = [[a, a + side, a + rows + 1] for a in firsts for side in (1, rows)]
    points = [[x, y, 10 * (0.2 * x + 2 - y)] for x, y in places]
    return cut(pore_pressure_grid={"points": points, "triangles": triangles})


def moved(problem, sign, shift):
    """The same slope with x at shift + sign x."""
    problem = copy.deepcopy(problem)
    section = problem["section"]

    def line(points):
        return [[shift + sign * x, *rest] for x, *rest in points]

    def turn(table):
        table["angle"] = table["angle"] if sign > 0 else (360 - table["angle"]) % 360 - 180

    holders = [problem["surface"] or {}, section, *section["layers"], *section.get("piezometric_lines", ())]
    for holder in (*holders, section.get("pore_pressure_grid", {})):
        holder |= {
            key: line(holder[key]) for key in {"polyline", "ground", "water_table", "top", "line", "points"} & {*holder}
        }
    for support in section.get("supports", ()):
        support["head"], support["tail"] = line([support["head"], support["tail"]])
    for load in section.get("line_loads", ()):
        load["x"] = shift + sign * load["x"]
        turn(load)
    for load in section.get("surcharges", ()):
        load["start"], load["end"] = sorted(shift + sign * load[end] for end in ("start", "end"))
        load["pressure"], load["end_pressure"] = (load["pressure"], load["end_pressure"])[::sign]
    for material in problem["materials"]:
        if "bedding" in material:
            turn(material["bedding"])
    return problem
