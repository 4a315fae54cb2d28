"""Inputs and slip surfaces in a few words each, for the terminal, the figures and the report alike."""

import math

from quakeslope_solvers.model import Earthquake, Material
from quakeslope_solvers.solution import XY, SlipSurface

_UNITS = {
    **dict.fromkeys(("unit_weight", "saturated_unit_weight"), "kN/m³"),
    **dict.fromkeys(("kh", "kv"), "g"),
    **dict.fromkeys(("cohesion_datum", "datum"), "m"),
    **dict.fromkeys(("shear_velocity", "pressure_velocity"), "m/s"),
    "cohesion": "kPa",
    "cohesion_gradient": "kPa/m",
    "friction_angle": "°",
    "ucs_mpa": "MPa",
    "frequency": "Hz",
    "vertical_lead": "s",
}


def unit_of(parameter: str) -> str:
    """The unit of a parameter such as `clay.cohesion`; a dash for a pure number."""
    return _UNITS.get(parameter.rpartition(".")[2], "–")


def strength_text(material: Material) -> str:
    if material.impenetrable:
        return "impenetrable"
    if rock := material.hoek_brown:
        return f"UCS {rock.ucs_mpa:g} MPa, GSI {rock.gsi:g}, mi {rock.mi:g}, D {rock.disturbance:g}"
    gradient = f" + {material.cohesion_gradient:g} kPa/m" if material.cohesion_gradient else ""
    return f"c {material.cohesion:g} kPa{gradient}, φ {material.friction_angle:g}°"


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


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def significant(value: float, digits: int) -> str:
    """Rounded to so many digits, and written out: 44,500 and not 4.45e+04."""
    return f"{float(f'{value:.{digits}g}'):,.15g}"
