"""The shape of the ground at every scale: its main corners, and the small faces that a long section can hide."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.ground_loads import GroundLoads
from quakeslope_solvers.model import SlopeModel
from quakeslope_solvers.profile import Profile

MAX_CORNERS = 24  # of the ground, that a search of the whole section takes note of
# In units of the section's size:
_RESOLVED = 0.07  # that search finds a face this long, if it has taken note of the face's corners
_MIN_RISE, _MAX_RISE = 2e-3, 0.25  # a lower face is noise, and that search finds a higher one in any case
_FACES_PER_OCTAVE = 12  # of height


def _offsets(x: Floats, y: Floats, x0: Floats, y0: Floats, run: Floats, rise: Floats) -> Floats:
    """The distance of each point from the chord that starts at (x0, y0), times the chord's length."""
    return np.abs((x - x0) * rise - (y - y0) * run)


def main_corners(x: Floats, y: Floats, most: int) -> list[int]:
    """Pick corners one by one, each the farthest from the line through those already picked."""
    if len(x) <= most:
        return list(range(len(x)))
    picked = [0, len(x) - 1]
    while len(picked) < most:
        after = np.clip(np.searchsorted(picked, np.arange(len(x))), 1, None)
        a, b = np.take(picked, after - 1), np.take(picked, after)
        run, rise = x[b] - x[a], y[b] - y[a]
        picked = sorted([*picked, int(np.argmax(_offsets(x, y, x[a], y[a], run, rise) / np.hypot(run, rise)))])
    return picked


def _chords(x: Floats, y: Floats, tolerance: float) -> Iterator[tuple[int, int]]:
    """Every chord that Douglas and Peucker's (1973) simplification passes through on its way down to `tolerance`."""
    waiting = [(0, len(x) - 1)]
    while waiting:
        a, b = waiting.pop()
        yield a, b
        run, rise = x[b] - x[a], y[b] - y[a]
        offsets = _offsets(x[a:b], y[a:b], x[a], y[a], run, rise)
        if offsets.max() > tolerance * math.hypot(run, rise):
            farthest = a + int(offsets.argmax())
            waiting += [(a, farthest), (farthest, b)]


def small_faces(profile: Profile) -> list[tuple[int, int]]:
    """The steepest rises of each height that need a search of their own, as the indices of toe and crest."""
    ground, size = profile.ground, profile.size
    is_simple = len(ground) <= MAX_CORNERS
    if is_simple and min(map(math.dist, ground, ground[1:])) >= _RESOLVED * size:
        return []
    x, y = np.array(ground).T
    octaves: dict[int, list[tuple[float, int, int]]] = defaultdict(list)
    for toe, crest in _chords(x, y, 0.25 * _MIN_RISE * size):
        run, rise = x[crest] - x[toe], y[crest] - y[toe]
        is_resolved = is_simple and math.hypot(run, rise) >= _RESOLVED * size
        if _MIN_RISE * size <= rise < _MAX_RISE * size and not is_resolved:
            octaves[math.floor(math.log2(rise / size))].append((run / rise, toe, crest))
    return sorted((toe, crest) for faces in octaves.values() for _, toe, crest in sorted(faces)[:_FACES_PER_OCTAVE])


def small_loads(profile: Profile) -> list[tuple[float, float]]:
    """The loads that are too narrow for a search of the whole section, each as its range of local x."""
    return [(left, right) for left, right in GroundLoads(profile).spans if right - left < _RESOLVED * profile.size]


def has_small_features(model: SlopeModel) -> bool:
    """Whether the model's search has any to look at."""
    if model.surface or not model.section:
        return False
    return any(small_faces(side) or small_loads(side) for side in (Profile(model.section, sign) for sign in (1, -1)))
