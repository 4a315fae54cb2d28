"""The value of one cell, however it was typed. Each reader raises `ValueError` with the value and the remedy."""

import datetime
import math
import numbers
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any, get_args

from quakeslope._regional.rules import SiteClass
from quakeslope._regional.tables.columns import Column, squashed
from quakeslope_solvers.errors import shown

_MAX_LEVELS = 32  # of lists and objects inside a cell
_PLACEHOLDERS = frozenset(["", "-", "--", "–", "—", "——", "/", "n/a", "na", "nan", "null", "none", "无"])
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
# Not NFKC, which would read 10² as 102.
_NARROW = {**{wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}, ord("−"): "-", ord("’"): "'", **_INVISIBLE}

_NUMBER = re.compile(r"([-+]?)([0-9.,](?:[0-9.,']|\s(?=[0-9]))*)(e[-+]?[0-9]+)?\s*([^\W\d_²³¹].*|[%°˚].*)?", re.I)
_ONE_MARK = re.compile(r"[0-9]+[.,]?[0-9]*|[.,][0-9]+")
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(r"([1-9][0-9]{0,2}([.,'\s])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)[.,]([0-9]+))?")

_SITE_CLASSES: dict[str, SiteClass] = {name.lower(): name for name in get_args(SiteClass)}
_SITE_CLASSES |= {"二": "II", "三": "III", "四": "IV"}


def text_of(cell: Any) -> str:
    """A cell as it was typed, without the wrappers that keep Excel from reading it as a number."""
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    text = "" if cell is None else str(cell).translate(_INVISIBLE).strip()
    return text[2:-1] if text.startswith('="') and text.endswith('"') and text.count('"') == 2 else text


def is_empty(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not (cell and text_of(cell)))


def is_absent(cell: Any) -> bool:
    """Whether the cell is empty, or holds a dash or the like for "no value"."""
    return cell is None or (isinstance(cell, str) and text_of(cell).lower() in _PLACEHOLDERS)


def _parts(text: str) -> re.Match[str] | None:
    return _NUMBER.fullmatch(text_of(text).translate(_NARROW).removeprefix("'")) if len(text) < 200 else None


def decimal_marks(cells: Iterable[Any]) -> set[str]:
    """The marks that these cells show to be decimal ones. `1,5` and `0,125` do; `1,250` does not."""
    marks = set()
    for cell in cells:
        digits = parts[2] if isinstance(cell, str) and (parts := _parts(cell)) else ""
        if _ONE_MARK.fullmatch(digits) and not _EITHER_WAY.fullmatch(digits):
            marks |= {".", ","} & set(digits)
    return marks


def number(cell: Any, column: Column, marks: set[str]) -> float:
    """A cell in our unit. `marks` are the decimal marks in use around it."""
    if isinstance(cell, numbers.Real | Decimal) and not isinstance(cell, bool):
        return (math.inf if isinstance(cell, int) and cell.bit_length() > 1000 else float(cell)) * column.factor()
    if not isinstance(cell, str) or not (parts := _parts(cell)):
        raise ValueError(f"{shown(cell)} is not a number. Give one.")
    sign, digits, exponent, unit = parts.groups("")
    if _EITHER_WAY.fullmatch(digits) and not exponent and ("," in digits) != (marks == {","}):
        whole, mark, rest = digits[:-4], digits[-4], digits[-3:]
        raise ValueError(
            f"{shown(cell)} may be {whole}{rest} or {whole}.{rest}, as other numbers here do not use {mark!r} as "
            "their decimal mark. Write them all one way, with no thousands separator."
        )
    if _ONE_MARK.fullmatch(digits):
        digits = digits.replace(",", ".")
    elif grouped := _GROUPED.fullmatch(digits):
        digits = f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"
    else:
        raise ValueError(f"{shown(cell)} is not a number. Give one.")
    return float(sign + digits + exponent) * column.factor(unit)


def site_class(cell: Any) -> SiteClass:
    name = re.sub("site|class|场地|类", "", squashed(text_of(cell)))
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
