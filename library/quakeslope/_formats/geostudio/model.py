"""One SLOPE/W analysis, joined to its parts of the XML."""

import re
from collections.abc import Collection
from functools import cached_property

from shapely import Geometry, Polygon

from quakeslope._formats.draft import Draft, UnsupportedError, unused_name
from quakeslope._formats.geostudio.elements import UNITS, Node
from quakeslope._formats.zones import Tiling, tiled, zone
from quakeslope_solvers.errors import shown
from quakeslope_solvers.lines import XY

_WATER_UNIT_WEIGHT = 9.807  # kN/m³: GeoStudio's own, where a file has none


class Model:
    """`stability`, `water` and `context` are the entries that name the analysis by its ID."""

    def __init__(self, root: Node, analysis: Node, draft: Draft) -> None:
        self.root, self.analysis, self.draft = root, analysis, draft
        self.stability = root.of_analysis("StabilityItems/StabilityItem", analysis).child("Entry")
        self.water = root.of_analysis("WaterItems/WaterItem", analysis).child("Entry")
        self.context = root.of_analysis("Contexts/Context", analysis)
        system = root.text("Coordinates/EngCoords/@UnitSystem")
        if system not in UNITS:
            raise UnsupportedError(f"the unit system {shown(system)}")
        self.units = UNITS[system]
        self.water_unit_weight = self.units.unit_weight(self.water.number("UnitWaterWeight")) or _WATER_UNIT_WEIGHT
        if not 5 < self.water_unit_weight < 20:
            raise UnsupportedError(f"units in which water weighs {self.water_unit_weight:g} kN/m³")
        self._names: list[str] = []

    def refuse_unknown(self, node: Node, known: Collection[str] = (), like: re.Pattern[str] | None = None) -> None:
        for name in node.unknown(known, like):
            self.draft.refuse(f"the unknown element {node.tag}/{name}")

    def new_name(self, name: str) -> str:
        """For a material, a load or a support, which share one set of names."""
        self._names.append(unused_name(name, self._names))
        return self._names[-1]

    def data_point(self, number: str) -> XY:
        """One of the analysis's own points, which its water, loads and supports refer to."""
        if number not in self._data_points:
            raise UnsupportedError(f"a reference to the missing point {shown(number)}")
        return self._data_points[number].point(self.units)

    def data_line(self, node: Node) -> list[XY]:
        return [self.data_point(one.text()) for one in node.children("DataPoints/DataPoint")]

    @cached_property
    def _data_points(self) -> dict[str, Node]:
        points = self.stability.children("DataPoints/DataPoint")
        by_number = {point.text("@Number"): point for point in points}
        if len(by_number) < len(points):
            raise UnsupportedError("points of the analysis that share a number")
        return by_number

    @cached_property
    def regions(self) -> dict[str, Node]:
        """The material of each region that takes part, by the region's ID."""
        library, regions = self.root.by("Materials/Material"), {}
        for use in self.context.children("GeometryUsesMaterials/GeometryUsesMaterial"):
            (kind, _, number), material = use.text("@ID").partition("-"), use.text("@Entry")
            if material in ("", "0"):
                continue
            if material not in library:
                raise UnsupportedError(f"a reference to the missing material {shown(material)}")
            if library[material].text("SlopeModel") == "None":
                continue
            if kind == "Regions":
                regions[number] = library[material]
            else:
                self.draft.refuse(f"a material on a line or a point ({use.text('@ID')})")
        return regions

    @cached_property
    def tiling(self) -> Tiling:
        """Its zones are the `regions`, in order."""
        geometries = {str(place): one for place, one in enumerate(self.root.children("Geometries/Geometry"), 1)}
        geometry = geometries.get(self.analysis.text("GeometryId") or "1", Node(None))
        # A deleted point keeps its ID, and has no place.
        points, outlines = geometry.by("Points/Point[@X]", "@ID"), geometry.by("Regions/Region")

        def shape(number: str) -> Geometry:
            corners = outlines.get(number, Node(None)).text("PointIDs").replace(" ", "").split(",")
            if not points.keys() >= set(corners):
                raise UnsupportedError(f"region {shown(number)}, which is missing or names a missing point")
            return zone([points[corner].point(self.units) for corner in corners], "a region")

        tiling = tiled([shape(number) for number in self.regions])
        for number in outlines.keys() - self.regions.keys():
            if outlines[number].text("PointIDs") and tiling.outline.covers(shape(number)):
                self.draft.refuse(f"region {shown(number)}, which has no material and lies within the section")
        return tiling

    @cached_property
    def face_materials(self) -> list[str]:
        """The ID of the material of each face."""
        materials = [material.text("ID") for material in self.regions.values()]
        return [materials[face.zone] for face in self.tiling.faces]

    def faces_of(self, material: str) -> list[Polygon]:
        return [face.shape for face, one in zip(self.tiling.faces, self.face_materials, strict=True) if one == material]
