"""A model as MLflow's users get it: the folder that is logged, and the loader that travels in it."""
