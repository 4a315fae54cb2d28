"""The deterministic slope model and its exact mechanics. Internal: programs import `quakeslope`."""

# Raise it when a change moves factors of safety. In `methods.py`, give the new number to the solvers that moved.
SOLVER_VERSION = 2
