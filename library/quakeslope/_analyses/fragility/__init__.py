"""`fragility`: the probability of failure against kh."""
