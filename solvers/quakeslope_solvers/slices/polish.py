"""Move one circle to the least Fs of its mechanism."""

import math
from typing import Any

from quakeslope_solvers.arrays import Floats, Records
from quakeslope_solvers.jit import kernel
from quakeslope_solvers.minimize import HIGH, LOW, POINT, minimizer
from quakeslope_solvers.slices.balance import quick_fs
from quakeslope_solvers.slices.circles import FloorPair, behind, ground_point, next_tail, set_circle
from quakeslope_solvers.slices.jumps import smooth_span
from quakeslope_solvers.slices.trial import Trial

_ON_OUTCROP = 1e3  # a point of the ground within this many tolerances of a floor is on it
_AT_TAIL = 0.05  # an arc may have stopped at a tail whose bulge differs from its own by less than this share
_VARIABLES = 3  # the exit, the entry and the depth


@kernel
def circle_fs(trial: Trial, exit_station: float, entry_station: float, depth: float, layer: FloorPair) -> float:
    """Quick Fs of a circle; infinite if it has none."""
    if trial.halt.raised:
        return math.inf
    fs = quick_fs(trial) if set_circle(trial, exit_station, entry_station, depth, layer) else math.nan
    return fs if fs == fs else math.inf


@kernel
def _exit_station(lowest: float, scale: float, squared: bool, x: float) -> float:
    """The exit's station, from the first variable of a polish."""
    return lowest + scale * (x * x if squared else x)


@kernel
def _objective(context: tuple[Trial, FloorPair, float, float, bool], x: Floats) -> float:
    """Quick Fs at the variables of a polish: the scaled exit, the scaled entry, and the depth."""
    trial, layer, lowest, scale, squared = context
    return circle_fs(trial, _exit_station(lowest, scale, squared, x[0]), x[1] * scale, x[2], layer)


_minimize, _newton = minimizer(_objective)


@kernel
def _is_on_floor(trial: Trial, station: float, floor: int) -> bool:
    """Whether the floor crops out where the exits begin. Fs then goes as the root of the distance from there."""
    x, y, _ = ground_point(trial.ground, station)
    level = trial.rules.base
    if floor >= 0:
        line = trial.floors[floor]
        level = line.y0 + (line.y1 - line.y0) * (x - line.x0) / (line.x1 - line.x0)
    return abs(y - level) < _ON_OUTCROP * trial.rules.tolerance


@kernel
def _descend(trial: Trial, jumps: Records, mechanism: Any, start: Any, to_beat: float, stops_at_kink: bool) -> bool:
    """Lower `start` within its mechanism, and past no jump. False if it has stopped at a kink."""
    exits, entries = smooth_span(jumps, start.exit, True), smooth_span(jumps, start.entry, False)
    lowest, layer = max(mechanism.exit_low, exits[0]), (start.passed, start.floor)
    work, scale, squared = trial.work, start.entry - start.exit, _is_on_floor(trial, lowest, start.floor)
    # Fs has a minimum of its own on the deepest arcs, and on those that only just clear a tail.
    is_deepest, is_behind = mechanism.deepest and start.depth == 1.0, start.passed < -1 and start.depth == 0.0
    for row, exit_station, entry_station, depth in (
        (POINT, start.exit, start.entry, start.depth),
        (LOW, lowest, max(mechanism.entry_low, entries[0]), 1.0 if is_deepest else 0.0),
        (HIGH, min(mechanism.exit_high, exits[1]), min(mechanism.entry_high, entries[1]), 0.0 if is_behind else 1.0),
    ):
        distance = max(exit_station - lowest, 0.0) / scale
        work[row, 0] = math.sqrt(distance) if squared else distance
        work[row, 1], work[row, 2] = entry_station / scale, depth
    context = (trial, layer, lowest, scale, squared)
    if stops_at_kink and not (is_deepest or is_behind):
        fs, is_complete = _newton(context, work, _VARIABLES, start.fs, to_beat)
    else:
        fs, is_complete = _minimize(context, work, _VARIABLES, start.fs, to_beat), True
    if (is_deepest or is_behind) and fs < to_beat:  # worth a look among the other arcs too
        work[LOW, 2], work[HIGH, 2] = 0.0, 1.0
        fs = _minimize(context, work, _VARIABLES, fs, to_beat)
    if fs < start.fs:
        start.exit = _exit_station(lowest, scale, squared, work[POINT, 0])
        start.entry, start.depth, start.fs = work[POINT, 1] * scale, work[POINT, 2], fs
    return is_complete


@kernel
def _descend_behind_tail(
    trial: Trial, supports: Records | None, jumps: Records, mechanism: Any, start: Any, to_beat: float
) -> bool:
    """Most kinks among supports are at a tail, and Fs is smooth on the arcs through it. True if the polish is done."""
    if supports is None:
        return False
    if not supports.size:
        return False
    if _descend(trial, jumps, mechanism, start, to_beat, True):
        return True
    exit_station, entry_station, depth, passed, fs = start.exit, start.entry, start.depth, start.passed, start.fs
    tail, share = next_tail(trial, start, 0, 0.0)
    if share < _AT_TAIL:
        start.passed, start.depth = behind(tail), 0.0
        start.fs = circle_fs(trial, start.exit, start.entry, 0.0, (start.passed, start.floor))
        if start.fs < math.inf:
            _descend(trial, jumps, mechanism, start, to_beat, False)
        if start.fs <= fs:
            return True
    start.exit, start.entry, start.depth, start.passed, start.fs = exit_station, entry_station, depth, passed, fs
    return False


@kernel
def polish(trial: Trial, jumps: Records, mechanism: Any, start: Any, to_beat: float) -> None:
    """Move `start` to the least Fs in its mechanism. The descent gives up if it cannot get under `to_beat`."""
    if not _descend_behind_tail(trial, trial.supports, jumps, mechanism, start, to_beat):
        _descend(trial, jumps, mechanism, start, to_beat, False)
    start.polished = True
