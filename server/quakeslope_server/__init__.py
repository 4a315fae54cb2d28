"""The gRPC service. Internal: start it with `quakeslope serve`."""
