"""The figures of a result. `catalogue` lists them; `geometry` and `sketch` alone do without Matplotlib."""
