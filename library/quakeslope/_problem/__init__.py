"""A problem: its records, how it is loaded and checked, and its random variables."""
