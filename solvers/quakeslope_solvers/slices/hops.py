"""Carry a polished circle over the jumps that supports and line loads make in Fs.

Among many supports Fs is a saw, with a minimum at each head and tail. Neighbouring minima have much the same shape, so
one solve at the next shows whether it is worth a polish.
"""

import math
from typing import Any

from quakeslope_solvers.arrays import Records
from quakeslope_solvers.jit import kernel
from quakeslope_solvers.slices.circles import behind, chord_within, depth_at, next_tail
from quakeslope_solvers.slices.jumps import next_jump
from quakeslope_solvers.slices.polish import circle_fs, polish
from quakeslope_solvers.slices.pool import Pool
from quakeslope_solvers.slices.trial import TINY, Trial

_EXIT, _ENTRY, _TAIL = range(3)  # what a hop moves
_HOPEFUL = 1.06  # a polished circle hops over jumps if it is within this factor of the best
_TOO_HIGH = 1.04  # times the Fs that a run of hops started from, where it ends
_GAIN_PER_MOVE = 0.3  # the share of Fs that a polish may gain, after an end has moved by the whole length of the slip
_MAX_GAIN = 0.05  # of Fs, by any polish after a hop
_SETBACKS = (0.0, 0.5, 1.2, 2.5)  # in steps, of the ends of an arc that dips through a support
_EXIT_STEP = 0.008  # of the length of the slip
_ENTRY_STEP = 0.03  # in front of a tail, as a share of the length of the slip
_MIN_JUMP = 3e-3  # of Fs; a tail that makes less is passed over
_MIN_GAIN = 1e-4  # of Fs, by a hop that is kept
_MAX_ROUNDS = 4


@kernel
def _move_end(jumps: Records, circle: Any, is_exit: bool, toward: int) -> bool:
    """Put an end at the next jump on that side, where Fs is least. False if there is none."""
    index = next_jump(jumps, circle.exit if is_exit else circle.entry)
    if is_exit:
        index += 0 if toward > 0 else -2
    elif toward > 0:  # the place before the next head is one that the polish could reach
        index += index < jumps.size and not jumps[index].is_load
    else:
        index -= 2 if index > 0 and jumps[index - 1].is_load else 1
    if not 0 <= index < jumps.size:
        return False
    if is_exit:
        circle.exit = jumps[index].after
    else:
        circle.entry = jumps[index].entry
    return True


@kernel
def _mechanism_of(pool: Pool, circle: Any) -> int:
    """One whose stretches of ground hold the circle's ends; −1 if they are outside the limits of the search."""
    for number in range(pool.mechanisms.size):
        one = pool.mechanisms[number]
        if one.exit_low <= circle.exit <= one.exit_high and one.entry_low <= circle.entry <= one.entry_high:
            return number
    return -1


@kernel
def _driving_weight(trial: Trial) -> float:
    """Of the last mass that was solved, kN: a scale for the force of a support."""
    driving = TINY
    for slice_ in trial.slices[: trial.state.slices]:
        driving += slice_.weight * abs(slice_.sin)
    return driving


@kernel
def _solve(trial: Trial, pool: Pool, circle: Any) -> float:
    """Quick Fs; infinite outside the limits of the search."""
    if _mechanism_of(pool, circle) < 0:
        return math.inf
    return circle_fs(trial, circle.exit, circle.entry, circle.depth, (circle.passed, circle.floor))


@kernel
def _dips_through_support(trial: Trial) -> bool:
    """Whether a support enters the last mass that was solved from the ground in front of it."""
    for index in range(trial.state.forces):
        force = trial.forces[index]
        if force.support >= 0 and force.outward < 0.0:
            return True
    return False


@kernel
def _solve_clear(trial: Trial, pool: Pool, circle: Any, entry_step: float) -> None:
    """Solve a circle. While it dips through a support, move its ends up the ground; and keep the lowest.

    Many minima only just clear the support under their exit.
    """
    exit_station, entry_station = circle.exit, circle.entry
    exit_step, lowest, best = _EXIT_STEP * (entry_station - exit_station), math.inf, 0.0
    for steps in _SETBACKS:
        circle.exit, circle.entry = exit_station + steps * exit_step, entry_station + steps * entry_step
        fs = _solve(trial, pool, circle)
        if fs < lowest:
            lowest, best = fs, steps
        if not (fs < math.inf and _dips_through_support(trial)):
            break
    circle.exit, circle.entry, circle.fs = exit_station + best * exit_step, entry_station + best * entry_step, lowest


@kernel
def _leave_tail(trial: Trial, pool: Pool, spares: Records) -> None:
    """Bring the entry of spares[0] forward while Fs falls, and leave the lowest circle met in spares[1].

    An arc that is held behind a tail may have a lower one in front, where the bond is weak.
    """
    circle, spares[1] = spares[0], spares[0]
    bulge = chord_within(trial, circle.exit, circle.entry, (circle.passed, circle.floor)).least
    circle.passed, step = -1, _ENTRY_STEP * (circle.entry - circle.exit)
    while True:
        circle.entry -= step
        chord = chord_within(trial, circle.exit, circle.entry, (circle.passed, circle.floor))
        circle.depth = depth_at((bulge - chord.least) / (chord.most - chord.least), (circle.passed, circle.floor))
        circle.fs = _solve(trial, pool, circle)
        if not circle.fs < spares[1].fs:
            return
        spares[1] = circle


@kernel
def _hop_to_tail(trial: Trial, pool: Pool, circle: Any, toward: int) -> float:
    """Put the arc just behind the next tail, and solve it. Returns about the share by which Fs jumps there."""
    driving = _driving_weight(trial)
    index, change = next_tail(trial, circle, toward, _MIN_JUMP * driving)
    circle.fs = math.inf
    if index < 0:
        return 0.0
    circle.passed, circle.depth = behind(index), 0.0
    chord = chord_within(trial, circle.exit, circle.entry, (circle.passed, circle.floor))
    if chord.least >= chord.most:  # the tail is under the floor
        circle.floor = -1
    sagitta = 0.5 * chord.least * math.hypot(chord.x1 - chord.x0, chord.y1 - chord.y0)
    _solve_clear(trial, pool, circle, sagitta * change / (1.0 + toward * change))
    return trial.supports[index].tail_force / driving


@kernel
def _follow_with_tail(trial: Trial, pool: Pool, circle: Any, toward: int) -> float:
    """Between two supports, an exit at the next head belongs with the next tail. Take that arc if it is lower.

    Returns as `_hop_to_tail`.
    """
    before = circle.exit, circle.entry, circle.depth, circle.passed, circle.floor, circle.fs
    share = _hop_to_tail(trial, pool, circle, toward)
    if circle.fs < before[-1]:
        return share
    circle.exit, circle.entry, circle.depth, circle.passed, circle.floor, circle.fs = before
    return 0.0


@kernel
def _run(trial: Trial, pool: Pool, spares: Records, what: int, toward: int) -> float:
    """Hop one way from spares[0] while Fs stays low, and leave the lowest circle met in spares[1].

    Returns the share of its Fs that a polish may gain.
    """
    circle, ceiling, spares[1].fs = spares[0], _TOO_HIGH * spares[0].fs, math.inf
    exit_station, entry_station, gain = circle.exit, circle.entry, 0.0
    for _ in range(trial.supports.size + pool.jumps.size):  # a setback can undo a hop, so Fs alone may not end the run
        if not circle.fs < ceiling:
            break
        if what == _TAIL:
            share = _hop_to_tail(trial, pool, circle, toward)
        elif _move_end(pool.jumps, circle, what == _EXIT, toward):
            moved = abs(circle.exit - exit_station) + abs(circle.entry - entry_station)
            share = _GAIN_PER_MOVE * moved / (entry_station - exit_station)
            _solve_clear(trial, pool, circle, 0.0)
            if what == _EXIT and circle.passed < -1:
                share += _follow_with_tail(trial, pool, circle, -toward)
        else:
            break
        if circle.fs < spares[1].fs:
            spares[1], gain = circle, min(share, _MAX_GAIN)
    return gain


@kernel
def _hop(trial: Trial, pool: Pool, starts: Records, number: int, best: float) -> float:
    """Lower starts[number] by hops, with the last two of `starts` as spares. Returns the least Fs so far."""
    spares = starts[-2:]
    for _ in range(_MAX_ROUNDS):
        before, spares[0] = starts[number].fs, starts[number]
        if spares[0].passed < -1 and spares[0].depth == 0.0:
            _leave_tail(trial, pool, spares)
            if spares[1].fs < before:
                polish(trial, pool.jumps, pool.mechanisms[_mechanism_of(pool, spares[1])], spares[1], best)
                starts[number], best = spares[1], min(best, spares[1].fs)
        for what in (_EXIT, _ENTRY, _TAIL):
            for toward in (1, -1):
                spares[0] = starts[number]
                gain, found = _run(trial, pool, spares, what, toward), spares[1]
                if found.fs < max((1.0 + gain) * best, starts[number].fs):
                    polish(trial, pool.jumps, pool.mechanisms[_mechanism_of(pool, found)], found, best)
                if found.fs < (1.0 - _MIN_GAIN) * starts[number].fs:
                    starts[number], best = found, min(best, found.fs)
                    break
        if starts[number].fs == before:
            break
    spares[0].fs = spares[1].fs = math.inf
    return best


@kernel
def hop_from_best(trial: Trial, supports: Records | None, pool: Pool, starts: Records, best: float) -> float:
    """Hop from each polished circle that could win, the lowest first. Returns the least Fs so far."""
    if supports is None:
        return best
    last = 0.0
    for _ in range(pool.mechanisms.size if supports.size or pool.jumps.size else 0):
        number, least = -1, _HOPEFUL * best
        for index in range(pool.mechanisms.size):
            if starts[index].polished and not starts[index].hopped and last < starts[index].fs < least:
                number, least = index, starts[index].fs
        if number < 0:
            break
        starts[number].hopped, last = True, least * (1.0 + _MIN_GAIN)
        best = _hop(trial, pool, starts, number, best)
    return best
