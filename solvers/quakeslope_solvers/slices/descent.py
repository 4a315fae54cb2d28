"""Improve one polyline by pattern search (Hooke and Jeeves 1961).

Fs has a kink wherever a vertex crosses a layer boundary or an end passes a corner, and the minimum usually lies on
several. So a move stops at the first kink in its way, and a vertex on a boundary slides along it.
"""

import math
from typing import Any

from quakeslope_solvers.arrays import Floats, Records
from quakeslope_solvers.jit import kernel
from quakeslope_solvers.slices.boundaries import Boundaries, level_at
from quakeslope_solvers.slices.circles import ground_point
from quakeslope_solvers.slices.polylines import SearchSpace, copy_line, floor_slope, polyline_fs, ray_to_ground
from quakeslope_solvers.slices.trial import ON_LINE, Trial

MOVES = 3  # for each vertex
_FIRST_STEP = 0.25  # of the mean leg
_MIN_STEP = 2e-3  # of the mean leg
_GROWTH, _SHRINKAGE = 1.7, 0.35  # of a move's step, after it has lowered Fs and after it has not
_MAX_SWEEPS = 30  # through all the moves, in one descent

_SCALING_STEP = 3.0  # the growth in length of a surface that is scaled, in steps
_VERTICAL_STEP = 0.3  # the move of a vertex up or down, in steps
_PATTERN_STEP = 0.5  # a pattern move goes on by this share of the way that the line has come
_MIN_GAIN = 1e-8  # a move must lower Fs by this share, as less may be rounding
_MIN_PROGRESS = 0.03  # a sweep has also stalled if it gains less than this share of the way to `to_beat`
_MAX_STALLED = 3  # sweeps in a row, which end a descent


@kernel
def first_crossing(trial: Trial, x: float, y: float, dx: float, dy: float, after: float) -> float:
    """The share of a move at which it first meets a layer boundary, beyond the share `after`; 1 if it meets none."""
    first, near = 1.0, ON_LINE * trial.rules.tolerance
    for floor in trial.floors:
        run, rise = floor.x1 - floor.x0, floor.y1 - floor.y0
        gap = floor.y0 + rise * (x - floor.x0) / run - y
        share = gap / (dy - dx * rise / run)
        if abs(gap) > near and after < share < first and floor.x0 - near <= x + share * dx <= floor.x1 + near:
            first = share
    return first


@kernel
def slide(trial: Trial, vertex: Any, dx: float, dy: float) -> None:
    """Move a vertex by (dx, dy), or as far as the first layer boundary in its way."""
    share = first_crossing(trial, vertex.x, vertex.y, dx, dy, 0.0)
    vertex.x += share * dx
    vertex.y += share * dy


@kernel
def _move_beside(boundaries: Boundaries, number: int, vertex: Any, step: float, near: float) -> None:
    """Move at a constant height above a boundary. A move that passes corners ends on the last of them."""
    x = vertex.x + step
    corner = boundaries.points[level_at(boundaries, number, x)[1] + (step < 0.0)].x
    if near < (corner - vertex.x) * math.copysign(1.0, step) < abs(step):
        x = corner
    vertex.y += level_at(boundaries, number, x)[0] - level_at(boundaries, number, vertex.x)[0]
    vertex.x = x


@kernel
def _to_first(kinks: Floats, start: float, step: float, near: float) -> float:
    """Shorten a step to the first kink in its way."""
    for kink in kinks:
        if near < (kink - start) * math.copysign(1.0, step) < abs(step):
            step = kink - start
    return step


@kernel
def _shift(trial: Trial, space: SearchSpace, line: Records, index: int, step: float, slope: float) -> None:
    """Move a vertex sideways: along the ground, beside or along its layer boundary, or else at `slope`."""
    vertex, near = line[index], ON_LINE * trial.rules.tolerance
    if 0 < index < line.size - 1:
        if number := vertex.follows or line[index + 1].follows:
            _move_beside(space.boundaries, number, vertex, step, near)
            return
        along = floor_slope(trial, vertex.x, vertex.y, step)
        slope = along if along == along else slope
        run = _to_first(space.load_edges, vertex.x, step / math.sqrt(1.0 + slope * slope), near)
        slide(trial, vertex, run, run * slope)
        return
    vertex.station += _to_first(space.kinks, vertex.station, step, near)


@kernel
def _scale(trial: Trial, space: SearchSpace, line: Records, station: float, step: float) -> None:
    """Enlarge the whole surface about a point of the ground, so that its length grows by `step`."""
    x, y, _ = ground_point(trial.ground, station)
    share, last = step / (line[-1].station - line[0].station), line.size - 1
    for index in range(1, last):
        vertex = line[index]
        if vertex.follows or line[index + 1].follows:
            _shift(trial, space, line, index, share * (vertex.x - x), 0.0)
        else:
            slide(trial, vertex, share * (vertex.x - x), share * (vertex.y - y))
    for index in (0, last):
        _shift(trial, space, line, index, share * (line[index].station - station), 0.0)


@kernel
def _load_edge(trial: Trial, space: SearchSpace, line: Records) -> float:
    """The station of the first edge of a load on the mass; without one, that of the entry."""
    for x in space.load_edges:
        if line[0].x < x < line[-1].x:
            return ray_to_ground(trial.ground, x, trial.rules.base, 0.0, 1.0)
    return line[-1].station


@kernel
def _move(trial: Trial, space: SearchSpace, line: Records, move: int, step: float) -> None:
    """Make one of the moves, of which each vertex has `MOVES`.

    The exit's three move the exit, move the entry, and deepen the surface. An inner vertex's three lower it, shift it
    sideways, and stretch the surface. The entry's three scale the surface: about the exit, the entry, and the edge of a
    load.
    """
    last, index, kind = line.size - 1, move // MOVES, move % MOVES
    if index == last:
        centre = _load_edge(trial, space, line) if kind == 2 else line[kind * last].station
        _scale(trial, space, line, centre, _SCALING_STEP * step)
    elif index == 0 and kind < 2:
        _shift(trial, space, line, kind * last, step, 0.0)
    elif index == 0:  # deepen the whole surface
        for inner in range(1, last):
            share = (line[inner].x - line[0].x) / (line[last].x - line[0].x)
            slide(trial, line[inner], 0.0, -4.0 * step * share * (1.0 - share))
    elif kind == 0:
        slide(trial, line[index], 0.0, -_VERTICAL_STEP * step)
    elif kind == 1:
        before, after = line[index - 1], line[index + 1]
        _shift(trial, space, line, index, step, (after.y - before.y) / (after.x - before.x))
    else:  # stretch it: the vertex moves with all those between it and the nearer end
        for other in range(index + 1) if 2 * index <= last else range(index, last + 1):
            _shift(trial, space, line, other, step, 0.0)


@kernel
def _pattern_move(trial: Trial, space: SearchSpace, line: Records, past: Records, probe: Records, fs: float) -> float:
    """Go on the way that `line` has come from `past`, for as long as that lowers Fs. Returns the Fs reached."""
    share = _PATTERN_STEP
    while True:
        copy_line(line, probe)
        for index in range(line.size):
            now, then, ahead = line[index], past[index], probe[index]
            ahead.x, ahead.y = now.x + share * (now.x - then.x), now.y + share * (now.y - then.y)
            ahead.station = now.station + share * (now.station - then.station)
            if number := now.follows or line[min(index + 1, line.size - 1)].follows:
                for vertex, weight in ((ahead, 1.0), (now, -1.0 - share), (then, share)):
                    ahead.y += weight * level_at(space.boundaries, number, vertex.x)[0]
        value = polyline_fs(trial, space, probe, fs)
        if not value < fs * (1.0 - _MIN_GAIN):
            return fs
        fs = value
        copy_line(probe, line)


@kernel
def descend(
    trial: Trial,
    space: SearchSpace,
    line: Records,
    spare: Records,
    steps: Floats,
    fs: float,
    tolerance: float,
    to_beat: float,
) -> float:
    """Lower Fs until a sweep of all moves gains less than the share `tolerance`, or `to_beat` is out of reach."""
    probe, before, earlier = spare[0, : line.size], spare[1, : line.size], spare[2, : line.size]
    last = line.size - 1
    copy_line(line, earlier)
    leg = math.hypot(line[last].x - line[0].x, line[last].y - line[0].y) / last
    for move in range(MOVES * line.size):
        steps[move] = _FIRST_STEP * leg
    stalled_sweeps = 0
    for _ in range(min(int(1.0 / math.sqrt(tolerance)), _MAX_SWEEPS)):
        start = fs
        copy_line(line, before)
        for move in range(MOVES * line.size):
            step = steps[move]
            steps[move] = math.copysign(max(_SHRINKAGE * abs(step), _MIN_STEP * leg), step)
            for signed in (step, -step):
                copy_line(line, probe)
                _move(trial, space, probe, move, signed)
                value = polyline_fs(trial, space, probe, fs)
                if value < fs * (1.0 - _MIN_GAIN):
                    fs, steps[move] = value, _GROWTH * signed
                    copy_line(probe, line)
                    break
        if fs < start:
            fs = _pattern_move(trial, space, line, before, probe, fs)
            # Sweeps zigzag across a narrow valley, and two of them point along it.
            fs = _pattern_move(trial, space, line, earlier, probe, fs)
        copy_line(before, earlier)
        gain = start - fs
        stalled_sweeps = stalled_sweeps + 1 if gain <= max(tolerance * fs, _MIN_PROGRESS * (fs - to_beat)) else 0
        if stalled_sweeps == _MAX_STALLED:
            break
    return fs
