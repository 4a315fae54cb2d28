"""Check every row of a table. A bad one keeps its place, with an error that names its row and column."""

import hashlib
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from quakeslope._io.cells import decimal_marks, is_absent, is_empty, text_of
from quakeslope._parts import Progress
from quakeslope._problem.loading import load
from quakeslope._problem.model import Problem
from quakeslope._regional.data import HazardUnit, construct_unchecked
from quakeslope._regional.slope_unit import UNIFORM, SlopeUnit
from quakeslope._regional.tables import cells
from quakeslope._regional.tables.columns import ALWAYS_NEEDED, TEXT_KEYS, find_columns, key_of, lookalikes
from quakeslope._regional.tables.geojson import position_of
from quakeslope._regional.tables.grid import Row, Table
from quakeslope_solvers import limits
from quakeslope_solvers.cautions import Caution
from quakeslope_solvers.errors import ProblemError, shown
from quakeslope_solvers.records import Range

MAX_ERROR = 2_000  # characters

_ROWS_PER_REPORT = 500
_COVS = ("cohesion_cov", "friction_angle_cov")
_PLACE = {
    "longitude": Range(-180, 360, "Give it in degrees east."),
    "latitude": Range(-90, 90, "Give it in degrees north; check that it has not changed places with longitude."),
}


class Survey(NamedTuple):
    units: tuple[HazardUnit, ...]
    slopes: list[SlopeUnit]  # the good ones among `units`
    errors: dict[int, str]  # of the others, by their index in `units`
    crs: dict[str, Any] | None
    warnings: tuple[Caution, ...]


def survey_of(table: Table, progress: Callable[[Progress], None] | None = None) -> Survey:
    if not table.rows:
        raise ProblemError(table.name, "the table has no slope units. Give one row for each.")
    reader = _RowReader(table)
    units, slopes, errors = [], [], {}
    for index, row in enumerate(table.rows):
        if progress and (index + 1) % _ROWS_PER_REPORT == 0:
            progress(Progress(stage="checking", done=index + 1, total=len(table.rows)))
        unit, slope = reader.read(row)
        units.append(unit)
        if isinstance(slope, str):
            errors[index] = slope[:MAX_ERROR]
        else:
            slopes.append(slope)
    return Survey(tuple(units), slopes, errors, table.crs, (*table.warnings, *_warnings(table, reader, slopes)))


def _warnings(table: Table, reader: "_RowReader", slopes: list[SlopeUnit]) -> Iterator[Caution]:
    for header, key in lookalikes(table.headers, reader.columns):
        yield Caution(
            "column_unread",
            f"The column {shown(header)} was only carried through. If it holds {key}, give it that name.",
            header,
        )
    for header in table.headers:
        if (ours := key_of(header)) and ours not in TEXT_KEYS and header != (read := reader.columns[ours].header):
            yield Caution(
                "column_unread",
                f"{ours} was read from {shown(read)}, and {shown(header)} only carried through.",
                header,
            )
    if len(slopes) > 1 and max(slope.susceptibility for slope in slopes) <= 1:
        yield Caution(
            "unit_slip",
            "No susceptibility is above 1, so every hazard is low. Check that the index is on the scale of 0 to 5.",
            "susceptibility",
        )


class _RowReader:
    def __init__(self, table: Table) -> None:
        self._table, self.columns = table, find_columns(table.headers, table.name)
        self._width = max(len(table.headers), *(len(row.cells) for row in table.rows))
        self._carried = self._carried_columns()
        self._marks: dict[str, set[str]] = {
            key: decimal_marks({cell for cell in self._column(column.position) if isinstance(cell, str)})
            for key, column in self.columns.items()
            if key not in TEXT_KEYS
        }
        everywhere = set().union(*self._marks.values())
        self._marks = {key: marks or everywhere for key, marks in self._marks.items()}
        self._first_rows: dict[str, int] = {}
        self._problems: dict[Any, Problem | ProblemError] = {}
        self._digests: dict[int, bytes] = {}  # by a cell's identity, which lasts as long as the table holds it

    def _column(self, position: int) -> Iterator[Any]:
        return (row.cells[position] for row in self._table.rows if position < len(row.cells))

    def _carried_columns(self) -> dict[str, int]:
        """The other columns' positions, each under a name of its own."""
        headers = self._table.headers + [""] * (self._width - len(self._table.headers))
        ours, carried = {column.position for column in self.columns.values()}, {}
        for position, header in enumerate(headers):
            if position not in ours and (header or not all(map(is_empty, self._column(position)))):
                name = header or f"column_{position + 1}"
                while name in carried:
                    name += f"_{position + 1}"
                carried[name] = position
        return carried

    def read(self, row: Row) -> tuple[HazardUnit, SlopeUnit | str]:
        """Return what is carried through, and either the checked slope or its error."""
        raw = [*row.cells, *[None] * (self._width - len(row.cells))]
        name = cells.plain(text_of(raw[self.columns["id"].position]))
        values: dict[str, Any] = {"id": name or None}
        faults: dict[str, str] = {}
        for key, column in self.columns.items():
            if key != "id" and not is_absent(cell := raw[column.position]):
                try:
                    values[key] = self._value(key, cell)
                except ValueError as error:
                    faults[key] = " ".join(str(error).splitlines())
        if name and (first := self._first_rows.setdefault(name, row.number)) != row.number:
            faults["id"] = f"{shown(name)} is the id of row {first} too. Give each unit its own."
        place = values.pop("longitude", None), values.pop("latitude", None)
        if place == (None, None):
            place = position_of(row.geometry, self._table.crs) or place
        unit = construct_unchecked(
            HazardUnit,
            id=name[: limits.TEXT],
            row=row.number,
            longitude=place[0],
            latitude=place[1],
            geometry=row.geometry,
            attributes={header: cells.plain(raw[position]) for header, position in self._carried.items()},
        )
        return unit, f"row {row.number}: {row.fault}" if row.fault else self._slope(row.number, values, faults)

    def _slope(self, number: int, values: dict[str, Any], faults: dict[str, str]) -> SlopeUnit | str:
        given = {key for key, value in values.items() if value is not None} | set(faults)
        for key in (*ALWAYS_NEEDED, *(() if "problem" in given else UNIFORM)):
            if key not in given:  # a table of problems need not have the columns of a uniform slope
                faults[key if key in self.columns else "problem"] = "the value is missing. Give one."
        if len(absent := set(_COVS) - given) == 1:
            faults[absent.pop()] = "the value is missing. Give both CoVs (0 for a fixed strength), or neither."
        try:
            slope = SlopeUnit._checked({**values, "row": number})
        except ProblemError as error:
            faults = dict(error.violations) | faults
        if not faults:
            return construct_unchecked(SlopeUnit, **dict(slope))
        alike: dict[str, list[str]] = {}
        for key in sorted(faults, key=lambda key: self.columns[key].position):
            alike.setdefault(faults[key], []).append(str(self.columns[key]))
        parts = (
            f"{'columns' if len(names) > 1 else 'column'} {', '.join(names)}: {fault}" for fault, names in alike.items()
        )
        return f"row {number}, {' Also '.join(parts)}"

    def _value(self, key: str, cell: Any) -> Any:
        if key == "site_class":
            return cells.site_class(cell)
        if key == "problem":
            return self._problem(cell)
        number = cells.number(cell, self.columns[key], self._marks[key])
        return _PLACE[key].check(number) if key in _PLACE else number

    def _problem(self, cell: Any) -> Problem:
        """Load a problem once, however many units share it."""
        source: Any = cell
        if isinstance(cell, str):
            source = self._table.folder / text_of(cell).replace("\\", "/")  # as typed on Windows
        key = source if isinstance(source, Path | Problem) else self._digest(source)
        if key not in self._problems:
            try:
                self._problems[key] = load(source)
            except ProblemError as error:
                self._problems[key] = error
        if isinstance(problem := self._problems[key], ProblemError):
            in_file = isinstance(source, os.PathLike) and problem.field != str(source)
            raise ValueError(f"{source}: {problem}" if in_file else str(problem))
        return problem

    def _digest(self, cell: Any) -> bytes:
        """What equal cells share. The text of a mesh is megabytes long, so it is made once and is not kept."""
        if id(cell) not in self._digests:
            self._digests[id(cell)] = hashlib.sha256(repr(cell).encode(errors="backslashreplace")).digest()
        return self._digests[id(cell)]
