"""Turn a solved trial into a `Solution`: the surface, and the forces on every slice."""

import math
from collections.abc import Iterator

import numpy as np

from quakeslope_solvers.arrays import Floats, Records
from quakeslope_solvers.cautions import Caution
from quakeslope_solvers.limits import COORDINATE
from quakeslope_solvers.lines import XY
from quakeslope_solvers.model import Circle, SlopeModel
from quakeslope_solvers.profile import wave_levels
from quakeslope_solvers.slices.forces import solved_slices
from quakeslope_solvers.slices.pull_out import Limit
from quakeslope_solvers.slices.terrain import Terrain
from quakeslope_solvers.slices.trial import Trial
from quakeslope_solvers.solution import PullLimit, Slice, SlipSurface, Solution, SupportForce, WaveLevels
from quakeslope_solvers.wave import first_time

_ARC_POINTS = 41
_LIMITS: dict[int, PullLimit] = {Limit.TENDON: "tendon", Limit.PULL_OUT: "pull_out", Limit.HEAD: "head"}


def describe(model: SlopeModel, terrain: Terrain, trial: Trial, fs: float, warnings: tuple[Caution, ...]) -> Solution:
    (slices, forces), legs = solved_slices(trial, model.method), trial.legs[: trial.state["legs"]]
    outline = outline_of(legs)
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
        "pore_pressure": slices["pore_force"] / slices["length"],
        "normal_stress": forces.normal / slices["length"],
        "shear_stress": forces.shear / slices["length"],
        "interslice_normal": forces.thrust,
        "interslice_shear": forces.interslice_shear,
    }
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    xc, yc, radius = legs[0].tolist()[4:]
    quake, cover = trial.quakes[0], cover_of(terrain, slices)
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
        supports=tuple(_support_forces(terrain, trial)),
        rootless=bool(trial.state["rootless"]),
        cautions=warnings,
    )


def _support_forces(terrain: Terrain, trial: Trial) -> Iterator[SupportForce]:
    if not trial.state["forces"]:
        return
    forces, fs = trial.forces[: trial.state["forces"]], trial.state["balanced_fs"]
    for force in forces[forces["support"] >= 0]:
        number = int(trial.supports[force["support"]]["number"])
        support = terrain.profile.section.supports[number]
        divisor = fs if support.passive and fs else 1.0
        yield SupportForce(
            support=number,
            name=support.name,
            x=terrain.profile.world(force["x"] + force["offset"]),
            y=force["level"],
            tension=force["tension"],
            limited_by=_LIMITS.get(int(force["limit"])),
            shear=force["shear"],
            horizontal_load=force["horizontal"] / divisor + 0.0,
            vertical_load=force["vertical"] / divisor + 0.0,
        )


def outline_of(legs: Records) -> list[XY]:
    x0, y0, x1, y1, xc, yc, radius = legs[0].tolist()
    if not radius:
        return [(x0, y0), *zip(legs["x1"].tolist(), legs["y1"].tolist(), strict=True)]
    angles = np.linspace(math.atan2(x0 - xc, yc - y0), math.atan2(x1 - xc, yc - y1), _ARC_POINTS)[1:-1]
    inner = zip((xc + radius * np.sin(angles)).tolist(), (yc - radius * np.cos(angles)).tolist(), strict=True)
    return [(x0, y0), *inner, (x1, y1)]


def cover_of(terrain: Terrain, slices: Records) -> Floats:
    """The height of soil on each slice, m."""
    return np.interp(slices["x"], terrain.ground["x"], terrain.ground["y"]) - slices["y"]


def _circle(x: float, y: float, radius: float) -> Circle | None:
    """None for a polyline, and for an arc so flat that no problem could hold its centre."""
    return Circle(x=x, y=y, radius=radius) if radius and max(abs(x), abs(y), radius) <= COORDINATE else None
