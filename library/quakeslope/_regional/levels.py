"""The exact factor of safety of one unit at any level, from one compiled solver."""

import math
from collections.abc import Callable

import numpy as np

from quakeslope._engine.solving import solver_for
from quakeslope._problem.model import Problem
from quakeslope._problem.variants import with_earthquake, without_variables
from quakeslope_solvers.cautions import Caution
from quakeslope_solvers.errors import NoSolutionError
from quakeslope_solvers.parameters import KH, parameters_of
from quakeslope_solvers.samples import Floats


class ShakenSlope:
    """Rows hold the problem's random variables. `kh` and `retained`, the share of strength left, go beside them.

    Where Fs divides the soil's strength and nothing else, weakening every soil multiplies Fs by the share left. That
    fails with supports, and for the explicit transfer method: their soils are given it as a `strength_factor`.

    With `both_ways`, Fs is the lower of those with kv as the problem has it and with kv reversed.
    """

    def __init__(self, problem: Problem, weakened: bool, both_ways: bool = False) -> None:
        self.random = tuple(variable.parameter for variable in problem.random_variables)
        is_proportional = problem.method != "transfer_explicit" and not (problem.section and problem.section.supports)
        self._factors = _strength_factors(problem) if weakened and not is_proportional else {}
        self._fixed = {name: value for name, value in self._factors.items() if name not in self.random}
        self._names = (*self.random, *self._fixed, KH)
        self.solver = solver_for(problem, self._names)
        self._problem, self._weakened, self.cost = problem, weakened, self.solver.cost
        self.kv_ratio = problem.earthquake.kv_ratio or 0.0
        self._reversed = self.with_kv(-self.kv_ratio) if both_ways else None
        self.cost += self._reversed.cost if self._reversed else 0.0

    def with_kv(self, ratio: float, change: Callable[[Problem], Problem] | None = None) -> "ShakenSlope":
        """The same slope with another kv over kh, and with any other `change` to its problem."""
        problem = with_earthquake(self._problem, kv_ratio=ratio)
        return ShakenSlope(change(problem) if change else problem, self._weakened)

    def factors(self, rows: Floats, kh: Floats | float, retained: Floats | float) -> Floats:
        fs = self._one_way(rows, kh, retained)
        return np.minimum(fs, self._reversed.factors(rows, kh, retained)) if self._reversed else fs

    def _one_way(self, rows: Floats, kh: Floats | float, retained: Floats | float) -> Floats:
        fs = self.solver.factors(self.values(rows, kh, retained))
        return fs if self._factors else retained * fs

    def own_factors(self, kh: list[float], retained: list[float]) -> list[float]:
        """Fs at each level, with the values in the problem."""
        return [fs for fs, _ in self.own_factors_and_ratios(kh, retained)]

    def own_factors_and_ratios(self, kh: list[float], retained: list[float]) -> list[tuple[float, float]]:
        """Likewise, each with the kv over kh that gives it."""
        slope, row = self._own()
        fs = slope._one_way(np.tile(row, (len(kh), 1)), np.array(kh), np.array(retained))
        found = [(one, self.kv_ratio) for one in fs.tolist()]
        if self._reversed is None:
            return found
        others = self._reversed.own_factors_and_ratios(kh, retained)
        return [
            other if math.isnan(other[0]) or other[0] < own[0] else own
            for own, other in zip(found, others, strict=True)
        ]

    def own_cautions(self, kh: float, retained: float) -> tuple[Caution, ...]:
        """What the solver has to say of the critical surface at one level."""
        if self._reversed and self.own_factors_and_ratios([kh], [retained])[0][1] != self.kv_ratio:
            return self._reversed.own_cautions(kh, retained)
        slope, row = self._own()
        try:
            return slope.solver.cautions(slope.values(row[None], kh, retained)[0])
        except NoSolutionError:
            return ()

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
