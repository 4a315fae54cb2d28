"""Turn a solved trial into a `Solution`: the surface, the forces on every slice, and what to be wary of."""

import math
from collections.abc import Iterator

import numpy as np

from quakeslope_solvers.checks import wave_levels
from quakeslope_solvers.model import Circle, SlopeModel
from quakeslope_solvers.samples import Floats, Records
from quakeslope_solvers.slices.trial import Terrain, Trial
from quakeslope_solvers.solution import XY, Slice, SlipSurface, Solution, WaveLevels
from quakeslope_solvers.wave import first_time

_ARC_POINTS = 41
_SMALL_M_ALPHA = 0.2  # Whitman and Bailey's (1967) limit


def describe(model: SlopeModel, terrain: Terrain, trial: Trial, fs: float) -> Solution:
    slices, legs = trial.slices[: trial.state["slices"]], trial.legs[: trial.state["legs"]]
    outline = _outline(legs)
    shear, thrust, drag = _forces(model, slices, trial.state["balanced_fs"])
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
        "normal_stress": slices["normal"] / slices["length"],
        "shear_stress": shear / slices["length"],
        "interslice_normal": thrust,
        "interslice_shear": drag,
    }
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    xc, yc, radius = legs[0].tolist()[4:]
    quake, cover = trial.quakes[0], _cover(terrain, slices)
    warnings = [*_force_warnings(model, slices, thrust, trial.state["balanced_fs"])]
    if not model.surface:
        warnings += _limit_warnings(model, terrain, outline, float(cover.max()))
    return Solution(
        factor_of_safety=fs,
        method=model.method,
        surface=SlipSurface(
            points=tuple((terrain.profile.world(x), y) for x, y in outline),
            circle=Circle.model_construct(x=terrain.profile.world(xc), y=yc, radius=radius) if radius else None,
        ),
        area=float(cover @ slices["width"]),
        critical_time=first_time(trial.state["phase"], quake["frequency"]) if quake["wave"] else None,
        wave_levels=WaveLevels(datum=quake["datum"], crest=wave_levels(model)[1]) if quake["wave"] else None,
        slices=tuple(Slice(**dict(zip(columns, row, strict=True))) for row in rows),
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


def _forces(model: SlopeModel, slices: Records, fs: float) -> tuple[Floats, Floats, Floats]:
    """Return the base shear, and the interslice forces that it leaves on the upper side of each slice."""
    sin, cos, normal = slices["sin"], slices["cos"], slices["normal"] + slices["uplift"]
    strength = slices["cohesion"] * slices["length"] + slices["normal"] * slices["tan_phi"]
    shear = strength / fs if fs else strength
    thrust = np.cumsum(shear * cos - normal * sin - slices["horizontal"])
    return shear, thrust, np.cumsum(shear * sin + normal * cos - slices["vertical"])


def _force_warnings(model: SlopeModel, slices: Records, thrust: Floats, fs: float) -> Iterator[str]:
    if not fs:
        yield "The slip surface lies wholly in material with no strength."
        return
    noise = 1e-3 * np.abs(slices["normal"] / slices["length"]).max()
    pulled = slices["length"] @ (slices["normal"] < -noise * slices["length"]) / slices["length"].sum()
    if pulled > 0:
        yield (
            f"The effective normal stress is negative on {max(100 * pulled, 1):.0f} % of the slip surface. "
            "Soil cannot carry that tension: consider a tension crack."
        )
    if model.method in ("spencer", "morgenstern_price") and thrust.min() < -0.05 * np.abs(thrust).max():
        yield f"Slices pull on each other with up to {-thrust.min():.3g} kN/m of tension: consider a tension crack."
    m_alpha = (slices["cos"] + slices["sin"] * slices["tan_phi"] / fs)[slices["sin"] < 0].min(initial=1.0)
    if model.method != "ordinary" and m_alpha < _SMALL_M_ALPHA:
        yield (
            f"m_α falls to {m_alpha:.2f}, under {_SMALL_M_ALPHA}: the surface leaves the ground too steeply for its "
            "friction, and the normal stress there is not to be trusted."
        )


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
