"""Compile one side of a section into the arrays that its trials share."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from quakeslope_solvers import minimize
from quakeslope_solvers.arrays import Records, Singles, record_type
from quakeslope_solvers.cells import Field
from quakeslope_solvers.ground_loads import load_edges
from quakeslope_solvers.halting import halt_flag
from quakeslope_solvers.lines import top_at
from quakeslope_solvers.methods import METHODS, Kind
from quakeslope_solvers.model import SlopeModel
from quakeslope_solvers.parameters import WATER_RISE, Parameter
from quakeslope_solvers.pore_pressure_grid import mesh_of
from quakeslope_solvers.profile import Profile
from quakeslope_solvers.samples import NO_CELLS, QUAKE
from quakeslope_solvers.slices.field_strength import field_records
from quakeslope_solvers.slices.trial import (
    BAND,
    CORNER,
    FLOOR,
    GRIP,
    LEG,
    LINE_LOAD,
    MAX_FILLET_LEGS,
    MAX_LEGS,
    NO_WATER,
    ON_LINE,
    POINT_FORCE,
    RULES,
    SHEET_STRETCHES,
    SLICE,
    STATE,
    STRIP,
    SUPPORT,
    SURCHARGE_SPAN,
    Trial,
    Unflooded,
)
from quakeslope_solvers.small_features import small_faces, small_loads
from quakeslope_solvers.strata import Edge, Strip, paint
from quakeslope_solvers.strength.models import SOIL, model_of
from quakeslope_solvers.strength.tabulated import envelopes_of
from quakeslope_solvers.supports import ends_of
from quakeslope_solvers.water_table import Stretch

_STRETCH = record_type(" ".join(Stretch._fields))
_FIXED_WATER = Unflooded(np.empty(0, STRIP), np.empty(0, BAND), np.empty(0, _STRETCH), 0.0)

FEW_SUPPORTS = 6  # a search gives each of so many its own mechanisms
_LOBE = 0.4  # the thickness of a lobe, as a share of the wavelength
_MAX_LOBES = 12
_MANY_STRIPS = 100  # a section with more is surveyed, and a search slices it sparingly
_FINE_SLICES = 48  # the fewest in a reported Fs
# Over a straight piece steady loads are linear, so a search takes single slices there, which have their forces exactly.
# Moments, a stress-dependent strength and the rules on bends need at least this many of them.
_MIN_SINGLES = 16
# A grid's pressure and an uneven strength have kinks at which no slice ends. These then replace the fewest slices.
_UNEVEN_SLICES, _FINE_UNEVEN_SLICES = 15, 144
# In a random field, a reported Fs has a slice for each cell in the section's height, and a search a share of those.
# A given surface, which is solved only once, has more.
_MOST_FIELD_SLICES, _FINE_PER_QUICK, _GIVEN_PER_FINE = 300, 5, 2

_MIN_CHORD = 0.01  # the shortest surface that is searched, as a share of the section's size
_SPARE_SLICES = 1200  # beyond three for each smooth piece of a surface: for wide pieces, and for a wave
_CUTS_PER_BAND = 10  # two each for its top, its kink level and its piezometric line, and four for its bedding
_TABLE_PIECES = 4  # the most that a rise makes of one stretch of the water table
_MIN_FEATURE = 1e-4  # a shorter face or load, as a share of the section's size, gets no search of its own
_LOBE_CLEARANCE = 1e-3  # between a lobe's level and any corner of the ground, as a share of the section's size
_COLLINEAR = 10  # two floors within this many tolerances of one line are joined


class Terrain:
    """The part of a trial that never changes, compiled once and shared by all threads."""

    def __init__(
        self,
        model: SlopeModel,
        profile: Profile,
        varied: Sequence[Parameter] = (),
        legs: int = 0,
        wavelength: float = math.inf,
        fields: Sequence[Field] = (),
    ) -> None:
        strips = paint(profile, model.materials)
        self.profile = profile
        stations = accumulate((math.dist(a, b) for a, b in pairwise(profile.ground)), initial=0.0)
        self.ground = np.array([(*xy, s) for xy, s in zip(profile.ground, stations, strict=True)], CORNER)
        self.features = [] if model.surface else _features(profile, self.ground)
        self.rules = _rules(model, profile, self.features, len(strips))
        self.strips, self.bands = _strip_arrays(strips)
        self.load_edges = load_edges((strip.left, strip.load) for strip in strips)
        self.levels = _wave_levels(profile, wavelength)
        lobes = [(profile.ground[0][0], y, profile.ground[-1][0], y) for y in self.levels]
        self.floors = _linked(_floors(strips, profile.tolerance) + lobes, profile.tolerance)
        self.supports, self.line_loads = _supports(profile, varied), _line_loads(profile, varied)
        self.beddings = [material.bedding for material in model.materials if material.bedding]
        self._fields, self._rules_in_fields = (
            field_records(fields, profile),
            _sliced_for(fields, self.rules, bool(model.surface)),
        )
        self._envelopes, self._mesh = envelopes_of(model.materials), mesh_of(profile)

        paths = [parameter.path for parameter in varied]
        self._unflooded = _unflooded(model, profile) if WATER_RISE in paths else _FIXED_WATER
        surcharges = profile.section.surcharges if _varied_in("section.surcharges", varied) else ()
        spans = [(profile.local(load.start), profile.local(load.end)) for load in surcharges]
        self._surcharges = np.array(spans, SURCHARGE_SPAN)

        self._deepest = max(len(strip.bands) for strip in strips) + (WATER_RISE in paths)
        self._most_strips = _most_strips(self._unflooded) if WATER_RISE in paths else len(strips)
        # A searched polyline gains a leg at each corner of the boundaries that it follows, and those of its fillets.
        gained = min(len(self.floors), len(strips)) + MAX_FILLET_LEGS if model.shape == "polyline" and not legs else 0
        self._materials, self._legs = len(model.materials), max(legs, MAX_LEGS + gained)
        sheets = sum(support.interface_friction_angle is not None for support in profile.section.supports)
        self._grips = len(self.supports) + sheets * (self._most_strips + SHEET_STRETCHES)

    def trial(self, cells: Singles = NO_CELLS) -> Trial:
        """Return a trial with its own scratch arrays, for one thread. Without `cells`, each material is uniform."""
        strips, bands = self.strips, self.bands
        if self._unflooded.strips.size:
            strips, bands = np.empty(self._most_strips, STRIP), np.empty(self._most_strips * self._deepest, BAND)
            strips[: len(self.strips)], bands[: len(self.bands)] = self.strips, self.bands
        elif self._surcharges.size:
            strips = strips.copy()
        pieces = 2 * len(self.bands) + 2 * len(strips) + self._legs * (2 * self._deepest + 2)
        forces = len(self.line_loads) + len(self.supports) * (self._legs + 1)
        trial = Trial(
            np.array([self._rules_in_fields if cells.size else self.rules])[0],
            strips,
            bands,
            self.ground,
            self.floors,
            self._envelopes,
            np.zeros(self._materials, SOIL),
            np.zeros(1, QUAKE),
            np.zeros(self._legs, LEG),
            np.empty(3 * pieces + forces + _SPARE_SLICES, SLICE),
            np.zeros(1, STATE)[0],
            np.empty(_CUTS_PER_BAND * self._deepest + 2),
            minimize.workspace(is_rough=len(self.supports) > FEW_SUPPORTS),
            halt_flag(),
        )
        if not (
            forces or self._mesh.triangles.size or self._unflooded.strips.size or self._surcharges.size or cells.size
        ):
            return trial
        return trial._replace(
            mesh=self._mesh,
            unflooded=self._unflooded,
            surcharges=self._surcharges,
            supports=self.supports.copy(),
            grips=np.empty(self._grips, GRIP),
            line_loads=self.line_loads.copy(),
            forces=np.empty(forces + 1, POINT_FORCE),  # one is spare, for sorting
            fields=self._fields if cells.size else self._fields[:0],
            cells=cells.ravel(),
        )


def _rules(model: SlopeModel, profile: Profile, features: list[tuple[float, float]], strips: int) -> Any:
    section, crack, method = profile.section, profile.section.tension_crack, METHODS[model.method]
    strengths = [model_of(material) for material in model.materials]
    stress_dependent = any(strength.stress_dependent for strength in strengths)
    is_uneven = section.pore_pressure_grid is not None or any(strength.is_uneven for strength in strengths)
    rules = {
        "base": section.base,
        "water_unit_weight": section.water_unit_weight,
        "crack_depth": profile.crack_depth,
        "crack_water": crack.water_depth if crack else 0.0,
        "pond_level": profile.pond_level,
        "min_depth": model.search.min_depth if model.search else 0.0,
        "min_chord": min([_MIN_CHORD * profile.size, *(0.5 * (end - start) for start, end in features)]),
        "tolerance": profile.tolerance,
        "size": profile.size,
        "sign": profile.sign,
        "keep_off": 0.0 if model.surface else 2 * profile.snap(),
        "method": method.slice_method,
        "kind": method.kind,
        "min_slices": max(method.min_slices, _UNEVEN_SLICES if is_uneven else 1),
        "min_singles": _MIN_SINGLES if method.kind is not Kind.SIMPLIFIED or stress_dependent or is_uneven else 1,
        "fine_slices": _FINE_UNEVEN_SLICES if is_uneven else _FINE_SLICES,
        "stress_dependent": stress_dependent,
        "strips": strips,
        "is_surveyed": strips > _MANY_STRIPS,
    }
    return np.array([tuple(rules[name] for name in RULES.names or ())], RULES)[0]


def _sliced_for(fields: Sequence[Field], rules: Any, is_given: bool) -> Any:
    """The rules, with enough slices that the friction and the load hardly vary together within one."""
    shortest = min((min(field.grid.steps) for field in fields), default=math.inf)
    fine = min(max(round(rules["size"] / shortest), _FINE_SLICES), _MOST_FIELD_SLICES)
    sliced = np.array([rules])[0]
    sliced["fine_slices"] = max(rules["fine_slices"], _GIVEN_PER_FINE * fine if is_given else fine)
    sliced["min_slices"] = max(rules["min_slices"], round(fine / _FINE_PER_QUICK))
    sliced["min_singles"] = max(_MIN_SINGLES, sliced["min_slices"])
    return sliced


def _features(profile: Profile, ground: Records) -> list[tuple[float, float]]:
    """The small faces and loads, each from one station to another."""
    stations = ground["station"]
    faces = [(stations[toe], stations[crest]) for toe, crest in small_faces(profile)]
    loads = [np.interp(span, ground["x"], stations) for span in small_loads(profile)]
    return [(float(start), float(end)) for start, end in (*faces, *loads) if end - start > _MIN_FEATURE * profile.size]


def _strip_arrays(strips: list[Strip]) -> tuple[Records, Records]:
    """The strips as STRIP records, and all their bands as BAND records."""

    def water_line(edge: Edge | None, x: float) -> tuple[float, float]:
        return (edge.at(x), edge.slope) if edge else (NO_WATER, 0.0)

    rows: list[tuple[float, ...]] = []
    bands: list[tuple[float, ...]] = []
    for before, strip in zip([strips[0], *strips], strips, strict=False):
        x, load = strip.left, (strip.load.pressure, strip.load.slope)
        water = water_line(strip.water, x)
        steps_up = before.bands[0].top.at(x) < strip.bands[0].top.at(x)
        step_water = before.water.at(x) if before.water and steps_up else water[0]
        rows.append((x, strip.right, *water, step_water, *load, len(bands), len(bands) + len(strip.bands)))
        bands += [
            (one.top.at(x), one.top.slope, *water_line(one.head, x), one.material, one.wet) for one in strip.bands
        ]
    return np.array(rows, STRIP), np.array(bands, BAND)


def _unflooded(model: SlopeModel, profile: Profile) -> Unflooded:
    dry = Profile(profile.section.model_copy(update={"water_table": None, "water_rise": 0.0}), profile.sign)
    no_table = Stretch(profile.ground[0][0], profile.ground[-1][0], NO_WATER, 0.0, 0.0, 0.0)
    table = np.array([tuple(stretch) for stretch in profile.stretches or [no_table]], _STRETCH)
    pond_level = profile.pond_level - profile.section.water_rise
    return Unflooded(*_strip_arrays(paint(dry, model.materials)), table, pond_level)


def _most_strips(unflooded: Unflooded) -> int:
    """After any rise. Within a strip, a straight piece of the table crosses the top of each band once at the most."""
    strips = unflooded.strips
    first, last = (np.searchsorted(unflooded.table["right"], strips[side]) for side in ("left", "right"))
    return int(_TABLE_PIECES * (last - first + 1) @ (strips["end"] - strips["first"] + 1))


def _varied_in(path: str, varied: Sequence[Parameter]) -> set[int | None]:
    return {parameter.entry for parameter in varied if parameter.path.startswith(f"{path}.")}


def _supports(profile: Profile, varied: Sequence[Parameter]) -> Records:
    """Those that can have a force, from the lowest up: that is mostly the order in which a surface cuts them."""
    supports = np.zeros(len(profile.section.supports), SUPPORT)
    for number, (row, support) in enumerate(zip(supports, profile.section.supports, strict=True)):
        head, tail = ends_of(profile, support)
        length = math.dist(head, tail)
        row["x"], row["y"], row["length"] = *head, length
        row["dx"], row["dy"] = (tail[0] - head[0]) / length, (tail[1] - head[1]) / length
        row["number"], row["can_pull_out"], row["passive"] = number, support._can_pull_out, support.passive
        row["pulls_tangent"], row["shears_normal"] = support.direction == "tangent", support.shear_direction == "normal"
    random = _varied_in("section.supports", varied)
    acting = [
        number
        for number, support in enumerate(profile.section.supports)
        if support.shear or (support.tension and support.bond != 0) or number in random
    ]
    supports = supports[acting]
    return supports[np.lexsort((supports["x"], supports["y"]))]


def _line_loads(profile: Profile, varied: Sequence[Parameter]) -> Records:
    """Those that can have a force."""
    random, loads = _varied_in("section.line_loads", varied), enumerate(profile.section.line_loads)
    places = {number: profile.local(load.x) for number, load in loads if load.force or number in random}
    return np.array([(x, top_at(profile.ground, x), 0.0, 0.0, number) for number, x in places.items()], LINE_LOAD)


def _wave_levels(profile: Profile, wavelength: float) -> list[float]:
    """Under a short wave Fs has a minimum in every lobe, so a search takes the lobes as layers."""
    base, crest = profile.section.base, profile.levels[1]
    count = min(math.ceil((crest - base) / (_LOBE * wavelength)), _MAX_LOBES) if wavelength < math.inf else 1
    levels = np.linspace(base, crest, count + 1)[1:-1]
    # A level along the ground would have no arcs above it.
    return [
        y for y in levels.tolist() if all(abs(y - top) > _LOBE_CLEARANCE * profile.size for _, top in profile.ground)
    ]


def _linked(floors: list[tuple[float, float, float, float]], tolerance: float) -> Records:
    """The floors as FLOOR records, each marked with how its boundary goes on."""
    linked, starting = np.array([(*floor, False, -1) for floor in floors], FLOOR), defaultdict(list)
    for index, (x0, y0, x1, y1) in enumerate(floors):
        starting[x0].append((index, y0, (y1 - y0) / (x1 - x0)))
    for index, (x0, y0, x1, y1) in enumerate(floors):
        for following, y, slope in starting[x1]:
            if abs(y - y1) < ON_LINE * tolerance:
                linked["bent"][[index, following]] = True
                if slope < (y1 - y0) / (x1 - x0):
                    linked["beyond_crest"][index] = following
    return linked


def _floors(strips: list[Strip], tolerance: float) -> list[tuple[float, float, float, float]]:
    """List the material boundaries, each straight stretch as one."""
    floors: list[tuple[float, float, float, float]] = []
    open_ends: dict[Edge, int] = {}
    for strip in strips:
        reaching, open_ends = open_ends, {}
        for upper, lower in pairwise(strip.bands):
            if upper.material == lower.material:
                continue
            edge = lower.top
            if edge in reaching:
                index = open_ends[edge] = reaching[edge]
                floors[index] = (*floors[index][:2], strip.right, edge.at(strip.right))
                continue
            start, index = (strip.left, edge.at(strip.left)), len(floors)
            for earlier in reaching.values():
                x0, y0, x1, y1 = floors[earlier]
                if abs(edge.at(x0) - y0) <= _COLLINEAR * tolerance and abs(edge.at(x1) - y1) <= _COLLINEAR * tolerance:
                    start, index = (x0, y0), earlier
            floors[index : index + 1] = [(*start, strip.right, edge.at(strip.right))]
            open_ends[edge] = index
    return floors
