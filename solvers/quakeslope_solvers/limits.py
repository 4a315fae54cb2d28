"""The largest problem that we take. Each limit is far above real use, and is named when passed."""

POINTS = 2_000  # on one line or polygon
SECTION_POINTS = 10_000  # on all the lines of a section
LAYERS = 100
MATERIALS = 100
LOADS = 100  # of each kind
TEXT = 1_000  # characters of a title or a name
COORDINATE = 1e8  # m; map coordinates fit
SMALLEST_SECTION = 1e-3  # m
