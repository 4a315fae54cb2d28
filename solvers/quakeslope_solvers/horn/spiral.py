"""The plane log spiral r = r₀ e^{t(θ − θ₀)} between two points of the ground: its place, work and dissipation."""

import math
from typing import Any

from quakeslope_solvers.horn.trial import HornTrial, steady_work, wave_work
from quakeslope_solvers.jit import kernel

_WIDEST = 2.8  # rad; the deepest critical circle opens 2.33
_MAX_GROWTH = 1.6  # of ln r; spirals that grow more are never critical, and feed on quadrature error
_MAX_OVERRUN = 0.5  # of ln r past the exit, where a pole behind the face sees the crest

_SERIES_LIMIT = 2e-3  # rad; nearer to the lowest point, the closed form in `_dip` loses digits
_MAX_STEPS = 50  # of the secant method or of bisection, toward the widest opening
_TOLERANCE = 1e-9  # the last step, as a share of the opening


@kernel
def place_spiral(mechanism: Any, opening: float) -> None:
    """Find the pole from which the spiral sweeps `opening` between the entry and the exit."""
    growth = math.exp(mechanism.t * opening)
    real, imaginary = growth * math.cos(opening) - 1.0, growth * math.sin(opening)
    dx, dy = mechanism.exit_x - mechanism.entry_x, mechanism.exit_y - mechanism.entry_y
    norm = real * real + imaginary * imaginary
    x, y = (dx * real - dy * imaginary) / norm, (dy * real + dx * imaginary) / norm
    mechanism.pole_x, mechanism.pole_y = mechanism.entry_x - x, mechanism.entry_y - y
    mechanism.radius, mechanism.start, mechanism.opening = math.sqrt(x * x + y * y), math.atan2(-y, x), opening


@kernel
def _dip(mechanism: Any, opening: float) -> float:
    """The root of how far the spiral's lowest point is under the exit; negative if the exit comes first.

    It is nearly linear in the opening, where the depth itself has a double root.
    """
    place_spiral(mechanism, opening)
    t = mechanism.t
    bottom = 0.5 * math.pi + math.atan(t) - mechanism.start
    past = opening - bottom
    if abs(past) < _SERIES_LIMIT:
        rise = (1.0 + t * t) * (0.5 + past * t / 3.0 + past * past * (3.0 * t * t - 1.0) / 24.0)
    else:
        rise = (1.0 - math.exp(t * past) * (math.cos(past) - t * math.sin(past))) / (past * past)
    return past * math.sqrt(mechanism.radius * math.exp(t * bottom) * rise / math.sqrt(1.0 + t * t))


@kernel
def widest_opening(mechanism: Any, floor: float) -> tuple[float, bool]:
    """The widest opening that keeps the spiral above the elevation `floor`, and whether it then touches it."""
    high = min(_WIDEST, _MAX_GROWTH / mechanism.t)
    target = math.sqrt(max(mechanism.exit_y - floor, 0.0))
    opening, miss = high, _dip(mechanism, high) - target
    if not miss > 0.0:
        return high, False
    # A circle leaves level at twice the chord's inclination, and its dip grows about as the opening does.
    level = 2.0 * math.atan2(mechanism.entry_y - mechanism.exit_y, mechanism.entry_x - mechanism.exit_x)
    low, guess = 0.0, level + (high - level) * target / (miss + target)
    for _ in range(_MAX_STEPS):
        if not low < guess < high:
            guess = 0.5 * (low + high)
        before, missed = opening, miss
        opening, miss = guess, _dip(mechanism, guess) - target
        low, high = (low, opening) if miss > 0.0 else (opening, high)
        guess = opening - miss * (opening - before) / (miss - missed)
        if abs(guess - opening) < _TOLERANCE * opening:
            return guess, True
    return opening, True


@kernel
def lowest_level(mechanism: Any) -> float:
    """The elevation of the spiral's lowest point, in units of H."""
    turned = min(0.5 * math.pi + math.atan(mechanism.t) - mechanism.start, mechanism.opening)
    return mechanism.pole_y - mechanism.radius * math.exp(mechanism.t * turned) * math.sin(mechanism.start + turned)


@kernel
def mark_corners(trial: HornTrial) -> bool:
    """Fill in the ground's corners. False unless the pole is in the air and the spiral in the ground."""
    mechanism, corners = trial.mechanism, trial.corners
    x0, y0 = mechanism.entry_x - mechanism.pole_x, mechanism.entry_y - mechanism.pole_y
    for index in range(4):
        corner = corners[index]
        x, y = (mechanism.entry_x, mechanism.entry_y) if index < 2 else (mechanism.exit_x, mechanism.exit_y)
        corner.x = (y * mechanism.run if 0 < index < 3 else x) - mechanism.pole_x
        corner.y = y - mechanism.pole_y
        corner.angle = mechanism.start + math.atan2(y0 * corner.x - x0 * corner.y, x0 * corner.x + y0 * corner.y)
    if not (mechanism.pole_y > 1.0 or (mechanism.pole_y > 0.0 and mechanism.pole_x < mechanism.pole_y * mechanism.run)):
        return False
    if mechanism.t * (corners[1].angle - corners[3].angle) > _MAX_OVERRUN:
        return False
    toe = corners[2]
    reach = mechanism.radius * math.exp(mechanism.t * (toe.angle - mechanism.start))
    return mechanism.exit_x >= 0.0 or toe.x * toe.x + toe.y * toe.y <= reach * reach


@kernel
def plane_rates(trial: HornTrial) -> tuple[float, complex, float, float]:
    """Per unit width: the steady work, the waves' work, the dissipation per unit cohesion, and the area.

    Loads depend on elevation alone, so the mass is cut into level strips between the spiral and the face's line.
    By Green's theorem that is exact for any of our grounds, and leaves one integral, along the spiral.
    """
    mechanism, quake = trial.mechanism, trial.quake
    t, half = mechanism.t, 0.5 * mechanism.opening
    steady = area = dissipation = 0.0
    wave = 0j
    for index in range(mechanism.nodes):
        turned = half * (1.0 + trial.gauss[mechanism.nodes, index, 0])
        step = half * trial.gauss[mechanism.nodes, index, 1]
        radius = mechanism.radius * math.exp(t * turned)
        x, below = radius * math.cos(mechanism.start + turned), radius * math.sin(mechanism.start + turned)
        y = mechanism.pole_y - below
        face = y * mechanism.run - mechanism.pole_x
        strip = (x - face) * (x + t * below) * step
        area += strip
        dissipation += radius * radius * step
        steady += strip * steady_work(quake, 0.5 * (x + face), below)
        if quake.wave:
            wave += strip * wave_work(quake, y, 0.5 * (x + face), below)
    return steady, wave, dissipation, area
