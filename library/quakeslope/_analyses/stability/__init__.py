"""`analyze` and `evaluate`: the exact factor of safety."""
