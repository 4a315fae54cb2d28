"""Strong-motion records, in the files that the networks and the databases give out."""
