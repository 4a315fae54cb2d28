"""The units of measure that a column may be in."""

import math
import re
import unicodedata
from collections.abc import Callable, Mapping
from typing import NamedTuple

from quakeslope._io.units import FOOT, PCF, PSF
from quakeslope_solvers.sliding.column import GRAVITY

Conversion = float | Callable[[float], float]  # to our unit: a factor, or a function


class Unit(NamedTuple):
    name: str
    conversion: Conversion
    is_usual: bool  # a header with a usual unit outranks one with a rare unit

    def converted(self, value: float) -> float:
        return self.conversion(value) if callable(self.conversion) else value * self.conversion


class Measure(NamedTuple):
    ours: str
    units: Mapping[str, Unit]  # by squashed spelling; an empty one stands for ours

    def has_usual(self, spelling: str) -> bool:
        return spelling in self.units and self.units[spelling].is_usual


def squashed(text: str) -> str:
    """Drop case, spaces and punctuation: `kN/m³`, `kN·m-3` and `KN m3` are all `knm3`."""
    text = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", text)).casefold()
    return re.sub(r"[^\w°%‰]|_", "", text)


def _measure(ours: str, usual: Mapping[str, Conversion], rare: Mapping[str, Conversion] | None = None) -> Measure:
    """Each key holds the spellings of one unit, with its name first."""
    units = {"": Unit(ours, 1.0, True)}
    for spellings, conversion in {**usual, **(rare or {})}.items():
        unit = Unit(spellings.split()[0], conversion, spellings in usual)
        units = dict.fromkeys(map(squashed, spellings.split()), unit) | units  # a usual spelling stays so
    return Measure(ours, units)


def _from_tangent(scale: float) -> Conversion:
    return lambda tangent: math.degrees(math.atan(scale * tangent))


_DEGREES = {"° deg degree degrees 度": 1, "rad radian radians 弧度": 180 / math.pi}

LENGTH = _measure(
    "m",
    {"m metre metres meter meters 米": 1, "cm 厘米": 0.01, "mm 毫米": 0.001, "ft feet": FOOT},
    {"m 公尺 mbgs mbgl": 1, "cm 公分": 0.01, "ft foot 英尺 ftbgs": FOOT, "inch inches": FOOT / 12, "km": 1e3},
)
FRICTION = _measure("degrees", _DEGREES, {"tan coefficient": _from_tangent(1)})
INCLINATION = _measure(
    "degrees",
    _DEGREES,
    {
        "gradient tan m/m V:H": _from_tangent(1),
        "% percent pct": _from_tangent(0.01),
        "‰": _from_tangent(0.001),
        "H:V cot": lambda run: math.degrees(math.atan2(1, run)),
    },
)
WEIGHT = _measure(
    "kN/m³",
    {"kN/m³": 1, "N/m³": 1e-3, "MN/m³": 1e3, "kg/m³": GRAVITY / 1e3, "t/m³ g/cm³": GRAVITY, "pcf lb/ft³": PCF},
    {"tf/m³ Mg/m³ g/cc gf/cm³": GRAVITY, "kgf/m³": GRAVITY / 1e3, "kcf": 1e3 * PCF},
)
STRESS = _measure(
    "kPa",
    {"kPa kN/m² 千帕": 1, "Pa N/m² 帕": 1e-3, "MPa N/mm² 兆帕": 1e3, "psf lb/ft²": PSF, "psi": 144 * PSF},
    {"kg/cm² kgf/cm²": 10 * GRAVITY, "t/m² tf/m²": GRAVITY, "bar": 100, "ksf": 1e3 * PSF, "tsf": 2e3 * PSF},
)
ACCELERATION = _measure(
    "g",
    {"g": 1, "%g": 0.01, "gal cm/s² 伽": 0.01 / GRAVITY, "m/s²": 1 / GRAVITY},
    {"%g pctg %": 0.01, "cm/s/s": 0.01 / GRAVITY, "m/s/s": 1 / GRAVITY, "ln(g)": lambda log: math.exp(min(log, 99))},
)
RATIO = _measure("a plain ratio", {"ratio": 1, "% percent pct": 0.01})
INDEX = _measure("a plain number", {"0-5 1-5": 1}, {"0-1": 5})
EAST, NORTH = (_measure("degrees", {f"° deg degrees 度 °{to} {to} WGS84 CGCS2000": 1}) for to in "EN")
PLAIN = _measure("a plain value", {})
