"""The strength models. The methods of slices know them only through `models.py`, which says how to add one."""
