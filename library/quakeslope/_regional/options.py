"""The options of a regional assessment, checked once for Python, the command line and gRPC."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, StrictBool, model_validator

from quakeslope._engine.options import Options, Seed, Work, only
from quakeslope._parts import EstimatorName
from quakeslope._problem.sliding import Magnitude
from quakeslope._regional.rules import LEVELS
from quakeslope_solvers.cautions import Caution
from quakeslope_solvers.errors import ProblemError, shown
from quakeslope_solvers.methods import SEARCHES_PER_YIELD
from quakeslope_solvers.records import Range, Record, one_of, whole

MAX_SAMPLES = 1_000_000  # at each level of each unit

PerLevel = Mapping[str, float] | Sequence[float]
DistributionFactor = Annotated[float, Range(0, 4, "Give the factor on kh, usually 1 to 3.", above=True)]
KvDirection = Literal["downward", "upward", "worse"]
PgaRegression = Literal["rathje_saygili_2009_pga_m", "jibson_2007_pga_m"]

_RATIOS = {"static": 0.0, "frequent": 2 / 3, "basic": 1.0, "rare": 1.95, "very_rare": 2.95}
_STANDARD_RATIOS = {"frequent": (1 / 3, 1.0), "basic": (1.0, 1.0), "rare": (1.6, 2.3), "very_rare": (2.7, 3.2)}
_RATIO = Range(0, 5, "Give the level's PGA over the basic PGA.")
_REDUCTION = Range(0, 1, "Give the share of strength that is lost: 5 % is 0.05.", below=True)
_Number = Annotated[float, Range(-math.inf, math.inf, "Give one number for the level.")]


class ByLevel(Record):
    """A number for each level: `static`, `frequent`, `basic`, `rare` and `very_rare`. Checked options hold all five."""

    static: _Number | None = None
    frequent: _Number | None = None
    basic: _Number | None = None
    rare: _Number | None = None
    very_rare: _Number | None = None

    def _values(self) -> tuple[float, ...]:
        return tuple(getattr(self, level) for level in LEVELS)


def _named(given: Any) -> Any:
    """Name the numbers of a list: five levels, or the four that shake."""
    given = given.tolist() if hasattr(given, "tolist") else given
    if isinstance(given, Mapping | ByLevel):
        return given
    if not isinstance(given, list | tuple) or len(given) not in (4, 5):
        raise ValueError(f"{shown(given)} does not fit. Give a number for each of {', '.join(LEVELS[1:])}.")
    return dict(zip(LEVELS[-len(given) :], given, strict=True))


def _filled(given: ByLevel, defaults: Mapping[str, float], allowed: Range) -> ByLevel:
    values = {**defaults, **given.model_dump(exclude_none=True)}
    for level, value in values.items():
        if not allowed.holds(value):
            raise ProblemError(level, f"{value:g} is outside {allowed}. {allowed.advice}")
    return ByLevel(**values)


def _ratios(given: ByLevel) -> ByLevel:
    ratios = _filled(given, _RATIOS, _RATIO)
    if ratios.static:
        raise ProblemError("static", f"{ratios.static:g} would shake the static level. Give 0, or leave it out.")
    for (lower, before), (level, ratio) in pairwise(ratios):
        if ratio < before:
            raise ProblemError(level, f"{ratio:g} is under the ratio of {lower}, {before:g}. Give rising ratios.")
    return ratios


def _reductions(given: ByLevel) -> ByLevel:
    return _filled(given, dict.fromkeys(LEVELS, 0.0), _REDUCTION)


def _one_for_all(given: Any) -> Any:
    return _named([given] * 4 if isinstance(given, int | float) else given)


def _usual_if_true(given: Any) -> Any:
    return "rathje_saygili_2009_pga_m" if given is True else None if given is False else given


_Regression = Annotated[Annotated[PgaRegression, one_of(PgaRegression)] | None, BeforeValidator(_usual_if_true)]
_Ratios = Annotated[ByLevel, BeforeValidator(_named), AfterValidator(_ratios)]
_Reductions = Annotated[ByLevel, BeforeValidator(_one_for_all), AfterValidator(_reductions)]


class HazardOptions(Options):
    """What an assessment was asked for, with every default filled in.

    Attributes:
        level_ratios: Each level's PGA over the basic PGA.
        distribution_factor: The factor on kh, for the units that have none of their own.
        strength_reduction: The share of c and tan φ that is lost at each level.
        samples: How many samples are drawn at each level of a unit that has a failure probability.
        seed: The seed of the samples.
        estimator: `auto`, `surrogate` or `exact`.
        kv_direction: `downward`, `upward`, or whichever is `worse` for each unit and level.
        yield_coefficient: Whether each unit's yield coefficient was asked for. A `displacement` gives it too.
        displacement: The regression that gives each unit's displacement, if any.
        magnitude: The moment magnitude for the displacement, where a unit has none of its own.
    """

    level_ratios: _Ratios = _ratios(ByLevel())
    distribution_factor: DistributionFactor = 1.0
    strength_reduction: _Reductions = _reductions(ByLevel())
    samples: Annotated[int, whole(1, MAX_SAMPLES)] = 10_000
    seed: Seed = 0
    estimator: Annotated[EstimatorName, only("auto", "surrogate", "exact")] = "auto"
    kv_direction: Annotated[KvDirection, one_of(KvDirection)] = "downward"
    yield_coefficient: StrictBool = False
    displacement: _Regression = None
    magnitude: Magnitude | None = None

    @model_validator(mode="after")
    def _uses_its_magnitude(self) -> Self:
        if self.magnitude is not None and not self.displacement:
            raise ProblemError(
                "magnitude", f"{self.magnitude:g} has no effect without `displacement`. Give that too, or remove it."
            )
        return self

    @property
    def _needs_yield(self) -> bool:
        return self.yield_coefficient or self.displacement is not None

    def _reductions(self, levels: Sequence[str]) -> list[float]:
        """A level with a name of the table's own loses what all the standard's shaken levels do."""
        return [getattr(self.strength_reduction, level if level in LEVELS else "basic") for level in levels]

    def _check_own_levels(self, levels: Sequence[str]) -> None:
        """Refuse what could not act on a table with its own PGAs."""
        if self.level_ratios != _ratios(ByLevel()):
            raise ProblemError(
                "level_ratios", "the level ratios have no effect, as the table has its own PGAs. Remove them."
            )
        lost = {level: getattr(self.strength_reduction, level) for level in LEVELS[1:]}
        is_even = len(set(lost.values())) == 1
        if not is_even and not {level for level in lost if lost[level]} <= set(levels) <= set(LEVELS):
            raise ProblemError(
                "strength_reduction",
                f"it differs by level, but the table's levels are {', '.join(levels)}. Give one number for all, or "
                "give the table's levels the standard names, as with --column pga_rare=HEADER.",
            )

    @property
    def _work(self) -> Work:
        """Of a unit with no random strengths."""
        return Work(len(LEVELS) + (SEARCHES_PER_YIELD if self._needs_yield else 0))

    def _warnings(self) -> Iterator[Caution]:
        for level, (low, high) in _STANDARD_RATIOS.items():
            if not low - 0.005 <= (ratio := getattr(self.level_ratios, level)) <= high:  # 0.33 stands for 1/3
                allowed = f"{low:.3g} to {high:g}" if low < high else f"{low:g}"
                yield Caution(
                    "unusual_ratio", f"The ratio of the {level} level is {ratio:g}; GB 18306-2015 has {allowed}.", level
                )
