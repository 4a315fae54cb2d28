"""Tell where an upward kv would put a unit in a worse class than the downward one did.

A second solver costs most of a unit's time, so a uniform slope gets one only where two lower bounds leave a doubt.
"""

from collections.abc import Iterator, Sequence

from quakeslope._regional import rules
from quakeslope._regional.levels import ShakenSlope
from quakeslope._regional.slope_unit import SlopeUnit
from quakeslope_solvers.cautions import Caution

_SEARCH_ERROR = 0.998  # the share of its Fs that a search may be above the least


def upward_warnings(
    unit: SlopeUnit, slope: ShakenSlope, khs: Sequence[float], retained: Sequence[float], factors: Sequence[float]
) -> Iterator[Caution]:
    """`factors` are those of the unit's levels, with kv downward."""

    def changes(level: int, fs: float) -> bool:
        return fs < factors[level] and fs <= rules.FS_BOUNDS[-1] and _grade(unit, fs) != _grade(unit, factors[level])

    doubtful = [at for at, kh in enumerate(khs) if kh and changes(at, factors[at] * _least_share(unit, kh))]
    if doubtful and not (unit.problem or unit.pore_share) and max(khs) * rules.KV_PER_KH < 0.5:
        bounds = slope.own_factors([_harder(khs[at]) for at in doubtful], [retained[at] for at in doubtful])
        doubtful = [
            at for at, fs in zip(doubtful, bounds, strict=True) if not fs >= 0 or changes(at, _SEARCH_ERROR * fs)
        ]
    if not doubtful:
        return
    upward = slope.with_kv(-rules.KV_PER_KH).own_factors(
        [khs[at] for at in doubtful], [retained[at] for at in doubtful]
    )
    for at, fs in zip(doubtful, upward, strict=True):
        if changes(at, fs):
            graded = "stability" if unit.susceptibility is None else "hazard class"
            yield Caution(
                "upward_kv",
                f"at the {unit.levels[at]} level an upward kv gives a worse {graded} than the downward one, which was "
                "used. To take the worse of the two, give --kv-direction worse.",
                unit.levels[at],
            )


def _grade(unit: SlopeUnit, fs: float) -> str:
    if unit.susceptibility is None:
        return rules.stability(fs)
    return rules.hazard_class(rules.hazard_index(unit.susceptibility, rules.instability_score(fs)))


def _least_share(unit: SlopeUnit, kh: float) -> float:
    """A lower bound on Fs with kv upward, over Fs with kv downward.

    Friction goes with the weight less the water's pressure, and nothing drives more. The water's part is squared, as on
    a steep base it takes a greater share.
    """
    kv, pore_share = rules.KV_PER_KH * kh, unit.pore_share
    if unit.problem or 1 - kv <= pore_share * (1 + kv):
        return 0.0
    lighter = (1 - kv) / (1 + kv)
    return _SEARCH_ERROR * lighter * ((1 - pore_share / lighter) / (1 - pore_share)) ** 2


def _harder(kh: float) -> float:
    """The kh at which a downward kv tilts gravity as far as an upward one does at this kh.

    The soil is heavier then, and its cohesion counts for less. So a dry slope's Fs there is a lower bound too.
    """
    return kh / (1 - 2 * rules.KV_PER_KH * kh)
