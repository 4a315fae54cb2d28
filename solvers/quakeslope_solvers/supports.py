"""Where supports lie in the ground. `slices/point_forces.py` puts their forces on the slices."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from quakeslope_solvers.errors import ProblemError
from quakeslope_solvers.lines import XY, distance_to, top_at
from quakeslope_solvers.profile import Profile
from quakeslope_solvers.section import Support

_OUTSIDE = 2.5  # a support may stand out of the ground by this many times the profile's `slack`
_AT_FACE = 0.1  # an end of a support that is buried less deeply, as a share of the section's size, is at a face


class Head(NamedTuple):
    """Where the line of a support comes out of the ground. Fs jumps as an end of the slip surface passes it."""

    station: float  # m along the ground
    burial: float  # m from there to the support's own end


def ends_of(profile: Profile, support: Support) -> tuple[XY, XY]:
    """Its head and its tail, in the profile's axes."""
    return (profile.local(support.head[0]), support.head[1]), (profile.local(support.tail[0]), support.tail[1])


def check_supports(profile: Profile) -> None:
    """Raise `ProblemError` unless every support lies in the ground."""
    ground, allowed = profile.ground, _OUTSIDE * profile.slack
    for index, support in enumerate(profile.section.supports):
        field, (head, tail) = f"section.supports[{index}]", ends_of(profile, support)
        for key, (x, y) in (("head", head), ("tail", tail)):
            if not ground[0][0] - allowed <= x <= ground[-1][0] + allowed:
                raise ProblemError(
                    f"{field}.{key}",
                    f"{list(getattr(support, key))} is past the ground's end. Extend `section.ground`, or move it.",
                )
            if (gap := _above_ground(ground, x, y)) > allowed:
                raise ProblemError(
                    f"{field}.{key}",
                    f"{list(getattr(support, key))} is {gap:.3g} m outside the ground. Move it onto the ground.",
                )
        cuts = sorted(share for share, _ in _meetings(ground, head, tail) if 0 < share < 1)
        for before, after in pairwise([0.0, *cuts, 1.0]):
            x, y = (a + (b - a) * (before + after) / 2 for a, b in zip(head, tail, strict=True))
            if _above_ground(ground, x, y) > allowed:
                raise ProblemError(
                    field, f"it runs through the air at ({profile.world(x):g}, {y:g}). Keep all of it in the ground."
                )


def _above_ground(ground: Sequence[XY], x: float, y: float) -> float:
    """The distance to the ground, m, of a point in the air; 0 for any other."""
    return distance_to(ground, x, y) if y > top_at(ground, min(max(x, ground[0][0]), ground[-1][0])) else 0.0


def _meetings(ground: Sequence[XY], head: XY, tail: XY) -> Iterator[tuple[float, float]]:
    """Where the endless line of a support meets the ground: as a share of the way to its tail, and as a station."""
    run, rise, station = tail[0] - head[0], tail[1] - head[1], 0.0
    for a, b in pairwise(ground):
        before, after = (run * (y - head[1]) - rise * (x - head[0]) for x, y in (a, b))
        if before * after <= 0 and before != after:
            share = before / (before - after)
            x, y = a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])
            along = (run * (x - head[0]) + rise * (y - head[1])) / (run * run + rise * rise)
            yield along, station + share * math.dist(a, b)
        station += math.dist(a, b)


def crack_feet_of(profile: Profile, support: Support) -> list[float]:
    """The stations of the cracks whose foot lies on the support. Fs jumps there, as it may be slack in a crack."""
    if not profile.crack_depth:
        return []
    head, tail = ((x, y + profile.crack_depth) for x, y in ends_of(profile, support))
    return [station for share, station in _meetings(profile.ground, head, tail) if 0 < share < 1]


def heads_of(profile: Profile, support: Support) -> Iterator[Head]:
    """A sheet that runs from face to face has two."""
    meetings = list(_meetings(profile.ground, *ends_of(profile, support)))
    for end, outward in ((0.0, -1.0), (1.0, 1.0)):
        burials = [(outward * (share - end) * support._length, station) for share, station in meetings]
        burial, station = min(burials, key=lambda one: abs(one[0]), default=(math.inf, 0.0))
        if abs(burial) < _AT_FACE * profile.size:
            yield Head(station, max(burial, 0.0))
