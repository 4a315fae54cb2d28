"""Numbers that are possible, but more likely to be in another unit. Files, tables and messages share these rules.

A number that is impossible is refused by the `Range` of its field.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise, takewhile
from typing import Any, NamedTuple

from quakeslope._io.units import PCF
from quakeslope._problem.model import Problem
from quakeslope_solvers.cautions import Caution
from quakeslope_solvers.lines import XY
from quakeslope_solvers.records import Record, declarations, is_no_data
from quakeslope_solvers.section import Section
from quakeslope_solvers.sliding.column import GRAVITY

_PLUMB = 0.01  # run over rise
_HEAVIEST_SOIL = 22.0  # kN/m³
_LEAST_ROCK_COHESION, _LEAST_PASCALS = 1000.0, 300.0  # kPa; and the least number that is taken for Pa at all


class Slip(NamedTuple):
    """A number above `low` and under `high` is `odd`, and was `likely` given in another unit."""

    low: float
    high: float
    odd: str
    likely: str
    meant: Callable[[float], float]  # from that unit to ours

    def of_column(self, key: str) -> Caution:
        """It has no number, so that all the rows of a table share one warning."""
        return Caution("unit_slip", f"{key} is {self.odd}. Check that it is not {self.likely}.", key)

    def of_value(self, field: str, value: float, unit: str) -> Caution:
        given, meant = (f"{number:.4g} {unit}".replace(" °", "°").strip() for number in (value, self.meant(value)))
        return Caution(
            "unit_slip", f"{field} is {given}, which is {self.odd}. If it is {self.likely}, give {meant}.", field
        )


def _over(least: float, odd: str, likely: str, factor: float) -> Slip:
    return Slip(least, math.inf, odd, likely, lambda value: value * factor)


def _in_pascals(least: float, odd: str) -> Slip:
    return _over(least, odd, "in Pa", 1e-3)


def _in_newtons(least: float) -> Slip:
    return _over(least, "more than a structure carries", "in N", 1e-3)


_PASCALS = _in_pascals(_LEAST_PASCALS, "far more than a soil has")
_MEGAPASCALS = Slip(0.001, 0.1, "next to none", "in MPa, or in ksf for psf", lambda cohesion: 1e3 * cohesion)
_WEIGHTS = (
    Slip(0.5, 5, "lighter than any soil", "a density in t/m³ or g/cm³", lambda density: GRAVITY * density),
    _over(40, "heavier than any soil or rock", "in pcf (lb/ft³)", PCF),
)
# A problem's soil may be weightless on purpose, under a load. A table's uniform slope has no load.
_WEIGHTLESS = Slip(0, 5, "lighter than any soil", "in MN/m³ or kcf", lambda weight: 1e3 * weight)
_FRICTION = (Slip(0.1, 1.6, "less than any drained soil has", "in radians, or tan φ", math.degrees),)
_COV = (_over(1, "a spread wider than the mean itself", "in per cent", 0.01),)
_ACCELERATION = (_over(2, "more than all but a few records reach", "in m/s² or in per cent of g", 1 / GRAVITY),)
_COEFFICIENT = (_over(1, "far more than a design takes", "in m/s² or in per cent of g", 1 / GRAVITY),)
_VELOCITY = (Slip(0, 7, "slower than any soil", "in km/s", lambda velocity: 1e3 * velocity),)
FLAT = Slip(0, 4, "nearly level", "a gradient (rise over run) or in radians", lambda tan: math.degrees(math.atan(tan)))
_TALL = _over(3000, "more than any slope has", "in mm or cm", 1e-3)

# By a field's key, or its whole path.
_SLIPS: dict[str, tuple[Slip, ...]] = {
    "cohesion": (_PASCALS, _MEGAPASCALS),
    "adhesion": (_in_pascals(1000, "far more than a soil has"),),
    "minimum": (_in_pascals(1000, "far more than a soil has"),),
    "cohesion_gradient": (_in_pascals(200, "far more than a soil has"),),
    "pop": (_in_pascals(3000, "the weight of over 150 m of soil"),),
    "pressure": (_in_pascals(2000, "the weight of over 100 m of soil"),),
    "end_pressure": (_in_pascals(2000, "the weight of over 100 m of soil"),),
    "ucs_mpa": (_over(450, "stronger than any rock", "in kPa", 1e-3),),
    "gsi": (Slip(0, 1.001, "at the very end of its scale", "a ratio", lambda ratio: 100 * ratio),),
    "strength_factor": (_over(10, "many times the strength", "in per cent", 0.01),),
    "force": (_in_newtons(1e4),),
    "tension": (_in_newtons(2e4),),
    "shear": (_in_newtons(5e4),),
    "bond": (_in_newtons(5e3),),
    "unit_weight": _WEIGHTS,
    "table.unit_weight": (*_WEIGHTS, _WEIGHTLESS),
    "saturated_unit_weight": _WEIGHTS,
    "water_unit_weight": (_WEIGHTS[0]._replace(odd="far lighter than water"),),
    "friction_angle": _FRICTION,
    "interface_friction_angle": _FRICTION,
    "slope.angle": (FLAT,),
    "height": (_TALL,),
    "cov": _COV,
    "cohesion_cov": _COV,
    "friction_angle_cov": _COV,
    "measurement_cov": _COV,
    "kh": _COEFFICIENT,
    "kv": _COEFFICIENT,
    "pga": _ACCELERATION,
    "pgv": (_over(3, "more than all but a few records reach", "in cm/s", 0.01),),
    "shear_velocity": _VELOCITY,
    "pressure_velocity": _VELOCITY,
}


def slip_of(path: str, value: float, unit_weight: float | None = None, height: float = 0.0) -> Slip | None:
    """`path` ends in the number's key. The weight of its material and the slope's height tell rock from soil."""
    for slip in _SLIPS.get(path) or _SLIPS.get(path.rpartition(".")[2], ()):
        if slip.low < value < slip.high and (slip is not _PASCALS or _is_too_strong(value, unit_weight, height)):
            return slip
    return None


def _is_too_strong(cohesion: float, unit_weight: float | None, height: float) -> bool:
    """With c above γH, Fs is about 4 or more at any angle. And only a rock has a cohesion of megapascals."""
    if unit_weight is None:
        return False  # it is impenetrable
    return cohesion > unit_weight * height or (cohesion >= _LEAST_ROCK_COHESION and unit_weight < _HEAVIEST_SOIL)


def implausible(problem: Problem) -> Iterator[Caution]:
    """Warn of each number, and each mean of a random variable, that looks like a slip; and of a section's oddities."""
    levels = [y for _, y in problem.section.ground] if problem.section else [0.0]
    height = problem.slope.height if problem.slope else max(levels) - min(levels)
    seen = set()  # a mean that repeats its value needs no warning of its own
    # Beside a usual cohesion, a tiny one only stands for none.
    meant = _MEGAPASCALS if any((one.cohesion or 0) >= _MEGAPASCALS.high for one in problem.materials) else None
    for field, value, unit, weight in _numbers(problem, "", None):
        if (slip := slip_of(field, value, weight, height)) and slip is not meant:
            seen.add((slip, value))
            yield slip.of_value(field, value, unit)
    for name, mean, unit, weight in _means(problem):
        if (slip := slip_of(name, mean, weight, height)) and slip is not meant and (slip, mean) not in seen:
            yield slip.of_value(f"The mean of {name}", mean, unit)
    for index, material in enumerate(problem.materials):
        stress, strength = material.shear_normal[1] if material.shear_normal else (0.0, 0.0)
        if material.unit_weight and stress > max(50 * material.unit_weight * height, 5 * _LEAST_ROCK_COHESION):
            text = (
                f"materials[{index}].shear_normal runs straight to {strength:g} kPa at a normal stress of {stress:g} "
                "kPa, far beyond any in this slope. Check that it is not in Pa."
            )
            yield Caution("unit_slip", text, f"materials[{index}]")
    if problem.section:
        yield from _of_section(problem.section, height, is_searched=problem.surface is None)


_Number = tuple[str, float, str, float | None]  # a path, a value, its unit, and the unit weight of its material


def _numbers(record: Record, path: str, weight: float | None) -> Iterator[_Number]:
    weight = getattr(record, "unit_weight", weight)
    for key, declared in declarations(type(record)).items():
        value: Any = getattr(record, key)
        if value and declared.is_number:
            yield f"{path}{key}", value, declared.unit, weight
        elif isinstance(value, Record):
            yield from _numbers(value, f"{path}{key}.", weight)
        elif value and declared.is_table:
            for index, entry in enumerate(value):
                yield from _numbers(entry, f"{path}{key}[{index}].", weight)


def _means(problem: Problem) -> Iterator[_Number]:
    from quakeslope_solvers.parameters import parameters_of  # brings NumPy

    known = parameters_of(problem) if problem.random_variables else {}
    for variable in problem.random_variables:
        parameter, bounds = known[variable.parameter], (variable.min, variable.mode, variable.max)
        given = [bound for bound in bounds if bound is not None]
        if variable.mean is not None:
            mean = variable.mean
        else:
            mean = 1 / variable.rate if variable.rate else sum(given) / len(given)
        is_material = parameter.path.startswith("materials.")
        weight = problem.materials[parameter.entry or 0].unit_weight if is_material else None
        yield variable.parameter, mean, parameter.range.unit, weight


def _of_section(section: Section, height: float, is_searched: bool) -> Iterator[Caution]:
    if height > _TALL.low:
        yield _TALL.of_value("The relief of section.ground", height, "m")
    lines = {"section.water_table": section.water_table, "section.base": ((0.0, section.base),)}
    lines |= {f"section.layers[{index}]": one.top or one.polygon for index, one in enumerate(section.layers)}
    lines |= {f"section.piezometric_lines[{index}]": one.line for index, one in enumerate(section.piezometric_lines)}
    grid = section.pore_pressure_grid.points if section.pore_pressure_grid else ()
    lines["section.pore_pressure_grid"] = tuple((x, pressure) for x, _, pressure in grid)
    for field, line in lines.items():
        if (mark := next((value for _, value in line or () if is_no_data(value)), None)) is not None:
            text = f"{field} holds {mark:g}, which looks like a no-data value. It was taken as it stands: check it."
            yield Caution("no_data", text, field)
    # Ten times the pressure of water as deep as the whole section.
    most = 10 * section.water_unit_weight * (max(y for _, y in section.ground) - section.base)
    if grid and (highest := max(pressure for _, _, pressure in grid)) > most:
        slip = _in_pascals(most, "far more than water in this section can have")
        yield slip.of_value("The highest pressure of section.pore_pressure_grid", highest, "kPa")
    if is_searched:
        yield from _vertical_ends(section)


def _vertical_ends(section: Section) -> Iterator[Caution]:
    ground = section.ground
    first, last = _side_of(ground), len(ground) - 1 - _side_of(ground[::-1])
    between = [y for _, y in ground[first : last + 1]]
    for (x, foot), (_, top) in ((ground[0], ground[first]), (ground[-1], ground[last])):
        if top > foot and between and max(between) > min(between):  # with level ground between, the ends are the slope
            yield Caution(
                "vertical_end",
                f"section.ground ends in a vertical drop of {top - foot:.4g} m at x = {x:g}, which is solved as a "
                "cliff. If it is only the side of the model, remove its lower point.",
                f"{x:g}",
            )


def _side_of(line: Sequence[XY]) -> int:
    """How many of its first pieces rise vertically, to within rounding."""
    pieces = takewhile(
        lambda piece: abs(piece[1][0] - piece[0][0]) <= _PLUMB * (piece[1][1] - piece[0][1]), pairwise(line)
    )
    return len(list(pieces))
