"""Sampling and estimators for any function of random variables. Internal: programs import `quakeslope`."""
