"""Family models: scaling factors, and the training and keeping of the models."""
