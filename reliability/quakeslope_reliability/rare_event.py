"""Small probabilities, by importance sampling from a mixture about every design point.

The design points come from exact solves alone, so a poor surrogate cannot misplace the samples: as in plain Monte
Carlo, it only decides which of them need solving.
"""

from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr, softmax

from quakeslope_reliability.classifier import Classifier
from quakeslope_reliability.examples import POOL_FACTOR
from quakeslope_reliability.form import DesignPoint, LimitState, design_points, search_from
from quakeslope_reliability.marginals import Floats
from quakeslope_reliability.monte_carlo import Count, Target, monte_carlo
from quakeslope_reliability.sampling import Mixture, Sampler
from quakeslope_reliability.workers import Workers

COV = 0.03  # the default target for the standard error over the probability
PILOT = 10_000  # samples of the first run, which tests the mixture
AUDIT = 300  # importance samples lie near the limit, so a smaller audit tests the surrogate there as well
_MIN_RARE_INDEX = 1.0  # under this reliability index, plain Monte Carlo samples fail often enough
# The shares of the samples that are drawn from the wide components, from the one at the origin, and about outliers.
_WIDE_SHARE, _ORIGIN_SHARE, _OUTLIER_SHARE = 0.15, 0.05, 0.15
_MAX_OUTLIERS = 8  # so many of the pilot's failures, those with the greatest weights, each get a component
_OUTLIER_SEARCHES = 3  # only the first few also start a design point search, which costs exact solves
_SECOND_SEED_OFFSET = 2**63  # gives the main run a random stream apart from the pilot's


def rare_event(
    sampler: Sampler,
    limit: LimitState,
    classifier: Classifier,
    samples: int,
    threshold: float,
    workers: Workers,
    cov: float = COV,
    keep: int = 0,
) -> tuple[Count, list[DesignPoint]]:
    """Sample until the standard error is `cov` of the probability, but no more than `samples` times.

    Enough is kept for a fair subsample of `keep` failures, and of as many samples as they occur, unweighted.
    """
    points, target = design_points(limit), Target(cov, PILOT)
    if not points or points[0].index < _MIN_RARE_INDEX:
        return monte_carlo(sampler, classifier, samples, threshold, workers, target, keep), points
    importance_sampler = replace(sampler, mixture=_mixture(points, np.empty((0, sampler.space.dimension))))
    count = monte_carlo(importance_sampler, classifier, min(samples, PILOT), threshold, workers, keep=PILOT)
    if samples > PILOT and not target.reached(count):
        # A failure with a great weight lies where the mixture is thin: perhaps in a region that the searches missed.
        outliers = sampler.space.points(count.kept.failed_rows[np.argsort(-count.kept.failed_weights)[:_MAX_OUTLIERS]])
        points = search_from(limit, outliers[:_OUTLIER_SEARCHES], points)
        # The pilot's samples have shaped the mixture, so using them again would bias the estimate.
        importance_sampler = replace(
            sampler, mixture=_mixture(points, outliers), seed=sampler.seed + _SECOND_SEED_OFFSET
        )
        count = monte_carlo(importance_sampler, classifier, samples, threshold, workers, target, POOL_FACTOR * keep)
    # Samples of the mixture do not represent the variables' own distribution, so plain ones are kept instead.
    plain = sampler.space.first_samples(sampler.seed, min(keep, count.samples))
    return replace(count, kept=count.kept._replace(first_rows=plain)), points


def _mixture(points: list[DesignPoint], outliers: Floats) -> Mixture:
    """Build the importance sampling density.

    It has a unit normal at each design point and outlier, a wider one at each design point in case the limit is
    curved, and a wide one at the origin for failure regions that no search found.
    """
    centres = np.array([one.point for one in points])
    dimension = centres.shape[1]
    # The shares follow the square roots of the first-order probabilities, because a lesser region may hold more
    # probability than its index suggests.
    shares = softmax([log_ndtr(-one.index) / 2 for one in points])
    parts = [
        (centres, 1.0, (1 - _WIDE_SHARE - _ORIGIN_SHARE) * shares),
        (centres, np.sqrt(1 + 2 / np.sqrt(dimension + 2)), _WIDE_SHARE * shares),
        (np.zeros((1, dimension)), np.sqrt(1 + points[0].index ** 2 / (dimension + 2)), np.array([_ORIGIN_SHARE])),
        (outliers, 1.0, np.full(len(outliers), _OUTLIER_SHARE / _MAX_OUTLIERS)),
    ]
    spreads = np.concatenate([np.full(len(part), spread) for part, spread, _ in parts])
    shares = np.concatenate([share for *_, share in parts])
    return Mixture(np.vstack([part for part, *_ in parts]), spreads, shares / shares.sum())
