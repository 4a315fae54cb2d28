"""Confidence intervals, all at 95 %."""

from scipy.special import betaincinv, ndtri

TAIL = 0.025


def binomial_interval(failures: int, unsolved: int, samples: int) -> tuple[float, float]:
    """Jeffreys' interval (Brown, Cai and DasGupta 2001), widened so that every unsolved sample may go either way.

    With no failure the upper end is the exact one-sided bound, close to 3 / samples; likewise when all fail.
    """
    return _lower_end(failures, samples), 1 - _lower_end(samples - failures - unsolved, samples)


def _lower_end(count: int, samples: int) -> float:
    if count == 0:
        return 0.0
    if count == samples:
        return (2 * TAIL) ** (1 / samples)
    return float(betaincinv(count + 0.5, samples - count + 0.5, TAIL))


def reliability_index(probability: float) -> float | None:
    """−Φ⁻¹(Pf), where that is finite."""
    return -float(ndtri(probability)) if 0 < probability < 1 else None
