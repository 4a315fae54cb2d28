"""From the closed zones that other programs draw to the ground, the base and the painted layers of a section."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely import Polygon

from quakeslope._formats.draft import Keys, UnsupportedError, unused_name
from quakeslope._formats.lines import as_points
from quakeslope_solvers import limits
from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.lines import corners

_SNAP, _SNAP_SHARE = 1e-3, 2e-5  # a corner this near to another zone, in m and as a share of the width, is on it
_GAP = 5  # a gap no thicker than so many times that distance is a slip of the mouse
_MAX_ZONES, _MAX_FACES = 3 * limits.LAYERS, 30 * limits.LAYERS  # before those of one material are joined
_MAX_CORNERS = 10 * limits.SECTION_POINTS  # before those on straight edges are dropped
_FACE_POINTS = 200  # about so many sample the boundary of a face, and as many its inside


class Face(NamedTuple):
    """A piece of the section that no boundary crosses."""

    shape: Polygon
    zone: int  # its place among the zones that were given


class Tiling(NamedTuple):
    """Faces that fill the section with no gap and no overlap."""

    faces: list[Face]
    outline: Polygon
    ground: Floats

    @property
    def span(self) -> tuple[float, float]:
        return float(self.ground[0, 0]), float(self.ground[-1, 0])

    @property
    def base(self) -> float:
        return self.outline.bounds[1]


def zone(points: ArrayLike, what: str) -> shapely.Geometry:
    """`what` names it, as `a region`."""
    ring = np.array(points, dtype=float).reshape(-1, 2)
    if len(ring) < 3 or not (np.abs(ring) <= limits.COORDINATE).all():
        raise UnsupportedError(f"{what} without three sound corners")
    return _area_of(Polygon(as_points(ring)))  # rounded as our lines are, which must reach its ends


def _area_of(shape: shapely.Geometry) -> shapely.Geometry:
    """Mend a ring that touches or crosses itself, and drop what has no area."""
    parts = shapely.get_parts(shapely.get_parts(shapely.make_valid(shape)))
    return shapely.MultiPolygon([part for part in parts if isinstance(part, Polygon)])


def tiled(
    zones: Sequence[shapely.Geometry], cuts: Sequence[Floats] = (), removed: Sequence[shapely.Geometry] = ()
) -> Tiling:
    """Where zones overlap the smaller one counts. Faces are also parted by the lines `cuts`, and none is `removed`."""
    if not sum(one.area for one in zones):
        raise UnsupportedError("a model with no geometry")
    if len(zones) > _MAX_ZONES or shapely.get_num_coordinates(zones).sum() > _MAX_CORNERS:
        raise UnsupportedError(f"a geometry of over {_MAX_ZONES:,} zones or {_MAX_CORNERS:,} corners")
    left, _, right, _ = shapely.total_bounds(zones)
    snap = min(_SNAP, _SNAP_SHARE * (right - left))
    shapes = _snapped([*zones, *removed], snap)
    lines = shapely.union_all([*shapely.boundary(shapes), *map(shapely.linestrings, cuts)])
    pieces = shapely.get_parts(shapely.polygonize(shapely.get_parts(lines)))
    if len(pieces) > _MAX_FACES:
        raise UnsupportedError(f"a geometry whose boundaries cut it into over {_MAX_FACES:,} pieces")
    inner = shapely.point_on_surface(pieces)
    owners = np.full(len(pieces), -1)
    for index in sorted(range(len(zones)), key=lambda index: -zones[index].area):
        owners[shapely.intersects(shapes[index], inner)] = index
    for shape in shapes[len(zones) :]:
        owners[shapely.intersects(shape, inner)] = -1
    outline = _outline(pieces[owners >= 0], snap)
    faces = []
    inside = shapely.intersects(outline, inner)
    for piece, owner in zip(pieces[inside], owners[inside], strict=True):
        if owner < 0:  # a gap joins the face that it borders most
            borders = shapely.length(shapely.intersection(piece.boundary, shapely.boundary(pieces[owners >= 0])))
            owner = owners[owners >= 0][borders.argmax()]
        faces.append(Face(piece, int(owner)))
    return Tiling(faces, outline, _ground(outline, snap))


def _snapped(shapes: list[shapely.Geometry], snap: float) -> list[shapely.Geometry]:
    """Join corners that nearly meet, and put each on the edges that it nearly touches. No crack is then left."""
    places = np.unique(shapely.get_coordinates(shapes), axis=0)
    tree = shapely.STRtree(shapely.points(places))
    near, other = tree.query(tree.geometries, "dwithin", snap)
    joined = np.arange(len(places))
    for first, second in sorted(zip(near[near > other], other[near > other], strict=True)):
        if joined[first] == first and joined[second] == second:
            joined[first] = second
    places = places[joined]

    def with_corners(ring: shapely.LinearRing) -> Floats:
        ends = places[tree.nearest(shapely.points(ring.coords))]
        edges, touching = tree.query(shapely.linestrings(np.stack([ends[:-1], ends[1:]], axis=1)), "dwithin", snap)
        runs = np.diff(ends, axis=0)[edges]
        along = ((places[touching] - ends[edges]) * runs).sum(axis=1)
        inner = (along > 0) & (along < (runs * runs).sum(axis=1))
        order = np.lexsort(
            (np.append(np.zeros(len(ends)), along[inner]), np.append(np.arange(len(ends)), edges[inner]))
        )
        return np.vstack([ends, places[touching[inner]]])[order]

    def mended(part: Polygon) -> Polygon:
        return Polygon(with_corners(part.exterior), [with_corners(hole) for hole in part.interiors])

    return [_area_of(shapely.MultiPolygon([mended(part) for part in shapely.get_parts(shape)])) for shape in shapes]


def _outline(pieces: Sequence[Polygon], snap: float) -> Polygon:
    def is_sliver(shape: Polygon) -> bool:
        return 2 * shape.area / shape.length <= _GAP * snap

    parts = [part for part in shapely.get_parts(shapely.union_all(pieces)) if not is_sliver(part)]
    if len(parts) != 1:
        raise UnsupportedError("zones that do not join into one section")
    for hole in map(Polygon, parts[0].interiors):
        if not is_sliver(hole):
            raise UnsupportedError(f"a void within the section, at ({hole.centroid.x:.6g}, {hole.centroid.y:.6g})")
    return Polygon(parts[0].exterior)


def _ground(outline: Polygon, snap: float) -> Floats:
    """The outline's upper side, from the top of its left end to the top of its right."""
    ring = shapely.get_coordinates(outline.exterior)[:-1]
    ring = ring[::-1] if outline.exterior.is_ccw else ring
    x = ring[:, 0]
    first = np.where(x <= x.min() + snap, ring[:, 1], -np.inf).argmax()
    last = np.where(x >= x.max() - snap, ring[:, 1], -np.inf).argmax()
    ground = np.roll(ring, -first, axis=0)[: (last - first) % len(ring) + 1]
    reach = np.maximum.accumulate(ground[:, 0])
    if (overhang := reach - ground[:, 0]).max() > _GAP * snap:
        raise UnsupportedError(f"ground that overhangs, at x = {ground[overhang.argmax(), 0]:g}")
    return np.array(corners(list(zip(reach, ground[:, 1], strict=True))))


def section_keys(tiling: Tiling, names: Sequence[str], materials: list[Keys]) -> Keys:
    """The ground, the base and the layers. `names` has the material of each face.

    Our base is level and our sides are vertical. Where the model's are not, an impenetrable material takes up the
    rest, and is added to `materials`.
    """
    shapes = defaultdict(list)
    for face, name in zip(tiling.faces, names, strict=True):
        shapes[name].append(face.shape)
    parts = [(name, part) for name, faces in shapes.items() for part in shapely.get_parts(shapely.union_all(faces))]
    # A later layer covers an earlier one, so what lies in a hole must follow what surrounds it.
    parts.sort(key=lambda one: -Polygon(one[1].exterior).area)
    (left, right), ground = tiling.span, tiling.ground
    rest = shapely.get_parts(uncovered(ground, tiling.base, tiling.outline))
    if outside := [part for part in rest if part.area > _SNAP_SHARE * (right - left) * part.length]:
        name = unused_name("outside the model", [one["name"] for one in materials])
        materials.append({"name": name, "impenetrable": True})
        parts += [(name, part) for part in outside]
    layers = [{"material": name, "polygon": _corners_of(part)} for name, part in parts[1:]]
    return {"ground": ground.tolist(), "base": tiling.base, "layers": [{"material": parts[0][0]}, *layers]}


def uncovered(ground: Floats, base: float, covered: shapely.Geometry) -> shapely.Geometry:
    """All between the ground and a level base that is not `covered`."""
    left, right = ground[[0, -1], 0]
    below = Polygon([(left, base - 1), *ground, (right, base - 1)])
    return _area_of(below).intersection(shapely.box(left, base, right, ground[:, 1].max())).difference(covered)


def _corners_of(shape: Polygon) -> list[list[float]]:
    """They keep every digit: a rounded one would leave a thin seam of the first layer between two others."""
    ring = list(shape.exterior.coords)[:-1]
    start = ring.index(min(ring))  # which is a true corner
    return [list(point) for point in corners([*ring[start:], *ring[: start + 1]])[:-1]]


def points_in(shape: Polygon) -> Floats:
    """Points that stand for a face: some just within its boundary, and as many over its inside."""
    inner = shape.buffer(-0.02 * shape.area / shape.length, join_style="mitre")
    left, bottom, right, top = shape.bounds
    side = round(_FACE_POINTS**0.5)
    raster = np.stack(np.meshgrid(np.linspace(left, right, side), np.linspace(bottom, top, side)), -1).reshape(-1, 2)
    outer = shapely.get_coordinates([shape.point_on_surface(), inner.segmentize(shape.length / _FACE_POINTS)])
    return np.vstack([outer, raster[shapely.contains_xy(inner, *raster.T)]])
