"""Turn a solved trial into a `Solution`: the surface, the forces on every slice, and what to be wary of."""

import math
from collections.abc import Iterator

import numpy as np

from quakeslope_solvers.checks import wave_levels
from quakeslope_solvers.limits import COORDINATE
from quakeslope_solvers.model import Circle, SlopeModel
from quakeslope_solvers.samples import Floats, Records
from quakeslope_solvers.slices.forces import force_warnings, forces_on
from quakeslope_solvers.slices.trial import Terrain, Trial
from quakeslope_solvers.solution import XY, Slice, SlipSurface, Solution, WaveLevels
from quakeslope_solvers.wave import first_time

_ARC_POINTS = 41
_UNSOUND_UNDER_PONDS = ("ordinary", "transfer_implicit", "transfer_explicit")


def describe(model: SlopeModel, terrain: Terrain, trial: Trial, fs: float, rootless: float) -> Solution:
    """`rootless` is the least Fs by Bishop among the circles that a search had to pass over."""
    slices, legs = trial.slices[: trial.state["slices"]], trial.legs[: trial.state["legs"]]
    outline = _outline(legs)
    forces = forces_on(slices, model.method, trial.state["balanced_fs"])
    columns = {
        "x": terrain.profile.origin + terrain.profile.sign * slices["x"],
        "y": slices["y"],
        "width": slices["width"],
        "base_length": slices["length"],
        "base_angle": np.degrees(np.arctan2(slices["sin"], slices["cos"])),
        "material": np.array([material.name for material in model.materials], object)[slices["material"]],
        "cohesion": slices["cohesion"],
        "friction_angle": np.degrees(np.arctan(slices["tan_phi"])),
        "weight": slices["weight"],
        "vertical_load": slices["vertical"],
        "horizontal_load": slices["horizontal"],
        "load_moment": slices["moment"],
        "pore_pressure": slices["uplift"] / slices["length"],
        "normal_stress": forces.normal / slices["length"],
        "shear_stress": forces.shear / slices["length"],
        "interslice_normal": forces.thrust,
        "interslice_shear": forces.drag,
    }
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    xc, yc, radius = legs[0].tolist()[4:]
    quake, cover = trial.quakes[0], _cover(terrain, slices)
    warnings = [*force_warnings(slices, forces, model.method, trial.state["balanced_fs"])]
    if not model.surface:
        warnings += _limit_warnings(model, terrain, outline, float(cover.max()))
    if model.method in _UNSOUND_UNDER_PONDS and _is_under_a_pond(terrain, slices, cover):
        warnings.append(
            f"A pond lies on the sliding mass, and {model.method} leaves out the water's thrust between slices: "
            "Fs may be far off, either way. Use bishop or spencer."
        )
    if rootless < 0.97 * fs:
        warnings.append(
            f"The critical surface may have been passed over: {model.method} has no root on a circle where bishop "
            f"gives {rootless:.3f}. Compare with bishop, or add a tension crack."
        )
    if radius and model.shape == "polyline":
        warnings.append("No admissible polyline is lower than the best circle, so that circle is reported.")
    return Solution(
        factor_of_safety=fs,
        method=model.method,
        surface=SlipSurface(
            points=tuple((terrain.profile.world(x), y) for x, y in outline),
            circle=_circle(terrain.profile.world(xc), yc, radius),
        ),
        area=float(cover @ slices["width"]),
        critical_time=first_time(trial.state["phase"], quake["frequency"]) if quake["wave"] else None,
        wave_levels=WaveLevels(datum=quake["datum"], crest=wave_levels(model)[1]) if quake["wave"] else None,
        slices=tuple(Slice(**dict(zip(columns, row, strict=True))) for row in rows),
        blocks=forces.blocks,
        warnings=tuple(warnings),
    )


def _outline(legs: Records) -> list[XY]:
    x0, y0, x1, y1, xc, yc, radius = legs[0].tolist()
    if not radius:
        return [(x0, y0), *zip(legs["x1"].tolist(), legs["y1"].tolist(), strict=True)]
    angles = np.linspace(math.atan2(x0 - xc, yc - y0), math.atan2(x1 - xc, yc - y1), _ARC_POINTS)[1:-1]
    inner = zip((xc + radius * np.sin(angles)).tolist(), (yc - radius * np.cos(angles)).tolist(), strict=True)
    return [(x0, y0), *inner, (x1, y1)]


def _cover(terrain: Terrain, slices: Records) -> Floats:
    """The height of soil on each slice, m."""
    return np.interp(slices["x"], terrain.ground["x"], terrain.ground["y"]) - slices["y"]


def _is_under_a_pond(terrain: Terrain, slices: Records, cover: Floats) -> bool:
    strips = terrain.strips[np.searchsorted(terrain.strips["right"][:-1], slices["x"])]
    water = strips["water"] + strips["water_slope"] * (slices["x"] - strips["left"])
    return bool((water - slices["y"] - cover).max() > 0.01 * terrain.profile.size)


def _limit_warnings(model: SlopeModel, terrain: Terrain, outline: list[XY], depth: float) -> Iterator[str]:
    profile, search = terrain.profile, model.search
    near = 2e-3 * profile.size
    for end, (x, _) in (("exit", outline[0]), ("entry", outline[-1])):
        span = getattr(search, end, None)
        if span and span[0] < span[1] and min(abs(x - limit) for limit in profile.span(span)) < near:
            yield f"The critical surface is on the limit of `search.{end}`: a wider range may give a lower Fs."
        elif min(x - profile.ground[0][0], profile.ground[-1][0] - x) < near:
            yield f"The critical surface's {end} is on the edge of the model: a longer one may give a lower Fs."
    if min(y for _, y in outline) < profile.section.base + near:
        field = "slope.foundation_depth" if model.slope else "section.base"
        yield f"The critical surface touches the base: check `{field}`, as a deeper one may give a lower Fs."
    if search and depth < 1.02 * search.min_depth:
        yield "The critical surface is as shallow as `search.min_depth` allows: a shallower one may give a lower Fs."
    elif depth < 5 * near:
        yield "The critical surface is a thin skin, whose size means nothing. For deeper ones, set `search.min_depth`."


def _circle(x: float, y: float, radius: float) -> Circle | None:
    """None for a polyline, and for an arc so flat that no problem could hold its centre."""
    return Circle(x=x, y=y, radius=radius) if radius and max(abs(x), abs(y), radius) <= COORDINATE else None
