"""The errors by which every model is scored, all relative to the exact value."""

import numpy as np

from quakeslope_training.runtime import Floats

_NEAR_LIMIT = 0.1  # an exact value within this share of the limit counts in `near_limit_error`


def errors_of(predicted: Floats, exact: Floats, limit: float | None = None) -> dict[str, float]:
    """Mean, 95th percentile and maximum error; with a `limit`, also the mean within 10 % of it."""
    known = np.isfinite(predicted + exact) & (exact > 0)
    errors = np.abs(predicted[known] / exact[known] - 1)
    if not known.any():
        return {}
    found = {"mean_error": errors.mean(), "p95_error": np.quantile(errors, 0.95), "max_error": errors.max()}
    if limit and (near := np.abs(exact[known] / limit - 1) < _NEAR_LIMIT).any():
        found["near_limit_error"] = errors[near].mean()
    return {name: float(value) for name, value in found.items()}
