"""What to be wary of on a solved surface: the limits of its search, and where its method is weak."""

import math
from collections.abc import Iterator

import numpy as np

from quakeslope_solvers.arrays import Floats, Records
from quakeslope_solvers.cautions import BASE_GOVERNS, ON_BOUNDARY, POND, ROOTLESS, Caution
from quakeslope_solvers.errors import shown
from quakeslope_solvers.lines import XY
from quakeslope_solvers.methods import METHODS, Kind
from quakeslope_solvers.model import SlopeModel
from quakeslope_solvers.pore_pressure_grid import is_extrapolated
from quakeslope_solvers.profile import Profile
from quakeslope_solvers.samples import Samples
from quakeslope_solvers.slices.batches import none_yet, on_surface
from quakeslope_solvers.slices.bends import SHARPEST, measure_bends
from quakeslope_solvers.slices.forces import force_warnings, solved_slices
from quakeslope_solvers.slices.point_cautions import point_force_warnings
from quakeslope_solvers.slices.report import cover_of, outline_of
from quakeslope_solvers.slices.terrain import Terrain
from quakeslope_solvers.slices.trial import Trial
from quakeslope_solvers.solution import HELD
from quakeslope_solvers.water_table import greatest_sag

_FAR_TOO_SHARP = math.radians(25)  # beyond what a search allows
_MUCH_EXCESS = 0.03  # of the resistance
_MUCH_LOWER = 0.95
_THIN_SEAM, _LONG_RUN = 0.06, 0.2  # of the section's size, and of the surface's length

# A step is steeper than the first, and higher than this share of the crack's depth. A ramp is steeper than the last.
_STEP_SLOPE, _STEP_HEIGHT, _RAMP_SLOPE = 3.0, 0.7, 0.1

_MIN_POND = 0.01  # a shallower pond, as a share of the section's size, gives no warning
_MUCH_SAG = 0.02  # of a risen table under its pond, as a share of the section's size
_ON_LIMIT = 0.2  # a surface this near to a limit, as a share of `min_chord`, is on it
_AT_MIN_DEPTH = 1.02  # a surface within this factor of `search.min_depth` is held by it


def surface_warnings(model: SlopeModel, terrain: Terrain, trial: Trial) -> Iterator[Caution]:
    (slices, forces), legs = solved_slices(trial, model.method), trial.legs[: trial.state["legs"]]
    fs, cover, is_circle = trial.state["balanced_fs"], cover_of(terrain, slices), legs[0]["radius"] > 0
    if fs != HELD:
        yield from force_warnings(slices, forces, model.method, fs)
    yield from point_force_warnings(model, trial, forces)
    yield from _extrapolation_warnings(model, terrain, slices)
    if not model.surface:
        yield from _limit_warnings(model, terrain, outline_of(legs), float(cover.max()))
        yield from _slab_warnings(terrain)
        if model.shape == "circle" and _runs_in_a_bent_seam(terrain, slices):
            yield Caution(
                "thin_seam",
                "The critical circle runs in a thin, bent layer, where a search may miss a circle whose Fs is a few "
                "per cent lower. A polyline can follow the layer, and may give a far lower Fs: set `search.shape` to "
                '"polyline".',
            )
    if not METHODS[model.method].is_sound_under_ponds and _is_under_a_pond(trial, slices, cover):
        yield Caution(
            POND,
            f"A pond lies on the sliding mass, and {model.method} leaves out the water's thrust between slices: "
            "Fs may be far off, either way. Use bishop or spencer.",
        )
    if trial.state["rootless"]:
        between = "between" if trial.state["forces"] else "midway between"
        value = (
            f"{between} the value that balances forces and the value that balances moments"
            if is_circle
            else "the value that balances forces"
        )
        yield Caution(
            ROOTLESS,
            f"{model.method} has no admissible root on this surface. Fs is {value}, at the interslice inclination "
            f"that comes nearest to a root. Compare with {'bishop' if is_circle else 'janbu'}.",
        )
    if fs not in (0.0, HELD) and not is_circle:
        yield from _bend_warnings(model.method, trial)
    if METHODS[model.method].kind is Kind.TRANSFER and model.shape == "polyline" and not model.surface:
        yield Caution(
            "rough_search",
            f"The Fs of {model.method} keeps falling as the bends of a surface are rounded more finely, so a polyline "
            "search may end a few per cent above the lowest Fs. Compare with spencer.",
        )
    if is_circle and model.shape == "polyline":
        yield Caution(
            "circle_reported", "No admissible polyline has a lower Fs than the best circle, so that circle is reported."
        )


def rise_warnings(profile: Profile, rise: float) -> Iterator[Caution]:
    if rise > 0 and greatest_sag(profile.stretches, rise, profile.tolerance) > _MUCH_SAG * profile.size:
        yield Caution(
            "sloping_pond",
            f"After a rise of {rise:.2g} m the pond has spread to where the water table slopes down. The water there "
            "is lower than the pond's level, so Fs may be too high. Draw the water table horizontal as far as the "
            "shore of the highest pond.",
        )


def _bend_warnings(method: str, trial: Trial) -> Iterator[Caution]:
    bends, gains_thrust = measure_bends(trial)
    if METHODS[method].kind is Kind.TRANSFER:
        if gains_thrust:
            yield Caution(
                "convex_bend",
                "At a convex bend of the slip surface, the method's friction term adds to the thrust between blocks, "
                "so Fs may be too low. Compare with spencer.",
            )
        return
    if bends.turn > SHARPEST + _FAR_TOO_SHARP:
        yield Caution(
            "sharp_bend",
            f"The surface bends more sharply than the soil above it can follow without shearing, and {method} "
            "counts too little of that shear: Fs may be up to a fifth too low. Compare with a spencer search.",
        )
    if bends.driving_excess > _MUCH_EXCESS:
        yield Caution(
            "driving_shear",
            "At a bend, the shear between slices exceeds the soil's strength and helps to drive the slide, so Fs may "
            "be too low. Compare with janbu.",
        )
    elif bends.resisting_excess > _MUCH_EXCESS:
        yield Caution(
            "resisting_shear",
            "At a bend, the shear between slices exceeds the soil's strength and helps to resist the slide, so Fs may "
            "be too high. Compare with janbu.",
        )


def other_side_warnings(
    model: SlopeModel, terrain: Terrain, trial: Trial, samples: Samples, fs: float
) -> list[Caution]:
    """A given base on a boundary takes the upper material. Try it in each lower one."""
    if len(terrain.floors) == 0:
        return []
    other, found = terrain.trial(samples.cells), []
    other.legs[:], other.state["legs"], other.state["snap"] = trial.legs, trial.state["legs"], trial.state["snap"]
    for number, material in enumerate(model.materials):
        other.state["forced_material"], least = number + 1, none_yet(1)
        on_surface(other, samples, least)
        if least[0]["fs"] < _MUCH_LOWER * fs:
            found.append(
                Caution(
                    ON_BOUNDARY,
                    f"Part of the surface lies on top of {shown(material.name)}, and takes the strength of the "
                    f"material above. With the surface just inside {shown(material.name)}, Fs is "
                    f"{least[0]['fs']:.3f}. If you mean that, lower that part of the surface by "
                    f"{4 * trial.state['snap']:.2g} m.",
                    material.name,
                )
            )
    return found


def _slab_warnings(terrain: Terrain) -> Iterator[Caution]:
    """An arc can skim rising ground up to a step, and so evade the rule that keeps a crack away from a steep face."""
    depth, ground = terrain.rules["crack_depth"], terrain.ground
    runs, rises = np.diff(ground["x"]), np.diff(ground["y"])
    is_step = (rises > _STEP_SLOPE * runs) & (rises > _STEP_HEIGHT * depth)
    is_ramp = (rises > _RAMP_SLOPE * runs) & ~is_step
    if depth and (feet := ground["x"][1:-1][is_ramp[:-1] & is_step[1:]]).size:
        yield Caution(
            "slab_behind_step",
            f"A crack close behind the step at x = {terrain.profile.world(feet[0]):.6g} cuts off a thin slab, whose "
            "Fs may be far lower than the slope's. A search does not always find such a slab. Check the slab as a "
            "given `surface`, and set `search.entry` to keep the search away from the step.",
        )


def _runs_in_a_bent_seam(terrain: Terrain, slices: Records) -> bool:
    floors = terrain.floors
    if not floors["bent"].any():
        return False
    x0, y0, x1, y1 = (floors[key][:, None] for key in ("x0", "y0", "x1", "y1"))
    x, spans = slices["x"], (x0 <= slices["x"]) & (slices["x"] < x1)
    over = y0 + (y1 - y0) * (x - x0) / (x1 - x0) - slices["y"]
    to_roof = np.where(spans & (over > 0), over, math.inf).min(axis=0)
    to_floor = np.where(spans & (over <= 0) & floors["bent"][:, None], -over, math.inf).min(axis=0)
    in_seam = to_roof + to_floor < _THIN_SEAM * terrain.profile.size
    lengths = np.bincount(slices["material"], slices["length"] * in_seam)  # to cross many thin layers is not enough
    return bool(lengths.max() > _LONG_RUN * slices["length"].sum())


def _extrapolation_warnings(model: SlopeModel, terrain: Terrain, slices: Records) -> Iterator[Caution]:
    profile, grid = terrain.profile, terrain.profile.section.pore_pressure_grid
    if grid is None or grid.interpolation != "spline":
        return
    uses_grid = np.array([material._takes_grid_pressure for material in model.materials])
    places = np.column_stack([profile.origin + profile.sign * slices["x"], slices["y"]])
    outside = uses_grid[slices["material"]] & is_extrapolated(grid, places, profile.slack)
    if outside.any():
        share = slices["length"][outside].sum() / slices["length"].sum()
        yield Caution(
            "extrapolated",
            f"On {max(100 * share, 1):.0f} % of the slip surface the spline extrapolates the pore pressure beyond the "
            "grid's points: check it there, or add points.",
        )


def _is_under_a_pond(trial: Trial, slices: Records, cover: Floats) -> bool:
    strips = trial.strips[np.searchsorted(trial.strips["right"][: trial.rules["strips"] - 1], slices["x"])]
    water = strips["water"] + strips["water_slope"] * (slices["x"] - strips["left"])
    return bool((water - slices["y"] - cover).max() > _MIN_POND * trial.rules["size"])


def _limit_warnings(model: SlopeModel, terrain: Terrain, outline: list[XY], depth: float) -> Iterator[Caution]:
    profile, search = terrain.profile, model.search
    near = _ON_LIMIT * terrain.rules["min_chord"]
    for end, (x, _) in (("exit", outline[0]), ("entry", outline[-1])):
        span = getattr(search, end, None)
        if span and span[0] < span[1] and min(abs(x - limit) for limit in profile.span(span)) < near:
            yield Caution(
                "search_limit",
                f"The critical surface is on the limit of `search.{end}`: a wider range may give a lower Fs.",
                end,
            )
        elif min(x - profile.ground[0][0], profile.ground[-1][0] - x) < near:
            yield Caution(
                "model_edge",
                f"The critical surface's {end} is on the edge of the model: a longer section may give a lower Fs.",
                end,
            )
    if min(y for _, y in outline) < profile.section.base + near:
        field = "slope.foundation_depth" if model.slope else "section.base"
        yield Caution(
            BASE_GOVERNS,
            f"The critical surface touches the base: check `{field}`, as a deeper one may give a lower Fs.",
        )
    if search and depth < _AT_MIN_DEPTH * search.min_depth:
        yield Caution(
            "min_depth",
            "The critical surface is as shallow as `search.min_depth` allows: a shallower one may give a lower Fs.",
        )
    elif depth < 5 * near:
        yield Caution(
            "thin_skin",
            "The critical surface is a thin skin along the ground, so its size means nothing. To find deeper slides, "
            "set `search.min_depth`.",
        )
