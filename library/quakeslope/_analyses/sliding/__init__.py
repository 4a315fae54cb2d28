"""`sliding_block`: how far one block slides under one record. It takes no problem, so it has no report and no RPC."""
