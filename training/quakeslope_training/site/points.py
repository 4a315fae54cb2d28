"""Where a site model learns: points in standard normal space, far more of them rare than a query draws."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr

from quakeslope_training.faults import UnusableModelError
from quakeslope_training.runtime import Floats

Indices = NDArray[np.intp]

REACH = 5.5  # no score is greater; one sample in 26 million has such a score for a given variable
_MOST_WIDENING = 1.4  # of a point's standard deviation
# One or two remote scores make a rare sample, however many variables it has. A point gets about so many of those.
_REMOTE_SCORES, _MOST_REMOTE_SHARE = 0.7, 0.15
_RELEVANT_INDEX, _RELEVANT_LEAD = 6.0, 2.5  # a limit matters if its index is under the first, or near the least
_RARITY = 0.3  # a limit is drawn with its probability to this power, so that rare ones get points too
_LOG_RANGE = 3.0  # of Fs over the threshold; a value beyond it tells nothing of the limit
_FLATTENING = 0.3  # points whose log Fs is nearer to the limit than this have about the same weight
_MIN_KNOWN = 0.1  # the share of the points at which a limit must have a value
_MIN_RATE = 1e-6  # of log Fs with a score, so that a constant Fs has a limit too, very far off
_MAX_GAP = 1e3  # the squared distance that every point has while none is taken yet


def wide_points(random: np.random.Generator, count: int, dimension: int) -> Floats:
    points = random.standard_normal((count, dimension)) * random.uniform(1, _MOST_WIDENING, (count, 1))
    is_remote = random.random(points.shape) < min(_REMOTE_SCORES / dimension, _MOST_REMOTE_SHARE)
    return np.where(is_remote, random.uniform(-REACH, REACH, points.shape), points).clip(-REACH, REACH)


class Limits(NamedTuple):
    """Planes on which the Fs of some mechanisms, or of some surfaces, are at the threshold."""

    columns: Indices  # of the table that they were fitted to
    indices: Floats  # the reliability index of each
    normals: Floats  # unit vectors, toward failure
    rates: Floats  # by which log Fs falls along those

    @property
    def chances(self) -> Floats:
        """With which `draw` takes each."""
        logs = _RARITY * log_ndtr(-self.indices)
        shares = np.exp(logs - logs.max())
        return shares / shares.sum()

    def draw(self, random: np.random.Generator, count: int) -> Indices:
        return random.choice(len(self.indices), count, p=self.chances)

    def onto(self, points: Floats, which: Indices) -> Floats:
        """Move each point onto one of the planes."""
        return self.along(points, which, self.indices[which] - np.einsum("ij,ij->i", points, self.normals[which]))

    def along(self, points: Floats, which: Indices, distances: Floats) -> Floats:
        return (points + distances[:, None] * self.normals[which]).clip(-REACH, REACH)


def log_ratios(fs: NDArray[np.floating], threshold: float) -> Floats:
    return np.log(np.clip(fs / threshold, np.exp(-_LOG_RANGE), np.exp(_LOG_RANGE)))


def limits_of(points: Floats, fs: Floats, threshold: float, most: int) -> Limits:
    """Fit log Fs in each column of `fs` by a plane, and keep up to `most` of the limits that samples may reach."""
    if not fs.size:
        raise UnusableModelError("the search has no surface to try")
    design, logs = np.column_stack([np.ones(len(points)), points]), log_ratios(fs, threshold)
    weights, size = np.isfinite(fs) / (_FLATTENING + np.abs(logs)) ** 2, design.shape[1]
    grams = (weights.T @ np.einsum("ni,nj->nij", design, design).reshape(len(design), -1)).reshape(-1, size, size)
    planes = np.linalg.solve(grams + 1e-9 * np.eye(size), ((weights * logs).T @ design)[..., None])[..., 0]
    return likeliest_limits(planes[:, 0], planes[:, 1:], np.isfinite(fs).mean(axis=0) > _MIN_KNOWN, most)


def likeliest_limits(means: Floats, gradients: Floats, is_known: NDArray[np.bool_], most: int) -> Limits:
    """From planes of log(Fs / threshold), each with a row of `gradients`."""
    rates = np.maximum(np.linalg.norm(gradients, axis=1), _MIN_RATE)
    indices = np.where(is_known, means / rates, np.inf).astype(float)
    kept = np.argsort(indices, kind="stable")[:most]
    kept = kept[indices[kept] <= max(_RELEVANT_INDEX, indices.min() + _RELEVANT_LEAD)]
    reach = 2 * REACH
    return Limits(kept, indices[kept].clip(-reach, reach), -gradients[kept] / rates[kept, None], rates[kept])


def farthest_points(points: Floats, taken: Floats, count: int, weights: Floats | float = 1.0) -> list[int]:
    """Pick points one by one, each with the greatest weight × squared distance from all that are taken."""
    singles, others = points.astype(np.float32), taken.astype(np.float32)
    squares = (singles * singles).sum(axis=1)
    gaps = (squares[:, None] - 2 * singles @ others.T + (others * others).sum(axis=1)).min(axis=1, initial=_MAX_GAP)
    picked: list[int] = []
    for _ in range(count):
        index = int(np.argmax(weights * gaps))
        picked.append(index)
        gaps = np.minimum(gaps, squares - 2 * (singles @ singles[index]) + squares[index])
    return picked
