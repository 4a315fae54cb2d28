"""Inputs and slip surfaces in a few words each, for the terminal, the figures and the report alike."""

import math
from collections.abc import Sequence

from quakeslope._formatting import counted, row
from quakeslope_solvers.lines import XY
from quakeslope_solvers.materials import Material
from quakeslope_solvers.model import Earthquake
from quakeslope_solvers.records import Record, declarations
from quakeslope_solvers.solution import PullLimit, SlipSurface, SupportForce

PULL_LIMITS: dict[PullLimit, str] = {"tendon": "tendon", "pull_out": "pull-out", "head": "head"}

_POINTS_IN_A_ROW = 5
_SUPPORT_ROWS = 6  # of a summary; more supports are summed by what limits them


def quantity_text(value: float, unit: str, form: str = "g") -> str:
    return f"{value:{form}}{unit}" if unit in ("", "°") else f"{value:{form}} {unit}"


def strength_text(material: Material) -> str:
    if material.impenetrable:
        return "impenetrable"
    factor = "" if material.strength_factor is None else f"; strength × {material.strength_factor:g}"
    return _envelope_text(material) + factor


def _envelope_text(material: Material) -> str:
    if material.hoek_brown:
        return _numbers_text(material.hoek_brown)
    if curve := material.power_curve:
        stress = f"(σ′ + {curve.shift:g})" if curve.shift else "σ′"
        return f"τ = {curve.coefficient:g} {stress}^{curve.exponent:g} kPa"
    if points := material.shear_normal:
        return f"envelope of {len(points)} points, to τ {points[-1][1]:g} at σ′ {points[-1][0]:g} kPa"
    if key := material._strength_key:
        return f"{material._strength_label}, {_numbers_text(getattr(material, key))}"
    gradient = f" + {material.cohesion_gradient:g} kPa/m" if material.cohesion_gradient else ""
    text = f"c {material.cohesion:g} kPa{gradient}, φ {material.friction_angle:g}°"
    if bedding := material.bedding:
        text += f"; bedding at {bedding.angle:g}°: c {bedding.cohesion:g} kPa, φ {bedding.friction_angle:g}°"
    return text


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


def support_tag(index: int) -> str:
    """What figures and tables call a support. They count from 1, as they do the materials."""
    return f"S{index + 1}"


def support_rows(forces: Sequence[SupportForce]) -> list[str]:
    """The lines of a printed summary."""
    if len(forces) <= _SUPPORT_ROWS:
        texts = [f"{one.name or support_tag(one.support)}: {_forces_text([one])}" for one in forces]
    else:
        groups: dict[PullLimit | None, list[SupportForce]] = {}
        for force in forces:
            groups.setdefault(force.limited_by, []).append(force)
        texts = [f"{counted(len(group), 'cut')}: {_forces_text(group, ' in all')}" for group in groups.values()]
    return [row("" if index else "Support forces", text) for index, text in enumerate(texts)]


def _forces_text(forces: Sequence[SupportForce], summed: str = "") -> str:
    """Of cuts that have one limit."""
    parts = []
    if limit := forces[0].limited_by:
        tension = sum(force.tension for force in forces)
        parts.append(f"tension {tension:,.1f} kN/m{summed} ({PULL_LIMITS[limit]} governs)")
    if shear := sum(force.shear for force in forces):
        parts.append(f"shear {shear:,.1f} kN/m{summed}")
    return ", ".join(parts) or "no force"
