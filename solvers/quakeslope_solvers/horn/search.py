"""The critical mechanism: descents from a few starts in each family, each followed by a strength reduction."""

import math
from typing import Any

from quakeslope_solvers.horn.families import (
    BELOW_TOE,
    SLOPE,
    WITHIN_FACE,
    choose_rules,
    demand,
    rough_stress,
    safety,
    set_box,
)
from quakeslope_solvers.horn.trial import Trial
from quakeslope_solvers.jit import entry_kernel, kernel
from quakeslope_solvers.minimize import POINT, minimizer
from quakeslope_solvers.samples import Floats, Records
from quakeslope_solvers.slices.rock import _tangent as tangent

STEEPEST = 1e3  # of t. What still slides with this much friction is pulled off the face, and has Fs = 0

_minimize = minimizer(safety)


@kernel
def _reduce(trial: Trial, rock: Any, x: Floats, tolerance: float) -> None:
    """Find the strength reduction at which this mechanism is at its limit, by Newton's method.

    −d(demand)/dt is the mean normal stress on it. In rock, the least Fs comes from the tangent at that stress.
    """
    mechanism = trial.mechanism
    needed = demand(trial, x)
    for _ in range(20):
        t, stress = mechanism.t, rough_stress(mechanism)
        if t > 0.0:
            mechanism.t = t - 1e-5 * (t + 0.01)
            exact = (demand(trial, x) - needed) / (t - mechanism.t)
            if rock.ucs > 0.0 and exact == exact:
                tension = rock.s * rock.ucs / rock.mb
                mechanism.cohesion, mechanism.tan_phi = tangent(rock, max(exact + tension, 0.02 * stress))
            if mechanism.cohesion + mechanism.tan_phi * exact > 0.0:
                stress = exact
        mechanism.mobilised = (needed + t * stress) / (mechanism.cohesion + mechanism.tan_phi * stress)
        wanted = min(mechanism.tan_phi * mechanism.mobilised, STEEPEST)
        step = min(max(wanted - t, -0.6 * t), 1.5 * t)
        for _ in range(6):
            mechanism.t = t + step
            needed = demand(trial, x)
            if needed == needed:
                break
            step *= 0.4
        else:
            mechanism.t, step = t, 0.0
        if abs(step) <= tolerance * t:
            return


@kernel
def _descend(trial: Trial, rock: Any, work: Floats, rival: float) -> bool:
    """Improve the mechanism in `work` and its strength reduction in turn. False if it cannot get over `rival`."""
    mechanism, x = trial.mechanism, work[POINT]
    variables = 3 if mechanism.width == math.inf else 4
    for turn in range(25):
        choose_rules(trial, x, 1)
        value = _minimize(trial, work, variables, safety(trial, x), -rival if turn == 0 else math.inf)
        if turn == 0 and not -value > rival:
            return False
        t, before = mechanism.t, mechanism.mobilised
        _reduce(trial, rock, x, 3e-3)
        gain = mechanism.mobilised / before - 1.0
        if abs(mechanism.t - t) <= 2e-3 * t and (t == 0.0 or abs(gain) < (2e-5 if rock.ucs > 0.0 else 2e-3)):
            break
    choose_rules(trial, x, 3)
    _reduce(trial, rock, x, 1e-4)
    return mechanism.mobilised > rival


@kernel
def _try(trial: Trial, work: Floats, least: float, first: float, second: float, third: float, fourth: float) -> float:
    """Keep a seed in `work` if it is under `least`, and return the lower of the two."""
    x = work[POINT]
    kept = x[0], x[1], x[2], x[3]
    x[0], x[1], x[2], x[3] = first, second, third, fourth
    choose_rules(trial, x, 1)
    value = safety(trial, x)
    if value < least:
        return value
    x[0], x[1], x[2], x[3] = kept
    return least


@kernel
def _seed(trial: Trial, work: Floats, family: int, size: float) -> float:
    """Put in `work` the best of a few shapes of one size: the exit's drop, or the depth under the toe."""
    mechanism, least = trial.mechanism, math.inf
    mechanism.family = family
    set_box(mechanism, work)
    length = math.sqrt(1.0 + mechanism.run**2) * size if family != BELOW_TOE else mechanism.run + 1.0 + 2.0 * size
    ends = 0.5 * math.log(min(0.8 * length / min(0.5 * mechanism.width, 3.0 * length), 1.0))
    if family == BELOW_TOE:
        for setback in (1.0, 1.6, 2.2):
            for lead in (0.3, 0.9):
                least = _try(trial, work, least, setback, 0.5 * math.log(size / mechanism.depth), lead, ends)
    elif family == SLOPE:
        for setback, opening in ((0.2, -1.6), (0.5, -0.8), (1.0, -1.2), (1.1, -0.5), (1.5, -0.1), (1.5, -0.8)):
            least = _try(trial, work, least, setback, opening, math.log(size), ends)
        if least == math.inf:
            least = _try(trial, work, least, 0.02, -3.0, math.log(size), ends)
    else:
        for part in range(5):
            top = size + 0.2 * part * (1.0 - size)
            least = _try(trial, work, least, top, -1.2, math.log(size / top), ends)
    return least


@kernel
def _critical(trial: Trial, rock: Any, work: Floats, starts: Records, best: Records, point: Floats) -> None:
    """Leave in `best[0]` the mechanism with the least Fs; `best[1]` is the one on trial."""
    mechanism, x = trial.mechanism, work[POINT]
    rival = -math.inf
    for index in range(starts.size):
        start = starts[index]
        value = _seed(trial, work, start.family, start.size)
        if not -value > (rival - start.margin * abs(rival)):
            continue
        if rival == -math.inf:
            _reduce(trial, rock, x, 0.05)
        if _descend(trial, rock, work, rival):
            best[0], rival = best[1], mechanism.mobilised
            for variable in range(4):
                point[variable] = x[variable]
        elif rival > -math.inf:
            mechanism.cohesion, mechanism.tan_phi = best[0].cohesion, best[0].tan_phi
            mechanism.t, mechanism.mobilised = best[0].t, rival
    best[0].evaluations = mechanism.evaluations


@entry_kernel
def search(
    mechanisms: Records,
    points: Floats,
    rocks: Records,
    quakes: Records,
    starts: Records,
    corners: Records,
    gauss: Floats,
    work: Floats,
) -> None:
    """Search for each sample. Its two `mechanisms` come with the slope and the strength; the first gets the result."""
    for index in range(quakes.size):
        trial = Trial(mechanisms[index, 1], quakes[index], corners, gauss)
        _critical(trial, rocks[index], work, starts[index], mechanisms[index], points[index])
