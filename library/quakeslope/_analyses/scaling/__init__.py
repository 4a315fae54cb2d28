"""`scaling_factors`: what a wave's phase and its amplification do to the factor of safety."""
