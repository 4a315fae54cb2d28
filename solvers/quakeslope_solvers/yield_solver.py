"""The yield coefficient of many samples, each with searches of its own, in the form of a solver's Fs.

Its value is 1 + 3 ky. Like Fs, that is under 1 where the slope fails unshaken, and is the least over slip surfaces. It
also varies about as much as Fs does. So the site models and the screen serve it as they serve Fs.
"""

from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.cautions import Caution
from quakeslope_solvers.errors import NoSolutionError
from quakeslope_solvers.methods import SEARCHES_PER_YIELD
from quakeslope_solvers.solution import Solution
from quakeslope_solvers.solver import FieldSolver, Solver
from quakeslope_solvers.surfaces import Picks, Surface, Surfaces
from quakeslope_solvers.yielding import HIGHEST, excess_of, linear_yields, yield_coefficients

SCALE = 3.0  # of the value, for each g of ky
_LAST_STEP = 5e-4  # g; the error after it is about 1e-5 g


def value_of(yields: Any) -> Any:
    return 1 + SCALE * yields


def yield_of(values: Any) -> Any:
    return (values - 1) / SCALE


def _at(values: Floats, kh: Floats | float) -> Floats:
    return np.column_stack([values, np.broadcast_to(kh, len(values))])


class YieldSolver:
    """A `Solver`. `shaken` takes the rows of `unshaken` with kh after them. `guess` is a usual ky, in g."""

    def __init__(self, unshaken: Solver, shaken: Solver, guess: float) -> None:
        self._unshaken, self._shaken, self.guess = unshaken, shaken, guess
        self.cost = SEARCHES_PER_YIELD * shaken.cost

    @property
    def surfaces(self) -> Surfaces | None:
        return self._shaken.surfaces and _YieldSurfaces(self, self._shaken.surfaces)

    def factors(self, values: Floats) -> Floats:
        return self._values(values, self._unshaken.factors, self._shaken.factors)

    def rough(self, values: Floats) -> Floats:
        """In random fields: as `factors`, with only the first steps of each search."""
        return self._values(values, cast(FieldSolver, self._unshaken).rough, cast(FieldSolver, self._shaken).rough)

    def work(self, values: Floats) -> float:
        return SEARCHES_PER_YIELD * self._shaken.work(_at(values, self.guess))

    def solve(self, row: Floats) -> Solution:
        """At the row's yield."""
        return self._shaken.solve(self._row_at_yield(row))

    def cautions(self, row: Floats) -> tuple[Caution, ...]:
        return self._shaken.cautions(self._row_at_yield(row))

    def rootless(self, values: Floats) -> NDArray[np.bool_]:
        return self._shaken.rootless(_at_yield(values, self.factors(values)))

    def _row_at_yield(self, row: Floats) -> Floats:
        found = self.factors(row[None])
        if np.isnan(found[0]):
            raise NoSolutionError("No kh gives a factor of safety of 1.")
        return _at_yield(row[None], found)[0]

    def _values(
        self, values: Floats, unshaken: Callable[[Floats], Floats], shaken: Callable[[Floats], Floats]
    ) -> Floats:
        def factors(rows: NDArray[np.intp], kh: Floats) -> Floats:
            # The very solver of a query with no shaking, so that both count the same failures.
            return shaken(_at(values[rows], kh)) if kh.any() else unshaken(values[rows])

        return value_of(yield_coefficients(factors, len(values), self.guess, _LAST_STEP))


def _at_yield(values: Floats, found: Floats) -> Floats:
    """The rows with their ky after them; with 0 where they have none."""
    return _at(values, np.fmax(yield_of(found), 0.0))


class _YieldSurfaces:
    """`Surfaces`, with that value on each in place of its Fs."""

    def __init__(self, solver: YieldSolver, shaken: Surfaces) -> None:
        self._solver, self._shaken, self.mechanism_count = solver, shaken, shaken.mechanism_count

    def critical(self, values: Floats) -> list[tuple[float, Surface]]:
        found = self._solver.factors(values)
        pairs = zip(found.tolist(), self._shaken.critical(_at_yield(values, found)), strict=True)
        return [(value, () if np.isnan(value) else surface) for value, (_, surface) in pairs]

    def quick(self, surfaces: Sequence[Surface], values: Floats, picks: Picks) -> Floats:
        owners, each = np.repeat(np.arange(len(values)), picks.shape[1]), picks.reshape(-1, 1)
        found = self._roots(
            lambda rows, kh: self._shaken.quick(surfaces, _at(values[owners[rows]], kh), each[rows])[:, 0], picks.size
        )
        return found.reshape(picks.shape)

    def least(self, surfaces: Sequence[Surface], values: Floats, picks: Picks) -> Floats:
        return self._roots(
            lambda rows, kh: self._shaken.least(surfaces, _at(values[rows], kh), picks[rows]), len(values)
        )

    def mechanisms(self, values: Floats) -> Floats:
        guess = self._solver.guess
        unshaken, shaken = (excess_of(self._shaken.mechanisms(_at(values, kh))) for kh in (0.0, guess))
        return _finite_only(linear_yields(unshaken, shaken, guess))

    def _roots(self, factors: Callable[[NDArray[np.intp], Floats], Floats], count: int) -> Floats:
        def or_none(rows: NDArray[np.intp], kh: Floats) -> Floats:
            return np.where(np.isinf(fs := factors(rows, kh)), np.nan, fs)

        return _finite_only(yield_coefficients(or_none, count, self._solver.guess, _LAST_STEP))


def _finite_only(yields: Floats) -> Floats:
    """A surface that never yields counts as one that is not admitted."""
    return np.where(yields < HIGHEST, value_of(yields), np.inf)
