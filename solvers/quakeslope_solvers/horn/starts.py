"""Where the search for each sample starts."""

import numpy as np

from quakeslope_solvers.horn.families import BELOW_TOE, SLOPE, WITHIN_FACE
from quakeslope_solvers.samples import Records, record_type

START = record_type("size margin", "family")


def starts_for(run, depth, width, quakes) -> Records:
    top = min(1.0, 2 * width / np.hypot(1, run))
    rows = [(top, 9, SLOPE)]
    if top < 1:
        rows.append((1.0, 0.3, SLOPE))
    rows += [(top * s, 0.25, SLOPE) for s in (0.55, 0.25)]
    if depth > 0:
        deepest = min(depth, 0.4 * width)
        rows += [(deepest * s, 0.25, BELOW_TOE) for s in (1, 0.25)]
    return np.tile(np.array(rows, START), (len(quakes), 1))
