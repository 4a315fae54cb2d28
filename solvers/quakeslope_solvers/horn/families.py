"""Families of mechanisms, each a box of three or four numbers, and what a mechanism asks of the soil.

    family      x[0]                     x[1]                          x[2]
    SLOPE       entry behind the crest   ln(opening / widest)          ln(the exit's drop from the crest); 0: the toe
    BELOW_TOE   entry behind the crest   ½ ln(depth / the base's)      exit in front of the toe
    WITHIN_FACE the entry's height       ln(opening / widest)          ln(the exit's drop / the entry's height)

x[3] is ½ ln(the ends' width / the most that they may take). So the toe, the base and the slope's width, which
critical mechanisms often lie against, are all faces of the box.
"""

import math
from typing import Any

from quakeslope_solvers.horn.ends import end_rates, fit_ends
from quakeslope_solvers.horn.spiral import mark_corners, place_spiral, plane_rates, widest_opening
from quakeslope_solvers.horn.trial import MOST_NODES, Trial
from quakeslope_solvers.jit import kernel
from quakeslope_solvers.minimize import HIGH, LOW
from quakeslope_solvers.samples import Floats
from quakeslope_solvers.wave import peak_phase

SLOPE, BELOW_TOE, WITHIN_FACE = 0, 1, 2
FARTHEST = 3.5  # of x[0]: 55 times the mechanism's height


@kernel
def set_box(mechanism: Any, work: Floats) -> None:
    deep = mechanism.family == BELOW_TOE
    work[LOW, 0], work[HIGH, 0] = (1e-3, 1.0) if mechanism.family == WITHIN_FACE else (0.0, FARTHEST)
    work[LOW, 1], work[HIGH, 1] = -3.0 - 0.5 * math.log(max(mechanism.depth, 1.0)) if deep else -5.5, 0.0
    work[LOW, 2], work[HIGH, 2] = (0.0, 4.0) if deep else (-12.0, 0.0)
    work[LOW, 3], work[HIGH, 3] = -3.0, 0.0


@kernel
def place(trial: Trial, x: Floats) -> bool:
    """Shape the mechanism from its numbers. False if it is not admissible."""
    mechanism = trial.mechanism
    setback = 0.05 * math.expm1(2.0 * x[0])
    if mechanism.family == BELOW_TOE:
        depth = mechanism.depth * math.exp(2.0 * x[1])
        mechanism.entry_x, mechanism.entry_y = mechanism.run + setback * (1.0 + depth), 1.0
        # A parabola of this depth runs about so far under the toe's level, either side of its lowest point.
        mechanism.exit_x, mechanism.exit_y = -x[2] * mechanism.entry_x * math.sqrt(depth / (1.0 + depth)), 0.0
        opening, touches = widest_opening(mechanism, -depth)
    else:
        top = x[0] if mechanism.family == WITHIN_FACE else 1.0
        drop = top * math.exp(x[2])
        mechanism.entry_x = top * mechanism.run + (setback * drop if mechanism.family == SLOPE else 0.0)
        mechanism.entry_y, mechanism.exit_x, mechanism.exit_y = top, (top - drop) * mechanism.run, top - drop
        opening, touches = widest_opening(mechanism, -mechanism.depth)
        opening *= math.exp(x[1])
    mechanism.on_base = touches and x[1] > -1e-3
    place_spiral(mechanism, opening)
    if not mark_corners(trial):
        return False
    if mechanism.width == math.inf:
        return True
    chord = math.hypot(mechanism.entry_x - mechanism.exit_x, mechanism.entry_y - mechanism.exit_y)
    return fit_ends(trial, min(0.5 * mechanism.width, 3.0 * chord) * math.exp(2.0 * x[3]))


@kernel
def lag_across(trial: Trial) -> float:
    """The waves' difference in phase, rad, between the top and the bottom of the mechanism."""
    mechanism, quake = trial.mechanism, trial.quake
    turned = min(0.5 * math.pi + math.atan(mechanism.t) - mechanism.start, mechanism.opening)
    bottom = mechanism.pole_y - mechanism.radius * math.exp(mechanism.t * turned) * math.sin(mechanism.start + turned)
    return max(quake.wavenumber, quake.vertical_wavenumber) * (mechanism.entry_y - bottom)


@kernel
def choose_rules(trial: Trial, x: Floats, fineness: int) -> None:
    """Take enough Gauss points for this mechanism. They then stay fixed, as a descent needs a smooth objective."""
    mechanism = trial.mechanism
    lag = min(lag_across(trial), 1e3) if trial.quake.wave and place(trial, x) else 0.0
    deep = mechanism.family == BELOW_TOE
    mechanism.nodes = min(fineness * int(8.0 + 2.0 * deep + (0.9 if deep else 0.6) * lag), MOST_NODES)
    mechanism.layers = min(fineness * int(3.3 + (0.25 if deep else 0.15) * lag), MOST_NODES // 2)


@kernel
def demand(trial: Trial, x: Floats) -> float:
    """The cohesion that holds the mechanism at its worst instant: work over dissipation. NaN if inadmissible."""
    mechanism = trial.mechanism
    mechanism.evaluations += 1
    if not place(trial, x):
        return math.nan
    steady, wave, dissipation, area = plane_rates(trial)
    volume = area
    if mechanism.width < math.inf:
        of_ends, insert = end_rates(trial), mechanism.insert
        steady, wave = of_ends[0] + insert * steady, of_ends[1] + insert * wave
        dissipation, volume = of_ends[2] + insert * dissipation, of_ends[3] + insert * area
    mechanism.dissipation, mechanism.area, mechanism.volume = dissipation, area, volume
    mechanism.phase = peak_phase(wave)
    return (steady + abs(wave)) / dissipation if volume > 0.0 else math.nan


@kernel
def rough_stress(mechanism: Any) -> float:
    """About the mean normal stress on the mechanism whose `demand` was taken last."""
    dx, dy = mechanism.entry_x - mechanism.exit_x, mechanism.entry_y - mechanism.exit_y
    arm = mechanism.radius * math.exp(0.5 * mechanism.t * mechanism.opening) / math.sqrt(1.0 + mechanism.t**2)
    return mechanism.volume * arm * (0.05 + 0.8 * dx / math.sqrt(dx * dx + dy * dy)) / mechanism.dissipation


@kernel
def safety(trial: Trial, x: Floats) -> float:
    """What a search minimises at a fixed t: about −1 / Fs, as mobilised over available shear strength.

    Whatever the stress, this is under −`mobilised` just where the demand is over the reduced cohesion. So the
    stress sets the pace of the search and never its answer, and c = 0 and φ = 0 are ordinary points.
    """
    mechanism, needed = trial.mechanism, demand(trial, x)
    stress = rough_stress(mechanism)
    return -(needed + mechanism.t * stress) / (mechanism.cohesion + mechanism.tan_phi * stress)
