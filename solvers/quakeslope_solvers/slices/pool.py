"""A pool of trial circles, spread over every mechanism of a section. It depends on geometry alone.

A mechanism is a stretch of ground for the exit, one for the entry, and the layer boundaries between which the arc
bottoms out. Within one, Fs is nearly always smooth, and has one minimum.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from quakeslope_solvers.halting import check_halt
from quakeslope_solvers.jit import entry_kernel
from quakeslope_solvers.model import Search
from quakeslope_solvers.samples import Floats, Records, record_type
from quakeslope_solvers.slices.circles import chord_between, depth_at, first_touch, upright_bulge
from quakeslope_solvers.slices.trial import Terrain, Trial

# `depth` is in the sense of `circles.set_circle`. `passed` is the last boundary that the arc has cut through, and
# `floor` the next. The deepest arcs often hold a minimum of their own: `deepest` is 1 on the base, 2 where upright.
MEMBER = record_type("exit entry depth", "exit_cell entry_cell floor passed deepest")
# Members are sorted by mechanism: this one's are members[first:end].
MECHANISM = record_type("exit_low exit_high entry_low entry_high", "floor passed deepest first end")
STATION = record_type("station", "cell stretch")

_MOST_CORNERS = 24  # of the ground that bound cells; lesser ones are left to the polish
_MOST_OUTCROPS = 24
_DEPTHS = 5.0  # arcs on a chord, beside those that touch a boundary
_CELL_GAP = 1e-5
_GROWTH = 1.7  # of the spacing, away from a cell's ends


class Pool(NamedTuple):
    members: Records
    mechanisms: Records


def build_pool(terrain: Terrain, search: Search | None) -> Pool:
    nodes = kinks_of(terrain)
    # An arc that starts before a corner must pass under it, and one that starts on it need not: a cell's arcs
    # keep off the far corner, so that Fs has no jump within the cell.
    gap = _CELL_GAP * terrain.profile.size
    exits = _cells(terrain, nodes, search.exit if search else None, 0.0, gap)
    entries = _cells(terrain, nodes, search.entry if search else None, gap, 0.0)
    stations = _stations(terrain, exits, 1), _stations(terrain, entries, 0)
    stations[0]["stretch"] = np.searchsorted(nodes, stations[0]["station"], "right")
    stations[1]["stretch"] = np.searchsorted(nodes, stations[1]["station"], "left")
    trial, touches = terrain.trial(), np.empty(len(terrain.floors))
    members = np.empty(3 * len(stations[0]) * len(stations[1]), MEMBER)
    while (count := _fill(trial, *stations, touches, members)) > len(members):
        members = np.empty(count, MEMBER)
    check_halt()
    members = members[:count]

    sides = len(terrain.floors) + 1
    cell = members["exit_cell"] * len(entries) + members["entry_cell"]
    key: NDArray[np.int64] = (cell * sides + members["floor"] + 1) * sides + members["passed"] + 1
    key = 3 * key + members["deepest"]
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
    mechanisms["deepest"] = leaders["deepest"]
    mechanisms["end"] = np.append(firsts[1:], count)[: len(firsts)]
    return Pool(members, mechanisms)


def station_span(terrain: Terrain, span: tuple[float, float] | None) -> tuple[float, float]:
    """The stretch of ground within a range of the problem's x, as distances along it."""
    xs, stations = terrain.ground["x"], terrain.ground["station"]
    if span is None:
        return 0.0, float(stations[-1])
    low, high = terrain.profile.span(span)
    # On a vertical step, np.interp gives the last point: the range starts at the first.
    return float(np.interp(-low, -xs[::-1], stations[::-1])), float(np.interp(high, xs, stations))


def kinks_of(terrain: Terrain) -> list[float]:
    """The stations where Fs has a kink: corners of the ground, outcrops, and the edges of surcharges."""
    ground, strips, bands = terrain.ground, terrain.strips, terrain.bands
    nodes = ground["station"][main_corners(ground["x"], ground["y"], _MOST_CORNERS)].tolist()
    changes = (np.diff(bands["material"][strips["first"]]) != 0) | (np.diff(strips["surcharge"]) != 0)
    outcrops = np.interp(strips["left"][1:][changes], ground["x"], ground["station"]).tolist()
    for a, b in pairwise(ground.tolist()):
        if b[0] - a[0] <= terrain.profile.tolerance:
            outcrops += [
                a[2] + abs(y - a[1])
                for floor in terrain.floors.tolist()
                for x, y in (floor[:2], floor[2:])
                if abs(x - a[0]) <= 2 * terrain.profile.tolerance and min(a[1], b[1]) < y < max(a[1], b[1])
            ]
        outcrops += [
            a[2] + (b[2] - a[2]) * (y - a[1]) / (b[1] - a[1]) for y in terrain.levels if (y - a[1]) * (y - b[1]) < 0
        ]
    return sorted(nodes + outcrops[:: 1 + len(outcrops) // (_MOST_OUTCROPS + 1)])


def main_corners(x: Floats, y: Floats, most: int) -> list[int]:
    """Pick corners one by one, each the farthest from the line through those already picked."""
    if len(x) <= most:
        return list(range(len(x)))
    picked = [0, len(x) - 1]
    while len(picked) < most:
        after = np.clip(np.searchsorted(picked, np.arange(len(x))), 1, None)
        a, b = np.take(picked, after - 1), np.take(picked, after)
        area = (x - x[a]) * (y[b] - y[a]) - (y - y[a]) * (x[b] - x[a])
        picked = sorted([*picked, int(np.argmax(np.abs(area) / np.hypot(x[b] - x[a], y[b] - y[a])))])
    return picked


def _cells(
    terrain: Terrain, nodes: list[float], span: tuple[float, float] | None, after: float, before: float
) -> list[tuple[float, float]]:
    low, high = station_span(terrain, span)
    margin, inner = 10 * (after + before), [low]
    for node in nodes:
        if inner[-1] + margin < node < high - margin:
            inner.append(node)
    starts, ends = (
        [low, *(node + after for node in inner[1:])],
        [*(node - before for node in inner[1:]), high],
    )
    return list(zip(starts, ends, strict=True))


def _stations(terrain: Terrain, cells: list[tuple[float, float]], far: int) -> Records:
    """Space stations closely at the ends of each cell, and ever more widely away from them.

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
            step = max(0.19 * min(size, 1.5 * lengths[neighbour]), 0.02 * size)
            distance, reach = step, (high - low) / len(ends)
            while distance < reach - 0.4 * step:
                found.add(start + direction * distance)
                step *= _GROWTH if distance < depth else _GROWTH**2
                distance += step
        if len(ends) == 2 or len(found) == 1:
            found.add(0.5 * (low + high))
        stations += [(station, cell, 0) for station in sorted(found)]
    return np.array(stations, STATION)


@entry_kernel
def _fill(trial: Trial, exits: Records, entries: Records, touches: Floats, members: Records) -> int:
    """List arcs on every chord. Returns how many there are, which may be more than `members` holds."""
    count, floors = 0, trial.floors
    for lower in exits:
        for upper in entries:
            chord = chord_between(trial, lower.station, upper.station)
            if trial.halt.raised or not chord.least <= chord.most:
                continue
            for index in range(floors.size):
                line = floors[index]
                bulge, tangent = first_touch(chord, line.x0, line.y0, line.x1, line.y1, trial.rules.tolerance)
                touches[index] = bulge if tangent else math.inf
            shallow, passed, upright = chord.least, -1, upright_bulge(chord.x1 - chord.x0, chord.y1 - chord.y0)
            # Level ground with no corner, outcrop or load in it has many chords, all much alike.
            depths = 2.0 if lower.stretch == upper.stretch and chord.y1 <= chord.y0 else _DEPTHS
            while True:
                deep, floor = math.inf, -1
                for index in range(floors.size):
                    if shallow * (1.0 + 1e-7) < touches[index] < deep * (1.0 - 1e-7):
                        deep, floor = touches[index], index
                last, deep = deep >= chord.most * (1.0 - 1e-7), min(deep, chord.most)
                arcs = max(math.ceil(depths * (deep - shallow) / (chord.most - chord.least + 1e-300) - 0.01), 1)
                for arc in range(0 if passed < 0 else 1, arcs + 1):
                    if count < members.size:
                        member = members[count]
                        member.exit, member.exit_cell = lower.station, lower.cell
                        member.entry, member.entry_cell = upper.station, upper.cell
                        member.depth = depth_at(arc / arcs, (passed, floor))
                        member.floor, member.passed = floor, passed
                        member.deepest = 1 + (chord.most >= upright) if last and arc == arcs else 0
                    count += 1
                if last:
                    break
                shallow, passed = deep, floor
    return count
