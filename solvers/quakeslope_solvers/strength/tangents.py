"""Give the slices in a stress-dependent soil the tangent c and φ at the normal stress on their bases."""

from quakeslope_solvers.arrays import Records
from quakeslope_solvers.jit import kernel
from quakeslope_solvers.strength.models import can_part, tangent, tensile_strength

_DAMPED_FROM = 8  # iterations, after which the stresses are taken to oscillate, and each step is halved

_MAX_FALL = 0.1  # one iteration leaves at least this share of the stress above the tensile limit
_MIN_STRESS = 1e-6  # above the tensile limit, as a share of the tensile strength


@kernel
def set_tangents(slices: Records, count: int, soils: Records, envelopes: Records, iteration: int) -> None:
    """Give each such base the tangent at its stress: a guess at first, then that of the last balance.

    If the soil `can_part`, a base that is pulled past the foot of its tangent keeps no strength. The tangent would give
    it a negative one, without limit as φ nears 90°.
    """
    for index in range(count):
        slice_ = slices[index]
        soil = soils[slice_.material]
        if soil.stress_dependent and slice_.length > 0.0:
            envelope = envelopes[slice_.material]
            tension = tensile_strength(soil, envelope)
            if iteration == 0:
                carried = max(slice_.vertical - slice_.pore_force * slice_.cos, 0.0)
                slice_.stress = tension + carried * slice_.cos / slice_.length
            elif not can_part(soil, envelope):
                stress = tension + slice_.normal / slice_.length
                slice_.stress = stress if iteration < _DAMPED_FROM else 0.5 * (stress + slice_.stress)
            elif slice_.cohesion * slice_.length + slice_.normal * slice_.tan_phi <= 0.0:
                slice_.cohesion = slice_.tan_phi = 0.0
                continue
            else:  # toward the tensile limit φ nears 90°, so approach it by steps
                stress = max(tension + slice_.normal / slice_.length, _MAX_FALL * slice_.stress, _MIN_STRESS * tension)
                slice_.stress = stress if iteration < _DAMPED_FROM else 0.5 * (stress + slice_.stress)
            slice_.cohesion, slice_.tan_phi = tangent(soil, envelope, slice_.stress)
