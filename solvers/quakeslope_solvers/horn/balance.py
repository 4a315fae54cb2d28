"""The balance of work and dissipation on one mechanism, and the strength reduction that brings it to its limit."""

import math
from typing import Any

from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.horn.ends import end_rates
from quakeslope_solvers.horn.families import BELOW_TOE, place
from quakeslope_solvers.horn.spiral import lowest_level, plane_rates
from quakeslope_solvers.horn.trial import MAX_NODES, HornTrial, at_phase
from quakeslope_solvers.jit import kernel
from quakeslope_solvers.strength.hoek_brown import tangent, tensile_strength
from quakeslope_solvers.wave import peak_phase

STEEPEST = 300.0  # of t. What still slides with this much friction is pulled off the face, and has Fs = 0
_SLAB = 1.5  # of t. Beyond it the ends are thin, and a small difference of the integrals along the crest and the face

_MAX_LAG = 1e3  # rad of the wave over a mechanism's height; the rules are at their finest long before
_SLAB_FINENESS = 3  # times as many Gauss points, beyond `_SLAB`
_UPRIGHT_STRESS = 0.05  # `rough_stress` weighs a mechanism by this share, which keeps a vertical one's stress above 0
_LEVEL_STRESS = 0.8  # `rough_stress` adds this share times the cosine of the chord's inclination
_MAX_STEPS = 20  # of Newton's method on t
_DIFFERENCE = 1e-5  # the step of the finite difference in t, as a share of t + `_SMALL_T`
_SMALL_T = 0.01  # keeps the step of the finite difference from vanishing with t
_MIN_TANGENT_STRESS = 0.02  # a tangent is taken at least this share of the rough stress above the tensile limit
_MIN_STRESS = 1e-4  # a step takes its stress at least this share of the rough one above that of zero strength
_MAX_FALL = 0.6  # the share of t by which one step may lower it
_MAX_RISE = 1.5  # the share of t by which one step may raise it
_MAX_CUTS = 4  # tries at a step that leaves the mechanism admissible
_STEP_CUT = 0.3  # from one try to the next
# Gauss points along θ, and across a cap: a fixed number, and more for each rad by which the wave lags over the
# mechanism's height. A mechanism that passes below the toe takes the second pair of each line.
_NODES, _DEEP_NODES = (8.0, 0.6), (10.0, 0.9)
_LAYERS, _DEEP_LAYERS = (3.3, 0.15), (3.3, 0.25)


@kernel
def choose_rules(trial: HornTrial, x: Floats, fineness: int) -> None:
    """Take enough Gauss points for this mechanism. They then stay fixed, as a descent needs a smooth objective."""
    mechanism, quake, lag = trial.mechanism, trial.quake, 0.0
    if quake.wave and place(trial, x):
        height = mechanism.entry_y - lowest_level(mechanism)
        lag = min(max(quake.wavenumber, quake.vertical_wavenumber) * height, _MAX_LAG)
    nodes, layers = (_DEEP_NODES, _DEEP_LAYERS) if mechanism.family == BELOW_TOE else (_NODES, _LAYERS)
    if mechanism.t > _SLAB:
        fineness *= _SLAB_FINENESS
    mechanism.nodes = min(fineness * int(nodes[0] + nodes[1] * lag), MAX_NODES)
    mechanism.layers = min(fineness * int(layers[0] + layers[1] * lag), MAX_NODES // 2)


@kernel
def required_cohesion(trial: HornTrial, x: Floats) -> float:
    """The cohesion that holds the mechanism at its worst (or held) instant: work over dissipation, or NaN."""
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
    mechanism.phase = trial.quake.phase if trial.quake.held else peak_phase(wave)
    shaking = at_phase(wave, mechanism.phase) if trial.quake.held else abs(wave)
    return (steady + shaking) / dissipation if volume > 0.0 else math.nan


@kernel
def rough_stress(mechanism: Any) -> float:
    """About the mean normal stress on the mechanism whose `required_cohesion` was taken last."""
    dx, dy = mechanism.entry_x - mechanism.exit_x, mechanism.entry_y - mechanism.exit_y
    arm = mechanism.radius * math.exp(0.5 * mechanism.t * mechanism.opening) / math.sqrt(1.0 + mechanism.t**2)
    return (
        mechanism.volume
        * arm
        * (_UPRIGHT_STRESS + _LEVEL_STRESS * dx / math.sqrt(dx * dx + dy * dy))
        / mechanism.dissipation
    )


@kernel
def safety(trial: HornTrial, x: Floats) -> float:
    """What a search minimises at a fixed t: about −1 / Fs, as mobilised over available shear strength.

    Whatever the stress, this is under −`mobilised` just where more cohesion is required than is left. So the
    stress sets the pace of the search and never its answer, and c = 0 and φ = 0 are ordinary points.
    """
    mechanism, needed = trial.mechanism, required_cohesion(trial, x)
    stress = rough_stress(mechanism)
    return -(needed + mechanism.t * stress) / (mechanism.cohesion + mechanism.tan_phi * stress)


@kernel
def reduce_strength(trial: HornTrial, soil: Any, x: Floats, tolerance: float) -> bool:
    """Set t and `mobilised` so that this mechanism is at its limit, by Newton's method.

    −d(required c)/dt is the mean normal stress on it. In rock, the least Fs comes from the tangent at that stress.
    False if a limit of the mechanism stops t short: `mobilised` is then only what it is known to exceed.
    """
    mechanism = trial.mechanism
    needed, sliding = required_cohesion(trial, x), 0.0
    for _ in range(_MAX_STEPS):
        t, stress = mechanism.t, rough_stress(mechanism)
        if needed * mechanism.tan_phi >= t * mechanism.cohesion:
            sliding = t
        if t > 0.0:
            mechanism.t = t - _DIFFERENCE * (t + _SMALL_T)
            exact = (required_cohesion(trial, x) - needed) / (t - mechanism.t)
            if soil.stress_dependent and exact == exact:
                tension = tensile_strength(soil)
                mechanism.cohesion, mechanism.tan_phi = tangent(
                    soil, max(exact + tension, _MIN_TANGENT_STRESS * stress)
                )
            if exact == exact:
                stress = max(exact, _MIN_STRESS * stress - mechanism.cohesion / mechanism.tan_phi)
        mechanism.mobilised = (needed + t * stress) / (mechanism.cohesion + mechanism.tan_phi * stress)
        wanted = min(mechanism.tan_phi * mechanism.mobilised, STEEPEST)
        step, before = min(max(wanted - t, -_MAX_FALL * t), _MAX_RISE * t), needed
        for _ in range(_MAX_CUTS):
            mechanism.t = t + step
            needed = required_cohesion(trial, x)
            if needed == needed:
                break
            step *= _STEP_CUT
        else:
            mechanism.t, needed, step = t, before, 0.0
        if abs(wanted - t) <= tolerance * t:
            return True
        if step == 0.0:
            break
    if sliding > 0.0 and not needed * mechanism.tan_phi >= mechanism.t * mechanism.cohesion:
        mechanism.t = sliding  # the last t at which it was seen to slide
        needed = required_cohesion(trial, x)
    share = mechanism.t / mechanism.tan_phi
    mechanism.mobilised = share if needed >= share * mechanism.cohesion else 0.0
    return False
