"""Look at a unit's critical surface, where limits that the user may not have chosen can hold it."""

import math
from collections.abc import Iterator

from quakeslope._regional.levels import ShakenSlope
from quakeslope._regional.slope_unit import SlopeUnit
from quakeslope_solvers.cautions import BASE_GOVERNS, Caution

_DEEP_MARGIN = 0.1  # of tan φ / Fs over kh; of 1,500 random slopes, none reached the base with over 0.072


def surface_warnings(
    unit: SlopeUnit, slope: ShakenSlope, kh: float, retained: float, fs: float, when: str
) -> Iterator[Caution]:
    """`when` names the shaking, as `at the rare level`."""
    if unit.problem:
        yield from (one._replace(text=f"{when}: {one.text}") for one in slope.own_cautions(kh, retained))
    yield from base_warnings(unit, slope, kh, retained, fs, when)


def base_warnings(
    unit: SlopeUnit, slope: ShakenSlope, kh: float, retained: float, fs: float, when: str
) -> Iterator[Caution]:
    if unit.problem or unit.foundation_depth is not None:
        return
    # A circle runs deep only where the mobilised friction barely holds level ground against kh.
    friction = retained * (1 - unit.pore_share) * math.tan(math.radians(unit.friction_angle))
    cautions = slope.own_cautions(kh, retained) if friction < fs * (kh + _DEEP_MARGIN) else ()
    if any(one.code == BASE_GOVERNS for one in cautions):
        yield Caution(
            BASE_GOVERNS,
            f"{when} the critical circle reaches the firm base, which was taken to lie one slope height under the "
            "toe. Give foundation_depth, as a deeper base gives a lower Fs.",
        )
