"""Surveyed lines in a CSV file: stations and elevations in columns or in two rows, or Dutch surface lines."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from itertools import islice, zip_longest
from pathlib import Path
from typing import NamedTuple

import numpy as np

from quakeslope._formats.drawing import Drawing, Drawn, name_among, stations_of
from quakeslope._formatting import counted
from quakeslope._io.cells import decimal_marks, is_absent, is_empty, is_total, text_of, typed_number
from quakeslope._io.delimited import DELIMITERS, delimited_rows
from quakeslope._io.notices import notify
from quakeslope._io.text import read_text
from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.errors import ProblemError, shown
from quakeslope_solvers.records import NO_DATA

SURVEY_ENDINGS = (".csv", ".tsv", ".txt")
MAX_BYTES = 50_000_000
MAX_CELLS = 2_000_000

STATION = re.compile(
    r"(station|sta|chainage|ch|distance|dist|offset|afstand)(?![a-z])|里程|桩号|樁號|距离|距離|平距", re.I
)
ELEVATION = re.compile(r"(elev|level|height|ground|hoogte|[zh](?![a-z])|rl(?![a-z]))|.*(高程|标高|標高)", re.I)
DEPTH = re.compile(r"depth|diepte|埋深|深度", re.I)
_CHAINAGE = re.compile(r"([A-Z]{0,2})(-?\d+)\+(\d{1,3})([.,]\d+)?")  # 12+50, or K1+050.5
_UNIT = re.compile(r"(?:^|[\s_(\[/（])(m|cm|mm|km|ft|feet)[)\]）]?$", re.I)
_UNIT_ALONE = re.compile(r"[\s_(\[/（]?(m|cm|mm|km|ft|feet|[kM]?Pa|kN/m[2²]|[kp]sf|°|deg(rees)?)[)\]）]?", re.I)
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A)")  # and not an error of a spreadsheet
_MAX_LONG_ROWS = 4  # of a file whose lines are in rows
_SAMPLED_ROWS = 200  # which decide the delimiter


class Series(NamedTuple):
    """One column, or one row, with the place of each cell as a message gives it."""

    name: str
    cells: Sequence[str]
    places: Sequence[str]


Rows = list[tuple[int, list[str]]]


def read_survey(path: Path, station: str | None) -> Drawing:
    """`station` names the stations' column, or two that hold map coordinates, as `E,N`."""
    rows = _rows(path)
    marks = _marks(rows)
    if rows and text_of(rows[0][1][0]).upper() == "LOCATIONID":
        if station is not None:
            raise ProblemError(
                "station",
                f"{shown(station)} has no effect, as a file of surface lines has no column of stations. Remove it.",
            )
        return Drawing(path, "row", _surface_lines(path, rows[1:], marks))
    kind, series = _series(path, rows)
    named = _stations_among(path, kind, series, station)
    try:
        axis = np.column_stack([numbers_in(one, marks) for one in named])
    except ValueError as error:
        raise ProblemError(str(path), f"it {error}") from None
    return Drawing(path, kind, {one.name: _profile(axis, named, one, marks) for one in series if one not in named})


def columns_in(path: Path) -> tuple[list[Series], set[str]]:
    """The columns that hold numbers, of any table of points; and the decimal marks that it uses."""
    rows = _rows(path)
    if not (data := _data_rows(rows)):
        raise ProblemError(str(path), "it has no rows of numbers. Give one point in each row.")
    headers, body = _headers_and_body(rows, data[0])
    return _columns(path, headers, body, rows[data[-1]][0]), _marks(rows)


def _marks(rows: Rows) -> set[str]:
    return decimal_marks({cell for _, cells in rows for cell in cells})


def _is_number(cell: str) -> bool:
    text = unicodedata.normalize("NFKC", text_of(cell))
    return bool(
        _CHAINAGE.fullmatch(text) or re.fullmatch(r"'?[-+−]?[.,]?\d[\d.,' ]*(e[-+]?\d+)?\s*[a-z]{0,2}", text, re.I)
    )


def _count(cells: Sequence[str]) -> int:
    return sum(map(_is_number, cells))


def _rows(path: Path) -> Rows:
    """Those that are not blank. The delimiter is the one that gives the most rows of numbers; of two, not the comma."""
    name, text = str(path), read_text(path, MAX_BYTES)

    def score(delimiter: str) -> int:
        rows = islice(delimited_rows(name, text[:1_000_000], delimiter, strict=False), _SAMPLED_ROWS)
        return sum(_count(cells[:20]) > 1 for _, cells in rows)

    # Spaces part the cells only where nothing else does, and decimal commas look like delimiters.
    delimiter = max([*DELIMITERS[::-1]], key=score)
    if score(" ") > score(delimiter) or (delimiter == "," and score(" ") == score(",") and not re.search(r",\s", text)):
        delimiter = " "
    if text.count(delimiter) > MAX_CELLS:
        raise ProblemError(name, f"it is over the limit of {MAX_CELLS:,} cells. Thin it, or keep one section.")
    rows = [(number, cells) for number, cells in delimited_rows(name, text, delimiter) if not all(map(is_empty, cells))]
    return _without_totals(path, [row for row in rows if not row[1][0].lower().startswith("sep=")])


def _without_totals(path: Path, rows: Rows) -> Rows:
    """A row of sums or means under the points would pass for one of them. In a file of long rows, it names a line."""
    data = _data_rows(rows)
    if len(data) <= _MAX_LONG_ROWS and any(_count(rows[index][1]) > len(data) + 1 for index in data):
        return rows
    kept = rows[: data[0] + 1] if data else rows
    for number, cells in rows[len(kept) :]:
        if is_total(label := next(cell for cell in cells if not is_empty(cell))):
            notify(
                f"Row {number} of {path.name}, {shown(label)}, was taken as a total or a mean of the other rows, and "
                "was skipped."
            )
        else:
            kept.append((number, cells))
    return kept


def _data_rows(rows: Rows) -> list[int]:
    return [index for index, (_, cells) in enumerate(rows) if _count(cells) > 1 and not _COMMENT.match(cells[0])]


def _headers_and_body(rows: Rows, first: int) -> tuple[list[list[str]], Rows]:
    while first and _is_faulty_point(rows[first - 1][1]):  # which must not pass for a header or a title
        first -= 1
    body = [(number, cells) for number, cells in rows[first:] if not _COMMENT.match(cells[0])]
    return _headers([cells for _, cells in rows[:first]], _count(body[0][1])), body


def _series(path: Path, rows: Rows) -> tuple[str, list[Series]]:
    """The file's columns; or its rows, if it has only a few and they are long."""
    if len(data := _data_rows(rows)) < 2:
        raise ProblemError(str(path), "it has no stations with elevations. Give them as two columns, or as two rows.")
    headers, body = _headers_and_body(rows, data[0])
    if not headers and len(data) <= _MAX_LONG_ROWS and _count(body[0][1]) > len(data) + 1:
        width = max(len(cells) for _, cells in body)
        return "row", [_row(number, cells, width) for number, cells in body if _count(cells) > 1]
    return "column", _columns(path, headers, body, rows[data[-1]][0])


def _columns(path: Path, headers: list[list[str]], body: Rows, last: int) -> list[Series]:
    """`last` is the number of the last row of data."""
    # A printed table repeats its header on each page, and may end in a note.
    body = [(number, cells) for number, cells in body if _count(cells) or (number <= last and cells not in headers)]
    if headers and (long := [number for number, cells in body if not all(map(is_empty, cells[len(headers[0]) :]))]):
        raise ProblemError(
            str(path), f"row {long[0]} has more cells than the header. Quote any that holds the delimiter."
        )
    places, series = [f"row {number}" for number, _ in body], []
    names = [_column_name(*column) for column in zip_longest(*headers, fillvalue="")]
    for index, cells in enumerate(zip_longest(*(cells for _, cells in body), fillvalue="")):
        name = names[index] if index < len(names) else ""
        if _count(cells):
            series.append(Series(name if name and names.count(name) < 2 else str(index + 1), cells, places))
    return series


def _is_faulty_point(cells: list[str]) -> bool:
    is_header = any(STATION.match(cell) or ELEVATION.match(cell) or _COMMENT.match(cell) for cell in cells)
    return len(cells) > 1 and _count(cells) > 0 and not is_header


def _headers(above: list[list[str]], numbers: int) -> list[list[str]]:
    """The row over the data, or the two if the lower holds only units. A title is neither."""
    lines = [cells for cells in above[-2:] if sum(not is_empty(cell) for cell in cells) >= min(numbers, 2)]
    if not lines or lines[-1] is not above[-1]:
        return []
    has_units = all(is_absent(cell) or _UNIT_ALONE.fullmatch(text_of(cell)) for cell in lines[-1])
    return lines if has_units else lines[-1:]


def _column_name(header: str, unit: str = "") -> str:
    name = text_of(header).lstrip("# ")
    return name if is_absent(unit) else f"{name} ({text_of(unit).strip('()[]')})"


def _row(number: int, cells: list[str], width: int) -> Series:
    has_name = not (_is_number(cells[0]) or is_absent(cells[0]))
    places = [f"row {number}, cell {place}" for place in range(1, width + 1)]
    padded = [*cells, *[""] * (width - len(cells))]
    return Series(text_of(cells[0]), ["", *padded[1:]], places) if has_name else Series(str(number), padded, places)


def _stations_among(path: Path, kind: str, series: list[Series], station: str | None) -> list[Series]:
    """An x beside a y and a z may be a map coordinate, so it is never taken unasked."""
    names = ", ".join(repr(one.name) for one in series[:12])
    if station is None:
        found = [one for one in series if STATION.match(one.name)]
        if not found and len(series) == 2:
            is_reversed = ELEVATION.match(series[0].name) or series[1].name[:1].lower() == "x"
            found = [series[1] if is_reversed else series[0]]
        if len(found) != 1:
            raise ProblemError(
                "station", f"it is not clear which {kind} of {path.name} holds the stations. Name one of {names}."
            )
        return found
    by_name = {one.name: one for one in series}
    wanted = [station] if name_among(station, by_name) else station.split(",")
    chosen = [by_name[name] for part in wanted if (name := name_among(part, by_name))]
    if len(wanted) > 2 or len(chosen) < len(wanted):
        raise ProblemError("station", f"{shown(station)} is not a {kind} of {path.name}. Choose from: {names}.")
    return chosen


def numbers_in(series: Series, marks: set[str], is_unit: Callable[[str], object] = _UNIT.fullmatch) -> Floats:
    """NaN where there is none. A cell may end in a unit that `is_unit`.

    Raises `ValueError` with the rest of a sentence about the series.
    """
    values = np.full(len(series.cells), np.nan)
    for index, cell in enumerate(_without_chainage(series.cells)):
        if is_absent(cell):
            continue
        try:
            values[index], unit = typed_number(cell, marks)
            if (unit and not is_unit(unit)) or not np.isfinite(values[index]):
                raise ValueError(f"{shown(cell)} is not a finite number in a unit that fits here. Give a plain number.")
        except ValueError as error:
            raise ValueError(f"has a fault in {series.places[index]}: {error}") from None
    return values


def _without_chainage(cells: Sequence[str]) -> list[str]:
    """Before the plus stand thousands if any cell has a K, or three digits after it; and otherwise hundreds."""
    found = [_CHAINAGE.fullmatch(text_of(cell)) for cell in cells]
    digits = 3 if any("K" in one[1] or len(one[3]) == 3 for one in found if one) else 2
    return [
        one[2] + one[3].zfill(digits) + (one[4] or "") if one else cell for cell, one in zip(cells, found, strict=True)
    ]


def _units_in(series: Series) -> set[str]:
    """Those that its name or its cells state."""
    texts = [series.name, *{text_of(cell).lstrip("+-−.,' 0123456789") for cell in series.cells}]
    return {found[1].lower().replace("feet", "ft") for found in map(_UNIT.search, texts) if found}


def _profile(axis: Floats, sources: Sequence[Series], series: Series, marks: set[str]) -> Drawn:
    """`axis` has a column of stations, or two of map coordinates. They were read from `sources`."""
    try:
        return _checked_profile(axis, sources, series, numbers_in(series, marks))
    except ValueError as error:
        return Drawn([], [], fault=str(error))


def _checked_profile(axis: Floats, sources: Sequence[Series], series: Series, elevations: Floats) -> Drawn:
    if DEPTH.search(series.name):
        raise ValueError("holds depths, by its name. Give elevations.")
    if len(units := sorted(set().union(*map(_units_in, (*sources, series))))) > 1:
        raise ValueError(f"and its stations state both {' and '.join(units)}. Give them in one unit.")
    is_on_map = axis.shape[1] == 2
    has_elevation = np.isfinite(elevations) & ~np.isin(elevations, NO_DATA)
    stations = stations_of(axis, axis[has_elevation]) if is_on_map else axis[:, 0]
    if (kept := np.flatnonzero(has_elevation)).size < 2:
        raise ValueError("has fewer than two points. Give at least two.")
    if (lost := kept[np.isnan(stations[kept])]).size:
        raise ValueError(f"has an elevation with no station in {series.places[lost[0]]}. Give it one.")
    steps = np.diff(stations[kept]) * np.sign(stations[kept[-1]] - stations[kept[0]])
    if (steps < 0).any():
        place = series.places[kept[1:][steps < 0][0]]
        raise ValueError(f"turns back in {place}. List one section, in the order of its stations.")
    remarks = []
    if gaps := int((np.isfinite(stations) & ~has_elevation).sum()):
        widest = np.abs(steps)[np.diff(kept) > 1].max(initial=0.0)
        bridged = f" The line runs straight over the gaps, of which the widest is {widest:.4g}." if widest else ""
        remarks.append(f"It has no elevation at {counted(gaps, 'station')}.{bridged}")
    line = np.column_stack([stations, elevations])[kept]
    return Drawn([line], [], remarks, stated_unit=units[0] if units else None, places=axis[kept] if is_on_map else None)


def _surface_lines(path: Path, rows: Rows, marks: set[str]) -> dict[str, Drawn]:
    """One section in each row, as LOCATIONID;X1;Y1;Z1;X2;… in map coordinates."""
    parts: dict[str, Drawn] = {}
    for number, (name, *cells) in rows:
        while cells and is_empty(cells[-1]):
            cells.pop()
        if len(cells) % 3 or text_of(name) in parts:
            raise ProblemError(
                str(path), f"row {number} repeats a location, or is not whole triples of X, Y and Z. Mend it."
            )
        places = [f"row {number}, point {place}" for place in range(1, len(cells) // 3 + 1)]
        east, north, up = (Series("", cells[axis::3], places) for axis in range(3))
        try:
            parts[text_of(name)] = _profile(
                np.column_stack([numbers_in(east, marks), numbers_in(north, marks)]), (), up, marks
            )
        except ValueError as error:
            parts[text_of(name)] = Drawn([], [], fault=str(error))
    if not parts:
        raise ProblemError(str(path), "it has a header and no surface lines. Give one in each row.")
    return parts
