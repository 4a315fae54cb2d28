"""A strength that varies from place to place, as a value in each cell of a grid."""

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from quakeslope_solvers.arrays import Floats, Singles
from quakeslope_solvers.parameters import Parameter
from quakeslope_solvers.strength.mohr_coulomb import tan_degrees


class Quantity(IntEnum):
    """What a cell holds."""

    COHESION = 0  # kPa
    TAN_PHI = 1
    RATIO = 2  # su over σv′


QUANTITIES = {
    "materials.cohesion": Quantity.COHESION,
    "materials.friction_angle": Quantity.TAN_PHI,
    "materials.shansep.ratio": Quantity.RATIO,
}


class Grid(NamedTuple):
    """Equal cells along two axes: u, turned `dip` degrees anticlockwise from +x, and v, at a right angle to it.

    (x, y) is the corner at which both are 0, and `steps` are a cell's sides, in m. Cell (i, j) is number
    i × counts[1] + j.
    """

    x: float
    y: float
    dip: float
    steps: tuple[float, float]
    counts: tuple[int, int]

    @property
    def size(self) -> int:
        return self.counts[0] * self.counts[1]

    def along_axes(self, points: Floats) -> Floats:
        """The u and v, in m, of points that are rows of x and y."""
        return (points - (self.x, self.y)) @ axes_at(self.dip).T

    def midpoints(self, axis: int) -> Floats:
        """The u (axis 0) or the v (axis 1) of the cells' midpoints, m."""
        return (np.arange(self.counts[axis]) + 0.5) * self.steps[axis]

    def centres(self) -> Floats:
        """The x and y of each cell's midpoint, with the shape (*counts, 2)."""
        return self._points(self.midpoints(0), self.midpoints(1))

    def corners(self) -> Floats:
        """Likewise of the corners, of which there is one more along each axis."""
        return self._points(
            np.arange(self.counts[0] + 1) * self.steps[0], np.arange(self.counts[1] + 1) * self.steps[1]
        )

    def _points(self, u: ArrayLike, v: ArrayLike) -> Floats:
        return np.stack(np.meshgrid(u, v, indexing="ij"), axis=-1) @ axes_at(self.dip) + (self.x, self.y)


class Field(NamedTuple):
    parameter: Parameter
    grid: Grid

    @property
    def quantity(self) -> Quantity:
        return QUANTITIES[self.parameter.path]

    def to_cells(self, values: Floats) -> Floats:
        """Turn values of the parameter into those that cells hold."""
        return tan_degrees(values) if self.quantity is Quantity.TAN_PHI else values

    def from_cells(self, cells: Floats) -> Floats:
        return np.degrees(np.arctan(cells)) if self.quantity is Quantity.TAN_PHI else cells


class Fields(Protocol):
    """The map from a solver's rows to its cells. Only this reads the columns of the parameters that are fields."""

    @property
    def fields(self) -> Sequence[Field]: ...

    @property
    def cost(self) -> float:
        """Rough seconds for each row."""

    def cells(self, values: Floats) -> Singles:
        """The cells of each field in turn. Row r has those at [r // LANES, :, r % LANES]."""

    def examples(self, count: int) -> Floats:
        """Rows like those that will be solved, always the same. They show a search where to look most closely."""


def axes_at(dip: float) -> Floats:
    """The unit vectors along u and v, as rows."""
    cos, sin = math.cos(math.radians(dip)), math.sin(math.radians(dip))
    return np.array([[cos, sin], [-sin, cos]])


def first_cells(fields: Sequence[Field]) -> list[int]:
    """The number of each field's first cell, and then the number of all the cells."""
    return np.cumsum([0, *(field.grid.size for field in fields)]).tolist()
