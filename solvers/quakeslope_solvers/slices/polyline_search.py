"""The critical polyline of one sample: many rough ones compete, and the better ones go on with more vertices.

They start from the best circle of each mechanism, and from the best wedge on each layer boundary.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from quakeslope_solvers.arrays import Floats, Records, record_type
from quakeslope_solvers.jit import entry_kernel, kernel
from quakeslope_solvers.slices.balance import final_fs, has_shear, is_rigorous
from quakeslope_solvers.slices.bends import SHARPEST
from quakeslope_solvers.slices.circles import set_circle
from quakeslope_solvers.slices.descent import MOVES, descend
from quakeslope_solvers.slices.polylines import VERTEX, SearchSpace, copy_line, polyline_fs, set_polyline
from quakeslope_solvers.slices.refinement import subdivide
from quakeslope_solvers.slices.trial import MAX_LEGS, Trial
from quakeslope_solvers.slices.wedges import Wedges

# A round improves the best `kept` polylines that are within the factor `within` of the best, and differ from each other
# by the share `apart` of their length. They have up to `legs` legs; `tolerance` is that of `descend`.
# A descent may give up once it cannot get within the factor `slack` of the best.
ROUND = record_type("within apart tolerance slack", "kept legs")
ROUNDS = np.array(
    [
        (2.0, 0.04, 1e-1, 1.3, 30, 4),
        (1.25, 0.05, 1e-3, 1.05, 8, 4),
        (1.08, 0.03, 3e-4, 1.01, 4, 8),
        (1.015, 0.02, 1e-4, 1.0, 2, 16),
        (1.003, 0.02, 1e-4, 1.0, 1, 20),
        (1.001, 0.02, 5e-5, 1.0, 1, 22),
    ],
    ROUND,
)
_CANDIDATE = record_type("fs", "size chosen")
_MIN_ARC_LEGS = 4  # of a polyline that starts from a circle
_RESLICED = 1.01  # the factor by which cutting one shape into other slices may raise its Fs

_ENDS_APART = 2.0  # two polylines differ if an end does, by this many times a round's `apart`
_LEVELS_APART = 0.5  # two polylines differ if their levels do, by this many times a round's `apart`


class Candidates(NamedTuple):
    """The competing polylines of one thread."""

    members: Records  # _CANDIDATE
    lines: Records  # a row of VERTEX for each candidate
    spare: Records
    steps: Floats
    best: Any  # the candidate that is lowest so far, by its final slices too
    best_line: Records


def candidates_for(wedges: Wedges, seeds: int) -> Candidates:
    count = seeds + wedges.members["group"].max(initial=0) + 1
    lines = np.zeros((count + 4, MAX_LEGS + 1), VERTEX)
    members, steps = np.zeros(count + 1, _CANDIDATE), np.zeros(MOVES * (MAX_LEGS + 1))
    return Candidates(members[1:], lines[4:], lines[1:4], steps, members[0], lines[0])


@kernel
def _offer(trial: Trial, space: SearchSpace, candidates: Candidates, number: int, line: Records) -> None:
    """Make `line` the polyline of a candidate, if it has a lower Fs than the one that it has."""
    candidate = candidates.members[number]
    fs = polyline_fs(trial, space, line, candidate.fs)
    if fs < candidate.fs:
        candidate.fs, candidate.size = fs, line.size
        copy_line(line, candidates.lines[number])


@kernel
def _offer_circle(trial: Trial, space: SearchSpace, candidates: Candidates, number: int, seed: Any) -> None:
    """Try a polyline inside the arc and one around it: the first may cut the toe, the second a hard layer."""
    set_circle(trial, seed.exit, seed.entry, seed.depth, (seed.passed, seed.floor))
    arc = trial.legs[0]
    xc, yc, radius = arc.xc, arc.yc, arc.radius
    first, last = math.atan2(arc.x0 - xc, yc - arc.y0), math.atan2(arc.x1 - xc, yc - arc.y1)
    legs = max(math.ceil((last - first) / SHARPEST) if has_shear(trial) else 0, _MIN_ARC_LEGS)
    line = candidates.spare[0, : legs + 1]
    for around in (0.0, 1.0):
        step = (last - first) / (legs - around)
        for index in range(1, legs):
            angle, reach = first + (index - 0.5 * around) * step, radius / math.cos(0.5 * around * step)
            line[index].x, line[index].y = xc + reach * math.sin(angle), yc - reach * math.cos(angle)
        for vertex in line:
            vertex.follows = 0
        line[0].station, line[legs].station = seed.exit, seed.entry
        _offer(trial, space, candidates, number, line)


@kernel
def _height(line: Records, x: float) -> float:
    """The elevation of a polyline at x, as if all its legs were straight."""
    index = 1
    while index < line.size - 1 and line[index].x < x:
        index += 1
    a, b = line[index - 1], line[index]
    return a.y + (b.y - a.y) * (x - a.x) / (b.x - a.x)


@kernel
def _are_alike(one: Records, other: Records, share: float) -> bool:
    """Whether two polylines differ by less than about this share of the first one's length."""
    near = share * (one[-1].station - one[0].station)
    if max(abs(one[0].station - other[0].station), abs(one[-1].station - other[-1].station)) > _ENDS_APART * near:
        return False
    gap = 0.0
    for vertex in one[1:-1]:
        gap = max(gap, abs(_height(other, vertex.x) - vertex.y))
    return gap < _LEVELS_APART * near


@kernel
def _choose(candidates: Candidates, ceiling: float, apart: float) -> bool:
    """Mark the lowest candidate under `ceiling` that is unlike those already chosen. False if there is none."""
    members = candidates.members
    while True:
        found, least = -1, ceiling
        for number in range(members.size):
            if not members[number].chosen and members[number].fs < least:
                found, least = number, members[number].fs
        if found < 0:
            return False
        line = candidates.lines[found, : members[found].size]
        for number in range(members.size):
            if members[number].chosen and _are_alike(line, candidates.lines[number, : members[number].size], apart):
                members[found].fs = math.inf
        if members[found].fs < math.inf:
            members[found].chosen = True
            return True


@kernel
def _improve(trial: Trial, space: SearchSpace, candidates: Candidates, number: int, plan: Any, goal: float) -> float:
    """Give a candidate the round's number of legs, and descend from there. Returns its Fs."""
    candidate = candidates.members[number]
    line = candidates.lines[number, : candidate.size]
    for smooths in (True, False):
        finer = candidates.spare[0, : max(plan.legs + 1, line.size)]
        finer = finer[: subdivide(trial, space, line, finer, candidates.steps, smooths)]
        to_beat = candidate.fs * (1.0 if smooths else _RESLICED)
        fs = polyline_fs(trial, space, finer, to_beat)
        if fs < to_beat:
            copy_line(finer, candidates.lines[number])
            line, candidate.fs, candidate.size = candidates.lines[number, : finer.size], fs, finer.size
            break
    candidate.fs = descend(trial, space, line, candidates.spare, candidates.steps, candidate.fs, plan.tolerance, goal)
    return candidate.fs


@kernel
def _keep_if_best(trial: Trial, space: SearchSpace, candidates: Candidates, number: int) -> None:
    """Keep a candidate as the best so far, if it is.

    Near the loss of a root, a descent can find an Fs that only quick slices have, so the final slices must agree.
    """
    candidate, state = candidates.members[number], trial.state
    line, fs = candidates.lines[number, : candidate.size], candidate.fs
    if fs <= candidates.best.fs and is_rigorous(trial):
        hint, lam = state.hint, state.lam
        set_polyline(trial, space, line)
        fs = max(fs, final_fs(trial) / _RESLICED)
        state.hint, state.lam = hint, lam
    if fs <= candidates.best.fs:
        candidates.best.fs, candidates.best.size = fs, line.size
        copy_line(line, candidates.best_line)


@kernel
def _refine_round(
    trial: Trial, space: SearchSpace, candidates: Candidates, plan: Any, best: float, ceiling: float
) -> float:
    """Run one round. Returns the least Fs after it."""
    for candidate in candidates.members:
        candidate.chosen = False
    for _ in range(plan.kept):
        if not _choose(candidates, plan.within * best, plan.apart):
            break
    for number in range(candidates.members.size):
        if not candidates.members[number].chosen:
            candidates.members[number].fs = math.inf
    best = math.inf
    for _ in range(candidates.members.size):  # the most promising first, so that the others can give up early
        number = -1
        for other in range(candidates.members.size):
            if candidates.members[other].chosen and (
                number < 0 or candidates.members[other].fs < candidates.members[number].fs
            ):
                number = other
        if number < 0:
            break
        candidates.members[number].chosen = False
        best = min(best, _improve(trial, space, candidates, number, plan, plan.slack * min(best, ceiling)))
        _keep_if_best(trial, space, candidates, number)
    return best


@entry_kernel
def critical_polyline(
    trial: Trial,
    space: SearchSpace,
    seeds: Records,
    wedges: Wedges,
    candidates: Candidates,
    rounds: Records,
    ceiling: float,
) -> float:
    """Return the least Fs of the sample in `trial`, and leave its polyline in `trial.legs`; NaN if there is none.

    `seeds` are circles, as `circle_search.START`. Little work is spent on what cannot get under `ceiling`.
    """
    candidates.best.fs = math.inf
    for candidate in candidates.members:
        candidate.fs = math.inf
    for number in range(seeds.size):
        if seeds[number].fs < math.inf:
            _offer_circle(trial, space, candidates, number, seeds[number])
    for number in range(wedges.members.size):
        wedge = wedges.members[number]
        line = candidates.spare[0, : wedge.size]
        copy_line(wedges.vertices[number, : wedge.size], line)
        _offer(trial, space, candidates, seeds.size + wedge.group, line)
    best = math.inf
    for candidate in candidates.members:
        best = min(best, candidate.fs)
    for plan in rounds:
        best = _refine_round(trial, space, candidates, plan, best, ceiling)
    if candidates.best.fs == math.inf:
        return math.nan
    set_polyline(trial, space, candidates.best_line[: candidates.best.size])
    return final_fs(trial)
