"""Mend the lines of a section as surveys and drawings leave them, each with a notice.

It works on a problem's keys before they are checked. What it cannot read or mend is left to the checks, which name it.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Any

from quakeslope._io.notices import notify
from quakeslope_solvers import limits
from quakeslope_solvers.errors import ProblemError
from quakeslope_solvers.lines import XY, line_at
from quakeslope_solvers.records import is_no_data

Line = list[XY]

_GROUND, _WATER = "section.ground", "section.water_table"
_ROUNDING, _ROUNDING_SHARE = 0.1, 0.01  # m; and, where that is less, of the section's relief
_LEAST_RELIEF = 0.25  # of the ground between two vertical ends, over their height. With less, they may be walls.
_NO_DATA_GAP = 100.0  # m from all other ground, beyond which a no-data value cannot be an elevation


def mended(data: dict[str, Any]) -> dict[str, Any]:
    """The keys with their section mended. `data` itself is not changed."""
    section = data.get("section")
    if not isinstance(section, Mapping) or (ground := _points(section.get("ground"))) is None:
        return data
    _check_no_data(ground)
    section = dict(section)
    holders = _holders(section)
    given = {field: line for field, (holder, key) in holders.items() if (line := _points(holder.get(key)))}
    lines = given | {_GROUND: _without_sides(ground, data)}
    near = _near(lines[_GROUND])
    lines = _thinned(lines)
    lines |= {field: _without_overhangs(field, line, near) for field, line in lines.items() if not _is_polygon(field)}
    if _is_one_way(lines[_GROUND]):
        lines |= _extended(lines, near, section.get("base"))
        _lower_base(section, lines[_GROUND], near)
    for field, (holder, key) in holders.items():
        if lines.get(field) != given.get(field):
            holder[key] = lines[field]
    return data | {"section": section}


def _is_polygon(field: str) -> bool:
    return field.endswith(".polygon")


def _points(value: Any) -> Line | None:
    value = value.tolist() if hasattr(value, "tolist") else value
    if not isinstance(value, list | tuple) or len(value) < 2:
        return None
    try:
        return None if any(isinstance(point, str) for point in value) else [(_number(x), _number(y)) for x, y in value]
    except (TypeError, ValueError, OverflowError):
        return None


def _number(value: Any) -> float:
    if isinstance(value, bool) or not math.isfinite(number := float(value)):
        raise ValueError
    return number


def _holders(section: dict[str, Any]) -> dict[str, tuple[dict[str, Any], str]]:
    """By the path of each line, the table that holds it and its key. The tables become copies, to be changed."""
    holders = {_GROUND: (section, "ground"), _WATER: (section, "water_table")}
    for name, keys in (("layers", ("top", "polygon")), ("piezometric_lines", ("line",))):
        entries = section.get(name)
        if isinstance(entries, list | tuple) and len(entries) <= limits.LAYERS:
            section[name] = [dict(entry) if isinstance(entry, Mapping) else entry for entry in entries]
            for index, entry in enumerate(section[name]):
                if isinstance(entry, dict):
                    holders |= {f"section.{name}[{index}].{key}": (entry, key) for key in keys}
    return holders


def _check_no_data(ground: Line) -> None:
    others = [y for _, y in ground if not is_no_data(y)]
    for index, (x, y) in enumerate(ground if others else ()):
        if is_no_data(y) and not min(others) - _NO_DATA_GAP < y < max(others) + _NO_DATA_GAP:
            raise ProblemError(
                f"{_GROUND}[{index}]",
                f"the elevation {y:g} at x = {x:g} is a no-data marker, and not a real elevation. Remove the "
                "point, or give its elevation.",
            )


def _relief(line: Line) -> float:
    return max(y for _, y in line) - min(y for _, y in line)


def _near(ground: Line) -> float:
    """How far, in m, a line may be off by rounding."""
    width = max(ground)[0] - min(ground)[0]
    return min(_ROUNDING, _ROUNDING_SHARE * (_relief(ground) or width / 5), _ROUNDING_SHARE * width)


def _rightward(line: Line) -> Line:
    return line if line[0][0] <= line[-1][0] else line[::-1]


def _is_one_way(line: Line, overhang: float = 0.0) -> bool:
    return line[0][0] != line[-1][0] and all(a[0] <= b[0] + overhang for a, b in pairwise(_rightward(line)))


def _without_sides(ground: Line, data: Mapping[str, Any]) -> Line:
    """CAD and GIS give the whole outline of a model, or its ground with both sides."""
    near = _near(ground)
    if not _is_one_way(ground, near) and (upper := _upper_side(ground, near)):
        notify(f"{_GROUND} is a closed outline. Its upper side was taken as the ground, and `base` as the floor.")
        return upper
    first, last = _highest_at(ground, ground[0][0], near), _highest_at(ground, ground[-1][0], near)
    if not (0 < first < last < len(ground) - 1) or _names_an_end(data, ground):
        return ground
    inner = ground[first : last + 1]
    heights = inner[0][1] - ground[0][1], inner[-1][1] - ground[-1][1]
    if abs(ground[0][1] - ground[-1][1]) > near or min(heights) <= 10 * near or not _is_a_slope(inner, max(heights)):
        return ground
    notify(
        f"{_GROUND} ends in vertical drops at x = {ground[0][0]:g} and {ground[-1][0]:g}. They were taken as the sides "
        "of the model, and left out. If one is a real face, add level ground beyond its foot."
    )
    return inner


def _is_a_slope(ground: Line, height: float) -> bool:
    """Whether the ground between two vertical ends of this height is more than the crown of a fill between walls."""
    relief = _relief(ground)
    if relief <= _LEAST_RELIEF * height:
        return False
    line = _rightward(ground)
    (left, left_level), (right, right_level) = line[0], line[-1]
    margin = (right - left) / 10
    rises = [line_at(line, x, x)[0] - y for x, y in ((left + margin, left_level), (right - margin, right_level))]
    return abs(left_level - right_level) > relief / 2 or max(map(abs, rises)) < relief / 10


def _highest_at(line: Line, x: float, near: float) -> int:
    """The top of a side that is vertical, or nearly so."""
    own = line.index(max(point for point in line if point[0] == x))
    top = line.index(max((point for point in line if abs(point[0] - x) <= near), key=lambda point: point[1]))
    return top if line[top][1] > line[own][1] + near else own


def _upper_side(ring: Line, near: float) -> Line | None:
    """The ground of an outline that starts anywhere and runs either way; None if this is no outline."""
    left, right = min(ring)[0], max(ring)[0]
    start, end = _highest_at(ring, left, near), _highest_at(ring, right, near)
    turned, end = ring[start:] + ring[:start], (end - start) % len(ring)
    lower, upper = sorted((turned[: end + 1], [turned[0], *reversed(turned[end:])]), key=_area_under)
    floor = [x for x, _ in lower[1:-1]]
    has_floor = bool(floor) and min(floor) <= left + near and max(floor) >= right - near
    is_sound = _is_one_way(lower, near) and _is_one_way(upper, near)
    if is_sound and (ring[0] == ring[-1] or has_floor):
        return [a for a, b in pairwise([*upper, None]) if a and a != b]
    return None


def _area_under(line: Line) -> float:
    return sum((b[0] - a[0]) * (a[1] + b[1]) / 2 for a, b in pairwise(line))


def _names_an_end(data: Mapping[str, Any], ground: Line) -> bool:
    """Whether a given surface, the search's exits or a support may be meant for a vertical end."""
    search, supports = data.get("search"), data["section"].get("supports")
    if data.get("surface") or (isinstance(search, Mapping) and search.get("exit")):
        return True
    heads = [one.get("head") for one in supports if isinstance(one, Mapping)] if isinstance(supports, Sequence) else []
    return any(isinstance(head, Sequence) and head and head[0] in (ground[0][0], ground[-1][0]) for head in heads)


def _thinned(lines: dict[str, Line]) -> dict[str, Line]:
    is_crowded = sum(map(len, lines.values())) > limits.SECTION_POINTS
    if not is_crowded and max(map(len, lines.values())) <= limits.POINTS:
        return lines
    import numpy as np  # a slow import, as is shapely

    from quakeslope._formats.lines import thinned

    most = min(limits.POINTS, limits.SECTION_POINTS // len(lines)) // 2
    fewer = {}
    for field, line in lines.items():
        if len(line) > (most if is_crowded else limits.POINTS) and _can_be_thinned(line):
            points, tolerance = thinned(np.array(line), most)
            fewer[field] = [(x, y) for x, y in points.tolist()]
            notify(f"{field} was thinned from {len(line):,} points to {len(points):,}, within {tolerance:.2g} m.")
    return lines | fewer


def _can_be_thinned(line: Line) -> bool:
    reach = max(abs(number) for point in line for number in point)
    return reach <= limits.COORDINATE and min(line) != max(line)


def _without_overhangs(field: str, line: Line, near: float) -> Line:
    reached = list(accumulate((x for x, _ in line), max if line[0][0] <= line[-1][0] else min))
    overhang, place = max((abs(x - farthest), farthest) for (x, _), farthest in zip(line, reached, strict=True))
    if not 0 < overhang <= near:
        return line
    notify(f"{field} turns back by up to {overhang:.2g} m, at x = {place:g}. Each such overhang was made vertical.")
    return [(farthest, y) for (_, y), farthest in zip(line, reached, strict=True)]


def _lower_base(section: dict[str, Any], ground: Line, near: float) -> None:
    base, lowest = section.get("base"), min(y for _, y in ground)
    if isinstance(base, int | float) and lowest < base <= lowest + near:
        notify(f"section.base is {base - lowest:.2g} m above the lowest ground, and was lowered to it.")
        section["base"] = lowest


def _extended(lines: dict[str, Line], near: float, base: Any) -> dict[str, Line]:
    """The lines that were short, brought to both ends of the ground."""
    sound = {field: _rightward(line) for field, line in lines.items() if not _is_polygon(field) and _is_one_way(line)}
    longer = dict(sound)
    for is_mirrored in (False, True):  # the right end is the left one in a mirror
        _extend_left(longer, near, base if isinstance(base, int | float) else -math.inf, is_mirrored)
        longer = {field: [(0.0 - x, y) for x, y in reversed(line)] for field, line in longer.items()}
    return {field: line for field, line in longer.items() if line != sound[field]}


def _extend_left(lines: dict[str, Line], near: float, base: float, is_mirrored: bool) -> None:
    ground = lines[_GROUND]
    left = ground[0][0]
    # From the longest on, as a top may end on one that is extended itself.
    for field in sorted(lines, key=lambda field: lines[field][0][0]):
        x, y = lines[field][0]
        if not left < x < ground[-1][0]:
            continue
        ends = f"{field} ends at x = {0.0 - x if is_mirrored else x:g}"
        beyond = [level for _, level in _up_to(ground, x)]
        if x - left <= near:
            notify(f"{ends}, {x - left:.2g} m short of the ground's end, and was continued to it.")
            lines[field] = [(left, y), *lines[field]]
        elif field == _WATER:
            depth = y - min(beyond)
            pond = f" There it stands up to {depth:.3g} m above the ground, as a pond." if depth > near else ""
            notify(f"{ends}, short of the ground's end. It was continued level: check that this is right.{pond}")
            lines[field] = [(left, y), *lines[field]]
        elif field.endswith(".top") and y >= beyond[-1] - near:
            notify(f"{ends}, where its layer crops out. Beyond that, the layer was taken to reach up to the ground.")
            above = max(y, *beyond)
            lines[field] = [(left, above), *([(x, above)] if above > y else []), *lines[field]]
        elif field.endswith(".top") and y <= base + near:
            notify(f"{ends}, on the base. Beyond that, its layer was taken to be absent.")
            lines[field] = [(left, min(y, base)), *([(x, base)] if base < y else []), *lines[field]]
        elif field.endswith(".top") and (met := _top_through(lines, (x, y), near)):
            notify(f"{ends}, on {met}, where a layer pinches out. Beyond that, it was taken to follow that line.")
            lines[field] = [*_up_to(lines[met], x), *lines[field]]


def _up_to(line: Line, x: float) -> Line:
    """The part of a line that lies to the left of x."""
    before = [point for point in line if point[0] < x]
    start = before[-1][0]
    level, slope = line_at(line, start, x)
    return [*before, (x, level + slope * (x - start))]


def _top_through(lines: Mapping[str, Line], point: XY, near: float) -> str | None:
    """Another layer's top that comes from the end of the ground, and passes through this point."""
    left, (x, y) = lines[_GROUND][0][0], point
    for field, line in lines.items():
        if (
            field.endswith(".top")
            and line[0][0] <= left
            and line[-1][0] >= x
            and abs(_up_to(line, x)[-1][1] - y) <= near
        ):
            return field
    return None
