"""`reliability` and `sample`: the probability of failure."""
