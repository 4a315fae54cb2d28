"""The value of one cell of a slope unit. Each reader raises `ValueError` with the value and the remedy."""

import datetime
import math
import numbers
import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any, get_args

from quakeslope._io.cells import text_of, typed_number
from quakeslope._regional.rules import SiteClass
from quakeslope._regional.tables.columns import Column, squashed
from quakeslope_solvers.errors import shown

_MAX_LEVELS = 32  # of lists and objects inside a cell

_SITE_CLASSES: dict[str, SiteClass] = {name.lower(): name for name in get_args(SiteClass)}
_SITE_CLASSES |= {"二": "II", "三": "III", "四": "IV"}


def number(cell: Any, column: Column, marks: set[str]) -> float:
    """A cell in our unit. `marks` are the decimal marks in use around it."""
    if isinstance(cell, numbers.Real | Decimal) and not isinstance(cell, bool):
        return (math.inf if isinstance(cell, int) and cell.bit_length() > 1000 else float(cell)) * column.factor()
    value, unit = typed_number(cell, marks)
    return value * column.factor(unit)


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
