"""The regional assessment from end to end: read, check, solve and sum up."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from quakeslope._hazard.options import HazardOptions, PerLevel
from quakeslope._hazard.reading import TableSource, read_table
from quakeslope._hazard.results import Hazard, HazardRow, LevelSummary, UnitResult, failed, lean
from quakeslope._hazard.rules import HAZARD_CLASSES, LEVELS, STABILITIES
from quakeslope._hazard.solving import solve_units
from quakeslope._hazard.survey import Survey, survey_of
from quakeslope._probability.results import ModelVersion
from quakeslope._query import ProgressCallback, workers_for
from quakeslope_solvers.cautions import texts

_ROWS_NAMED = 5  # in a warning
_MAX_WARNINGS = 50


def hazard(
    table: TableSource,
    *,
    level_ratios: PerLevel | None = None,
    distribution_factor: float = 1.0,
    strength_reduction: PerLevel | float | None = None,
    samples: int = 10_000,
    seed: int = 0,
    estimator: str = "auto",
    scheduler: str | None = None,
    progress: ProgressCallback | None = None,
) -> Hazard:
    """Find the exact Fs and the hazard class of every slope unit at the five levels, from `static` to `very_rare`.

    `table` is a CSV, XLSX or GeoJSON file, a list of mappings or a data frame. A bad row gets an `error`, and the
    others still finish; only a table that cannot be read at all raises `ProblemError`.

    `level_ratios` (PGA over the basic PGA) and `strength_reduction` (the share of c and tan φ lost) are mappings by
    level, or lists for the four levels that shake. `samples`, `seed` and `estimator` serve the failure probability
    of the units that have CoVs. `scheduler` is the address of a Dask cluster.
    """
    options = HazardOptions._checked(
        {
            "level_ratios": level_ratios,
            "distribution_factor": distribution_factor,
            "strength_reduction": strength_reduction,
            "samples": samples,
            "seed": seed,
            "estimator": estimator,
        }
    )
    workers = workers_for(progress, scheduler)
    survey = survey_of(read_table(table), progress)
    return joined(survey, options, solve_units(survey.slopes, options, workers))


def with_bad_rows(survey: Survey, solved: Iterable[UnitResult]) -> Iterator[UnitResult]:
    """A result for every unit, given those of the good ones."""
    solved = iter(solved)
    for index, unit in enumerate(survey.units):
        yield failed(unit.id, unit.row, survey.errors[index]) if index in survey.errors else next(solved)


def joined(survey: Survey, options: HazardOptions, solved: Iterable[UnitResult]) -> Hazard:
    tally, rows = Tally(survey, options), []
    for result in with_bad_rows(survey, solved):
        tally.add(result)
        rows += [lean(HazardRow, **row.__dict__) for row in result.rows]
    whole = lean(Hazard, **tally.overview(), rows=tuple(rows), units=survey.units, crs=survey.crs)
    return whole._about(units=survey.slopes)


class Tally:
    """The overview of results as they pass."""

    def __init__(self, survey: Survey, options: HazardOptions) -> None:
        self._survey, self._options = survey, options
        self._counts: Counter[tuple[str, str | None]] = Counter()
        self._warned: dict[str, list[int]] = {}  # the rows that each warning is about
        self._failed = self._solves = 0
        self._model: ModelVersion | None = None

    def add(self, result: UnitResult) -> None:
        for row in result.rows:
            self._counts.update((row.level, grade) for grade in {row.hazard_class, row.stability})
        for text in result.warnings:
            self._warned.setdefault(text, []).append(result.row)
        self._failed += any(row.error for row in result.rows)
        self._solves += result.exact_solves
        self._model = result.model or self._model

    def overview(self) -> dict[str, Any]:
        """The fields of a `HazardOverview`."""
        warnings = list(texts([*self._options._warnings(), *self._survey.warnings]))
        commonest = sorted(self._warned.items(), key=lambda warned: -len(warned[1]))
        warnings += [f"{_rows_text(rows)}: {text}" for text, rows in commonest]
        if len(warnings) > _MAX_WARNINGS:
            warnings[_MAX_WARNINGS:] = [f"{len(warnings) - _MAX_WARNINGS:,} more warnings are left out."]
        return {
            "summary": tuple(
                LevelSummary(
                    level=level,
                    failed=self._counts[level, None],
                    **{grade: self._counts[level, grade] for grade in (*HAZARD_CLASSES, *STABILITIES)},
                )
                for level in LEVELS
            ),
            "unit_count": len(self._survey.units),
            "failed_units": self._failed,
            "options": self._options,
            "exact_solves": self._solves,
            "model": self._model,
            "warnings": tuple(warnings),
        }


def _rows_text(rows: list[int]) -> str:
    more = f" and {len(rows) - _ROWS_NAMED:,} more" if len(rows) > _ROWS_NAMED else ""
    return f"Row{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:_ROWS_NAMED]))}{more}"
