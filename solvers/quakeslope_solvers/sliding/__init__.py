"""Sliding blocks under a record of the ground's acceleration. They know no slope, but only its yield coefficient."""
