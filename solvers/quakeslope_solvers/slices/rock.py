"""Hoek-Brown strength on a slice's base: the tangent c and φ at its normal stress.

With β = mb σ3 / σci + s and D = dσ1/dσ3 = 1 + a mb β^(a − 1), Balmer's (1952) equations give the envelope:

    σ = σ3 + σci β^a / (D + 1)        τ = σci β^a √D / (D + 1)        tan φ = (D − 1) / (2 √D)
"""

import math
from typing import Any

from quakeslope_solvers.jit import kernel
from quakeslope_solvers.samples import Records

_DAMPED_FROM = 8  # turns, after which an iteration is taken to swing


@kernel
def tangent(rock: Any, above_tension: float) -> tuple[float, float]:
    """Return c (kPa) and tan φ where the normal stress is `above_tension` kPa over the tensile limit."""
    # In these units the stress is β (1 + w / (2 + a w)), with w = mb β^(a − 1): between β and β (1 + 1 / a).
    target, a = above_tension * rock.mb / rock.ucs, rock.a
    beta = target / (1.0 + 0.7 / a)
    w = 0.0
    for _ in range(20):
        w = rock.mb * beta ** (a - 1.0)
        share = 1.0 / (2.0 + a * w)
        step = (target - beta * (1.0 + w * share)) / (1.0 + w * share + 2.0 * (a - 1.0) * w * share * share)
        if abs(step) < 1e-7 * beta:
            break
        beta += step
    root, half_range = math.sqrt(1.0 + a * w), rock.ucs * beta * w / (rock.mb * (2.0 + a * w))
    tan_phi = a * w / (2.0 * root)
    return half_range * root - (rock.ucs * (beta - rock.s) / rock.mb + half_range) * tan_phi, tan_phi


@kernel
def set_tangents(slices: Records, count: int, soils: Records, turn: int) -> None:
    """Give each base in rock the tangent at its stress: a guess at first, then that of the last balance.

    A base that is pulled past the foot of its tangent has parted, and keeps no strength. The tangent would give it a
    negative one, without limit as φ nears 90°.
    """
    for index in range(count):
        slice_ = slices[index]
        rock = soils[slice_.material]
        if rock.ucs > 0.0:
            tension = rock.s * rock.ucs / rock.mb
            if turn == 0:
                carried = max(slice_.vertical - slice_.pore_force * slice_.cos, 0.0)
                slice_.stress = tension + carried * slice_.cos / slice_.length
            elif slice_.cohesion * slice_.length + slice_.normal * slice_.tan_phi <= 0.0:
                slice_.cohesion = slice_.tan_phi = 0.0
                continue
            else:  # toward the tensile limit φ nears 90°, so approach it by steps
                stress = max(tension + slice_.normal / slice_.length, 0.1 * slice_.stress, 1e-6 * tension)
                slice_.stress = stress if turn < _DAMPED_FROM else 0.5 * (stress + slice_.stress)
            slice_.cohesion, slice_.tan_phi = tangent(rock, slice_.stress)
