"""Rows of a table that are no slope units: totals, and notes under it."""

import re
from collections.abc import Mapping, Sequence

from quakeslope._formatting import first_few
from quakeslope._io.cells import is_absent, is_total, text_of
from quakeslope._io.notices import notify
from quakeslope._regional.tables.cells import is_number
from quakeslope._regional.tables.columns import Column
from quakeslope._regional.tables.grid import Row
from quakeslope._regional.tables.names import TEXT_KEYS
from quakeslope_solvers.errors import shown

_NOTE = re.compile(
    r"[*※†]|#\s|(notes?|sources?|remarks?|n\.?b)\b|(备注|備註|附注|注|註|说明|說明|(数据|资料|資料)?[来來]源)[\s\d:：]",
    re.I,
)
_SENTENCE = re.compile(r"(\S+\s+){2}\S|^\(?\w\)\s*\w|[\u4e00-\u9fff]{2}.*[，。；：]|[\u4e00-\u9fff]{12}")
_TOTAL_OF = re.compile(r"(sub|grand )?totals?\b|.*[合总總小共][计計]", re.I)  # as "Total of 12 slopes"
_NUMBERS_IN_A_NOTE = 2  # whose commas have split it into cells


def without_remarks(rows: Sequence[Row], columns: Mapping[str, Column]) -> list[Row]:
    """A row with a site class, a problem or a geometry is a unit whatever its name, as is an id with no numbers."""
    measured = [column.position for key, column in columns.items() if key not in TEXT_KEYS]
    unsummed = [columns[key].position for key in ("site_class", "problem") if key in columns]

    def is_remark(row: Row, is_last: bool) -> bool:
        if _numbers_the_columns(row):
            return True
        is_whole = any(is_number(_cell(row, position)) for position in measured) and not all(
            is_absent(_cell(row, position)) for position in unsummed
        )
        if row.geometry or is_whole:
            return False
        label, numbers = _label(row), sum(is_number(_cell(row, position)) for position in measured)
        if is_total(label) or is_total(_cell(row, columns["id"].position)) or _TOTAL_OF.match(label):
            return True
        if _NOTE.match(label):
            return 2 * numbers < len(measured) and numbers <= _NUMBERS_IN_A_NOTE
        return is_last and not numbers and bool(_SENTENCE.search(label))

    kept: list[Row] = []
    skipped = []
    for row in reversed(rows):
        if is_remark(row, is_last=not kept):
            skipped.append(f"{row.number} ({shown(_label(row)[:30])})")
        else:
            kept.append(row)
    if skipped:
        notify(f"These rows were taken as totals or notes, and were skipped: {first_few(skipped[::-1])}.")
    return kept[::-1]


def _numbers_the_columns(row: Row) -> bool:
    """A printed table has (1), (2), … under its header."""
    texts = (text_of(cell).strip("()（）") for cell in row.cells)
    return len(row.cells) > 6 and all(text == str(place) for place, text in enumerate(texts, 1))


def _cell(row: Row, position: int) -> object:
    return row.cells[position] if position < len(row.cells) else None


def _label(row: Row) -> str:
    return next((text_of(cell)[:200] for cell in row.cells if not is_absent(cell)), "")
