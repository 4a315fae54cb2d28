"""The calls that answer with a probability: they join the solvers to the estimators."""
