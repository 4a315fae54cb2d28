"""What a block and a regression both tell."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from quakeslope_solvers.arrays import Floats

OfYield = Callable[[Floats], Floats]  # of yield coefficients in g, which are positive

_NOTHING = 1e-300


class Movement(Protocol):
    """A `limit` is in m. A `level` is the model's own measure of the shaking, in g; with None, it is as stated."""

    def chance(self, limit: float, level: float | None = None) -> OfYield:
        """That one earthquake moves the slope past the limit."""

    def rate(self, limit: float) -> OfYield:
        """How often a year that happens, by the hazard curve."""

    def median(self, yields: Floats, level: float | None = None) -> Floats:
        """Of the displacement in one earthquake, in m."""


def interpolated(nodes: Floats, rates: Floats) -> OfYield:
    """From rates at some yield coefficients. They are nearly straight in logarithms."""
    log_nodes, log_rates = np.log(nodes), np.log(np.maximum(rates, _NOTHING))

    def rate(yields: Floats) -> Floats:
        found = np.exp(np.interp(np.log(yields), log_nodes, log_rates))
        return np.where(found > 2 * _NOTHING, found, 0.0)

    return rate
