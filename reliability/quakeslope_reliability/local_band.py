"""A band that is only as wide as the errors nearby call for.

A surrogate's errors are far from even: they peak where mechanisms switch, and at the edge of what it learned from.
Where one band for all would hold very many samples, most of them lie where the errors are small.
"""

import numpy as np
from numpy.typing import NDArray

from quakeslope_reliability.marginals import Floats
from quakeslope_reliability.workers import Workers

WITNESSES = 1500  # solved samples that it takes to map the errors
_NEIGHBOURS = 32
_LEAST_FACTOR = 2.5
_COVERED = 0.999  # the few beyond it widen the band near themselves, not everywhere
_CHUNK = 4096


def error_bounds(witnesses: Floats, errors: Floats, rows: Floats, workers: Workers) -> Floats:
    """Bound the error at each row: a multiple of the largest at its nearest witnesses, more where those are remote.

    The multiple is twice the one that bounds nearly every witness's own error from its neighbours'. So where the
    errors have no pattern it grows, until nothing is gained.
    """
    from scipy.spatial import KDTree  # a slow import

    scale = np.maximum(witnesses.std(axis=0), 1e-12 * np.abs(witnesses).max(axis=0) + 1e-100)
    tree = KDTree(witnesses / scale)
    reaches, nearest = tree.query(tree.data, _NEIGHBOURS + 1, eps=0.5)
    usual = max(float(np.median(reaches[:, -1])), 1e-12)

    def largest(reaches: Floats, nearest: NDArray[np.intp]) -> Floats:
        return errors[nearest].max(axis=1) * np.maximum(reaches[:, -1] / usual, 1.0) ** 2 + 1e-12

    def near(chunk: Floats) -> Floats:
        return largest(*tree.query(chunk / scale, _NEIGHBOURS, eps=0.5))

    factor = max(_LEAST_FACTOR, 2 * float(np.quantile(errors / largest(reaches, nearest[:, 1:]), _COVERED)))
    bounds, starts = np.empty(len(rows)), range(0, len(rows), _CHUNK)
    for start, chunk in zip(starts, workers.map(near, (rows[at : at + _CHUNK] for at in starts)), strict=True):
        bounds[start : start + len(chunk)] = factor * chunk
        workers.report("mapping errors", start + len(chunk), len(rows))
    return bounds
