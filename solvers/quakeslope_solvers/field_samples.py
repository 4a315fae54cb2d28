"""Turn rows of values into samples that have the cells of their random fields."""

from collections.abc import Sequence

import numpy as np

from quakeslope_solvers.arrays import LANES, Floats, Singles
from quakeslope_solvers.cells import Fields, Quantity, first_cells
from quakeslope_solvers.model import SlopeModel
from quakeslope_solvers.parameters import Parameter
from quakeslope_solvers.samples import SampleMaker, Samples

_VALUES_AT_ONCE = 2**21  # of cells, so that they stay in the processor's cache


class FieldSampleMaker:
    """As `SampleMaker`, with the cells. A soil has the typical numbers, until a base takes those of its cells."""

    def __init__(self, model: SlopeModel, varied: Sequence[Parameter], fields: Fields) -> None:
        self.plain, self.fields, self.varied = SampleMaker(model, varied), fields, varied
        self.typical = np.array([[parameter.value for parameter in varied]], float)
        names = [parameter.name for parameter in varied]
        self.columns = [names.index(field.parameter.name) for field in fields.fields]
        self._firsts, self._has_wedges = first_cells(fields.fields), model.shape == "polyline" and not model.surface
        self._batch = LANES * max(_VALUES_AT_ONCE // (LANES * self._firsts[-1]), 1)

    def batches(self, count: int) -> list[slice]:
        return [slice(start, start + self._batch) for start in range(0, count, self._batch)]

    def __call__(self, values: Floats, cells: Singles | None = None) -> Samples:
        cells = self.fields.cells(values) if cells is None else cells
        values = values.copy()
        values[:, self.columns] = self.typical[0, self.columns]
        for number, field in enumerate(self.fields.fields):
            if self._has_wedges and field.quantity is Quantity.TAN_PHI:  # its mean limits how steep the ends may be
                means = cells[:, self._firsts[number] : self._firsts[number + 1]].mean(axis=1, dtype=float)
                values[:, self.columns[number]] = field.from_cells(means.ravel()[: len(values)])
        return self.plain(values)._replace(cells=cells)

    def uniform_examples(self, count: int) -> Floats:
        """Rows for uniform soils: the typical one, and then examples in which each field has its first cell's value."""
        rows = self.fields.examples(count)
        for batch in self.batches(count):
            cells = self.fields.cells(rows[batch])
            for field, column, first in zip(self.fields.fields, self.columns, self._firsts, strict=False):
                rows[batch, column] = field.from_cells(cells[:, first].ravel()[: len(rows[batch])].astype(float))
        return np.vstack([self.typical, rows])

    def uniform(self) -> Samples:
        """The typical sample, with one value in all the cells of each field."""
        pairs = zip(self.fields.fields, self.columns, strict=True)
        cells = np.concatenate([np.full(field.grid.size, field.to_cells(self.typical[0, at])) for field, at in pairs])
        return self(self.typical, np.repeat(cells.astype(np.float32)[None, :, None], LANES, axis=2))
