"""Which root of a rigorous method is the answer, and what stands for it where there is none.

One equation is always held: that of moments about the centre on a circle, and that of forces on a polyline. It gives Fs
for every inclination θ = atan λ, and at θ = 0 it is Bishop's or Janbu's. From there θ moves the way that lowers the
other equation's residual, until that vanishes (a root), is least, or θ reaches a limit (no root). A root that is about
to be lost is at such a place already, so Fs has no jump when it goes. `_past_the_peak` has the one refinement.

Without a root, a polyline has the Fs that balances its forces. A circle has one for forces and one for moments, which
have then come as near as they can, and takes their mean. Under point forces that mean is kept near the Fs for moments.
"""

import math
from typing import Any, NamedTuple

from quakeslope_solvers.arrays import Records
from quakeslope_solvers.jit import kernel
from quakeslope_solvers.slices.rigorous import March, compression, march, prepare
from quakeslope_solvers.slices.simplified import bishop, janbu

_LOWEST, _STEEPEST = math.radians(-30), math.radians(65)  # the limits of θ
_STEEPEST_LAM = math.tan(_STEEPEST)
# Shear that leans the wrong way (θ < 0) helps slices to slip past each other. It may lower Fs by this share at most.
_MAX_REVERSED_LOSS = 0.005
# A point force on a steep base can make the Fs for forces anything. The mean then stays within these shares of the Fs
# for moments, as it does by itself on most critical circles that have none.
_LEAST_MEAN, _MOST_MEAN = 0.985, 1.04
_FULL_TRUST = 0.8  # see `_past_the_peak`
_LONGEST_STEP = 0.25  # rad, of θ
_WALL_STEP = 1e-4  # rad; a descent whose steps must be shorter has met a pole
_LAST_STEP = 3e-5  # rad; a shorter step ends an iteration in θ
_CONVERGED = 3e-6  # a Newton step this short leaves an error of about its square
# A plain root has at least `_PLAIN_CLEARANCE` from a pole. If its λ is under `_PLAIN_LAM`, and its `compression` is
# over `_PLAIN_COMPRESSION`, the residual is taken to have no peak before it.
_PLAIN_CLEARANCE, _PLAIN_LAM, _PLAIN_COMPRESSION = 0.1, 0.8, 0.9
_ROOT, _LEAST, _LOCKED = range(3)  # why a descent stops

_MAX_FALL = 0.5  # the share of k by which one step may lower it
_MAX_HELD_STEPS = 12  # of Newton's method on the held equation
_HELD_TOLERANCE = 10.0 * _CONVERGED  # the last step on the held equation, as a share of k
_POLE_TIGHTENING = 10.0  # near a pole, `_HELD_TOLERANCE` is multiplied by this many times the clearance
_MAX_ILLINOIS_STEPS = 20  # toward a turning point of the residual
_MAX_SECANT_STEPS = 8  # toward the θ that has a given k
_LAST_SECANT_STEP = 0.1 * _LAST_STEP  # rad; a shorter step ends the secant method
_MAX_DESCENT_STEPS = 80  # in θ, toward a root or a least residual
_REACH_CUT = 0.5  # after a step in θ that fails, the next may be this share of it
_REACH_GROWTH = 1.5  # after a step in θ that succeeds, the limit on the next grows by this factor
_PAST_PEAK = 10 * _WALL_STEP  # rad beyond a peak of the residual, where the next descent starts
_MAX_JOINT_STEPS = 7  # of Newton's method on both equations, before the rule takes over
_LONGEST_JOINT_STEP = 0.25  # as a share of k, or of 1 + abs(λ)
# The first guess of λ is this share of the surface's slope, up to `_MAX_USUAL_LAM`.
_USUAL_LAM = 0.85
_MAX_USUAL_LAM = 1.5  # for steep surfaces
_LIGHT_LOAD = 0.1  # the first guess of λ is lowered once loads other than soil are over this share of the whole
_HALF_SINE_GAIN = 1.2  # the factor on the first guess of λ for the half sine, which is under 1 nearly everywhere
_JANBU_SHARE = 0.95  # the first guess of k on a polyline, as a share of Janbu's, whose Fs is usually lower


class _Mass(NamedTuple):
    slices: Records
    pivot: tuple[float, float]
    holds_moments: bool


class _Balance(NamedTuple):
    """The held equation, solved at one θ. `k` is NaN where it cannot be."""

    angle: float
    k: float
    k_slope: float  # slopes are per rad of θ
    residual: float  # of the other equation. Where the slices press on each other, it falls as θ rises
    slope: float


@kernel
def _balance_at(mass: _Mass, near: _Balance, angle: float) -> _Balance:
    """Solve the held equation for k at θ = `angle`, by Newton's method from a balance nearby."""
    lam, k = math.tan(angle), max(near.k + near.k_slope * (angle - near.angle), _MAX_FALL * near.k)
    for _ in range(_MAX_HELD_STEPS):
        marched = march(mass.slices, mass.pivot, k, lam)
        held, other = (marched.moment, marched.force) if mass.holds_moments else (marched.force, marched.moment)
        step = -held.value / held.by_k
        if not marched.clearance > 0.0:
            break
        if abs(step) < _HELD_TOLERANCE * k * min(_POLE_TIGHTENING * marched.clearance, 1.0):
            stretch, rate = 1.0 + lam * lam, -held.by_lam / held.by_k
            residual, slope = other.value + other.by_k * step, other.by_lam + other.by_k * rate
            sign = -1.0 if mass.holds_moments else 1.0
            return _Balance(angle, k + step, rate * stretch, sign * residual, sign * slope * stretch)
        k += min(max(step, -_MAX_FALL * k), k)
    return _Balance(angle, math.nan, 0.0, 0.0, 0.0)


@kernel
def _turning_point(mass: _Mass, near: _Balance, far: _Balance, stops_past_root: bool) -> _Balance:
    """Where the residual turns between these two, by the Illinois method."""
    near_slope, far_slope, found, was_near = near.slope, far.slope, far, False
    for _ in range(_MAX_ILLINOIS_STEPS):
        angle = near.angle + (far.angle - near.angle) * near_slope / (near_slope - far_slope)
        if abs(angle - found.angle) < _LAST_STEP:
            break
        found = _balance_at(mass, found, angle)
        if found.k != found.k or (stops_past_root and found.residual * near.residual <= 0.0):
            break
        if found.slope * near.slope > 0.0:
            near, near_slope, far_slope, was_near = found, found.slope, far_slope * (0.5 if was_near else 1.0), True
        else:
            far, far_slope, near_slope, was_near = found, found.slope, near_slope * (1.0 if was_near else 0.5), False
    return found


@kernel
def _where_k_is(mass: _Mass, one: _Balance, other: _Balance, k: float) -> _Balance:
    """The balance between these two that has this k, by the secant method."""
    for _ in range(_MAX_SECANT_STEPS):
        angle = one.angle + (other.angle - one.angle) * (k - one.k) / (other.k - one.k)
        if not abs(angle - one.angle) > _LAST_SECANT_STEP:
            break
        one, other = _balance_at(mass, one, angle), one
    return one


@kernel
def _descend(mass: _Mass, at: _Balance) -> tuple[_Balance, int]:
    """Lower the residual as far as it goes. Returns where that is, and why it stopped."""
    reach, most_k = _LONGEST_STEP, at.k / (1.0 - _MAX_REVERSED_LOSS)
    for _ in range(_MAX_DESCENT_STEPS):
        step = -at.residual / at.slope if at.residual else 0.0
        if not abs(step) > _LAST_STEP:
            return _Balance(at.angle + step, at.k + at.k_slope * step, at.k_slope, 0.0, at.slope), _ROOT
        angle = min(max(at.angle + min(max(step, -reach), reach), _LOWEST), _STEEPEST)
        if angle == at.angle:
            return at, _LEAST
        if reach < _WALL_STEP < abs(step):
            break
        ahead = _balance_at(mass, at, angle)
        turned, is_least = not ahead.slope * at.slope > 0.0, False
        if turned and ahead.residual * at.residual > 0.0:
            ahead = _turning_point(mass, at, ahead, True)
            is_least = ahead.residual * at.residual > 0.0
        if ahead.angle < 0.0 and ahead.k > most_k:
            ahead, turned = _where_k_is(mass, ahead, at, most_k), False
            is_least = ahead.residual * at.residual > 0.0
        if is_least:
            return ahead, _LEAST
        if turned or abs(ahead.residual) > abs(at.residual):  # it met a pole, or went far past a root
            reach = _REACH_CUT * abs(ahead.angle - at.angle)
        else:
            at, reach = ahead, min(_REACH_GROWTH * reach, _LONGEST_STEP)
    # A pole is in the way. Toward steeper forces it is that of a toe which friction locks.
    return at, _LOCKED if at.residual * at.slope < 0.0 else _LEAST


@kernel
def _walk(mass: _Mass, at: _Balance, angle: float) -> _Balance:
    """Move to an angle in steps, each of which starts well."""
    steps = math.ceil(abs(angle - at.angle) / _LONGEST_STEP)
    for left in range(steps, 0, -1):
        ahead = _balance_at(mass, at, at.angle + (angle - at.angle) / left)
        at = ahead if ahead.k == ahead.k else at
    return at


@kernel
def _peak_after(mass: _Mass, at: _Balance) -> _Balance:
    """Where a rising residual starts to fall; `k` is NaN if it never does."""
    reach = _LONGEST_STEP
    while reach > _WALL_STEP and at.angle < _STEEPEST:
        ahead = _balance_at(mass, at, min(at.angle + reach, _STEEPEST))
        if ahead.k != ahead.k:
            reach *= _REACH_CUT
        elif ahead.slope > 0.0:
            at = ahead
        else:
            return _turning_point(mass, at, ahead, False)
    return _Balance(at.angle, math.nan, 0.0, 0.0, 0.0)


@kernel
def _past_the_peak(mass: _Mass, low: _Balance) -> tuple[_Balance, int]:
    """Where slices pull on each other, a positive residual grows with θ from `low`. Any root lies beyond a peak.

    The higher the peak and the farther off, the less that root is trusted, and the nearer θ stays to `low`. This joins
    the masses that have no peak to those whose residual starts negative, and so has a root before the peak.
    """
    peak = _peak_after(mass, _balance_at(mass, low, low.angle + _WALL_STEP))
    if peak.k != peak.k:
        return low, _LEAST
    found, stop = _descend(mass, _balance_at(mass, peak, min(peak.angle + _PAST_PEAK, _STEEPEST)))
    if not found.angle > peak.angle:
        return low, _LEAST
    trust = (low.residual / peak.residual) ** 2 * (found.angle - peak.angle) / (found.angle - low.angle) / _FULL_TRUST
    if trust >= 1.0:
        return found, stop
    return _walk(mass, low, low.angle + trust * (found.angle - low.angle)), _LEAST


@kernel
def _by_the_rule(mass: _Mass, without_shear: float) -> tuple[_Balance, int]:
    """Follow the rule in this module's docstring from θ = 0, where Fs is `without_shear`. Returns as `_descend`."""
    found, stop = _balance_at(mass, _Balance(0.0, 1.0 / without_shear, 0.0, 0.0, 0.0), 0.0), _LEAST
    if found.k != found.k:
        return found, _LOCKED
    if not (found.slope > 0.0 and found.residual > _LAST_STEP * found.slope):
        found, stop = _descend(mass, found)
    if stop == _LEAST and found.residual > 0.0 and 0.0 <= found.angle < _STEEPEST - _WALL_STEP:
        return _past_the_peak(mass, found)
    return found, stop


@kernel
def _determinant(marched: March) -> float:
    """Negative where the residual falls as θ rises."""
    return marched.force.by_k * marched.moment.by_lam - marched.force.by_lam * marched.moment.by_k


@kernel
def _is_plain(mass: _Mass, marched: March, k: float, lam: float, is_near_plain: bool) -> bool:
    """Whether the residual falls all the way from θ = 0 to this root. `is_near_plain`: it did for one close by."""
    if not (marched.clearance > _PLAIN_CLEARANCE and _determinant(marched) < 0.0 <= lam <= _STEEPEST_LAM):
        return False
    if is_near_plain or (lam < _PLAIN_LAM and compression(mass.slices) > _PLAIN_COMPRESSION):
        return True
    level = _balance_at(mass, _Balance(0.0, k, 0.0, 0.0, 0.0), 0.0)
    march(mass.slices, mass.pivot, k, lam)  # to put the root's thrusts back
    return level.slope < 0.0 < level.residual


@kernel
def _plain_root(mass: _Mass, k: float, lam: float, state: Any) -> bool:
    """Newton's method on both equations: a shortcut to the rule's root. False unless it is plainly that."""
    # On a circle θ hardly moves Fs, so a polish takes a root as plain if the last circle's was. A reported Fs does not.
    is_near_plain = mass.holds_moments and state.hint > 0.0
    for _ in range(_MAX_JOINT_STEPS):
        marched = march(mass.slices, mass.pivot, k, lam)
        force, moment, clearance = marched
        determinant = _determinant(marched)
        step_k = (moment.value * force.by_lam - force.value * moment.by_lam) / determinant
        step_lam = (force.value * moment.by_k - moment.value * force.by_k) / determinant
        reach = max(abs(step_k) / k, abs(step_lam) / (1.0 + abs(lam)))
        if not (clearance > 0.0 and reach < math.inf):
            break
        damping = _LONGEST_JOINT_STEP / reach if reach > _LONGEST_JOINT_STEP else 1.0
        k, lam = k + damping * step_k, lam + damping * step_lam
        if reach < _CONVERGED:
            state.hint, state.lam = k, lam
            return _is_plain(mass, marched, k, lam, is_near_plain)
    return False


@kernel
def _usual_lam(slices: Records, half_sine: bool) -> float:
    """Interslice forces lean about as the surface does; less so under a pond, whose pressure is level."""
    weight = load = 0.0
    for slice_ in slices:
        weight, load = weight + slice_.weight, load + slice_.vertical
    incline = (slices[-1].y - slices[0].y) / (slices[-1].x - slices[0].x)
    return (
        min(_USUAL_LAM * incline, _MAX_USUAL_LAM)
        * min(weight / load + _LIGHT_LOAD, 1.0)
        * (_HALF_SINE_GAIN if half_sine else 1.0)
    )


@kernel
def rigorous(slices: Records, count: int, leg: Any, half_sine: bool, state: Any) -> float:
    """Return Fs. Leave λ in `state.lam`, and in `state.rootless` whether a residual is left."""
    on_circle = leg.radius > 0.0
    pivot = (leg.xc, leg.yc) if on_circle else (leg.x0, leg.y0)
    mass, state.rootless = _Mass(slices[:count], pivot, on_circle), False
    if state.hint > 0.0:  # most of a search's surfaces differ only slightly from the last
        prepare(slices, count, leg.x0, half_sine)
        if _plain_root(mass, state.hint, state.lam, state):
            return 1.0 / state.hint
    is_first, state.hint = state.hint == 0.0, -1.0
    without_shear = bishop(slices, count, leg.radius) if on_circle else janbu(slices, count)
    if without_shear != without_shear:
        return math.nan
    prepare(slices, count, leg.x0, half_sine)
    start = (1.0 if on_circle else _JANBU_SHARE) / without_shear
    if is_first and _plain_root(mass, start, _usual_lam(mass.slices, half_sine), state):
        return 1.0 / state.hint
    found, stop = _by_the_rule(mass, without_shear)
    if stop == _LOCKED or not found.k > 0.0:  # the last step can pass k = 0 on a mass that is hardly driven
        return math.nan
    is_root = stop == _ROOT
    state.lam, state.rootless = math.tan(found.angle), not is_root
    fs = 1.0 / found.k
    if on_circle and not is_root:
        by_forces = 1.0 / _balance_at(_Mass(mass.slices, pivot, False), found, found.angle).k
        mean = 0.5 * (fs + by_forces) if by_forces == by_forces else fs
        fs = min(max(mean, _LEAST_MEAN * fs), _MOST_MEAN * fs) if state.forces else mean
    marched = march(mass.slices, pivot, 1.0 / fs, state.lam)  # this leaves the thrusts in the slices, too
    state.hint = found.k if is_root and _is_plain(mass, marched, found.k, state.lam, False) else -1.0
    return fs
