"""Find where a mechanism of the solver beats the surfaces that are known, without a search.

A solver gives a rough Fs in each of its mechanisms far more cheaply than it searches, however rarely they govern.
"""

import numpy as np

from quakeslope_solvers.surfaces import Surfaces
from quakeslope_training.runtime import Floats
from quakeslope_training.site.collection import Collection
from quakeslope_training.site.definition import Site
from quakeslope_training.site.points import Indices, Limits, wide_points

_NEAR, _NEAR_PER_MECHANISM = 1200, 4  # probes about the limits
_WIDE = 500  # probes all about
_DEPTH = 2.5  # in scores; half the near probes lie up to this far beyond their plane, as Fs may level off
_AT_ONCE = 256  # bounds the memory, as a surveyed section has many thousand mechanisms
_NEAR_LIMIT = 0.15  # a probe tells nothing of a mechanism above this band, nor where a known surface is under it
_POLISH_GAIN = 1.12  # a rough Fs may fall by this factor in a polish
_LEAD = 0.01  # the share of Fs by which a mechanism must be under the known surfaces to beat them
_DOUBTED, _MOST_BEATING = 40, 300  # searches in a round for mechanisms that may beat the known surfaces, or that do
_MOST_FAR = 15  # searches in a round far from the limit
_ALLOWANCE = 0.06  # of a probe's distance from the threshold, by which the known surfaces may be too high there


class Probes:
    """Rows about the limit of each mechanism, however rare, with the rough Fs of every mechanism at each."""

    def __init__(self, site: Site, solver: Surfaces, limits: Limits, random: np.random.Generator) -> None:
        count = max(_NEAR, _NEAR_PER_MECHANISM * len(limits.columns))
        points, which = wide_points(random, count + _WIDE, len(site.inputs)), np.arange(count) % len(limits.columns)
        depths = random.uniform(-_DEPTH, _DEPTH, count).clip(0)
        points[:count] = limits.along(limits.onto(points[:count], which), which, depths)
        self.rows, self._threshold = site.values(points), site.threshold
        self._rough = np.empty((len(points), len(limits.columns)), np.float32)
        self._least = np.empty(len(points))  # of all mechanisms, also those that never reach the threshold
        for start in range(0, len(points), _AT_ONCE):
            part = slice(start, start + _AT_ONCE)
            rough = solver.mechanisms(self.rows[part])
            self._rough[part], self._least[part] = rough[:, limits.columns], rough.min(axis=1)
        self._unsearched = np.ones(len(points), bool)

    def to_search(self, collection: Collection) -> Floats:
        """The rows at which a search is most likely to find a surface that the collection lacks. None comes twice."""
        known = np.maximum(collection.predict(self.rows), np.finfo(np.float32).eps)
        # Before its polish, a search is usually this far above the surfaces that it has polished elsewhere.
        usual = float(np.clip(np.median(self._least / known), 1.0, _POLISH_GAIN))
        picked = np.union1d(self._near_limit(known, usual), self._far_from_limit(known, usual))
        self._unsearched[picked] = False
        return self.rows[picked]

    def _near_limit(self, known: Floats, usual: float) -> Indices:
        """For each mechanism that could beat the known surfaces, the probe at which it comes nearest to that."""
        matter = np.flatnonzero(self._unsearched & (known > (1 - _NEAR_LIMIT) * self._threshold))
        if not len(matter):
            return matter
        rough = self._rough[matter] / usual
        ratios = np.where(rough < (1 + _NEAR_LIMIT) * self._threshold, rough / known[matter, None], np.inf)
        least = ratios.min(axis=0)
        order = np.argsort(least, kind="stable")[: np.count_nonzero(least < _POLISH_GAIN)]
        rows = matter[ratios.argmin(axis=0)[order]]
        beating = len(set(rows[least[order] < 1 - _LEAD].tolist()))
        return np.array(list(dict.fromkeys(rows.tolist()))[: min(beating, _MOST_BEATING) + _DOUBTED], np.intp)

    def _far_from_limit(self, known: Floats, usual: float) -> Indices:
        """A mechanism that governs only there changes no count, but it would shift a histogram and fail an audit."""
        least = self._least / usual
        distances = np.minimum(np.abs(least - self._threshold), np.abs(known - self._threshold))
        excess = known - least - _ALLOWANCE * distances - _LEAD * self._threshold
        beaten = np.flatnonzero(self._unsearched & (excess > 0))
        beaten = beaten[np.argsort(-excess[beaten], kind="stable")]
        return beaten[:: 1 + len(beaten) // _MOST_FAR]  # the worst ones alone may all be of one mechanism
