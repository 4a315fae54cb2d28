"""The figures that analyses share. `context`, `geometry` and `sketch` do without Matplotlib."""
