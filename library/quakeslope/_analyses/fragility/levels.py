"""One solver, and one domain for a surrogate, over all the values of kh of a curve."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import cast

import numpy as np
from scipy.special import ndtr

from quakeslope._engine.study import random_part
from quakeslope._problem.model import Problem, RandomVariable
from quakeslope._problem.variables import Uncertainty, uncertainty_of
from quakeslope._problem.variants import with_earthquake
from quakeslope_reliability.block import Mask
from quakeslope_reliability.marginals import Marginal, Uniform
from quakeslope_solvers.cautions import Caution
from quakeslope_solvers.errors import ProblemError
from quakeslope_solvers.parameters import KH
from quakeslope_solvers.samples import Floats
from quakeslope_solvers.solver import FieldSolver, Solver


def problems_at(problem: Problem, asked: tuple[float, ...], levels: Floats) -> list[Problem]:
    """The problem with each kh, fixed."""
    if random_part(problem).names == (KH,):
        raise ProblemError(
            "random_variables",
            f"{KH} is the only random variable, and a fragility curve replaces it with fixed values. Add another "
            "variable, or use `yield_coefficient`.",
        )
    if (ratio := problem.earthquake.kv_ratio) and ratio * levels[-1] <= -1:
        raise ProblemError(
            f"kh[{asked.index(levels[-1])}]",
            f"{levels[-1]:g} lifts the soil off, with a `kv_ratio` of {ratio:g}. Keep kh under {-1 / ratio:.3g}.",
        )
    return [with_earthquake(problem, kh=level) for level in levels.tolist()]


@dataclass(frozen=True)
class _Spanning(Uniform):
    """Nearly uniform, but with some weight on each end itself, so that a model's domain holds both."""

    def value(self, score: Floats) -> Floats:
        return np.clip(self.min + (self.max - self.min) * (1.1 * ndtr(score) - 0.05), self.min, self.max)


def domain_over(problem: Problem, levels: Floats) -> tuple[Problem, Uncertainty]:
    """The problem with kh as its last variable, spread over the levels, for one surrogate to learn."""
    low, high = float(levels[0]), float(levels[-1])
    if high - low < 0.01:
        low, high = max(high - 0.01, 0.0), max(high, 0.01)
    variable = RandomVariable(parameter=KH, distribution="uniform", min=low, max=high)
    problem = problem.model_copy(update={"random_variables": (*problem.random_variables, variable)})
    random = uncertainty_of(problem)
    return problem, random._replace(space=random.space.replacing(len(random.names) - 1, Marginal(_Spanning(low, high))))


@dataclass(frozen=True)
class LevelSolver:
    """Solves rows that end in kh. Each level has the very solver of its own query, so the two agree to the last bit."""

    solvers: dict[float, Solver]
    between: Solver
    cost: float

    def factors(self, rows: Floats) -> Floats:
        return self._by_level(rows, lambda solver, values: solver.factors(values))

    def rough(self, rows: Floats) -> Floats:
        """Where there are random fields."""
        return self._by_level(rows, lambda solver, values: cast(FieldSolver, solver).rough(values))

    def _by_level(self, rows: Floats, solve: Callable[[Solver, Floats], Floats]) -> Floats:
        factors, elsewhere = np.empty(len(rows)), np.ones(len(rows), bool)
        for level, solver in self.solvers.items():
            if (here := rows[:, -1] == level).any():
                factors[here], elsewhere[here] = solve(solver, rows[here, :-1]), False
        if elsewhere.any():
            factors[elsewhere] = solve(self.between, rows[elsewhere])
        return factors

    def rootless(self, values: Floats) -> Mask:
        """Of rows at the levels, as are those of `cautions`."""
        rootless = np.zeros(len(values), bool)
        for level in np.unique(values[:, -1]).tolist():
            here = values[:, -1] == level
            rootless[here] = self.solvers[level].rootless(values[here, :-1])
        return rootless

    def cautions(self, row: Floats) -> tuple[Caution, ...]:
        return self.solvers[row[-1]].cautions(row[:-1])
