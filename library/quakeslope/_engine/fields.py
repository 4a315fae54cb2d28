"""The map from a problem's samples to the cells of its random fields.

A row of samples has a column for each random variable. For a field it holds no value, but a random number whose bits
are the key to all that field's coefficients. So rows stay small, and any machine can draw the cells from one.
"""

import math
from functools import lru_cache
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from quakeslope._engine.field_kernels import (
    QUANTILE_TABLE,
    TABLE_SCORES,
    Transform,
    draw_all_modes,
    draw_some_modes,
    keys_of,
    make_cells,
)
from quakeslope._problem.fields import FieldGroup
from quakeslope._problem.variables import Uncertainty
from quakeslope_reliability.fields import GaussianFields
from quakeslope_solvers.arrays import LANES, Floats, Singles
from quakeslope_solvers.cells import Field, first_cells

Modes = NDArray[np.intp]  # numbers among the coefficients of all the fields, in turn

_CELL_SECONDS, _PRODUCT_SECONDS = 3e-9, 4e-11  # for a sample: to draw a cell, and for each term of a sum
_CACHE_LINE = 64  # bytes


@lru_cache(maxsize=4)  # for the levels of a curve; with readings, one may hold 200 MB
def gaussian_fields(group: FieldGroup) -> GaussianFields:
    midpoints = [group.grid.midpoints(axis) / scale for axis, scale in enumerate(group.scales)]
    return GaussianFields(group.correlation, midpoints, np.array(group.copula), group.readings())


def _transform(group: FieldGroup, fields: GaussianFields) -> Transform:
    tables = []
    for variable in group.variables:
        values = Field(variable.parameter, group.grid).to_cells(variable.marginal.value(TABLE_SCORES))
        tables.append(np.column_stack([values[:-1], np.diff(values)]))
    halves = [axis.modes[: (len(axis.modes) + 1) // 2] for axis in fields.axes]
    mean, shrinks, directions, mixing, along_u, along_v, table = (
        np.ascontiguousarray(array, np.float32)
        for array in (fields.mean, fields.shrinks, fields.directions, fields.mixing, *halves, tables)
    )
    return Transform(mean, shrinks, directions, mixing, along_u, along_v, group.grid.counts, table)


def _lanes(*shape: int) -> Singles:
    """An empty array of rows of lanes. Each starts a cache line, as reading across two takes twice as long."""
    spare = np.empty(math.prod(shape) * LANES + _CACHE_LINE, np.float32)
    start = -spare.ctypes.data % _CACHE_LINE // spare.itemsize
    return spare[start : start + math.prod(shape) * LANES].reshape(*shape, LANES)


class FieldMap:
    """A solver's `Fields`."""

    def __init__(self, random: Uncertainty) -> None:
        self._space, self._gaussians = random.space, [gaussian_fields(group) for group in random.fields]
        self._transforms = [_transform(*pair) for pair in zip(random.fields, self._gaussians, strict=True)]
        self.variables = [variable for variable, _ in random.field_variables]
        self.fields = [field for _, field in random.field_variables]
        self.first_cells = first_cells(self.fields)
        counts = [math.prod(one.shape[1:]) for one in self._gaussians for _ in one.mixing]
        self.first_modes = list(accumulate(counts, initial=0))
        terms = sum(
            len(one.mixing) * (one.along_u.size * one.counts[1] + one.along_v.size * one.along_u.shape[1])
            + 3 * one.directions.size
            for one in self._transforms
        )
        self.cost = _CELL_SECONDS * self.first_cells[-1] + _PRODUCT_SECONDS * terms

    @property
    def shares(self) -> Floats:
        """Of each mode, in the variance of its field."""
        return np.concatenate([one.shares for one in self._gaussians])

    def examples(self, count: int) -> Floats:
        return self._space.values(np.random.default_rng(0).standard_normal((count, self._space.dimension)))

    def cells(self, values: Floats) -> Singles:
        return self.cells_from(self.coefficients(values))

    def coefficients(self, values: Floats) -> Singles:
        """Of every mode, in lanes as the cells are."""
        groups = math.ceil(len(values) / LANES)
        coefficients, column = _lanes(groups, self.first_modes[-1]), np.zeros(groups * LANES)
        for variable, first, end in zip(self.variables, self.first_modes, self.first_modes[1:], strict=False):
            column[: len(values)] = values[:, variable.column]
            keys = keys_of(column.reshape(groups, LANES))
            draw_all_modes(keys, QUANTILE_TABLE, first, end - first, coefficients)
        return coefficients

    def fill_coefficients(self, values: Floats, modes: Modes, out: Singles) -> None:
        """Put those of some modes, which are in order, in the last columns of `out`, row by row."""
        ends = np.searchsorted(modes, self.first_modes)
        own = (modes - np.repeat(self.first_modes[:-1], np.diff(ends))).astype(np.uint32)
        keys = keys_of(values[:, [variable.column for variable in self.variables]])
        scratch = np.zeros((math.ceil(len(modes) / LANES), LANES), np.float32)
        draw_some_modes(keys, QUANTILE_TABLE, own, ends, (scratch, scratch.ravel()), out)

    def cells_from(self, coefficients: Singles) -> Singles:
        """It overwrites the coefficients."""
        cells, field = _lanes(len(coefficients), self.first_cells[-1]), 0
        for one in self._transforms:
            mixed, halfway = _lanes(one.along_v.shape[1]), _lanes(one.counts[1] * one.along_u.shape[1])
            make_cells(one, coefficients, self.first_modes[field], mixed, halfway, cells, self.first_cells[field])
            field += len(one.mixing)
        return cells
