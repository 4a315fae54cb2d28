"""Given circles against thousands of equal slices, by plain vector statics that share no code with the solver."""

import numpy as np
import pytest
from scipy.optimize import brentq, fsolve

import quakeslope as qs
from tests.features import FEATURES, POINT_FORCES, Site

SLICES, WATER = 8000, 9.81


def level(line, x):
    return np.interp(x, *np.array(line).T)


def tan(degrees):
    return np.tan(np.radians(degrees))


def unit(degrees):
    return np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])


class Column:
    """The soil over the points (x, y), and the stresses there."""

    def __init__(self, problem, x, y):
        section, soils = problem["section"], problem["materials"]
        self.ground, self.water = level(section["ground"], x), level(section["water_table"], x)
        tops = [self.ground, *(level(layer["top"], x) for layer in section["layers"][1:])]
        self.soil = np.where(y < tops[2], 2, np.where(y < tops[1], 1, 0))
        self.weight = self.moment = 0.0
        for index, soil in enumerate(soils):
            top = np.clip(tops[index], y, self.ground)
            bottom = np.clip(np.max([y, *tops[index + 1 :]], axis=0), y, top)
            wet = np.clip(self.water, bottom, top)
            for key, low, high in (("saturated_unit_weight", bottom, wet), ("unit_weight", wet, top)):
                self.weight += soil[key] * (high - low)
                self.moment += soil[key] * (high**2 - low**2) / 2
        self.load = WATER * np.maximum(self.water - self.ground, 0)
        for load in section.get("surcharges", []):
            pressures = load["pressure"], load.get("end_pressure", load["pressure"])
            self.load += np.interp(x, (load["start"], load["end"]), pressures, 0, 0)
        pressure = WATER * (self.water - y)
        lines = {line["name"]: line["line"] for line in section.get("piezometric_lines", [])}
        for index, soil in enumerate(soils):
            if name := soil.get("piezometric_line"):
                pressure = np.where(self.soil == index, WATER * (level(lines[name], x) - y), pressure)
        self.pressure = np.maximum(pressure, 0)
        self.stress = np.maximum(self.weight + self.load - self.pressure, 0)


def strength(soil, normal, vertical, angle):
    """τ in kPa, from the normal and the vertical effective stress and the base's angle in degrees."""
    if clay := soil.get("shansep"):
        ocr = clay.get("ocr") or 1 + clay["pop"] / np.maximum(vertical, 1e-12)
        return np.maximum(clay["ratio"] * vertical * ocr ** clay.get("exponent", 0.8), clay.get("minimum", 0))
    if curve := soil.get("power_curve"):
        return curve["coefficient"] * np.maximum(normal + curve["shift"], 0) ** curve["exponent"]
    if table := soil.get("shear_normal"):
        first, second, *_, before, last = np.array(table, float)
        return level([first - 99 * (second - first), *table, last + 99 * (last - before)], normal)
    own = soil["cohesion"] + normal * tan(soil["friction_angle"])
    if not (bedding := soil.get("bedding")):
        return own
    offset = np.abs((angle - bedding["angle"] + 90) % 180 - 90)
    share = np.interp(offset, (bedding["within"], bedding["beyond"]), (1, 0))
    return own + share * (bedding["cohesion"] + normal * tan(bedding["friction_angle"]) - own)


def pull(problem, support, cut):
    """In kN, of one element that is cut this far from its head."""
    head, tail = np.array(support["head"]), np.array(support["tail"])
    length, tension = np.linalg.norm(tail - head), support.get("tension", 0)
    if not tension:
        return 0.0
    edges = np.linspace(0, length, SLICES + 1)
    middles = (edges[1:] + edges[:-1]) / 2
    rate = support.get("bond")
    if rate is None:
        stress = Column(problem, *(head + np.outer(middles / length, tail - head)).T).stress
        rate = 2 * (support["adhesion"] + stress * tan(support["interface_friction_angle"]))
    grips = np.cumsum([0, *(rate * np.diff(edges) * (middles > length - support.get("bond_length", length)))])
    before = np.interp(cut, edges, grips)
    return min(tension, grips[-1] - before, support.get("head_capacity", tension) + before)


class Mass:
    """Loads are rows of the x and y of a force and its anticlockwise moment about the centre, for each slice."""

    def __init__(self, problem):
        self.problem, section, circle = problem, problem["section"], problem["surface"]["circle"]
        self.centre, self.radius = np.array([circle["x"], circle["y"]]), circle["radius"]
        crack = section.get("tension_crack", {"depth": 0, "water_depth": 0})
        ends = (
            brentq(
                lambda x, depth=depth: level(section["ground"], x) - depth - self.arc(x),
                section["ground"][2][0] - 1e-6,
                circle["x"] + side * self.radius,
            )
            for side, depth in ((-1, 0), (1, crack["depth"]))
        )
        self.edges = np.linspace(*ends, SLICES + 1)
        x, width = (self.edges[1:] + self.edges[:-1]) / 2, self.edges[1] - self.edges[0]
        self.inward = (self.centre[:, None] - [x, self.arc(x)]) / self.radius
        self.upward = np.array([self.inward[1], -self.inward[0]])
        self.length, self.angle = width / self.inward[1], np.degrees(np.arcsin(self.upward[1]))
        self.column = column = Column(problem, x, self.arc(x))
        self.active, self.passive = np.zeros((2, 3, SLICES))

        every, quake = np.arange(SLICES), problem["earthquake"]
        weight, centroid = column.weight * width, column.moment / column.weight
        self.add(every, (x, centroid), (-quake["kh"] * weight, -(1 + quake["kv"]) * weight - column.load * width))
        tops = level(section["ground"], self.edges)
        self.add_water(every, column.water, tops[:-1], tops[1:])
        self.add_water(-1, tops[-1] - crack["depth"] + crack["water_depth"], tops[-1], tops[-1] - crack["depth"])
        for load in section.get("line_loads", []):
            place = load["x"], level(section["ground"], load["x"])
            self.add(self.slice_at(load["x"]), place, load["force"] * unit(load.get("angle", -90)))
        for support in section.get("supports", []):
            self.add_support(support)

    def arc(self, x):
        return self.centre[1] - np.sqrt(np.maximum(self.radius**2 - (x - self.centre[0]) ** 2, 0))

    def slice_at(self, x):
        return min(np.searchsorted(self.edges, x), SLICES) - 1

    def add(self, index, place, force, passive=False):
        moment = (place[0] - self.centre[0]) * force[1] - (place[1] - self.centre[1]) * force[0]
        (self.passive if passive else self.active)[:, index] += [*force, moment]

    def add_water(self, index, water, start, end):
        """Its horizontal thrust, where the outline of the mass goes from the level `start` to `end`."""
        first, last = np.maximum(water - start, 0), np.maximum(water - end, 0)
        force = WATER * (first**2 - last**2) / 2
        self.active[0, index] += force
        self.active[2, index] -= force * (water - self.centre[1]) - WATER * (first**3 - last**3) / 3

    def add_support(self, support):
        head, span = np.array(support["head"]), np.subtract(support["tail"], support["head"])
        axis = span / np.linalg.norm(span)

        def outside(along):
            point = head + along * axis
            return max(np.linalg.norm(point - self.centre) - self.radius, point[0] - self.edges[-1])

        if outside(np.linalg.norm(span)) > 0:
            cut = brentq(outside, 0, np.linalg.norm(span))
            index = self.slice_at((head + cut * axis)[0])
            tangent, across = self.upward[:, index], np.array([-axis[1], axis[0]])
            force = pull(self.problem, support, cut) * (tangent if support.get("direction") == "tangent" else axis)
            force += support.get("shear", 0) * (across if support.get("shear_direction") == "normal" else tangent)
            self.add(index, head + cut * axis, force / support.get("spacing", 1), support["passive"])

    def shear(self, normal):
        """The strength of each base, in kN, under a total normal force."""
        column, found = self.column, np.empty(SLICES)
        for index, soil in enumerate(self.problem["materials"]):
            own = column.soil == index
            stress = normal[own] / self.length[own] - column.pressure[own]
            found[own] = soil.get("strength_factor", 1) * strength(soil, stress, column.stress[own], self.angle[own])
        return found * self.length

    def unbalanced(self, fs, tilt):
        """The horizontal force and the moment on the mass. The forces between slices dip by `tilt`, or by the base."""
        loads = self.active + self.passive / fs
        across = self.inward if tilt is None else unit(90 + tilt)[:, None]
        by_normal, by_shear, by_loads = ((across * one).sum(axis=0) for one in (self.inward, self.upward, loads[:2]))
        # From above, as a curved envelope is steep near no stress.
        normal, nudge = -by_loads / by_normal + 500 * self.length, 1e-4 * self.length
        for _ in range(12):
            shear = self.shear(normal) / fs
            rate = by_normal + by_shear * (self.shear(normal + nudge) / fs - shear) / nudge
            normal = normal - (step := (normal * by_normal + shear * by_shear + by_loads) / rate)
            if np.abs(step).max() < 1e-7:
                break
        shear = self.shear(normal) / fs
        force = loads[0] + normal * self.inward[0] + shear * self.upward[0]
        return force.sum(), loads[2].sum() / self.radius + shear.sum()

    def fs(self, method):
        def root(tilt, equation):
            return brentq(lambda fs: self.unbalanced(fs, tilt)[equation], 0.35, 50, xtol=1e-7)

        if method == "spencer":
            return fsolve(lambda unknowns: self.unbalanced(*unknowns), [root(0, 1), 10], epsfcn=1e-10, xtol=1e-6)[0]
        return root(None if method == "ordinary" else 0, 0 if method == "janbu" else 1)


EVERYTHING = (*POINT_FORCES, "surcharges", "piezometric", "shansep", "bedding", "factor")
MIXES = [*((feature,) for feature in FEATURES if feature != "grid"), EVERYTHING]


@pytest.mark.parametrize("features", MIXES, ids="+".join)
@pytest.mark.parametrize("seed", [4, 9])
def test_a_given_circle(seed, features):
    problem = Site(seed).add(*features).problem(earthquake={"kh": 0.1 * (seed % 3), "kv": 0.03 * (seed % 2)})
    mass = Mass(problem)
    for method in ("ordinary", "bishop", "janbu", "spencer"):
        found = qs.analyze(problem | {"method": method})
        assert found.factor_of_safety == pytest.approx(mass.fs(method), rel=5e-4), method
