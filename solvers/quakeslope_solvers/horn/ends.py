"""The horn's two curved ends, which lie either side of the plane insert.

In the plane through the axis at each θ, they make a circle between the spiral r and the inner spiral
r′ = r₀′ e^{−t(θ − θ₀)}. The ground cuts a cap from it. Integrals run along each straight piece of ground, signed by
the way that θ turns there, so they hold also where a ray from the pole crosses the ground more than once.
"""

import math
from collections.abc import Callable
from typing import Any

from quakeslope_solvers.horn.trial import HornTrial, steady_work, wave_work
from quakeslope_solvers.jit import kernel

_EDGE_ON = 1e-9  # rad: a piece of ground that spans less holds nothing

_MIN_DEPTH = 1e-12  # of a cap, as a share of the spiral's radius; keeps a divisor off zero at the entry and exit
_MIN_GAP = 1e-11  # between the ground and the inner spiral, as a share of the spiral's radius
_MAX_STEPS = 40  # of Newton's method or of bisection, toward the peak on a piece of ground
_TOLERANCE = 1e-5  # the last step, as a share of the angle that the piece spans

_PIECES = 3  # of ground: behind the crest, the face, and before the toe


@kernel
def _ground(first: Any, last: Any, cos: float, sin: float) -> tuple[float, float]:
    """The radius ρ at which a ray meets the line through two corners, and d ln ρ / dθ."""
    dx, dy = last.x - first.x, last.y - first.y
    across = 1.0 / (cos * dy + sin * dx)
    return (first.x * dy - first.y * dx) * across, (sin * dy - cos * dx) * across


@kernel
def _inner_for(mechanism: Any, first: Any, last: Any, half_width: float, angle: float) -> tuple[float, float, float]:
    """The r₀′ that gives the cap at this θ that half-width, and its first two derivatives in θ."""
    t, growth = mechanism.t, math.exp(mechanism.t * (angle - mechanism.start))
    outer = mechanism.radius * growth
    ground, rate = _ground(first, last, math.cos(angle), math.sin(angle))
    depth = max(outer - ground, _MIN_DEPTH * outer)
    if depth > half_width:  # more than half of the circle is buried, so it is widest under the ground
        inner, slope, bend = outer - 2.0 * half_width, t * outer, t * t * outer
    else:
        ground_bend, deepening = ground * (1.0 + 2.0 * rate * rate), t * outer - ground * rate
        ratio = (half_width / depth) ** 2
        inner, slope = ground - ratio * depth, ground * rate + ratio * deepening
        bend = ground_bend + ratio * (t * t * outer - ground_bend - 2.0 * deepening * deepening / depth)
    return growth * inner, growth * (slope + t * inner), growth * (bend + 2.0 * t * slope + t * t * inner)


@kernel
def _square_for(mechanism: Any, first: Any, last: Any, inner_radius: float, angle: float) -> tuple[float, float, float]:
    """The inverse: the square of the cap's half-width at this θ for that r₀′, and its first two derivatives."""
    t, growth = mechanism.t, math.exp(mechanism.t * (angle - mechanism.start))
    outer, inner = mechanism.radius * growth, inner_radius / growth
    ground, rate = _ground(first, last, math.cos(angle), math.sin(angle))
    depth, gap = outer - ground, max(ground - inner, _MIN_GAP * outer)
    if depth > gap:
        radius, centre = 0.5 * (outer - inner), 0.5 * (outer + inner)
        return radius * radius, 2.0 * t * radius * centre, 2.0 * t * t * (radius * radius + centre * centre)
    ground_bend = ground * (1.0 + 2.0 * rate * rate)
    deepening, opening = t * outer - ground * rate, ground * rate + t * inner
    bend = (t * t * outer - ground_bend) * gap + 2.0 * deepening * opening + depth * (ground_bend - t * t * inner)
    return depth * gap, deepening * gap + depth * opening, bend


def _greatest(profile: Callable[..., tuple[float, float, float]]) -> Callable[[HornTrial, float], float]:
    """Return the kernel that finds a profile's greatest value over the ground; each piece has one peak."""

    @kernel
    def on_piece(mechanism: Any, first: Any, last: Any, given: float) -> float:
        """The profile's greatest value between two corners of the ground."""
        low, high = min(first.angle, last.angle), max(first.angle, last.angle)
        for side in range(2):
            value, slope, _ = profile(mechanism, first, last, given, high if side else low)
            if slope >= 0.0 if side else slope <= 0.0:
                return value
        angle, span = 0.5 * (low + high), high - low
        for _ in range(_MAX_STEPS):
            value, slope, bend = profile(mechanism, first, last, given, angle)
            step = -slope / bend
            if bend < 0.0 and abs(step) < _TOLERANCE * span:
                return value + 0.5 * slope * step
            low, high = (angle, high) if slope > 0.0 else (low, angle)
            angle = angle + step if low < angle + step < high else 0.5 * (low + high)
        return value

    @kernel
    def greatest(trial: HornTrial, given: float) -> float:
        """The profile's greatest value on the crest, the face and the ground before the toe."""
        most = -math.inf
        for piece in range(_PIECES):
            first, last = trial.corners[piece], trial.corners[piece + 1]
            if abs(last.angle - first.angle) > _EDGE_ON:
                most = max(most, on_piece(trial.mechanism, first, last, given))
        return most

    return greatest


# The ends' greatest half-width in the ground sets r₀′, and the other way round.
inner_radius_for = _greatest(_inner_for)
squared_half_width = _greatest(_square_for)


@kernel
def closing_radius(trial: HornTrial) -> float:
    """The r₀′ at which the inner spiral touches the ground. A greater one would make the horn a tunnel."""
    mechanism, least = trial.mechanism, math.inf
    for piece in range(_PIECES):
        first, last = trial.corners[piece], trial.corners[piece + 1]
        if abs(last.angle - first.angle) > _EDGE_ON:
            nearest = math.atan2(last.x - first.x, last.y - first.y)  # of the line's normal, either way along it
            nearest += math.pi * math.floor((first.angle - nearest) / math.pi + 0.5) - math.atan(mechanism.t)
            angle = min(max(nearest, min(first.angle, last.angle)), max(first.angle, last.angle))
            ground = _ground(first, last, math.cos(angle), math.sin(angle))[0]
            least = min(least, ground * math.exp(mechanism.t * (angle - mechanism.start)))
    return least


@kernel
def end_rates(trial: HornTrial) -> tuple[float, complex, float, float]:
    """Of both ends: the steady work, the waves' work, the dissipation per unit cohesion, and the volume."""
    mechanism, quake, gauss = trial.mechanism, trial.quake, trial.gauss
    nodes, layers = mechanism.nodes, mechanism.layers
    steady = dissipation = volume = 0.0
    wave = 0j
    for piece in range(_PIECES):
        first, last = trial.corners[piece], trial.corners[piece + 1]
        half = 0.5 * (last.angle - first.angle)
        if not abs(half) > 0.5 * _EDGE_ON:
            continue
        for node in range(nodes):
            # A cap opens as the root of the distance from the entry or exit. This cubic makes that smooth.
            u = gauss[nodes, node, 0]
            angle = first.angle + half * (1.0 + 0.5 * u * (3.0 - u * u))
            step = half * 1.5 * (1.0 - u * u) * gauss[nodes, node, 1]
            cos, sin, growth = math.cos(angle), math.sin(angle), math.exp(mechanism.t * (angle - mechanism.start))
            outer = mechanism.radius * growth
            diameter = outer - mechanism.inner_radius / growth
            depth = min(max(outer - _ground(first, last, cos, sin)[0], 0.0), diameter)

            # ∫ ρ² R dα around the cap, with ρ = centre + R cos α.
            radius, centre = 0.5 * diameter, outer - 0.5 * diameter
            arc, chord = 2.0 * math.asin(math.sqrt(depth / diameter)), math.sqrt(depth * (diameter - depth))
            around = arc * (2.0 * centre * centre + radius * radius) * radius
            dissipation += step * (around + chord * radius * (4.0 * centre + radius - depth))

            # At depth · v² inside the spiral the integrand is even in v, so half of a Gauss rule serves.
            scale, moment = 4.0 * step * depth * math.sqrt(depth), 0.0
            for layer in range(layers):
                square = gauss[2 * layers, layer, 0] ** 2
                rho = outer - depth * square
                part = scale * gauss[2 * layers, layer, 1] * square * math.sqrt(diameter - depth * square) * rho
                volume += part
                moment += part * rho
                if quake.wave:
                    wave += wave_work(quake, mechanism.pole_y - rho * sin, part * rho * cos, part * rho * sin)
            steady += moment * steady_work(quake, cos, sin)
    return steady, wave, dissipation, volume
