"""The exact factor of safety of one unit at any level, from one compiled solver."""

import numpy as np

from quakeslope._engine.solving import solver_for
from quakeslope._problem.model import Problem
from quakeslope._problem.variants import without_variables
from quakeslope_solvers.errors import NoSolutionError
from quakeslope_solvers.parameters import KH, parameters_of
from quakeslope_solvers.samples import Floats
from quakeslope_solvers.solution import Solution


class ShakenSlope:
    """Rows hold the problem's random variables. `kh` and `retained`, the share of strength left, go beside them.

    Where Fs divides the soil's strength and nothing else, weakening every soil multiplies Fs by the share left. That
    fails with supports, and for the explicit transfer method: their soils are given it as a `strength_factor`.
    """

    def __init__(self, problem: Problem, weakened: bool) -> None:
        self.random = tuple(variable.parameter for variable in problem.random_variables)
        is_proportional = problem.method != "transfer_explicit" and not (problem.section and problem.section.supports)
        self._factors = _strength_factors(problem) if weakened and not is_proportional else {}
        self._fixed = {name: value for name, value in self._factors.items() if name not in self.random}
        self._names = (*self.random, *self._fixed, KH)
        self.solver = solver_for(problem, self._names)
        self._problem, self._weakened, self.cost = problem, weakened, self.solver.cost

    def factors(self, rows: Floats, kh: Floats | float, retained: Floats | float) -> Floats:
        fs = self.solver.factors(self.values(rows, kh, retained))
        return fs if self._factors else retained * fs

    def own_factors(self, kh: list[float], retained: list[float]) -> list[float]:
        """Fs at each level, with the values in the problem."""
        slope, row = self._own()
        return slope.factors(np.tile(row, (len(kh), 1)), np.array(kh), np.array(retained)).tolist()

    def own_mechanism(self, kh: float, retained: float) -> Solution | None:
        """The critical surface at one level, and what the solver has to say of it. Its Fs is not that of the level."""
        slope, row = self._own()
        try:
            return slope.solver.solve(slope.values(row[None], kh, retained)[0])
        except NoSolutionError:
            return None

    def _own(self) -> tuple["ShakenSlope", Floats]:
        known = parameters_of(self._problem) if self.random else {}
        values = [known[name].value for name in self.random]
        if None not in values:
            return self, np.array(values, float)
        # Only the solver knows what stands for a random number that the problem itself leaves out.
        return ShakenSlope(without_variables(self._problem), self._weakened), np.empty(0)

    def values(self, rows: Floats, kh: Floats | float, retained: Floats | float) -> Floats:
        """The rows as `solver` takes them."""
        values = np.empty((len(rows), len(self._names)))
        values[:, : len(self.random)], values[:, len(self.random) : -1] = rows, list(self._fixed.values())
        values[:, -1] = kh
        for name in self._factors:
            values[:, self._names.index(name)] *= retained
        return values


def _strength_factors(problem: Problem) -> dict[str, float]:
    soils = (material for material in problem.materials if not material.impenetrable)
    return {f"{soil.name}.strength_factor": soil.strength_factor or 1.0 for soil in soils}
