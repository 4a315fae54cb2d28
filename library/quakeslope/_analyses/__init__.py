"""One folder for each analysis of a problem. None imports another.

`data.py` holds its options and its result's numbers, `views.py` its figures and report, and `call.py` its public
function and class.
"""
