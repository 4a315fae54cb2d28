"""A hazard curve between its points, where it is straight in logarithms."""

import math
from itertools import pairwise

import numpy as np

from quakeslope._problem.sliding import HazardCurve
from quakeslope_solvers.arrays import Floats

_LEVEL_STEP = 0.02  # of the logarithm, at the most
_MOST_LEVELS = 400  # beside the curve's own


class Hazard:
    """`levels`, in g, are finer than the curve's own, and `rates` are theirs. Levels with no rate are dropped."""

    def __init__(self, curve: HazardCurve) -> None:
        rates = np.minimum.accumulate(curve.rates)
        self._log_levels, self._log_rates = np.log(curve.levels)[rates > 0], np.log(rates[rates > 0])
        step = max(_LEVEL_STEP, float(np.ptp(self._log_levels)) / _MOST_LEVELS)
        parts = [np.linspace(a, b, math.ceil((b - a) / step), endpoint=False) for a, b in pairwise(self._log_levels)]
        self.levels = np.exp(np.concatenate([*parts, self._log_levels[-1:]]))
        self.rates = self.rate_at(self.levels)

    def rate_at(self, levels: Floats) -> Floats:
        return np.exp(np.interp(np.log(levels), self._log_levels, self._log_rates))

    def level_at(self, rate: float) -> float:
        """The level that is passed at this annual rate; or the curve's nearer end."""
        return math.exp(np.interp(-math.log(rate), -self._log_rates, self._log_levels))

    def occurrences(self) -> tuple[Floats, Floats]:
        """The middle of each step with its annual rate. All that passes the last level is put at that level."""
        middles = np.sqrt(self.levels[:-1] * self.levels[1:])
        return np.append(middles, self.levels[-1]), -np.diff(self.rates, append=0.0)
