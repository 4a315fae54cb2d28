"""The `Movement` of a regression: its own scatter stands for the earthquakes that may come."""

from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from quakeslope._engine.movement.hazard import Hazard
from quakeslope._engine.movement.interface import OfYield, interpolated
from quakeslope._problem.sliding import Sliding
from quakeslope._shaking.regressions import Regression, Scatter, Shaking
from quakeslope_solvers.arrays import Floats


class ByRegression:
    """`nodes` are the yield coefficients at which a rate is integrated."""

    def __init__(self, table: Sliding, period: float | None, hazard: Hazard | None, nodes: Floats) -> None:
        self.regression: Regression = table._regression
        self._table, self._period, self._hazard, self._nodes = table, period, hazard, nodes

    def shaking(self, level: float | Floats | None = None) -> Shaking:
        """At another level, PGV and Arias intensity change as those of a scaled record do."""
        table = self._table
        level = getattr(table, table._level_key(self._period)) if level is None else level
        scale = level / table.pga if table.pga else 1.0
        pgv, arias = table.pgv and table.pgv * scale, table.arias_intensity and table.arias_intensity * scale**2
        return Shaking(table.magnitude, level, pgv, arias, level, self._period)

    def chance(self, limit: float, level: float | None = None) -> OfYield:
        shaking = self.shaking(level)
        return lambda yields: _chance(self.regression.scatter(yields, shaking), limit)

    def rate(self, limit: float) -> OfYield:
        """The sum over the levels of P(D > d | level, ky) × its annual rate."""
        scatter, rates = self._by_level
        return interpolated(self._nodes, _chance(scatter, limit) @ rates)

    def median(self, yields: Floats, level: float | None = None) -> Floats:
        return self.quantile(0.5, yields, level)

    def quantile(self, share: float, yields: Floats, level: float | None = None) -> Floats:
        """It is 0 where the chance of no displacement is `share` or more."""
        log_median, sigma, score = self.regression.scatter(yields, self.shaking(level))
        beyond = (1 - share) / np.maximum(ndtr(score), 1 - share)
        return np.exp(log_median - sigma * ndtri(beyond))

    @cached_property
    def _by_level(self) -> tuple[Scatter, Floats]:
        assert self._hazard is not None
        levels, rates = self._hazard.occurrences()
        return self.regression.scatter(self._nodes[:, None], self.shaking(levels)), rates


def _chance(scatter: Scatter, limit: float) -> Floats:
    return ndtr(scatter.score) * ndtr((scatter.log_median - np.log(limit)) / scatter.sigma)
