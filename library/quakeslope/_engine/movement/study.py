"""What the calls about displacement share: the mass, its `Movement`, and the samples' yield coefficients."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from quakeslope._engine.movement.by_blocks import ByBlocks
from quakeslope._engine.movement.by_regression import ByRegression
from quakeslope._engine.movement.hazard import Hazard
from quakeslope._engine.movement.interface import Movement, OfYield
from quakeslope._engine.movement.mass import Mass, mass_of, sliding_table
from quakeslope._engine.yields import Yields, YieldStudy
from quakeslope._parts import Interval, YieldVerification
from quakeslope._problem.model import Problem, has_fields
from quakeslope._problem.variants import pseudo_static
from quakeslope_reliability.intervals import mean_interval
from quakeslope_reliability.workers import Workers
from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.errors import ProblemError
from quakeslope_solvers.solution import Solution
from quakeslope_solvers.yielding import HIGHEST, find_yield

_NODES = np.geomspace(5e-6, HIGHEST, 480)  # the yield coefficients at which a rate is integrated


class Mean(NamedTuple):
    value: float
    interval: Interval
    standard_error: float


def movement_of(problem: Problem, mass: Mass, workers: Workers, nodes: Floats = _NODES) -> ByBlocks | ByRegression:
    table = sliding_table(problem)
    hazard = Hazard(table.hazard_curve) if table.hazard_curve else None
    if not table._is_block:
        return ByRegression(table, mass.period, hazard, nodes)
    return ByBlocks(table, mass.column, mass.measure, hazard, nodes, mass.yield_coefficient, workers)


@lru_cache(maxsize=32)
def _yield_of(slope: Problem) -> tuple[float, Solution]:
    return find_yield(slope)


class MovementStudy:
    """One call's work. `sample` must come before any mean."""

    def __init__(self, problem: Problem, seed: int, workers: Workers, model_version: int | None = None) -> None:
        self.problem, self.table, self.slope = problem, sliding_table(problem), pseudo_static(problem)
        if model_version is not None and (has_fields(problem) or not self.slope.random_variables):
            reason = "with random fields" if has_fields(problem) else "with no random variable of the slope"
            raise ProblemError(
                "model_version", f"{model_version} has no effect, as a displacement {reason} uses no model. Remove it."
            )
        self._seed, self._error_share = seed, 0.0
        own, self.solution = _yield_of(self.slope)
        self.mass = mass_of(problem, own, self.solution.surface)
        self.soil = YieldStudy(self.slope, own, seed, workers, model_version) if self.slope.random_variables else None
        self.movement: Movement = movement_of(
            problem, self.mass, workers, _NODES if self.soil or not own else np.array([own])
        )

    def sample(self, samples: int, estimator: str, outcomes: Sequence[OfYield], counts_failures: bool) -> None:
        """`outcomes` are those whose means must be sure. A failure unshaken counts as 1 in each, or not at all."""
        self._outcomes, self.counts_failures = outcomes, counts_failures
        if self.soil:
            self.yields = self.soil.yields(samples, estimator, self._table_of_outcomes)
        else:
            self.yields = Yields.certain(self.mass.yield_coefficient)

    def _table_of_outcomes(self, yields: Floats) -> Floats:
        """Failure unshaken is the last."""
        table, stands = (
            np.full((len(self._outcomes) + 1, len(yields)), 1.0 if self.counts_failures else np.nan),
            yields > 0,
        )
        for row, outcome in zip(table, self._outcomes, strict=False):
            row[stands] = outcome(yields[stands])
        table[-1] = ~stands
        return table

    def static_failure(self) -> Mean:
        return self._mean(np.zeros_like, -1, 1.0, counts_failures=True)

    def mean(self, index: int, highest: float = 1.0) -> Mean:
        """Of one of the outcomes, which is never above `highest`."""
        return self._mean(self._outcomes[index], index, highest, self.counts_failures)

    def _mean(self, outcome: OfYield, index: int, highest: float, counts_failures: bool) -> Mean:
        """A sample with no solution adds nothing to the mean, and the interval's upper end takes it at its worst."""
        yields = self.yields
        values, failed = outcome(yields.values), yields.failed if counts_failures else 0.0
        count = yields.samples if counts_failures else yields.standing
        mean = float(np.clip((values @ yields.weights + failed) / count, 0, highest))
        if not self.soil or not highest:
            return Mean(mean, Interval(mean, mean), 0.0)
        squares = max(float((values - mean) ** 2 @ yields.weights) + (1 - mean) ** 2 * failed, 0.0)
        if correction := yields.correction_variance(index):
            self._error_share = max(self._error_share, math.sqrt(correction / (squares + correction)))
        variance = (squares + correction) / count**2
        low, high = mean_interval(mean, variance, count, highest)
        return Mean(mean, Interval(low, min(high + highest * yields.unsolved / count, highest)), math.sqrt(variance))

    def verification(self) -> YieldVerification | None:
        """Of the means that have been taken."""
        return self.soil.verification(self._error_share) if self.soil else None

    def fields(self) -> dict[str, Any]:
        """What every result says of the work behind it."""
        is_screened = self.soil is not None and self.soil.screen_used is not None
        return {
            "samples": self.yields.samples,
            "exact_solves": self.soil.exact.solves if self.soil else 1,
            "estimator": "surrogate" if is_screened else "exact",
            "method": self.problem.method,
            "seed": self._seed,
        }
