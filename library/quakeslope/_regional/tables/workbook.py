"""A table from an Excel workbook, with each cell as the sheet shows it."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from itertools import islice, repeat
from pathlib import Path
from typing import Any, NamedTuple

from openpyxl import load_workbook
from openpyxl.utils import range_boundaries
from openpyxl.utils.escape import unescape

from quakeslope._io.text import read_bytes
from quakeslope._regional.tables.choices import Choices
from quakeslope._regional.tables.grid import (
    MAX_BYTES,
    MAX_TITLE_ROWS,
    Row,
    Table,
    check_size,
    filled,
    from_grid,
    header_score,
    no_header,
    pick_table,
)
from quakeslope_solvers.errors import ProblemError

MAX_UNPACKED_BYTES = 500_000_000
_SHEET_ROWS = 1_048_576

_VALUE = re.compile(rb"</(?:\w+:)?(?:v|is)>")
_ROW_END = re.compile(rb"</(?:\w+:)?row>")
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell ref=["']([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")
_LITERALS = re.compile(r'"[^"]*"|\\.')  # in a number format


class _Layout(NamedTuple):
    """What openpyxl does not tell of a sheet that it reads row by row."""

    merged: dict[tuple[int, int], int]  # for the first row and column of a merged range, its last row
    has_formulas: bool


def read_workbook(path: Path, choices: Choices) -> Table:
    name, data = str(path), read_bytes(path, MAX_BYTES)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles and extensions, which we do not read
            return _read(name, data, choices)
    except (ProblemError, MemoryError):
        raise
    except Exception as error:  # a damaged archive fails in zipfile, zlib, the XML parser or openpyxl
        raise ProblemError(
            name, "this is not a workbook that we can open. Save it again as .xlsx, with no password."
        ) from error


def _read(name: str, data: bytes, choices: Choices) -> Table:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise ProblemError(name, f"unpacked, it is over the limit of {MAX_UNPACKED_BYTES:,} bytes. Split it.")
    with closing(_open(data, values=True)) as book:
        sheets = sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
        scores = {one.title: header_score(islice(filled(_rows(one)), MAX_TITLE_ROWS), choices) for one in sheets}
        if not any(scores.values()):
            raise no_header(name)
        sheet = book[pick_table("sheet", scores)]
        layout = _layout(name, archive, sheet._worksheet_path)
        formulas = _open(data, values=False)[sheet.title] if layout.has_formulas else None
        return from_grid(name, _unmerged(_rows(sheet, formulas), layout.merged), choices)


def _open(data: bytes, values: bool) -> Any:
    return load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)


def _layout(name: str, archive: zipfile.ZipFile, part: str) -> _Layout:
    """Skim a sheet's XML. That also refuses one that is too large long before its cells are parsed."""
    merged, has_formulas, rows, cells, rest = {}, False, 0, 0, b""
    with archive.open(part) as file:
        while block := file.read(1 << 22):
            *whole, rest = _ROW_END.split(rest + block)
            counts = [len(_VALUE.findall(row)) for row in whole]
            rows, cells = rows + sum(map(bool, counts)), cells + sum(counts)
            check_size(name, rows - MAX_TITLE_ROWS, cells=cells)
            has_formulas = has_formulas or any(map(_FORMULA.search, whole))
    for reference in _MERGED.findall(rest):
        column, first, _, last = range_boundaries(reference.decode())
        merged[first, column - 1] = last
    return _Layout(merged, has_formulas)


def _rows(sheet: Any, formulas: Any = None) -> Iterator[Row]:
    for one in filter(None, (sheet, formulas)):
        one.reset_dimensions()  # some programs state a wrong size, which would cut the table short
    typed = formulas.iter_rows(values_only=True) if formulas else repeat(())
    for number, (cells, sources) in enumerate(islice(zip(sheet.iter_rows(), typed, strict=False), _SHEET_ROWS), 1):
        values = [_shown(cell) for cell in cells]
        for column, source in enumerate(sources):
            # A formula that was never calculated must not pass for an empty cell.
            if source is not None and values[column] is None and cells[column].data_type != "str":
                values[column] = f"{getattr(source, 'text', source)} (a formula with no saved value)"
        while values and values[-1] is None:
            values.pop()
        yield Row(number, values)


def _shown(cell: Any) -> Any:
    value = cell.value
    if isinstance(value, str):
        return unescape(value)
    if isinstance(value, int | float) and not isinstance(value, bool) and (style := cell.number_format) != "General":
        if re.fullmatch("00+", style) and value == int(value) >= 0:
            return f"{int(value):0{len(style)}d}"  # an id such as 000123
        if "%" in _LITERALS.sub("", style):
            return f"{100 * value:.12g}%"  # or a header's (%) would divide it again
        suffix = re.fullmatch(r'[#0.,]+((?: |"[^"]*"|\\.)+)', style)  # a unit, as in 0.00 "MPa"
        if suffix and (unit := re.sub(r'["\\ ]', "", suffix[1])):
            return f"{value:.12g} {unit}"
    return value


def _unmerged(rows: Iterator[Row], merged: dict[tuple[int, int], int]) -> Iterator[Row]:
    """Give the value of a cell that is merged downward to each of its rows."""
    running: dict[int, tuple[int, Any]] = {}  # by column: the last row, and the value
    for row in rows:
        cells = list(row.cells)
        running = {column: held for column, held in running.items() if held[0] >= row.number}
        if cells and merged:
            for column, (_, value) in running.items():
                cells += [None] * (column + 1 - len(cells))
                cells[column] = value
            for column, value in enumerate(cells):
                if last := merged.get((row.number, column)):
                    running[column] = last, value
        yield Row(row.number, cells)
