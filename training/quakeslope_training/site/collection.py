"""A growing set of slip surfaces, with a regressor for the Fs of each."""

import math

import numpy as np
from numpy.typing import NDArray

from quakeslope_solvers.solution import HELD
from quakeslope_solvers.surfaces import Surface, Surfaces
from quakeslope_training.runtime import Floats, lowest_columns
from quakeslope_training.terms import SurfaceRegressor

_TRIED = 3  # of the known surfaces, those predicted weakest, to see whether a row needs one of its own
_ALLOWANCE = 0.03  # of a row's distance from the threshold, by which its surfaces may be farther above its Fs
_USUAL_PULL = 0.02  # the weight of a row's distance from the threshold, beside that of a surface's from the weakest
_MOST_MISSING = 0.8  # the share of the rows that may not admit a surface
_POLE_ERROR = 0.5  # as a share of the threshold; a fit that is so far off in some row cannot follow the surface
_CAP = 3.0  # times a row's least value
_MENDED = 60  # rows that join the fit at a time
_MOST_TERMS, _TERMS_PER_INPUT = 40, 2  # that a fit may have, the second beside the first
_TERMS_PER_INPUT_THROUGHOUT = 5  # in place of those, where that is more


class Collection:
    """Every surface is solved on the same `rows`, so that one regressor fits them all.

    It is sharpest at the `threshold`. If it is to be sharp `throughout`, that is only a usual value.
    """

    def __init__(self, solver: Surfaces, rows: Floats, threshold: float, throughout: bool = False) -> None:
        self._solver, self.rows, self._threshold = solver, rows, threshold
        self._allowance = 0.0 if throughout else _ALLOWANCE
        self._terms = _MOST_TERMS + _TERMS_PER_INPUT * rows.shape[1]
        if throughout:
            self._terms = max(self._terms, _TERMS_PER_INPUT_THROUGHOUT * rows.shape[1])
        self.surfaces: list[Surface] = []
        self.table = np.empty((len(rows), 0))  # Fs of each row on each surface; infinite where it has none

    def fit(self, tolerance: float) -> None:
        """`tolerance` is the regressor's."""
        self.regressor = SurfaceRegressor(self._threshold, tolerance=tolerance, max_terms=self._terms, missing=HELD)
        self.regressor.fit(self.rows, np.minimum(self.table, HELD))

    def predict(self, rows: Floats) -> Floats:
        return self.regressor.predict(rows).min(axis=1)

    def search(self, rows: Floats, tolerance: float) -> tuple[Floats, float]:
        """Search at the rows, and keep enough of their surfaces to come within the share `tolerance` of each Fs.

        Returns their Fs, and the largest share of the threshold by which the earlier surfaces fell short.
        """
        found = self._solver.critical(rows)
        fs, surfaces = np.array([value for value, _ in found]), [surface for _, surface in found]
        known = np.full(len(rows), np.inf)
        if self.surfaces:
            picks = lowest_columns(self.regressor.predict(rows), _TRIED)
            known = self._solver.quick(self.surfaces, rows, picks).min(axis=1)
        # A search reports Fs with more slices, so the known surfaces are compared with a quick solve of its own.
        own = self._solver.quick(surfaces, rows, np.arange(len(rows))[:, None])[:, 0]
        enough = own + tolerance * self._threshold + self._allowance * np.abs(own - self._threshold)
        lacking = np.flatnonzero(known > enough)
        if new := [surfaces[row] for row in lacking]:
            # With no tolerance, few would serve another's row, and it would not pay to try them all.
            new = self._fewest(new, rows[lacking], enough[lacking]) if tolerance else new
            self.surfaces += new
            self.table = np.hstack([self.table, self._solve_all(new, self.rows)])
        return fs, float((known[lacking] - enough[lacking]).max(initial=0.0)) / self._threshold

    def mend(self, rows: Floats) -> None:
        """Let the next fit learn from those of the rows at which the last is most wrong."""
        by_surface = self.regressor.predict(rows)
        predicted = by_surface.min(axis=1)
        fs = self._solver.quick(self.surfaces, rows, lowest_columns(by_surface, 1))[:, 0].clip(max=HELD)
        distances = np.minimum(np.abs(fs - self._threshold), np.abs(predicted - self._threshold))
        worst = rows[np.argsort(self._allowance * distances - np.abs(predicted - fs), kind="stable")[:_MENDED]]
        self.rows = np.vstack([self.rows, worst])
        self.table = np.vstack([self.table, self._solve_all(self.surfaces, worst)])

    def unserved(self, rows: Floats) -> Floats:
        """Those of the rows that do not admit the surface which is predicted weakest in them."""
        weakest = lowest_columns(self.regressor.predict(rows), 1)
        return rows[np.isinf(self._solver.quick(self.surfaces, rows, weakest)[:, 0])]

    def drop_patchy(self) -> None:
        """A surface that few rows admit is fitted mostly to guesses, and would be predicted weakest where it is not."""
        missing = np.isinf(self.table).mean(axis=0)
        kept = np.flatnonzero(missing <= max(_MOST_MISSING, missing.min(initial=1.0)))
        self.surfaces, self.table = [self.surfaces[number] for number in kept], self.table[:, kept]

    def cap_poles(self) -> None:
        """A surface that hardly yields in some rows has a pole. A fit swings about that, to far under the weakest.

        So those that the last fit could not follow are cut off, at values too high to matter.
        """
        is_finite = np.isfinite(self.table)
        errors = np.abs(self.regressor.predict(self.rows) - self.table)
        has_pole = errors.max(axis=0, where=is_finite, initial=0.0) > _POLE_ERROR * self._threshold
        caps = _CAP * np.maximum(self.table.min(axis=1, keepdims=True), self._threshold)
        self.table = np.where(has_pole & is_finite, np.minimum(self.table, caps), self.table)

    def align(self) -> None:
        """Add to the last fit what each surface gains from its quick slices to those that a search reports."""
        usual = self.regressor.predict(self.rows)
        # Each is tried in the row where it comes nearest to being the weakest, and that is not a remote one.
        distances = usual - usual.min(axis=1, keepdims=True) + _USUAL_PULL * np.abs(usual - self._threshold)
        rows, own = np.where(np.isfinite(self.table), distances, np.inf).argmin(axis=0), np.arange(len(self.surfaces))
        with np.errstate(invalid="ignore"):
            gains = self._solver.least(self.surfaces, self.rows[rows], own[:, None]) - self.table[rows, own]
        self.regressor.coef_[:, 0] += np.where(np.isfinite(gains), gains, 0.0)

    def _fewest(self, surfaces: list[Surface], rows: Floats, enough: Floats) -> list[Surface]:
        """One row's surface often serves others too."""
        serves = self._solve_all(surfaces, rows) <= enough[:, None]
        np.fill_diagonal(serves, True)
        return [surfaces[number] for number in fewest_columns(serves)]

    def _solve_all(self, surfaces: list[Surface], rows: Floats) -> Floats:
        return self._solver.quick(surfaces, rows, np.tile(np.arange(len(surfaces)), (len(rows), 1)))


def fewest_columns(serves: NDArray[np.bool_], most: float = math.inf) -> list[int]:
    """Few columns that together serve every row: always the one that serves most of those left. It stops at `most`."""
    is_left, counts, columns = np.ones(len(serves), bool), serves.sum(axis=0, dtype=np.int32), list[int]()
    while counts.any() and len(columns) < most:
        columns.append(int(counts.argmax()))
        served = np.flatnonzero(is_left & serves[:, columns[-1]])
        is_left[served] = False
        counts -= serves[served].sum(axis=0, dtype=np.int32)
    return columns
