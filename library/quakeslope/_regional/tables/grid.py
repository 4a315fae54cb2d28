"""A table as every reader hands it on: headers and rows of raw cells, within the limits of size."""

import numbers
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from quakeslope._io.cells import is_absent, text_of
from quakeslope._regional.tables.cells import plain
from quakeslope._regional.tables.columns import ALWAYS_NEEDED, TEXT_KEYS, continues, key_of, known_count, two_lines
from quakeslope_solvers.cautions import Caution
from quakeslope_solvers.errors import ProblemError, shown

MAX_UNITS = 200_000  # their five levels just fit the rows of an Excel sheet
MAX_COLUMNS = 1_000
MAX_CELLS = 20_000_000
MAX_BYTES = 200_000_000
MAX_TITLE_ROWS = 100  # above the header, blank ones apart

SURPLUS = "it has more cells than the header. Quote any number or text that holds the delimiter."

_MIN_KNOWN = 3  # columns, for a row to be a header


class Row(NamedTuple):
    number: int
    cells: Sequence[Any]
    geometry: dict[str, Any] | None = None
    fault: str | None = None  # what the reader found wrong with the row as a whole


class Table(NamedTuple):
    name: str
    headers: list[str]
    rows: list[Row]
    folder: Path = Path()  # where its problem files are
    crs: dict[str, Any] | None = None
    warnings: tuple[Caution, ...] = ()


def check_size(name: str, units: int, columns: int = 0, cells: int = 0) -> None:
    for count, most, things in (
        (units, MAX_UNITS, "units"),
        (columns, MAX_COLUMNS, "columns"),
        (cells, MAX_CELLS, "cells"),
    ):
        if count > most:
            raise ProblemError(name, f"the table is over the limit of {most:,} {things}. Split it.")


def no_header(name: str) -> ProblemError:
    return ProblemError(
        name,
        f"none of the first {MAX_TITLE_ROWS} rows is a header. Give one with id, height, angle, unit_weight, "
        "cohesion, friction_angle, site_class, basic_pga and susceptibility, between commas, semicolons or tabs.",
    )


def filled(rows: Iterable[Row]) -> Iterator[Row]:
    """Leave out blank rows, and those that hold only dashes or the like."""
    return (row for row in rows if not all(map(is_absent, row.cells)))


def header_score(top: Iterable[Row]) -> int:
    """How many of our columns the best of these rows names; 0 if none is a header."""
    best = max((known_count(row.cells[:MAX_COLUMNS]) for row in top), default=0)
    return best if best >= _MIN_KNOWN else 0


def from_grid(name: str, grid: Iterable[Row]) -> Table:
    """Find the header under any titles, and take the rows below it."""
    rest = filled(grid)
    top = list(islice(rest, MAX_TITLE_ROWS))
    if not top:
        raise ProblemError(name, "the table is empty. Give a header, and one row for each slope unit.")
    scores = [header_score([row]) for row in top]
    if not any(scores):
        raise no_header(name)
    # A comment may list our columns too. It is the header only if no other row is, as NumPy writes one.
    start = max(range(len(top)), key=lambda at: (scores[at] and not _is_comment(top[at]), scores[at]))
    header, body = top[start], top[start + 1 :]
    headers = [plain(text_of(cell)) for cell in header.cells]
    repeats = [header.cells]  # as at the top of each printed page, or of each pasted file
    if body and (second := _second_line(headers, body[0].cells)):
        headers = [two_lines(text, below, name) for text, below in zip(headers, second, strict=True)]
        repeats.append(body[0].cells)
    rows, cells = [], 0
    for row in chain(body, rest):
        if row.cells not in repeats:
            rows.append(row)
            check_size(name, len(rows), len(row.cells), cells := cells + len(row.cells))
    for row in chain(top[:start], rows):
        if _is_whole_header(row):
            raise ProblemError(name, f"rows {header.number} and {row.number} are different headers. Keep one.")
    check_size(name, len(rows), len(headers))
    return Table(name, headers, rows)


def _is_whole_header(row: Row) -> bool:
    if any(text_of(cell)[:1].isdigit() for cell in row.cells) or _is_comment(row):
        return False
    return set(map(key_of, row.cells)) >= set(ALWAYS_NEEDED)


def _is_comment(row: Row) -> bool:
    return text_of(row.cells[0]).startswith("#")


def _second_line(headers: list[str], cells: Sequence[Any]) -> list[str] | None:
    """The texts of a second line of the header, such as `m` and `kPa`; None if this is a row of data."""
    cells = list(islice(chain(cells, [None] * len(headers)), len(headers)))
    texts = ["" if is_absent(c) or text_of(c) == h else plain(text_of(c)) for h, c in zip(headers, cells, strict=True)]
    ours = {key_of(header): (header, text) for header, text in zip(headers, texts, strict=True) if text}
    ours.pop(None, None)
    measured = [(header, text) for key, (header, text) in ours.items() if key not in TEXT_KEYS]
    if any(text.lstrip("+-.,'")[:1].isdigit() and not re.fullmatch("[01]-5", text) for _, text in measured):
        return None
    # With no number in it, a row is either units or a very incomplete slope, which would have an id.
    return texts if any(continues(*pair) for pair in measured) or (measured and "id" not in ours) else None


def from_mappings(name: str, mappings: Iterable[Any]) -> Table:
    """Lay rows with named cells side by side."""
    positions: dict[Any, int] = {}
    rows: list[Row] = []
    for number, mapping in enumerate(mappings, 1):
        if not isinstance(mapping, Mapping):
            raise ProblemError(name, f"row {number} is {shown(mapping)}. Give a mapping from columns to values.")
        for key in mapping:
            positions.setdefault(key, len(positions))
        check_size(name, number, len(positions), number * len(positions))
        cells = [None if _is_missing(cell := mapping.get(key)) else cell for key in positions]
        rows.append(Row(number, cells, fault=SURPLUS if None in mapping else None))  # as csv.DictReader marks them
    return Table(name, [plain(text_of(key)) for key in positions], rows)


def _is_missing(cell: Any) -> bool:
    """Whether it is one of the marks that NumPy and pandas have for an empty cell."""
    return (isinstance(cell, numbers.Real) and cell != cell) or type(cell).__name__ in ("NAType", "NaTType")
