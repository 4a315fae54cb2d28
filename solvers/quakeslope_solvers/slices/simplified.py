"""The methods that neglect interslice shear: ordinary (Fellenius 1936), Bishop (1955) and Janbu (1954).

Per slice: V and H are the vertical and horizontal loads, M is the moment of H about the base, U the pore water's
force on a base of length l and angle α, and t = tan φ. Each method returns NaN where it has no root.

A passive support adds Pt / Fs up the base and Pn / Fs into it, with the moment Mp / Fs. Its slice has no width. The
formulas in the docstrings leave those terms out.
"""

import math
from typing import Any

from quakeslope_solvers.arrays import Records
from quakeslope_solvers.jit import kernel

# Below this share of its terms, a driving sum is only rounding: the mass is in balance.
_NO_DRIVE = 1e-9
_TOLERANCE = 1e-5  # the last Newton step, as a share of how far Fs is above the pole where some m_α is 0

_START_OVER_POLE = 1.5  # Newton's method starts at no less than this many times the pole
_MAX_STEPS = 40  # of Newton's method, after which there is taken to be no root
_POLE_APPROACH = 0.2  # a step leaves at least this share of the distance to the pole


@kernel
def own_normal(slice_: Any) -> float:
    """N′ = V cos α − H sin α − U: the effective normal force with no interslice forces."""
    return slice_.vertical * slice_.cos - slice_.horizontal * slice_.sin - slice_.pore_force


@kernel
def own_resistance(slice_: Any) -> float:
    """R = c l + N′ t, kN: the strength of the base with no interslice forces."""
    return slice_.cohesion * slice_.length + own_normal(slice_) * slice_.tan_phi


@kernel
def own_drive(slice_: Any) -> float:
    """T = V sin α + H cos α, kN: the loads' component down the base."""
    return slice_.vertical * slice_.sin + slice_.horizontal * slice_.cos


@kernel
def driving_moment(slices: Records, count: int, radius: float) -> float:
    """The loads' moment about the centre, over the radius; NaN if it drives nothing."""
    driving = moment = gross = 0.0
    for index in range(count):
        driving += own_drive(slices[index])
        gross += abs(own_drive(slices[index]))
        moment += slices[index].moment
    driving -= moment / radius
    return driving if driving > _NO_DRIVE * gross else math.nan


@kernel
def ordinary(slices: Records, count: int, radius: float) -> float:
    """Fs = Σ(c l + N′ t) / Σ(V sin α + H cos α − M / R)."""
    resisting = passive_friction = 0.0
    for index in range(count):
        slice_ = slices[index]
        resisting += own_resistance(slice_)
        if not slice_.width:
            resisting += slice_.passive_shear + slice_.passive_moment / radius
            passive_friction += slice_.passive_normal * slice_.tan_phi
    driving = driving_moment(slices, count, radius)
    if passive_friction:  # the greater root of driving Fs² − resisting Fs − passive_friction
        resisting = 0.5 * (resisting + math.sqrt(resisting * resisting + 4.0 * driving * passive_friction))
    return resisting / driving if resisting > 0.0 else math.nan


@kernel
def _root(slices: Records, count: int, driving: float, passive: float) -> float:
    """Solve Σ (resisting + passive_friction / Fs) / (Fs cos α + t sin α) + passive / Fs = driving.

    Every denominator (Fs m_α) is kept positive. Newton's method works on the reciprocal of the left side, which is
    nearly linear in Fs.
    """
    pole, fs = 0.0, passive
    for index in range(count):
        slice_ = slices[index]
        fs += slice_.resisting
        if slice_.sin < 0.0:
            pole = max(pole, -slice_.sin * slice_.tan_phi / slice_.cos)
    fs = max(abs(fs) / driving, _START_OVER_POLE * pole)
    if not 0.0 < fs < math.inf:
        return math.nan
    for _ in range(_MAX_STEPS):
        total = slope = 0.0
        k = 1.0 / fs
        for index in range(count):
            slice_ = slices[index]
            inverse = 1.0 / (fs * slice_.cos + slice_.tan_phi * slice_.sin)
            share = slice_.resisting * inverse
            if not slice_.width:
                friction = slice_.passive_friction * k * inverse
                share, slope = share + friction, slope + friction * k
            total += share
            slope += share * inverse * slice_.cos
        if passive:
            total, slope = total + passive * k, slope + passive * k * k
        step = total * (total - driving) / (driving * slope)
        if not (total > 0.0 and slope > 0.0):
            return math.nan
        if abs(step) < _TOLERANCE * (fs - pole):
            return fs + step
        fs = max(fs + step, pole + _POLE_APPROACH * (fs - pole))
    return math.nan


@kernel
def _vertical_resistance(slice_: Any) -> float:
    """c b + (V − u b) t, kN: the numerator of Bishop's and Janbu's sums."""
    return slice_.cohesion * slice_.width + (slice_.vertical - slice_.pore_force * slice_.cos) * slice_.tan_phi


@kernel
def _passive_vertical(slice_: Any) -> float:
    """The passive supports' downward load, kN, before it is divided by Fs."""
    return slice_.passive_normal * slice_.cos - slice_.passive_shear * slice_.sin


@kernel
def bishop(slices: Records, count: int, radius: float) -> float:
    """Fs = Σ[(c b + (V − u b) t) / m_α] / Σ(V sin α + H cos α − M / R), with m_α = cos α + t sin α / Fs."""
    passive = 0.0
    for index in range(count):
        slice_ = slices[index]
        slice_.resisting = _vertical_resistance(slice_)
        if not slice_.width:
            slice_.passive_friction = _passive_vertical(slice_) * slice_.tan_phi
            passive += slice_.passive_shear + slice_.passive_moment / radius
    return _root(slices, count, driving_moment(slices, count, radius), passive)


@kernel
def janbu_terms(slices: Records, count: int) -> tuple[float, float]:
    """Fill in the numerators. Returns Σ(V tan α + H), or NaN if that drives nothing; and Σ Pt / cos α."""
    driving = gross = passive = 0.0
    for index in range(count):
        slice_ = slices[index]
        secant = 1.0 / slice_.cos
        slice_.resisting = _vertical_resistance(slice_) * secant
        driving += own_drive(slice_) * secant
        gross += abs(own_drive(slice_) * secant)
        if not slice_.width:
            slice_.passive_friction = _passive_vertical(slice_) * slice_.tan_phi * secant
            passive += slice_.passive_shear * secant
    return driving if driving > _NO_DRIVE * gross else math.nan, passive


@kernel
def janbu(slices: Records, count: int) -> float:
    """Fs = Σ[(c b + (V − u b) t) / (m_α cos α)] / Σ(V tan α + H)."""
    driving, passive = janbu_terms(slices, count)
    return _root(slices, count, driving, passive)


@kernel
def janbu_correction(slices: Records, count: int, legs: Records, leg_count: int) -> float:
    """f₀ = 1 + b₁ (d/L − 1.4 (d/L)²), with L the chord and d the greatest depth normal to it."""
    x0, y0, radius = legs[0].x0, legs[0].y0, legs[0].radius
    run, rise = legs[leg_count - 1].x1 - x0, legs[leg_count - 1].y1 - y0
    chord = math.hypot(run, rise)
    depth = radius - math.sqrt(max(radius * radius - chord * chord / 4, 0.0))
    for index in range(1, leg_count):
        depth = max(depth, ((legs[index].x0 - x0) * rise - (legs[index].y0 - y0) * run) / chord)
    cohesive = frictional = False
    for index in range(count):
        cohesive |= slices[index].cohesion > 0.0
        frictional |= slices[index].tan_phi > 0.0
    b1 = 0.69 if not frictional else 0.31 if not cohesive else 0.5
    return 1.0 + b1 * (depth / chord - 1.4 * (depth / chord) ** 2)


@kernel
def normal_without_shear(slice_: Any, fs: float) -> float:
    """N′ from a slice's vertical balance, as Bishop and Janbu take it."""
    carried = slice_.vertical - slice_.pore_force * slice_.cos - slice_.cohesion * slice_.length * slice_.sin / fs
    return (carried + _passive_vertical(slice_) / fs) / (slice_.cos + slice_.tan_phi * slice_.sin / fs)
