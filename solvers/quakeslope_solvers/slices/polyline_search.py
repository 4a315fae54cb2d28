"""The critical polyline of one sample: many rough ones compete, and the better ones go on with more vertices.

They start from the best circle of each mechanism, and from the best wedge on each layer boundary.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from quakeslope_solvers.jit import entry_kernel, kernel
from quakeslope_solvers.samples import Floats, Records, record_type
from quakeslope_solvers.slices.balance import final_fs, has_shear, is_rigorous
from quakeslope_solvers.slices.bends import SHARPEST
from quakeslope_solvers.slices.circles import set_circle
from quakeslope_solvers.slices.descent import MOVES, descend
from quakeslope_solvers.slices.polylines import VERTEX, Course, copy_line, polyline_fs, set_polyline
from quakeslope_solvers.slices.refinement import subdivide
from quakeslope_solvers.slices.trial import MAX_LEGS, Trial
from quakeslope_solvers.slices.wedges import Wedges

# A round improves the best `kept` polylines that are within the factor `within` of the best, and differ from each other
# by the share `apart` of their length. They have up to `legs` legs; `tolerance` is that of `descend`.
ROUND = record_type("within apart tolerance patience", "kept legs")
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
_RIVAL = record_type("fs", "size chosen")
_MIN_ARC_LEGS = 4
_RESLICED = 1.01  # other slices may raise the Fs of one shape so much


class Field(NamedTuple):
    """The competing polylines of one thread."""

    rivals: Records
    lines: Records  # a row of VERTEX for each rival
    spare: Records
    steps: Floats
    leader: Any  # the rival that is lowest so far, by its final slices too
    leading_line: Records


def field_for(wedges: Wedges, seeds: int) -> Field:
    count = seeds + wedges.members["group"].max(initial=0) + 1
    lines = np.zeros((count + 4, MAX_LEGS + 1), VERTEX)
    rivals, steps = np.zeros(count + 1, _RIVAL), np.zeros(MOVES * (MAX_LEGS + 1))
    return Field(rivals[1:], lines[4:], lines[1:4], steps, rivals[0], lines[0])


@kernel
def _enter(trial: Trial, course: Course, field: Field, number: int, line: Records) -> None:
    rival = field.rivals[number]
    fs = polyline_fs(trial, course, line, rival.fs)
    if fs < rival.fs:
        rival.fs, rival.size = fs, line.size
        copy_line(line, field.lines[number])


@kernel
def _enter_circle(trial: Trial, course: Course, field: Field, number: int, seed: Any) -> None:
    """Try a polyline inside the arc and one around it: the first may cut the toe, the second a hard layer."""
    set_circle(trial, seed.exit, seed.entry, seed.depth, (seed.passed, seed.floor))
    arc = trial.legs[0]
    xc, yc, radius = arc.xc, arc.yc, arc.radius
    first, last = math.atan2(arc.x0 - xc, yc - arc.y0), math.atan2(arc.x1 - xc, yc - arc.y1)
    legs = max(math.ceil((last - first) / SHARPEST) if has_shear(trial) else 0, _MIN_ARC_LEGS)
    line = field.spare[0, : legs + 1]
    for around in (0.0, 1.0):
        step = (last - first) / (legs - around)
        for index in range(1, legs):
            angle, reach = first + (index - 0.5 * around) * step, radius / math.cos(0.5 * around * step)
            line[index].x, line[index].y = xc + reach * math.sin(angle), yc - reach * math.cos(angle)
        for vertex in line:
            vertex.follows = 0
        line[0].station, line[legs].station = seed.exit, seed.entry
        _enter(trial, course, field, number, line)


@kernel
def _height(line: Records, x: float) -> float:
    index = 1
    while index < line.size - 1 and line[index].x < x:
        index += 1
    a, b = line[index - 1], line[index]
    return a.y + (b.y - a.y) * (x - a.x) / (b.x - a.x)


@kernel
def _are_alike(one: Records, other: Records, share: float) -> bool:
    near = share * (one[-1].station - one[0].station)
    if max(abs(one[0].station - other[0].station), abs(one[-1].station - other[-1].station)) > 2.0 * near:
        return False
    gap = 0.0
    for vertex in one[1:-1]:
        gap = max(gap, abs(_height(other, vertex.x) - vertex.y))
    return gap < 0.5 * near


@kernel
def _choose(field: Field, ceiling: float, apart: float) -> bool:
    """Mark the lowest rival under `ceiling` that is unlike those already chosen. False if there is none."""
    rivals = field.rivals
    while True:
        found, least = -1, ceiling
        for number in range(rivals.size):
            if not rivals[number].chosen and rivals[number].fs < least:
                found, least = number, rivals[number].fs
        if found < 0:
            return False
        line = field.lines[found, : rivals[found].size]
        for number in range(rivals.size):
            if rivals[number].chosen and _are_alike(line, field.lines[number, : rivals[number].size], apart):
                rivals[found].fs = math.inf
        if rivals[found].fs < math.inf:
            rivals[found].chosen = True
            return True


@kernel
def _improve(trial: Trial, course: Course, field: Field, number: int, plan: Any, goal: float) -> float:
    rival = field.rivals[number]
    line = field.lines[number, : rival.size]
    for smooths in (True, False):
        finer = field.spare[0, : max(plan.legs + 1, line.size)]
        finer = finer[: subdivide(trial, course, line, finer, field.steps, smooths)]
        bar = rival.fs * (1.0 if smooths else _RESLICED)
        fs = polyline_fs(trial, course, finer, bar)
        if fs < bar:
            copy_line(finer, field.lines[number])
            line, rival.fs, rival.size = field.lines[number, : finer.size], fs, finer.size
            break
    rival.fs = descend(trial, course, line, field.spare, field.steps, rival.fs, plan.tolerance, goal)
    return rival.fs


@kernel
def _challenge(trial: Trial, course: Course, field: Field, number: int) -> None:
    """Let a rival take the lead. Near the loss of a root, a descent can find an Fs that only quick slices have."""
    rival, state = field.rivals[number], trial.state
    line, fs = field.lines[number, : rival.size], rival.fs
    if fs <= field.leader.fs and is_rigorous(trial):
        hint, inclination = state.hint, state.inclination
        set_polyline(trial, course, line)
        fs = max(fs, final_fs(trial) / _RESLICED)
        state.hint, state.inclination = hint, inclination
    if fs <= field.leader.fs:
        field.leader.fs, field.leader.size = fs, line.size
        copy_line(line, field.leading_line)


@kernel
def _play(trial: Trial, course: Course, field: Field, plan: Any, best: float, ceiling: float) -> float:
    """Run one round. Returns the least Fs after it."""
    for rival in field.rivals:
        rival.chosen = False
    for _ in range(plan.kept):
        if not _choose(field, plan.within * best, plan.apart):
            break
    for number in range(field.rivals.size):
        if not field.rivals[number].chosen:
            field.rivals[number].fs = math.inf
    best = math.inf
    for _ in range(field.rivals.size):  # the most promising first, so that the others can give up early
        number = -1
        for other in range(field.rivals.size):
            if field.rivals[other].chosen and (number < 0 or field.rivals[other].fs < field.rivals[number].fs):
                number = other
        if number < 0:
            break
        field.rivals[number].chosen = False
        best = min(best, _improve(trial, course, field, number, plan, plan.patience * min(best, ceiling)))
        _challenge(trial, course, field, number)
    return best


@entry_kernel
def critical_polyline(
    trial: Trial, course: Course, seeds: Records, wedges: Wedges, field: Field, rounds: Records, ceiling: float
) -> float:
    """Return the least Fs of the sample in `trial`, and leave its polyline in `trial.legs`; NaN if there is none.

    `seeds` are circles, as `circle_search.START`. Little work is spent on what cannot get under `ceiling`.
    """
    field.leader.fs = math.inf
    for rival in field.rivals:
        rival.fs = math.inf
    for number in range(seeds.size):
        if seeds[number].fs < math.inf:
            _enter_circle(trial, course, field, number, seeds[number])
    for number in range(wedges.members.size):
        wedge = wedges.members[number]
        line = field.spare[0, : wedge.size]
        copy_line(wedges.vertices[number, : wedge.size], line)
        _enter(trial, course, field, seeds.size + wedge.group, line)
    best = math.inf
    for rival in field.rivals:
        best = min(best, rival.fs)
    for plan in rounds:
        best = _play(trial, course, field, plan, best, ceiling)
    if field.leader.fs == math.inf:
        return math.nan
    set_polyline(trial, course, field.leading_line[: field.leader.size])
    return final_fs(trial)
