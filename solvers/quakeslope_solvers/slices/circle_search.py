"""The critical circle of one sample: rank the pool, then polish the best of each mechanism that could win."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from quakeslope_solvers.jit import kernel
from quakeslope_solvers.minimize import HIGH, LOW, POINT, minimizer
from quakeslope_solvers.samples import Floats, Records, record_type
from quakeslope_solvers.slices.balance import final_fs, quick_fs
from quakeslope_solvers.slices.circles import chord_above, ground_point, set_circle
from quakeslope_solvers.slices.pool import Pool
from quakeslope_solvers.slices.trial import Trial

# The best circle known in a mechanism. `fs` is infinite where there is none, or it is too high to matter.
START = record_type("exit entry depth fs estimate", "polished")

_CONTENDER = 1.25  # a mechanism's best member is solved if its estimate is within this factor of the lowest
_PROMISING = 1.12  # and polished if its Fs is within this factor of the best so far
_MISJUDGED = 1.15  # estimates are dropped when their errors differ by more than this factor


class Ranking(NamedTuple):
    """Scratch arrays of one thread."""

    estimates: NDArray[np.float32]  # of Fs, for each member of the pool
    scratch: NDArray[np.float32]
    starts: Records  # START, for each mechanism


def ranking_for(pool: Pool) -> Ranking:
    return Ranking(*np.empty((2, len(pool.members)), np.float32), np.empty(len(pool.mechanisms), START))


@kernel
def circle_fs(trial: Trial, exit_station: float, entry_station: float, depth: float, floor: int) -> float:
    """Quick Fs of a circle; infinite if it has none."""
    fs = quick_fs(trial) if set_circle(trial, exit_station, entry_station, depth, floor) else math.nan
    return fs if fs == fs else math.inf


@kernel
def solve_members(trial: Trial, members: Records, first: int, end: int, out: NDArray[np.float32]) -> None:
    for index in range(first, end):
        member = members[index]
        out[index] = circle_fs(trial, member.exit, member.entry, member.depth, member.floor)


@kernel
def _pick(pool: Pool, ranking: Ranking, number: int) -> float:
    """Make a mechanism's lowest member its start. Returns that member's estimate."""
    mechanism, start, estimates = pool.mechanisms[number], ranking.starts[number], ranking.estimates
    best, lowest = mechanism.first, np.float32(math.inf)
    for index in range(mechanism.first, mechanism.end):
        if estimates[index] < lowest:
            best, lowest = index, estimates[index]
    member = pool.members[best]
    start.exit, start.entry, start.depth = member.exit, member.entry, member.depth
    start.estimate, start.fs, start.polished = lowest, math.inf, False
    return start.estimate


@kernel
def _choose_starts(trial: Trial, pool: Pool, ranking: Ranking) -> bool:
    """Solve the best member of every contending mechanism. Returns whether the estimates held up."""
    lowest = math.inf
    for number in range(pool.mechanisms.size):
        lowest = min(lowest, _pick(pool, ranking, number))
    least_ratio, most_ratio = math.inf, 0.0
    for number in range(pool.mechanisms.size):
        mechanism, start = pool.mechanisms[number], ranking.starts[number]
        if start.estimate < math.inf and start.estimate <= _CONTENDER * lowest:
            start.fs = circle_fs(trial, start.exit, start.entry, start.depth, mechanism.floor)
            if start.fs < math.inf:
                ratio = start.fs / start.estimate
                least_ratio, most_ratio = min(least_ratio, ratio), max(most_ratio, ratio)
            else:  # this sample has no root there, but it may have one nearby
                solve_members(trial, pool.members, mechanism.first, mechanism.end, ranking.estimates)
                _pick(pool, ranking, number)
                start.fs = circle_fs(trial, start.exit, start.entry, start.depth, mechanism.floor)
    return 0.0 < most_ratio <= _MISJUDGED * least_ratio


@kernel
def _exit_station(mechanism: Any, scale: float, squared: bool, x: float) -> float:
    return mechanism.exit_low + scale * (x * x if squared else x)


@kernel
def _objective(context: tuple[Trial, Any, float, bool], x: Floats) -> float:
    trial, mechanism, scale, squared = context
    return circle_fs(trial, _exit_station(mechanism, scale, squared, x[0]), x[1] * scale, x[2], mechanism.floor)


_minimize = minimizer(_objective)


@kernel
def _starts_on_floor(trial: Trial, mechanism: Any) -> bool:
    """Whether the floor crops out where the exits begin. Fs then goes as the root of the distance from there."""
    x, y, _ = ground_point(trial.ground, mechanism.exit_low)
    level = trial.rules.base
    if mechanism.floor >= 0:
        line = trial.floors[mechanism.floor]
        level = line.y0 + (line.y1 - line.y0) * (x - line.x0) / (line.x1 - line.x0)
    return abs(y - level) < 1e3 * trial.rules.tolerance


@kernel
def _polish(trial: Trial, mechanism: Any, start: Any, rival: float) -> None:
    work, scale, squared = trial.work, start.entry - start.exit, _starts_on_floor(trial, mechanism)
    for row, exit_station, entry_station, depth in (
        (POINT, start.exit, start.entry, start.depth),
        (LOW, mechanism.exit_low, mechanism.entry_low, 0.0),
        (HIGH, mechanism.exit_high, mechanism.entry_high, 1.0),
    ):
        distance = max(exit_station - mechanism.exit_low, 0.0) / scale
        work[row, 0] = math.sqrt(distance) if squared else distance
        work[row, 1], work[row, 2] = entry_station / scale, depth
    fs = _minimize((trial, mechanism, scale, squared), work, 3, start.fs, rival)
    if fs < start.fs:
        start.exit = _exit_station(mechanism, scale, squared, work[POINT, 0])
        start.entry, start.depth, start.fs = work[POINT, 1] * scale, work[POINT, 2], fs
    start.polished = True


@kernel
def _share(trial: Trial, pool: Pool, starts: Records, number: int) -> None:
    """A circle on the border of two mechanisms, as at the toe, need not be found twice: start the other from it."""
    found, own, near = starts[number], pool.mechanisms[number], 0.01 * trial.rules.min_chord
    chord = chord_above(trial, found.exit, found.entry, own.floor)
    bulge = chord.least + found.depth * (chord.most - chord.least)
    for index in range(starts.size):
        start, other = starts[index], pool.mechanisms[index]
        if start.polished or start.fs == math.inf or other.floor != own.floor or other.passed != own.passed:
            continue
        exit_station = min(max(found.exit, other.exit_low), other.exit_high)
        entry_station = min(max(found.entry, other.entry_low), other.entry_high)
        on_border = min(abs(start.exit - found.exit), abs(start.entry - found.entry)) < near
        if on_border and abs(exit_station - found.exit) + abs(entry_station - found.entry) < near:
            chord = chord_above(trial, exit_station, entry_station, own.floor)
            depth = min(max((bulge - chord.least) / (chord.most - chord.least), 0.0), 1.0)
            fs = circle_fs(trial, exit_station, entry_station, depth, own.floor)
            if fs < start.fs and (own.exit_low != other.exit_low or own.entry_low != other.entry_low):
                start.exit, start.entry, start.depth, start.fs = exit_station, entry_station, depth, fs


@kernel
def next_start(starts: Records, polished: bool, ceiling: float) -> int:
    """The mechanism with the lowest Fs under `ceiling`, among the polished or the others; −1 if there is none."""
    found = -1
    for number in range(starts.size):
        if starts[number].polished == polished and starts[number].fs < ceiling:
            found, ceiling = number, starts[number].fs
    return found


@kernel
def critical_circle(trial: Trial, pool: Pool, ranking: Ranking, estimated: bool, rival: float) -> float:
    """Return the least Fs, leaving its circle in `trial.legs`; NaN if no circle has one, or can beat `rival`.

    With `estimated`, `ranking.estimates` is already filled in; otherwise every member is solved.
    """
    if not (estimated and _choose_starts(trial, pool, ranking)):
        solve_members(trial, pool.members, 0, pool.members.size, ranking.estimates)
        _choose_starts(trial, pool, ranking)
    starts, best = ranking.starts, rival
    for _ in range(starts.size):
        number = next_start(starts, False, _PROMISING * best)
        if number < 0:
            break
        _polish(trial, pool.mechanisms[number], starts[number], best)
        _share(trial, pool, starts, number)
        best = min(best, starts[number].fs)

    # Quick slices are good to about 0.1 %, so near ties are settled with the final ones.
    fs, winner, tried = math.inf, -1, -1.0
    for _ in range(starts.size):
        number = next_start(starts, True, 1.002 * best + 1e-300)
        if number < 0:
            break
        start = starts[number]
        start.polished = False
        if start.fs > tried * (1.0 + 2e-5):  # neighbouring mechanisms often end on the same circle
            tried = start.fs
            set_circle(trial, start.exit, start.entry, start.depth, pool.mechanisms[number].floor)
            final = final_fs(trial)
            if final < fs:
                fs, winner = final, number
    if winner < 0:
        return math.nan
    set_circle(trial, starts[winner].exit, starts[winner].entry, starts[winner].depth, pool.mechanisms[winner].floor)
    return fs
