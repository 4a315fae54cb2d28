"""A problem's `displacement` table: the model of the sliding mass, and what shakes it."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from quakeslope._shaking.measures import ACCELERATION, MAX_POINTS, PGA, STIFF_PERIOD, TIME_STEP, measure_name
from quakeslope_solvers.errors import ProblemError
from quakeslope_solvers.records import Label, Range, Record, Text, in_bulk, listing, one_of
from quakeslope_solvers.sliding.column import USUAL_DAMPING, Column

MAX_RECORDS = 100
_MAX_LEVELS = 1000
_ROUNDING = 1e-6  # the share by which a printed rate may be above the one before it

BlockModel = Literal["rigid", "decoupled", "coupled"]
SlidingModel = Literal[
    BlockModel,
    "jibson_2007_pga_m",
    "jibson_2007_ia_pga",
    "rathje_saygili_2009_pga_m",
    "saygili_rathje_2008_pga_pgv",
    "bray_travasarou_2007",
    "bray_macedo_2019_ordinary",
]
BLOCK_TITLES = {"rigid": "rigid block", "decoupled": "decoupled flexible block", "coupled": "coupled flexible block"}

Level = Annotated[float, Range(0, 20, "Give it in g: 196 gal is 0.2 g.", above=True, unit="g")]
Magnitude = Annotated[float, Range(3, 10, "Give the moment magnitude.")]
Scale = Annotated[float, Range(0, 1e5, "Give the factor on the record's accelerations.", above=True)]
_Peak = Annotated[float, Range(0, 10, "Give it in g: 196 gal is 0.2 g.", above=True, unit="g"), Label("PGA")]
_Velocity = Annotated[float, Range(10, 1e4, "Give it in m/s.", unit="m/s")]
_Plain = Annotated[float, Field(strict=True, ge=ACCELERATION.low, le=ACCELERATION.high)]


class ScaledRecord(Record):
    """One record of a suite. It is multiplied by `scale`, or scaled to the peak `pga`."""

    name: Text | None = None
    acceleration: Annotated[
        tuple[Annotated[float, ACCELERATION], ...], in_bulk(tuple[_Plain, ...]), listing(2, MAX_POINTS, "values in g")
    ]
    dt: Annotated[float, TIME_STEP]
    scale: Scale | None = None
    pga: _Peak | None = None

    @model_validator(mode="after")
    def _can_be_scaled(self) -> Self:
        if self.scale is not None and self.pga is not None:
            raise ProblemError("scale", f"{self.scale:g} cannot stand beside `pga`. Keep one of the two.")
        if (peak := max(map(abs, self.acceleration))) < 1e-12:
            raise ProblemError("acceleration", "it is zero throughout. Give a record that shakes.")
        if self.scale is not None and not ACCELERATION.holds(self.scale * peak):
            raise ProblemError("scale", f"{self.scale:g} gives a peak of {self.scale * peak:.3g} g. Lower it.")
        return self


class HazardCurve(Record):
    """The annual `rates` at which the shaking passes each of the `levels`. `measure` defaults to the model's own."""

    name: Text | None = None
    measure: Annotated[Text, AfterValidator(measure_name)] | None = None
    levels: Annotated[tuple[Level, ...], listing(2, _MAX_LEVELS, "levels in g")]
    rates: Annotated[
        tuple[Annotated[float, Range(0, 1e4, "Give the mean number of times in a year.")], ...],
        listing(2, _MAX_LEVELS, "annual rates"),
    ]

    @model_validator(mode="after")
    def _falls(self) -> Self:
        if len(self.rates) != len(self.levels):
            raise ProblemError(
                "rates",
                f"there are {len(self.rates)} rates for {len(self.levels)} levels. Give one rate for each level.",
            )
        for index, ((low, often), (high, seldom)) in enumerate(pairwise(zip(self.levels, self.rates, strict=True)), 1):
            if high <= low:
                raise ProblemError(f"levels[{index}]", f"{high:g} is not above {low:g}. List them in rising order.")
            if seldom > often * (1 + _ROUNDING):
                raise ProblemError(
                    f"rates[{index}]",
                    f"{seldom:g} is above the {often:g} of a lower level. Give annual rates of exceedance, and not "
                    "return periods.",
                )
        if not self.rates[1]:
            raise ProblemError("rates", "fewer than two rates are above zero. Give a curve with lower levels.")
        return self


class SlidingMass(Record):
    """What a flexible mass is like. `damping` is the soil's own."""

    height: Annotated[float, Range(0.01, 1e4, "Give the thickness of the mass in m.", unit="m")] | None = None
    shear_velocity: _Velocity | None = None
    base_velocity: _Velocity | None = None
    damping: Annotated[float, Range(-0.2, 1, "Give it as a ratio: 5 % is 0.05.", below=True)] | None = None
    reference_strain: (
        Annotated[float, Range(1e-6, 0.009, "Give it as a ratio, and not in per cent: 0.05 % is 0.0005.")] | None
    ) = None

    def _column(self, height: float, shear_velocity: float, field: str = "damping") -> Column:
        damping = USUAL_DAMPING if self.damping is None else self.damping
        column = Column(height, shear_velocity, self.base_velocity, damping, self.reference_strain)
        if column.total_damping < 0:
            raise ProblemError(
                field,
                f"{damping:g} gives a total damping of {column.total_damping:.3g} once the damping of the base is "
                "added, so the shaking would grow without end. Raise it.",
            )
        return column


class Sliding(SlidingMass):
    """How the displacement follows from the yield coefficient: by a block under records, or by a regression."""

    model: Annotated[SlidingModel, one_of(SlidingModel)]
    records: Annotated[tuple[ScaledRecord, ...], listing(0, MAX_RECORDS, "records")] = ()
    magnitude: Magnitude | None = None
    pga: _Peak | None = None
    pgv: (
        Annotated[float, Range(0, 8, "Give it in m/s: 40 cm/s is 0.4.", above=True, unit="m/s"), Label("PGV")] | None
    ) = None
    arias_intensity: (
        Annotated[
            float, Range(0, 100, "Give it in m/s: 150 cm/s is 1.5.", above=True, unit="m/s"), Label("Arias intensity")
        ]
        | None
    ) = None
    spectral_acceleration: Level | None = None
    period: Annotated[float, Range(0, 20, "Give the mass's own period in s; 0 if it is rigid.", unit="s")] | None = None
    hazard_curve: HazardCurve | None = None

    @model_validator(mode="after")
    def _has_what_its_model_needs(self) -> Self:
        if self.period is not None and self.shear_velocity is not None:
            raise ProblemError("period", f"{self.period:g} cannot stand beside `shear_velocity`. Keep one of the two.")
        for keys in self._wanted():
            if all(getattr(self, key) in (None, ()) for key in keys):
                choice = " or ".join(f"`{key}`" for key in keys)
                raise ProblemError(keys[0], f"this key is missing. The model {self.model} needs {choice}.")
        if self._is_block and self._is_flexible and self.period == 0:
            raise ProblemError(
                "period",
                "a period of 0 means a rigid mass. Give the period of the flexible mass, or use the model `rigid`.",
            )
        if self.hazard_curve:
            self._check_hazard(self.hazard_curve.measure)
        elif self.period is not None and not self._is_block:
            self._level_key(self.period, "")
        return self

    @property
    def _is_block(self) -> bool:
        return self.model in BLOCK_TITLES

    @property
    def _regression(self) -> Any:
        from quakeslope._shaking.regressions import REGRESSIONS  # brings NumPy, which a typo's error does without

        return REGRESSIONS[self.model]

    @property
    def _is_flexible(self) -> bool:
        return self.model != "rigid" if self._is_block else "period" in self._regression.needs

    @property
    def _title(self) -> str:
        return BLOCK_TITLES[self.model] if self._is_block else self._regression.title

    def _level_key(self, period: float | None, table: str = "displacement.") -> str:
        """The key that holds a regression's level of shaking, for a mass with this period."""
        if period is None or not self._is_flexible or (period < STIFF_PERIOD and self.pga):
            return "pga"
        if self.spectral_acceleration is None:
            raise ProblemError(
                f"{table}spectral_acceleration",
                f"this key is missing. Give Sa at {self._regression.period_factor * period:.3g} s, as the mass has a "
                f"period of {period:.3g} s. `pga` can take its place only for a period under {STIFF_PERIOD:g} s.",
            )
        return "spectral_acceleration"

    def _wanted(self) -> Iterator[tuple[str, ...]]:
        """Groups of keys. It needs one of each group."""
        if self._is_flexible:
            yield "period", "shear_velocity"
        if self._is_block:
            yield ("records",)
            return
        measure, *others = self._regression.needs
        if not self.hazard_curve:
            yield tuple(dict.fromkeys((measure, "pga")))  # a stiff mass's Sa is the PGA
        yield from ((key,) for key in others if key != "period")

    def _check_hazard(self, measure: str | None) -> None:
        if self._is_block:
            return
        if "magnitude" not in self._regression.needs:
            raise ProblemError(
                "hazard_curve",
                f"{self.model} takes two measures of the shaking, and a hazard curve of one measure does not say how "
                "often both are exceeded. Use rathje_saygili_2009_pga_m, or a block model with records.",
            )
        if not self._is_flexible and measure not in (None, PGA):
            raise ProblemError(
                "hazard_curve.measure", f"{self.model} takes PGA, and not {measure}. Give the hazard curve of PGA."
            )

    def _unused(self) -> Iterator[str]:
        """The keys that are given and that its model does not read."""
        used = {"model", "hazard_curve", *(key for keys in self._wanted() for key in keys)}
        if self._is_flexible and self._is_block:
            used |= SlidingMass.model_fields.keys() - ({"damping"} if self.reference_strain else set())
        if self._is_flexible and self.shear_velocity:
            used.add("height")
        yield from (key for key, value in self if key not in used and value not in (None, ()))
        for index, record in enumerate(self.records if self._is_block and self.hazard_curve else ()):
            yield from (f"records[{index}].{key}" for key in ("scale", "pga") if getattr(record, key))
