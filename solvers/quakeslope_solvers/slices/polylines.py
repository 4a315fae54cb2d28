"""Polylines as a search sees them: a row of vertices, bent into an admissible surface before it is solved.

An admissible polyline runs under the ground from exit to entry, and is concave upward. Its exit is no steeper than
the passive wedge, 45° − φ/2, nor its entry than the active one, 45° + φ/2, unless that end follows a layer boundary.
"""

import math
from typing import Any, NamedTuple

from quakeslope_solvers.jit import kernel
from quakeslope_solvers.samples import Floats, Records, record_type
from quakeslope_solvers.slices.balance import quick_fs
from quakeslope_solvers.slices.circles import can_slide, ground_point
from quakeslope_solvers.slices.trial import Trial

# Only the two ends have a station, their distance along the ground. With a crack, the entry is its foot.
VERTEX = record_type("x y station")

_ROCK_TAN_PHI = 1.0  # Hoek-Brown friction has no one value; near the ground it is 45° or more


class Ends(NamedTuple):
    """Where on the ground a surface may end, as stations."""

    exit: tuple[float, float]
    entry: tuple[float, float]
    kinks: Floats  # of Fs, as an end moves


@kernel
def copy_line(source: Records, target: Records) -> None:
    for index in range(source.size):
        target[index] = source[index]


@kernel
def ray_to_ground(ground: Records, x: float, y: float, dx: float, dy: float) -> float:
    """The station at which a ray from a buried point comes out; the model's edge if it never does."""
    nearest, station = math.inf, ground[0 if dx < 0.0 else ground.size - 1].station
    for index in range(ground.size - 1):
        a, b = ground[index], ground[index + 1]
        cross = dx * (b.y - a.y) - dy * (b.x - a.x)
        reach = ((a.x - x) * (b.y - a.y) - (a.y - y) * (b.x - a.x)) / cross
        share = ((a.x - x) * dy - (a.y - y) * dx) / cross
        if 0.0 <= reach < nearest and -1e-12 <= share <= 1.0 + 1e-12:
            nearest, station = reach, a.station + share * (b.station - a.station)
    return station


@kernel
def floor_slope(trial: Trial, x: float, y: float, toward: float) -> float:
    """The slope of the layer boundary that leaves (x, y) toward that side; NaN if none does."""
    near = 100 * trial.rules.tolerance
    for floor in trial.floors:
        if floor.x0 <= x + math.copysign(near, toward) <= floor.x1:
            slope = (floor.y1 - floor.y0) / (floor.x1 - floor.x0)
            if abs(floor.y0 + slope * (x - floor.x0) - y) < near:
                return slope
    return math.nan


@kernel
def _tan_phi_at(trial: Trial, x: float, y: float) -> float:
    at = 0
    while trial.strips[at].right < x and at + 1 < trial.strips.size:
        at += 1
    strip = trial.strips[at]
    material = trial.bands[strip.first].material
    for band in trial.bands[strip.first : strip.end]:
        if band.top + band.slope * (x - strip.left) > y + 2.0 * trial.rules.tolerance:
            material = band.material
    soil = trial.soils[material]
    return _ROCK_TAN_PHI if soil.ucs > 0.0 else soil.tan_phi


@kernel
def _set_end(trial: Trial, vertex: Any, station: float, span: tuple[float, float], depth: float) -> None:
    vertex.station = min(max(station, span[0]), span[1])
    vertex.x, top, _ = ground_point(trial.ground, vertex.station)
    vertex.y = top - depth


@kernel
def _make_concave(trial: Trial, line: Records) -> bool:
    """Drop every vertex onto the lower hull. False if the vertices are out of order."""
    for index in range(1, line.size):
        if not line[index].x - line[index - 1].x > 0.01 * trial.rules.min_chord:
            return False
    first = 0
    while first < line.size - 2:
        start, last = line[first], first + 1
        for index in range(first + 2, line.size):
            low, other = line[last], line[index]
            if (other.y - start.y) * (low.x - start.x) < (low.y - start.y) * (other.x - start.x):
                last = index
        for index in range(first + 1, last):
            line[index].y = start.y + (line[last].y - start.y) * (line[index].x - start.x) / (line[last].x - start.x)
        first = last
    return True


@kernel
def _exceeded_wedge(trial: Trial, end: Any, inner: Any) -> float:
    """The slope of the wedge at one end, if the leg there is steeper; otherwise NaN."""
    run, rise = inner.x - end.x, inner.y - end.y
    if rise >= 0.0 or (run < 0.0 and rise >= run):
        return math.nan
    tan_phi = _tan_phi_at(trial, end.x + 1e-4 * run, end.y + 1e-4 * rise)
    limit = tan_phi - math.copysign(math.sqrt(1.0 + tan_phi * tan_phi), run)
    if abs(rise) <= abs(limit * run) * (1.0 + 1e-7) or abs(floor_slope(trial, end.x, end.y, run) - rise / run) < 1e-6:
        return math.nan
    return limit


@kernel
def _flatten(trial: Trial, line: Records, at: int, inner: int, span: tuple[float, float], depth: float) -> bool:
    """Move an end outward until its leg is no steeper than its wedge. False if it cannot be done."""
    for _ in range(3):  # it may come out in another material, with another wedge
        slope = _exceeded_wedge(trial, line[at], line[inner])
        if slope != slope:
            return True
        pivot, side = line[inner], float(at - inner)
        for vertex in line:
            if vertex.y - slope * vertex.x < pivot.y - slope * pivot.x:
                pivot = vertex
        station = ray_to_ground(trial.ground, pivot.x, pivot.y + depth, side, side * slope)
        _set_end(trial, line[at], station, span, depth)
        if not _make_concave(trial, line):
            break
    return False


@kernel
def _is_buried(trial: Trial, line: Records) -> bool:
    """Whether the line stays under the ground, and reaches `min_depth`."""
    ground, rules, last = trial.ground, trial.rules, line.size - 1
    corner, deepest = ground_point(ground, line[0].station)[2] + 1, rules.crack_depth
    for index in range(1, line.size):
        a, b = line[index - 1], line[index]
        while corner < ground.size - 1 and (
            ground[corner].station < b.station if index == last else ground[corner].x <= b.x
        ):
            depth = ground[corner].y - a.y - (b.y - a.y) * (ground[corner].x - a.x) / (b.x - a.x)
            if depth < 0.0:
                return False
            corner, deepest = corner + 1, max(deepest, depth)
        if index < last:
            before, after = ground[corner - 1], ground[corner]
            deepest = max(deepest, before.y + (after.y - before.y) * (b.x - before.x) / (after.x - before.x) - b.y)
    # A line along the ground itself has no mass, and rounding alone would set its Fs.
    return deepest >= max(rules.min_depth, 5e-4 * (line[last].x - line[0].x))


@kernel
def set_polyline(trial: Trial, ends: Ends, line: Records) -> bool:
    """Bend `line` into the nearest admissible surface, and put that in `trial.legs`. False if there is none."""
    rules, last = trial.rules, line.size - 1
    lower, upper = line[0], line[last]
    _set_end(trial, lower, lower.station, ends.exit, 0.0)
    _set_end(trial, upper, upper.station, ends.entry, rules.crack_depth)
    for index in range(1, last):
        line[index].y = max(line[index].y, rules.base)
    if not (
        _make_concave(trial, line)
        and _flatten(trial, line, 0, 1, ends.exit, 0.0)
        and _flatten(trial, line, last, last - 1, ends.entry, rules.crack_depth)
        and can_slide(rules, lower.x, lower.y, upper.x, upper.y)
        and _is_buried(trial, line)
    ):
        return False
    count = 0
    for index in range(1, line.size):
        a, b, leg = line[index - 1], line[index], trial.legs[max(count - 1, 0)]
        # Only a real bend starts a leg, as it also starts a block of the transfer methods.
        if count == 0 or (b.y - a.y) / (b.x - a.x) - (leg.y1 - leg.y0) / (leg.x1 - leg.x0) > 1e-9:
            leg, count = trial.legs[count], count + 1
            leg.x0, leg.y0, leg.radius = a.x, a.y, 0.0
        leg.x1, leg.y1 = b.x, b.y
    trial.state.legs = count
    return True


@kernel
def polyline_fs(trial: Trial, ends: Ends, line: Records) -> float:
    """Quick Fs of a polyline, once it is made admissible; infinite if it has none."""
    if trial.halt.raised:
        return math.inf
    fs = quick_fs(trial) if set_polyline(trial, ends, line) else math.nan
    return fs if fs == fs else math.inf
