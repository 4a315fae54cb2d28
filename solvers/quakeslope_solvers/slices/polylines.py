"""Polylines as a search sees them: a row of vertices, bent into an admissible surface before it is solved.

An admissible polyline runs under the ground from exit to entry. It is concave upward, except on a layer boundary. Its
exit is no steeper than the passive wedge, 45° − φ/2, nor its entry than the active one, 45° + φ/2, unless that end
follows a boundary; and the same holds beside a convex bend.
"""

import math
from typing import Any, NamedTuple

from quakeslope_solvers.arrays import Floats, Records, record_type
from quakeslope_solvers.jit import kernel
from quakeslope_solvers.profile import SNAP_SHARE
from quakeslope_solvers.slices.balance import has_shear, is_transfer, quick_fs
from quakeslope_solvers.slices.bends import penalty
from quakeslope_solvers.slices.boundaries import Boundaries, level_at
from quakeslope_solvers.slices.circles import can_slide, ground_point
from quakeslope_solvers.slices.crossings import strip_at
from quakeslope_solvers.slices.legs import lay_legs
from quakeslope_solvers.slices.trial import Trial

# Only the two ends have a station, their distance along the ground. With a crack, the entry is its foot.
# The leg that ends at a vertex is straight if `follows` is 0. Otherwise it takes every corner of that boundary, and
# its height above the boundary changes evenly from one end to the other.
VERTEX = record_type("x y station", "follows")

_ROUNDING = 1.4  # times the most that a given surface snaps by: room to round its coordinates
_AMBIGUITY = 2e-4
_MAX_STRAY = 0.5  # the slope of a leg against that of the boundary that it follows


class SearchSpace(NamedTuple):
    """Where on the ground a surface may end, as stations, and the lines that it may follow."""

    exit: tuple[float, float]
    entry: tuple[float, float]
    kinks: Floats  # of Fs, as an end moves
    load_edges: Floats  # the x of each, where Fs has a kink as a vertex passes under it
    boundaries: Boundaries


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
    """The slope of the layer boundary that leaves (x, y) toward that side, or toward either if 0; NaN if none does."""
    near = 100 * trial.rules.tolerance
    for floor in trial.floors:
        if floor.x0 <= x + (math.copysign(near, toward) if toward else 0.0) <= floor.x1:
            slope = (floor.y1 - floor.y0) / (floor.x1 - floor.x0)
            if abs(floor.y0 + slope * (x - floor.x0) - y) < near:
                return slope
    return math.nan


@kernel
def _tan_phi_at(trial: Trial, x: float, y: float) -> float:
    strip = trial.strips[strip_at(trial.strips, x)]
    material = trial.bands[strip.first].material
    for band in trial.bands[strip.first : strip.end]:
        if band.top + band.slope * (x - strip.left) > y + 2.0 * trial.rules.tolerance:
            material = band.material
    return trial.soils[material].wedge_tan_phi


@kernel
def _set_end(trial: Trial, vertex: Any, station: float, span: tuple[float, float], depth: float) -> None:
    vertex.station = min(max(station, span[0]), span[1])
    vertex.x, top, _ = ground_point(trial.ground, vertex.station)
    vertex.y = top - depth


@kernel
def _is_convex(line: Records, index: int) -> bool:
    a, b, c = line[index - 1], line[index], line[index + 1]
    return (c.y - b.y) / (c.x - b.x) < (b.y - a.y) / (b.x - a.x) - 1e-12


@kernel
def _may_be_convex(trial: Trial, line: Records, index: int) -> bool:
    vertex = line[index]
    if vertex.follows or line[index + 1].follows:
        return True
    return not is_transfer(trial) and floor_slope(trial, vertex.x, vertex.y, 0.0) < math.inf


@kernel
def _drop_onto_hull(line: Records) -> None:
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


@kernel
def _make_concave(trial: Trial, line: Records) -> bool:
    """Drop vertices onto the lower hull, between those on a boundary. False if the vertices are out of order."""
    for index in range(1, line.size):
        if not line[index].x - line[index - 1].x > 0.01 * trial.rules.min_chord:
            return False
    first, is_bent = 0, False
    for index in range(1, line.size - 1):
        is_bent |= _is_convex(line, index)
    for index in range(1, line.size if is_bent else 0):
        if index == line.size - 1 or _may_be_convex(trial, line, index):
            _drop_onto_hull(line[first : index + 1])
            first = index
    return True


@kernel
def _exceeded_wedge(trial: Trial, line: Records, at: int, inner: int) -> float:
    """The slope of the wedge under a vertex, if the leg from there down to `inner` is steeper; otherwise NaN."""
    end = line[at]
    run, rise = line[inner].x - end.x, line[inner].y - end.y
    if rise >= 0.0 or (run < 0.0 and rise >= run) or line[max(at, inner)].follows:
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
        slope = _exceeded_wedge(trial, line, at, inner)
        if slope != slope:
            return True
        pivot, side = inner, at - inner
        while 0 < pivot < line.size - 1 and not line[max(pivot, pivot - side)].follows:
            near, far = line[pivot], line[pivot - side]
            if far.y - slope * far.x >= near.y - slope * near.x:
                break
            pivot -= side
        station = ray_to_ground(trial.ground, line[pivot].x, line[pivot].y + depth, float(side), side * slope)
        _set_end(trial, line[at], station, span, depth)
        if not _make_concave(trial, line):
            break
    return False


@kernel
def _keeps_inner_wedges(trial: Trial, line: Records) -> bool:
    """Under a convex bend the surface is steeper than at its end, and needs a limit of its own."""
    for index in range(1, line.size - 1):
        if _is_convex(line, index):
            for inner in (index - 1, index + 1):
                if not math.isnan(_exceeded_wedge(trial, line, index, inner)):
                    return False
    return True


@kernel
def _is_buried(trial: Trial, line: Records) -> bool:
    """Whether `trial.legs`, which are those of `line`, stay in the soil and reach `min_depth`."""
    ground, rules, last = trial.ground, trial.rules, trial.state.legs - 1
    corner, deepest = ground_point(ground, line[0].station)[2] + 1, rules.crack_depth
    for index in range(last + 1):
        leg = trial.legs[index]
        while corner < ground.size - 1 and (
            ground[corner].station < line[-1].station if index == last else ground[corner].x <= leg.x1
        ):
            depth = ground[corner].y - leg.y0 - (leg.y1 - leg.y0) * (ground[corner].x - leg.x0) / (leg.x1 - leg.x0)
            if depth < 0.0:
                return False
            corner, deepest = corner + 1, max(deepest, depth)
        if index < last:
            before, after = ground[corner - 1], ground[corner]
            depth = before.y + (after.y - before.y) * (leg.x1 - before.x) / (after.x - before.x) - leg.y1
            if depth < 0.0 or leg.y1 < rules.base - rules.tolerance:
                return False
            deepest = max(deepest, depth)
    # A line along the ground itself has no mass, and rounding alone would set its Fs.
    return deepest >= max(rules.min_depth, 5e-4 * (line[-1].x - line[0].x))


@kernel
def _release_strays(space: SearchSpace, line: Records) -> None:
    """A leg that has turned well away from its boundary is a plain one again, and loses its freedom from the limits."""
    for index in range(1, line.size):
        a, b = line[index - 1], line[index]
        if b.follows:
            rise = level_at(space.boundaries, b.follows, b.x)[0] - level_at(space.boundaries, b.follows, a.x)[0]
            if abs(b.y - a.y - rise) > _MAX_STRAY * (b.x - a.x):
                b.follows = 0


@kernel
def set_polyline(trial: Trial, space: SearchSpace, line: Records) -> bool:
    """Bend `line` into the nearest admissible surface, and put that in `trial.legs`. False if there is none."""
    rules, last = trial.rules, line.size - 1
    lower, upper = line[0], line[last]
    _set_end(trial, lower, lower.station, space.exit, 0.0)
    _set_end(trial, upper, upper.station, space.entry, rules.crack_depth)
    for index in range(1, last):
        line[index].y = max(line[index].y, rules.base)
    _release_strays(space, line)
    if not (
        _make_concave(trial, line)
        and _flatten(trial, line, 0, 1, space.exit, 0.0)
        and _flatten(trial, line, last, last - 1, space.entry, rules.crack_depth)
        and _keeps_inner_wedges(trial, line)
        and can_slide(rules, lower.x, lower.y, upper.x, upper.y)
    ):
        return False
    lay_legs(trial, space.boundaries, line)
    return _is_buried(trial, line)


@kernel
def _penalised_fs(trial: Trial, snap: float, to_beat: float) -> float:
    trial.state.snap, trial.state.snapped = snap, False
    fs = quick_fs(trial)
    trial.state.snap = 0.0
    if fs < to_beat and has_shear(trial):
        fs *= penalty(trial)
    return fs if fs == fs else math.inf


@kernel
def polyline_fs(trial: Trial, space: SearchSpace, line: Records, to_beat: float) -> float:
    """Quick Fs of a polyline, once it is made admissible, with any penalty; infinite if it has none under `to_beat`.

    Given back, a base just under a boundary would count as on it. It takes a little more than the higher of its two
    values, so that a search does not end there.
    """
    if trial.halt.raised or not set_polyline(trial, space, line):
        return math.inf
    fs = _penalised_fs(trial, _ROUNDING * SNAP_SHARE * min(trial.rules.size, line[-1].x - line[0].x), to_beat)
    if not fs < to_beat:
        return math.inf
    exact = _penalised_fs(trial, 0.0, to_beat) if trial.state.snapped else fs
    return max(fs, exact) * (1.0 + _AMBIGUITY) if abs(fs - exact) > 1e-6 * exact else exact
