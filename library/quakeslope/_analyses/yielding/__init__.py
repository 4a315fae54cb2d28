"""`yield_coefficient`: the kh at which the factor of safety is 1."""
