"""Trial polylines that follow a layer boundary between a passive and an active wedge. They depend on geometry alone.

A circle can only touch a thin seam. These run along the floor of every layer, so no seam needs a hint.
"""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from quakeslope_solvers.features import main_corners
from quakeslope_solvers.jit import entry_kernel
from quakeslope_solvers.samples import Floats, Records, record_type
from quakeslope_solvers.slices.polylines import VERTEX, ray_to_ground
from quakeslope_solvers.slices.trial import Terrain

# The vertices of a wedge are vertices[first:end]. Those of one group follow one boundary, under one part of the slope.
WEDGE = record_type("", "group first end")

_PASSIVE, _ACTIVE = math.tan(math.radians(30)), math.tan(math.radians(55))
_MOST_PLACES = 14  # along a boundary, where a wedge may leave it


class Wedges(NamedTuple):
    members: Records  # WEDGE, sorted by group
    vertices: Records


def build_wedges(terrain: Terrain, boundaries: list[Floats]) -> Wedges:
    found: list[tuple[tuple[int, int, int], list[tuple[float, float, float, int]]]] = []
    corners = terrain.ground[main_corners(terrain.ground["x"], terrain.ground["y"], 8)]
    for number, boundary in enumerate(boundaries, 1):
        xs = _places(terrain, boundary[:, 0], corners["x"])
        ys, stations = np.interp(xs, *boundary.T), np.empty((len(xs), 2))
        _come_out(terrain.ground, xs, ys, terrain.profile.crack_depth, stations)
        # Where the boundary crops out, a wedge has no height: the surface ends on the boundary itself.
        own = np.interp(xs, terrain.ground["x"], terrain.ground["station"])
        cover = np.interp(xs, terrain.ground["x"], terrain.ground["y"]) - ys
        bare = cover[:, None] - [0.0, terrain.profile.crack_depth] < 1e-4 * terrain.profile.size
        stations = np.where(bare & (cover[:, None] > -1e-4 * terrain.profile.size), own[:, None], stations)
        for a, b in combinations(range(len(xs)), 2):
            line = [(0.0, 0.0, stations[a, 0], 0)]
            line += [] if bare[a, 0] else [(xs[a], ys[a], 0.0, 0)]
            line += [] if bare[b, 1] else [(xs[b], ys[b], 0.0, number)]
            line += [(0.0, 0.0, stations[b, 1], number if bare[b, 1] else 0)]
            halves = (corners["station"].searchsorted(stations[a, 0]) + 1) // 2, corners["x"].searchsorted(xs[b]) // 2
            found.append(((number, *halves), line))
    found.sort(key=lambda wedge: wedge[0])
    groups = {key: group for group, key in enumerate(dict(found))}
    ends = np.cumsum([len(line) for _, line in found]).tolist()
    members = [(groups[key], end - len(line), end) for (key, line), end in zip(found, ends, strict=True)]
    return Wedges(np.array(members, WEDGE), np.array([vertex for _, line in found for vertex in line], VERTEX))


def _places(terrain: Terrain, boundary: Floats, corners: Floats) -> Floats:
    """Spread places under the slope and a little beyond it, with the boundary's own ends."""
    size, inner = terrain.profile.size, corners[1:-1] if len(corners) > 2 else corners
    low, high = max(boundary[0], inner[0] - 0.5 * size), min(boundary[-1], inner[-1] + 0.5 * size)
    low, high = (low, high) if low < high else boundary[[0, -1]]
    count = min(max(math.ceil((high - low) / (0.35 * size)), 4) + 1, _MOST_PLACES)
    own_ends = [x for x in boundary[[0, -1]] if corners[0] < x < corners[-1]]
    return np.unique([*np.linspace(low, high, count), *own_ends])


@entry_kernel
def _come_out(ground: Records, xs: Floats, ys: Floats, crack_depth: float, stations: Floats) -> None:
    for index in range(xs.size):
        stations[index, 0] = ray_to_ground(ground, xs[index], ys[index], -1.0, _PASSIVE)
        stations[index, 1] = ray_to_ground(ground, xs[index], ys[index] + crack_depth, 1.0, _ACTIVE)
