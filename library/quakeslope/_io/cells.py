"""The text or the number in one cell of a table, however it was typed."""

import re
from collections.abc import Iterable
from typing import Any

from quakeslope_solvers.errors import shown

INVISIBLE = "\u200b\u200e\u200f\u202a\u202c\u202d\u2060\ufeff"

_PLACEHOLDERS = frozenset(["", "-", "--", "–", "—", "——", "/", "n/a", "na", "nan", "null", "none", "无"])
_INVISIBLE = dict.fromkeys(map(ord, INVISIBLE))
# Not NFKC, which would read 10² as 102.
_NARROW = {**{wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}, ord("−"): "-", ord("’"): "'", **_INVISIBLE}

_TOTAL = re.compile(
    r"((grand|sub)-?)?totals?|sum|overall|count|summe|gesamt|std(dev)?|sd|stdev|standarddeviation|cov"
    r"|(weighted|arithmetic|overall)?(average|avg|mean|median|min(imum)?|max(imum)?)(values?)?"
    r"|[合总總小共][计計]|总和|總和|\w{0,4}平均值?|均值|最[大小]值|[标標][准準][差值]|[变變][异異][系係][数數]",
    re.I,
)
_NUMBER = re.compile(r"([-+]?)([0-9.,](?:[0-9.,']|\s(?=[0-9]))*)(e[-+]?[0-9]+)?\s*([^\W\d_²³¹].*|[%°˚].*)?", re.I)
_ONE_MARK = re.compile(r"[0-9]+[.,]?[0-9]*|[.,][0-9]+")
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(r"([1-9][0-9]{0,2}([.,'\s])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)[.,]([0-9]+))?")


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


def is_total(cell: Any) -> bool:
    """Whether it is the label of a row that sums up the others, such as `Total:` or `合 计`."""
    return isinstance(cell, str) and len(cell) < 30 and bool(_TOTAL.fullmatch(re.sub(r"[\s:：.]", "", text_of(cell))))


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


def typed_number(cell: Any, marks: set[str]) -> tuple[float, str]:
    """The number in a text, and any unit after it; or `ValueError`. `marks` are the decimal marks in use around it."""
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
    return float(sign + digits + exponent), unit
