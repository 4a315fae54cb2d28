"""Choose the cells of a random field from its scales of fluctuation and the size of the slope."""

import math
from typing import NamedTuple

import numpy as np

from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.cells import Grid, axes_at

MAX_CELLS = 400_000  # in all the fields of a problem
MAX_AXIS_CELLS = 2000


# Changing any number here changes every seed's fields.
class _Fineness(NamedTuple):
    per_scale: int  # cells, where the scale is long beside the slope
    per_size: int  # cells in the slope's height that are enough, where it is short


_ALONG_LONGER, _ALONG_SHORTER = _Fineness(40, 10), _Fineness(16, 40)
_LEAST_PER_SCALE, _MOST_PER_SCALE = 8, 1000
_COARSEST = 0.4  # the share of `per_size` that even a very long scale gets
_ROUNDING = 1e-6  # an extent that needs this little more than a whole number of cells gets no further one


def grid_over(corners: Floats, scales: tuple[float, float], dip: float, size: float) -> Grid:
    """The grid that just covers these points. `size` is the slope's height; lengths are in m."""
    axes = axes_at(dip)
    along = (corners - corners[0]) @ axes.T  # from a point nearby, so that map coordinates cost no digits
    extents = np.ptp(along, axis=0).tolist()
    finenesses = (_ALONG_LONGER, _ALONG_SHORTER) if scales[0] >= scales[1] else (_ALONG_SHORTER, _ALONG_LONGER)
    columns, rows = (_count(*each, size) for each in zip(extents, scales, finenesses, strict=True))
    x, y = (corners[0] + along.min(axis=0) @ axes).tolist()
    return Grid(x, y, dip, (extents[0] / columns, extents[1] / rows), (columns, rows))


def _count(extent: float, scale: float, fineness: _Fineness, size: float) -> int:
    step = max(scale / fineness.per_scale, min(size / fineness.per_size, scale / _LEAST_PER_SCALE))
    step = min(step, max(size / (_COARSEST * fineness.per_size), scale / _MOST_PER_SCALE))
    return max(math.ceil(extent / step - _ROUNDING), 1)
