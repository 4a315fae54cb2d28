"""The value of one cell of a slope unit. Each reader raises `ValueError` with the value and the remedy."""

import datetime
import math
import numbers
import re
import unicodedata
from collections.abc import Mapping
from decimal import Decimal
from typing import Any, get_args

from quakeslope._io.cells import text_of, typed_number
from quakeslope._regional.rules import SiteClass
from quakeslope._regional.tables.columns import Column
from quakeslope._regional.tables.names import simplified
from quakeslope_solvers.errors import shown

_MAX_LEVELS = 32  # of lists and objects inside a cell

_STARTS_AS_NUMBER = re.compile(r"[-+−'>＞≥]{0,2}(\d*[.,]?\d+)")
_NO_WATER = re.compile(r"dry|ne|notencountered|notfound|nowater|未[见見]水?|未揭露|无地?下?水|[干乾]燥?")
_RATIO = re.compile(r"(\d+\.?\d*)\s*[:：]\s*(\d+\.?\d*)")
# The columns that are angles, each with its letters for a positive one and for a negative one.
_HEMISPHERES = {
    "longitude": ("E东東", "W西"),
    "latitude": ("N北", "S南"),
    "angle": ("", ""),
    "friction_angle": ("", ""),
}
_SEXAGESIMAL = re.compile(
    r"""(?P<before>[NSEW东東西南北])?[经經纬緯]?\s*(?P<sign>[-+])?(?P<degrees>\d{1,3}(?:[.,]\d+)?)
    (?:\s*[°度:\s]\s*(?:(?P<minutes>\d\d?(?:[.,]\d+)?)
        (?:\s*['′’分:\s]\s*(?:(?P<seconds>\d\d?(?:[.,]\d+)?)\s*(?:["”秒]|['′’]{2})?)?)?
    )?)?\s*(?P<after>[NSEW])?""",
    re.I | re.X,
)
_SITE_CLASSES: dict[str, SiteClass] = {name.lower(): name for name in get_args(SiteClass)}
_SITE_CLASSES |= {"二": "II", "三": "III", "四": "IV"}


def number(cell: Any, column: Column, marks: set[str]) -> float:
    """A cell in our unit. `marks` are the decimal marks in use around it."""
    if isinstance(cell, numbers.Real | Decimal) and not isinstance(cell, bool):
        return column.converted(math.inf if isinstance(cell, int) and cell.bit_length() > 1000 else float(cell))
    if column.unit in ("vh", "hv") and (ratio := _RATIO.fullmatch(text_of(cell))):
        return column.converted(float(ratio[1]) / float(ratio[2]) if float(ratio[2]) else math.inf)
    try:
        return column.converted(*typed_number(cell, marks))
    except ValueError:
        if column.key not in _HEMISPHERES or (degrees := _sexagesimal(text_of(cell), column.key)) is None:
            raise
    return degrees


def water_depth(cell: Any, column: Column, marks: set[str]) -> float | None:
    """A borehole's log may say that it met no water, or none as far as it went. That depth is then the safe one."""
    if isinstance(cell, str) and _NO_WATER.fullmatch(simplified(cell)):
        return None
    return number(text_of(cell).lstrip(">＞≥ ") if isinstance(cell, str) else cell, column, marks)


def size_of(cell: Any) -> float | None:
    """Roughly the number that a cell is, or starts with; None if it has none."""
    if not isinstance(cell, str):
        return cell if isinstance(cell, numbers.Real | Decimal) else None  # type: ignore[return-value]
    found = _STARTS_AS_NUMBER.match(text_of(cell))
    return float(found[1].replace(",", ".")) if found else None


def is_number(cell: Any) -> bool:
    return size_of(cell) is not None


def _sexagesimal(text: str, key: str) -> float | None:
    """Degrees from `105°51′00″`, `105 51 00`, `105d51m0s`, `76.49W`, `E105.85` or `东经105度51分`."""
    text = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", text[:100])).replace("−", "-")
    text = re.sub(r"(?<=\d)d\s*(\d+)m\s*([\d.]+)s", r"°\1'\2", text)  # before s can pass for south
    if not (found := _SEXAGESIMAL.fullmatch(text)):
        return None
    parts = [float(part.replace(",", ".")) for part in found.group("degrees", "minutes", "seconds") if part]
    letters = [letter.upper() for letter in found.group("before", "after") if letter]
    positive, negative = _HEMISPHERES[key]
    if len(letters) + bool(found["sign"]) > 1 or any(letter not in positive + negative for letter in letters):
        return None
    if any(part >= 60 for part in parts[1:]) or not all(part.is_integer() for part in parts[:-1]):
        return None
    if not positive and not re.search("[°度]", text):  # an angle of 1:2 is a ratio
        return None
    sign = -1 if found["sign"] == "-" or (letters and letters[0] in negative) else 1
    return sign * round(sum(part / 60**place for place, part in enumerate(parts)), 12)


def site_class(cell: Any) -> SiteClass:
    name = re.sub("site|class|场地|类", "", simplified(text_of(cell)))
    if name == "i":
        raise ValueError(f"{shown(cell)} may be I0 or I1, which shake differently. Give one of the two.")
    if name not in _SITE_CLASSES or re.search(r"[iⅠ-Ⅳ]\s*[-~/～–,、]\s*[iⅠ-Ⅳ]", text_of(cell), re.I):
        raise ValueError(f"{shown(cell)} is not a site class. Choose from: {', '.join(get_args(SiteClass))}.")
    return _SITE_CLASSES[name]


def plain(cell: Any, level: int = 0) -> Any:
    """A cell that is carried through, as a value that JSON can hold."""
    if isinstance(cell, str):
        return cell.encode(errors="backslashreplace").decode()  # half of a character cannot be written
    if cell is None or isinstance(cell, bool | int):
        return cell
    if isinstance(cell, float):
        return float(cell) if math.isfinite(cell) else None if math.isnan(cell) else str(cell)
    if isinstance(cell, datetime.datetime) and cell.timetz() == datetime.time():
        return cell.date().isoformat()
    if level < _MAX_LEVELS and isinstance(cell, Mapping):
        return {plain(str(key)): plain(value, level + 1) for key, value in cell.items()}
    if level < _MAX_LEVELS and isinstance(cell, list | tuple):
        return [plain(value, level + 1) for value in cell]
    return plain(cell.tolist(), level + 1) if hasattr(cell, "tolist") else plain(str(cell))
