"""The regional assessment from end to end: read, check, solve and sum up."""

import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from quakeslope._engine.solving import workers_for
from quakeslope._parts import ProgressCallback
from quakeslope._regional.data import HazardData, HazardRow, UnitResult, construct_unchecked, failed
from quakeslope._regional.options import HazardOptions, PerLevel
from quakeslope._regional.overview import OverviewCounter
from quakeslope._regional.solving import solve_units
from quakeslope._regional.survey import Survey, survey_of
from quakeslope._regional.tables.reading import TableSource, read_table
from quakeslope._result import Result


class Hazard(HazardData, Result):
    __doc__ = HazardData.__doc__

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save as CSV, XLSX, GeoJSON, GeoPackage or Shapefile, by the path's ending. No partial file is left."""
        from quakeslope._regional.writing import write

        write(self, path)

    @property
    def _can_draw(self) -> bool:
        return True  # its rows hold all that the figures need

    def _views(self) -> Any:
        from quakeslope._regional.views import VIEWS

        return VIEWS


def hazard(
    table: TableSource,
    *,
    level_ratios: PerLevel | None = None,
    distribution_factor: float = 1.0,
    strength_reduction: PerLevel | float | None = None,
    samples: int = 10_000,
    seed: int = 0,
    estimator: str = "auto",
    kv_direction: str = "downward",
    yield_coefficient: bool = False,
    displacement: str | bool | None = None,
    magnitude: float | None = None,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    scheduler: str | None = None,
    progress: ProgressCallback | None = None,
) -> Hazard:
    """Find the exact Fs and the hazard class of every slope unit at the five levels, or at the table's own.

    `table` is a CSV, XLSX, GeoJSON, GeoPackage or Shapefile, a list of mappings or a data frame. A bad row gets an
    `error`, and the others still finish; only a table that cannot be read at all raises `ProblemError`. `columns` names
    any headers that are not recognised, with any unit in brackets: {"cohesion": "c_mid[Pa]"}. `encoding` is the
    code page of files that are not Unicode.

    `level_ratios` (PGA over the basic PGA) and `strength_reduction` (the share of c and tan φ lost) are mappings by
    level, or lists for the four levels that shake. `samples`, `seed` and `estimator` serve the failure probability
    of the units that have CoVs. `scheduler` is the address of a Dask cluster.

    `kv_direction` is `downward`, `upward` or `worse`. `yield_coefficient` adds each unit's yield coefficient, in g.
    `displacement` adds the yield coefficient and how far the unit moves, in m. It is True, `rathje_saygili_2009_pga_m`
    or `jibson_2007_pga_m`, and needs a moment `magnitude`, here or as a column.
    """
    options = HazardOptions._checked(
        {
            "level_ratios": level_ratios,
            "distribution_factor": distribution_factor,
            "strength_reduction": strength_reduction,
            "samples": samples,
            "seed": seed,
            "estimator": estimator,
            "kv_direction": kv_direction,
            "yield_coefficient": yield_coefficient,
            "displacement": displacement,
            "magnitude": magnitude,
        }
    )
    workers = workers_for(progress, scheduler)
    survey = survey_of(read_table(table, columns, encoding), progress, options)
    return joined(survey, options, solve_units(survey.slopes, options, workers))


def with_bad_rows(survey: Survey, solved: Iterable[UnitResult]) -> Iterator[UnitResult]:
    """A result for every unit, given those of the good ones."""
    solved = iter(solved)
    for index, unit in enumerate(survey.units):
        error = survey.errors.get(index)
        yield next(solved) if error is None else failed(unit.id, unit.row, error, survey.levels)


def joined(survey: Survey, options: HazardOptions, solved: Iterable[UnitResult]) -> Hazard:
    counter, rows = OverviewCounter(survey, options), []
    for result in with_bad_rows(survey, solved):
        counter.add(result)
        rows += [construct_unchecked(HazardRow, **row.__dict__) for row in result.rows]
    read: dict[str, Any] = {
        "units": survey.units,
        "crs": survey.crs,
        "columns": survey.columns,
        "carried": survey.carried,
    }
    whole = Hazard.model_construct(**counter.overview(), **read, rows=tuple(rows))
    return whole._about(units=survey.slopes, reading=survey.reading)
