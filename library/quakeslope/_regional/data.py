"""The answer of a regional assessment."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import cache
from typing import Annotated, Any, TypeVar, cast

from pydantic import PlainSerializer

from quakeslope._formatting import counted, row, rows_of, text_table
from quakeslope._parts import Interval, ModelVersion
from quakeslope._regional.options import HazardOptions
from quakeslope._regional.rules import HAZARD_CLASSES, LEVELS, STABILITIES, HazardClass, Stability
from quakeslope._result import Summary
from quakeslope_solvers.records import Record

R = TypeVar("R", bound=Record)

_ERRORS_SHOWN = 5


class HazardRow(Record):
    """One unit at one level. Where it has an `error`, the numbers that could not be found are None.

    Attributes:
        id: The unit's id.
        level: From `static` to `very_rare`; or one that the table names.
        pga: In g, on the unit's own site class.
        kh: In g, out of the slope.
        kv: In g, downward; negative if it is upward.
        factor_of_safety: Fs at this level, from an exact solve.
        instability_score: A grade of Fs from 0.2 to 1. It is not a probability.
        hazard_index: That score, weighted by the susceptibility; from 0 to 1. None for a unit with no susceptibility.
        hazard_class: `low`, `medium`, `high` or `very_high`.
        stability: `unstable`, `marginal`, `basically_stable` or `stable`.
        failure_probability: The probability that Fs is under 1; None when nothing in the unit is random.
        confidence_interval: Its 95 % interval.
        unsolved: The samples with no solution. The interval's upper end counts them as failures.
        distribution_factor: The factor on kh that was used: the unit's own, or else that of the options.
        error: Why the unit could not be assessed at this level.
        yield_coefficient: The kh, in g, that gives Fs = 1 with no kv; 0 if the unit fails unshaken. None unless asked.
        displacement: The median, in m, under this level's PGA. None unless asked, or if the unit fails unshaken.
        displacement_p84: Its 84th percentile, in m.
    """

    id: str
    level: str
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
    yield_coefficient: float | None = None
    displacement: float | None = None
    displacement_p84: float | None = None


class HazardUnit(Record):
    """Where a unit lies, and what else its table says of it.

    Attributes:
        id: As in the table.
        row: As a spreadsheet numbers it. Features, and rows in memory, count from 1.
        longitude: In degrees east.
        latitude: In degrees north.
        geometry: A GeoJSON mapping, as it was read.
        attributes: The columns that were not used, only copied to the output, by their headers.
    """

    id: str
    row: int
    longitude: float | None = None
    latitude: float | None = None
    geometry: Annotated[Mapping[str, Any], PlainSerializer(dict)] | None = None
    attributes: dict[str, Any]


class ColumnRead(Record):
    """How one column of the table was read.

    Attributes:
        name: What it was read as, such as `cohesion`.
        header: As the table has it.
        unit: The unit of measure that its numbers were taken to be in; None for text and plain numbers.
    """

    name: str
    header: str
    unit: str | None = None

    def __str__(self) -> str:
        source = "" if self.header == self.name else f" from {self.header!r}"
        return f"{self.name}{source}" + (f" in {self.unit}" if self.unit else "")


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
        level: From `static` to `very_rare`; or one that the table names.
        low, medium, high, very_high: By hazard class.
        unstable, marginal, basically_stable, stable: By stability.
        failed: The units with an error at this level, which have no class.
    """

    level: str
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
    assumptions: tuple[str, ...] = ()
    own_pgas: bool = False

    @property
    def _levels(self) -> list[str]:
        return [level.level for level in self.summary]

    @property
    def _level_ratios(self) -> Sequence[float | None]:
        """Each level's PGA over the basic one. A table's own levels have no such ratio."""
        return [None] * len(self.summary) if self.own_pgas else self.options.level_ratios._values()

    @property
    def _has_classes(self) -> bool:
        """Whether every unit with a stability has a hazard class too."""
        return not any(
            sum(getattr(level, key) for key in HAZARD_CLASSES) < self.unit_count - level.failed
            for level in self.summary
        )

    def _lines(self) -> list[str]:
        keys = [*HAZARD_CLASSES, "unstable"] if self._has_classes else list(STABILITIES)
        keys += ["failed"] if self.failed_units else []
        counts = [(level.level, *(f"{getattr(level, key):,}" for key in keys)) for level in self.summary]
        options = self.options
        lines = [
            f"Hazard of {counted(self.unit_count, 'slope unit')}",
            *text_table([("Level", *keys), *counts], indent=2, min_widths=[19, *[9] * len(keys)], numeric=True),
        ]
        if not self.own_pgas:
            lines.append(row("Level ratios", ", ".join(f"{ratio:.3g}" for ratio in options.level_ratios._values())))
        if options.distribution_factor != 1:
            lines.append(row("Distribution", f"factor {options.distribution_factor:g}"))
        if any(reductions := options._reductions(self._levels)):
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
        exact_solves: How many exact solves the assessment took.
        model: The family model, where it screened samples.
        warnings: What to be wary of in this answer, as sentences.
        assumptions: What was taken for granted where the table is silent, as sentences.
        own_pgas: Whether the levels are the table's own, and not the five of the standard.
        rows: One for each unit and level: with five levels, `rows[5 * i : 5 * i + 5]` belong to `units[i]`.
        units: In the order of the table.
        crs: The coordinate reference system of the geometry, as GeoJSON's `crs` member. None stands for WGS 84.
        columns: The columns that were read, each with its header and unit.
        carried: The headers of the other columns, which were only copied to the output.
    """

    rows: tuple[HazardRow, ...]
    units: tuple[HazardUnit, ...]
    crs: dict[str, Any] | None = None
    columns: tuple[ColumnRead, ...] = ()
    carried: tuple[str, ...] = ()

    def _lines(self) -> list[str]:
        lines = [*super()._lines(), *reading_lines(self.columns, self.carried, self.assumptions)]
        if self.failed_units:
            firsts: dict[int, str] = {}
            for index, result in enumerate(self.rows):
                if result.error and len(firsts) < _ERRORS_SHOWN:
                    firsts.setdefault(index // len(self.summary), result.error)
            lines += [f"Error: {error}" for error in firsts.values()]
            if more := self.failed_units - len(firsts):
                lines.append(f"Error: {more:,} more units failed. Their rows say why.")
        return lines


def reading_lines(columns: Sequence[ColumnRead], carried: Sequence[str], assumptions: Sequence[str]) -> Iterator[str]:
    """Of a printed summary. A stored result may know none of this."""
    if columns:
        yield from rows_of("Columns read", list(map(str, columns)))
        yield from rows_of("Only carried", list(map(repr, carried)) or ["none"])
    yield from (row("" if index else "Assumed", text) for index, text in enumerate(assumptions))


def failed(name: str, row: int, error: str, levels: Sequence[str] = LEVELS) -> UnitResult:
    """The result of a unit that could not be assessed at any level."""
    return construct_unchecked(
        UnitResult, row=row, rows=tuple(construct_unchecked(HazardRow, id=name, level=x, error=error) for x in levels)
    )


def construct_unchecked(kind: type[R], **values: Any) -> R:
    """Build a record with no private attributes from checked values, as unpickling does.

    `model_construct` takes five times as long, and a set of given fields for each record would double its memory.
    """
    defaults, fields = _blank(cast(Hashable, kind))
    record, state = kind.__new__(kind), defaults.copy()
    for key, value in values.items():
        state[key] = value
    record.__setstate__(
        {
            "__dict__": state,
            "__pydantic_fields_set__": fields,
            "__pydantic_extra__": None,
            "__pydantic_private__": None,
        }
    )
    return record


@cache
def _blank(kind: type[Record]) -> tuple[dict[str, Any], set[str]]:
    """The copies of an object's own `__dict__` share its keys (PEP 412), and take under half the memory."""
    holder = type("Holder", (), {})()
    for key, field in kind.model_fields.items():
        setattr(holder, key, field.default)
    return vars(holder), set(kind.model_fields)
