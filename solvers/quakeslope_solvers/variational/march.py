"""March the variational method's equations down a log spiral, from the entry to the exit. Units are H and γH.

With X and Y measured from the pole, t = tan φ / Fs, and a body force of kh out of the slope and 1 + kv downward:

    dx/dθ = Y + tX      dy/dθ = tY − X      dσ/dθ = (1 + kv) X − kh Y − 2τ      τ = c / Fs + tσ

θ runs the other way in Zhu, Zhou and Liang, so their signs are the opposite. Under a wave, kh and kv are those of
the point at the instant `phase`.
"""

import math
from typing import Any

from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.horn.spiral import place_spiral
from quakeslope_solvers.horn.trial import at_phase, steady_work, wave_work
from quakeslope_solvers.jit import entry_kernel, kernel
from quakeslope_solvers.wave import column

# Columns of a station. From WEIGHT on they are sums over the soil above it. LOAD_MOMENT is that of the horizontal load
# about y = 0. The soil passes on THRUST out of the slope, INTERSLICE_SHEAR downward, and MOMENT about the origin.
ANGLE, X, Y, STRESS, WEIGHT, VERTICAL, HORIZONTAL, LOAD_MOMENT, THRUST, INTERSLICE_SHEAR, MOMENT = range(11)
COLUMNS = 11

_BISECTIONS = 55  # enough to find an angle to the last bit of a float


@kernel
def _from_pole(mechanism: Any, angle: float) -> tuple[float, float]:
    """X and Y of the spiral's point at θ = `angle`."""
    radius = mechanism.radius * math.exp(mechanism.t * (angle - mechanism.start))
    return radius * math.cos(angle), -radius * math.sin(angle)


@kernel
def _add_rates(
    mechanism: Any, quake: Any, middle: float, angle: float, stress: float, step: float, sums: Floats
) -> float:
    """Add `step` times the rates of change to `sums`, and return that of σ. `middle` picks the piece of ground."""
    t, phase = mechanism.t, mechanism.phase
    arm, rise = _from_pole(mechanism, angle)
    x, y, dx, dy = mechanism.pole_x + arm, mechanism.pole_y + rise, rise + t * arm, t * rise - arm
    ground = 0.0 if middle < 0.0 else x / mechanism.run if middle < mechanism.run else 1.0
    shear, weight = mechanism.cohesion * mechanism.mobilised + t * stress, -dx * (ground - y)
    vertical, horizontal = steady_work(quake, weight, 0.0), steady_work(quake, 0.0, weight)
    load_moment, drive = 0.5 * (y + ground) * horizontal, steady_work(quake, arm, -rise)
    if quake.wave:
        force, moment = column(quake, quake.wavenumber, y, ground, 0.0)
        horizontal, load_moment = -dx * quake.kh * at_phase(force, phase), -dx * quake.kh * at_phase(moment, phase)
        drive += at_phase(wave_work(quake, y, arm, -rise), phase)
        if quake.vertical_wave:
            wave_force_v = column(quake, quake.vertical_wavenumber, y, ground, 0.0)[0]
            vertical -= dx * quake.kv * at_phase(wave_force_v, phase + quake.lead)
    inward, upward = stress * dy - shear * dx, -stress * dx - shear * dy
    sums[STRESS] += step * (drive - 2.0 * shear)
    sums[WEIGHT] += step * weight
    sums[VERTICAL] += step * vertical
    sums[HORIZONTAL] += step * horizontal
    sums[LOAD_MOMENT] += step * load_moment
    sums[THRUST] += step * (horizontal - inward)
    sums[INTERSLICE_SHEAR] += step * (vertical - upward)
    sums[MOMENT] += step * (x * (upward - vertical) - y * inward + load_moment)
    return drive - 2.0 * shear


@kernel
def _free_end(mechanism: Any, angle: float, on_face: bool) -> float:
    """σ at an end that may move along the ground: c u / (Fs v − u tan φ), with u normal to it and v along it."""
    arm, rise = _from_pole(mechanism, angle)
    u, v = (rise * mechanism.run - arm, arm * mechanism.run + rise) if on_face else (rise, arm)
    return mechanism.cohesion * mechanism.mobilised * u / (v - u * mechanism.t)


@kernel
def _lay_stations(mechanism: Any, stations: Floats) -> None:
    """Space them evenly, then move one under the crest and one under the toe, where the ground bends."""
    steps, taken = stations.shape[0] - 1, 0
    for index in range(steps + 1):
        stations[index, ANGLE] = mechanism.start + mechanism.opening * index / steps
    for bend in (mechanism.run, 0.0):
        if mechanism.exit_x < bend < mechanism.entry_x and not (taken and mechanism.run == 0.0):
            low, high = mechanism.start, mechanism.start + mechanism.opening
            for _ in range(_BISECTIONS):
                angle = 0.5 * (low + high)
                low, high = (angle, high) if mechanism.pole_x + _from_pole(mechanism, angle)[0] > bend else (low, angle)
            nearest = int((low - mechanism.start) / mechanism.opening * steps + 0.5)
            taken = min(max(nearest, taken + 1), steps - 1)
            stations[taken, ANGLE] = low
    for index in range(steps + 1):
        arm, rise = _from_pole(mechanism, stations[index, ANGLE])
        stations[index, X], stations[index, Y] = mechanism.pole_x + arm, mechanism.pole_y + rise


@entry_kernel
def march(mechanism: Any, quake: Any, opening: float, stations: Floats) -> float:
    """Fill in `stations` by Runge and Kutta's rule, and return by how much σ misses a free exit's condition."""
    mechanism.t = mechanism.tan_phi * mechanism.mobilised
    place_spiral(mechanism, opening)
    _lay_stations(mechanism, stations)
    stations[0, STRESS] = _free_end(mechanism, mechanism.start, mechanism.entry_y < 1.0)
    for index in range(1, stations.shape[0]):
        before, here = stations[index - 1], stations[index]
        for entry in range(STRESS, COLUMNS):
            here[entry] = before[entry]
        step, middle, rate = here[ANGLE] - before[ANGLE], 0.5 * (before[X] + here[X]), 0.0
        for ahead, weight in ((0.0, 1 / 6), (0.5, 1 / 3), (0.5, 1 / 3), (1.0, 1 / 6)):
            angle, stress = before[ANGLE] + ahead * step, before[STRESS] + ahead * step * rate
            rate = _add_rates(mechanism, quake, middle, angle, stress, weight * step, here)
    return stations[-1, STRESS] - _free_end(mechanism, mechanism.start + opening, mechanism.exit_y > 0.0)
