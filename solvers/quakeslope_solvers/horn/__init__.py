"""Upper bounds for a uniform slope: the plane log spiral, and Michalowski and Drescher's (2009) 3D horn around it."""
