"""Where Fs jumps: as an end of the surface passes a support's head or a line load, and as it passes behind a tail.

A crack whose foot passes a support makes a jump too, which is treated as that of a head.
"""

import math
from bisect import bisect
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from quakeslope_solvers.arrays import Floats, Records, record_type
from quakeslope_solvers.jit import kernel
from quakeslope_solvers.lines import distance_to
from quakeslope_solvers.section import Support
from quakeslope_solvers.slices.terrain import FEW_SUPPORTS, Terrain
from quakeslope_solvers.supports import crack_feet_of, heads_of

# Fs is usually least with the exit just `after` one, which leaves a support uncut; and with the `entry` just `before` a
# head, or just after a load. A surface can pass over a buried head from an exit as low as `exit_low`.
JUMP = record_type("station before after entry exit_low", "is_load is_main")

GAP = 1e-5  # between the end of a surface and a corner or a jump that it keeps off, as a share of the section's size
_ROUNDED = 0.3  # of the snap: an upright entry this far before a pile stays clear of it when it is rounded
_OVER_BURIED = 2.0  # the slope of the steepest exit that is expected to pass over a buried head
_SPREAD_TAILS = 9  # of many supports with abrupt ends, so many are main ones too
_ABRUPT = 0.15  # a bond that develops the whole tension within this share of the section's size ends abruptly
_WIDER = 1.01  # of bays that differ by less than this factor, the lowest stands for all
_MAX_LOCAL_LOADS = 8  # the heaviest line loads, which get local surfaces
_SOIL_WEIGHT = 20.0  # kN/m³: sizes the slip that weighs as much as a line load
_BEHIND_TAIL = 0.6  # a surface that clears a tail enters about this share of its depth behind it


class Jumps(NamedTuple):
    """The main ones divide a search's pool into mechanisms. It hops from those to the others."""

    places: Records  # JUMP, in order along the ground
    main_tails: NDArray[np.int64]  # indices of `Terrain.supports`
    main_heads: NDArray[np.int64]  # likewise, of those whose head is buried
    entries: Floats  # the stations of entries just behind those tails and heads


def jumps_of(terrain: Terrain) -> Jumps:
    profile, ground = terrain.profile, terrain.ground
    if not (terrain.supports.size or terrain.line_loads.size):
        return Jumps(np.empty(0, JUMP), np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))
    supports = [profile.section.supports[number] for number in terrain.supports["number"].tolist()]
    is_main = _are_main([(support.tension + support.shear) / support.spacing for support in supports])
    places = [
        (head.station, head.burial, False, main)
        for support, main in zip(supports, is_main.tolist(), strict=True)
        for head in heads_of(profile, support)
    ]
    places += [
        (station, 0.0, False, main)
        for support, main in zip(supports, is_main.tolist(), strict=True)
        if support.tension
        for station in crack_feet_of(profile, support)
    ]
    main_loads = _are_main([profile.section.line_loads[number].force for number in terrain.line_loads["number"]])
    for (x, y, *_), main in zip(terrain.line_loads.tolist(), main_loads.tolist(), strict=True):
        corners = ground["station"][(ground["x"] == x) & (ground["y"] == y)]
        places.append((corners[0] if corners.size else np.interp(x, ground["x"], ground["station"]), 0.0, True, main))

    abrupt = np.flatnonzero([_ends_abruptly(support, profile.size) for support in supports])
    is_main[abrupt[np.linspace(0, abrupt.size - 1, min(_SPREAD_TAILS, abrupt.size)).round().astype(int)]] = True
    is_buried = [distance_to(profile.ground, *head) > profile.slack for head in terrain.supports[["x", "y"]].tolist()]
    tails, heads = np.flatnonzero(is_main), np.flatnonzero(is_main & np.array(is_buried, bool))
    ends = terrain.supports[np.append(tails, heads)]
    ends["length"][len(tails) :] = 0.0
    x, y = ends["x"] + ends["length"] * ends["dx"], ends["y"] + ends["length"] * ends["dy"]
    entries = x + _BEHIND_TAIL * (np.interp(x, ground["x"], ground["y"]) - y) + GAP * profile.size
    stations = np.interp(entries, ground["x"], ground["station"])
    joined = _joined(places, GAP * profile.size, profile.snap())
    over_heads = joined[(joined["after"] - joined["exit_low"] > profile.slack) & (joined["is_main"] == 1)]
    return Jumps(joined, tails, heads, np.append(stations, over_heads["after"]))


def local_slips(terrain: Terrain) -> Iterator[tuple[float, float, float]]:
    """The x and y of the heaviest line loads, each with the size in m of the smallest slip that a search takes there.

    That is where such a slip is weakest: it weighs as much as the load, or has the least depth.
    """
    loads = [
        (terrain.profile.section.line_loads[number].force, x, y) for x, y, *_, number in terrain.line_loads.tolist()
    ]
    for force, x, y in sorted(loads, reverse=True)[:_MAX_LOCAL_LOADS]:
        yield x, y, max(2 * terrain.rules["min_depth"] or math.sqrt(force / _SOIL_WEIGHT), terrain.rules["min_chord"])


def widest_bays(places: Records, kinks: list[float]) -> list[tuple[float, float]]:
    """The stations of the widest bay between two jumps, on each stretch of ground between `kinks`.

    A slip there cuts no support. Bays between main jumps are left out, as they are mechanisms already.
    """
    widest: dict[int, tuple[float, float]] = {}
    for lower, upper in pairwise(places):
        start, end = float(lower["after"]), float(upper["before"])
        stretch = bisect(kinks, start)
        low, high = widest.get(stretch, (0.0, 0.0))
        if end - start > _WIDER * (high - low) and not (lower["is_main"] and upper["is_main"]):
            widest[stretch] = start, end
    return list(widest.values())


def _are_main(forces: list[float]) -> NDArray[np.bool_]:
    """All of a few; of many, those that are as strong as one of a few would be."""
    return (len(forces) <= FEW_SUPPORTS) | (np.array(forces) * FEW_SUPPORTS > sum(forces))


def _ends_abruptly(support: Support, size: float) -> bool:
    return support.bond is None or support.tension < _ABRUPT * size * support.bond


def _joined(places: list[tuple[float, float, bool, bool]], gap: float, snap: float) -> Records:
    """From the station, the burial, `is_load` and `is_main` of each. Those in one place are one."""
    jumps: list[tuple[float, ...]] = []
    for station, burial, is_load, is_main in sorted(places):
        if jumps and station - jumps[-1][0] < max(3 * gap, snap):
            *_, was_load, was_main = jumps.pop()
            is_load, is_main = bool(is_load or was_load), bool(is_main or was_main)
        before, after = station - max(gap, _ROUNDED * snap), station + gap
        entry, exit_low = after if is_load else before, after - _OVER_BURIED * burial
        jumps.append((station, before, after, entry, exit_low, is_load, is_main))
    return np.array(jumps, JUMP)


@kernel
def next_jump(jumps: Records, station: float) -> int:
    """The index of the first jump beyond a station, or their number."""
    index = 0
    while index < jumps.size and jumps[index].station <= station:
        index += 1
    return index


@kernel
def smooth_span(jumps: Records, station: float, is_exit: bool) -> tuple[float, float]:
    """The stations between which an end can move from this one, and pass no jump."""
    index = next_jump(jumps, station)
    low = -math.inf if index == 0 else jumps[index - 1].exit_low if is_exit else jumps[index - 1].after
    return min(low, station), max(jumps[index].before if index < jumps.size else math.inf, station)
