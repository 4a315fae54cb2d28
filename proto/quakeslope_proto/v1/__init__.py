"""Package `quakeslope.v1`. `make proto` generates the modules here from the `.proto` files."""
