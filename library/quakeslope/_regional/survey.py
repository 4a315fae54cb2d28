"""Check every row of a table. A bad one keeps its place, with an error that names its row and column."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from quakeslope._io.cells import is_absent
from quakeslope._io.notices import gathering
from quakeslope._parts import Progress
from quakeslope._problem.plausibility import FLAT
from quakeslope._regional.data import ColumnRead, HazardUnit
from quakeslope._regional.options import HazardOptions
from quakeslope._regional.row_reader import RowReader
from quakeslope._regional.rules import LEVELS
from quakeslope._regional.slope_unit import SlopeUnit
from quakeslope._regional.tables.carried import carried_warnings
from quakeslope._regional.tables.columns import own_levels
from quakeslope._regional.tables.grid import MAX_UNITS, Table
from quakeslope._regional.tables.remarks import without_remarks
from quakeslope_solvers.cautions import Caution
from quakeslope_solvers.errors import ProblemError

MAX_ERROR = 2_000  # characters
MAX_OWN_LEVELS = 20

_ROWS_PER_REPORT = 500
_LEAST_PGA = 0.01  # g
_USUAL = HazardOptions()


class Survey(NamedTuple):
    units: tuple[HazardUnit, ...]
    slopes: list[SlopeUnit]  # the good ones among `units`
    errors: dict[int, str]  # of the others, by their index in `units`
    levels: tuple[str, ...]
    own_pgas: bool
    crs: dict[str, Any] | None
    columns: tuple[ColumnRead, ...]
    carried: tuple[str, ...]
    reading: tuple[str, ...]  # the flags that have a command read the table alike
    warnings: tuple[Caution, ...]
    row_warnings: dict[str, list[int]]  # that only the reader of the files can know, each with its rows


def survey_of(
    table: Table, progress: Callable[[Progress], None] | None = None, options: HazardOptions = _USUAL
) -> Survey:
    if not table.rows:
        raise _no_units(table)
    with gathering() as notices:
        reader = RowReader(table, options)
        rows = without_remarks(table.rows, reader.columns) if table.may_have_remarks else table.rows
    if not rows:
        raise _no_units(table)
    own = own_levels(reader.columns)
    _check_options(table, own, options, has_magnitudes="magnitude" in reader.columns)
    units, slopes, errors = [], [], {}
    for index, row in enumerate(rows):
        if progress and (index + 1) % _ROWS_PER_REPORT == 0:
            progress(Progress(stage="checking", done=index + 1, total=len(rows)))
        unit, slope = reader.read(row)
        units.append(unit)
        if isinstance(slope, str):
            errors[index] = slope[:MAX_ERROR]
        else:
            slopes.append(slope)
    reader.keep_unread_places(rows, units)
    filled = [name for name, position in reader.carried.items() if not all(map(is_absent, reader.column(position)))]
    flags = [f"--column={key}={text}" for key, text in table.choices.texts.items()]
    return Survey(
        units=tuple(units),
        slopes=slopes,
        errors=errors,
        levels=("static", *own) if own else LEVELS,
        own_pgas=bool(own),
        crs=table.crs,
        columns=tuple(
            ColumnRead(name=key, header=one.header, unit=one.unit_name) for key, one in reader.columns.items()
        ),
        carried=tuple(reader.carried),
        reading=(*flags, *([f"--encoding={table.encoding}"] if table.encoding else [])),
        warnings=(
            *(Caution("notice", text) for text in (*table.notices, *notices)),
            *carried_warnings(filled, reader.columns),
            *_slips_of_all(slopes),
        ),
        row_warnings=reader.warned,
    )


def _no_units(table: Table) -> ProblemError:
    return ProblemError(table.name, "the table has no slope units. Give one row for each.")


def _check_options(table: Table, own: list[str], options: HazardOptions, has_magnitudes: bool) -> None:
    if own:
        options._check_own_levels(own)
    most = min(MAX_OWN_LEVELS, MAX_UNITS * len(LEVELS) // len(table.rows) - 1)
    if len(own) > most:
        raise ProblemError(
            table.name,
            f"{len(own)} columns of PGA are over the limit of {most} for a table with this many rows. Split the table.",
        )
    if options.displacement and options.magnitude is None and not has_magnitudes:
        raise ProblemError(
            "magnitude",
            "a displacement needs the earthquake's magnitude. Give the moment magnitude, here or as a column.",
        )


def _slips_of_all(slopes: list[SlopeUnit]) -> Iterator[Caution]:
    """Values that are usual in a few units, but not in every one."""
    indices = [slope.susceptibility for slope in slopes if slope.susceptibility is not None]
    if len(indices) > 1 and max(indices) <= 1:
        yield Caution(
            "unit_slip",
            "No susceptibility is above 1, so every hazard is low. Check that the index is on the scale of 0 to 5.",
            "susceptibility",
        )
    if 0 < max((one.pga for slope in slopes for one in slope.pgas), default=0) < _LEAST_PGA:
        yield Caution("unit_slip", f"No PGA is above {_LEAST_PGA:g} g. Check the unit that they were read in.", "pgas")
    angles = [slope.angle for slope in slopes if not slope.problem]
    if angles and max(angles) < FLAT.high:
        yield Caution(
            "unit_slip",
            f"Every angle is under {FLAT.high:g}°, which is {FLAT.odd}. If it is {FLAT.likely}, give "
            "--column angle=HEADER[gradient] or [rad].",
            "angle",
        )
