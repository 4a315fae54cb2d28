"""The critical circle of one sample: rank the pool, then polish the best of each mechanism that could win."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from quakeslope_solvers.arrays import Records, record_type
from quakeslope_solvers.jit import kernel
from quakeslope_solvers.slices.balance import final_fs
from quakeslope_solvers.slices.circles import bulge_at, chord_within, depth_at, set_circle
from quakeslope_solvers.slices.hops import hop_from_best
from quakeslope_solvers.slices.jumps import next_jump
from quakeslope_solvers.slices.polish import circle_fs, polish
from quakeslope_solvers.slices.pool import Pool
from quakeslope_solvers.slices.trial import TINY, Trial

# The best circle known in a mechanism. `fs` is infinite where there is none, or it is too high to matter.
START = record_type("exit entry depth fs estimate leeway", "passed floor member slices polished hopped")

_CONTENDER = 1.25  # a mechanism's best member is solved if its estimate is within this factor of the lowest
_PROMISING = 1.12  # a solved member is polished if its Fs is within this factor of the best so far
_SEAM_GAIN = 1.2  # in a bent seam, where a polish can gain far more, those two factors are multiplied by this
_TAIL_GAIN = 0.96  # likewise behind a tail, where it has only the two ends to move
_CLOSE = 1.03  # a polish is followed into the next mechanism if it ends within this factor of the best
_SAME = 2e-5  # two descents that end this near in Fs have found one circle
# On a surveyed section thousands of mechanisms can be promising. Of those with more than `_WIDE` slices, only the
# first `_MAX_WIDE` are polished.
_MAX_WIDE, _WIDE = 24, 150
_MISJUDGED = 1.15  # estimates are dropped when one is off, or their errors differ, by more than this factor

_BORDER_GAP = 0.01  # a circle this near to another mechanism, as a share of `min_chord`, is on its border
_UNDER_LEAST = 0.999  # a circle may cross a border with this share of the least bulge on the other side
_OVER_MOST = 1.001  # a circle may cross a border with this multiple of the most bulge on the other side
_NEAR_TIE = 1.002  # a circle within this factor of the best is solved with the final slices too


class Ranking(NamedTuple):
    """Scratch arrays of one thread."""

    estimates: NDArray[np.float32]  # of Fs, for each member of the pool
    scratch: NDArray[np.float32]
    starts: Records  # START, for each mechanism, and two spares


def ranking_for(pool: Pool) -> Ranking:
    estimates, scratch = np.empty((2, len(pool.members)), np.float32)
    return Ranking(estimates, scratch, np.zeros(len(pool.mechanisms) + 2, START))


@kernel
def solve_members(trial: Trial, members: Records, out: NDArray[np.float32]) -> None:
    """Fill `out` with a rough Fs of every circle in the pool."""
    trial.state.rough = True
    for index in range(members.size):
        member = members[index]
        out[index] = circle_fs(trial, member.exit, member.entry, member.depth, (member.passed, member.floor))
    trial.state.rough = False


@kernel
def _pick(pool: Pool, ranking: Ranking, number: int) -> None:
    """Make a mechanism's lowest member its start."""
    mechanism, start, estimates = pool.mechanisms[number], ranking.starts[number], ranking.estimates
    best, lowest = mechanism.first, np.float32(math.inf)
    for index in range(mechanism.first, mechanism.end):
        if estimates[index] < lowest:
            best, lowest = index, estimates[index]
    member = pool.members[best]
    start.exit, start.entry, start.depth = member.exit, member.entry, member.depth
    start.passed, start.floor, start.leeway = member.passed, member.floor, _SEAM_GAIN if mechanism.seam else 1.0
    start.leeway *= _TAIL_GAIN if member.passed < -1 else 1.0
    start.member, start.estimate, start.fs, start.polished = best, lowest, math.inf, False
    start.hopped = False


@kernel
def _choose_starts(trial: Trial, pool: Pool, ranking: Ranking, is_last_try: bool) -> bool:
    """Solve the best member of every contending mechanism. Returns whether the estimates held up.

    On the last try they are put right where they do not, so that one far too low cannot hide the true contenders.
    """
    lowest = math.inf
    for number in range(pool.mechanisms.size):
        _pick(pool, ranking, number)
        lowest = min(lowest, ranking.starts[number].estimate)
    least_ratio, most_ratio, least = math.inf, 0.0, math.inf
    while True:
        for number in range(pool.mechanisms.size):
            start = ranking.starts[number]
            while start.estimate < start.fs == math.inf and start.estimate <= _CONTENDER * start.leeway * lowest:
                fs = circle_fs(trial, start.exit, start.entry, start.depth, (start.passed, start.floor))
                if fs == math.inf or (is_last_try and fs > _MISJUDGED * start.estimate):
                    ranking.estimates[start.member] = fs
                    _pick(pool, ranking, number)
                else:
                    start.fs, start.slices, least = fs, trial.state.slices, min(least, fs)
                    ratio = fs / start.estimate
                    least_ratio, most_ratio = min(least_ratio, ratio), max(most_ratio, ratio)
        if not (is_last_try and least > _MISJUDGED * lowest):
            return most_ratio > 0.0 and max(most_ratio, 1.0) <= _MISJUDGED * min(least_ratio, 1.0)
        lowest = least


@kernel
def _cross_borders(trial: Trial, pool: Pool, starts: Records, number: int, best: float) -> float:
    """Where a descent stopped at a corner of the ground, go on beyond it. Returns the least Fs so far."""
    found, spare, near = starts[number], starts[starts.size - 1], _BORDER_GAP * trial.rules.min_chord
    layer = (found.passed, found.floor)
    bulge = bulge_at(chord_within(trial, found.exit, found.entry, layer), found.depth, layer)
    for index in range(pool.mechanisms.size):
        other = pool.mechanisms[index]
        spare.exit = min(max(found.exit, other.exit_low), other.exit_high)
        spare.entry = min(max(found.entry, other.entry_low), other.entry_high)
        gap = abs(spare.exit - found.exit) + abs(spare.entry - found.entry)
        if not 0.0 < gap < near or other.deepest or starts[index].fs < found.fs * (1.0 + _SAME):
            continue
        if other.passed < -1 or next_jump(pool.jumps, spare.exit) != next_jump(pool.jumps, found.exit):
            continue
        if next_jump(pool.jumps, spare.entry) != next_jump(pool.jumps, found.entry):
            continue
        spare.passed, spare.floor = layer = (other.passed, other.floor)
        chord = chord_within(trial, spare.exit, spare.entry, layer)
        if chord.least < chord.most and _UNDER_LEAST * chord.least <= bulge <= _OVER_MOST * chord.most:
            spare.depth = depth_at((bulge - chord.least) / (chord.most - chord.least), layer)
            spare.fs = circle_fs(trial, spare.exit, spare.entry, spare.depth, layer)
            if spare.fs < math.inf:
                polish(trial, pool.jumps, other, spare, best)
            if spare.fs < starts[index].fs:
                starts[index], best = spare, min(best, spare.fs)
    spare.fs = math.inf
    return best


@kernel
def _next_start(starts: Records, polished: bool, ceiling: float) -> int:
    """The mechanism with the lowest Fs under `ceiling`, among the polished or the others; −1 if there is none."""
    found, least = -1, math.inf
    for number in range(starts.size):
        start = starts[number]
        if start.polished == polished and start.fs < least and start.fs < ceiling * (1.0 if polished else start.leeway):
            found, least = number, start.fs
    return found


@kernel
def settle_ties(trial: Trial, starts: Records, best: float) -> float:
    """Return the least final Fs of the polished starts near `best`, leaving its circle in `trial.legs`; NaN if none.

    Quick slices are good to about 0.1 %, so near ties are settled with the final ones.
    """
    fs, winner, tried, rootless = math.inf, -1, -1.0, 0
    for _ in range(starts.size):
        number = _next_start(starts, True, _NEAR_TIE * (best if winner < 0 else max(best, fs)) + TINY)
        if number < 0:
            break
        start = starts[number]
        start.polished = False
        if start.fs > tried * (1.0 + _SAME):  # neighbouring mechanisms often end on the same circle
            tried = start.fs
            set_circle(trial, start.exit, start.entry, start.depth, (start.passed, start.floor))
            final = final_fs(trial)
            if final < fs:
                fs, winner, rootless = final, number, trial.state.rootless
    if winner < 0:
        return math.nan
    start, trial.state.rootless = starts[winner], rootless
    set_circle(trial, start.exit, start.entry, start.depth, (start.passed, start.floor))
    return fs


@kernel
def critical_circle(trial: Trial, pool: Pool, ranking: Ranking, estimated: bool, to_beat: float) -> float:
    """Return the least Fs, leaving its circle in `trial.legs`; NaN if no circle has one, or can beat `to_beat`.

    With `estimated`, `ranking.estimates` is already filled in; otherwise every member is solved.
    """
    if not (estimated and _choose_starts(trial, pool, ranking, False)):
        solve_members(trial, pool.members, ranking.estimates)
        _choose_starts(trial, pool, ranking, True)
    starts, best, wide = ranking.starts, to_beat, 0
    starts[-1].fs = starts[-2].fs = math.inf
    for _ in range(starts.size):
        number = _next_start(starts, False, _PROMISING * best)
        if number < 0:
            break
        polish(trial, pool.jumps, pool.mechanisms[number], starts[number], best)
        best, wide = min(best, starts[number].fs), wide + (starts[number].slices > _WIDE)
        if wide == _MAX_WIDE:
            wide += 1
            for start in starts:
                if not start.polished and start.slices > _WIDE:
                    start.fs = math.inf
    best = hop_from_best(trial, trial.supports, pool, starts, best)
    for number in range(pool.mechanisms.size):
        if starts[number].polished and starts[number].fs < _CLOSE * best:
            best = _cross_borders(trial, pool, starts, number, best)
    return settle_ties(trial, starts, best)
