"""The transfer coefficient method, after Jian and others, with their misprints corrected.

From the head down, each block passes a thrust P, parallel to its base, to the next. With Δ the bend between them:

    implicit: P = P′ (cos Δ − sin Δ tan φ / Fs) + T − R / Fs
    explicit: P = P′ (cos Δ − sin Δ tan φ) + Fs T − R

A negative thrust is passed on as zero, and Fs leaves none at the toe. A block ends at a bend or at a change of
material; on a circle, every slice is a block. A passive support takes Pt / Fs from T, and adds Pn tan φ / Fs to R.
"""

import math
from typing import Any

from quakeslope_solvers.arrays import Records
from quakeslope_solvers.jit import kernel
from quakeslope_solvers.slices.simplified import own_drive, own_normal, own_resistance

_SLIVER = 5e-5  # a slice shorter than this share of the surface takes the material of the one below it

_MAX_STEPS = 100  # of Newton's method or of bisection
_TOLERANCE = 1e-10  # the last step, as a share of Fs
_BRACKET_GROWTH = 2.0  # the factor on Fs, while no upper bound is known
_MIN_FS = 1e-6  # an iteration that falls under this has no root
_MAX_FS = 1e9  # an iteration that rises over this has no root


@kernel
def _bend(above: Any, slice_: Any) -> tuple[float, float]:
    """sin Δ and cos Δ."""
    return above.sin * slice_.cos - above.cos * slice_.sin, above.cos * slice_.cos + above.sin * slice_.sin


@kernel
def toe_thrust(slices: Records, count: int, fs: float, explicit: bool) -> tuple[float, float]:
    """Return the toe's thrust and its derivative in Fs, and fill in each slice's N′ and outgoing thrust."""
    on_load, on_strength = (fs, 1.0) if explicit else (1.0, 1.0 / fs)
    load_rate, strength_rate = (1.0, 0.0) if explicit else (0.0, -1.0 / (fs * fs))
    k, thrust, rate = 1.0 / fs, 0.0, 0.0
    for index in range(count - 1, -1, -1):
        slice_, above = slices[index], slices[min(index + 1, count - 1)]
        sin, cos = _bend(above, slice_)
        if thrust < 0.0 and (above.sin != slice_.sin or above.material != slice_.material):
            thrust = rate = 0.0
        pulling, pressing = k * slice_.passive_shear, k * slice_.passive_normal
        slice_.normal = own_normal(slice_) + pressing + thrust * sin
        driving = slice_.driving - pulling
        resisting = slice_.resisting + pressing * slice_.tan_phi + thrust * sin * slice_.tan_phi
        passive_rate = k * (pulling * on_load + pressing * slice_.tan_phi * on_strength)
        own_rate = driving * load_rate - resisting * strength_rate + passive_rate
        rate = rate * (cos - sin * slice_.tan_phi * on_strength) + own_rate
        thrust = thrust * cos + driving * on_load - resisting * on_strength
        slice_.thrust = thrust
    return thrust, rate


@kernel
def _is_admissible(slices: Records, count: int, fs: float, explicit: bool, on_circle: bool) -> bool:
    """False where friction locks a rising leg or a bend, so that pushing harder would pass on less.

    The steep tip of an arc is exempt, because the outcome there would depend on how finely it is sliced. It is not
    exempt where water leaves it a negative strength, which would drive it uphill at an Fs near 0.
    """
    for index in range(count):
        slice_, above = slices[index], slices[min(index + 1, count - 1)]
        sin, cos = _bend(above, slice_)
        passed = cos - sin * slice_.tan_phi / (1.0 if explicit else fs)
        is_locked = slice_.cos + slice_.sin * slice_.tan_phi / fs <= 0.0 and (slice_.resisting < 0.0 or not on_circle)
        if is_locked or (above.thrust > 0.0 and passed <= 0.0):
            return False
    return True


@kernel
def _absorb_slivers(slices: Records, count: int) -> None:
    """Rounding can carry the top of a leg a hair into another material, which would then set a bend's friction."""
    total = 0.0
    for index in range(count):
        total += slices[index].length
    for index in range(1, count):
        slice_, below = slices[index], slices[index - 1]
        if 0.0 < slice_.length < _SLIVER * total and slice_.sin == below.sin:
            slice_.material, slice_.cohesion, slice_.tan_phi = below.material, below.cohesion, below.tan_phi


@kernel
def transfer(slices: Records, count: int, explicit: bool, on_circle: bool) -> float:
    """Return Fs, by Newton's method inside a bracket; NaN if no Fs leaves the toe without thrust."""
    _absorb_slivers(slices, count)
    for index in range(count):
        slice_ = slices[index]
        slice_.resisting, slice_.driving = own_resistance(slice_), own_drive(slice_)
    fs, low, high = 1.0, 0.0, math.inf
    for _ in range(_MAX_STEPS):
        thrust, rate = toe_thrust(slices, count, fs, explicit)
        if thrust > 0.0:
            high = fs
        else:
            low = fs
        # The implicit thrust is nearly linear in 1 / Fs, the explicit one in Fs.
        following = fs - thrust / rate if explicit else fs / (1.0 + thrust / (rate * fs))
        if rate > 0.0 and abs(following - fs) < _TOLERANCE * fs:
            return following if _is_admissible(slices, count, following, explicit, on_circle) else math.nan
        if not (rate > 0.0 and low < following < high):
            following = 0.5 * (low + high) if high < math.inf else _BRACKET_GROWTH * fs
        fs = following
        if not _MIN_FS < fs < _MAX_FS:
            break
    return math.nan
