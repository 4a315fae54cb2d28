"""How much wider than usual the band must be at a sample.

A surrogate's errors are far from even. The largest, a hundred times the median, are at samples unlike the others
near the limit, where it had least to learn from. One band wide enough for those would mostly hold samples whose
errors are tiny, and would still be too narrow for the next one of them.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from quakeslope_reliability.marginals import Floats

MAX_REMOTENESS = 48.0  # the cap bounds how far from the threshold a screen must look for samples to solve
# Added to the diagonal of the correlation matrix. Samples near the limit lie almost in a plane, and without this a
# small step off that plane would make a sample remote.
_RIDGE = 0.1
_RARE = 0.07  # this share of the rows gets the whole extra width, which then falls with the square of the share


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


class Rarity:
    """An extra width of the band, for a row whose kind is rare among the `usual` rows.

    A kind is such a thing as the slip surface that is predicted weakest. Where that is a rare one, the known surfaces
    are few, and a search too is most likely to miss the least Fs. On published sections, nearly every sample whose
    search and known surfaces differed by over 0.3 % was among the rarest 7 %.
    """

    def __init__(self, kind: Callable[[Floats], NDArray[np.intp]], usual: Floats, widest: float) -> None:
        self._kind, self.widest = kind, widest
        counts = np.bincount(kind(usual)) if len(usual) else np.zeros(0, np.intp)
        ordered = np.sort(counts)
        # The share of the rows whose kind is no more common. The last place is for any kind that was not met.
        shares = np.cumsum(ordered)[np.searchsorted(ordered, counts, "right") - 1] / max(len(usual), 1)
        self._widths = widest * np.append((_RARE / np.maximum(shares, _RARE)) ** 2, 1.0)

    def __call__(self, rows: Floats) -> Floats:
        return self._widths.take(self._kind(rows), mode="clip")


def _skew(rows: Floats) -> Floats:
    centred = rows - rows.mean(axis=0)
    return np.abs((centred * centred * centred).mean(axis=0)) / centred.std(axis=0) ** 3
