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

_DIFFERENCE = 0.05  # wide, so that the small jumps of a numerical function do not pass for its slope
_LONGEST_STEP, _FARTHEST = 4.0, 20.0
_MAX_STEPS, _MAX_STARTS = 40, 16
_SAME_POINT = 0.5
_SAME_DIRECTION = 0.85  # a cosine
_NEGLIGIBLE = 1e-3  # of the probability beyond the nearest point


@dataclass(frozen=True)
class DesignPoint:
    point: Floats
    gradient: Floats  # of the margin

    @property
    def index(self) -> float:
        """The distance from the origin, negative if that is on the failing side."""
        return -float(self.point @ self.gradient / np.linalg.norm(self.gradient))

    def importance(self, space: NatafTransform) -> Floats:
        """The squared direction cosines, along the variables' own scores: so their order does not matter."""
        squares = np.square(np.linalg.solve(space.factor.T, self.gradient))
        return squares / squares.sum()


class LimitState:
    """The function's margin over the threshold, in standard normal space."""

    def __init__(self, space: NatafTransform, exact: Exact, threshold: float) -> None:
        self.space, self._exact, self._threshold = space, exact, threshold

    def margins(self, points: Floats) -> Floats:
        return self._exact(self.space.values(points), "seeking design points") - self._threshold

    def gradient(self, point: Floats) -> Floats:
        steps = _DIFFERENCE * np.eye(len(point))
        ahead, behind = self.margins(point + np.vstack([steps, -steps])).reshape(2, -1)
        return (ahead - behind) / (2 * _DIFFERENCE)


def design_points(limit: LimitState) -> list[DesignPoint]:
    """Every design point that matters, the nearest first. None, if the limit cannot be reached."""
    dimension = limit.space.dimension
    found = search_from(limit, np.zeros((1, dimension)), [])
    directions = np.vstack([np.eye(dimension), np.random.default_rng(0).normal(size=(8 * dimension - 8, dimension))])
    directions = np.vstack([directions, -directions]) / np.tile(np.linalg.norm(directions, axis=1), 2)[:, None]
    probes = directions * (np.clip(abs(found[0].index) if found else 4.0, 2.5, 6.0) + 1.5)
    margins = limit.margins(probes)
    waiting = np.isfinite(margins)
    for _ in range(_MAX_STARTS):
        if not waiting.any():
            break
        foreseen = np.min([(probes - one.point) @ one.gradient for one in found], axis=0) if found else 0.0
        worst = np.argmin(np.where(waiting, margins - foreseen, np.inf))
        waiting &= directions @ directions[worst] < _SAME_DIRECTION
        found = search_from(limit, probes[[worst]], found)
    return found


def search_from(limit: LimitState, starts: Iterable[Floats], known: list[DesignPoint]) -> list[DesignPoint]:
    """Add to the known points those that these starts lead to."""
    found = list(known)
    for start in starts:
        if design := _descend(limit, start, found):
            found.append(design)
    found.sort(key=lambda one: float(np.linalg.norm(one.point)))
    # A point that faces the other way is on the far side of the first one's region.
    tails = [log_ndtr(-abs(one.index)) if one.index * found[0].index >= 0 else -np.inf for one in found]
    return [one for one, tail in zip(found, tails, strict=True) if tail >= tails[0] + np.log(_NEGLIGIBLE)]


def _descend(limit: LimitState, point: Floats, known: list[DesignPoint]) -> DesignPoint | None:
    """Hasofer, Lind, Rackwitz and Fiessler's steps, each halved until it lowers Zhang and Der Kiureghian's merit."""
    margin = limit.margins(point[None])[0]
    for _ in range(_MAX_STEPS):
        if any(np.linalg.norm(point - one.point) < _SAME_POINT for one in known):
            return None
        gradient = limit.gradient(point)
        slope = float(np.linalg.norm(gradient))
        if not (np.isfinite(margin) and slope > 1e-12 and np.linalg.norm(point) < _FARTHEST):
            return None
        goal = gradient * (gradient @ point - margin) / slope**2
        length = float(np.linalg.norm(goal - point))
        if length < 5e-3 and abs(margin) < 1e-3 * slope:
            return DesignPoint(goal, gradient)
        step = (goal - point) * min(1.0, _LONGEST_STEP / length)
        penalty = 2 * max(*np.linalg.norm([point, point + step], axis=1), 1.0) / slope
        for share in 0.5 ** np.arange(7):
            trial = point + share * step
            trial_margin = limit.margins(trial[None])[0]
            if trial @ trial / 2 + penalty * abs(trial_margin) < point @ point / 2 + penalty * abs(margin):
                point, margin = trial, trial_margin
                break
        else:
            break
    # No step helps: a corner of the limit, or the function's own roughness.
    if abs(margin) > 0.02 * slope or any(np.linalg.norm(point - one.point) < _SAME_POINT for one in known):
        return None
    if distance := np.linalg.norm(point):
        gradient = point * np.sign(point @ gradient) * slope / distance
    return DesignPoint(point, gradient)
