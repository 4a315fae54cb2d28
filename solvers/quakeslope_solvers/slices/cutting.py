"""Cut the mass above a slip surface into slices.

The surface is first cut at every corner and material change. Within a piece everything is smooth, so its slices
stand at Gauss points, and three of them do the work of dozens of equal ones. Arcs are measured in tan(α / 2),
which stays finite where the arc is vertical and gives sin α and cos α without trigonometry.
"""

import math
from typing import Any

from quakeslope_solvers.jit import kernel
from quakeslope_solvers.slices.crossings import band_under, cut_in_strip, height, incline, strip_at
from quakeslope_solvers.slices.field_strength import take_fields_on_base
from quakeslope_solvers.slices.loads import load_entry, load_left_side, load_slice
from quakeslope_solvers.slices.trial import Trial

# The three-point Gauss-Legendre rule on [0, 1].
_NODES = (0.5 - math.sqrt(0.15), 0.5, 0.5 + math.sqrt(0.15))
_WEIGHTS = (5 / 18, 8 / 18, 5 / 18)
_SHARES_BEFORE = (_NODES[0] / _WEIGHTS[0], 0.5, 1.0 - _NODES[0] / _WEIGHTS[0])  # of each slice, before its point
_SET_SIZE = len(_NODES)
_WIDEST_ARC = 0.4  # in tan(α / 2), for one set of Gauss points
_WIDEST_PHASE = 2.0  # rad of the wave, likewise
_MAX_SETS = 24  # that a wave can ask of one piece
_NARROW = 0.02  # in a surveyed section, a search gives a single slice to a piece with less of its leg or arc
_ROUGH = 0.015  # of the surface: where circles are only ranked, one strip stands for all within this width

_SET_ROUNDING = 1e-6  # a piece that needs this little more than a whole number of sets gets no further one


@kernel
def _position(leg: Any, x: float) -> float:
    """The coordinate in which Gauss points are spread: x on a straight leg, tan(α / 2) on an arc."""
    return x if leg.radius == 0.0 else (x - leg.xc) / (leg.radius + leg.yc - height(leg, x))


@kernel
def _rise(leg: Any, a: float, b: float) -> float:
    """How far the leg would rise from x = a to b, were it everywhere as steep as it gets there."""
    rise = abs(height(leg, b) - height(leg, a))
    if leg.radius == 0.0:
        return rise
    return max(abs(a - leg.xc), abs(b - leg.xc)) / leg.radius * math.sqrt((b - a) ** 2 + rise * rise)


@kernel
def _straight(leg: Any) -> tuple[float, float, float, float]:
    """The slope, sec α, sin α and cos α that all the slices of a straight leg share."""
    if leg.radius > 0.0:
        return 0.0, 0.0, 0.0, 0.0
    slope = (leg.y1 - leg.y0) / (leg.x1 - leg.x0)
    sin, cos = incline(leg, leg.x0, leg.y0)
    return slope, math.sqrt(1.0 + slope * slope), sin, cos


@kernel
def _place(slice_: Any, leg: Any, straight: tuple[float, float, float, float], position: float, extent: float) -> None:
    """Set a slice's base, from its position and its share of the leg."""
    if leg.radius == 0.0:
        slope, secant, slice_.sin, slice_.cos = straight
        slice_.x, slice_.y, slice_.length = position, leg.y0 + slope * (position - leg.x0), extent * secant
    else:
        scale = 2.0 / (1.0 + position * position)
        slice_.sin, slice_.cos, slice_.length = position * scale, scale - 1.0, extent * scale * leg.radius
        slice_.x, slice_.y = leg.xc + leg.radius * slice_.sin, leg.yc - leg.radius * slice_.cos
    slice_.width = slice_.length * slice_.cos


@kernel
def cut(trial: Trial, least: int, even: bool) -> int:
    """Cut the mass above `trial.legs` into at least `least` slices. Returns their number: 0 if it is inadmissible.

    With `even`, a piece's sets of Gauss points are equally wide. Otherwise its last set takes the remainder, so
    that a new set grows from nothing as the surface moves, and a search meets no jump in Fs.
    """
    rules, strips, bands, soils, quake = trial.rules, trial.strips, trial.bands, trial.soils, trial.quakes[0]
    legs, slices, cuts, margin = trial.legs, trial.slices, trial.cuts, trial.rules.tolerance
    last = legs[trial.state.legs - 1]
    breadth = last.x1 - legs[0].x0
    wavenumber = max(quake.wavenumber, quake.vertical_wavenumber)
    is_thinned = rules.is_surveyed and not even
    count, at = 0, strip_at(trial, legs[0].x0)
    outline = legs[0].y0  # the level of the mass's top, as far as it has been followed
    for number in range(trial.state.legs):
        leg = legs[number]
        left, start, straight = leg.x0, _position(leg, leg.x0), _straight(leg)
        whole = breadth if leg.radius == 0.0 else _position(leg, leg.x1) - start
        curvature = 1.0 / leg.radius if leg.radius else 0.0
        is_linear = leg.radius == 0.0 and not (even or quake.wave)
        widest = whole / rules.min_singles if is_linear else whole * _SET_SIZE / least
        widest = widest if leg.radius == 0.0 else min(widest, _WIDEST_ARC)
        while left < leg.x1 - margin:
            while strips[at].right <= left + margin and at + 1 < rules.strips:
                at += 1
            strip = strips[at]
            right = min(strip.right, leg.x1) if at + 1 < rules.strips else leg.x1
            if is_thinned and trial.state.rough and right < min(left + _ROUGH * breadth, leg.x1):
                right = min(left + _ROUGH * breadth, leg.x1)
                strip = strips[strip_at(trial, 0.5 * (left + right))]
            found = cut_in_strip(trial, leg, strip, (left, right))
            first, ground = count, bands[strip.first]
            for index in range(found - 1):
                a, b = cuts[index], cuts[index + 1]
                if b - a <= margin:
                    continue
                middle, end = 0.5 * (a + b), _position(leg, b)
                base_band = band_under(trial, leg, strip, (left, right), middle)
                sets = max((end - start) / widest, 1.0)
                if quake.wave:
                    rise = max(_rise(leg, a, b), abs(ground.slope) * (b - a))
                    sets = max(sets, min(wavenumber * rise / _WIDEST_PHASE, _MAX_SETS))
                parts = math.ceil(sets - _SET_ROUNDING)
                if soils[bands[base_band].material].impenetrable or count + _SET_SIZE * parts > slices.size:
                    return 0
                step = (end - start) / (parts if even else sets)
                is_single = is_linear or (is_thinned and parts == 1 and end - start < _NARROW * whole)
                for part in range(parts):
                    extent = step if part + 1 < parts else end - start
                    for node in range(1 if is_single else _SET_SIZE):
                        slice_ = slices[count]
                        place, share = (0.5, 1.0) if is_single else (_NODES[node], _WEIGHTS[node])
                        _place(slice_, leg, straight, start + place * extent, share * extent)
                        slice_.share_before = 0.5 if is_single else _SHARES_BEFORE[node]
                        take_fields_on_base(trial, trial.fields, bands[base_band].material, slice_, curvature)
                        load_slice(trial, slice_, strip, base_band)
                        count += 1
                    start += extent
            if count > first:
                load_left_side(slices[first], rules, strip, ground, left, outline)
                outline = ground.top + ground.slope * (right - strip.left)
            left = right
    if count:
        load_entry(slices[count - 1], rules, strips[at], last.x1, last.y1, outline)
    return count
