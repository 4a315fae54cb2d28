"""The largest problem that we take. Each limit is far above real use, and is named when passed."""

POINTS = 2_000  # on one line or polygon
SECTION_POINTS = 10_000  # on all the lines of a section
LAYERS = 100
MATERIALS = 100
LOADS = 100  # of each kind
SUPPORTS = 200
ENVELOPE_POINTS = 200  # of a tabulated strength
GRID_POINTS, GRID_TRIANGLES = 100_000, 200_000  # of pore pressures
SPLINE_POINTS = 2_000  # a spline solves a full matrix of this size
TEXT = 1_000  # characters of a title or a name
COORDINATE = 1e8  # m; map coordinates fit
SMALLEST_SECTION = 1e-3  # m
