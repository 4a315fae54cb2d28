"""The deterministic problem: geometry, materials, earthquake and method. Units: m, kN/m³, kPa, degrees, s, g."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, model_validator

from quakeslope_solvers import limits
from quakeslope_solvers.errors import ProblemError
from quakeslope_solvers.methods import MethodName, Shape
from quakeslope_solvers.records import Label, Range, Record, Text, declarations, listing, one_of

Fit = Literal["hoek_2002", "li_2008", "tangent"]

Coordinate = Annotated[float, Range(-limits.COORDINATE, limits.COORDINATE, "Give it in m.", unit="m")]
Depth = Annotated[float, Range(0, 1e5, "Give it in m.", unit="m")]
UnitWeight = Annotated[
    float, Range(0, 100, "Give it in kN/m³: a density of 1900 kg/m³ is 18.6 kN/m³.", above=True, unit="kN/m³")
]
Width = Annotated[float, Range(limits.SMALLEST_SECTION, 1e12, "Give it in m, or leave it out.", unit="m")]
Velocity = Annotated[float, Range(1e-3, 1e15, "Give it in m/s.", unit="m/s")]
Cohesion = Annotated[float, Range(0, 1e6, "Give it in kPa, or 0 for none.", unit="kPa")]
CohesionGradient = Annotated[
    float, Range(0, 1e5, "Give kPa per m; use layers where strength falls with depth.", unit="kPa/m")
]
FrictionAngle = Annotated[
    float, Range(0, 90, "Give the angle in degrees, or 0 for an undrained layer.", below=True, unit="°")
]
PorePressureRatio = Annotated[
    float, Range(0, 1, "Give pore pressure over overburden, as a ratio.", below=True), Label("ru")
]
Point = Annotated[tuple[Coordinate, Coordinate], listing(2, 2, "two numbers, [x, y]")]


def _ascending(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] > span[1]:
        raise ValueError(f"{list(span)} runs backwards. Give the smaller x first.")
    return span


def _one_way(points: tuple[Point, ...]) -> tuple[Point, ...]:
    heading = points[-1][0] - points[0][0]
    if heading == 0:
        raise ValueError(f"both ends are at x = {points[0][0]:g}. List the points from one side to the other.")
    for before, after in pairwise(points):
        if (after[0] - before[0]) * heading < 0:
            raise ValueError(f"{list(after)} turns back after {list(before)}. List the points in order of x.")
    return points


Span = Annotated[
    tuple[Coordinate, Coordinate], listing(2, 2, "two numbers, [x from, x to]"), AfterValidator(_ascending)
]
Line = Annotated[tuple[Point, ...], listing(2, limits.POINTS, "[x, y] points"), AfterValidator(_one_way)]
Polygon = Annotated[tuple[Point, ...], listing(3, limits.POINTS, "[x, y] points")]


class Slope(Record):
    """One plane face in one material, with its toe at (0, 0), rising to the right."""

    height: Annotated[float, Range(limits.SMALLEST_SECTION, 1e4, "Give it in m.", unit="m")]
    angle: Annotated[float, Range(0.1, 90, "Give it in degrees from the horizontal.", unit="°")]
    foundation_depth: Depth | None = None
    width: Width | None = None

    @property
    def depth(self) -> float:
        """How far the firm base lies under the toe."""
        return self.height if self.foundation_depth is None else self.foundation_depth


class Layer(Record):
    """A material painted over the earlier layers, below `top` or inside `polygon`."""

    material: Text
    top: Line | None = None
    polygon: Polygon | None = None


class Surcharge(Record):
    """A vertical pressure on the ground, per m of horizontal distance."""

    start: Annotated[Coordinate, Label("from x =")]
    end: Annotated[Coordinate, Label("to x =")]
    pressure: Annotated[float, Range(0, 1e5, "Give it in kPa.", unit="kPa")]

    @model_validator(mode="after")
    def _has_width(self) -> Self:
        if self.end <= self.start:
            raise ProblemError("end", f"{self.end:g} is not past `start`, {self.start:g}. Give a larger x.")
        return self


class TensionCrack(Record):
    """A vertical crack at the upper end of the slip surface."""

    depth: Depth
    water_depth: Depth = 0.0

    @model_validator(mode="after")
    def _holds_its_water(self) -> Self:
        if self.water_depth > self.depth:
            raise ProblemError(
                "water_depth", f"{self.water_depth:g} overflows the crack. Give at most {self.depth:g} m."
            )
        return self


class Section(Record):
    """A cross-section of any shape, with layers, water and loads."""

    ground: Line
    base: Annotated[Coordinate, Label("Elevation of the firm base")]
    layers: Annotated[tuple[Layer, ...], listing(1, limits.LAYERS, "layers")]
    water_table: Line | None = None
    water_unit_weight: Annotated[
        float, Range(0, 30, "Give it in kN/m³, as 9.81.", above=True, unit="kN/m³"), Label("Unit weight of water")
    ] = 9.81
    surcharges: Annotated[tuple[Surcharge, ...], listing(0, limits.LOADS, "surcharges"), Label("Surcharge")] = ()
    tension_crack: TensionCrack | None = None


class HoekBrown(Record):
    """A rock mass after Hoek, Carranza-Torres and Corkum (2002)."""

    ucs_mpa: Annotated[
        float, Range(0, 1000, "Give it in MPa: 100000 kPa is 100 MPa.", above=True, unit="MPa"), Label("UCS")
    ]
    gsi: Annotated[float, Range(0, 100, "Give the Geological Strength Index."), Label("GSI")]
    mi: Annotated[float, Range(0, 100, "Give the intact rock's constant, usually 4 to 35.", above=True), Label("mi")]
    disturbance: Annotated[float, Range(0, 1, "Give 0 for undisturbed rock, 1 for heavy blasting."), Label("D")] = 0.0
    fit: Annotated[Fit, one_of(Fit)] | None = None


# The keys of a material that hold a strength model. Each takes the place of all the Mohr-Coulomb keys.
STRENGTH_KEYS = ("hoek_brown",)
MOHR_COULOMB_KEYS = ("cohesion", "friction_angle", "cohesion_gradient", "cohesion_datum")


class Material(Record):
    """A soil or rock: Mohr-Coulomb, Hoek-Brown or impenetrable."""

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

    @property
    def _strength_key(self) -> str | None:
        """The key of its strength model; None for Mohr-Coulomb."""
        return next((key for key in STRENGTH_KEYS if getattr(self, key)), None)

    @property
    def _strength_label(self) -> str:
        return declarations(Material)[self._strength_key].label if self._strength_key else "Mohr-Coulomb"

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if not self.name.strip() or self.name == "earthquake":
            raise ProblemError("name", f"{self.name!r} cannot name a material. Choose another name.")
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
                others = " or ".join(f"`{other}`" for other in STRENGTH_KEYS)
                raise ProblemError(key, f"this key is missing. Give it (0 for none), or give {others}.")
        if self.cohesion_gradient and self.cohesion_datum is None:
            raise ProblemError("cohesion_datum", "this key is missing. Give the level where the gradient starts.")
        if self.cohesion_gradient is None and self.cohesion_datum is not None:
            raise ProblemError("cohesion_gradient", "this key is missing. Give it, or remove `cohesion_datum`.")


class Wave(Record):
    """A harmonic shear wave that travels upward, and perhaps a pressure wave with it."""

    frequency: Annotated[float, Range(1e-12, 1000, "Give it in Hz.", unit="Hz")]
    shear_velocity: Velocity | None = None
    amplification: Annotated[float, Range(0, 10, "Give crest over datum acceleration.", above=True)] = 1.0
    datum: Coordinate | None = None
    pressure_velocity: Velocity | None = None
    vertical_lead: Annotated[float, Range(-1e3, 1e3, "Give it in seconds.", unit="s")] | None = None

    @model_validator(mode="after")
    def _lead_has_a_wave(self) -> Self:
        if self.vertical_lead and self.pressure_velocity is None:
            raise ProblemError(
                "vertical_lead",
                f"{self.vertical_lead:g} needs a vertical wave. Give `pressure_velocity` too.",
            )
        return self


class Earthquake(Record):
    """Seismic coefficients: `kh` out of the slope, `kv` downward."""

    kh: Annotated[float, Range(0, 5, "Give it in g, out of the slope: 196 gal is 0.2 g.", unit="g")] = 0.0
    kv: Annotated[float, Range(-1, 5, "Give it in g, downward positive.", above=True, unit="g")] | None = None
    kv_ratio: Annotated[float, Range(-2, 2, "Give kv over kh, as 0.33.")] | None = None
    wave: Wave | None = None

    @model_validator(mode="after")
    def _has_one_kv(self) -> Self:
        if self.kv is not None and self.kv_ratio is not None:
            raise ProblemError("kv_ratio", f"{self.kv_ratio:g} cannot stand beside `kv`. Keep one of the two.")
        if self.kv_ratio is not None and self.kv_ratio * self.kh <= -1:
            raise ProblemError("kv_ratio", f"{self.kv_ratio:g} lifts the soil off at this kh. Keep kv above -1.")
        return self


class Circle(Record):
    """A circle's centre (`x`, `y`) and its `radius`, in m."""

    x: Coordinate
    y: Coordinate
    radius: Annotated[float, Range(0, limits.COORDINATE, "Give it in m.", above=True, unit="m")]


class Surface(Record):
    """A given slip surface."""

    circle: Circle | None = None
    polyline: Line | None = None

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        if (self.circle is None) == (self.polyline is None):
            raise ProblemError("", "give either `circle` or `polyline`, or leave `surface` out to search.")
        return self


class Search(Record):
    """Where the critical surface is sought. `entry` holds its upper end and `exit` its lower end."""

    shape: Annotated[Shape, one_of(Shape)] = "circle"
    entry: Span | None = None
    exit: Span | None = None
    min_depth: Depth = 0.0


class SlopeModel(Record):
    """Everything that one factor of safety depends on. `checks.check_model` tests the parts together."""

    title: Text | None = None
    slope: Slope | None = None
    section: Section | None = None
    materials: Annotated[tuple[Material, ...], listing(1, limits.MATERIALS, "materials")]
    earthquake: Earthquake = Earthquake.model_construct()
    method: Annotated[MethodName, one_of(MethodName)] = "bishop"
    surface: Surface | None = None
    search: Search | None = None

    @property
    def shape(self) -> Shape:
        """The shape of the slip surface, given or searched."""
        if self.surface:
            return "circle" if self.surface.circle else "polyline"
        return self.search.shape if self.search else "circle"
