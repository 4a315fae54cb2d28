"""The methods that balance both forces and moments: Spencer (1967), and Morgenstern and Price (1965).

Interslice shear is X = λ f(x) E, with f = 1 for Spencer and a half sine for Morgenstern-Price. With k = 1 / Fs,
a = cos α + k t sin α and b = sin α − k t cos α, a slice's balance carries E from its left side to its right:

    E_right (a + λ f_right b) = E_left (a + λ f_left b) + k R − T

R and T are the slice's own resistance and drive. Fs and λ leave no E at the entry, and no net moment.
"""

import math
from typing import Any

from quakeslope_solvers.jit import kernel
from quakeslope_solvers.samples import Records
from quakeslope_solvers.slices.simplified import janbu, own_drive, own_normal, own_resistance

# The equations have false roots beside their poles, where a + λ f b vanishes. A root must keep this clear of them.
_LEAST_DENOMINATOR = 0.02
_CONVERGED = 3e-6  # a step this short leaves an error of about its square


@kernel
def _newton_step(slices: Records, count: int, k: float, scale: float) -> tuple[float, float, float, float]:
    """March once. Returns Newton's steps in k and λ, the least denominator, and the Jacobian's determinant."""
    x0, y0 = slices[count // 2].x, slices[count // 2].y
    thrust = thrust_k = thrust_l = shear = shear_k = shear_l = moment = moment_k = moment_l = 0.0
    least = math.inf
    for index in range(count):
        piece = slices[index]
        a, b = piece.cos + k * piece.tan_phi * piece.sin, piece.sin - k * piece.tan_phi * piece.cos
        a_k, b_k, tilt = piece.tan_phi * piece.sin, -piece.tan_phi * piece.cos, scale * piece.shape
        least = min(least, a + tilt * b)
        inverse = 1.0 / (a + tilt * b)
        e = (thrust * a + shear * b + k * piece.resisting - piece.driving) * inverse
        e_k = thrust_k * a + shear_k * b + thrust * a_k + shear * b_k + piece.resisting - e * (a_k + tilt * b_k)
        e_k *= inverse
        e_l = (thrust_l * a + shear_l * b - e * piece.shape * b) * inverse
        s, s_k, s_l = tilt * e, tilt * e_k, tilt * e_l + piece.shape * e
        x, y = piece.x - x0, piece.y - y0
        moment += piece.moment + x * (s - shear) - y * (e - thrust)
        moment_k += x * (s_k - shear_k) - y * (e_k - thrust_k)
        moment_l += x * (s_l - shear_l) - y * (e_l - thrust_l)
        thrust, thrust_k, thrust_l, shear, shear_k, shear_l = e, e_k, e_l, s, s_k, s_l
    determinant = thrust_k * moment_l - thrust_l * moment_k
    step_k = (moment * thrust_l - thrust * moment_l) / determinant
    step_l = (thrust * moment_k - moment * thrust_k) / determinant
    return step_k, step_l, least / math.sqrt(1.0 + scale * scale), determinant


@kernel
def _newton(slices: Records, count: int, k: float, scale: float) -> tuple[float, float, float]:
    """Return k, λ and the determinant at the root that Newton's method reaches; k is NaN if there is none."""
    safe_k, safe_scale, retreats = k, 0.0, 0
    for _ in range(25):
        step_k, step_l, least, determinant = _newton_step(slices, count, k, scale)
        if not least > 0.0:
            k, scale, retreats = 0.5 * (k + safe_k), 0.5 * (scale + safe_scale), retreats + 1
            if retreats > 5:
                break
            continue
        reach = max(abs(step_k) / k, abs(step_l) / (1.0 + abs(scale)))
        if reach < _CONVERGED:
            return k + step_k if least > _LEAST_DENOMINATOR else math.nan, scale + step_l, determinant
        if not reach < math.inf:
            break
        damping = min(1.0, 0.25 / reach)
        safe_k, safe_scale, k, scale = k, scale, k + damping * step_k, scale + damping * step_l
    return math.nan, 0.0, 0.0


@kernel
def _prepare(slices: Records, count: int, half_sine: bool) -> None:
    breadth = 0.0
    for index in range(count):
        piece = slices[index]
        piece.resisting, piece.driving = own_resistance(piece), own_drive(piece)
        breadth += piece.width
        piece.shape = breadth
    for index in range(count):
        piece = slices[index]
        piece.shape = math.sin(math.pi * piece.shape / breadth) if half_sine else 1.0


@kernel
def _follow(slices: Records, count: int, state: Any) -> bool:
    """Move the last root to this surface, as most of a search's differ only slightly. False unless that is plain."""
    k, scale, allowed = state.hint, state.inclination, 0.02
    for _ in range(3):
        step_k, step_l, least, determinant = _newton_step(slices, count, k, scale)
        reach = max(abs(step_k) / k, abs(step_l) / (1.0 + abs(scale)))
        if not (reach < allowed and least > 10 * _LEAST_DENOMINATOR and determinant < 0.0):
            break
        k, scale, allowed = k + step_k, scale + step_l, 5.0 * reach * reach
        if reach < _CONVERGED:
            state.hint, state.inclination = k, scale
            return True
    return False


@kernel
def rigorous(slices: Records, count: int, half_sine: bool, state: Any) -> float:
    """Return Fs, and leave λ in `state.inclination`."""
    if state.hint > 0.0:
        _prepare(slices, count, half_sine)
        if _follow(slices, count, state):
            return 1.0 / state.hint
    state.hint, guess = 0.0, janbu(slices, count, 0.2)
    if guess != guess:
        return math.nan
    _prepare(slices, count, half_sine)
    weight = load = 0.0
    plane = True
    for index in range(count):
        piece = slices[index]
        weight, load = weight + piece.weight, load + piece.vertical
        plane &= abs(piece.sin - slices[0].sin) < 1e-9 and piece.tan_phi == slices[0].tan_phi

    # Interslice forces lean about as the surface does; less so under a pond, whose pressure is level.
    incline = (slices[count - 1].y - slices[0].y) / (slices[count - 1].x - slices[0].x)
    usual = min(0.85 * incline, 1.5) * min(weight / load + 0.1, 1.0) * (1.2 if half_sine else 1.0)
    fs = math.nan
    for start in (usual, 2.0 * usual + 0.5, 0.0):
        k, scale, determinant = _newton(slices, count, 0.95 / guess, start)
        # Roots come in pairs. At the true one the Fs of force balance rises through that of moment balance.
        if k == k and (determinant < 0.0 or (fs != fs and scale >= 0.0)):
            fs, state.inclination = 1.0 / k, scale
            if determinant < 0.0:
                state.hint = k
                break
    if fs != fs and plane:  # forces alone fix a plane's Fs, whatever λ its moments would need
        fs, state.inclination = janbu(slices, count, 1e-6), 0.0
    return fs


@kernel
def rigorous_normals(slices: Records, count: int, fs: float, scale: float) -> None:
    """Fill in each slice's N′."""
    thrust = shear = 0.0
    for index in range(count):
        piece = slices[index]
        a, b = piece.cos + piece.tan_phi * piece.sin / fs, piece.sin - piece.tan_phi * piece.cos / fs
        tilt = scale * piece.shape
        e = (thrust * a + shear * b + own_resistance(piece) / fs - own_drive(piece)) / (a + tilt * b)
        piece.normal = own_normal(piece) - (e - thrust) * piece.sin + (tilt * e - shear) * piece.cos
        thrust, shear = e, tilt * e
