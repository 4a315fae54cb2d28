"""The answer of a regional assessment."""

import os
from collections.abc import Hashable
from functools import cache
from typing import Any, TypeVar, cast

from quakeslope._hazard.options import HazardOptions
from quakeslope._hazard.rules import HAZARD_CLASSES, LEVELS, HazardClass, Level, Stability
from quakeslope._probability.results import ModelVersion
from quakeslope._summary import Interval, Summarised, row
from quakeslope_solvers.records import Record

R = TypeVar("R", bound=Record)

_ERRORS_SHOWN = 5


class HazardRow(Record):
    """One unit at one level. Where it has an `error`, the numbers that could not be found are absent."""

    id: str
    level: Level
    pga: float | None = None  # g, on the unit's own site class
    kh: float | None = None
    kv: float | None = None  # downward
    factor_of_safety: float | None = None
    instability_score: float | None = None  # a grade of Fs from 0.2 to 1, and not a probability
    hazard_index: float | None = None
    hazard_class: HazardClass | None = None
    stability: Stability | None = None
    failure_probability: float | None = None  # that Fs < 1; absent when nothing in the unit is random
    confidence_interval: Interval | None = None  # 95 %
    unsolved: int | None = None  # samples with no solution: they widen the interval
    distribution_factor: float | None = None  # the unit's own, or else the option's
    error: str | None = None


class HazardUnit(Record):
    """Where a unit lies, and what else its table says of it."""

    id: str
    row: int  # as a spreadsheet numbers it; features and rows in memory count from 1
    longitude: float | None = None  # degrees
    latitude: float | None = None
    geometry: dict[str, Any] | None = None  # GeoJSON, as it was read
    attributes: dict[str, Any]  # the columns that we do not know, by their headers


class UnitResult(Record):
    """What the assessment of one unit gave."""

    row: int
    rows: tuple[HazardRow, ...]  # one for each level
    exact_solves: int = 0
    model: ModelVersion | None = None
    warnings: tuple[str, ...] = ()


class LevelSummary(Record):
    """How many units fall in each class at one level."""

    level: Level
    low: int
    medium: int
    high: int
    very_high: int
    unstable: int
    marginal: int
    basically_stable: int
    stable: int
    failed: int  # units with an error at this level, which have no class


class HazardOverview(Summarised):
    """All of an assessment but its rows."""

    summary: tuple[LevelSummary, ...]
    unit_count: int
    failed_units: int  # those with an error at any level
    options: HazardOptions
    exact_solves: int
    model: ModelVersion | None = None  # the family model, where it screened samples
    warnings: tuple[str, ...] = ()

    def _lines(self) -> list[str]:
        def columns(cells: list[Any]) -> str:
            return "".join(f"{cell:>11}" for cell in cells)

        counted = [*HAZARD_CLASSES, "unstable", *(["failed"] if self.failed_units else [])]
        options = self.options
        lines = [
            f"Hazard of {self.unit_count:,} slope unit{'s' * (self.unit_count != 1)}",
            row("Level", columns(counted)),
            *(row(level.level, columns([f"{getattr(level, key):,}" for key in counted])) for level in self.summary),
            row("Level ratios", ", ".join(f"{ratio:.3g}" for ratio in options.level_ratios._values())),
        ]
        if options.distribution_factor != 1:
            lines.append(row("Distribution", f"factor {options.distribution_factor:g}"))
        if any(reductions := options.strength_reduction._values()):
            lines.append(row("Strength lost", ", ".join(f"{100 * share:g} %" for share in reductions)))
        if self.model:
            lines.append(row("Model", str(self.model)))
        return lines


class Hazard(HazardOverview):
    """Every unit at every level. `rows[5 * i : 5 * i + 5]` belong to `units[i]`, in the table's order."""

    rows: tuple[HazardRow, ...]
    units: tuple[HazardUnit, ...]
    crs: dict[str, Any] | None = None  # of a GeoJSON file that names one: geometry may then not be in degrees

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save as CSV, XLSX or GeoJSON, by the name's ending. The file appears whole, or not at all."""
        from quakeslope._hazard.writing import write

        write(self, path)

    def _lines(self) -> list[str]:
        lines = super()._lines()
        if self.failed_units:
            firsts: dict[int, str] = {}
            for index, result in enumerate(self.rows):
                if result.error and len(firsts) < _ERRORS_SHOWN:
                    firsts.setdefault(index // len(LEVELS), result.error)
            lines += [f"Error: {error}" for error in firsts.values()]
            if more := self.failed_units - len(firsts):
                lines.append(f"Error: {more:,} more units failed. Their rows say why.")
        return lines


def failed(name: str, row: int, error: str) -> UnitResult:
    """The result of a unit that could not be assessed at any level."""
    return lean(UnitResult, row=row, rows=tuple(lean(HazardRow, id=name, level=x, error=error) for x in LEVELS))


def lean(kind: type[R], **values: Any) -> R:
    """Build a record from checked values. Its own set of given fields would more than double its memory."""
    return kind.model_construct(_every_field(cast(Hashable, kind)), **values)


@cache
def _every_field(kind: type[Record]) -> set[str]:
    return set(kind.model_fields)
