"""The mechanism on trial, in units of the slope's height H and of γH, and the loads that work on it.

The toe is at (0, 0) and the crest at (run, 1). The mass turns about the pole at unit angular velocity. The polar
angle θ is measured from +x downward, so a point at radius ρ is at the pole + ρ (cos θ, −sin θ).
"""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from quakeslope_solvers.arrays import Floats, Records, record_type
from quakeslope_solvers.jit import kernel
from quakeslope_solvers.wave import phasor

MAX_NODES = 64

MECHANISM = record_type(
    "run depth width "  # the slope; `width` is infinite in plane strain
    "cohesion tan_phi mobilised t "  # `mobilised` is 1 / Fs, and t = tan φ / Fs is the spiral's rate of growth
    "entry_x entry_y exit_x exit_y pole_x pole_y radius start opening "  # the spiral: r₀, θ₀ and θh − θ₀
    "inner_radius closing insert "  # r₀′, its greatest admissible value, and the width of the plane part
    "dissipation area volume phase",
    "family nodes layers on_base evaluations",  # Gauss points: `nodes` along θ, `layers` across a cap
)
CORNER = record_type("x y angle")  # of the ground, from the pole


class HornTrial(NamedTuple):
    mechanism: Any  # MECHANISM
    quake: Any  # QUAKE
    corners: Records  # entry, crest, toe, exit; one that the mechanism does not reach repeats its neighbour
    gauss: Floats  # [n, i]: abscissa and weight of point i in the n-point rule on [−1, 1]


class Found(NamedTuple):
    """For each sample. Lengths are in units of H, and stresses in units of γH."""

    factors: Floats
    mechanisms: Records
    points: Floats  # each mechanism's numbers in its family
    quakes: Records
    overburden: Floats  # γH, kPa


@cache
def gauss_rules() -> Floats:
    rules = np.zeros((MAX_NODES + 1, MAX_NODES, 2))
    for count in range(1, MAX_NODES + 1):
        rules[count, :count] = np.column_stack(np.polynomial.legendre.leggauss(count))
    return rules


@kernel
def steady_work(quake: Any, down: float, out: float) -> float:
    """The rate of work of gravity and pseudo-static loads on a unit weight with these components of velocity."""
    return (1.0 if quake.vertical_wave else 1.0 + quake.kv) * down + (0.0 if quake.wave else quake.kh) * out


@kernel
def wave_work(quake: Any, y: float, down: float, out: float) -> complex:
    """The same for the waves at elevation y, as a phasor."""
    work = quake.kh * out * phasor(quake, quake.wavenumber, y)
    if quake.vertical_wave:
        lead = complex(math.cos(quake.lead), math.sin(quake.lead))
        work += quake.kv * down * lead * phasor(quake, quake.vertical_wavenumber, y)
    return work


@kernel
def at_phase(load: complex, phase: float) -> float:
    """A phasor's value at the instant ωt = `phase`."""
    return load.real * math.sin(phase) + load.imag * math.cos(phase)
