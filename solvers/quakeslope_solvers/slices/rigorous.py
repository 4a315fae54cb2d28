"""The equations of the methods that balance both forces and moments: Spencer (1967), Morgenstern and Price (1965).

Interslice shear is X = λ f(x) E, with f = 1 for Spencer and a half sine for Morgenstern-Price. With k = 1 / Fs,
a = cos α + k t sin α and b = sin α − k t cos α, a slice's balance carries E from its left side to its right:

    E_right (a + λ f_right b) = E_left (a + λ f_left b) + k R − T

R and T are the slice's own resistance and drive. A root is a k and λ that leave no E at the entry, and no net moment.
A passive support adds Pt + k Pn t to R, and k Mp to the moment.
"""

import math
from typing import NamedTuple

from quakeslope_solvers.arrays import Records
from quakeslope_solvers.jit import kernel
from quakeslope_solvers.slices.simplified import own_drive, own_normal, own_resistance


class Residual(NamedTuple):
    """What is left out of balance, with its derivatives in k and λ."""

    value: float
    by_k: float
    by_lam: float


class March(NamedTuple):
    force: Residual  # E at the entry
    moment: Residual
    clearance: float  # the least a + λ f b, over √(1 + λ²). The equations have a pole where it is 0


@kernel
def prepare(slices: Records, count: int, exit_x: float, half_sine: bool) -> None:
    """Fill in each slice's R, T and f."""
    breadth = 0.0
    for index in range(count):
        slice_ = slices[index]
        slice_.resisting, slice_.driving = own_resistance(slice_) + slice_.passive_shear, own_drive(slice_)
        slice_.passive_friction = slice_.passive_normal * slice_.tan_phi
        breadth += slice_.width
        slice_.interslice_f = breadth if slice_.width else slice_.x - exit_x
    for index in range(count):
        slice_ = slices[index]
        slice_.interslice_f = math.sin(math.pi * slice_.interslice_f / breadth) if half_sine else 1.0


@kernel
def march(slices: Records, pivot: tuple[float, float], k: float, lam: float) -> March:
    """Carry E from the exit to the entry, leaving it in each slice's `thrust`. Moments are about `pivot`."""
    thrust = thrust_k = thrust_l = shear = shear_k = shear_l = moment = moment_k = moment_l = 0.0
    least = math.inf
    for index in range(slices.size):
        slice_ = slices[index]
        a, b = slice_.cos + k * slice_.tan_phi * slice_.sin, slice_.sin - k * slice_.tan_phi * slice_.cos
        a_k, b_k, lam_f = slice_.tan_phi * slice_.sin, -slice_.tan_phi * slice_.cos, lam * slice_.interslice_f
        least = min(least, a + lam_f * b)
        inverse = 1.0 / (a + lam_f * b)
        resisting, resisting_k = k * slice_.resisting, slice_.resisting
        if not slice_.width:
            friction = k * slice_.passive_friction
            resisting, resisting_k = resisting + k * friction, resisting_k + 2.0 * friction
            moment, moment_k = moment + k * slice_.passive_moment, moment_k + slice_.passive_moment
        e = (thrust * a + shear * b + resisting - slice_.driving) * inverse
        e_k = thrust_k * a + shear_k * b + thrust * a_k + shear * b_k + resisting_k - e * (a_k + lam_f * b_k)
        e_k *= inverse
        e_l = (thrust_l * a + shear_l * b - e * slice_.interslice_f * b) * inverse
        s, s_k, s_l = lam_f * e, lam_f * e_k, lam_f * e_l + slice_.interslice_f * e
        x, y = slice_.x - pivot[0], slice_.y - pivot[1]
        moment += slice_.moment + x * (s - shear) - y * (e - thrust)
        moment_k += x * (s_k - shear_k) - y * (e_k - thrust_k)
        moment_l += x * (s_l - shear_l) - y * (e_l - thrust_l)
        thrust, thrust_k, thrust_l, shear, shear_k, shear_l = e, e_k, e_l, s, s_k, s_l
        slice_.thrust = e
    return March(
        Residual(thrust, thrust_k, thrust_l),
        Residual(moment, moment_k, moment_l),
        least / math.sqrt(1.0 + lam * lam),
    )


@kernel
def compression(slices: Records) -> float:
    """∫ E dx over ∫ |E| dx, after a march: 1 if no slices pull on each other, and −1 if all do."""
    net = gross = thrust = 0.0
    for slice_ in slices:
        net += (thrust + slice_.thrust) * slice_.width
        gross += abs(thrust + slice_.thrust) * slice_.width
        thrust = slice_.thrust
    return net / gross


@kernel
def rigorous_normals(slices: Records, count: int, fs: float, lam: float) -> None:
    """Fill in each slice's N′."""
    thrust = shear = 0.0
    for index in range(count):
        slice_ = slices[index]
        a, b = slice_.cos + slice_.tan_phi * slice_.sin / fs, slice_.sin - slice_.tan_phi * slice_.cos / fs
        lam_f = lam * slice_.interslice_f
        pressing = slice_.passive_normal / fs
        resisting = own_resistance(slice_) + slice_.passive_shear + pressing * slice_.tan_phi
        e = (thrust * a + shear * b + resisting / fs - own_drive(slice_)) / (a + lam_f * b)
        slice_.normal = own_normal(slice_) + pressing - (e - thrust) * slice_.sin + (lam_f * e - shear) * slice_.cos
        thrust, shear = e, lam_f * e
