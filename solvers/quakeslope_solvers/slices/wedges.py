"""Trial polylines that follow a layer boundary between a passive and an active wedge. They depend on geometry alone.

A circle can only touch a thin seam. These run along the floor of every layer, so no seam needs a hint.
"""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from quakeslope_solvers.arrays import Floats, Records, record_type
from quakeslope_solvers.ground_loads import GroundLoads
from quakeslope_solvers.jit import entry_kernel
from quakeslope_solvers.materials import Bedding
from quakeslope_solvers.slices.jumps import Jumps, local_slips
from quakeslope_solvers.slices.polylines import STEEPEST_BED, VERTEX, ray_to_ground
from quakeslope_solvers.slices.terrain import Terrain
from quakeslope_solvers.small_features import main_corners

# A wedge has the first `size` of its row of vertices. Those of one group compete for one place in the search.
WEDGE = record_type("", "group size")

# The slopes of the two wedges with which a search starts.
_PASSIVE, _ACTIVE = math.tan(math.radians(30)), math.tan(math.radians(55))
_PASSIVE_IN_CLAY = 1.0
_MAX_PLACES = 14  # under the slope, where a wedge may join or leave a boundary
_MAX_BENDS = 12  # of a boundary, where it may too
_GROWTH = 1.35  # of the spacing of places, behind the slope
# A smooth surface under the whole of a strip load, in its widths from its outer edge.
_UNDER_LOAD = np.array([(-0.6, -0.37), (-0.3, -0.47), (0.0, -0.5), (0.3, -0.44), (0.6, -0.3)])
# Likewise under a line load, in the sizes of its local slip.
_UNDER_LINE_LOAD = np.array(
    [(-2.3, -0.31), (-1.8, -0.42), (-1.3, -0.48), (-0.8, -0.47), (-0.37, -0.33), (-0.02, -0.06)]
)
# In clay, the weakest surface of a steep face can pass just under its toe, where no circle is weak.
# This is its usual shape, in heights of the face from the toe.
_UNDER_TOE = np.column_stack(
    [
        [-0.25, -0.16, -0.05, 0.08, 0.26, 0.40, 0.57, 0.76, 0.95, 1.12, 1.27],
        [-0.15, -0.20, -0.24, -0.26, -0.27, -0.25, -0.18, -0.09, 0.03, 0.15, 0.28],
    ]
)
_STEEP = 0.7  # the slope of such a face
_MAX_VERTICES = len(_UNDER_TOE) + 2

_MAX_CORNERS = 8  # of the ground, that wedges are laid out by
_BARE = 1e-4  # a boundary with less cover, as a share of the section's size, crops out
_BED_LENGTHS = np.array([0.05, 0.12, 0.25, 0.45, 0.7, 1.0, 1.5, 2.2])  # of a leg along bedding, in the section's size
_TAIL_CLEARANCE = 2e-3  # behind the tail of a support, as a share of the section's size
_OVERHANG = 0.5  # places reach this share of the section's size beyond the toe and the crest
_SPACING = 0.35  # between places under the slope, as a share of the section's size
_MIN_SPACES = 4  # between the places under the slope
_GROUPED_PLACES = 3  # wedges that leave a boundary at so many neighbouring places are of one group
_PLACES_BEHIND = 6  # behind the slope, at the most


class Wedges(NamedTuple):
    members: Records  # WEDGE
    vertices: Records  # a row of VERTEX for each


def build_wedges(terrain: Terrain, boundaries: list[Floats], jumps: Jumps) -> Wedges:
    corners = terrain.ground[main_corners(terrain.ground["x"], terrain.ground["y"], _MAX_CORNERS)]
    parts = [_along(terrain, corners, number, boundary) for number, boundary in enumerate(boundaries, 1)]
    parts += [_under_load(terrain, span) for span in GroundLoads(terrain.profile).spans]
    for (x, y, _), (crest_x, crest_y, _) in pairwise(corners.tolist()):
        if crest_y - y > _STEEP * (crest_x - x):
            parts.append(_through(terrain, (x, y) + (crest_y - y) * _UNDER_TOE, _PASSIVE_IN_CLAY))
    exits = np.append(corners["station"][1:-1], jumps.places["after"][jumps.places["is_main"] == 1])
    parts += [_behind_tail(terrain, support, exits) for support in terrain.supports[jumps.main_tails]]
    for x, y, size in local_slips(terrain):
        parts += [_through(terrain, (x, y) + scale * size * _UNDER_LINE_LOAD, _PASSIVE) for scale in (1.0, 1.5)]
    toes = corners[:-1][np.diff(corners["y"]) > 0]
    parts += [_along_bedding(terrain, bedding, toe) for bedding in terrain.beddings for toe in toes]
    groups = 0
    for members, _ in parts:
        found, members["group"] = np.unique(members["group"], return_inverse=True)
        members["group"] += groups
        groups += len(found)
    return Wedges(*map(np.concatenate, zip(*parts, strict=True)))


def _along(terrain: Terrain, corners: Records, number: int, boundary: Floats) -> Wedges:
    """From each place on a boundary to each one behind it."""
    ground, near = terrain.ground, _BARE * terrain.profile.size
    xs = _places(terrain, boundary, corners["x"])
    ys, stations = np.interp(xs, *boundary.T), np.empty((len(xs), 2))
    _wedge_ends(ground, xs, ys, terrain.profile.crack_depth, (_PASSIVE, _ACTIVE), stations)
    # Where the boundary crops out, a wedge has no height: the surface ends on the boundary itself.
    cover = np.interp(xs, ground["x"], ground["y"]) - ys
    bare = cover[:, None] - [0.0, terrain.profile.crack_depth] < near
    own = np.interp(xs, ground["x"], ground["station"])
    stations = np.where(bare & (cover[:, None] > -near), own[:, None], stations)
    a, b = np.triu_indices(len(xs), 1)
    members, vertices = np.zeros(len(a), WEDGE), np.zeros((len(a), _MAX_VERTICES), VERTEX)
    rows, joins = np.arange(len(a)), 1 - bare[a, 0]  # the index of the vertex at which each joins the boundary
    for index, place in ((joins, a), (joins + 1, b)):
        vertices["x"][rows, index], vertices["y"][rows, index] = xs[place], ys[place]
    members["size"], vertices["follows"][rows, joins + 1] = joins + 3 - bare[b, 1], number
    vertices["station"][:, 0], vertices["station"][rows, members["size"] - 1] = stations[a, 0], stations[b, 1]
    members["group"] = (corners["station"].searchsorted(stations[a, 0]) + 1) // 2 * len(xs) + b // _GROUPED_PLACES
    return Wedges(members, vertices)


def _under_load(terrain: Terrain, span: tuple[float, float]) -> Wedges:
    """The whole of a load, which the circles may pass over for a small slip at its edge."""
    ground = terrain.ground
    edge = span[0], np.interp(span[0], ground["x"], ground["y"])
    wedge = _through(terrain, edge + (span[1] - span[0]) * _UNDER_LOAD, _PASSIVE)
    wedge.vertices["station"][0, len(_UNDER_LOAD) + 1] = np.interp(span[1], ground["x"], ground["station"])
    return wedge


def _behind_tail(terrain: Terrain, support: Any, exits: Floats) -> Wedges:
    """From each of these stations to just behind a support's tail, and up from there: the block that it holds."""
    reach = support["length"] + _TAIL_CLEARANCE * terrain.profile.size
    tail = support["x"] + reach * support["dx"], support["y"] + reach * support["dy"]
    members, vertices = (np.repeat(part, len(exits) + 1, 0) for part in _through(terrain, np.array([tail]), _PASSIVE))
    vertices["station"][1:, 0] = exits
    return Wedges(members, vertices)


def _along_bedding(terrain: Terrain, bedding: Bedding, toe: Any) -> Wedges:
    """From a toe at the flattest angle that has the bedding's strength, then at the steepest, or up an active wedge."""
    angle = (terrain.profile.sign * bedding.angle + 90) % 180 - 90
    limits = np.radians([angle - bedding.within, angle + bedding.within])
    flattest, steepest = np.tan(limits.clip(-STEEPEST_BED, STEEPEST_BED))
    xs = toe["x"] + terrain.profile.size * _BED_LENGTHS / math.hypot(1.0, flattest)
    ys, stations = toe["y"] + flattest * (xs - toe["x"]), np.empty((2, len(xs), 2))
    for ends, slope in zip(stations, (steepest, _ACTIVE), strict=True):
        _wedge_ends(terrain.ground, xs, ys, terrain.profile.crack_depth, (_PASSIVE, slope), ends)
    members, vertices = np.zeros((2, len(xs)), WEDGE), np.zeros((2, len(xs), _MAX_VERTICES), VERTEX)
    members["group"], members["size"] = [[0], [1]], 3
    vertices["station"][..., 0], vertices["station"][..., 2] = toe["station"], stations[..., 1]
    vertices["x"][..., 1], vertices["y"][..., 1] = xs, ys
    return Wedges(members.ravel(), vertices.reshape(-1, _MAX_VERTICES))


def _through(terrain: Terrain, points: Floats, passive: float) -> Wedges:
    """A passive and an active wedge, joined by these points. `passive` is the slope of the first."""
    (xs, ys), stations = points.T.copy(), np.empty((len(points), 2))
    _wedge_ends(terrain.ground, xs, ys, terrain.profile.crack_depth, (passive, _ACTIVE), stations)
    vertices = np.zeros((1, _MAX_VERTICES), VERTEX)
    line = vertices[0, : len(points) + 2]
    line["x"][1:-1], line["y"][1:-1] = xs, ys
    line["station"][[0, -1]] = stations[0, 0], stations[-1, 1]
    return Wedges(np.array([(0, len(line))], WEDGE), vertices)


def _places(terrain: Terrain, boundary: Floats, corners: Floats) -> Floats:
    """Spread places under the slope, and ever more widely behind it; with the boundary's own bends and ends."""
    size, inner = terrain.profile.size, corners[1:-1] if len(corners) > 2 else corners
    first, last = boundary[[0, -1], 0]
    low, high = max(first, inner[0] - _OVERHANG * size), min(last, inner[-1] + _OVERHANG * size)
    low, high = (low, high) if low < high else (first, last)
    count = min(max(math.ceil((high - low) / (_SPACING * size)), _MIN_SPACES) + 1, _MAX_PLACES)
    behind = high + _SPACING * size * np.cumsum(_GROWTH ** np.arange(1, _PLACES_BEHIND + 1))
    bends = boundary[main_corners(boundary[:, 0], boundary[:, 1], _MAX_BENDS), 0]
    own = bends[(corners[0] < bends) & (bends < corners[-1])]
    return np.unique([*np.linspace(low, high, count), *behind[behind < last], *own])


@entry_kernel
def _wedge_ends(
    ground: Records, xs: Floats, ys: Floats, crack_depth: float, slopes: tuple[float, float], stations: Floats
) -> None:
    """For each buried point, fill in the stations where wedges of these slopes reach the ground, before and behind."""
    passive, active = slopes
    for index in range(xs.size):
        stations[index, 0] = ray_to_ground(ground, xs[index], ys[index], -1.0, passive)
        stations[index, 1] = ray_to_ground(ground, xs[index], ys[index] + crack_depth, 1.0, active)
