"""Which column a header names, and in which unit of measure."""

import difflib
import math
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from quakeslope._regional.slope_unit import UNIFORM, SlopeUnit
from quakeslope_solvers.errors import ProblemError, shown
from quakeslope_solvers.records import declarations

_G = 9.80665  # m/s²
_POUND_FORCE, _FOOT = 4.4482216152605e-3, 0.3048  # kN, m


class Measure(NamedTuple):
    ours: str
    factors: Mapping[str, float]  # to our unit, by squashed spelling


def squashed(text: str) -> str:
    """Drop case, spaces and punctuation: `kN/m³`, `kN·m-3` and `KN m3` are all `knm3`."""
    text = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", text)).casefold()
    return re.sub(r"[^\w°%‰]|_", "", text)


def _measure(ours: str, spellings: Mapping[str, float]) -> Measure:
    factors = {squashed(one): factor for group, factor in spellings.items() for one in group.split()}
    return Measure(ours, {"": 1.0, **factors})


_LENGTH = _measure("m", {"m metre metres meter meters 米": 1, "cm 厘米": 0.01, "mm 毫米": 0.001, "ft feet": _FOOT})
_ANGLE = _measure("degrees", {"° deg degree degrees 度": 1, "rad radian radians 弧度": 180 / math.pi})
_WEIGHT = _measure(
    "kN/m³",
    {
        "kN/m³": 1,
        "N/m³": 1e-3,
        "MN/m³": 1e3,
        "kg/m³": _G / 1e3,
        "t/m³ g/cm³": _G,
        "pcf lb/ft³": _POUND_FORCE / _FOOT**3,
    },
)
_STRESS = _measure(
    "kPa",
    {
        "kPa kN/m² 千帕": 1,
        "Pa N/m² 帕": 1e-3,
        "MPa N/mm² 兆帕": 1e3,
        "psf lb/ft²": _POUND_FORCE / _FOOT**2,
        "psi": 144 * _POUND_FORCE / _FOOT**2,
    },
)
_ACCELERATION = _measure("g", {"g": 1, "%g": 0.01, "gal cm/s² 伽": 0.01 / _G, "m/s²": 1 / _G})
_RATIO = _measure("a plain ratio", {"ratio": 1, "% percent pct": 0.01})
_INDEX = _measure("a plain number", {"0-5 1-5": 1})
_EAST, _NORTH = (_measure("degrees", {f"° deg degrees 度 °{to} {to} WGS84 CGCS2000": 1}) for to in "EN")
_PLAIN = _measure("a plain value", {})


_OF_UNIT = {"m": _LENGTH, "°": _ANGLE, "kN/m³": _WEIGHT, "kPa": _STRESS, "g": _ACCELERATION}


class _Kind(NamedTuple):
    names: str
    symbols: str = ""  # these may mean other things, so they count only where no name does
    measure: Measure | None = None  # for a column whose field of `SlopeUnit` declares no unit


_KINDS = {
    "id": _Kind("unit_id slope_id 编号 单元编号 边坡编号 斜坡编号", "序号", measure=_PLAIN),
    "height": _Kind("slope_height 坡高 边坡高度", "h 高度"),
    "angle": _Kind("slope_angle 坡角", "β beta 坡度"),
    "unit_weight": _Kind("重度 容重 天然重度", "γ gamma"),
    "cohesion": _Kind("黏聚力 粘聚力 内聚力", "c"),
    "friction_angle": _Kind("internal_friction_angle angle_of_friction 内摩擦角 摩擦角", "φ phi"),
    "site_class": _Kind("场地类别", measure=_PLAIN),
    "basic_pga": _Kind("峰值加速度 地震动峰值加速度 基本地震动峰值加速度", "pga"),
    "susceptibility": _Kind("susceptibility_index 易发性指数", "易发性", measure=_INDEX),
    "ru": _Kind("pore_pressure_ratio 孔压比 孔隙水压力比", measure=_RATIO),
    "foundation_depth": _Kind("地基深度"),
    "distribution_factor": _Kind("分布系数 动态分布系数", measure=_PLAIN),
    "cohesion_cov": _Kind("cov_cohesion 黏聚力变异系数 粘聚力变异系数", "c_cov cov_c", measure=_RATIO),
    "friction_angle_cov": _Kind("cov_friction_angle 内摩擦角变异系数", "phi_cov cov_phi", measure=_RATIO),
    "longitude": _Kind("经度", "lon lng long", measure=_EAST),
    "latitude": _Kind("纬度", "lat", measure=_NORTH),
    "problem": _Kind("problem_file", measure=_PLAIN),
}
_MEASURES = {key: kind.measure or _OF_UNIT[declarations(SlopeUnit)[key].unit] for key, kind in _KINDS.items()}
TEXT_KEYS = ("id", "site_class", "problem")
ALWAYS_NEEDED = ("id", "site_class", "basic_pga", "susceptibility")

# How sure a header's meaning is: a name, a symbol, or a name with something unknown where a unit would stand.
_NAMED, _SYMBOL, _ODD_UNIT = range(3)
_SPELLINGS = sorted(
    (
        (squashed(word), key, rank)
        for key, kind in _KINDS.items()
        for rank, words in ((_NAMED, f"{key} {kind.names}"), (_SYMBOL, kind.symbols))
        for word in words.split()
    ),
    key=lambda spelling: -len(spelling[0]),
)
_BEFORE_UNIT = re.compile(r"[(\[{（【/／,，]")


class Column(NamedTuple):
    key: str
    position: int
    header: str
    unit: str  # squashed

    def factor(self, own_unit: str = "") -> float:
        """What brings a cell to our unit. A unit in the cell itself overrules the header's."""
        measure = _MEASURES[self.key]
        if (factor := measure.factors.get(squashed(own_unit) or self.unit)) is None:
            raise ValueError(f"{shown(own_unit)} is not a unit that we know here. Give it in {measure.ours}.")
        return factor

    def __str__(self) -> str:
        return self.key if self.header == self.key else f"{shown(self.header)} ({self.key})"


@lru_cache(maxsize=4096)
def _meaning(header: str) -> tuple[int, str, str] | None:
    """The rank, key and unit of a header such as `Height (m)`, `height_ft` or `重度γ/(kN·m-3)`."""
    whole, head = squashed(header[:200]), squashed(_BEFORE_UNIT.split(header[:200])[0])
    doubtful = None
    for word, key, rank in _SPELLINGS:
        if whole.startswith(word):
            rest, factors = whole.removeprefix(word), _MEASURES[key].factors
            # A symbol or a translation may follow the name.
            others = [other for other, same, _ in _SPELLINGS if same == key and rest.startswith(other)]
            for unit in (rest, *(rest.removeprefix(other) for other in others)):
                if unit in factors or (unit.startswith("in") and unit[2:] and unit[2:] in factors):
                    return rank, key, unit if unit in factors else unit[2:]
            if head in (word, *(word + other for other in others)):
                doubtful = doubtful or (_ODD_UNIT, key, rest)
    return doubtful


def key_of(header: object) -> str | None:
    meaning = _meaning(header) if isinstance(header, str) else None
    return meaning[1] if meaning else None


def known_count(cells: Sequence[object]) -> int:
    """How many of our columns these cells name: the header is the row that names most."""
    return len(set(map(key_of, cells)) - {None})


def _unit_below(key: str, text: str) -> str | None:
    """The unit in a second line of the header, such as `(ft)` or `Height (ft)`; None if it is none that we know."""
    meaning = _meaning(text)
    unit = meaning[2] if meaning and meaning[1] == key else squashed(text)
    return unit if unit in _MEASURES[key].factors else None


def continues(header: str, text: str) -> bool:
    """Whether this text under a header gives its unit or its translation."""
    return (key := key_of(header)) is not None and _unit_below(key, text) is not None


def two_lines(header: str, below: str, table: str) -> str:
    """One header from its two lines."""
    if not (meaning := _meaning(header)) or not below:
        return f"{header} ({below})" if header and below else header or below
    (_, key, unit), lower = meaning, _unit_below(meaning[1], below)
    if key in TEXT_KEYS or lower == "":
        return header
    if not unit:
        return f"{header} ({below})"
    factors = _MEASURES[key].factors
    if lower is None or factors.get(unit) != factors[lower]:
        raise ProblemError(table, f"the header {shown(header)} has {shown(below)} under it. Give it one unit.")
    return header


def find_columns(headers: Sequence[str], table: str) -> dict[str, Column]:
    """Return our columns by key, or raise `ProblemError` for headers that no row could be read by."""
    found: dict[str, tuple[int, Column]] = {}
    meanings = [(*meaning, position) for position, header in enumerate(headers) if (meaning := _meaning(header))]
    for rank, key, unit, position in sorted(meanings):
        header = shown(headers[position])
        if key not in found and rank == _ODD_UNIT and key not in TEXT_KEYS:  # text has remarks, and no units
            raise ProblemError(
                table,
                f"the header {header} has a unit that we do not know. Give {key} in "
                f"{_MEASURES[key].ours}, or rename the column if it holds something else.",
            )
        if key in found and found[key][0] == rank:
            raise ProblemError(table, f"{shown(found[key][1].header)} and {header} both mean {key}. Keep one.")
        found.setdefault(key, (rank, Column(key, position, headers[position], unit)))
    columns = {key: found[key][1] for key in _KINDS if key in found}
    needed = [*ALWAYS_NEEDED, *(() if "problem" in columns else UNIFORM)]
    if {"cohesion_cov", "friction_angle_cov"} & set(columns):
        needed += ["cohesion_cov", "friction_angle_cov"]
    if missing := [key for key in needed if key not in columns]:
        hints = "".join(f" Is {shown(text)} meant as {key}?" for text, key in lookalikes(headers, columns))
        raise ProblemError(table, f"there is no column for {', '.join(missing)}. Add or rename one.{hints}")
    return columns


def lookalikes(headers: Sequence[str], columns: Mapping[str, Column]) -> Iterator[tuple[str, str]]:
    """Headers that we do not know, each with an absent column that it may be a slip for."""
    taken = {column.position for column in columns.values()}
    absent = {word: key for word, key, rank in _SPELLINGS if rank == _NAMED and key not in columns}
    for header in (header for position, header in enumerate(headers) if position not in taken):
        text, first = squashed(header[:200]), squashed(re.split(r"[\W_]", header[:200])[0])
        near = [word for word in absent if word == first or (len(word) > 2 and text.startswith(word))]
        if near := near or difflib.get_close_matches(text, absent, n=1, cutoff=0.8):
            yield header, absent[near[0]]
