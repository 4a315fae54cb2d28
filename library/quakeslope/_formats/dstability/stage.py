"""One stage of a scenario: its soil, its water and its loads, and the stresses that they make."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.polygon import orient

from quakeslope._formats.draft import Draft, Keys, UnsupportedError
from quakeslope._formats.dstability import records
from quakeslope._formats.dstability.files import AnyPart, Files, refuse_unknown
from quakeslope._formats.dstability.heads import Heads
from quakeslope._formats.lines import as_points, left_to_right, level, spanning, under_water
from quakeslope._formats.pressures import tabulated
from quakeslope._formats.seepage import Seepage
from quakeslope._formats.zones import Face, Tiling, tiled, zone
from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.errors import shown


class Stage:
    """Its faces are parted by the water table, and by `cuts`. So each is wholly wet or wholly dry."""

    def __init__(self, files: Files, parts: records.StageParts, draft: Draft, cuts: Sequence[Floats] = ()) -> None:
        self._files, self._parts, self._draft = files, parts, draft
        refuse_unknown(draft, parts)
        self.layers = self._part(records.Geometry, "geometries", parts.geometry_id).layers
        self.loads = self._part(records.Loads, "loads", parts.loads_id)
        self.states = self._part(records.States, "states", parts.state_id)
        zones = [zone(layer.points, "a layer") for layer in self.layers]
        excavated = self._excavated(zones)
        whole = tiled(zones, removed=excavated)
        self.water = self._water(whole)
        self.table = self.water.water_table()
        lines = [spanning(line, *whole.span) for line in (*cuts, self.table) if line is not None]
        # The outline is the uncut one, which has no corner that a cut has put on a straight edge.
        self.tiling = whole._replace(faces=tiled(zones, lines, excavated).faces)
        self.soils = self._soils()

    def _part(self, kind: type[AnyPart], folder: str, number: str) -> AnyPart:
        part = self._files.part(kind, folder, number)
        refuse_unknown(self._draft, part)
        return part

    def _excavated(self, zones: list[shapely.Geometry]) -> list[shapely.Geometry]:
        """An excavation removes all that is above its line."""
        excavations = self._part(records.Decorations, "decorations", self._parts.decorations_id).excavations
        top = max((one.bounds[3] for one in zones if not one.is_empty), default=0.0)
        lines = [left_to_right(one.points, "an excavation") for one in excavations]
        skies = [max(top, line[:, 1].max()) + 1 for line in lines]
        return [
            zone([*line, (line[-1, 0], sky), (line[0, 0], sky)], "an excavation")
            for line, sky in zip(lines, skies, strict=True)
        ]

    def _water(self, tiling: Tiling) -> Heads | Seepage:
        kind = self._parts.water_definition_type
        if kind == "WaterLines":
            return Heads(self._part(records.Waternet, "waternets", self._parts.waternet_id), tiling.ground)
        if kind != "WaterMesh":
            raise UnsupportedError(f"pore pressures by {shown(kind)}")
        mesh = self._part(records.WaterMesh, "watermeshes", self._parts.water_mesh_id)
        if any(len(element.water_mesh_nodes) != 3 for element in mesh.elements):
            raise UnsupportedError("a water mesh whose elements are not all triangles")
        corners = [[(*node.point, node.total_pore_pressure) for node in one.water_mesh_nodes] for one in mesh.elements]
        return Seepage(np.array(corners), tiling, mesh.unit_weight_water)

    def _soils(self) -> list[records.Soil]:
        """That of each layer."""
        library = {soil.id: soil for soil in self._files.single(records.Soils, "soils.json").soils}
        links = self._part(records.SoilLayers, "soillayers", self._parts.soil_layers_id).soil_layers
        soils = {link.layer_id: library[link.soil_id] for link in links if link.soil_id in library}
        if any(layer.id not in soils for layer in self.layers):
            raise UnsupportedError("a layer with no soil")
        for soil in soils.values():
            refuse_unknown(self._draft, soil)
        return [soils[layer.id] for layer in self.layers]

    def is_wet(self, face: Face) -> bool:
        point = face.shape.point_on_surface()
        return self.table is not None and bool(point.y < level(self.table, point.x))

    def layers_at(self, x: Floats, y: Floats) -> NDArray[np.int64]:
        """The place in `layers` of that which holds each point; −1 in the air."""
        found = np.full(len(x), -1)
        points, faces = self._tree.query(shapely.points(x, y), "intersects")
        found[points] = np.array([face.zone for face in self.tiling.faces])[faces]
        return found

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree([face.shape for face in self.tiling.faces])

    def pore_pressures(self, x: Floats, y: Floats) -> Floats:
        """In kPa. Under the water table, a load adds the share of itself that has not consolidated."""
        pressures = np.nan_to_num(self.water.pressures(x, y))
        if self.table is None:
            return pressures
        for load in self.unconsolidated:
            shares = np.array([*(load.excess.get(layer.id, 0.0) for layer in self.layers), 0.0])[self.layers_at(x, y)]
            pressures += shares * load.magnitude * (_is_under(load, x) & (y < level(self.table, x)))
        return pressures

    @property
    def unconsolidated(self) -> list[records.UniformLoad]:
        return [] if self.table is None else [one for one in self.loads.uniform_loads if one.excess and one.magnitude]

    def effective_stresses(self, x: Floats, y: Floats) -> Floats:
        """σv′ in kPa: the soil, the pond and the uniform loads above each point, less u; 0 in the air."""
        total = np.zeros(len(x))
        for face in self.tiling.faces:
            soil = self.soils[face.zone]
            above, below = soil.volumetric_weight_above_phreatic_level, soil.volumetric_weight_below_phreatic_level
            total += (below if self.is_wet(face) else above) * _thickness_above(face.shape, x, y)
        if self.table is not None:
            total += self.water.unit_weight * np.maximum(level(self.table, x) - level(self.tiling.ground, x), 0.0)
        for load in self.loads.uniform_loads:
            total += load.magnitude * _is_under(load, x)
        stresses = np.maximum(total - np.maximum(self.pore_pressures(x, y), 0.0), 0.0)
        return np.where(self.layers_at(x, y) >= 0, stresses, 0.0)

    def water_keys(self) -> Keys:
        keys: Keys = {"water_unit_weight": self.water.unit_weight}
        if self.table is not None:
            keys["water_table"] = as_points(self.table)
        if isinstance(self.water, Seepage):
            self._check_mesh(self.water)
            keys["pore_pressure_grid"] = self.water.keys
        elif self.unconsolidated or not self.water.is_hydrostatic:
            keys["pore_pressure_grid"] = tabulated(self.tiling, self.pore_pressures, self._bends(self.water))
        return keys

    def _check_mesh(self, seepage: Seepage) -> None:
        if self.unconsolidated:
            self._draft.refuse("a load that has not consolidated, together with a water mesh")
        for face in self.tiling.faces:
            if self.table is not None and seepage.has_suction_under(self.table, face.shape):
                self._draft.refuse("perched water in a water mesh")

    def _bends(self, heads: Heads) -> list[Floats]:
        """The lines on which u bends or jumps."""
        (left, right), (_, bottom, _, top) = self.tiling.span, self.tiling.outline.bounds
        drawn = [heads.phreatic, *(one.line for one in heads.references)]
        lines = [spanning(line, left, right) for line in drawn if line is not None]
        xs = {x for one in heads.references for head in (one.top, one.bottom) for x in head[:, 0]}
        if heads.phreatic is not None:
            lines += under_water(self.tiling.ground, heads.phreatic)
        for load in self.unconsolidated:
            xs |= {load.start, load.end}
            column = shapely.box(min(load.start, load.end), bottom, max(load.start, load.end), top)
            pieces = shapely.get_parts([column.intersection(face.shape.boundary) for face in self.tiling.faces])
            lines += [points for points in map(shapely.get_coordinates, pieces) if len(points) > 1]
        return [*lines, *(np.array([[x, bottom], [x, top]]) for x in xs)]


def _is_under(load: records.UniformLoad, x: Floats) -> NDArray[np.bool_]:
    return (x > min(load.start, load.end)) & (x < max(load.start, load.end))


def _thickness_above(shape: shapely.Polygon, x: Floats, y: Floats) -> Floats:
    """How much of the shape is above each point, in m: the heights of its upper edges, less those of its lower."""
    thickness = np.zeros(len(x))
    for ring in map(shapely.get_coordinates, shapely.get_rings(orient(shape, -1))):
        (x0, y0), (x1, y1) = ring[:-1].T, ring[1:].T
        points, edges = np.nonzero((x0 <= x[:, None]) != (x1 <= x[:, None]))
        levels = y0[edges] + (y1 - y0)[edges] * (x[points] - x0[edges]) / (x1 - x0)[edges]
        np.add.at(thickness, points, np.sign(x1 - x0)[edges] * np.maximum(levels - y[points], 0.0))
    return thickness
