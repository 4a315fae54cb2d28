"""The layer boundaries of a section as whole lines, which a polyline can follow through all their corners."""

import math
from typing import NamedTuple

import numpy as np

from quakeslope_solvers.arrays import Floats, Records, record_type
from quakeslope_solvers.jit import kernel
from quakeslope_solvers.slices.terrain import Terrain
from quakeslope_solvers.slices.trial import ON_LINE

POINT = record_type("x y")
_MAX_BOUNDARIES = 40


class Boundaries(NamedTuple):
    """The longest boundaries, then the base. Number n, counted from 1, has points[ends[n − 1]:ends[n]]."""

    points: Records
    ends: Records


def boundaries_of(terrain: Terrain) -> list[Floats]:
    """Join the floors end to end."""
    chains: list[list[tuple[float, float]]] = []
    for x0, y0, x1, y1, *_ in terrain.floors.tolist():
        # Where a layer wedges out, two floors end in one point, and both go on along the next.
        before = [chain for chain in chains if math.dist(chain[-1], (x0, y0)) < ON_LINE * terrain.profile.tolerance]
        if not before:
            chains.append([(x0, y0), (x1, y1)])
        for chain in before:
            chain.append((x1, y1))
    longest = sorted(chains, key=lambda chain: -math.dist(chain[0], chain[-1]))[:_MAX_BOUNDARIES]
    base = [(x, terrain.rules["base"]) for x in terrain.ground["x"][[0, -1]]]
    return [np.array(chain) for chain in (*longest, base)]


def packed(lines: list[Floats]) -> Boundaries:
    return Boundaries(np.concatenate(lines).view(POINT).ravel(), np.cumsum([0, *map(len, lines)]))


@kernel
def level_at(boundaries: Boundaries, number: int, x: float) -> tuple[float, int]:
    """The height of a boundary at x, carried on straight beyond its ends, and the index of the point before x."""
    points, low, high = boundaries.points, boundaries.ends[number - 1], boundaries.ends[number] - 1
    while high - low > 1:
        middle = (low + high) // 2
        if points[middle].x <= x:
            low = middle
        else:
            high = middle
    a, b = points[low], points[high]
    return a.y + (b.y - a.y) * (x - a.x) / (b.x - a.x), low
