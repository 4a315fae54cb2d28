"""A table of slope units from a file or from memory, as headers and raw cells."""
