"""The records of a cross-section: its layers, water, loads and supports."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from quakeslope_solvers import limits
from quakeslope_solvers.errors import ProblemError
from quakeslope_solvers.quantities import Cohesion, Coordinate, Depth, Direction, Line, Point, Polygon
from quakeslope_solvers.records import Label, Range, Record, Text, in_bulk, listing, one_of, whole

PullDirection = Literal["axial", "tangent"]
ShearDirection = Literal["tangent", "normal"]
Interpolation = Literal["linear", "spline"]

_Pressure = Annotated[float, Range(0, 1e5, "Give it in kPa.", unit="kPa")]
_Capacity = Annotated[float, Range(0, 1e9, "Give it in kN, for one anchor, nail or pile.", unit="kN")]
_InterfaceAngle = Annotated[float, Range(0, 90, "Give the angle in degrees.", below=True, unit="°")]
_BOND_ROUNDING = 1.01  # a bond may be this much longer than its support, whose ends are rounded

_PorePressure = Annotated[
    float, Range(-limits.COORDINATE, limits.COORDINATE, "Give it in kPa, negative for suction.", unit="kPa")
]
_GridPoint = Annotated[tuple[Coordinate, Coordinate, _PorePressure], listing(3, 3, "three numbers, [x, y, u]")]
_Index = Annotated[int, whole(0, limits.GRID_POINTS - 1)]
_Triangle = Annotated[tuple[_Index, _Index, _Index], listing(3, 3, "three indices of `points`")]
_PlainNumber = Annotated[float, Field(strict=True, ge=-limits.COORDINATE, le=limits.COORDINATE)]
_PlainIndex = Annotated[int, Field(strict=True, ge=0, lt=limits.GRID_POINTS)]
_HASHED_POINTS = 64


class Layer(Record):
    """A material that replaces the earlier layers below its `top`, or inside its `polygon`."""

    material: Text
    top: Line | None = None
    polygon: Polygon | None = None


class Surcharge(Record):
    """A vertical pressure on the ground, per m of horizontal distance. It tapers to any `end_pressure`."""

    name: Text | None = None
    start: Annotated[Coordinate, Label("from x =")]
    end: Annotated[Coordinate, Label("to x =")]
    pressure: _Pressure
    end_pressure: _Pressure | None = None

    @model_validator(mode="after")
    def _has_width(self) -> Self:
        if self.end <= self.start:
            raise ProblemError("end", f"{self.end:g} is not past `start`, {self.start:g}. Give a larger x.")
        return self


class LineLoad(Record):
    """A force on the ground at `x`, per m of slope. Its `angle` is anticlockwise from +x."""

    name: Text | None = None
    x: Annotated[Coordinate, Label("at x =")]
    force: Annotated[float, Range(0, 1e9, "Give it in kN/m, and its direction as `angle`.", unit="kN/m")]
    angle: Direction = -90.0


class Support(Record):
    """A row of anchors, nails or piles, or a sheet. It acts where a slip surface cuts it."""

    name: Text | None = None
    head: Point
    tail: Point
    tension: _Capacity = 0.0
    spacing: Annotated[
        float, Range(1e-6, 1e4, "Give it in m, or give 1 for a continuous sheet such as a geotextile.", unit="m")
    ] = 1.0
    bond: (
        Annotated[float, Range(0, 1e9, "Give it in kN per m of length of one nail or anchor.", unit="kN/m")] | None
    ) = None
    bond_length: Annotated[float, Range(0, 1e5, "Give it in m, from the tail.", above=True, unit="m")] | None = None
    interface_friction_angle: _InterfaceAngle | None = None
    adhesion: Cohesion = 0.0
    head_capacity: _Capacity | None = None
    direction: Annotated[PullDirection, one_of(PullDirection)] = "axial"
    shear: _Capacity = 0.0
    shear_direction: Annotated[ShearDirection, one_of(ShearDirection)] = "tangent"
    passive: bool = False

    @property
    def _length(self) -> float:
        return math.dist(self.head, self.tail)

    @property
    def _can_pull_out(self) -> bool:
        return self.bond is not None or self.interface_friction_angle is not None

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self._length == 0:
            raise ProblemError("tail", f"{list(self.tail)} is also the head. Give the end that is in the ground.")
        if self.bond is not None and self.interface_friction_angle is not None:
            raise ProblemError(
                "bond", f"{self.bond:g} cannot stand beside `interface_friction_angle`. Keep one of the two."
            )
        if self.adhesion and self.interface_friction_angle is None:
            raise ProblemError(
                "interface_friction_angle", "this key is missing. Give it (0 for none), or remove `adhesion`."
            )
        if self.bond_length is not None and not self._can_pull_out:
            raise ProblemError("bond", "this key is missing. Give it in kN/m, or remove `bond_length`.")
        if self.bond_length is not None and self.bond_length > _BOND_ROUNDING * self._length:
            raise ProblemError(
                "bond_length", f"{self.bond_length:g} is longer than the support. Give at most {self._length:g} m."
            )
        return self


class PiezometricLine(Record):
    """The level to which water rises from the materials that name this line."""

    name: Text
    line: Line


class PorePressureGrid(Record):
    """Pore pressures at scattered points, or at the nodes of a mesh with its `triangles`."""

    points: Annotated[
        tuple[_GridPoint, ...],
        in_bulk(tuple[tuple[_PlainNumber, _PlainNumber, _PlainNumber], ...]),
        listing(3, limits.GRID_POINTS, "[x, y, u] points"),
    ]
    triangles: (
        Annotated[
            tuple[_Triangle, ...],
            in_bulk(tuple[tuple[_PlainIndex, _PlainIndex, _PlainIndex], ...]),
            listing(1, limits.GRID_TRIANGLES, "triangles"),
        ]
        | None
    ) = None
    interpolation: Annotated[Interpolation, one_of(Interpolation)] = "linear"

    def __hash__(self) -> int:
        # Every cache hashes its problem, and all the points would take longer than a search.
        return hash(self.points[:: 1 + len(self.points) // _HASHED_POINTS])

    @model_validator(mode="after")
    def _suits_a_spline(self) -> Self:
        if self.interpolation == "spline" and self.triangles:
            raise ProblemError(
                "triangles", "a `spline` does not use triangles. Remove them, or set `interpolation` to `linear`."
            )
        if self.interpolation == "spline" and len(self.points) > limits.SPLINE_POINTS:
            raise ProblemError(
                "interpolation",
                f"a spline takes at most {limits.SPLINE_POINTS:,} points, not {len(self.points):,}. Use `linear`.",
            )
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


NAMED_PARTS = ("surcharges", "line_loads", "supports")  # the lists whose entries may have a name, and be random


class Section(Record):
    """A cross-section of any shape, with layers, water, loads and supports."""

    ground: Line
    base: Annotated[Coordinate, Label("Elevation of the firm base")]
    layers: Annotated[tuple[Layer, ...], listing(1, limits.LAYERS, "layers")]
    water_table: Line | None = None
    water_unit_weight: Annotated[
        float,
        Range(0, 30, "Give it in kN/m³: 62.4 pcf and 1000 kg/m³ are 9.81.", above=True, unit="kN/m³"),
        Label("Unit weight of water"),
    ] = 9.81
    surcharges: Annotated[tuple[Surcharge, ...], listing(0, limits.LOADS, "surcharges"), Label("Surcharge")] = ()
    tension_crack: TensionCrack | None = None
    water_rise: Annotated[float, Range(-1e4, 1e4, "Give it in m, negative for a fall.", unit="m")] = 0.0
    piezometric_lines: Annotated[
        tuple[PiezometricLine, ...], listing(0, limits.MATERIALS, "piezometric lines"), Label("Piezometric line")
    ] = ()
    pore_pressure_grid: PorePressureGrid | None = None
    line_loads: Annotated[tuple[LineLoad, ...], listing(0, limits.LOADS, "line loads"), Label("Line load")] = ()
    supports: Annotated[tuple[Support, ...], listing(0, limits.SUPPORTS, "supports"), Label("Support")] = ()

    def _named_parts(self) -> Iterator[tuple[str, int, Any]]:
        """The loads and supports that have a name, each after the path of its list and its place in that."""
        for key in NAMED_PARTS:
            for index, part in enumerate(getattr(self, key)):
                if part.name is not None:
                    yield f"section.{key}", index, part
