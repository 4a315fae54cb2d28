"""Polylines as a search sees them: a row of vertices, bent into an admissible surface before it is solved.

An admissible polyline runs under the ground from exit to entry. It is concave upward, except on a layer boundary. Its
exit is no steeper than the passive wedge, 45° − φ/2, nor its entry than the active one, 45° + φ/2, unless that end
follows a boundary or bedding; and the same holds beside a convex bend.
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
from quakeslope_solvers.slices.trial import ON_LINE, SAME_SLOPE, Trial
from quakeslope_solvers.strength.models import StrengthKind

# Only the two ends have a station, their distance along the ground. With a crack, the entry is its foot.
# The leg that ends at a vertex is straight if `follows` is 0. Otherwise it takes every corner of that boundary, and
# its height above the boundary changes evenly from one end to the other.
VERTEX = record_type("x y station", "follows")

# A search snaps by this many times the most that a given surface would, which leaves room to round its coordinates.
_ROUNDING = 1.4
_AMBIGUITY = 2e-4  # the share added to the Fs of a surface that would have another Fs if it were given back
_MAX_STRAY = 0.5  # the most by which the slope of a leg may differ from that of the boundary that it follows

STEEPEST_BED = math.radians(85)  # that a surface may follow

_ROUND_OFF = 1e-12  # in a slope, or in a share of a segment
_UNDER_TOP = 2.0  # a point is in a band once it is this many tolerances under its top
_MIN_LEG = 0.01  # the least width of a leg, as a share of `min_chord`
_INSIDE = 1e-4  # a wedge takes the material at this share of the way down its leg
_WEDGE_ROUNDING = 1e-7  # a leg may be steeper than its wedge by this share, so that one laid on the limit passes
_MAX_FLATTENINGS = 3  # tries at bringing an end within its wedge
_MIN_THICKNESS = 5e-4  # the least depth of a surface, as a share of its breadth
_SAME_FS = 1e-6  # two values of Fs that differ by less than this share are one


class SearchSpace(NamedTuple):
    """Where on the ground a surface may end, as stations, and the lines that it may follow."""

    exit: tuple[float, float]
    entry: tuple[float, float]
    kinks: Floats  # of Fs, as an end moves
    load_edges: Floats  # the x of each, where Fs has a kink as a vertex passes under it
    boundaries: Boundaries


@kernel
def copy_line(source: Records, target: Records) -> None:
    """Copy a row of vertices into the start of another."""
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
        if 0.0 <= reach < nearest and -_ROUND_OFF <= share <= 1.0 + _ROUND_OFF:
            nearest, station = reach, a.station + share * (b.station - a.station)
    return station


@kernel
def floor_slope(trial: Trial, x: float, y: float, toward: float) -> float:
    """The slope of the layer boundary that leaves (x, y) toward that side, or toward either if 0; NaN if none does."""
    near = ON_LINE * trial.rules.tolerance
    for floor in trial.floors:
        if floor.x0 <= x + (math.copysign(near, toward) if toward else 0.0) <= floor.x1:
            slope = (floor.y1 - floor.y0) / (floor.x1 - floor.x0)
            if abs(floor.y0 + slope * (x - floor.x0) - y) < near:
                return slope
    return math.nan


@kernel
def _soil_at(trial: Trial, x: float, y: float) -> Any:
    strip = trial.strips[strip_at(trial, x)]
    material = trial.bands[strip.first].material
    for band in trial.bands[strip.first : strip.end]:
        if band.top + band.slope * (x - strip.left) > y + _UNDER_TOP * trial.rules.tolerance:
            material = band.material
    return trial.soils[material]


@kernel
def _set_end(trial: Trial, vertex: Any, station: float, span: tuple[float, float], depth: float) -> None:
    """Put an end at a station, kept within `span`, and `depth` m under the ground."""
    vertex.station = min(max(station, span[0]), span[1])
    vertex.x, top, _ = ground_point(trial.ground, vertex.station)
    vertex.y = top - depth


@kernel
def _is_convex(line: Records, index: int) -> bool:
    """Whether the polyline bends downward at an inner vertex."""
    a, b, c = line[index - 1], line[index], line[index + 1]
    return (c.y - b.y) / (c.x - b.x) < (b.y - a.y) / (b.x - a.x) - _ROUND_OFF


@kernel
def _may_be_convex(trial: Trial, line: Records, index: int) -> bool:
    """Whether an inner vertex is on a layer boundary, where the polyline may bend downward."""
    vertex = line[index]
    if vertex.follows or line[index + 1].follows:
        return True
    return not is_transfer(trial) and floor_slope(trial, vertex.x, vertex.y, 0.0) < math.inf


@kernel
def _drop_onto_hull(line: Records) -> None:
    """Lower the inner vertices onto the lower convex hull of them all."""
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
        if not line[index].x - line[index - 1].x > _MIN_LEG * trial.rules.min_chord:
            return False
    is_bent = False
    for index in range(1, line.size - 1):
        is_bent |= _is_convex(line, index)
    if not is_bent:
        return True
    first = 0
    for index in range(1, line.size):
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
    soil = _soil_at(trial, end.x + _INSIDE * run, end.y + _INSIDE * rise)
    limit = soil.wedge_tan_phi - math.copysign(math.sqrt(1.0 + soil.wedge_tan_phi * soil.wedge_tan_phi), run)
    if soil.kind == StrengthKind.BEDDED and run < 0.0 and soil.bedding_angle > 0.0:
        limit = max(limit, math.tan(min(soil.bedding_angle + soil.within, STEEPEST_BED)))
    if (
        abs(rise) <= abs(limit * run) * (1.0 + _WEDGE_ROUNDING)
        or abs(floor_slope(trial, end.x, end.y, run) - rise / run) < SAME_SLOPE
    ):
        return math.nan
    return limit


@kernel
def _flatten(trial: Trial, line: Records, at: int, inner: int, span: tuple[float, float], depth: float) -> bool:
    """Move an end outward until its leg is no steeper than its wedge. False if it cannot be done."""
    for _ in range(_MAX_FLATTENINGS):  # it may come out in another material, with another wedge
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
    return deepest >= max(rules.min_depth, _MIN_THICKNESS * (line[-1].x - line[0].x))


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
    """Quick Fs of `trial.legs` with this `state.snap`, times any `penalty` for its bends; infinite if it has none."""
    trial.state.snap, trial.state.snapped = snap, False
    fs = quick_fs(trial)
    trial.state.snap = 0.0
    if fs < to_beat and has_shear(trial):
        fs *= penalty(trial)
    return fs if fs == fs else math.inf


@kernel
def polyline_fs(trial: Trial, space: SearchSpace, line: Records, to_beat: float) -> float:
    """Quick Fs of a polyline, once it is made admissible, with any penalty; infinite if none is under `to_beat`.

    If a user gave this surface back, a base just under a boundary would count as on it, and have another Fs. Such a
    surface takes a little more than the higher of its two values, so that a search does not end there.
    """
    if trial.halt.raised or not set_polyline(trial, space, line):
        return math.inf
    fs = _penalised_fs(trial, _ROUNDING * SNAP_SHARE * min(trial.rules.size, line[-1].x - line[0].x), to_beat)
    if not fs < to_beat:
        return math.inf
    exact = _penalised_fs(trial, 0.0, to_beat) if trial.state.snapped else fs
    return max(fs, exact) * (1.0 + _AMBIGUITY) if abs(fs - exact) > _SAME_FS * exact else exact
