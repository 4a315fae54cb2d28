"""The critical mechanism: descents from a few starts in each family, each followed by a strength reduction."""

import math
from typing import Any

from quakeslope_solvers.arrays import Floats, Records
from quakeslope_solvers.horn.balance import STEEPEST, choose_rules, reduce_strength, safety
from quakeslope_solvers.horn.families import (
    SLOPE,
    nearly_closed,
    place,
    set_box,
    to_narrow,
)
from quakeslope_solvers.horn.starts import Starts, is_needed
from quakeslope_solvers.horn.trial import HornTrial
from quakeslope_solvers.jit import entry_kernel, kernel
from quakeslope_solvers.minimize import POINT, minimizer

_minimize = minimizer(safety)


@kernel
def descend(trial: HornTrial, soil: Any, work: Floats, to_beat: float) -> bool:
    """Improve the mechanism in `work` and its strength reduction in turn.

    False if `mobilised` stays under `to_beat`.
    """
    mechanism, x = trial.mechanism, work[POINT]
    variables = 3 if mechanism.width == math.inf else 4
    for turn in range(25):
        choose_rules(trial, x, 1)
        for _ in range(2):
            value = _minimize(trial, work, variables, safety(trial, x), -to_beat if turn == 0 else math.inf)
            if not (mechanism.family == SLOPE and place(trial, x) and nearly_closed(mechanism)):
                break
            to_narrow(mechanism, work, x)
        if turn == 0 and not -value > to_beat + 1e-5 * abs(value):
            return False
        t, before = mechanism.t, mechanism.mobilised
        if not reduce_strength(trial, soil, x, 3e-3) and mechanism.family == SLOPE and variables == 4:
            place(trial, x)
            to_narrow(mechanism, work, x)  # more friction has widened the ends until the horn closed
            continue
        gain = mechanism.mobilised / before - 1.0
        if abs(mechanism.t - t) <= 2e-3 * t and (t == 0.0 or abs(gain) < (2e-5 if soil.stress_dependent else 2e-3)):
            break
    choose_rules(trial, x, 3)
    reduce_strength(trial, soil, x, 3e-4)
    return mechanism.mobilised > max(to_beat, 0.0)


@kernel
def _seed(trial: HornTrial, work: Floats, start: Any, seeds: Floats) -> float:
    """Put the best of a start's seeds in `work`, and return its `safety`."""
    mechanism, x = trial.mechanism, work[POINT]
    mechanism.family, least, best = start.family, math.inf, start.first
    set_box(mechanism, work)
    for index in range(start.first, start.last + 1):
        for variable in range(4):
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

    The winner's overstates the strength of a mechanism of another size, which could then never win.
    """
    mechanism, tried = trial.mechanism, trial.mechanism.tan_phi
    reduce_strength(trial, soil, x, 0.05)
    if not (to_beat > 0.0 and abs(mechanism.tan_phi / tried - 1.0) > 0.05):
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
            reduce_strength(trial, soil, x, 0.05)
        if promising and descend(trial, soil, work, to_beat):
            best[0], to_beat = best[1], mechanism.mobilised
            for variable in range(4):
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
