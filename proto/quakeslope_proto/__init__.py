"""The gRPC contract: `.proto` files, their stubs, and conversions. Internal: programs import `quakeslope`."""
