"""Lines that run from left to right, as arrays of [x, y] rows."""

from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import ArrayLike

from quakeslope._formats.draft import UnsupportedError, tidy_coordinate
from quakeslope_solvers import limits
from quakeslope_solvers.arrays import Floats

_MAX_POINTS = 1_000_000


def left_to_right(points: ArrayLike, what: str) -> Floats:
    """`what` names the line, as `a head line`."""
    line = np.array(points, dtype=float).reshape(-1, 2)
    if not len(line) or not np.isfinite(line).all():
        raise UnsupportedError(f"{what} with no points, or with one that is not a number")
    if len(line) > _MAX_POINTS or np.abs(line).max() > limits.COORDINATE:
        raise UnsupportedError(f"{what} with over {_MAX_POINTS:,} points, or with one beyond {limits.COORDINATE:g} m")
    line = line if line[0, 0] <= line[-1, 0] else line[::-1]
    if (backward := np.flatnonzero(np.diff(line[:, 0]) < 0)).size:
        raise UnsupportedError(f"{what} that turns back at x = {line[backward[0], 0]:g} m")
    return line


def level(line: Floats, x: ArrayLike) -> Floats:
    """The line's elevation. Beyond its ends it goes on level."""
    return np.interp(np.asarray(x, dtype=float), line[:, 0], line[:, 1])


def spanning(line: Floats, left: float, right: float) -> Floats:
    """The line from `left` to `right`: cut where it is longer, and continued level where it is shorter."""
    inner = line[(line[:, 0] >= left) & (line[:, 0] <= right)]
    before, after = ([] if x in inner[:, 0] else [(x, level(line, x))] for x in (left, right))
    return np.array([*before, *inner, *after], dtype=float)


def simplified(line: Floats, tolerance: float) -> Floats:
    """Without the points that lie within `tolerance` m of the rest (Douglas and Peucker 1973)."""
    return shapely.get_coordinates(shapely.simplify(shapely.linestrings(line), tolerance, preserve_topology=False))


def thinned(line: Floats, most: int) -> tuple[Floats, float]:
    """A line of at `most` so many points, and how far in m it may be from this one."""
    fewer, tolerance = line, 0.0
    while len(fewer) > most:
        tolerance = 1.5 * tolerance or 1e-6 * np.ptp(line, axis=0).max()
        fewer = simplified(line, tolerance)
    return fewer, tolerance


def breaks(lines: list[Floats], left: float, right: float) -> Floats:
    """Every x from `left` to `right` at which one of the lines bends, or two of them cross."""
    xs = shapely.get_coordinates(shapely.union_all([shapely.linestrings(line) for line in lines]))[:, 0]
    return np.unique([left, right, *xs[(xs > left) & (xs < right)]])


def under_water(ground: Floats, table: Floats) -> list[Floats]:
    """The pieces of the ground that a pond stands on, in whole or in part."""
    xs = np.union1d(ground[:, 0], table[:, 0])
    flooded = xs[level(table, xs) > level(ground, xs)]
    return [
        piece
        for piece in map(np.array, pairwise(ground))
        if ((flooded >= piece[0, 0]) & (flooded <= piece[1, 0])).any()
    ]


def as_points(line: Floats) -> list[list[float]]:
    """For a problem's keys."""
    return [[tidy_coordinate(x), tidy_coordinate(y)] for x, y in line]
