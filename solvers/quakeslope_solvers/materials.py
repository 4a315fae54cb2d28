"""The records of a soil or rock, and of its strength."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, model_validator

from quakeslope_solvers import limits
from quakeslope_solvers.errors import ProblemError
from quakeslope_solvers.quantities import Cohesion, Coordinate, Direction, FrictionAngle
from quakeslope_solvers.records import Label, Range, Record, Text, declarations, listing, one_of

Fit = Literal["hoek_2002", "li_2008", "tangent"]

UnitWeight = Annotated[
    float,
    Range(0, 100, "Give it in kN/m³: a density of 1900 kg/m³ is 18.6, and 120 pcf is 18.9.", above=True, unit="kN/m³"),
]
CohesionGradient = Annotated[
    float, Range(0, 1e5, "Give kPa per m; use layers where strength falls with depth.", unit="kPa/m")
]
PorePressureRatio = Annotated[
    float, Range(0, 1, "Give pore pressure over overburden, as a ratio: 35 % is 0.35.", below=True), Label("ru")
]
StrengthFactor = Annotated[
    float, Range(0, 100, "Give the share of the strength that counts, as 0.8.", above=True), Label("Strength factor")
]
_Stress = Annotated[float, Range(-1e6, 1e6, "Give it in kPa.", unit="kPa")]
_BeddingOffset = Annotated[
    float, Range(0, 90, "Give the angle between the slip surface and the bedding, in degrees.", unit="°")
]


def _never_falls(points: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    if points[0][1] < 0:
        raise ValueError(f"{list(points[0])} has a negative strength. Give 0 or more.")
    for before, after in pairwise(points):
        if after[0] <= before[0]:
            raise ValueError(f"{list(after)} is not past {list(before)}. List the points by rising normal stress.")
        if after[1] < before[1]:
            raise ValueError(f"the envelope falls from {list(before)} to {list(after)}. Keep it level or rising.")
    if points[-1][1] == 0:
        raise ValueError("every strength is 0. For a material with none, give `cohesion` and `friction_angle` as 0.")
    for stress, strength in points:
        if stress > 0 and strength == 0:
            raise ValueError(
                f"{[stress, strength]} has no strength at a positive normal stress. Start the envelope at [0, 0]."
            )
    return points


_EnvelopePoint = Annotated[tuple[_Stress, _Stress], listing(2, 2, "two numbers, [normal stress, shear strength]")]
Envelope = Annotated[
    tuple[_EnvelopePoint, ...],
    listing(2, limits.ENVELOPE_POINTS, "[normal stress, shear strength] points"),
    AfterValidator(_never_falls),
]


class HoekBrown(Record):
    """A rock mass after Hoek, Carranza-Torres and Corkum (2002)."""

    ucs_mpa: Annotated[
        float, Range(0, 1000, "Give it in MPa: 100000 kPa is 100 MPa.", above=True, unit="MPa"), Label("UCS")
    ]
    gsi: Annotated[float, Range(0, 100, "Give the Geological Strength Index."), Label("GSI")]
    mi: Annotated[float, Range(0, 100, "Give the intact rock's constant, usually 4 to 35.", above=True), Label("mi")]
    disturbance: Annotated[float, Range(0, 1, "Give 0 for undisturbed rock, 1 for heavy blasting."), Label("D")] = 0.0
    fit: Annotated[Fit, one_of(Fit)] | None = None


class Shansep(Record):
    """An undrained strength after Ladd and Foott (1974): max(minimum, S σv′ OCR^m), with OCR = 1 + POP / σv′."""

    ratio: Annotated[float, Range(0, 10, "Give su over σv′ when normally consolidated, as 0.25."), Label("S")]
    exponent: Annotated[float, Range(0, 1, "Give the exponent of OCR, usually 0.7 to 1."), Label("m")] = 0.8
    ocr: Annotated[float, Range(1, 1000, "Give 1 for a normally consolidated soil."), Label("OCR")] | None = None
    pop: Annotated[float, Range(0, 1e5, "Give it in kPa.", unit="kPa"), Label("POP")] | None = None
    minimum: Annotated[Cohesion, Label("least su")] = 0.0

    @model_validator(mode="after")
    def _has_one_history(self) -> Self:
        if self.ocr is not None and self.pop is not None:
            raise ProblemError("pop", f"{self.pop:g} cannot stand beside `ocr`. Keep one of the two.")
        return self


class PowerCurve(Record):
    """τ = a (σ′ + d)^b, with both stresses in kPa."""

    coefficient: Annotated[float, Range(0, 1e6, "Give it for stresses in kPa.", above=True), Label("a")]
    exponent: Annotated[float, Range(0, 1, "Give 1 for a straight line, less for a curve.", above=True), Label("b")]
    shift: Annotated[float, Range(0, 1e6, "Give the tensile strength in kPa.", unit="kPa"), Label("d")] = 0.0


class Bedding(Record):
    """The strength along the planes of a bedded material, for a slip surface that runs `within` an angle of them."""

    angle: Annotated[Direction, Label("bedding at")]
    cohesion: Annotated[Cohesion, Label("bedding c")]
    friction_angle: Annotated[FrictionAngle, Label("bedding φ")]
    within: Annotated[_BeddingOffset, Label("within")]
    beyond: Annotated[_BeddingOffset, Label("none beyond")]

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.beyond < self.within:
            raise ProblemError("beyond", f"{self.beyond:g} is under `within`. Give at least {self.within:g}°.")
        return self


# The keys of a material that hold a strength model. Each takes the place of all the Mohr-Coulomb keys.
STRENGTH_KEYS = ("hoek_brown", "shansep", "power_curve", "shear_normal")
MOHR_COULOMB_KEYS = ("cohesion", "friction_angle", "cohesion_gradient", "cohesion_datum", "bedding")


class Material(Record):
    """A soil or rock. It has Mohr-Coulomb strength, or one of `STRENGTH_KEYS`, or is impenetrable."""

    name: Text
    unit_weight: Annotated[UnitWeight, Label("γ")] | None = None
    cohesion: Annotated[Cohesion, Label("c")] | None = None
    friction_angle: Annotated[FrictionAngle, Label("φ")] | None = None
    saturated_unit_weight: Annotated[UnitWeight, Label("γ saturated")] | None = None
    ru: PorePressureRatio | None = None
    cohesion_gradient: Annotated[CohesionGradient, Label("Gain of c")] | None = None
    cohesion_datum: Annotated[Coordinate, Label("below")] | None = None
    impenetrable: bool = False
    hoek_brown: Annotated[HoekBrown, Label("Hoek-Brown")] | None = None
    shansep: Annotated[Shansep, Label("SHANSEP")] | None = None
    power_curve: Annotated[PowerCurve, Label("Power curve")] | None = None
    shear_normal: Annotated[Envelope, Label("Tabulated envelope")] | None = None
    bedding: Bedding | None = None
    strength_factor: StrengthFactor | None = None
    piezometric_line: Text | None = None

    @property
    def _strength_key(self) -> str | None:
        """The key of its strength model; None for Mohr-Coulomb."""
        return next((key for key in STRENGTH_KEYS if getattr(self, key)), None)

    @property
    def _takes_grid_pressure(self) -> bool:
        """Whether a base in it has its pore pressure from the section's grid, if there is one."""
        return not self.impenetrable and self.ru is None and self.piezometric_line is None

    @property
    def _strength_label(self) -> str:
        return declarations(Material)[self._strength_key].label if self._strength_key else "Mohr-Coulomb"

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if not self.name.strip() or self.name == "earthquake":
            raise ProblemError("name", f"{self.name!r} cannot name a material. Choose another name.")
        if self.ru is not None and self.piezometric_line is not None:
            raise ProblemError("ru", f"{self.ru:g} cannot stand beside `piezometric_line`. Keep one of the two.")
        if self.impenetrable:
            return self
        if self.unit_weight is None:
            raise ProblemError("unit_weight", "this key is missing. Give it in kN/m³.")
        if self._strength_key:
            self._check_one_strength(self._strength_key)
        else:
            self._check_mohr_coulomb()
        return self

    def _check_one_strength(self, chosen: str) -> None:
        for key in (*MOHR_COULOMB_KEYS, *STRENGTH_KEYS):
            value = getattr(self, key)
            if key != chosen and value is not None:
                given = f"{value:g}" if isinstance(value, float) else "it"
                raise ProblemError(key, f"{given} cannot stand beside `{chosen}`. Keep one of the two.")

    def _check_mohr_coulomb(self) -> None:
        for key in ("cohesion", "friction_angle"):
            if getattr(self, key) is None:
                others = ", ".join(f"`{other}`" for other in STRENGTH_KEYS)
                raise ProblemError(key, f"this key is missing. Give it (0 for none), or give one of {others}.")
        if self.cohesion_gradient and self.cohesion_datum is None:
            raise ProblemError(
                "cohesion_datum", "this key is missing. Give the elevation below which `cohesion_gradient` applies."
            )
        if self.cohesion_gradient is None and self.cohesion_datum is not None:
            raise ProblemError("cohesion_gradient", "this key is missing. Give it, or remove `cohesion_datum`.")
