"""Where a leg of a slip surface crosses the bands of a strip, and which band each piece of it lies in.

A base on a boundary takes the upper material. Typed coordinates are rounded, so a leg that stays within `state.snap` of
a boundary counts as on it, and so does either end of a leg.
"""

import math
from typing import Any

from quakeslope_solvers.jit import kernel
from quakeslope_solvers.slices.trial import ON_LINE, Trial
from quakeslope_solvers.strength.models import StrengthKind

_MAX_SNAP = 0.25  # the share of a band's thickness that may count as on its top
_MIN_COS = 1e-6  # at the upright end of an arc

Line = tuple[float, float, float]  # the x and y of a point on it, and its slope
Span = tuple[float, float]  # of x


@kernel
def height(leg: Any, x: float) -> float:
    """The elevation of a leg at x, m."""
    if leg.radius == 0.0:
        return leg.y0 + (leg.y1 - leg.y0) * (x - leg.x0) / (leg.x1 - leg.x0)
    offset = x - leg.xc
    return leg.yc - math.sqrt(max((leg.radius - offset) * (leg.radius + offset), 0.0))


@kernel
def incline(leg: Any, x: float, y: float) -> tuple[float, float]:
    """sin α and cos α of a leg at its point (x, y)."""
    if leg.radius == 0.0:
        slope = (leg.y1 - leg.y0) / (leg.x1 - leg.x0)
        secant = math.sqrt(1.0 + slope * slope)
        return slope / secant, 1.0 / secant
    return (x - leg.xc) / leg.radius, max((leg.yc - y) / leg.radius, _MIN_COS)


@kernel
def strip_at(trial: Trial, x: float) -> int:
    """The first strip that ends beyond x, or else the last."""
    strips, low, high = trial.strips, 0, trial.rules.strips - 1
    while low < high:
        middle = (low + high) // 2
        if strips[middle].right <= x:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def _insert(cuts: Any, count: int, x: float, margin: float) -> int:
    """Add x to the sorted cuts, unless it is at or beyond their ends."""
    if not cuts[0] + margin < x < cuts[count - 1] - margin:
        return count
    index = count
    while cuts[index - 1] > x:
        cuts[index] = cuts[index - 1]
        index -= 1
    cuts[index] = x
    return count + 1


@kernel
def _depth_under(line: Line, leg: Any, x: float) -> float:
    """How far the leg is under the line at x, m."""
    return line[1] + line[2] * (x - line[0]) - height(leg, x)


@kernel
def _cut_at_line(trial: Trial, count: int, leg: Any, line: Line) -> int:
    """Cut where the leg crosses the line. A leg that only touches it is left whole."""
    (x, y, slope), cuts, margin = line, trial.cuts, trial.rules.tolerance
    if leg.radius == 0.0:
        gap = y + slope * (leg.x0 - x) - leg.y0
        return _insert(cuts, count, leg.x0 + gap / ((leg.y1 - leg.y0) / (leg.x1 - leg.x0) - slope), margin)
    level, stretch = y + slope * (leg.xc - x) - leg.yc, 1.0 + slope * slope
    overlap = leg.radius * leg.radius * stretch - level * level
    if overlap > 2.0 * leg.radius * margin * stretch:
        half = math.sqrt(overlap)
        for crossing in (leg.xc - (slope * level + half) / stretch, leg.xc - (slope * level - half) / stretch):
            if leg.x0 + trial.state.snap < crossing < leg.x1 - trial.state.snap:
                count = _insert(cuts, count, crossing, margin)
    return count


@kernel
def _cut_at_bedding(trial: Trial, count: int, arc: Any, soil: Any) -> int:
    """Cut an arc at the angles where its strength starts or stops to change."""
    for offset in (-soil.beyond, -soil.within, soil.within, soil.beyond):
        angle = (soil.bedding_angle + offset + 0.5 * math.pi) % math.pi - 0.5 * math.pi
        count = _insert(trial.cuts, count, arc.xc + arc.radius * math.sin(angle), trial.rules.tolerance)
    return count


@kernel
def _snap_at(trial: Trial, strip: Any, index: int) -> float:
    """How near to a band's top counts as on it. A very thin band keeps most of its inside."""
    band = trial.bands[index]
    if trial.state.snap == 0.0 or band.material == trial.bands[index - 1].material:
        return 0.0
    if index + 1 == strip.end or trial.bands[index + 1].material == band.material:
        return trial.state.snap
    below = trial.bands[index + 1]
    thickness = band.top - below.top + 0.5 * (band.slope - below.slope) * (strip.right - strip.left)
    return min(trial.state.snap, _MAX_SNAP * thickness)


@kernel
def _is_along(leg: Any, line: Line, span: Span, snap: float) -> bool:
    """Whether a straight leg stays within `snap` of the line over the span; or an arc dips no farther under it."""
    if leg.radius == 0.0:
        return max(abs(_depth_under(line, leg, span[0])), abs(_depth_under(line, leg, span[1]))) < snap
    x, y, slope = line
    return abs(y + slope * (leg.xc - x) - leg.yc + leg.radius * math.sqrt(1.0 + slope * slope)) < snap


@kernel
def _ends_on(leg: Any, line: Line, span: Span, snap: float) -> bool:
    """Whether a straight leg starts or ends within `snap` of the span, and of the line."""
    starts = max(span[0] - leg.x0, abs(_depth_under(line, leg, leg.x0))) < snap
    return leg.radius == 0.0 and (starts or max(leg.x1 - span[1], abs(_depth_under(line, leg, leg.x1))) < snap)


@kernel
def cut_in_strip(trial: Trial, leg: Any, strip: Any, span: Span) -> int:
    """Fill `trial.cuts` with the span's ends, and the places where the base has a kink or a jump. Returns how many."""
    left, right = span
    heights, near = (height(leg, left), height(leg, right)), ON_LINE * trial.rules.tolerance
    lowest = leg.yc - leg.radius if leg.radius > 0.0 and left < leg.xc < right else min(heights)
    trial.cuts[0], trial.cuts[1], found = left, right, 2
    for index in range(strip.first, strip.end):
        band = trial.bands[index]
        tops = band.top + band.slope * (left - strip.left), band.top + band.slope * (right - strip.left)
        if max(tops) < lowest:
            break
        if index > strip.first and min(tops) <= max(heights):
            line, snap = (strip.left, band.top, band.slope), _snap_at(trial, strip, index)
            if snap > 0.0 and (_is_along(leg, line, span, snap) or _ends_on(leg, line, span, snap)):
                trial.state.snapped |= min(abs(tops[0] - heights[0]), abs(tops[1] - heights[1])) > near
            else:
                found = _cut_at_line(trial, found, leg, line)
        soil = trial.soils[band.material]
        if not math.isnan(soil.kink_level):
            found = _cut_at_line(trial, found, leg, (0.0, soil.kink_level, 0.0))
        if soil.has_line:
            found = _cut_at_line(trial, found, leg, (strip.left, band.head, band.head_slope))
        if soil.kind == StrengthKind.BEDDED and leg.radius > 0.0:
            found = _cut_at_bedding(trial, found, leg, soil)
    return found


@kernel
def band_under(trial: Trial, leg: Any, strip: Any, span: Span, x: float) -> int:
    """The band in which the leg lies at x, within the span that it has in this strip."""
    if strip.first + 1 == strip.end:
        return strip.first
    state, index, y = trial.state, strip.first, height(leg, x)
    while index + 1 < strip.end:
        below = trial.bands[index + 1]
        depth = below.top + below.slope * (x - strip.left) - y - trial.rules.tolerance * (2.0 + abs(below.slope))
        if abs(depth) < state.snap:
            line = strip.left, below.top, below.slope
            if _is_along(leg, line, span, _snap_at(trial, strip, index + 1)):
                state.snapped |= depth >= 0.0
                return index + 1 if below.material + 1 == state.forced_material else index
        if depth < 0.0:
            break
        index += 1
    return index
