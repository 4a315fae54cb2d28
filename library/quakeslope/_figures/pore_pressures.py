"""A grid's pore pressures on a raster over the view, so that a mesh of any size gives a small figure."""

import numpy as np

from quakeslope._figures.geometry import Scene
from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.pore_pressure_grid import mesh_of, pressures_at

_COLUMNS, _ROWS = 360, 160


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
    pressures[used] = pressures_at(mesh_of(scene.profile), xs[columns] - scene.profile.origin, ys[rows])
    return xs, ys, pressures
