"""How much wider than usual the band must be at a sample.

A surrogate's errors are far from even. The largest, a hundred times the median, are at samples unlike the others
near the limit, where it had least to learn from. One band wide enough for those would mostly hold samples whose
errors are tiny, and would still be too narrow for the next one of them.
"""

import numpy as np

from quakeslope_reliability.marginals import Floats

MAX_REMOTENESS = 48.0  # the cap bounds how far from the threshold a screen must look for samples to solve
# Added to the diagonal of the correlation matrix. Samples near the limit lie almost in a plane, and without this a
# small step off that plane would make a sample remote.
_RIDGE = 0.1


class Remoteness:
    """A row's Mahalanobis distance from the `usual` rows, divided by their median distance and then cubed.

    The result is clipped to the range from 1 to MAX_REMOTENESS.
    """

    def __init__(self, usual: Floats) -> None:
        with np.errstate(all="ignore"):
            self._logged = _skew(np.log(usual)) < _skew(usual)
        usual = self._symmetrised(usual)
        self._centre = usual.mean(axis=0)
        spread = np.maximum(usual.std(axis=0), 1e-12 * np.abs(self._centre) + 1e-100)
        scores = (usual - self._centre) / spread
        correlation = np.einsum("ij,ik", scores, scores) / len(scores) + _RIDGE * np.eye(len(spread))
        self._whitening = np.linalg.inv(np.linalg.cholesky(correlation)) / spread
        self._median = max(float(np.median(self._squared_distances(usual))), 1e-12)

    def __call__(self, rows: Floats) -> Floats:
        with np.errstate(all="ignore"):  # a value that has no logarithm gets the greatest remoteness
            ratios = self._squared_distances(self._symmetrised(rows)) / self._median
            return np.maximum(np.fmin(ratios * np.sqrt(ratios), MAX_REMOTENESS), 1.0)

    def _symmetrised(self, rows: Floats) -> Floats:
        """Take logarithms where that makes the two tails more alike."""
        rows = np.array(rows, order="F")
        for column in np.flatnonzero(self._logged):
            np.log(rows[:, column], out=rows[:, column])
        return rows

    def _squared_distances(self, symmetrised: Floats) -> Floats:
        whitened = np.einsum("kj,ji->ki", self._whitening, (symmetrised - self._centre).T)
        return np.einsum("ki,ki->i", whitened, whitened)


def _skew(rows: Floats) -> Floats:
    centred = rows - rows.mean(axis=0)
    return np.abs((centred * centred * centred).mean(axis=0)) / centred.std(axis=0) ** 3
