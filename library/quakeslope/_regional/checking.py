"""Check a table without solving it."""

from collections.abc import Mapping

from quakeslope._formatting import counted
from quakeslope._regional.assumptions import assumptions_of
from quakeslope._regional.data import ColumnRead, reading_lines
from quakeslope._regional.options import HazardOptions
from quakeslope._regional.overview import warnings_of
from quakeslope._regional.slope_unit import problem_of, unit_warnings
from quakeslope._regional.solving import error_of
from quakeslope._regional.survey import survey_of
from quakeslope._regional.tables.reading import read_table
from quakeslope._result import Summary
from quakeslope_solvers.errors import ProblemError

_MAX_ERRORS = 20


class TableCheck(Summary):
    """Its fields are those of `HazardData`."""

    unit_count: int
    warnings: tuple[str, ...]
    assumptions: tuple[str, ...]
    columns: tuple[ColumnRead, ...]
    carried: tuple[str, ...]

    def _lines(self) -> list[str]:
        first = f"The table is valid: {counted(self.unit_count, 'slope unit')}."
        return [first, *reading_lines(self.columns, self.carried, self.assumptions)]


def check_table(file: str, columns: Mapping[str, str] | None, encoding: str | None) -> TableCheck:
    """Raise `ProblemError` if any row has a fault."""
    survey, options = survey_of(read_table(file, columns, encoding)), HazardOptions()
    errors, warned = list(survey.errors.values()), dict[str, list[int]]()
    for unit in survey.slopes:
        try:
            for caution in unit_warnings(unit, problem_of(unit)):
                warned.setdefault(caution.text, []).append(unit.row)
        except ProblemError as error:
            errors.append(error_of(unit, error))
    if errors:
        text = f"{len(errors):,} of {len(survey.units):,} rows have a fault"
        text += ". The first:" if len(errors) > _MAX_ERRORS else ":"
        raise ProblemError(file, "\n".join([text, *errors[:_MAX_ERRORS]]))
    return TableCheck(
        unit_count=len(survey.units),
        warnings=warnings_of(survey, options, warned),
        assumptions=tuple(assumptions_of(survey.slopes, options)),
        columns=survey.columns,
        carried=survey.carried,
    )
