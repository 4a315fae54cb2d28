"""The tables of a problem's random fields, and of their measurements."""

from collections.abc import Iterator

from quakeslope._problem.fields import FieldVariable
from quakeslope._problem.model import USUAL_MEASUREMENT_COV, Problem
from quakeslope._problem.variables import uncertainty_of
from quakeslope._report.blocks import NONE, ReportTable, number, table
from quakeslope_solvers.cells import Grid

_MOST_LISTED = 60  # readings of one field; the problem that is attached to the report has them all


def field_inputs(problem: Problem) -> Iterator[ReportTable]:
    fields = sorted(uncertainty_of(problem).field_variables, key=lambda pair: pair[0].column)
    if not fields:
        return
    yield table(
        "Random fields",
        ("Parameter", "Correlation", "θx (m)", "θy (m)", "Dip (°)", "Cells (m)", "Readings", "CoV of a reading"),
        (_row(variable, field.grid) for variable, field in fields),
        "θ is the scale of fluctuation of the parameter, once it is transformed to a standard normal variable. For an "
        "exponential correlation, θ is twice the autocorrelation distance. The distributions above are those at one "
        "point, before any measurements are taken into account.",
    )
    for variable, _ in fields:
        if readings := variable.field.measurements:
            yield table(
                f"Measurements of {variable.parameter.name}",
                ("x (m)", "Elevation (m)", f"Value ({variable.parameter.range.unit or NONE})"),
                (tuple(map(number, reading)) for reading in readings[:_MOST_LISTED]),
                f"These are the first {_MOST_LISTED} of {len(readings):,}." if len(readings) > _MOST_LISTED else "",
            )


def _row(variable: FieldVariable, grid: Grid) -> tuple[str, ...]:
    field = variable.field
    return (
        variable.parameter.name,
        field.correlation,
        *map(number, (field.scale_x, field.scale_y, field.dip)),
        f"{grid.steps[0]:.3g} by {grid.steps[1]:.3g}",
        f"{len(field.measurements):,}",
        number(field.measurement_cov or USUAL_MEASUREMENT_COV) if field.measurements else NONE,
    )
