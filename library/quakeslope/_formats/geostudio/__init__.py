"""GeoStudio's .gsz: a zip with the model as XML, and the results of SLOPE/W and SEEP/W as CSV.

What no real file of ours shows follows the notes of xslope (Norman Jones).
"""
