"""The rules on the bends of a polyline, where slices must slip past each other.

A rigorous or transfer method takes the shear there from its assumption, not from the soil, and a search finds the
shapes on which that lowers Fs. It does so in two ways:

- The shear drives the slip, and is more than the soil could carry.
- The surface turns so sharply that the soil above must shear at its full strength, and the method gives it almost no
  shear. Two wedges that meet under a strip load on clay fail at 4 c like this, where the collapse load is 5.14 c.
"""

import math
from typing import Any, NamedTuple

from quakeslope_solvers.arrays import Records
from quakeslope_solvers.jit import entry_kernel, kernel
from quakeslope_solvers.slices.balance import is_rigorous, is_transfer
from quakeslope_solvers.slices.crossings import strip_at
from quakeslope_solvers.slices.field_strength import take_fields
from quakeslope_solvers.slices.loads import pore_pressure_at
from quakeslope_solvers.slices.trial import TINY, Trial
from quakeslope_solvers.strength.models import strength_at, tangent, tensile_strength

# A surface may curve with a radius of this many times its depth, and any stretch of it turn by `SHARPEST` more. Where
# the method's own shear has the soil's full strength, a bend counts for `_RELIEF` less. The three are set so that strip
# loads on weightless soil, and slopes in clay, fail near their collapse loads.
_MIN_RADIUS, _RELIEF = 3.2, 0.6
# Near its ends a surface counts as this share of its greatest depth. A curl there would be free otherwise, and can stop
# the interslice forces from tilting.
_MIN_DEPTH = 0.5
SHARPEST = math.radians(15)
MAX_EXCESS = 0.002  # the share of the resistance that may hang on shear beyond the soil's strength
# The weights of the two rules in `penalty`. With them a descent settles up to 2° beyond the rule on turns, and 0.1 %
# beyond that on shear.
_TURN_WEIGHT, _SHEAR_WEIGHT = 10.0, 3e3
_MIN_GAIN = 1e-3  # a smaller gain of thrust at a bend, as a share of the thrust, is taken as rounding


class Bends(NamedTuple):
    turn: float  # rad: the most that any stretch turns, less what its length allows
    # Σ (|X| − strength) Δα over the strength of the base: where X drives the slip, and where it resists it.
    driving_excess: float
    resisting_excess: float


@kernel
def _column(trial: Trial, x: float, y: float, stress: float) -> tuple[float, float, float, float]:
    """Above a point: the height, ∫ c dy, the mean tan φ, and the water's thrust.

    `stress` is the vertical effective stress at the point, and is taken to fall evenly to the ground. A stress-
    dependent soil has its tangent at `stress` itself.
    """
    strip = trial.strips[strip_at(trial, x)]
    run, bottom = x - strip.left, y
    ground = trial.bands[strip.first].top + trial.bands[strip.first].slope * run
    cohesion = friction = thrust = 0.0
    for index in range(strip.end - 1, strip.first - 1, -1):
        band = trial.bands[index]
        top, soil = band.top + band.slope * run, trial.soils[band.material]
        if top <= bottom:
            continue
        if soil.impenetrable:
            return ground - y, math.inf, 0.0, 0.0
        middle = 0.5 * (top + bottom)
        if soil.stress_dependent:
            envelope = trial.envelopes[band.material]
            c, tan_phi = tangent(soil, envelope, stress + tensile_strength(soil, envelope))
        else:
            take_fields(trial, trial.fields, band.material, (x, bottom, x, top))
            c, tan_phi = strength_at(soil, middle, stress * (ground - middle) / (ground - y), 1.0, 0.0)
        thrust += pore_pressure_at(trial, strip, band, x, middle, soil.unit_weight * (ground - middle)) * (top - bottom)
        cohesion, friction, bottom = cohesion + c * (top - bottom), friction + tan_phi * (top - bottom), top
    height = max(bottom - y, TINY)
    return height, cohesion, friction / height, thrust


@kernel
def _base_strength(slice_: Any, stress: float) -> float:
    """τ = c + σ′ tan φ, kPa, of a slice's base at this effective stress."""
    return slice_.cohesion + stress * slice_.tan_phi


@kernel
def _overburden(slices: Records, index: int, toward: int) -> float:
    """The effective vertical stress on a slice's base, kPa. A point force takes that of the next slice on that side."""
    while not slices[index].width:
        toward = toward if 0 <= index + toward < slices.size else -toward
        index += toward
    slice_ = slices[index]
    return max(slice_.vertical / slice_.width - slice_.pore_force / slice_.length, 0.0)


@kernel
def bends_of(trial: Trial) -> Bends:
    """Measure the solved polyline in `trial`. Only a rigorous method has excesses of shear."""
    slices, state, number = trial.slices[: trial.state.slices], trial.state, 0
    turn = most = driving = resisting = strength = 0.0
    angle, least_depth = math.asin(slices[0].sin), TINY
    for index in range(state.slices):
        least_depth = max(least_depth, _MIN_DEPTH * slices[index].height)
    for index in range(state.slices - 1):
        slice_, following, leg = slices[index], slices[index + 1], trial.legs[number]
        turn = max(turn - slice_.length / (_MIN_RADIUS * max(slice_.height, least_depth)), 0.0)
        strength += _base_strength(slice_, _overburden(slices, index, -1)) * slice_.length
        if following.x <= leg.x1:
            continue
        while number + 1 < state.legs and trial.legs[number].x1 < following.x:
            number += 1
        below, angle = angle, math.asin(following.sin)
        bend = angle - below
        stress = 0.5 * (_overburden(slices, index, -1) + _overburden(slices, index + 1, 1))
        height, cohesion, tan_phi, water = _column(trial, leg.x1, leg.y1, stress)
        # A weak seam dictates where the surface runs. So a bend on it is weighted by the ratio of the seam's strength
        # to that of the soil above.
        seam, above = min(_base_strength(slice_, stress), _base_strength(following, stress)), cohesion / height
        above += stress * tan_phi
        weight = seam / above if seam < above else 1.0
        counted = 0.0  # the share of the soil's strength that the method's own shear sets against the slip
        if is_rigorous(trial):
            shear = state.lam * slice_.interslice_f * slice_.thrust * state.balanced_fs
            capacity = cohesion + max(slice_.thrust - water, 0.0) * tan_phi
            counted = min(shear / capacity, 1.0) if shear > 0.0 else 0.0
            if shear * bend >= 0.0:
                resisting += max(abs(shear) - capacity, 0.0) * abs(bend)
            else:  # only a seam can force a convex bend on which the shear drives
                driving += max(abs(shear) - (capacity if bend > 0.0 else (1.0 - weight) * capacity), 0.0) * abs(bend)
        turn = max(turn + weight * (1.0 - _RELIEF * counted) * bend, 0.0)
        most = max(most, turn)
    strength = max(strength, TINY)
    return Bends(most, driving / strength, resisting / strength)


@kernel
def gains_thrust(trial: Trial) -> bool:
    """Whether a convex bend has more friction under it than over it.

    A transfer method takes that friction to add to the thrust, so a sliver of strong soil there would lower Fs at will.
    """
    slices = trial.slices
    for index in range(trial.state.slices - 1):
        lower, upper = slices[index], slices[index + 1]
        gain = max(lower.sin - upper.sin, 0.0) * (lower.tan_phi - upper.tan_phi)
        if lower.material != upper.material and gain > _MIN_GAIN:
            return True
    return False


@kernel
def penalty(trial: Trial) -> float:
    """The factor by which a search marks up Fs: 1 within the rules, and rising fast beyond.

    A descent can follow such a rise along the edge of the rules, where a flat refusal would stop it.
    """
    if trial.state.balanced_fs == 0.0:
        return 1.0
    if is_transfer(trial) and gains_thrust(trial):
        return math.inf
    bends = bends_of(trial)
    over_turn, over_shear = max(bends.turn - SHARPEST, 0.0), max(bends.driving_excess - MAX_EXCESS, 0.0)
    return 1.0 + _TURN_WEIGHT * over_turn**2 + _SHEAR_WEIGHT * over_shear**2


@entry_kernel
def measure_bends(trial: Trial) -> tuple[Bends, bool]:
    """`bends_of` and `gains_thrust`, for a result's warnings."""
    return bends_of(trial), gains_thrust(trial)
