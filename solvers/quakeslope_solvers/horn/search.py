"""The critical mechanism: descents from a few starts in each family, each followed by a strength reduction."""

import math
from typing import Any

from quakeslope_solvers.arrays import Floats, Records
from quakeslope_solvers.horn.balance import STEEPEST, choose_rules, reduce_strength, safety
from quakeslope_solvers.horn.families import (
    PLANE_VARIABLES,
    SLOPE,
    VARIABLES,
    nearly_closed,
    place,
    set_box,
    to_narrow,
)
from quakeslope_solvers.horn.starts import Starts, is_needed
from quakeslope_solvers.horn.trial import HornTrial
from quakeslope_solvers.jit import entry_kernel, kernel
from quakeslope_solvers.minimize import POINT, minimizer

_MAX_ROUNDS = 25  # of a descent followed by a strength reduction
_MAX_FAMILIES = 2  # in one round: a mechanism of SLOPE that closes up goes on as one of NARROW
_MIN_LEAD = 1e-5  # a descent goes on only if its first round beats the best so far by this share
_ROUND_TOLERANCE = 3e-3  # of t, in the strength reduction of a round
_SETTLED = 2e-3  # the rounds end once t and Fs change by less than this share
_SETTLED_TANGENT = 2e-5  # takes the place of `_SETTLED` for Fs, where the tangent to an envelope moves too
_FINAL_FINENESS = 3  # times as many Gauss points, for the reported Fs
_FINAL_TOLERANCE = 3e-4  # of t, in the last strength reduction
_SEED_TOLERANCE = 0.05  # of t, in the strength reduction of a seed
_OTHER_TANGENT = 0.05  # a seed's tan φ must differ from the winner's by this share to be tried again

_minimize = minimizer(safety).minimize


@kernel
def descend(trial: HornTrial, soil: Any, work: Floats, to_beat: float) -> bool:
    """Improve the mechanism in `work` and its strength reduction in turn.

    False if `mobilised` stays under `to_beat`.
    """
    mechanism, x = trial.mechanism, work[POINT]
    variables = PLANE_VARIABLES if mechanism.width == math.inf else VARIABLES
    for turn in range(_MAX_ROUNDS):
        choose_rules(trial, x, 1)
        for _ in range(_MAX_FAMILIES):
            value = _minimize(trial, work, variables, safety(trial, x), -to_beat if turn == 0 else math.inf)
            if not (mechanism.family == SLOPE and place(trial, x) and nearly_closed(mechanism)):
                break
            to_narrow(mechanism, work, x)
        if turn == 0 and not -value > to_beat + _MIN_LEAD * abs(value):
            return False
        t, before = mechanism.t, mechanism.mobilised
        if (
            not reduce_strength(trial, soil, x, _ROUND_TOLERANCE)
            and mechanism.family == SLOPE
            and variables == VARIABLES
        ):
            place(trial, x)
            to_narrow(mechanism, work, x)  # more friction has widened the ends until the horn closed
            continue
        gain = mechanism.mobilised / before - 1.0
        if abs(mechanism.t - t) <= _SETTLED * t and (
            t == 0.0 or abs(gain) < (_SETTLED_TANGENT if soil.stress_dependent else _SETTLED)
        ):
            break
    choose_rules(trial, x, _FINAL_FINENESS)
    reduce_strength(trial, soil, x, _FINAL_TOLERANCE)
    return mechanism.mobilised > max(to_beat, 0.0)


@kernel
def _seed(trial: HornTrial, work: Floats, start: Any, seeds: Floats) -> float:
    """Put the best of a start's seeds in `work`, and return its `safety`."""
    mechanism, x = trial.mechanism, work[POINT]
    mechanism.family, least, best = start.family, math.inf, start.first
    set_box(mechanism, work)
    for index in range(start.first, start.last + 1):
        for variable in range(VARIABLES):
            x[variable] = seeds[index if index < start.last else best, variable]
        if index < start.last:
            choose_rules(trial, x, 1)
            value = safety(trial, x)
            if value < least:
                least, best = value, index
    return least


@kernel
def _at_own_tangent(trial: HornTrial, soil: Any, x: Floats, to_beat: float) -> float:
    """A seed's `safety` at the envelope's tangent for its own stress; infinite if that is the winner's tangent too.

    The winner's tangent overstates the strength of a mechanism of another size, which could then never win.
    """
    mechanism, tried = trial.mechanism, trial.mechanism.tan_phi
    reduce_strength(trial, soil, x, _SEED_TOLERANCE)
    if not (to_beat > 0.0 and abs(mechanism.tan_phi / tried - 1.0) > _OTHER_TANGENT):
        return math.inf
    mechanism.t, mechanism.mobilised = min(mechanism.tan_phi * to_beat, STEEPEST), to_beat
    return safety(trial, x)


@kernel
def _critical(trial: HornTrial, soil: Any, work: Floats, starts: Starts, best: Records, point: Floats) -> None:
    """Leave in `best[0]` the mechanism with the least Fs; `best[1]` is the one on trial."""
    mechanism, x = trial.mechanism, work[POINT]
    to_beat = -math.inf
    for turn in range(starts.table.size * (2 if soil.stress_dependent else 1)):  # rock gets a second round
        start = starts.table[turn % starts.table.size]
        if not is_needed(start, trial.quake, mechanism.t):
            continue
        value = _seed(trial, work, start, starts.seeds)
        if turn >= starts.table.size and value < math.inf:
            value = _at_own_tangent(trial, soil, x, to_beat)
        promising = value < math.inf and not -value < to_beat - start.margin * abs(to_beat)
        if promising and to_beat == -math.inf:
            reduce_strength(trial, soil, x, _SEED_TOLERANCE)
        if promising and descend(trial, soil, work, to_beat):
            best[0], to_beat = best[1], mechanism.mobilised
            for variable in range(VARIABLES):
                point[variable] = x[variable]
        else:
            mechanism.cohesion, mechanism.tan_phi = best[0].cohesion, best[0].tan_phi
            mechanism.t, mechanism.mobilised = best[0].t, best[0].mobilised
    best[0].evaluations = mechanism.evaluations


@entry_kernel
def search(
    mechanisms: Records,
    points: Floats,
    soils: Records,
    quakes: Records,
    starts: Starts,
    corners: Records,
    gauss: Floats,
    work: Floats,
) -> None:
    """Search for each sample. Its two `mechanisms` come with the slope and the strength; the first gets the result."""
    for index in range(quakes.size):
        trial = HornTrial(mechanisms[index, 1], quakes[index], corners, gauss)
        _critical(trial, soils[index], work, starts, mechanisms[index], points[index])
