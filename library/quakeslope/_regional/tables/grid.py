"""A table as every reader hands it on: headers and rows of raw cells, within the limits of size."""

import numbers
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from quakeslope._io.cells import is_absent, text_of
from quakeslope._io.notices import notify
from quakeslope._regional.tables.cells import plain
from quakeslope._regional.tables.choices import Choices
from quakeslope._regional.tables.header_rows import find_header, is_whole, score
from quakeslope_solvers.errors import ProblemError, shown

MAX_UNITS = 200_000  # their five levels just fit the rows of an Excel sheet
MAX_COLUMNS = 1_000
MAX_CELLS = 20_000_000
MAX_BYTES = 200_000_000
MAX_TITLE_ROWS = 100  # above the header, blank ones apart

SURPLUS = "it has more cells than the header. Quote any number or text that holds the delimiter."

_WHOLE_HEADER = 9  # columns


class Row(NamedTuple):
    number: int
    cells: Sequence[Any]
    geometry: Mapping[str, Any] | None = None
    fault: str | None = None  # what the reader found wrong with the row as a whole
    place: tuple[float, float] | None = None  # the longitude and latitude of a point


class Table(NamedTuple):
    name: str
    headers: list[str]
    rows: list[Row]
    folder: Path = Path()  # where its problem files are
    crs: dict[str, Any] | None = None
    choices: Choices = Choices()
    encoding: str | None = None  # that the user named
    notices: tuple[str, ...] = ()
    may_have_remarks: bool = True  # totals and notes among its rows

    def cells(self) -> Iterator[Any]:
        return chain(self.headers, *(row.cells for row in self.rows))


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
        "cohesion, friction_angle, site_class, basic_pga and susceptibility, between commas, semicolons or tabs. "
        "Or name your own headers, as --column angle=slope_deg.",
    )


def filled(rows: Iterable[Row]) -> Iterator[Row]:
    """Leave out blank rows, and those that hold only dashes or the like."""
    return (row for row in rows if not all(map(is_absent, row.cells)))


def header_score(top: Iterable[Row], choices: Choices) -> int:
    """How many of our columns the best of these rows names; 0 if none is a header."""
    return max((score(row.cells[:MAX_COLUMNS], choices) for row in top), default=0)


def pick_table(kind: str, scores: Mapping[str, int]) -> str:
    """The first sheet or layer that holds a table. One of results or notes may name a few of our columns too."""
    first, *others = (name for name, count in scores.items() if count >= min(max(scores.values()), _WHOLE_HEADER))
    if others:
        unread = ", ".join(map(shown, others[:10]))
        notify(f"Only the {kind} {shown(first)} was read. To assess {unread}, save each as a file of its own.")
    return first


def from_grid(name: str, grid: Iterable[Row], choices: Choices) -> Table:
    """Find the header under any titles, and take the rows below it."""
    rest = filled(grid)
    top = list(islice(rest, MAX_TITLE_ROWS))
    if not top:
        raise ProblemError(name, "the table is empty. Give a header, and one row for each slope unit.")
    check_size(name, 0, max(len(row.cells) for row in top))
    if (header := find_header(name, [row.cells for row in top], choices)) is None:
        raise no_header(name)
    titles, own, body = top[: header.rows.start], top[header.rows.start : header.rows.stop], top[header.rows.stop :]
    repeats = [row.cells for row in own]  # as at the top of each printed page, or of each pasted file
    rows, cells = [], 0
    for row in chain(body, rest):
        if row.cells not in repeats:
            rows.append(row)
            check_size(name, len(rows), len(row.cells), cells := cells + len(row.cells))
    for others, headers in ((titles, []), (rows, header.texts)):
        for row in others:
            if is_whole(row.cells, headers, choices):
                raise ProblemError(name, f"rows {own[0].number} and {row.number} are different headers. Keep one.")
    return Table(name, header.texts, rows)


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
