"""The answer of a regional assessment."""

from collections.abc import Hashable
from functools import cache
from typing import Any, TypeVar, cast

from quakeslope._formatting import counted, row, text_table
from quakeslope._parts import Interval, ModelVersion
from quakeslope._regional.options import HazardOptions
from quakeslope._regional.rules import HAZARD_CLASSES, LEVELS, HazardClass, Level, Stability
from quakeslope._result import Summary
from quakeslope_solvers.records import Record

R = TypeVar("R", bound=Record)

_ERRORS_SHOWN = 5


class HazardRow(Record):
    """One unit at one level. Where it has an `error`, the numbers that could not be found are None.

    Attributes:
        id: Of the unit.
        level: From `static` to `very_rare`.
        pga: In g, on the unit's own site class.
        kh: In g, out of the slope.
        kv: In g, downward.
        factor_of_safety: Fs at this level, from an exact solve.
        instability_score: A grade of Fs from 0.2 to 1. It is not a probability.
        hazard_index: That score, weighed by the susceptibility; from 0 to 1.
        hazard_class: `low`, `medium`, `high` or `very_high`.
        stability: `unstable`, `marginal`, `basically_stable` or `stable`.
        failure_probability: That Fs is under 1; None when nothing in the unit is random.
        confidence_interval: Its 95 % interval.
        unsolved: The samples with no solution. The interval's upper end counts them as failures.
        distribution_factor: The unit's own, or else the option's.
        error: Why the unit could not be assessed at this level.
    """

    id: str
    level: Level
    pga: float | None = None
    kh: float | None = None
    kv: float | None = None
    factor_of_safety: float | None = None
    instability_score: float | None = None
    hazard_index: float | None = None
    hazard_class: HazardClass | None = None
    stability: Stability | None = None
    failure_probability: float | None = None
    confidence_interval: Interval | None = None
    unsolved: int | None = None
    distribution_factor: float | None = None
    error: str | None = None


class HazardUnit(Record):
    """Where a unit lies, and what else its table says of it.

    Attributes:
        id: As in the table.
        row: As a spreadsheet numbers it. Features, and rows in memory, count from 1.
        longitude: In degrees east.
        latitude: In degrees north.
        geometry: GeoJSON, as it was read.
        attributes: The columns that were only carried through, by their headers.
    """

    id: str
    row: int
    longitude: float | None = None
    latitude: float | None = None
    geometry: dict[str, Any] | None = None
    attributes: dict[str, Any]


class UnitResult(Record):
    """What the assessment of one unit gave."""

    row: int
    rows: tuple[HazardRow, ...]  # one for each level
    exact_solves: int = 0
    model: ModelVersion | None = None
    warnings: tuple[str, ...] = ()


class LevelSummary(Record):
    """How many units fall in each class at one level.

    Attributes:
        level: From `static` to `very_rare`.
        low, medium, high, very_high: By hazard class.
        unstable, marginal, basically_stable, stable: By stability.
        failed: The units with an error at this level, which have no class.
    """

    level: Level
    low: int
    medium: int
    high: int
    very_high: int
    unstable: int
    marginal: int
    basically_stable: int
    stable: int
    failed: int


class HazardOverview(Summary):
    """All of an assessment but its rows. `HazardData` describes the fields."""

    summary: tuple[LevelSummary, ...]
    unit_count: int
    failed_units: int
    options: HazardOptions
    exact_solves: int
    model: ModelVersion | None = None
    warnings: tuple[str, ...] = ()

    def _lines(self) -> list[str]:
        keys = [*HAZARD_CLASSES, "unstable", *(["failed"] if self.failed_units else [])]
        counts = [(level.level, *(f"{getattr(level, key):,}" for key in keys)) for level in self.summary]
        options = self.options
        lines = [
            f"Hazard of {counted(self.unit_count, 'slope unit')}",
            *text_table([("Level", *keys), *counts], indent=2, min_widths=[19, *[9] * len(keys)], numeric=True),
            row("Level ratios", ", ".join(f"{ratio:.3g}" for ratio in options.level_ratios._values())),
        ]
        if options.distribution_factor != 1:
            lines.append(row("Distribution", f"factor {options.distribution_factor:g}"))
        if any(reductions := options.strength_reduction._values()):
            lines.append(row("Strength lost", ", ".join(f"{100 * share:g} %" for share in reductions)))
        if self.model:
            lines.append(row("Model", str(self.model)))
        return lines


class HazardData(HazardOverview):
    """Every slope unit at every earthquake level.

    Attributes:
        summary: The counts of each class, for each level.
        unit_count: How many units the table has.
        failed_units: How many of them have an error at any level.
        options: What was asked for, with every default filled in.
        exact_solves: All those of this call.
        model: The family model, where it screened samples.
        warnings: What to be wary of in this answer, as sentences.
        rows: Five for each unit: `rows[5 * i : 5 * i + 5]` belong to `units[i]`.
        units: In the order of the table.
        crs: Of a GeoJSON file that names one. Its geometry may then not be in degrees.
    """

    rows: tuple[HazardRow, ...]
    units: tuple[HazardUnit, ...]
    crs: dict[str, Any] | None = None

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
    return construct_unchecked(
        UnitResult, row=row, rows=tuple(construct_unchecked(HazardRow, id=name, level=x, error=error) for x in LEVELS)
    )


def construct_unchecked(kind: type[R], **values: Any) -> R:
    """Build a record from checked values. Its own set of given fields would more than double its memory."""
    return kind.model_construct(_every_field(cast(Hashable, kind)), **values)


@cache
def _every_field(kind: type[Record]) -> set[str]:
    return set(kind.model_fields)
