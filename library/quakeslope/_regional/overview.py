"""The counts and the warnings of an assessment, gathered as its units are solved."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from quakeslope._formatting import first_few
from quakeslope._parts import ModelVersion
from quakeslope._regional.assumptions import assumptions_of
from quakeslope._regional.data import LevelSummary, UnitResult
from quakeslope._regional.options import HazardOptions
from quakeslope._regional.rules import HAZARD_CLASSES, STABILITIES
from quakeslope._regional.survey import Survey
from quakeslope_solvers.cautions import texts

_MAX_WARNINGS = 50


class OverviewCounter:
    """The overview of results as they pass."""

    def __init__(self, survey: Survey, options: HazardOptions) -> None:
        self._survey, self._options = survey, options
        self._counts: Counter[tuple[str, str | None]] = Counter()
        self._warned: dict[str, list[int]] = {}  # the rows that each warning is about
        self._failed = self._solves = 0
        self._model: ModelVersion | None = None

    def add(self, result: UnitResult) -> None:
        for row in result.rows:
            self._counts[row.level, row.stability] += 1  # None counts a failure
            if row.hazard_class:
                self._counts[row.level, row.hazard_class] += 1
        for text in result.warnings:
            self._warned.setdefault(text, []).append(result.row)
        self._failed += any(row.error for row in result.rows)
        self._solves += result.exact_solves
        self._model = result.model or self._model

    def overview(self) -> dict[str, Any]:
        """The fields of a `HazardOverview`."""
        return {
            "summary": tuple(
                LevelSummary(
                    level=level,
                    failed=self._counts[level, None],
                    **{grade: self._counts[level, grade] for grade in (*HAZARD_CLASSES, *STABILITIES)},
                )
                for level in self._survey.levels
            ),
            "unit_count": len(self._survey.units),
            "failed_units": self._failed,
            "options": self._options,
            "exact_solves": self._solves,
            "model": self._model,
            "warnings": warnings_of(self._survey, self._options, self._warned),
            "assumptions": tuple(assumptions_of(self._survey.slopes, self._options)),
            "own_pgas": self._survey.own_pgas,
        }


def warnings_of(survey: Survey, options: HazardOptions, of_units: Mapping[str, list[int]]) -> tuple[str, ...]:
    """`of_units` holds the rows that each of their warnings is about."""
    warnings = [*texts(options._warnings()), *texts(survey.warnings)]
    commonest = sorted([*of_units.items(), *survey.row_warnings.items()], key=lambda warned: -len(warned[1]))
    warnings += [f"{_rows_text(rows)}: {text}" for text, rows in commonest]
    if len(warnings) > _MAX_WARNINGS:
        warnings[_MAX_WARNINGS:] = [f"{len(warnings) - _MAX_WARNINGS:,} more warnings are left out."]
    return tuple(warnings)


def _rows_text(rows: list[int]) -> str:
    return f"{'Rows' if len(rows) > 1 else 'Row'} {first_few(rows)}"
