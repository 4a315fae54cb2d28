"""A pore-pressure grid as kernels read it: triangles, and a raster of cells that finds the one at a point.

A spline is tabulated on a fine mesh, so that a slice costs the same with any number of points.
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from quakeslope_solvers.arrays import Floats, Records, record_type
from quakeslope_solvers.errors import ProblemError
from quakeslope_solvers.jit import kernel
from quakeslope_solvers.profile import Profile
from quakeslope_solvers.section import PorePressureGrid

Indices = NDArray[np.int64]
Box = tuple[tuple[float, float], tuple[float, float]]  # its lowest x and y, and its highest

FIELD = "section.pore_pressure_grid"
# (x, y) is its first corner. From there the weights of the other two grow at the rates `dx1` to `dy2`, per m.
# Each corner has a pressure, and a height over the opposite side.
TRIANGLE = record_type("x y dx1 dy1 dx2 dy2 u0 u1 u2 height0 height1 height2")
# (x, y) is the lowest corner of the cells. A point within `slack` m of the mesh takes the pressure at its edge.
RASTER = record_type("x y per_x per_y slack", "columns rows")

_FLAT = 1e-10  # a triangle with less height, as a share of its longest side, has no area
_SHEAR = 1e-6  # settles which way Delaunay's method splits a rectangle
_ON_EDGE = -1e-9  # the least weight of a corner at a point that is in its triangle
_CELL = 0.7  # the size of a cell, as a share of that of a usual triangle
_CELLS_PER_TRIANGLE, _ENTRIES_PER_TRIANGLE = 8, 30  # at the most
# A spline's mesh has so many columns and rows among the points, and so many more on each side of them.
_SPLINE_DIVISIONS = ((192, 32), (96, 24))


class Mesh(NamedTuple):
    """In the axes of the profile that is not mirrored. Cell n holds the triangles members[starts[n]:starts[n + 1]]."""

    raster: Any  # RASTER
    triangles: Records
    starts: NDArray[np.int32]
    members: NDArray[np.int32]


NO_MESH = Mesh(np.zeros(1, RASTER)[0], np.empty(0, TRIANGLE), np.empty(0, np.int32), np.empty(0, np.int32))


def mesh_of(profile: Profile) -> Mesh:
    """Compile the section's grid, or raise `ProblemError`."""
    section = profile.section
    if section.pore_pressure_grid is None:
        return NO_MESH
    (left, left_level), (right, right_level) = sorted((section.ground[0], section.ground[-1]))
    box = (left - profile.origin, section.base), (right - profile.origin, profile.levels[1])
    return _compiled(section.pore_pressure_grid, profile.origin, box, profile.slack, right_level >= left_level)


@lru_cache(maxsize=4)
def _compiled(grid: PorePressureGrid, origin: float, box: Box, slack: float, rises: bool) -> Mesh:
    points = np.array(grid.points) - (origin, 0.0, 0.0)
    if grid.triangles:
        corners = _checked_corners(np.array(grid.triangles), len(points))
    else:
        points = _distinct(points, grid)
        points, corners = _spline_mesh(points, box) if grid.interpolation == "spline" else _delaunay(points, rises)
    triangles, has_area = _triangles(points[corners])
    if not has_area.any():
        raise ProblemError(
            f"{FIELD}.triangles",
            "none of the triangles has an area. Give each one three corners that are not on one line.",
        )
    return _rastered(triangles[has_area], points[corners[has_area], :2], slack)


def _checked_corners(corners: Indices, count: int) -> Indices:
    if corners.max() >= count:
        index = int(corners.max(axis=1).argmax())
        raise ProblemError(
            f"{FIELD}.triangles[{index}]",
            f"{corners[index].tolist()} names a point that is not there. Count the points from 0 to {count - 1}.",
        )
    return corners


def _distinct(points: Floats, grid: PorePressureGrid) -> Floats:
    """Drop the points that are given twice, and refuse those that cannot span a field."""
    _, firsts, same = np.unique(points[:, 0] + 1j * points[:, 1], return_index=True, return_inverse=True)
    if (clashes := np.flatnonzero(points[:, 2] != points[firsts[same], 2])).size:
        index, first = clashes[0], firsts[same[clashes[0]]]
        raise ProblemError(
            f"{FIELD}.points[{index}]",
            f"{list(grid.points[index])} is at the same place as points[{first}], but has another pressure. Keep one "
            "of the two.",
        )
    widths = np.linalg.svd(points[:, :2] - points[:, :2].mean(axis=0), compute_uv=False)
    if widths[1] <= math.sqrt(_FLAT) * widths[0]:
        raise ProblemError(f"{FIELD}.points", "they all lie on one line. Add points off it.")
    return points[firsts]


def _delaunay(points: Floats, rises: bool) -> tuple[Floats, Indices]:
    """The shear goes with the slope, so that a mirrored section gets the mirrored triangles."""
    from scipy.spatial import Delaunay  # slow to import

    x, y = (points[:, :2] - points[:, :2].mean(axis=0)).T
    return points, Delaunay(np.column_stack([x + (_SHEAR if rises else -_SHEAR) * y, y])).simplices


def _spline_mesh(points: Floats, box: Box) -> tuple[Floats, Indices]:
    """Tabulate the thin-plate spline over the whole section."""
    from scipy.interpolate import RBFInterpolator  # slow to import

    lines = []
    for axis, (among, beside) in enumerate(_SPLINE_DIVISIONS):
        low, high = box[0][axis], box[1][axis]
        first, last = np.clip((points[:, axis].min(), points[:, axis].max()), low, high)
        spread = np.linspace(0, 1, beside + 1) ** 2
        parts = first + (low - first) * spread, np.linspace(first, last, among + 1), last + (high - last) * spread
        lines.append(np.unique(np.concatenate(parts)))
    nodes = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).reshape(-1, 2)
    centre, size = points[:, :2].mean(axis=0), np.ptp(points[:, :2], axis=0).max()
    spline = RBFInterpolator((points[:, :2] - centre) / size, points[:, 2], kernel="thin_plate_spline", degree=1)

    # The diagonals alternate, so that the mesh leans neither way.
    numbers = np.arange(len(nodes)).reshape(len(lines[0]), len(lines[1]))
    quads = np.stack([numbers[:-1, :-1], numbers[1:, :-1], numbers[1:, 1:], numbers[:-1, 1:]], axis=-1)
    is_odd = np.indices(quads.shape[:2]).sum(axis=0) % 2 == 1
    quads[is_odd] = np.roll(quads[is_odd], 1, axis=-1)
    corners = quads[..., [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    return np.column_stack([nodes, spline((nodes - centre) / size)]), corners


def _triangles(corners: Floats) -> tuple[Records, NDArray[np.bool_]]:
    """From the x, y and u of each one's three corners. Also returns which of them have an area."""
    x, y, u = corners.transpose(2, 1, 0)
    twice_area = (x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0])
    sides = np.hypot(x[[1, 2, 0]] - x[[2, 0, 1]], y[[1, 2, 0]] - y[[2, 0, 1]])
    with np.errstate(all="ignore"):
        rates = np.array([y[2] - y[0], x[0] - x[2], y[0] - y[1], x[1] - x[0]]) / twice_area
        columns = np.column_stack([x[0], y[0], *rates, *u, *(np.abs(twice_area) / sides)])
    return columns.view(TRIANGLE).ravel(), np.abs(twice_area) > _FLAT * sides.max(axis=0) ** 2


def _rastered(triangles: Records, corners: Floats, slack: float) -> Mesh:
    """List each triangle in every cell that its bounding box touches, the nearest to the cell's middle first."""
    lows, highs = corners.min(axis=1) - slack, corners.max(axis=1) + slack
    start, cell = lows.min(axis=0), _CELL * np.median(highs - lows - 2 * slack, axis=0)
    while True:
        firsts, lasts = np.floor((lows - start) / cell), np.floor((highs - start) / cell)
        shape, spans = lasts.max(axis=0) + 1, lasts - firsts + 1
        has_room = shape.prod() <= _CELLS_PER_TRIANGLE * len(triangles)
        if has_room and spans.prod(axis=1).sum() <= _ENTRIES_PER_TRIANGLE * len(triangles):
            break
        cell = 1.3 * cell
    (columns, rows), firsts, spans = shape.astype(int), firsts.astype(int), spans.astype(int)
    counts = spans.prod(axis=1)
    members = np.repeat(np.arange(len(triangles)), counts)
    steps = np.divmod(np.arange(len(members)) - np.repeat(counts.cumsum() - counts, counts), spans[members, 1])
    places = firsts[members] + np.column_stack(steps)
    cells = places[:, 0] * rows + places[:, 1]
    distances = (((corners.mean(axis=1) - start) / cell)[members] - places - 0.5) ** 2 @ np.ones(2)
    order = np.argsort(cells + distances / (1 + distances))
    starts = np.searchsorted(cells[order], np.arange(columns * rows + 1))
    raster = np.array([(*start, *(1 / cell), slack, columns, rows)], RASTER)[0]
    return Mesh(raster, triangles, starts.astype(np.int32), members[order].astype(np.int32))


def is_extrapolated(grid: PorePressureGrid, places: Floats, slack: float) -> NDArray[np.bool_]:
    """Whether each (x, y), in the problem's own axes, is over `slack` m outside the convex hull of the points."""
    from scipy.spatial import ConvexHull  # slow to import

    points = np.array(grid.points)[:, :2]
    sides = ConvexHull(points - points[0]).equations
    return ((places - points[0]) @ sides[:, :2].T + sides[:, 2]).max(axis=1) > slack


@kernel
def pressure_at(mesh: Mesh, x: float, y: float) -> float:
    """The pore pressure in kPa, negative for suction; NaN off the mesh."""
    raster = mesh.raster
    column, row = (x - raster.x) * raster.per_x, (y - raster.y) * raster.per_y
    if not (0.0 <= column < raster.columns and 0.0 <= row < raster.rows):
        return math.nan
    cell = int(column) * raster.rows + int(row)
    pressure, nearest = math.nan, -raster.slack
    for index in range(mesh.starts[cell], mesh.starts[cell + 1]):
        triangle = mesh.triangles[mesh.members[index]]
        w1 = triangle.dx1 * (x - triangle.x) + triangle.dy1 * (y - triangle.y)
        w2 = triangle.dx2 * (x - triangle.x) + triangle.dy2 * (y - triangle.y)
        w0 = 1.0 - w1 - w2
        inside = min(w0 * triangle.height0, w1 * triangle.height1, w2 * triangle.height2)
        if inside >= 0.0:
            return w0 * triangle.u0 + w1 * triangle.u1 + w2 * triangle.u2
        if inside > nearest:
            w0, w1, w2, nearest = max(w0, 0.0), max(w1, 0.0), max(w2, 0.0), inside
            pressure = (w0 * triangle.u0 + w1 * triangle.u1 + w2 * triangle.u2) / (w0 + w1 + w2)
    return pressure


def pressures_at(mesh: Mesh, x: Floats, y: Floats) -> Floats:
    """`pressure_at` for many points at once, with no kernel to compile, and with no slack at the mesh's edge."""
    raster, pressures = mesh.raster, np.full(len(x), np.nan)
    column, row = np.floor((x - raster["x"]) * raster["per_x"]), np.floor((y - raster["y"]) * raster["per_y"])
    sought = np.flatnonzero((column >= 0) & (column < raster["columns"]) & (row >= 0) & (row < raster["rows"]))
    cells = (column[sought] * raster["rows"] + row[sought]).astype(int)
    entries, ends = mesh.starts[cells], mesh.starts[cells + 1]
    goes_on = entries < ends
    # Each round tries the next triangle of the cell, for the points that have none yet.
    while goes_on.any():
        sought, entries, ends = sought[goes_on], entries[goes_on], ends[goes_on]
        triangle = mesh.triangles[mesh.members[entries]]
        run, rise = x[sought] - triangle["x"], y[sought] - triangle["y"]
        w1, w2 = triangle["dx1"] * run + triangle["dy1"] * rise, triangle["dx2"] * run + triangle["dy2"] * rise
        w0 = 1 - w1 - w2
        inside = np.min([w0, w1, w2], axis=0) >= _ON_EDGE
        pressures[sought[inside]] = (w0 * triangle["u0"] + w1 * triangle["u1"] + w2 * triangle["u2"])[inside]
        entries = entries + 1
        goes_on = ~inside & (entries < ends)
    return pressures
