"""Anchors, nails, sheets and piles on a section, and their forces where a slip surface cuts them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from quakeslope._figures.labels import LINE_HEIGHT, Labels
from quakeslope._figures.style import INK, MUTED, Look
from quakeslope._problem.wording import support_tag
from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.section import Support
from quakeslope_solvers.solution import SupportForce

_GREEN = "#00664b"
_FREE, _BONDED, _SHEET, _PILE = "Anchor or tie, free length", "Nail, or bonded length", "Sheet", "Pile"
_LOOKS: dict[str, Look] = {
    _FREE: {"color": _GREEN, "linewidth": 0.9},
    _BONDED: {"color": _GREEN, "linewidth": 2.6},
    _SHEET: {"color": _GREEN, "linewidth": 1.4, "dashes": (3, 0.8)},
    _PILE: {"color": "#4b5563", "linewidth": 5},
}
_CUT: Look = {"linestyle": "none", "marker": "o", "ms": 4, "mfc": "white", "mec": INK, "mew": 0.9, "zorder": 12}
_MANY = 12  # supports; more are drawn thinner
_FEW = 4  # labels, which stay beside their points even if they hide a little of a line
_ASIDE, _COLUMN_GAP = 0.04, 0.2  # inches from a label to its point: beside it, and in a column
_CORNERS = np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)])


class _Tag(NamedTuple):
    text: str
    point: Floats
    support: Support


def draw_supports(labels: Labels, supports: Sequence[Support]) -> Iterator[Artist]:
    """Yields the handles for the key."""
    lines: dict[str, list[Floats]] = {kind: [] for kind in _LOOKS}
    thinning = np.sqrt(_MANY / max(len(supports), _MANY))
    for support in supports:
        labels.avoid(np.array([support.head, support.tail]))
        for kind, start, end in _lengths(support):
            lines[kind] += [start, end, np.full(2, np.nan)]
    for kind, points in lines.items():
        if points:
            look: Look = _LOOKS[kind] | {"solid_capstyle": "butt", "zorder": 6, "label": kind}
            look["linewidth"] *= thinning
            yield from labels.axes.plot(*np.array(points).T, **look)
    if plates := [support.head for support in supports if _lengths(support)[0][0] in (_FREE, _BONDED)]:
        labels.axes.plot(*np.array(plates).T, "s", color=_GREEN, ms=4 * thinning, zorder=6)


def _lengths(support: Support) -> list[tuple[str, Floats, Floats]]:
    """The kind and the two ends of each length of a support, from its head."""
    head, tail = np.array(support.head), np.array(support.tail)
    if support.interface_friction_angle is not None:
        kind = _SHEET
    elif support.bond is not None:
        kind = _BONDED
    else:
        return [(_PILE if support.shear > support.tension else _FREE, head, tail)]
    share = (support.bond_length or support._length) / support._length
    if share >= 1:
        return [(_PILE if support.shear > support.tension else kind, head, tail)]
    start = tail + share * (head - tail)
    return [(_FREE, head, start), (kind, start, tail)]


def number_supports(labels: Labels, supports: Sequence[Support]) -> None:
    """Write each one's tag at its tail."""
    _write(labels, [_Tag(support_tag(index), np.array(one.tail), one) for index, one in enumerate(supports)])


def draw_forces(labels: Labels, supports: Sequence[Support], forces: Sequence[SupportForce]) -> Artist:
    """Mark each cut, and write its force. Returns the handle for the key."""
    tags = [_Tag(_force_text(one), np.array([one.x, one.y]), supports[one.support]) for one in forces]
    labels.axes.plot(*np.array([tag.point for tag in tags]).T, **_CUT)
    written = _write(labels, tags)
    some = f"; {written} of {len(tags)} are labelled" if written < len(tags) else ""
    return Line2D([], [], **_CUT, label=f"Support's force at its cut (kN/m){some}")


def _force_text(force: SupportForce) -> str:
    parts = [_amount(force.tension)] if force.tension or not force.shear else []
    if force.shear:
        parts.append(f"shear {_amount(force.shear)}")
    return f"{support_tag(force.support)}: {', '.join(parts)}"


def _amount(force: float) -> str:
    return f"{force:,.0f}" if force >= 100 or not force else f"{force:.1f}"


def _write(labels: Labels, tags: Sequence[_Tag]) -> int:
    """Beside their points if all have room there, or else in a column on each side. Returns how many are written."""
    tags = [tag for tag in tags if labels.axes.viewLim.padded(1e-3 * labels.inch).contains(*tag.point)]
    if (places := _places_beside(labels, tags)) is not None:
        for tag, place in zip(tags, places, strict=True):
            labels.write(tag.text, place, INK)
        return len(tags)
    sides = {side: [tag for tag in tags if _side(tag.support) == side] for side in (1, -1)}
    return sum(_column(labels, own, side) for side, own in sides.items() if own)


def _side(support: Support) -> int:
    return 1 if support.tail[0] >= support.head[0] else -1


def _places_beside(labels: Labels, tags: Sequence[_Tag]) -> list[Floats] | None:
    """None unless each label has a clear place of its own."""
    places: list[Floats] = []
    for tag in tags:
        half = labels.half_size(tag.text)
        corners = _CORNERS * (_side(tag.support), 1) * (half + _ASIDE * labels.inch)
        farther = corners + np.sign(corners) * (3 * _ASIDE * labels.inch, 0)
        free = [
            (min(labels.gap(tag.text, place), 0.0), place)
            for place in labels.in_view(tag.text, tag.point + np.vstack([corners, farther]))
            if labels.gap_to_labels(tag.text, place) >= 0
            and all(
                (np.abs(place - at) >= half + labels.half_size(one.text)).any()
                for one, at in zip(tags, places, strict=False)
            )
        ]
        if not free:
            return None
        gap, place = max(free, key=lambda one: one[0])
        if gap < 0 and len(tags) > _FEW:
            return None
        places.append(place)
    return places


def _column(labels: Labels, tags: Sequence[_Tag], side: int) -> int:
    """Write them past the tails, each joined to its support. Returns how many there is room for."""
    axes, pitch = labels.axes, LINE_HEIGHT * labels.inch
    tags = sorted(tags, key=lambda tag: (_lead(tag)[1], tag.point[1]))
    low, high = axes.get_ylim()
    count = min(len(tags), int((high - low) / pitch))
    tags = [tags[index] for index in np.linspace(0, len(tags) - 1, count).round().astype(int)]
    high = min(high, max(low + count * pitch, *(tag.support.head[1] + pitch / 2 for tag in tags)))
    leads = np.array([_lead(tag) for tag in tags])
    edge = side * (max(side * leads[:, 0]) + _COLUMN_GAP * labels.inch)
    for tag, lead, y in zip(tags, leads, _spread(leads[:, 1], pitch, low, high), strict=True):
        half = labels.half_size(tag.text)[0]
        place = labels.in_view(tag.text, np.array([edge + side * half, y]))
        if labels.gap_to_labels(tag.text, place) < -0.01 * pitch:
            count -= 1
            continue
        _leader(axes, lead, place - (side * half, 0))
        labels.write(tag.text, place, INK)
    return count


def _lead(tag: _Tag) -> Floats:
    """Where a label's line starts. A flat support leads the eye on to its own tail."""
    run, rise = np.abs(np.subtract(tag.support.tail, tag.support.head))
    return np.array(tag.support.tail) if run > rise else tag.point


def _leader(axes: Axes, start: Floats, end: Floats) -> None:
    axes.plot(*np.array([start, end]).T, color=MUTED, linewidth=0.5, dashes=(2, 2), zorder=5.5)


def _spread(levels: Floats, pitch: float, low: float, high: float) -> Floats:
    """Move rising levels little, so that they are `pitch` apart and between `low` and `high`."""
    steps = pitch * np.arange(len(levels))
    pushed_up = np.maximum.accumulate(levels - steps)
    pushed_down = np.minimum.accumulate((levels - steps)[::-1])[::-1]
    return np.clip((pushed_up + pushed_down) / 2, low + pitch / 2, high - pitch / 2 - steps[-1]) + steps
