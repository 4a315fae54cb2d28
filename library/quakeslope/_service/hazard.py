"""Both ends of AssessHazard. Only what a solve needs crosses the wire, and a problem crosses it inline.

Units are independent, so a client sends a long table as several calls. Each stays under gRPC's usual 4 MB, can be
tried again alone, and may go to another replica.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from quakeslope._engine.solving import workers_for
from quakeslope._parts import ProgressCallback
from quakeslope._regional.call import Hazard, joined, with_bad_rows
from quakeslope._regional.data import HazardOverview, UnitResult
from quakeslope._regional.options import HazardOptions
from quakeslope._regional.overview import OverviewCounter
from quakeslope._regional.slope_unit import SlopeUnit
from quakeslope._regional.solving import STAGE, bundles, solve_units
from quakeslope._regional.survey import MAX_OWN_LEVELS, survey_of
from quakeslope._regional.tables.choices import LEVEL_KEY, Choices
from quakeslope._regional.tables.grid import Row, Table, check_size
from quakeslope._regional.tables.names import OWN_PGA
from quakeslope._regional.tables.reading import TableSource, read_table
from quakeslope._service.parts import BATCH_SECONDS, MESSAGE_BYTES, Call, mismatch, problem_bytes, within
from quakeslope_solvers.errors import ProblemError, shown
from quakeslope_solvers.records import Record

MAX_REQUEST_BYTES = 32_000_000  # for clients that send a whole table at once
MAX_REQUEST_ENTRIES = 1_000_000  # units, points and other members of lists; and as many again in meshes

_NUMBERS_BYTES = 200  # of a unit or a row, at most
_PGA_BYTES = 16
_COLUMNS = [key for key in SlopeUnit.model_fields if key not in ("row", "pgas")]


class HazardTable(Record):
    units: tuple[SlopeUnit, ...] = ()


class HazardBatch(Record):
    """The next units, in order. The last batch of a call also sums it up."""

    units: tuple[UnitResult, ...] = ()
    overview: HazardOverview | None = None

    @property
    def exact_solves(self) -> int:
        return sum(unit.exact_solves for unit in self.units)


def answer_hazard(
    table: Mapping[str, Any], *, progress: ProgressCallback | None = None, **given: Any
) -> Iterator[HazardBatch]:
    """The server's end. `table` is the data of a message, in which `problem` cannot be a path."""
    options, units = HazardOptions._checked(given), table.get("units", [])
    check_size("table", len(units))
    survey = survey_of(_table_of(units), progress, options)
    counter = OverviewCounter(survey, options)
    results = with_bad_rows(survey, solve_units(survey.slopes, options, workers_for(progress)))
    for batch in bundles(results, _result_bytes, MESSAGE_BYTES, BATCH_SECONDS):
        for result in batch:
            counter.add(result)
        yield HazardBatch(units=tuple(batch))
    yield HazardBatch(overview=HazardOverview(**counter.overview()))


def _table_of(units: list[dict[str, Any]]) -> Table:
    """Each level that any unit names becomes a column, so a unit that lacks it fails as a row with a blank does."""
    pgas = [{f"{OWN_PGA}{one.get('level', '')}": one.get("pga") for one in unit.get("pgas", ())} for unit in units]
    own = list(dict.fromkeys(key for of_unit in pgas for key in of_unit))
    if len(own) > MAX_OWN_LEVELS or not all(map(LEVEL_KEY.fullmatch, own)):
        raise ProblemError(
            "table.units.pgas",
            f"the levels are {shown([key.removeprefix(OWN_PGA) for key in own])}. Give up to {MAX_OWN_LEVELS}, each "
            "named in up to 40 letters, digits and underscores, and none `static`.",
        )
    rows = []
    for place, (unit, of_unit) in enumerate(zip(units, pgas, strict=True), 1):
        fault = None if len(of_unit) == len(unit.get("pgas", ())) else "its `pgas` name a level twice. Keep one."
        rows.append(Row(unit.get("row", place), [*map(unit.get, _COLUMNS), *map(of_unit.get, own)], fault=fault))
    return Table("table", [*_COLUMNS, *own], rows, choices=Choices({key: key for key in own}), may_have_remarks=False)


def ask_hazard(
    call: Call,
    table: TableSource,
    progress: ProgressCallback | None = None,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    **given: Any,
) -> Hazard:
    """The client's end. It reads the files, and keeps geometry, other columns and bad rows to itself."""
    options = HazardOptions._checked(given)
    survey = survey_of(read_table(table, columns, encoding), progress, options)
    # An older server refuses a field that it does not know, even one that asks for nothing.
    asked = options.model_dump(mode="json", exclude_defaults=True)

    def solved() -> Iterator[UnitResult]:
        done = 0
        for units in bundles(survey.slopes, _unit_bytes, MESSAGE_BYTES):
            request = {"table": {"units": [unit.to_dict() for unit in units]}, **asked}
            report = within(progress, done, len(survey.slopes), STAGE)
            results = [result for batch in call(request, report) for result in batch.units]
            if [result.row for result in results] != [unit.row for unit in units]:
                raise mismatch("units")
            done += len(units)
            yield from results

    return joined(survey, options, solved())


def _unit_bytes(unit: SlopeUnit) -> int:
    texts = unit.id + "".join(one.level for one in unit.pgas)
    numbers = _NUMBERS_BYTES + _PGA_BYTES * len(unit.pgas)
    return numbers + len(texts.encode()) + (problem_bytes(unit.problem) if unit.problem else 0)


def _result_bytes(result: UnitResult) -> int:
    texts = [*result.warnings, *(text for row in result.rows for text in (row.id, row.level, row.error or ""))]
    return _NUMBERS_BYTES * len(result.rows) + len("".join(texts).encode())
