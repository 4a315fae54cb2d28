"""Inputs and slip surfaces in a few words each, for the terminal, the figures and the report alike."""

import math

from quakeslope._formatting import row, words
from quakeslope_solvers.lines import XY
from quakeslope_solvers.materials import Material
from quakeslope_solvers.model import Earthquake
from quakeslope_solvers.records import Record, declarations
from quakeslope_solvers.solution import SlipSurface

_POINTS_IN_A_ROW = 5


def quantity_text(value: float, unit: str, form: str = "g") -> str:
    return f"{value:{form}}{unit}" if unit in ("", "°") else f"{value:{form}} {unit}"


def strength_text(material: Material) -> str:
    if material.impenetrable:
        return "impenetrable"
    if material._strength_key:
        return _numbers_text(getattr(material, material._strength_key)) or words(material._strength_key)
    gradient = f" + {material.cohesion_gradient:g} kPa/m" if material.cohesion_gradient else ""
    return f"c {material.cohesion:g} kPa{gradient}, φ {material.friction_angle:g}°"


def _numbers_text(record: Record) -> str:
    return ", ".join(
        f"{declared.label} {quantity_text(value, declared.unit)}"
        for key, declared in declarations(type(record)).items()
        if declared.is_number and (value := getattr(record, key)) is not None
    )


def earthquake_text(quake: Earthquake) -> str:
    kv = quake.kv or (quake.kv_ratio or 0) * quake.kh
    if not (quake.kh or kv):
        return "no earthquake"
    text = f"kh {quake.kh:.3g} g" + (f", kv {kv:.3g} g" if kv else "")
    return f"{text}, wave of {quake.wave.frequency:g} Hz" if quake.wave else f"{text}, pseudo-static"


def decimals_for(surface: SlipSurface) -> int:
    """Enough to give the surface back for the same Fs: millimetres, and finer if it or one of its legs is short."""
    points = surface.points
    step = 2e-4 * math.dist(points[0], points[-1])
    if not (surface.circle or surface.spiral):
        step = min(step, 0.02 * min(map(math.dist, points, points[1:])))
    return max(3, math.ceil(-math.log10(max(step, 1e-7))))


def point_text(point: XY, decimals: int) -> str:
    return f"({point[0]:z.{decimals}f}, {point[1]:z.{decimals}f})"


def surface_rows(surface: SlipSurface) -> list[str]:
    """The lines of a printed summary."""
    decimals = decimals_for(surface)
    points = [point_text(point, decimals) for point in surface.points]
    text, rows = f"from {points[0]} to {points[-1]}", []
    if circle := surface.circle:
        text += f"; centre {point_text((circle.x, circle.y), decimals)}, radius {circle.radius:.{decimals}f} m"
    elif spiral := surface.spiral:
        text += f"; log spiral about {point_text((spiral.x, spiral.y), decimals)}"
    else:
        for first in range(0, len(points), _POINTS_IN_A_ROW):
            rows.append(row("" if first else "Polyline", " ".join(points[first : first + _POINTS_IN_A_ROW])))
    return [row("Slip surface", text), *rows]
