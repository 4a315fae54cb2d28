"""The searches of a section as `Surfaces`. A surface is the number of its side, followed by its shape."""

import math
from collections.abc import Sequence

import numpy as np

from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.halting import check_halt
from quakeslope_solvers.samples import SampleMaker, Samples
from quakeslope_solvers.slices.batches import none_yet
from quakeslope_solvers.slices.sides import Search
from quakeslope_solvers.surfaces import Picks, Surface


class SliceSurfaces:
    def __init__(self, searches: Sequence[Search], make: SampleMaker) -> None:
        self._searches, self._make = searches, make
        self.mechanism_count = sum(search.mechanism_count for search in searches)

    def critical(self, values: Floats) -> list[tuple[float, Surface]]:
        samples, least = self._make(values), none_yet(len(values))
        found: list[tuple[float, Surface]] = [(math.nan, ())] * len(values)
        for side, search in enumerate(self._searches):
            for row, shape in search.critical(values, samples, least).items():
                found[row] = float(least["fs"][row]), (side, *shape)
        return found

    def quick(self, surfaces: Sequence[Surface], values: Floats, picks: Picks) -> Floats:
        return self._solve(surfaces, self._make(values), picks, final=False)

    def least(self, surfaces: Sequence[Surface], values: Floats, picks: Picks) -> Floats:
        samples = self._make(values)
        if picks.shape[1] > 1:
            quick = self._solve(surfaces, samples, picks, final=False)
            weakest = np.where(quick[:, 0] < math.inf, quick.argmin(axis=1), 0)
            picks = np.take_along_axis(picks, weakest[:, None], axis=1)
        return self._solve(surfaces, samples, picks, final=True)[:, 0]

    def mechanisms(self, values: Floats) -> Floats:
        samples = self._make(values)
        return np.hstack([search.mechanisms(values, samples) for search in self._searches])

    def _solve(self, surfaces: Sequence[Surface], samples: Samples, picks: Picks, final: bool) -> Floats:
        fs = np.full(picks.shape, math.inf)
        used, places = np.unique(picks, return_inverse=True)
        for side, search in enumerate(self._searches):
            shapes = [surfaces[number][1:] if surfaces[number][:1] == (side,) else () for number in used.tolist()]
            search.on_known(shapes, places.reshape(picks.shape), samples, final, fs)
        check_halt()
        return fs
