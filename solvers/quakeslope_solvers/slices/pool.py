"""A pool of trial circles, spread over every mechanism of a section. It depends on geometry alone.

A mechanism is a stretch of ground for the exit, one for the entry, and the layer boundaries between which the arc
bottoms out. Within one, Fs is nearly always smooth, and has one minimum. The main `jumps`
bound such stretches too, and the arcs just behind a main support's tail, or over its buried head, are mechanisms of
their own.
"""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from quakeslope_solvers.arrays import Floats, Records, record_type
from quakeslope_solvers.halting import check_halt
from quakeslope_solvers.jit import entry_kernel, kernel
from quakeslope_solvers.slices.circles import (
    Chord,
    FloorPair,
    behind,
    chord_between,
    depth_at,
    first_touch,
    head_bulge,
    tail_bulge,
    upright_bulge,
)
from quakeslope_solvers.slices.jumps import GAP, Jumps, jumps_of, local_slips, widest_bays
from quakeslope_solvers.slices.terrain import Terrain
from quakeslope_solvers.slices.trial import TINY, Trial
from quakeslope_solvers.small_features import MAX_CORNERS, main_corners

# `depth` is in the sense of `circles.set_circle`. `passed` is the last boundary that the arc has cut through, and
# `floor` the next. The deepest arcs often hold a minimum of their own: `deepest` is 1 on the base, 2 where upright.
# In a thin seam that is not straight, Fs has several narrow minima. There `seam` is the number of the exit's station,
# counted from 1, so that each of those starts a polish; elsewhere it is 0.
MEMBER = record_type("exit entry depth", "exit_cell entry_cell floor passed deepest seam")
# Members are sorted by mechanism: this one's are members[first:end].
MECHANISM = record_type("exit_low exit_high entry_low entry_high", "floor passed deepest seam first end")
STATION = record_type("station", "cell stretch")

_MAX_OUTCROPS = 24  # that bound the cells; the others get local circles
# The time of a search grows with the number of chords times that of strips. Where that passes `_MAX_WORK`, the cells
# are bounded by only a share of the kinks: the first of `_SHARES_OF_KINKS` that brings it under.
_MAX_WORK = 6e5
_SHARES_OF_KINKS = (1.0, 0.6, 0.4, 0.3, 0.2)
# About a small feature, in its own lengths from its toe: each cell, and the stations in it.
_LOCAL_EXITS = (((-3.0, 0.0), (-1.2, -0.5, -0.15)), ((0.0, 1.0), (0.0, 0.4)))
_LOCAL_ENTRIES = (((0.0, 1.0), (0.7, 1.0)), ((1.0, 5.0), (1.15, 1.4, 2.0)))
# Likewise in the bay between two heads.
_BAY_EXITS = (((0.0, 0.5), (0.0,)),)
_BAY_ENTRIES = (((0.5, 1.0), (1.0,)),)
# Likewise at the edge of a load, where the weakest slip in sand takes in only a sliver of it.
_EDGE_EXITS = (((-3.0, 0.0), (-1.5, -1.0, -0.8)),)
_EDGE_ENTRIES = (((0.0, 1.0), (0.02, 0.08, 0.3)),)
_BRINK_SETBACKS = (0.5, 2.0)  # a slip to a face is longer than the least by so many times the load's distance from it
_MAX_SETBACK = 0.1  # as a share of the section's size; the cells serve a load that is farther back
_CRACK_SLIP = 2.0  # the length of a feature from an outcrop to a wet crack, in depths of the crack
_STATION_JUMPS = 6  # beside the main ones, about so many get a station for the exit
_THIN = 0.1  # a seam holds less than this share of the arcs on a chord

_SAME_BULGE = 1e-7  # two bulges that differ by less than this share are one
_LEVEL_DEPTHS = 0.4  # the share of the usual arcs that a chord has on level ground with nothing in it
_ARC_ROUNDING = 0.01  # a layer that needs this little more than a whole number of arcs gets no further one
_MIN_CELL = 10  # the least length of a cell, in gaps
_NEIGHBOUR_REACH = 1.5  # so that stations are closer beside a short cell
_MIN_STEP = 0.02  # between stations, as a share of the section's size
_END_CLEARANCE = 0.4  # the last station stops this share of a step short of its reach

Span = tuple[float, float]  # of stations
Layout = tuple[tuple[Span, tuple[float, ...]], ...]


class Spacing(NamedTuple):
    # The first station from a cell's end is this share of the section's size away, or of `_NEIGHBOUR_REACH` times the
    # next cell's length if that is less.
    first_step: float
    growth: float  # of the steps, away from a cell's ends
    depths: float  # arcs on a chord, beside those that touch a boundary
    exits: tuple[float, ...] = ()  # further stations


USUAL_SPACING = Spacing(0.19, 1.7, 5.0)


class Pool(NamedTuple):
    members: Records
    mechanisms: Records
    jumps: Records


def build_pool(terrain: Terrain, spans: tuple[Span, Span], spacing: Spacing = USUAL_SPACING) -> Pool:
    """Spread circles over the `spans` of exit and entry, and about each feature that is too small for those."""
    # An arc that starts before a corner must pass under it, and one that starts on it need not: a cell's arcs
    # keep off the far corner, so that Fs has no jump within the cell.
    gap, trial = GAP * terrain.profile.size, terrain.trial()
    jumps = jumps_of(terrain)
    main = jumps.places[jumps.places["is_main"] == 1]
    exit_nodes = [*main["after"], *jumps.places["after"][-1:]]
    entry_nodes = np.where(main["is_load"], main["station"], main["before"])
    more_entries = np.append(main["entry"], jumps.entries)
    for share in _SHARES_OF_KINKS:
        nodes = kinks_of(terrain, share)
        exits = _cells(sorted([*nodes, *exit_nodes]), spans[0], 0.0, gap)
        entries = _cells(sorted([*nodes, *entry_nodes]), spans[1], gap, 0.0)
        more_exits = np.append(_exits_at_jumps(jumps.places, nodes), spacing.exits)
        stations = (
            _stations(terrain, spacing, exits, 1, more_exits),
            _stations(terrain, spacing, entries, 0, more_entries),
        )
        if len(stations[0]) * len(stations[1]) * len(terrain.strips) <= _MAX_WORK:
            break
    stations[0]["stretch"] = np.searchsorted(nodes, stations[0]["station"], "right")
    stations[1]["stretch"] = np.searchsorted(nodes, stations[1]["station"], "left")
    parts = [_members(trial, jumps, spacing, *stations)]
    passed_over = [pair for pair in pairwise(_outcrops(terrain)) if not set(pair) <= set(nodes)]
    features = (
        *terrain.features,
        *passed_over,
        *_edge_slips(terrain),
        *_line_load_slips(terrain),
        *_crack_slips(terrain),
    )
    for places, exit_layout, entry_layout in (
        (features, _LOCAL_EXITS, _LOCAL_ENTRIES),
        (widest_bays(jumps.places, nodes), _BAY_EXITS, _BAY_ENTRIES),
        ((*_edge_slips(terrain), *_brink_slips(terrain)), _EDGE_EXITS, _EDGE_ENTRIES),
    ):
        for place in places:
            local_exits = _local(place, exit_layout, spans[0], (0.0, gap), exits)
            local_entries = _local(place, entry_layout, spans[1], (gap, 0.0), entries)
            parts.append(_members(trial, jumps, spacing, local_exits, local_entries))
    members = np.concatenate(parts) if len(parts) > 1 else parts[0]
    return Pool(*_sorted_pool(terrain, members, exits, entries), jumps.places)


def _exits_at_jumps(places: Records, kinks: list[float]) -> Floats:
    """A few, evenly from the top; the first beyond each kink, whose own exit may cut it; and before buried heads."""
    afters, main = places["after"], places[places["is_main"] == 1]
    spread, firsts = afters[::-1][:: 1 + len(afters) // _STATION_JUMPS], np.searchsorted(afters, kinks)
    return np.concatenate([spread, afters[firsts[firsts < len(afters)]], (main["after"] + main["exit_low"]) / 2])


def _edge_slips(terrain: Terrain) -> list[Span]:
    """A slip at the edge of a load is weakest at its smallest, where the soil's weight helps least."""
    edges = [edge.x for edge in terrain.load_edges if edge.rises]
    stations = np.interp(edges, terrain.ground["x"], terrain.ground["station"]).tolist()
    return [(station, station + terrain.rules["min_chord"]) for station in stations]


def _brink_slips(terrain: Terrain) -> list[Span]:
    """Where the ground falls away close in front of a load, slips from its edge that come out on that face."""
    stations, heights = terrain.ground["station"], terrain.ground["y"]
    slips = []
    for edge, end in _edge_slips(terrain):
        level = np.interp(edge, stations, heights) - terrain.profile.tolerance
        lower = np.flatnonzero((stations < edge) & (heights < level))
        setback = edge - stations[lower[-1] + 1] if len(lower) else math.inf
        if terrain.profile.tolerance < setback < _MAX_SETBACK * terrain.profile.size:
            slips += [(edge, end + setbacks * setback) for setbacks in _BRINK_SETBACKS]
    return slips


def _line_load_slips(terrain: Terrain) -> list[Span]:
    slips = [
        (float(np.interp(x, terrain.ground["x"], terrain.ground["station"])), width)
        for x, _, width in local_slips(terrain)
    ]
    return [(station - width, station) for station, width in slips]


def _crack_slips(terrain: Terrain) -> list[Span]:
    """The water in a crack can push a short block out along a layer that crops out below it."""
    outcrops = _outcrops(terrain) if terrain.rules["crack_water"] else []
    length = _CRACK_SLIP * terrain.rules["crack_depth"]
    return [(station, station + length) for station in outcrops[:: 1 + len(outcrops) // (_MAX_OUTCROPS + 1)]]


def _members(trial: Trial, jumps: Jumps, spacing: Spacing, exits: Records, entries: Records) -> Records:
    members, touches = np.empty(3 * len(exits) * len(entries), MEMBER), np.empty(len(trial.floors))
    while (count := _fill(trial, exits, entries, jumps, spacing.depths, touches, members)) > len(members):
        members = np.empty(count, MEMBER)
    check_halt()
    return members[:count]


def _local(feature: Span, layout: Layout, span: Span, gaps: Span, cells: list[Span]) -> Records:
    """The stations about a small feature, within the search's `span`. Their cells are added to `cells`."""
    toe, length = feature[0], feature[1] - feature[0]
    stations = []
    for (start, end), shares in layout:
        low, high = max(toe + start * length + gaps[0], span[0]), min(toe + end * length - gaps[1], span[1])
        if low < high:
            places = sorted({min(max(toe + share * length, low), high) for share in shares})
            stations += [(station, len(cells), -1) for station in places]
            cells.append((low, high))
    return np.array(stations, STATION)


def _sorted_pool(terrain: Terrain, members: Records, exits: list[Span], entries: list[Span]) -> tuple[Records, Records]:
    """The members in order, and their mechanisms."""
    sides = len(terrain.floors) + len(terrain.supports) + 1
    cell = members["exit_cell"] * len(entries) + members["entry_cell"]
    floor, passed = (members[side] + 1 + len(terrain.supports) for side in ("floor", "passed"))
    key: NDArray[np.int64] = (cell * sides + floor) * sides + passed
    key = (3 * key + members["deepest"]) * (members["seam"].max(initial=0) + 1) + members["seam"]
    order = np.argsort(key, kind="stable")
    members = members.take(order)
    firsts = np.flatnonzero(np.diff(key[order], prepend=-1))
    leaders, mechanisms = members.take(firsts), np.empty(len(firsts), MECHANISM)
    mechanisms["exit_low"], mechanisms["exit_high"] = np.array(exits)[leaders["exit_cell"]].T
    mechanisms["entry_low"], mechanisms["entry_high"] = np.array(entries)[leaders["entry_cell"]].T
    mechanisms["floor"], mechanisms["passed"], mechanisms["first"] = (
        leaders["floor"],
        leaders["passed"],
        firsts,
    )
    mechanisms["deepest"], mechanisms["seam"] = leaders["deepest"], leaders["seam"]
    mechanisms["end"] = np.append(firsts[1:], len(members))[: len(firsts)]
    return members, mechanisms


def station_span(terrain: Terrain, span: tuple[float, float] | None) -> tuple[float, float]:
    """The stretch of ground within a range of the problem's x, as distances along it."""
    xs, stations = terrain.ground["x"], terrain.ground["station"]
    if span is None:
        return 0.0, float(stations[-1])
    low, high = terrain.profile.span(span)
    # On a vertical step, np.interp gives the last point: the range starts at the first.
    return float(np.interp(-low, -xs[::-1], stations[::-1])), float(np.interp(high, xs, stations))


def kinks_of(terrain: Terrain, share: float = 1.0) -> list[float]:
    """The main stations where Fs has a kink. Lesser ones are left to the polish."""
    ground, outcrops = terrain.ground, _outcrops(terrain)
    corners = ground["station"][main_corners(ground["x"], ground["y"], round(share * MAX_CORNERS))].tolist()
    return sorted(corners + outcrops[:: 1 + len(outcrops) // (round(share * _MAX_OUTCROPS) + 1)])


def _outcrops(terrain: Terrain) -> list[float]:
    """The stations where the material or the load on the ground changes, or a lobe of the wave ends."""
    ground, strips, bands = terrain.ground, terrain.strips, terrain.bands
    contacts = strips["left"][1:][np.diff(bands["material"][strips["first"]]) != 0]
    changes = sorted({*contacts.tolist(), *(edge.x for edge in terrain.load_edges)})
    outcrops = np.interp(changes, ground["x"], ground["station"]).tolist()
    for a, b in pairwise(ground.tolist()):
        if b[0] - a[0] <= terrain.profile.tolerance:
            outcrops += [
                a[2] + abs(y - a[1])
                for floor in terrain.floors.tolist()
                for x, y in (floor[:2], floor[2:4])
                if abs(x - a[0]) <= 2 * terrain.profile.tolerance and min(a[1], b[1]) < y < max(a[1], b[1])
            ]
        outcrops += [
            a[2] + (b[2] - a[2]) * (y - a[1]) / (b[1] - a[1]) for y in terrain.levels if (y - a[1]) * (y - b[1]) < 0
        ]
    return sorted(outcrops)


def _cells(nodes: list[float], span: Span, after: float, before: float) -> list[Span]:
    low, high = span
    margin, inner = _MIN_CELL * (after + before), [low]
    for node in nodes:
        if inner[-1] + margin < node < high - margin:
            inner.append(node)
    starts, ends = (
        [low, *(node + after for node in inner[1:])],
        [*(node - before for node in inner[1:]), high],
    )
    return list(zip(starts, ends, strict=True))


def _stations(terrain: Terrain, spacing: Spacing, cells: list[Span], far: int, others: Floats) -> Records:
    """Space stations closely at the ends of each cell, and ever more widely away from them. Add the `others`.

    The `far` end of a cell gets none: its circles are the neighbour's, and would hide a minimum inside the cell.
    """
    size, last = terrain.profile.size, terrain.ground["station"][-1]
    depth = terrain.profile.levels[1] - terrain.rules["base"]
    lengths = [math.inf, *(high - low for low, high in cells), math.inf]
    stations = []
    for cell, (low, high) in enumerate(cells):
        found = {low, high} if cell == far * (len(cells) - 1) else {cells[cell][1 - far]}
        # Nothing happens at the model's edge, so the other end's stations run all the way to it.
        ends = [(low, 1, cell), (high, -1, cell + 2)]
        ends = [end for end in ends if 0 < end[0] < last] or ends
        for start, direction, neighbour in ends:
            step = max(spacing.first_step * min(size, _NEIGHBOUR_REACH * lengths[neighbour]), _MIN_STEP * size)
            distance, reach = step, (high - low) / len(ends)
            while distance < reach - _END_CLEARANCE * step:
                found.add(start + direction * distance)
                step *= spacing.growth if distance < depth else spacing.growth**2
                distance += step
        if len(ends) == 2 or len(found) == 1:
            found.add(0.5 * (low + high))
        found.update(others[(low <= others) & (others <= high)].tolist())
        stations += [(station, cell, 0) for station in sorted(found)]
    return np.array(stations, STATION)


@kernel
def _list_touches(trial: Trial, chord: Chord, touches: Floats) -> None:
    """For each floor, the bulge at which a growing arc first meets its boundary on it; otherwise infinity.

    An arc meets a boundary where it is tangent to it, or on a crest between two floors.
    """
    floors, tolerance = trial.floors, trial.rules.tolerance
    for index in range(floors.size):
        line = floors[index]
        bulge, is_first = first_touch(chord, line.x0, line.y0, line.x1, line.y1, tolerance)
        if not is_first and line.beyond_crest >= 0 and 0.0 < bulge < math.inf:
            line = floors[line.beyond_crest]
            is_first = (
                abs(first_touch(chord, line.x0, line.y0, line.x1, line.y1, tolerance)[0] - bulge) < _SAME_BULGE * bulge
            )
        touches[index] = bulge if is_first else math.inf


@kernel
def _new_member(members: Records, count: int, lower: Any, upper: Any, layer: FloorPair) -> Any:
    """Member number `count`, between these two stations. Beyond the end of `members`, the last one is used again."""
    member = members[min(count, members.size - 1)]
    member.exit, member.exit_cell, member.entry, member.entry_cell = (
        lower.station,
        lower.cell,
        upper.station,
        upper.cell,
    )
    member.passed, member.floor = layer
    member.depth, member.seam, member.deepest = 0.0, 0, 0
    return member


@entry_kernel
def _fill(
    trial: Trial, exits: Records, entries: Records, jumps: Jumps, usual_depths: float, touches: Floats, members: Records
) -> int:
    """List arcs on every chord. Returns how many there are, which may be more than `members` holds."""
    count, floors = 0, trial.floors
    for number, lower in enumerate(exits):
        for upper in entries:
            chord = chord_between(trial, lower.station, upper.station)
            if trial.halt.raised or not chord.least <= chord.most:
                continue
            _list_touches(trial, chord, touches)
            shallow, passed, upright = chord.least, -1, upright_bulge(chord.x1 - chord.x0, chord.y1 - chord.y0)
            # Level ground with no corner, outcrop or load in it has many chords, all much alike.
            is_level = 0 <= lower.stretch == upper.stretch and chord.y1 <= chord.y0
            depths = _LEVEL_DEPTHS * usual_depths if is_level else usual_depths
            while True:
                deep, floor = math.inf, -1
                for index in range(floors.size):
                    if shallow * (1.0 + _SAME_BULGE) < touches[index] < deep * (1.0 - _SAME_BULGE):
                        deep, floor = touches[index], index
                last, deep = deep >= chord.most * (1.0 - _SAME_BULGE), min(deep, chord.most)
                arcs = max(math.ceil(depths * (deep - shallow) / (chord.most - chord.least + TINY) - _ARC_ROUNDING), 1)
                is_thin = passed >= 0 and floor >= 0 and deep - shallow < _THIN * (chord.most - chord.least)
                seam = number + 1 if is_thin and floors[floor].bent else 0
                for arc in range(0 if passed < 0 else 1, arcs + 1):
                    member = _new_member(members, count, lower, upper, (passed, floor))
                    member.depth, member.seam = depth_at(arc / arcs, (passed, floor)), seam
                    member.deepest = 1 + (chord.most >= upright) if last and arc == arcs else 0
                    count += 1
                for tail in jumps.main_tails:
                    if shallow < tail_bulge(trial.supports, tail, chord, trial.rules.tolerance) < deep:
                        _new_member(members, count, lower, upper, (behind(tail), floor))
                        count += 1
                for head in jumps.main_heads:
                    if shallow < head_bulge(trial.supports, head, chord, trial.rules.tolerance) < deep:
                        _new_member(members, count, lower, upper, (passed, behind(head))).depth = 1.0
                        count += 1
                if last:
                    break
                shallow, passed = deep, floor
    return count
