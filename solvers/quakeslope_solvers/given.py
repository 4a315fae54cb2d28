"""Fit a given circle or polyline to the ground: where it enters, where it leaves, which way it slides."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from quakeslope_solvers.errors import ProblemError
from quakeslope_solvers.lines import XY, corners, distance_to
from quakeslope_solvers.model import Circle, Surface
from quakeslope_solvers.profile import Profile
from quakeslope_solvers.section import Section

_PAST_THE_END = "runs past the end of the ground. Extend `section.ground`, or shrink the circle"


class Path(NamedTuple):
    """A slip surface in a profile's axes, from exit to entry. With a circle, `points` are its two ends."""

    profile: Profile
    points: list[XY]
    circle: tuple[float, float, float] | None
    least_pond: float  # the `pond_level` from which a pond pushes the mass uphill; −∞ if it slides down


def fit_surface(section: Section, surface: Surface, water_varies: bool = False) -> list[Path]:
    """Return each way to read the slip surface. It slides both ways where its ends are level or a pond may push it."""
    profiles = [Profile(section, sign) for sign in (1, -1)]
    ponds = {one.sign: math.inf if water_varies and one.pond_level > -math.inf else one.pond_level for one in profiles}
    if surface.circle:
        return _readings(profiles, ponds, surface.circle)
    assert surface.polyline is not None
    paths, faults = [], []
    for profile in profiles:
        points = _buried_part(profile, profile.line(surface.polyline))
        if (least_pond := _least_pond(profile, points)) > ponds[profile.sign]:
            continue
        if fault := _open_end(profile, points):
            faults.append(fault)
        else:
            paths.append(Path(profile, corners(_below_crack(profile, points)), None, least_pond))
    if not paths:
        raise ProblemError("surface.polyline", faults[0])
    return paths


def _readings(profiles: list[Profile], ponds: dict[int, float], circle: Circle) -> list[Path]:
    """A circle that only just cuts a corner, or passes the end of the ground, may be a rounded one that stops there."""

    def shrunk(by: float) -> list[Path]:
        with suppress(ProblemError):
            return _arcs(profiles, ponds, circle.model_copy(update={"radius": max(circle.radius - by, 0.0)}))
        return []

    def is_new(path: Path) -> bool:
        return all(_stops_short(path, known) for known in paths)

    paths, snap = shrunk(0.0), profiles[0].snap()
    if any(map(is_new, shrunk(snap))):
        for halvings in range(8, -1, -1):  # the least change that does it
            if others := list(filter(is_new, shrunk(snap / 2**halvings))):
                return paths + others
    return paths or _arcs(profiles, ponds, circle)


def _stops_short(shrunk: Path, path: Path) -> bool:
    """Whether a slightly smaller circle has another arc: one end has jumped past a corner of the ground."""
    if shrunk.profile is not path.profile:
        return True
    tolerance = path.profile.tolerance
    for old, new in zip(path.points, shrunk.points, strict=True):
        low, high = sorted((old[0], new[0]))
        passed = any(
            low - tolerance <= x <= high + tolerance and abs(x - old[0]) > tolerance for x, _ in path.profile.ground
        )
        if passed and math.dist(old, new) > 5 * path.profile.snap():
            return True
    return False


def _arcs(profiles: list[Profile], ponds: dict[int, float], circle: Circle) -> list[Path]:
    """`ponds` holds the highest `pond_level` that each profile may have, by its sign."""
    depth, tolerance = profiles[0].crack_depth, profiles[0].tolerance
    meetings = [list(_meetings(profile, circle, depth)) for profile in profiles]
    tops = [max((y for (_, y), leaving in met if leaving), default=-math.inf) for met in meetings]
    if max(tops) == -math.inf:
        x, y = profiles[0].section.ground[0]
        if math.dist((x, y - depth), (circle.x, circle.y)) < circle.radius:
            raise _refusal(circle, _PAST_THE_END)
        if depth and any(_meetings(profiles[0], circle, 0.0)):
            raise _refusal(circle, f"is nowhere as deep as the {depth:g} m tension crack. Deepen it")
        raise _refusal(circle, "misses the ground. Move its centre, or enlarge it")
    paths = []
    for profile, met, top in zip(profiles, meetings, tops, strict=True):
        if top >= max(tops) - tolerance:
            paths.append(_arc(profile, circle, met))
        elif top > -math.inf:
            with suppress(ProblemError):  # only a fault in its usual, downhill direction refuses a circle
                path = _arc(profile, circle, met)
                exit_level = path.points[0][1] - tolerance
                if exit_level <= top + depth:
                    paths.append(path)
                elif exit_level <= ponds[profile.sign]:
                    paths.append(path._replace(least_pond=exit_level))
    return paths


def _refusal(circle: Circle, fault: str) -> ProblemError:
    return ProblemError(
        "surface.circle", f"the circle with centre ({circle.x:g}, {circle.y:g}) and radius {circle.radius:g} {fault}."
    )


def _meetings(profile: Profile, circle: Circle, depth: float) -> Iterator[tuple[XY, bool]]:
    """Yield where the ground, lowered by `depth`, meets the circle, and whether it is on its way out."""
    xc, yc, radius = profile.local(circle.x), circle.y + depth, circle.radius
    # A corner on the circle counts as outside it, so that a toe circle ends at the toe.
    within = [math.hypot(x - xc, y - yc) < radius - 10 * profile.tolerance for x, y in profile.ground]
    for ((x0, y0), (x1, y1)), (starts_in, ends_in) in zip(pairwise(profile.ground), pairwise(within), strict=True):
        length = math.hypot(x1 - x0, y1 - y0)
        ux, uy = (x1 - x0) / length, (y1 - y0) / length
        foot, offset = (xc - x0) * ux + (yc - y0) * uy, abs((xc - x0) * uy - (yc - y0) * ux)
        if not (starts_in or ends_in or (0 < foot < length and offset < radius - 10 * profile.tolerance)):
            continue
        half = math.sqrt((radius - offset) * (radius + offset))
        for along, leaving, met in ((foot - half, False, not starts_in), (foot + half, True, not ends_in)):
            if met:
                along = min(max(along, 0.0), length)
                yield (x0 + along * ux, y0 + along * uy - depth), leaving


def _arc(profile: Profile, circle: Circle, lowered: list[tuple[XY, bool]]) -> Path:
    """The arc from the highest ground crossing, or the highest foot of a crack, to the next crossing down.

    `lowered` are its `_meetings` at the crack's depth.
    """
    xc, slack, depth = profile.local(circle.x), profile.slack, profile.crack_depth
    top = max((point for point, leaving in lowered if leaving), key=lambda point: (point[1], point[0]))
    if depth:
        entering = [point for point, leaving in _meetings(profile, circle, 0.0) if not leaving and point[0] < top[0]]
    else:
        entering = [point for point, _ in lowered[: lowered.index((top, True))]]
    (_, last_level), is_out = lowered[-1]
    if not entering or (not is_out and last_level >= top[1] and profile.ground[-1][1] - depth > top[1]):
        raise _refusal(circle, _PAST_THE_END)
    start = entering[-1]
    if max(start[1], top[1]) > circle.y + slack or top[0] <= start[0]:
        raise _refusal(circle, "meets the ground above its centre, so it overhangs. Raise the centre")
    if start[0] < xc < top[0] and circle.y - circle.radius < profile.section.base - slack:
        raise _refusal(circle, f"dips under the base at {profile.section.base:g}. Shrink it, or lower the base")
    return Path(profile, [start, top], (xc, circle.y, circle.radius), -math.inf)


def _heights(line: list[XY]) -> Callable[[float, bool], float]:
    """Return height(x, from_left): at a vertical step the side decides."""
    xs = [x for x, _ in line]

    def height(x: float, from_left: bool) -> float:
        index = (bisect_left if from_left else bisect_right)(xs, x)
        (x0, y0), (x1, y1) = line[index - 1], line[index]
        return y0 + (y1 - y0) * (x - x0) / (x1 - x0)

    return height


def _cover(profile: Profile, line: list[XY]) -> list[tuple[float, float, float]]:
    """Sample a polyline as (x, y, depth under the ground) wherever either of the two bends."""
    ground, surface = _heights(profile.ground), _heights(line)
    start, end = max(line[0][0], profile.ground[0][0]), min(line[-1][0], profile.ground[-1][0])
    xs = sorted({x for x, _ in (*line, *profile.ground) if start <= x <= end})
    return [
        (x, surface(x, from_left), ground(x, from_left) - surface(x, from_left))
        for left, right in pairwise(xs)
        for x, from_left in ((left, False), (right, True))
    ]


def _at_depth(shallow: tuple[float, float, float], deep: tuple[float, float, float], depth: float) -> XY:
    share = min(max((depth - shallow[2]) / (deep[2] - shallow[2]), 0.0), 1.0)
    return shallow[0] + share * (deep[0] - shallow[0]), shallow[1] + share * (deep[1] - shallow[1])


def _buried_part(profile: Profile, line: list[XY]) -> list[XY]:
    field, slack = "surface.polyline", profile.slack
    for (x0, y0), (x1, y1) in pairwise(line):
        if x0 == x1 and abs(y1 - y0) > profile.snap():
            raise ProblemError(
                field, f"it is vertical at x = {profile.world(x0):g}. Give a vertical part as a `tension_crack`."
            )
    line = [line[0], *(point for before, point in pairwise(line) if point[0] > before[0])]
    cover = _cover(profile, corners(line))
    buried = [index for index, (_, _, depth) in enumerate(cover) if depth > profile.tolerance]
    if not buried:
        raise ProblemError(field, "it is nowhere under the ground. Lower its points.")
    first, last = buried[0], buried[-1]
    for x, y, depth in cover[first : last + 1]:
        if depth < -slack or y < profile.section.base - slack:
            where = "above the ground" if depth < 0 else "under the base"
            raise ProblemError(field, f"it is {where} at ({profile.world(x):g}, {y:g}). Keep it inside the soil.")
    start = _at_depth(cover[first - 1], cover[first], 0.0) if first else cover[0][:2]
    end = _at_depth(cover[last + 1], cover[last], 0.0) if last + 1 < len(cover) else cover[-1][:2]
    return [start, *((x, y) for x, y in line if start[0] < x < end[0]), end]


def _least_pond(profile: Profile, points: list[XY]) -> float:
    """That of a slide toward the first point. An end within a crack's depth stands for the ground above."""
    ground, depth = _heights(profile.ground), profile.crack_depth
    levels = []
    for (x, y), is_first in ((points[0], True), (points[-1], False)):
        top = ground(x, x > profile.ground[0][0] if is_first else x >= profile.ground[-1][0])
        levels.append(top if depth and 0 < top - y <= depth + profile.slack else y)
    return -math.inf if levels[0] <= levels[1] + profile.tolerance else levels[0]


def _open_end(profile: Profile, points: list[XY]) -> str | None:
    """The fault of a polyline that stops short of the ground. Its entry may stop at the foot of the crack."""
    for (x, y), allowed in ((points[0], 0.0), (points[-1], profile.crack_depth)):
        if (gap := distance_to(profile.ground, x, y)) > allowed + profile.slack:
            return f"it ends {gap:.3g} m inside the soil, at ({profile.world(x):g}, {y:g}). Extend it to the ground."
    return None


def _below_crack(profile: Profile, points: list[XY]) -> list[XY]:
    depth = profile.crack_depth
    if not depth:
        return points
    cover = _cover(profile, corners(points))
    if abs(cover[-1][2] - depth) <= profile.slack:
        return points
    deep = [index for index, sample in enumerate(cover) if sample[2] >= depth]
    if deep and deep[-1] == len(cover) - 1:
        if distance_to(profile.ground, *points[-1]) <= profile.slack:
            return points  # it ends on a vertical face, which is deeper than the crack
        raise ProblemError("surface.polyline", f"it ends under the {depth:g} m crack. Extend it to the ground.")
    end = _at_depth(cover[deep[-1] + 1], cover[deep[-1]], depth) if deep else points[0]
    if end[0] <= points[0][0]:
        raise ProblemError("surface.polyline", f"it is nowhere as deep as the {depth:g} m tension crack. Deepen it.")
    return [*(point for point in points if point[0] < end[0]), end]
