"""The pseudo-dynamic wave as a phasor: a(y, t) / (k g) = Im(A(y) e^{−iκ(y − datum)} e^{iωt}).

κ = ω / V. A is 1 up to the datum, and grows by `gain` per m above it.
"""

import math
from typing import Any

from quakeslope_solvers.jit import kernel

_SERIES_LIMIT = 0.5  # of z²; under it the closed forms of the Bessel functions lose digits


@kernel
def phasor(quake: Any, wavenumber: float, y: float) -> complex:
    """The acceleration at elevation y, per unit seismic coefficient."""
    angle = wavenumber * (y - quake.datum)
    return (1.0 + quake.gain * max(y - quake.datum, 0.0)) * complex(math.cos(angle), -math.sin(angle))


@kernel
def _bessel(z: float) -> tuple[float, float]:
    """Return the spherical Bessel functions j0(z) and j1(z) / z; by series where the closed forms cancel."""
    q = z * z
    if q < _SERIES_LIMIT:
        j0 = 1 - q * (1 / 6 - q * (1 / 120 - q * (1 / 5040 - q * (1 / 362880 - q * (1 / 39916800)))))
        j1 = 1 / 3 - q * (1 / 30 - q * (1 / 840 - q * (1 / 45360 - q * (1 / 3991680 - q * (1 / 518918400)))))
        return j0, j1
    j0 = math.sin(z) / z
    return j0, (j0 - math.cos(z)) / q


@kernel
def column(quake: Any, wavenumber: float, bottom: float, top: float, pivot: float) -> tuple[complex, complex]:
    """Integrate the phasor from `bottom` to `top`: alone (m), and times the height above `pivot` (m²)."""
    force = moment = 0j
    while bottom < top:
        end = quake.datum if quake.gain != 0.0 and bottom < quake.datum < top else top
        middle, half = 0.5 * (bottom + end), 0.5 * (end - bottom)
        gain = quake.gain if middle > quake.datum else 0.0
        amplitude, angle = 1.0 + gain * (middle - quake.datum), wavenumber * (middle - quake.datum)
        j0, j1 = _bessel(wavenumber * half)
        turn, odd = 2 * half * complex(math.cos(angle), -math.sin(angle)), -wavenumber * half * half * j1
        part = turn * complex(amplitude * j0, gain * odd)
        force += part
        moment += part * (middle - pivot) + turn * complex(gain * half * half * (j0 - 2 * j1), amplitude * odd)
        bottom = end
    return force, moment


@kernel
def peak_phase(load: complex) -> float:
    """The phase ωt at which Im(load · e^{iωt}) is greatest."""
    return math.atan2(load.real, load.imag)


def first_time(phase: float, frequency: float) -> float:
    """Convert a phase to the time, s, in [0, T)."""
    return phase / math.tau % 1.0 % 1.0 / frequency
