"""Circles as a search sees them: an exit, an entry, and how far the arc bulges between its limits.

The bulge is the arc's sagitta over half its chord. Arcs on one chord are nested, so every limit (stay under the
ground, stay above the base, touch a layer) is a bound on the bulge, in closed form. The kinks of Fs, at the toe
and where an arc touches a layer, then lie on the faces of a box, which Newton's method can follow.
"""

import math
from typing import Any, NamedTuple

from quakeslope_solvers.arrays import Records
from quakeslope_solvers.jit import kernel
from quakeslope_solvers.slices.trial import TINY, Trial

_MIN_BULGE = 2e-3  # a skin this flat is within 1e-5 of the infinite slope

_CONTACT_SLACK = 1e3  # an arc may touch a segment's line this many tolerances beyond its end
_MIN_RUN = 10  # the least width of a surface, in tolerances
_SAME_TAIL = 1e-3  # an arc is on a tail whose bulge differs from its own by less than this share
_CORNER_CLEARANCE = 1.00001  # times the bulge of the arc through a corner of the ground

# Two of `trial.floors`: the last that an arc has cut through, and the next that it must stay above; −1 for none.
# In place of the first, `behind(n)` keeps the arc behind the tail of `trial.supports[n]`. In place of the second,
# `behind(n)` keeps it over that support's buried head.
FloorPair = tuple[int, int]


class Chord(NamedTuple):
    x0: float
    y0: float
    x1: float
    y1: float
    least: float  # bulge
    most: float
    entry_segment: int


@kernel
def ground_point(ground: Records, station: float) -> tuple[float, float, int]:
    """Return the point at a distance along the ground, and the index of the corner before it."""
    low, high = 0, ground.size - 1
    while high - low > 1:
        middle = (low + high) // 2
        if ground[middle].station <= station:
            low = middle
        else:
            high = middle
    a, b = ground[low], ground[high]
    share = (station - a.station) / (b.station - a.station)
    return a.x + share * (b.x - a.x), a.y + share * (b.y - a.y), low


@kernel
def _bulge(offset: float) -> float:
    """Convert the centre's distance from the chord, in half chords, to the bulge."""
    root = math.sqrt(1.0 + offset * offset)
    return 1.0 / (root + offset) if offset > 0.0 else root - offset


@kernel
def _through(x0: float, y0: float, x1: float, y1: float, x: float, y: float, tolerance: float) -> float:
    """The bulge of the arc through (x, y); 0 if the point is not under the chord."""
    under = (x - x0) * (y1 - y0) - (y - y0) * (x1 - x0)
    if under <= tolerance * (x1 - x0 + abs(y1 - y0)):
        return 0.0
    return _bulge(-((x0 - x) * (x1 - x) + (y0 - y) * (y1 - y)) / under)


@kernel
def _tangent(x0: float, y0: float, x1: float, y1: float, y: float, slope: float) -> tuple[float, float]:
    """The bulge of the arc that touches the line through (x0, y), and the x where it does. Both ends are above it."""
    secant, half = math.sqrt(1.0 + slope * slope), 0.5 * math.sqrt((x1 - x0) ** 2 + (y1 - y0) ** 2)
    near, far = max(y0 - y, 0.0) / secant, max(y1 - y - slope * (x1 - x0), 0.0) / secant
    mean, cos = 0.5 * (near + far), (x1 - x0 + slope * (y1 - y0)) / (2.0 * half * secant)
    if mean == 0.0:
        return 0.0, 0.5 * (x0 + x1)
    offset = (half * half - mean * mean) / (half * (mean * cos + math.sqrt(near * far)))
    radius = half * math.sqrt(1.0 + offset * offset)
    return _bulge(offset), 0.5 * (x0 + x1 - offset * (y1 - y0)) + radius * slope / secant


@kernel
def first_touch(chord: Chord, xa: float, ya: float, xb: float, yb: float, tolerance: float) -> tuple[float, bool]:
    """The least bulge at which an arc meets a segment (infinite if none does), and whether it is tangent there."""
    x0, y0, x1, y1 = chord.x0, chord.y0, chord.x1, chord.y1
    if xb <= x0 or xa >= x1 or xb <= xa:
        return math.inf, False
    slope = (yb - ya) / (xb - xa)
    left, right, incline = max(xa, x0), min(xb, x1), (y1 - y0) / (x1 - x0)
    for x in (left, right):
        if ya + slope * (x - xa) > y0 + incline * (x - x0) + tolerance:
            return 0.0, False
    level = ya + slope * (x0 - xa)
    if y0 >= level - tolerance and y1 >= level + slope * (x1 - x0) - tolerance:
        bulge, contact = _tangent(x0, y0, x1, y1, level, slope)
        if xa - _CONTACT_SLACK * tolerance <= contact <= xb + _CONTACT_SLACK * tolerance:
            return bulge, True
    bulge = _through(x0, y0, x1, y1, xa, ya, 0.0) if xa > x0 else math.inf
    return min(bulge, _through(x0, y0, x1, y1, xb, yb, 0.0) if xb < x1 else math.inf), False


@kernel
def upright_bulge(run: float, rise: float) -> float:
    """The bulge at which the arc is vertical at its higher end."""
    return run / (math.sqrt(run * run + rise * rise) + abs(rise))


@kernel
def can_slide(rules: Any, x0: float, y0: float, x1: float, y1: float) -> bool:
    """Whether a surface may join this exit to this entry, which with a crack is the crack's foot.

    Only a pond pushes a mass uphill. The search keeps a crack at least its own depth behind the exit, because a thinner
    slab between the crack and a steep face would have an Fs near zero.
    """
    run, rise = x1 - x0, y1 - y0
    is_driven = y0 <= max(y1 + rules.crack_depth + rules.tolerance, rules.pond_level)
    is_long = run > max(_MIN_RUN * rules.tolerance, rules.crack_depth) and run * run + rise * rise >= rules.min_chord**2
    return is_driven and is_long and y1 >= rules.base


@kernel
def chord_between(trial: Trial, exit_station: float, entry_station: float) -> Chord:
    """Join two points of the ground; with a crack the entry is its foot. No arc fits if `least` exceeds `most`."""
    rules, ground, tolerance = trial.rules, trial.ground, trial.rules.tolerance
    x0, y0, first = ground_point(ground, exit_station)
    x1, top, last = ground_point(ground, entry_station)
    y1 = top - rules.crack_depth
    run, rise = x1 - x0, y1 - y0
    if not can_slide(rules, x0, y0, x1, y1):
        return Chord(x0, y0, x1, y1, 1.0, 0.0, last)
    # Neither end may overhang, and the arc may touch the base.
    most = min(upright_bulge(run, rise), _tangent(x0, y0, x1, y1, rules.base, 0.0)[0])
    least = _MIN_BULGE
    for corner in range(first + 1, last + 1):
        # A little more than touching, or the arc would end at that corner.
        least = max(least, _CORNER_CLEARANCE * _through(x0, y0, x1, y1, ground[corner].x, ground[corner].y, tolerance))
    if rules.min_depth > rules.crack_depth:
        chord, reaching = Chord(x0, y0, x1, y1, least, most, last), math.inf
        for corner in range(first, last + 1):
            a, b = ground[corner], ground[corner + 1]
            touch = first_touch(chord, a.x, a.y - rules.min_depth, b.x, b.y - rules.min_depth, tolerance)[0]
            reaching = min(reaching, touch)
        least = max(least, reaching)
    return Chord(x0, y0, x1, y1, least, most, last)


@kernel
def _is_highest_crossing(trial: Trial, chord: Chord) -> bool:
    """A circle slips from its highest crossing, so beyond the entry it must stay in the air (or the crack zone)."""
    leg, ground, depth = trial.legs[0], trial.ground, trial.rules.crack_depth
    if leg.x1 < leg.xc and depth == 0.0:
        return False
    for corner in range(chord.entry_segment, ground.size - 1):
        a, b = ground[corner], ground[corner + 1]
        if a.x >= leg.xc + leg.radius:
            break
        if max(a.y, b.y) - depth <= leg.y1 and leg.x1 >= leg.xc:
            continue
        xa, ya = (leg.x1, leg.y1) if corner == chord.entry_segment else (a.x, a.y - depth)
        dx, dy = b.x - xa, b.y - depth - ya
        share = min(max(((leg.xc - xa) * dx + (leg.yc - ya) * dy) / (dx * dx + dy * dy + TINY), 0.0), 1.0)
        if (xa + share * dx - leg.xc) ** 2 + (ya + share * dy - leg.yc) ** 2 < (
            leg.radius - trial.rules.tolerance
        ) ** 2:
            return False
    return True


@kernel
def set_arc(trial: Trial, chord: Chord, bulge: float) -> bool:
    """Put the arc of this bulge on the chord in `trial.legs`. Returns whether it is admissible."""
    leg = trial.legs[0]
    trial.state.legs = 1
    run, rise, offset = chord.x1 - chord.x0, chord.y1 - chord.y0, 0.5 * (1.0 / bulge - bulge)
    leg.x0, leg.y0, leg.x1, leg.y1 = chord.x0, chord.y0, chord.x1, chord.y1
    leg.xc, leg.yc = chord.x0 + 0.5 * (run - offset * rise), chord.y0 + 0.5 * (rise + offset * run)
    leg.radius = 0.25 * math.sqrt(run * run + rise * rise) * (1.0 / bulge + bulge)
    return _is_highest_crossing(trial, chord)


@kernel
def _touch(trial: Trial, chord: Chord, floor: int) -> float:
    """The least bulge at which an arc on the chord meets one of `trial.floors`."""
    line = trial.floors[floor]
    return first_touch(chord, line.x0, line.y0, line.x1, line.y1, trial.rules.tolerance)[0]


@kernel
def behind(support: int) -> int:
    """Turn a support's index into a part of a `FloorPair`, or back."""
    return -2 - support


@kernel
def tail_bulge(supports: Records | None, index: int, chord: Chord, tolerance: float) -> float:
    """The least bulge at which an arc on the chord passes behind the tail of a support; 0 if they all do."""
    if supports is None:
        return 0.0
    support = supports[index]
    x, y = support.x + support.length * support.dx, support.y + support.length * support.dy
    return _CORNER_CLEARANCE * _through(chord.x0, chord.y0, chord.x1, chord.y1, x, y, tolerance)


@kernel
def head_bulge(supports: Records | None, index: int, chord: Chord, tolerance: float) -> float:
    """The greatest bulge at which an arc on the chord passes over the head of a support; infinite if none does."""
    if supports is None:
        return math.inf
    bulge = _through(chord.x0, chord.y0, chord.x1, chord.y1, supports[index].x, supports[index].y, tolerance)
    return bulge / _CORNER_CLEARANCE if bulge else math.inf


@kernel
def chord_within(trial: Trial, exit_station: float, entry_station: float, layer: FloorPair) -> Chord:
    """The chord, with only the arcs that bottom out in the layer."""
    chord = chord_between(trial, exit_station, entry_station)
    least, most, (passed, floor) = chord.least, chord.most, layer
    if floor >= 0 and least <= most:
        most = min(most, _touch(trial, chord, floor))
    elif floor < -1 and least <= most:
        most = min(most, head_bulge(trial.supports, behind(floor), chord, trial.rules.tolerance))
    if passed >= 0 and least <= most:
        least = min(max(least, _touch(trial, chord, passed)), most)
    elif passed < -1 and least <= most:
        least = min(max(least, tail_bulge(trial.supports, behind(passed), chord, trial.rules.tolerance)), most)
    return Chord(chord.x0, chord.y0, chord.x1, chord.y1, least, most, chord.entry_segment)


@kernel
def bulge_at(chord: Chord, depth: float, layer: FloorPair) -> float:
    """The bulge at `depth`, which runs from 0 for the flattest arc to 1 for the deepest.

    Under a boundary, Fs varies as the square root of how far the arc dips, so there `depth` is squared.
    """
    return chord.least + (depth if layer[0] < 0 else depth * depth) * (chord.most - chord.least)


@kernel
def depth_at(share: float, layer: FloorPair) -> float:
    """The depth of the arc whose bulge is this share of the way from the least to the most."""
    share = min(max(share, 0.0), 1.0)
    return share if layer[0] < 0 else math.sqrt(share)


@kernel
def set_circle(trial: Trial, exit_station: float, entry_station: float, depth: float, layer: FloorPair) -> bool:
    """Put an arc in `trial.legs`. Returns whether it is admissible."""
    chord = chord_within(trial, exit_station, entry_station, layer)
    state = trial.state
    state.exit, state.entry, state.bulge = exit_station, entry_station, bulge_at(chord, depth, layer)
    return chord.least <= chord.most and set_arc(trial, chord, state.bulge)


@kernel
def next_tail(trial: Trial, circle: Any, toward: int, least_force: float) -> tuple[int, float]:
    """The support whose tail the arcs on a circle's chord meet next: deeper (1), shallower (−1) or either way (0).

    Those with a `tail_force` under `least_force` are passed over. Also returns the share by which the bulge must
    change, which is infinite if there is no such tail.
    """
    layer, tolerance = (circle.passed, circle.floor), trial.rules.tolerance
    bulge = bulge_at(chord_within(trial, circle.exit, circle.entry, layer), circle.depth, layer)
    chord, found, nearest = chord_between(trial, circle.exit, circle.entry), -1, math.inf
    for index in range(trial.supports.size):
        if trial.supports[index].tail_force < least_force:
            continue
        other = tail_bulge(trial.supports, index, chord, tolerance)
        share = (other / bulge - 1.0) * toward if toward else abs(other / bulge - 1.0)
        if chord.least < other < chord.most and (share > _SAME_TAIL or not toward) and share < nearest:
            found, nearest = index, share
    return found, nearest
