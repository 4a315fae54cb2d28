"""A problem's random fields on the workers: for training its site model, and for that model's use in a query."""

from functools import partial

import numpy as np

from quakeslope._engine.fields import FieldMap, Modes
from quakeslope._problem.variables import Uncertainty
from quakeslope_reliability.block import Bounded
from quakeslope_reliability.workers import Exact, Function, Workers
from quakeslope_solvers.arrays import LANES, Floats, Singles
from quakeslope_solvers.solver import FieldSolver
from quakeslope_training.faults import UnusableModelError
from quakeslope_training.runtime import Model

_MODE = " mode "  # in the name of an input, between its field's and its number
_PREDICTED_AT_ONCE = 1024  # rows, so that their inputs stay in the processor's cache
# Even in the smoothest fields, a polish gains about so much once in 10,000 samples, and a query may search only 500.
_LEAST_MARGIN = 0.015
_CELLS_IN_A_TASK = 2**20


class SpreadModes:
    """The `Modes` of `quakeslope_training`."""

    def __init__(self, random: Uncertainty, solver: FieldSolver, workers: Workers) -> None:
        self._names, self._solver, self._workers, self._map = random.names, solver, workers, FieldMap(random)
        self.plain = [column for column in range(len(random.names)) if column not in random.space.keys]
        self.shares, self.surfaces = self._map.shares, solver.estimated

    def names(self, modes: Modes) -> list[str]:
        fields = np.searchsorted(self._map.first_modes, modes, "right") - 1
        own = (
            f"{self._map.fields[field].parameter.name}{_MODE}{mode - self._map.first_modes[field]}"
            for field, mode in zip(fields, modes, strict=True)
        )
        return [*(self._names[column] for column in self.plain), *own]

    def modes_of(self, model: Model) -> Modes:
        """The inverse of `names`."""
        firsts = {
            field.parameter.name: first for field, first in zip(self._map.fields, self._map.first_modes, strict=False)
        }
        parts = [name.rpartition(_MODE) for name in model.card.inputs[len(self.plain) :]]
        modes = np.unique([firsts.get(name, 0) + int(number) for name, _, number in parts if number.isdecimal()])
        if not len(modes) or modes[-1] >= len(self.shares) or self.names(modes) != model.card.inputs:
            raise UnusableModelError("its inputs differ from those of this problem")
        return modes

    def inputs(self, rows: Floats, modes: Modes) -> Singles:
        inputs = np.empty((len(rows), len(self.plain) + len(modes)), np.float32)
        inputs[:, : len(self.plain)] = rows[:, self.plain]
        self._map.fill_coefficients(rows, modes, inputs)
        return inputs

    def estimates(self, rows: Floats, modes: Modes, coefficients: Singles) -> Singles:
        size = LANES * max(_CELLS_IN_A_TASK // (LANES * self._map.first_cells[-1]), 1)
        estimates = np.empty((len(rows), len(self.surfaces)), np.float32)

        def fill(start: int) -> None:
            part = slice(start, start + size)
            every = self._map.coefficients(rows[part])
            for group, first in enumerate(range(0, len(rows[part]), LANES)):
                given = coefficients[part][first : first + LANES]
                every[group, modes, : len(given)] = given.T
            estimates[part] = self._solver.estimates(rows[part], self._map.cells_from(every))

        for done, _ in enumerate(self._workers.map(fill, range(0, len(rows), size))):
            self._workers.report("training", done * size, len(rows))
        return estimates

    def bounded(self, model: Model, rough: Function, is_slow: bool) -> Bounded:
        """A linear model is too rough to declare a failure. The first steps of the sample's own search prove one."""
        modes, plain = self.modes_of(model), len(self.plain)
        low, high = model.card.low[:plain], model.card.high[:plain]

        def predict(rows: Floats) -> Floats:
            parts = (rows[start : start + _PREDICTED_AT_ONCE] for start in range(0, len(rows), _PREDICTED_AT_ONCE))
            predicted = np.concatenate([model.unbounded(self.inputs(part, modes)) for part in parts])
            predicted[~((rows[:, self.plain] >= low) & (rows[:, self.plain] <= high)).all(axis=1)] = np.nan
            return predicted

        bounds = Exact(rough, self._solver.rough_cost, self._workers, self._solver.together)
        return Bounded(
            predict, partial(bounds, stage="bounding"), is_slow=is_slow, only_clears=True, least_margin=_LEAST_MARGIN
        )
