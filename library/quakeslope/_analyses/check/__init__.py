"""`check`: a problem checked and drawn, but not solved."""
