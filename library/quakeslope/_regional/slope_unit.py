"""One slope unit, checked, and the problem that it stands for."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Annotated, Any

from pydantic import Field

from quakeslope._problem.loading import load_quietly
from quakeslope._problem.model import Problem, check_no_fields
from quakeslope._problem.plausibility import slip_of
from quakeslope._problem.sliding import Magnitude
from quakeslope._problem.variants import with_earthquake
from quakeslope._problem.warnings import is_left_at_zero
from quakeslope._regional.options import DistributionFactor
from quakeslope._regional.rules import KV_PER_KH, LEVELS, MAX_SUSCEPTIBILITY, SiteClass
from quakeslope_solvers.cautions import Caution
from quakeslope_solvers.checks import presence
from quakeslope_solvers.errors import ProblemError
from quakeslope_solvers.idle import idle_inputs
from quakeslope_solvers.materials import Material
from quakeslope_solvers.model import Slope
from quakeslope_solvers.parameters import KH, parameters_of
from quakeslope_solvers.profile import section_of
from quakeslope_solvers.records import Label, Range, Record, Text
from quakeslope_solvers.section import Section

UNIFORM = ("height", "angle", "unit_weight", "cohesion", "friction_angle")  # needed where there is no `problem`
STRENGTHS = ("cohesion", "friction_angle")
COVS = ("cohesion_cov", "friction_angle_cov")
PGA = Range(0, 5, "Give it in g (196 gal and 20 %g are 0.2 g), or name its unit in the header.", unit="g")

_WATER = Section.model_fields["water_unit_weight"].default
_TYPICAL_KH = 0.1  # where the solver centres its estimates: it affects speed, not results
_SET_BY_LEVELS = (KH, "earthquake.kv", "earthquake.kv_ratio")
_BasicPga = Annotated[
    float, Range(0, 1, "Give it in g (196 gal is 0.2 g), or name its unit in the header.", unit="g"), Label("PGA")
]
_WaterDepth = Annotated[float, Range(0, 1e5, "Give it in m under the ground, or leave a dry unit blank.", unit="m")]
_Cov = Annotated[float, Range(0, 2, "Give std over mean as a ratio: 30 % is 0.3.")]


def _as_in(record: type[Record], key: str) -> Any:
    """The type that a problem gives this number, so that a table allows the same values."""
    return record.model_fields[key].rebuild_annotation() | None


def _if_set(default: Any = None) -> Any:
    """A field that is dumped only where it is set, so that the fingerprints in signed reports stay the same."""
    return Field(default, exclude_if=lambda value: value == default)


class LevelPga(Record):
    """The PGA at a unit's own site, at a level that its table names."""

    level: Text
    pga: Annotated[float, PGA]


class SlopeUnit(Record):
    """A row of the table, in our units."""

    id: Text
    row: int
    height: _as_in(Slope, "height") = None  # type: ignore[valid-type]
    angle: _as_in(Slope, "angle") = None  # type: ignore[valid-type]
    unit_weight: _as_in(Material, "unit_weight") = None  # type: ignore[valid-type]
    cohesion: _as_in(Material, "cohesion") = None  # type: ignore[valid-type]
    friction_angle: _as_in(Material, "friction_angle") = None  # type: ignore[valid-type]
    ru: _as_in(Material, "ru") = None  # type: ignore[valid-type]
    foundation_depth: _as_in(Slope, "foundation_depth") = None  # type: ignore[valid-type]
    site_class: SiteClass | None = None
    basic_pga: _BasicPga | None = None
    susceptibility: Annotated[float, Range(0, MAX_SUSCEPTIBILITY, "Give the index on its scale of 0 to 5.")] | None = (
        None
    )
    distribution_factor: DistributionFactor | None = None
    cohesion_cov: Annotated[_Cov, Label("CoV of c")] | None = None
    friction_angle_cov: Annotated[_Cov, Label("CoV of φ")] | None = None
    problem: Problem | None = None
    water_depth: _WaterDepth | None = _if_set()
    magnitude: Magnitude | None = _if_set()
    pgas: tuple[LevelPga, ...] = _if_set(())

    @property
    def levels(self) -> tuple[str, ...]:
        return ("static", *(one.level for one in self.pgas)) if self.pgas else LEVELS

    @property
    def has_water_table(self) -> bool:
        """As in a problem, ru takes the place of a water table's pressure."""
        return self.water_depth is not None and not self.ru and not self.problem

    @property
    def pore_share(self) -> float:
        """The most that pore pressure can be of the weight above it, in a uniform slope."""
        return _WATER / self.unit_weight if self.has_water_table else self.ru or 0.0

    @property
    def covs(self) -> tuple[float, float]:
        return self.cohesion_cov or 0.0, self.friction_angle_cov or 0.0


def problem_of(unit: SlopeUnit) -> Problem:
    """The unit as a problem whose kv follows kh. Each level then sets kh."""
    if unit.problem:
        return _shaken(unit.problem, unit.covs)
    soil = {"name": "soil", **{key: getattr(unit, key) for key in ("unit_weight", *STRENGTHS)}}
    problem = Problem._checked(
        {
            "slope": {"height": unit.height, "angle": unit.angle, "foundation_depth": unit.foundation_depth},
            "materials": [soil | {"ru": None if unit.has_water_table else unit.ru}],
            "earthquake": {"kh": _TYPICAL_KH, "kv_ratio": KV_PER_KH},
            "random_variables": list(_lognormals(soil, unit.covs)),
        }
    )
    if unit.water_depth is None or not unit.has_water_table:
        return problem
    section = section_of(problem)
    water_table = tuple((x, y - unit.water_depth) for x, y in section.ground)
    return problem.model_copy(
        update={"slope": None, "section": section.model_copy(update={"water_table": water_table})}
    )


@lru_cache(maxsize=32)
def _shaken(problem: Problem, covs: tuple[float, float]) -> Problem:
    check_no_fields(problem, "a regional table", "Use `fragility` on this problem")
    shaken = with_earthquake(problem, kh=_TYPICAL_KH, kv=None, kv_ratio=KV_PER_KH)
    if shaken.random_variables or not any(covs):
        return load_quietly(shaken)
    variables: list[dict[str, Any]] = []
    for index in sorted(presence(problem)[0]):
        soil = problem.materials[index]
        if soil.impenetrable:
            continue
        if soil._strength_key:
            raise ProblemError(
                f"materials[{index}].{soil._strength_key}",
                f"the CoV columns cannot apply to {soil._strength_label} strength. Clear them, and give "
                "`random_variables`.",
            )
        variables += _lognormals(dict(soil), covs)
        if soil.bedding:
            variables += _lognormals({**dict(soil.bedding), "name": f"{soil.name}.bedding"}, covs)
    return load_quietly({**shaken.model_dump(), "random_variables": variables})


def _lognormals(soil: dict[str, Any], covs: tuple[float, float]) -> Iterator[dict[str, Any]]:
    for key, cov in zip(STRENGTHS, covs, strict=True):
        if cov and soil[key]:
            yield {"parameter": f"{soil['name']}.{key}", "distribution": "lognormal", "mean": soil[key], "cov": cov}


def unit_warnings(unit: SlopeUnit, problem: Problem) -> Iterator[Caution]:
    """Say which of a unit's inputs play no part, and which look like another unit of measure."""
    yield from _unit_slips(unit)
    if unit.cohesion_cov is not None and not problem.random_variables:
        yield Caution("nothing_random", "the CoVs leave nothing to vary, so there is no failure probability.")
    own = unit.problem
    if problem.random_variables:
        from quakeslope._problem.variables import uncertainty_of  # brings SciPy

        cuts = uncertainty_of(problem).warnings
        if own and own.random_variables:
            yield from cuts
        elif cuts:
            yield Caution(
                "distribution_cut",
                "a CoV is so large that over 0.01 % of the distribution is impossible, and was cut off. Check it.",
            )
    if not own:
        if unit.has_water_table:
            yield from idle_inputs(problem)
        elif unit.water_depth is not None:
            yield Caution("idle_input", "ru gives the pore pressure, so water_depth played no part.", "water_depth")
        return
    if unused := [key for key in (*UNIFORM, "ru", "water_depth", "foundation_depth") if getattr(unit, key) is not None]:
        yield Caution(
            "idle_input",
            f"the problem describes the slope, so the table's {', '.join(unused)} played no part.",
            "table",
        )
    random = {variable.parameter for variable in own.random_variables}
    if own.earthquake.kh or own.earthquake.kv or own.earthquake.kv_ratio is not None or random & set(_SET_BY_LEVELS):
        yield Caution("kh_replaced", "the problem's kh and kv were replaced by those of each level.")
    if any(unit.covs) and random - set(_SET_BY_LEVELS):
        yield Caution(
            "idle_input", "the problem has random variables of its own, which were used in place of the CoVs.", "covs"
        )
    varied = [variable.parameter for variable in problem.random_variables]
    yield from idle_inputs(problem, varied)
    known = parameters_of(problem)
    for name in varied:
        if known[name].path.startswith("section.supports.") and is_left_at_zero(known[name]):
            text = f"{name} is random but has no value, so Fs and the hazard class take it as 0. Give it a value."
            yield Caution("idle_input", text, name)


def _unit_slips(unit: SlopeUnit) -> Iterator[Caution]:
    """Those of a unit's own problem are among its notices. A nearly level unit is no slip, unless all are."""
    if unit.basic_pga is not None and unit.basic_pga > 0.4:
        text = "basic_pga is above 0.4 g, the highest zone of GB 18306-2015. Check that it is in g."
        yield Caution("unit_slip", text, "basic_pga")
    for one in unit.pgas:
        if slip := slip_of("pga", one.pga):
            yield slip.of_column(f"pga_{one.level}")
    for key in COVS if unit.problem else (*UNIFORM, *COVS):
        if (value := getattr(unit, key)) and (slip := slip_of(f"table.{key}", value, unit.unit_weight, unit.height)):
            yield slip.of_column(key)
