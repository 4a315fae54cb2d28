"""Lay circles along the edges of a field's cells, where most minima of Fs are: at the bottom of a weak row."""

import math
from itertools import pairwise

import numpy as np

from quakeslope_solvers.arrays import Floats, Records
from quakeslope_solvers.jit import entry_kernel
from quakeslope_solvers.slices.circles import chord_within, depth_at, first_touch, set_circle
from quakeslope_solvers.slices.crossings import band_under, strip_at
from quakeslope_solvers.slices.trial import Trial

_FLATTEST_NORMAL = 0.5  # rows are followed if the normal to them is at least this upright


def exits_on_edges(trial: Trial, most: int) -> Floats:
    """Up to `most` stations, at which rising ground cuts the edges between the finest rows of cells."""
    field = max(trial.fields, key=lambda field: math.hypot(field["fine_per_x"], field["fine_per_y"]))
    ground, stations = trial.ground, [np.empty(0)]
    rows = field["fine_per_x"] * (ground["x"] - field["x"]) + field["fine_per_y"] * (ground["y"] - field["y"])
    for start, end in pairwise(range(len(ground))):
        if ground["y"][end] > ground["y"][start] and rows[end] != rows[start]:
            edges = np.arange(*np.ceil(sorted((rows[start], rows[end]))))
            shares = (edges - rows[start]) / (rows[end] - rows[start])
            stations.append(ground["station"][start] + shares * (ground["station"][end] - ground["station"][start]))
    found = np.sort(np.concatenate(stations))
    return found[:: max(math.ceil(len(found) / most), 1)] if most else found[:0]


@entry_kernel
def move_onto_edges(trial: Trial, members: Records) -> None:
    """Make each arc touch the nearest edge of the rows that it bottoms out in, unless it is at a limit of its own."""
    arc = trial.legs[0]
    for member in members:
        layer = member.passed, member.floor
        if not (0.0 < member.depth < 1.0 and set_circle(trial, member.exit, member.entry, member.depth, layer)):
            continue
        for field in trial.fields:
            rate = math.copysign(math.hypot(field.fine_per_x, field.fine_per_y), field.fine_per_y)
            x, y = arc.xc - arc.radius * field.fine_per_x / rate, arc.yc - arc.radius * field.fine_per_y / rate
            if not (arc.x0 < x < arc.x1 and field.fine_per_y / rate > _FLATTEST_NORMAL):
                continue
            strip = trial.strips[strip_at(trial, x)]
            if trial.bands[band_under(trial, arc, strip, (arc.x0, arc.x1), x)].material != field.material:
                continue
            edge = math.floor(field.fine_per_x * (x - field.x) + field.fine_per_y * (y - field.y) + 0.5)
            left = field.y + (edge - field.fine_per_x * (arc.x0 - field.x)) / field.fine_per_y
            right = field.y + (edge - field.fine_per_x * (arc.x1 - field.x)) / field.fine_per_y
            chord = chord_within(trial, member.exit, member.entry, layer)
            bulge, is_tangent = first_touch(chord, arc.x0, left, arc.x1, right, trial.rules.tolerance)
            if is_tangent and chord.least < bulge < chord.most:
                member.depth = depth_at((bulge - chord.least) / (chord.most - chord.least), layer)
            break
