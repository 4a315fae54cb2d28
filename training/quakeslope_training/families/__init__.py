"""Family models: Fs of every uniform slope of one method, learned ahead in dimensionless terms."""
