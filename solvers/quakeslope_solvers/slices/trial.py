"""All that a kernel needs to try a slip surface: the section as arrays, one sample, and room to work."""

import math
from collections import defaultdict
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from quakeslope_solvers import minimize
from quakeslope_solvers.arrays import Floats, Records, record_type
from quakeslope_solvers.ground_loads import StripLoad, load_edges
from quakeslope_solvers.halting import halt_flag
from quakeslope_solvers.methods import METHODS
from quakeslope_solvers.model import SlopeModel
from quakeslope_solvers.profile import Profile
from quakeslope_solvers.samples import QUAKE
from quakeslope_solvers.small_features import small_faces, small_loads
from quakeslope_solvers.strata import Edge, Strip, paint
from quakeslope_solvers.strength.models import SOIL, model_of

# `method` is a `SliceMethod`, and `kind` its `Kind`. `stress_dependent` is true if any material's strength is.
RULES = record_type(
    "base water_unit_weight crack_depth crack_water pond_level min_depth min_chord tolerance size",
    "method kind min_slices stress_dependent",
)
# Lines are given by their height at the strip's left side and their slope. `step_water` is the water level
# against a vertical step of the ground at that side. The strip's bands are bands[first:end].
# It also has the fields of its `StripLoad`.
STRIP = record_type(" ".join(["left right water water_slope step_water", *StripLoad._fields]), "first end")
BAND = record_type("top slope", "material wet")
# A corner of the ground, and the distance to it along the ground.
CORNER = record_type("x y station")
# A straight piece of the boundary between two materials, or between two lobes of a wave.
# It is `bent` if the boundary goes on at either end. Where it bends down at the right one, `beyond_crest` is the next
# piece; otherwise that is −1.
FLOOR = record_type("x0 y0 x1 y1", "bent beyond_crest")
# A slip surface is a chain of legs from exit to entry: straight where `radius` is 0, otherwise an arc.
LEG = record_type("x0 y0 x1 y1 xc yc radius")
# Loads are per m of slope: `vertical` downward, `horizontal` toward −x, and `moment`, about the base point (x, y),
# anticlockwise. They hold at one instant; with a wave they are the steady part plus Im(wave part · e^{iωt}).
# `pore_force` is the pore water's force on the base. The last line is the methods' scratch.
SLICE = record_type(
    "x y width height length sin cos weight pore_force cohesion tan_phi vertical horizontal moment "
    "steady_vertical steady_horizontal steady_moment "
    "resisting driving interslice_f thrust normal stress",
    "material",
    "wave_vertical wave_horizontal wave_moment",
)
# What the last solve found beside Fs. `balanced_fs` is Fs before any correction; `surfaces` counts those tried.
# `hint` is the last root of a rigorous method, as 1 / Fs, where the next may start. It is 0 before the first solve,
# and −1 after one that had no plain root.
# `rootless` is true where such a method had no root, and left a residual.
# `snap` and `forced_material` are inputs. A base up to `snap` m under a boundary counts as on it, and takes the upper
# material, unless the lower one is number `forced_material` − 1. `snapped` is set where `snap` has had an effect.
# `rough`, an input too, lets `cut` pass over narrow strips.
# `strength_tolerance` is the share of Fs to which a stress-dependent strength is made to agree with its stress.
STATE = record_type(
    "phase lam balanced_fs hint snap strength_tolerance", "legs slices surfaces rootless forced_material snapped rough"
)

_NO_WATER = -1e30  # m, the water level of a strip that has no water table
MAX_LEGS = 64  # of a searched polyline, beside those that it gains at the corners of boundaries
MAX_FILLET_LEGS = 40  # in all its fillets: see `legs.py`
_LOBE = 0.4  # the thickness of a lobe, as a share of the wavelength
_MAX_LOBES = 12
ON_LINE = 100  # a computed point within this many times `rules.tolerance` of a line, or of a corner, is on it
SAME_SLOPE = 1e-6  # a leg runs along a boundary if their slopes differ by less
TINY = 1e-300  # keeps a divisor, or a strict bound, off zero

_MIN_CHORD = 0.01  # the shortest surface that is searched, as a share of the section's size
_SPARE_SLICES = 1200  # beyond three for each smooth piece of a surface: for wide pieces, and for a wave
_MIN_FEATURE = 1e-4  # a shorter face or load, as a share of the section's size, gets no search of its own
_LOBE_CLEARANCE = 1e-3  # between a lobe's level and any corner of the ground, as a share of the section's size
_COLLINEAR = 10  # two floors within this many tolerances of one line are joined


class Trial(NamedTuple):
    rules: Any  # RULES
    strips: Records
    bands: Records
    ground: Records  # CORNER
    floors: Records
    soils: Records
    quakes: Records  # one QUAKE
    legs: Records
    slices: Records
    state: Any  # STATE
    cuts: Floats
    work: Floats
    halt: Any  # the flag of a `Halt`


class Terrain:
    """The part of a trial that never changes, compiled once and shared by all threads."""

    def __init__(self, model: SlopeModel, profile: Profile, legs: int = 0, wavelength: float = math.inf) -> None:
        strips = paint(profile, model.materials)
        self.profile = profile
        self._deepest = max(len(strip.bands) for strip in strips)
        section, crack, method = profile.section, profile.section.tension_crack, METHODS[model.method]
        stations = accumulate((math.dist(a, b) for a, b in pairwise(profile.ground)), initial=0.0)
        self.ground = np.array([(*xy, s) for xy, s in zip(profile.ground, stations, strict=True)], CORNER)
        self.features = [] if model.surface else _features(profile, self.ground)
        rules = (
            section.base,
            section.water_unit_weight,
            profile.crack_depth,
            crack.water_depth if crack else 0.0,
            profile.pond_level,
            model.search.min_depth if model.search else 0.0,
            min([_MIN_CHORD * profile.size, *(0.5 * (end - start) for start, end in self.features)]),
            profile.tolerance,
            profile.size,
            method.slice_method,
            method.kind,
            method.min_slices,
            any(model_of(material).stress_dependent for material in model.materials),
        )
        self.rules = np.array([rules], RULES)[0]
        self.strips, self.bands = _strip_arrays(strips)
        self.load_edges = load_edges((strip.left, strip.load) for strip in strips)
        self.levels = _wave_levels(profile, wavelength)
        lobes = [(profile.ground[0][0], y, profile.ground[-1][0], y) for y in self.levels]
        self.floors = _linked(_floors(strips, profile.tolerance) + lobes, profile.tolerance)
        # A searched polyline gains a leg at each corner of the boundaries that it follows, and those of its fillets.
        gained = min(len(self.floors), len(strips)) + MAX_FILLET_LEGS if model.shape == "polyline" and not legs else 0
        self._materials, self._legs = len(model.materials), max(legs, MAX_LEGS + gained)

    def trial(self) -> Trial:
        """Return a trial with its own scratch arrays, for one thread."""
        pieces = 2 * len(self.bands) + 2 * len(self.strips) + self._legs * (2 * self._deepest + 2)
        return Trial(
            self.rules,
            self.strips,
            self.bands,
            self.ground,
            self.floors,
            np.zeros(self._materials, SOIL),
            np.zeros(1, QUAKE),
            np.zeros(self._legs, LEG),
            np.empty(3 * pieces + _SPARE_SLICES, SLICE),
            np.zeros(1, STATE)[0],
            np.empty(4 * self._deepest + 2),
            minimize.workspace(),
            halt_flag(),
        )


def _features(profile: Profile, ground: Records) -> list[tuple[float, float]]:
    """The small faces and loads, each from one station to another."""
    stations = ground["station"]
    faces = [(stations[toe], stations[crest]) for toe, crest in small_faces(profile)]
    loads = [np.interp(span, ground["x"], stations) for span in small_loads(profile)]
    return [(float(start), float(end)) for start, end in (*faces, *loads) if end - start > _MIN_FEATURE * profile.size]


def _strip_arrays(strips: list[Strip]) -> tuple[Records, Records]:
    """The strips as STRIP records, and all their bands as BAND records."""
    rows: list[tuple[float, ...]] = []
    bands: list[tuple[float, ...]] = []
    for before, strip in zip([strips[0], *strips], strips, strict=False):
        x = strip.left
        water = (strip.water.at(x), strip.water.slope) if strip.water else (_NO_WATER, 0.0)
        steps_up = before.bands[0].top.at(x) < strip.bands[0].top.at(x)
        step_water = before.water.at(x) if before.water and steps_up else water[0]
        rows.append((x, strip.right, *water, step_water, *strip.load, len(bands), len(bands) + len(strip.bands)))
        bands += [(band.top.at(x), band.top.slope, band.material, band.wet) for band in strip.bands]
    return np.array(rows, STRIP), np.array(bands, BAND)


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
