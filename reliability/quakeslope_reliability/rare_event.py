"""Small probabilities, by importance sampling from a mixture about every design point.

The design points come from exact solves alone, so a poor surrogate cannot misplace the samples: as in plain Monte
Carlo, it only decides which of them need solving.
"""

from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr, softmax

from quakeslope_reliability.examples import POOL
from quakeslope_reliability.form import DesignPoint, LimitState, design_points, search_from
from quakeslope_reliability.marginals import Floats
from quakeslope_reliability.monte_carlo import Count, Target, monte_carlo
from quakeslope_reliability.sampling import Mixture, Sampler
from quakeslope_reliability.screening import Classifier
from quakeslope_reliability.workers import Workers

COV = 0.03
PILOT = 10_000
AUDIT = 300  # these samples crowd round the limit, so fewer draws test it as well
_COMMON = 1.0  # under this index, plain samples fail often enough
_WIDER, _ALL_ROUND, _OUTLIERS = 0.15, 0.05, 0.15  # shares of the samples
_HEAVIEST = 8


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
    designs, target = design_points(limit), Target(cov, PILOT)
    if not designs or designs[0].index < _COMMON:
        return monte_carlo(sampler, classifier, samples, threshold, workers, target, keep), designs
    crowded = replace(sampler, mixture=_mixture(designs, np.empty((0, sampler.space.dimension))))
    count = monte_carlo(crowded, classifier, min(samples, PILOT), threshold, workers, keep=PILOT)
    if samples > PILOT and not target.reached(count):
        # A failure with a great weight lies where the mixture is thin: perhaps in a region that the searches missed.
        outliers = sampler.space.points(count.kept.failed_rows[np.argsort(-count.kept.failed_weights)[:_HEAVIEST]])
        designs = search_from(limit, outliers[:3], designs)
        # New samples, as the pilot's have shaped the mixture.
        crowded = replace(sampler, mixture=_mixture(designs, outliers), seed=sampler.seed + 2**63)
        count = monte_carlo(crowded, classifier, samples, threshold, workers, target, POOL * keep)
    # The mixture's first samples stand for nothing but the mixture.
    plain = sampler.space.drawn(sampler.seed, min(keep, count.samples))
    return replace(count, kept=count.kept._replace(first_rows=plain)), designs


def _mixture(designs: list[DesignPoint], outliers: Floats) -> Mixture:
    """Unit normals at the design points; wider ones there for a curved limit; one all round for what is unforeseen."""
    centres = np.array([design.point for design in designs])
    dimension = centres.shape[1]
    # Roots of the first-order probabilities: a lesser region may hold more than its index says.
    shares = softmax([log_ndtr(-design.index) / 2 for design in designs])
    parts = [
        (centres, 1.0, (1 - _WIDER - _ALL_ROUND) * shares),
        (centres, np.sqrt(1 + 2 / np.sqrt(dimension + 2)), _WIDER * shares),
        (np.zeros((1, dimension)), np.sqrt(1 + designs[0].index ** 2 / (dimension + 2)), np.array([_ALL_ROUND])),
        (outliers, 1.0, np.full(len(outliers), _OUTLIERS / _HEAVIEST)),
    ]
    spreads = np.concatenate([np.full(len(part), spread) for part, spread, _ in parts])
    shares = np.concatenate([share for *_, share in parts])
    return Mixture(np.vstack([part for part, *_ in parts]), spreads, shares / shares.sum())
