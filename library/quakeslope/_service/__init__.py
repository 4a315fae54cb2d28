"""Both ends of the gRPC contract: the table of RPCs, and the client."""
