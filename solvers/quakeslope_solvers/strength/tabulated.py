"""An envelope that is straight between given points, and goes on straight beyond both its ends.

One that would then have a negative strength at no normal stress runs from its first point to the origin instead.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from quakeslope_solvers.arrays import Records, record_type
from quakeslope_solvers.jit import kernel
from quakeslope_solvers.materials import Material
from quakeslope_solvers.strength.interface import Lookup, StrengthModel

# A straight piece of an envelope, which holds up to the normal stress `end`, kPa.
SEGMENT = record_type("end cohesion tan_phi")
_MAX_TENSION = 1e6  # kPa; an envelope that starts level never falls to zero
_STEEP_START = math.tan(math.radians(60))
_ROUNDING = 1e-12  # of the strength. Less c is none, as Janbu's correction asks whether a soil has any


def segments_of(points: Sequence[tuple[float, float]]) -> Records:
    rows = []
    for (start, low), (end, high) in pairwise(points):
        tan_phi = (high - low) / (end - start)
        cohesion = low - start * tan_phi
        rows.append((end, cohesion if abs(cohesion) > _ROUNDING * high else 0.0, tan_phi))
    stress, strength = points[0]
    if stress > 0 and rows[0][1] < 0:
        rows.insert(0, (stress, 0.0, strength / stress))
    segments = np.array(rows, SEGMENT)
    segments["end"][-1] = math.inf
    return segments


def envelopes_of(materials: Sequence[Material]) -> Records:
    """A row of SEGMENT for each material. That of a material with no table is not read."""
    envelopes = np.zeros((len(materials), max(len(material.shear_normal or ()) for material in materials)), SEGMENT)
    for row, material in zip(envelopes, materials, strict=True):
        if material.shear_normal:
            segments = segments_of(material.shear_normal)
            row[: len(segments)] = segments
    return envelopes


@kernel
def tensile_strength(envelope: Records) -> float:
    """The tension, kPa, at which the first segment falls to no strength."""
    first = envelope[0]
    return min(first.cohesion / first.tan_phi, _MAX_TENSION) if first.cohesion > 0.0 else 0.0


@kernel
def starts_steeply(envelope: Records) -> bool:
    """Whether it starts as the envelope of a rock does, more steeply than any friction angle of a soil."""
    return envelope[0].tan_phi > _STEEP_START


@kernel
def tangent(envelope: Records, above_tension: float) -> tuple[float, float]:
    """Return c (kPa) and tan φ where the normal stress is `above_tension` kPa over the tensile limit."""
    stress, index = above_tension - tensile_strength(envelope), 0
    while envelope[index].end < stress:
        index += 1
    return envelope[index].cohesion, envelope[index].tan_phi


def _fill(soil: Records, get: Lookup, material: Material) -> None:
    assert material.shear_normal is not None
    soil["wedge_tan_phi"] = segments_of(material.shear_normal)["tan_phi"][0]


MODEL = StrengthModel(key="shear_normal", fields="", fill=_fill, hints={}, stress_dependent=True)
