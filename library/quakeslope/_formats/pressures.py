"""Pore pressures as a problem's grid, from triangles or from a rule."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from quakeslope._formats.draft import Keys, UnsupportedError
from quakeslope._formats.lines import breaks
from quakeslope._formats.zones import Tiling
from quakeslope_solvers import limits
from quakeslope_solvers.arrays import Floats

Pressures = Callable[[Floats, Floats], Floats]  # u in kPa, at x and y

_TOLERANCE = 0.05  # kPa between a rule and its grid
_MAX_DIVISIONS = 16  # of each side of a cell
_INSIDE = 1e-6  # a cell's corner takes its pressure from so far within, as u may jump at the cell's sides
_THINNEST = 1e-5  # m; a cell that is less wide or high is left out


def grid_keys(corners: Floats) -> Keys:
    """A grid from the x, y and u of each triangle's corners. Two points share a place where u jumps."""
    rounded = np.column_stack([corners[..., :2].reshape(-1, 2).round(6), corners[..., 2].ravel().round(4)]) + 0.0
    points, indices = np.unique(rounded, axis=0, return_inverse=True)
    if len(points) > limits.GRID_POINTS or len(corners) > limits.GRID_TRIANGLES:
        raise UnsupportedError(
            f"a pore-pressure mesh of over {limits.GRID_POINTS:,} points or {limits.GRID_TRIANGLES:,} triangles"
        )
    return {"points": points.tolist(), "triangles": indices.reshape(-1, 3).tolist()}


def tabulated(tiling: Tiling, rule: Pressures, lines: list[Floats]) -> Keys:
    """A grid that follows a rule. The rule may bend or jump on these `lines`, and above or below their corners."""
    (left, right), bottom, top = tiling.span, tiling.base, tiling.ground[:, 1].max()
    lines = [*lines, *(np.array([[left, y], [right, y]]) for y in (bottom, top))]
    edges = np.concatenate([np.stack([line[:-1], line[1:]], axis=1) for line in lines])
    if len(edges) > limits.SECTION_POINTS:
        raise UnsupportedError(f"water lines with over {limits.SECTION_POINTS:,} points")
    triangles: list[Floats] = []
    count = 0
    for start, end in pairwise(breaks(lines, left, right)):
        if count > limits.GRID_TRIANGLES:
            raise UnsupportedError(f"water lines that need a grid of over {limits.GRID_TRIANGLES:,} triangles")
        if end - start > _THINNEST:
            for lower, upper in pairwise(_levels_between(edges, start, end).clip(bottom, top)):
                if (upper - lower).max() > _THINNEST:
                    triangles.append(_cell(rule, np.array([start, end]), lower, upper))
                    count += len(triangles[-1])
    return grid_keys(np.concatenate(triangles))


def _levels_between(edges: Floats, start: float, end: float) -> Floats:
    """The levels at `start` and `end` of each edge that passes between them, from the lowest up."""
    is_left = edges[..., 0] < (start + end) / 2
    (x0, y0), (x1, y1) = edges[is_left[:, 0] != is_left[:, 1]].transpose(1, 2, 0)
    levels = np.column_stack([y0 + (y1 - y0) * (x - x0) / (x1 - x0) for x in (start, end)])
    return levels[levels.sum(axis=1).argsort()]


def _cell(rule: Pressures, sides: Floats, lower: Floats, upper: Floats) -> Floats:
    """The triangles of a trapezium with vertical sides, divided as finely as the rule's curvature needs."""

    def place(shares: Floats) -> tuple[Floats, Floats]:
        across, up = np.meshgrid(shares, shares, indexing="ij")
        x, low, high = (ends[0] + across * (ends[1] - ends[0]) for ends in (sides, lower, upper))
        return x, low + up * (high - low)

    def triangles(divisions: int) -> Floats:
        shares = np.linspace(0, 1, divisions + 1)
        x, y = place(shares.clip(_INSIDE, 1 - _INSIDE))
        nodes = np.stack([*place(shares), rule(x.ravel(), y.ravel()).reshape(x.shape)], axis=-1)
        quads = np.stack([nodes[:-1, :-1], nodes[1:, :-1], nodes[1:, 1:], nodes[:-1, 1:]], axis=2).reshape(-1, 4, 3)
        return quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3, 3)

    coarse = triangles(1)
    x, y, u = np.vstack([(4 * coarse[:, a] + 4 * coarse[:, a - 1] + coarse[:, a - 2]) / 9 for a in range(3)]).T
    error = np.abs(rule(x, y) - u).max()  # which falls as the square of the divisions
    return coarse if error <= _TOLERANCE else triangles(min(math.ceil(math.sqrt(error / _TOLERANCE)), _MAX_DIVISIONS))
