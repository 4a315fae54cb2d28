"""The deterministic slope model and its exact mechanics. Internal: programs import `quakeslope`."""

# Stored models are tied to this number. Raise it when a change moves any factor of safety.
SOLVER_VERSION = 1
