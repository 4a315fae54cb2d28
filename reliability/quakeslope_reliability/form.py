"""The first-order reliability method: the points of the limit that lie nearest to the origin of standard normal space.

One search finds one way to fail. So the searches start from the origin and from probes all round it, first from
those probes that the points found so far explain worst.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from quakeslope_reliability.marginals import Floats
from quakeslope_reliability.space import NatafTransform
from quakeslope_reliability.workers import Exact

# Lengths are in standard normal space, so in standard deviations.
_DIFFERENCE_STEP = 0.05  # wide, so that the small jumps of a numerical function do not pass for its slope
_MAX_STEP_LENGTH = 4.0  # a linearisation is not trusted farther than this
_MAX_DISTANCE = 20.0  # a search that gets this far from the origin is given up
_MAX_STEPS, _MAX_STARTS = 40, 16
_STEP_TRIALS = 7  # a step is tried at its full length, and then at each half of the last
_MIN_SLOPE = 1e-12  # a smaller gradient gives no direction to follow
# A search has converged when its next step, and its distance from the limit, are under these.
_STEP_TOLERANCE, _LIMIT_TOLERANCE = 5e-3, 1e-3
_STALLED_TOLERANCE = 0.02  # a search that stalls is still accepted this near to the limit
_SAME_POINT = 0.5  # a search that comes this near to a known design point would only find it again
_SAME_DIRECTION = 0.85  # a probe is skipped if the cosine of its angle to one that was tried is this or more
_NEGLIGIBLE = 1e-3  # a design point is dropped if its probability is under this share of the nearest one's
_RANDOM_DIRECTIONS = 8  # of the probes, for each variable after the first; the axes are probed as well
# The probes lie a little beyond the first design point, where other ways to fail that matter should show. Its
# index is held within a range, and has a default if the search from the origin found nothing.
_DEFAULT_INDEX, _INDEX_RANGE, _PROBE_OFFSET = 4.0, (2.5, 6.0), 1.5


@dataclass(frozen=True)
class DesignPoint:
    point: Floats
    gradient: Floats  # of the margin

    @property
    def index(self) -> float:
        """The distance from the origin, negative if that is on the failing side."""
        return -float(self.point @ self.gradient / np.linalg.norm(self.gradient))

    def importance(self, space: NatafTransform) -> Floats:
        """The squared direction cosines. They are taken along the variables' own scores, so order does not matter."""
        squares = np.square(np.linalg.solve(space.factor.T, self.gradient))
        return squares / squares.sum()


class LimitState:
    """The function's margin over the threshold, in standard normal space."""

    def __init__(self, space: NatafTransform, exact: Exact, threshold: float) -> None:
        self.space, self._exact, self._threshold = space, exact, threshold

    def margins(self, points: Floats) -> Floats:
        return self._exact(self.space.values(points), "seeking design points") - self._threshold

    def gradient(self, point: Floats) -> Floats:
        steps = _DIFFERENCE_STEP * np.eye(len(point))
        ahead, behind = self.margins(point + np.vstack([steps, -steps])).reshape(2, -1)
        return (ahead - behind) / (2 * _DIFFERENCE_STEP)


def design_points(limit: LimitState) -> list[DesignPoint]:
    """Every design point that matters, the nearest first. The list is empty if the limit cannot be reached."""
    dimension = limit.space.dimension
    found = search_from(limit, np.zeros((1, dimension)), [])
    random_directions = np.random.default_rng(0).normal(size=(_RANDOM_DIRECTIONS * (dimension - 1), dimension))
    directions = np.vstack([np.eye(dimension), random_directions])
    directions = np.vstack([directions, -directions]) / np.tile(np.linalg.norm(directions, axis=1), 2)[:, None]
    probes = directions * (np.clip(abs(found[0].index) if found else _DEFAULT_INDEX, *_INDEX_RANGE) + _PROBE_OFFSET)
    margins = limit.margins(probes)
    untried = np.isfinite(margins)
    for _ in range(_MAX_STARTS):
        if not untried.any():
            break
        linearised = np.min([(probes - one.point) @ one.gradient for one in found], axis=0) if found else 0.0
        worst = np.argmin(np.where(untried, margins - linearised, np.inf))
        untried &= directions @ directions[worst] < _SAME_DIRECTION
        found = search_from(limit, probes[[worst]], found)
    return found


def search_from(limit: LimitState, starts: Iterable[Floats], known: list[DesignPoint]) -> list[DesignPoint]:
    """Add to the known points those that these starts lead to."""
    found = list(known)
    for start in starts:
        if design := _hlrf_search(limit, start, found):
            found.append(design)
    found.sort(key=lambda one: float(np.linalg.norm(one.point)))
    # A point that faces the other way is on the far side of the first one's region.
    tails = [log_ndtr(-abs(one.index)) if one.index * found[0].index >= 0 else -np.inf for one in found]
    return [one for one, tail in zip(found, tails, strict=True) if tail >= tails[0] + np.log(_NEGLIGIBLE)]


def _hlrf_search(limit: LimitState, point: Floats, known: list[DesignPoint]) -> DesignPoint | None:
    """Search by the Hasofer-Lind-Rackwitz-Fiessler iteration. Returns None if it finds no new design point.

    Each step is halved until it lowers the merit function of Zhang and Der Kiureghian.
    """
    margin = limit.margins(point[None])[0]
    for _ in range(_MAX_STEPS):
        if any(np.linalg.norm(point - one.point) < _SAME_POINT for one in known):
            return None
        gradient = limit.gradient(point)
        slope = float(np.linalg.norm(gradient))
        if not (np.isfinite(margin) and slope > _MIN_SLOPE and np.linalg.norm(point) < _MAX_DISTANCE):
            return None
        goal = gradient * (gradient @ point - margin) / slope**2
        length = float(np.linalg.norm(goal - point))
        if length < _STEP_TOLERANCE and abs(margin) < _LIMIT_TOLERANCE * slope:
            return DesignPoint(goal, gradient)
        step = (goal - point) * min(1.0, _MAX_STEP_LENGTH / length)
        penalty = 2 * max(*np.linalg.norm([point, point + step], axis=1), 1.0) / slope
        for share in 0.5 ** np.arange(_STEP_TRIALS):
            trial = point + share * step
            trial_margin = limit.margins(trial[None])[0]
            if trial @ trial / 2 + penalty * abs(trial_margin) < point @ point / 2 + penalty * abs(margin):
                point, margin = trial, trial_margin
                break
        else:
            break
    # The search has stalled, at a corner of the limit or on the function's own roughness.
    if abs(margin) > _STALLED_TOLERANCE * slope or any(
        np.linalg.norm(point - one.point) < _SAME_POINT for one in known
    ):
        return None
    if distance := np.linalg.norm(point):
        gradient = point * np.sign(point @ gradient) * slope / distance
    return DesignPoint(point, gradient)
