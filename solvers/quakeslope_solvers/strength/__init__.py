"""The strength models. No other folder knows one from another."""
