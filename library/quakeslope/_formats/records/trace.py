"""What a file says of one channel, before its unit and its time step are settled."""

import re
from typing import NamedTuple

import numpy as np

from quakeslope._io.units import FOOT
from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.errors import shown
from quakeslope_solvers.sliding.column import GRAVITY

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?"
UNITS = {  # in g
    "g": 1.0,
    "m/s2": 1 / GRAVITY,
    "cm/s2": 0.01 / GRAVITY,
    "mm/s2": 0.001 / GRAVITY,
    "ft/s2": FOOT / GRAVITY,
    "in/s2": 0.0254 / GRAVITY,
    "mg": 0.001,
    "%g": 0.01,
}
VELOCITY, DISPLACEMENT = "velocity", "displacement"

_ALIASES = {"gs": "g", "g's": "g", "g’s": "g", "gal": "cm/s2", "gals": "cm/s2", "mps2": "m/s2", "kine": "cm/s"}
_LENGTH = re.compile(r"(m|cm|mm|ft|in)(/s)?")
_PER_SECOND_SQUARED = re.compile(r"(/s/s|/s2|/ss|[_.·*]?s-2|_s2|_s_s)$")
_VERTICAL = re.compile(
    r"(?<![a-z0-9])(up|dwn|down|u-?d[12]?|vertical|vert?|vrt|z|[behs][nhl]z)(?![a-z0-9])|竖向|垂直", re.I
)
# Fortran leaves no space before a number that fills its field with a sign.
_FREE_FORM = re.compile(rf"\s*+(?:(?>{NUMBER})(?:\s++|(?=[-+])|$))*+")


class RecordFault(ValueError):
    """A fault of a record's file: the rest of a message that starts with its path."""


class Trace(NamedTuple):
    """`unit` is one of UNITS; or VELOCITY or DISPLACEMENT. It and `dt` are None unless the file states them."""

    channel: str
    values: Floats
    dt: float | None
    unit: str | None
    is_vertical: bool = False
    warnings: tuple[str, ...] = ()


def unit_named(text: str) -> str | None:
    """As a `Trace` has it; None if the text is no such unit."""
    name = re.sub(r"\s|\^|\*\*|\.$", "", text.lower()).replace("²", "2").replace("⁻", "-")
    name = _PER_SECOND_SQUARED.sub("/s2", re.sub("sec(ond)?s?", "s", name))
    name = _ALIASES.get(name, name)
    if length := _LENGTH.fullmatch(name):
        return VELOCITY if length[2] else DISPLACEMENT
    return name if name in UNITS else None


def stated_unit(text: str) -> str:
    if (unit := unit_named(text)) is None:
        raise RecordFault(f"its unit {shown(text.strip())} is not known. Give a record in one of {', '.join(UNITS)}.")
    return unit


def quantity_named(text: str) -> str | None:
    """VELOCITY or DISPLACEMENT, if the text tells of one and not of an acceleration."""
    if re.search(r"(?<![a-z])acc|加速度", text, re.I):
        return None
    if re.search(r"(?<![a-z])vel(oc\w*)?(?![a-z])|速度", text, re.I):
        return VELOCITY
    return DISPLACEMENT if re.search(r"(?<![a-z])dis(p|pl|placement)?(?![a-z])|位移", text, re.I) else None


def names_vertical(channel: str) -> bool:
    return bool(_VERTICAL.search(channel))


def number_of(text: str) -> float:
    return float(text.lower().replace("d", "e"))


def numbers_in(lines: list[str], first: int) -> Floats:
    """All those from the line with the index `first` on, with spaces between them."""
    for number, line in enumerate(lines[first:], first + 1):
        if not _FREE_FORM.fullmatch(line):
            raise RecordFault(f"line {number} is {shown(line.strip())}, where numbers should be. Fetch the file again.")
    return np.array([number_of(text) for text in re.findall(NUMBER, "\n".join(lines[first:]))])


def with_count(values: Floats, count: int) -> Floats:
    """Zeros that only fill the last line are dropped."""
    if len(values) < count or values[count:].any():
        raise RecordFault(f"it states {count:,} values, but holds {len(values):,}. Fetch the file again.")
    return values[:count]
