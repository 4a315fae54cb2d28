"""A grid's pore pressures on a raster over the view, so that a mesh of any size gives a small figure."""

import numpy as np

from quakeslope._figures.geometry import Scene
from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.pore_pressure_grid import Mesh, mesh_of

_COLUMNS, _ROWS = 360, 160
_ON_EDGE = -1e-9  # the least weight of a corner at a point that is in its triangle


def pressures_in_view(scene: Scene) -> tuple[Floats, Floats, Floats]:
    """The x of the columns, the y of the rows, and u in kPa: NaN off the mesh, and outside the soil that uses it."""
    xs = np.linspace(scene.left, scene.right, _COLUMNS)
    ys = np.linspace(scene.bottom, scene.within(scene.ground)[:, 1].max(), _ROWS)
    used = np.zeros((_ROWS, _COLUMNS), bool)
    for piece in scene.pieces:
        if scene.problem.materials[piece.material]._takes_grid_pressure:
            for column in range(np.searchsorted(xs, piece.left), np.searchsorted(xs, piece.right, "right")):
                low, high = piece.levels(xs[column])
                used[:, column] |= (ys >= low) & (ys <= high)
    rows, columns = np.nonzero(used)
    pressures = np.full(used.shape, np.nan)
    pressures[used] = _pressures_at(mesh_of(scene.profile), xs[columns] - scene.profile.origin, ys[rows])
    return xs, ys, pressures


def _pressures_at(mesh: Mesh, x: Floats, y: Floats) -> Floats:
    """The solver's `pressure_at` for many points at once, with no kernel to compile."""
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
