"""Read the rows of a table, each into what is carried through and either a checked slope or its error."""

import hashlib
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from quakeslope._io.cells import decimal_marks, is_absent, is_empty, text_of
from quakeslope._io.text import encoded_in
from quakeslope._problem.loading import load_quietly, notices_of
from quakeslope._problem.model import Problem
from quakeslope._regional.data import HazardUnit, construct_unchecked
from quakeslope._regional.options import HazardOptions
from quakeslope._regional.slope_unit import COVS, PGA, LevelPga, SlopeUnit
from quakeslope._regional.tables import cells
from quakeslope._regional.tables.columns import PLACE, find_columns, needed_keys, own_levels
from quakeslope._regional.tables.grid import Row, Table
from quakeslope._regional.tables.names import OWN_PGA, TEXT_KEYS
from quakeslope_solvers import limits
from quakeslope_solvers.errors import ProblemError, shown
from quakeslope_solvers.records import Range

_DEGREES = {"longitude": Range(-180, 360, ""), "latitude": Range(-90, 90, "")}
_UNPLACED = (
    "longitude and latitude are not a position in degrees, so the unit has no position; the two columns were only "
    "copied to the output. Check that they are not swapped. For map coordinates, give a GeoPackage that states their "
    "coordinate reference system."
)


class RowReader:
    def __init__(self, table: Table, options: HazardOptions) -> None:
        self._table = table
        self._width = max(len(table.headers), *(len(row.cells) for row in table.rows))
        headers = table.headers + [""] * (self._width - len(table.headers))
        idle = () if options.displacement else ("magnitude",)
        self.columns = find_columns(headers, table.name, table.choices, self._largest, idle)
        self.carried = self._carried_columns(headers)
        self.warned: dict[str, list[int]] = {}
        self._own_pgas = {f"{OWN_PGA}{level}": level for level in own_levels(self.columns)}
        more = ["magnitude"] if "magnitude" in self.columns and options.magnitude is None else []
        self._needed = {has: [*needed_keys(self.columns, has), *more] for has in (False, True)}  # by `problem`
        self._marks: dict[str, set[str]] = {
            key: decimal_marks({cell for cell in self.column(column.position) if isinstance(cell, str)})
            for key, column in self.columns.items()
            if key not in TEXT_KEYS
        }
        everywhere = set().union(*self._marks.values())
        self._marks = {key: marks or everywhere for key, marks in self._marks.items()}
        self._first_rows: dict[str, int] = {}
        self._problems: dict[Any, Problem | ProblemError] = {}
        self._digests: dict[int, bytes] = {}  # by a cell's identity, which lasts as long as the table holds it

    def column(self, position: int) -> Iterator[Any]:
        return (row.cells[position] for row in self._table.rows if position < len(row.cells))

    def _largest(self, position: int) -> float | None:
        return max((size for size in map(cells.size_of, self.column(position)) if size is not None), default=None)

    def _carried_columns(self, headers: list[str]) -> dict[str, int]:
        """The other columns' positions, each under a name of its own."""
        ours, carried = {column.position for column in self.columns.values()}, {}
        for position, header in enumerate(headers):
            if position not in ours and (header or not all(map(is_empty, self.column(position)))):
                name = header or f"column_{position + 1}"
                while name in carried:
                    name += f"_{position + 1}"
                carried[name] = position
        return carried

    def _padded(self, row: Row) -> list[Any]:
        return [*row.cells, *[None] * (self._width - len(row.cells))]

    def read(self, row: Row) -> tuple[HazardUnit, SlopeUnit | str]:
        """Return what is carried through, and either the checked slope or its error."""
        raw = self._padded(row)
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
        if faults.keys() & PLACE:  # a position plays no part in Fs
            self._warn(_UNPLACED, row)
            place, faults = (None, None), {key: fault for key, fault in faults.items() if key not in PLACE}
        if place == (None, None):
            place = row.place or place
        for text in notices_of(values["problem"]) if "problem" in values else ():
            self._warn(text, row)
        unit = construct_unchecked(
            HazardUnit,
            id=name[: limits.TEXT],
            row=row.number,
            longitude=place[0],
            latitude=place[1],
            geometry=row.geometry,
            attributes={header: cells.plain(raw[position]) for header, position in self.carried.items()},
        )
        return unit, f"row {row.number}: {row.fault}" if row.fault else self._slope(row.number, values, faults)

    def _warn(self, text: str, row: Row) -> None:
        self.warned.setdefault(text, []).append(row.number)

    def keep_unread_places(self, rows: Sequence[Row], units: Sequence[HazardUnit]) -> None:
        """If any position could not be read, every unit carries its own as it was typed."""
        columns = [self.columns[key] for key in PLACE if key in self.columns and _UNPLACED in self.warned]
        for column in columns:
            for row, unit in zip(rows, units, strict=True):
                unit.attributes.setdefault(column.header, cells.plain(self._padded(row)[column.position]))

    def _slope(self, number: int, values: dict[str, Any], faults: dict[str, str]) -> SlopeUnit | str:
        given = {key for key, value in values.items() if value is not None} | set(faults)
        for key in self._needed["problem" in given]:
            if key not in given:  # a table of problems need not have the columns of a uniform slope
                faults[key if key in self.columns else "problem"] = "the value is missing. Give one."
        if len(absent := set(COVS) - given) == 1:
            faults[absent.pop()] = "the value is missing. Give both CoVs (0 for a fixed strength), or neither."
        pgas = {level: values.pop(key) for key, level in self._own_pgas.items() if key in values}
        try:
            slope = SlopeUnit._checked({**values, "row": number})
        except ProblemError as error:
            faults = dict(error.violations) | faults
        if not faults:
            own = tuple(construct_unchecked(LevelPga, level=level, pga=pga) for level, pga in pgas.items())
            return construct_unchecked(SlopeUnit, **slope.__dict__ | {"pgas": own})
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
        if key == "water_depth":
            return cells.water_depth(cell, self.columns[key], self._marks[key])
        number = cells.number(cell, self.columns[key], self._marks[key])
        allowed = PGA if key in self._own_pgas else _DEGREES.get(key)
        return allowed.check(number) if allowed else number

    def _problem(self, cell: Any) -> Problem:
        """Load a problem once, however many units share it."""
        source: Any = cell
        if isinstance(cell, str):
            source = self._table.folder / text_of(cell).replace("\\", "/")  # as typed on Windows
        key = source if isinstance(source, Path | Problem) else self._digest(source)
        if key not in self._problems:
            try:
                with encoded_in(self._table.encoding):
                    self._problems[key] = load_quietly(source)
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
