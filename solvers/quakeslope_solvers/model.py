"""The deterministic problem: geometry, materials, earthquake and method. Units: m, kN/m³, kPa, degrees, s, g."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from quakeslope_solvers import limits
from quakeslope_solvers.errors import ProblemError
from quakeslope_solvers.materials import Material
from quakeslope_solvers.methods import MethodName, Shape
from quakeslope_solvers.quantities import Coordinate, Depth, Line, Span
from quakeslope_solvers.records import Range, Record, Text, listing, one_of
from quakeslope_solvers.section import Section

SlipDirection = Literal["left", "right"]
Width = Annotated[float, Range(limits.SMALLEST_SECTION, 1e12, "Give it in m, or leave it out.", unit="m")]
Velocity = Annotated[float, Range(1e-3, 1e15, "Give it in m/s.", unit="m/s")]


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


class Wave(Record):
    """A harmonic shear wave that travels upward, and perhaps a pressure wave with it."""

    frequency: Annotated[float, Range(1e-12, 1000, "Give it in Hz.", unit="Hz")]
    shear_velocity: Velocity | None = None
    amplification: Annotated[
        float, Range(0, 10, "Give the acceleration at the crest divided by that at the datum.", above=True)
    ] = 1.0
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
    """Where the critical surface is sought. `entry` holds its upper end and `exit` its lower end.

    With a `direction`, only a mass that slides that way counts: `left` is toward −x.
    """

    shape: Annotated[Shape, one_of(Shape)] = "circle"
    entry: Span | None = None
    exit: Span | None = None
    min_depth: Depth = 0.0
    direction: Annotated[SlipDirection, one_of(SlipDirection)] | None = None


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
