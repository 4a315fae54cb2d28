"""A solver's surfaces on the workers: for training a site model, and for the bounds that it gives in a query."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from quakeslope_reliability.block import Bounded
from quakeslope_reliability.marginals import Floats
from quakeslope_reliability.workers import Exact
from quakeslope_solvers.solver import Solver
from quakeslope_solvers.surfaces import Picks, Surface, Surfaces
from quakeslope_training.runtime import Model

_TRIED, _TRIED_IF_SLOW = 2, 4  # surfaces for a sample's bound, those predicted weakest
_SOLVES_PER_SEARCH = 100  # on one surface, for about the same cost
_MIN_SOLVES, _MAX_SOLVES = 512, 8192  # on one surface, in a task for a thread: each task first unpacks its surfaces
_MECHANISM_ROWS = 32  # in a task


class SpreadSurfaces:
    """`Surfaces`, whose searches are spread and counted as those of `exact` are. All else runs on this machine."""

    def __init__(self, solver: Solver, exact: Exact) -> None:
        assert solver.surfaces is not None
        self._solver, self._surfaces, self._exact, self._workers = solver, solver.surfaces, exact, exact.workers
        self.mechanism_count = solver.surfaces.mechanism_count
        self._solves = int(np.clip(self._workers.chunk(solver.cost / _SOLVES_PER_SEARCH), _MIN_SOLVES, _MAX_SOLVES))

    def critical(self, values: Floats) -> list[tuple[float, Surface]]:
        parts = self._exact.in_chunks(partial(_critical, self._solver), values, "training")
        return [found for part in parts for found in part]

    def quick(self, surfaces: Sequence[Surface], values: Floats, picks: Picks) -> Floats:
        size = 1 + self._solves // picks.shape[1]
        return self._by_rows(lambda rows: self._surfaces.quick(surfaces, values[rows], picks[rows]), len(values), size)

    def least(self, surfaces: Sequence[Surface], values: Floats, picks: Picks) -> Floats:
        def least(rows: slice) -> Floats:
            return self._surfaces.least(surfaces, values[rows], picks[rows])

        return self._by_rows(least, len(values), 1 + self._solves // (picks.shape[1] + 1), "bounding")

    def mechanisms(self, values: Floats) -> Floats:
        return self._by_rows(lambda rows: self._surfaces.mechanisms(values[rows]), len(values), _MECHANISM_ROWS)

    def _by_rows(self, work: Callable[[slice], Floats], count: int, size: int, stage: str = "training") -> Floats:
        parts = []
        for part in self._workers.map(work, (slice(start, start + size) for start in range(0, count, size))):
            parts.append(part)
            self._workers.report(stage, min(len(parts) * size, count), count)
        return np.concatenate(parts)


def bounded(model: Model, surfaces: Surfaces, is_slow: bool) -> Bounded:
    """Fs on a surface that the search admits is an upper bound on what the search should find."""
    tried = _TRIED_IF_SLOW if is_slow else _TRIED
    return Bounded(
        model.screening,
        bound=lambda rows: surfaces.least(model.surfaces, rows, model.weakest(rows, tried)),
        kind=lambda rows: model.weakest(rows, 1)[:, 0],
        is_slow=is_slow,
    )


def _critical(solver: Solver, values: Floats) -> list[tuple[float, Surface]]:
    assert solver.surfaces is not None
    return solver.surfaces.critical(values)
