"""The equations of the methods that balance both forces and moments: Spencer (1967), Morgenstern and Price (1965).

Interslice shear is X = λ f(x) E, with f = 1 for Spencer and a half sine for Morgenstern-Price. With k = 1 / Fs,
a = cos α + k t sin α and b = sin α − k t cos α, a slice's balance carries E from its left side to its right:

    E_right (a + λ f_right b) = E_left (a + λ f_left b) + k R − T

R and T are the slice's own resistance and drive. A root is a k and λ that leave no E at the entry, and no net moment.
"""

import math
from typing import NamedTuple

from quakeslope_solvers.jit import kernel
from quakeslope_solvers.samples import Records
from quakeslope_solvers.slices.simplified import own_drive, own_normal, own_resistance


class Residual(NamedTuple):
    """What is left out of balance, with its derivatives in k and λ."""

    value: float
    by_k: float
    by_scale: float


class March(NamedTuple):
    force: Residual  # E at the entry
    moment: Residual
    clearance: float  # the least a + λ f b, over √(1 + λ²). The equations have a pole where it is 0


@kernel
def prepare(slices: Records, count: int, half_sine: bool) -> None:
    """Fill in each slice's R, T and f."""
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
def march(slices: Records, pivot: tuple[float, float], k: float, scale: float) -> March:
    """Carry E from the exit to the entry, leaving it in each slice's `thrust`. Moments are about `pivot`."""
    thrust = thrust_k = thrust_l = shear = shear_k = shear_l = moment = moment_k = moment_l = 0.0
    least = math.inf
    for index in range(slices.size):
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
        x, y = piece.x - pivot[0], piece.y - pivot[1]
        moment += piece.moment + x * (s - shear) - y * (e - thrust)
        moment_k += x * (s_k - shear_k) - y * (e_k - thrust_k)
        moment_l += x * (s_l - shear_l) - y * (e_l - thrust_l)
        thrust, thrust_k, thrust_l, shear, shear_k, shear_l = e, e_k, e_l, s, s_k, s_l
        piece.thrust = e
    return March(
        Residual(thrust, thrust_k, thrust_l),
        Residual(moment, moment_k, moment_l),
        least / math.sqrt(1.0 + scale * scale),
    )


@kernel
def compression(slices: Records) -> float:
    """∫ E dx over ∫ |E| dx, after a march: 1 if no slices pull on each other, and −1 if all do."""
    net = gross = thrust = 0.0
    for piece in slices:
        net += (thrust + piece.thrust) * piece.width
        gross += abs(thrust + piece.thrust) * piece.width
        thrust = piece.thrust
    return net / gross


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
