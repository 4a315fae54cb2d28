"""The forces of supports and line loads on a mass. Neither is shaken.

Each gets a slice of no width at its own point of the base. So it has the base's exact angle and friction there, and Fs
does not depend on how the rest is sliced. `_move_off_steep_base` has the one exception.
"""

import math
from typing import Any

from quakeslope_solvers.arrays import Records
from quakeslope_solvers.jit import kernel
from quakeslope_solvers.methods import Kind, SliceMethod
from quakeslope_solvers.slices.crossings import band_under, height, incline, strip_at
from quakeslope_solvers.slices.field_strength import take_fields
from quakeslope_solvers.slices.loads import vertical_stress_at
from quakeslope_solvers.slices.pull_out import Limit, pull_at
from quakeslope_solvers.slices.trial import ON_LINE, Trial
from quakeslope_solvers.strength.models import StrengthKind, strength_at, tangent, tensile_strength

_STEEPEST_SIN = math.sqrt(1.0 - 0.2**2)  # cos α is 0.2: about that of the last of 25 equal slices under an upright arc


@kernel
def _is_near(trial: Trial, gap: float) -> bool:
    """Whether two things that are `gap` m apart count as in one place, since typed coordinates are rounded."""
    near = ON_LINE * trial.rules.tolerance
    trial.state.snapped |= near < gap <= trial.state.snap
    return gap <= max(near, trial.state.snap)


@kernel
def _new_force(trial: Trial, number: int, x: float, y: float, level: float) -> Any:
    """The next free POINT_FORCE, placed over (x, y) on this leg. It counts once `state.forces` is raised.

    A force on a bend takes the leg that is toward the entry.
    """
    force, leg = trial.forces[trial.state.forces], trial.legs[number]
    if number + 1 < trial.state.legs and _is_near(trial, leg.x1 - x):
        number, x, y, level = number + 1, leg.x1, leg.y1, leg.y1 if level == y else level
    force.leg, force.x, force.y, force.level, force.offset = number, x, y, level, 0.0
    force.sin, force.cos = incline(trial.legs[number], x, y)
    return force


@kernel
def _add_cut(trial: Trial, index: int, number: int, along: float, in_crack: bool) -> None:
    """Note that a leg, or the crack above the last, cuts the line of a support `along` m from its head."""
    support, first, last = trial.supports[index], trial.legs[0], trial.legs[trial.state.legs - 1]
    x, y = support.x + along * support.dx, support.y + along * support.dy
    to_exit = max(abs(x - first.x0), abs(y - first.y0))
    to_entry = max(abs(x - last.x1), abs(y - last.y1 - trial.rules.crack_depth))
    in_crack_wall = max(abs(x - last.x1), abs(support.x - last.x1)) if trial.rules.crack_depth else math.inf
    if _is_near(trial, min(along, support.length - along, to_exit, to_entry, in_crack_wall)):
        return
    force = _new_force(trial, number, last.x1 if in_crack else x, last.y1 if in_crack else y, y)
    leg = trial.legs[number]  # the one that is cut, which on a bend is not the force's
    run, rise = (force.cos, force.sin) if leg.radius > 0.0 else (leg.x1 - leg.x0, leg.y1 - leg.y0)
    leaving = support.dx if in_crack else support.dx * rise - support.dy * run
    force.support, force.along, force.outward = index, along, math.copysign(1.0, leaving)
    trial.state.forces += 1


@kernel
def _height_over(support: Any, x: float, y: float) -> float:
    """The distance of a point from the line of a support, m: positive above it."""
    return math.copysign(1.0, support.dx) * (support.dx * (y - support.y) - support.dy * (x - support.x))


@kernel
def _is_above(trial: Trial, height_over: float) -> bool:
    """A point on a support counts as above it. A polyline may run along one, so its vertices may be rounded."""
    if height_over > -ON_LINE * trial.rules.tolerance:
        return True
    return trial.legs[0].radius == 0.0 and _is_near(trial, -height_over)


@kernel
def _find_cuts(trial: Trial, index: int) -> None:
    support, legs, arc = trial.supports[index], trial.state.legs, trial.legs[0]
    if arc.radius > 0.0:
        foot = support.dx * (arc.xc - support.x) + support.dy * (arc.yc - support.y)
        offset = _height_over(support, arc.xc, arc.yc)
        overlap = (arc.radius - offset) * (arc.radius + offset)
        if not _is_near(trial, arc.radius - abs(offset)):  # or it only touches the support
            for along in (foot - math.sqrt(overlap), foot + math.sqrt(overlap)):
                run, rise = support.x + along * support.dx - arc.x0, support.y + along * support.dy - arc.y0
                if 0.0 < along < support.length and run * (arc.y1 - arc.y0) > rise * (arc.x1 - arc.x0):
                    _add_cut(trial, index, 0, along, False)
    for number in range(legs if arc.radius > 0.0 else 0, legs + (trial.rules.crack_depth > 0.0)):
        leg, in_crack = trial.legs[min(number, legs - 1)], number == legs
        x0, y0, y1 = (leg.x1, leg.y1, leg.y1 + trial.rules.crack_depth) if in_crack else (leg.x0, leg.y0, leg.y1)
        before, after = _height_over(support, x0, y0), _height_over(support, leg.x1, y1)
        if _is_above(trial, before) != _is_above(trial, after):
            share = min(max(before / (before - after), 0.0), 1.0)
            x, y = x0 + share * (leg.x1 - x0), y0 + share * (y1 - y0)
            along = support.dx * (x - support.x) + support.dy * (y - support.y)
            _add_cut(trial, index, min(number, legs - 1), along, in_crack)


@kernel
def _enters(trial: Trial, support: Any, force: Any, first: int) -> float:
    """The support's next cut on the side of the mass, m from its head; NaN if none. Its cuts start at `first`.

    A head at the exit is outside the mass, so the support enters there.
    """
    to_exit = max(abs(support.x - trial.legs[0].x0), abs(support.y - trial.legs[0].y0))
    enters, nearest = 0.0 if force.outward > 0.0 and _is_near(trial, to_exit) else math.nan, math.inf
    for index in range(first, trial.state.forces):
        inward = (force.along - trial.forces[index].along) * force.outward
        if 0.0 < inward < nearest:
            enters, nearest = trial.forces[index].along, inward
    return enters


@kernel
def _is_stretched(trial: Trial, force: Any, dx: float, dy: float) -> bool:
    """Whether the mass moves away from the ground that lies in this direction from the cut."""
    radius = trial.legs[0].radius
    return dx * (force.cos - ((force.level - force.y) / radius if radius else 0.0)) + dy * force.sin > 0.0


@kernel
def _set_support_force(trial: Trial, support: Any, force: Any, first: int) -> None:
    """A support pulls toward the ground that holds it: behind the base always, and elsewhere if it is stretched."""
    dx, dy, sin, cos = force.outward * support.dx, force.outward * support.dy, force.sin, force.cos
    force.tension, force.limit, force.shear = 0.0, Limit.NONE.value, support.shear
    is_stretched = _is_stretched(trial, force, dx, dy)
    if support.tension > 0.0 and (is_stretched or (dx >= 0.0 and force.level == force.y)):
        is_near_end = min(force.along, support.length - force.along) < trial.rules.keep_off
        trial.state.is_doubtful |= is_near_end and not is_stretched
        force.tension, force.limit = pull_at(trial, support, force.along, _enters(trial, support, force, first))
    pull_x, pull_y = (cos, sin) if support.pulls_tangent else (dx, dy)
    side = math.copysign(1.0, dx * sin - dy * cos)
    shear_x, shear_y = (-side * dy, side * dx) if support.shears_normal else (cos, sin)
    force.horizontal = -force.tension * pull_x - force.shear * shear_x
    force.vertical = -force.tension * pull_y - force.shear * shear_y


@kernel
def _add_line_load(trial: Trial, load: Any) -> None:
    """A load on the very end of the surface counts if it drives the mass."""
    first, last = trial.legs[0], trial.legs[trial.state.legs - 1]
    x, number = min(max(load.x, first.x0), last.x1), 0
    if x != load.x and not _is_near(trial, abs(x - load.x)):
        return
    while trial.legs[number].x1 < x:
        number += 1
    force = _new_force(trial, number, x, height(trial.legs[number], x), load.y)
    force.support, force.vertical, force.horizontal = -1, load.vertical, load.horizontal
    to_exit = max(x - first.x0, load.y - first.y0)
    to_entry = max(last.x1 - x, load.y - last.y1 - trial.rules.crack_depth)
    drives = load.vertical * force.sin + load.horizontal * force.cos > 0.0
    if (load.vertical or load.horizontal) and (drives or not _is_near(trial, min(to_exit, to_entry))):
        trial.state.forces += 1


@kernel
def _move_off_steep_base(trial: Trial) -> None:
    """A method that balances forces divides by cos α, which is 0 where an arc is upright.

    So the slice of a force near there is put where the arc is less steep. The force keeps its line of action.
    In a rigorous method a support stays: the shear between slices carries it, and each move would put a kink in Fs.
    """
    method, arc = trial.rules.method, trial.legs[0]
    is_janbu = method == SliceMethod.JANBU or method == SliceMethod.JANBU_CORRECTED
    if arc.radius == 0.0 or not (is_janbu or trial.rules.kind == Kind.RIGOROUS):
        return
    x = max(arc.xc + _STEEPEST_SIN * arc.radius, 0.5 * (arc.x0 + arc.x1))
    for force in trial.forces[: trial.state.forces]:
        if force.x > x and (is_janbu or force.support < 0):
            force.x, force.y, force.offset = x, height(arc, x), force.x - x
            force.sin, force.cos = incline(arc, x, force.y)


@kernel
def _list_forces(trial: Trial) -> None:
    """Fill `trial.forces`, from the exit to the entry."""
    state, forces = trial.state, trial.forces
    for index in range(trial.supports.size):
        support, first = trial.supports[index], state.forces
        if support.tension > 0.0 or support.shear > 0.0:
            _find_cuts(trial, index)
            for number in range(first, state.forces):
                _set_support_force(trial, support, forces[number], first)
    for load in trial.line_loads:
        _add_line_load(trial, load)
    _move_off_steep_base(trial)
    spare = state.forces
    for index in range(1, state.forces):
        if forces[index].x < forces[index - 1].x:
            forces[spare], place = forces[index], index
            while place > 0 and forces[spare].x < forces[place - 1].x:
                forces[place], place = forces[place - 1], place - 1
            forces[place] = forces[spare]


@kernel
def _set_strength(trial: Trial, slice_: Any, leg: Any) -> None:
    """Find the soil under a point force, and its friction.

    The stress under a point is not finite. A curved envelope takes its tangent at the soil's own normal stress, plus
    the force spread over twice the depth of the base.
    """
    strip = trial.strips[strip_at(trial, slice_.x)]
    span = max(strip.left, leg.x0), min(strip.right, leg.x1)
    slice_.material = trial.bands[band_under(trial, leg, strip, span, slice_.x)].material
    soil, stress = trial.soils[slice_.material], vertical_stress_at(trial, strip, slice_.x, slice_.y)
    take_fields(trial, trial.fields, slice_.material, (slice_.x, slice_.y, slice_.x, slice_.y))
    slice_.cohesion, slice_.tan_phi = strength_at(soil, slice_.y, stress, slice_.sin, slice_.cos)
    if soil.stress_dependent:
        ground, envelope = trial.bands[strip.first], trial.envelopes[slice_.material]
        depth = max(ground.top + ground.slope * (slice_.x - strip.left) - slice_.y, trial.rules.min_chord)
        pressing = slice_.vertical * slice_.cos - slice_.horizontal * slice_.sin + slice_.passive_normal
        stress = stress * slice_.cos**2 + max(pressing, 0.0) / (2.0 * depth)
        above_tension = tensile_strength(soil, envelope) + stress + trial.rules.tolerance
        slice_.cohesion, slice_.tan_phi = tangent(soil, envelope, above_tension)


@kernel
def _set_loads(trial: Trial, slice_: Any, force: Any) -> None:
    slice_.x, slice_.y, slice_.sin, slice_.cos = force.x, force.y, force.sin, force.cos
    slice_.width = slice_.length = slice_.share_before = slice_.weight = slice_.pore_force = 0.0
    slice_.wave_vertical = slice_.wave_horizontal = slice_.wave_moment = 0j
    drive = force.vertical * force.sin + force.horizontal * force.cos
    moment, radius = force.horizontal * (force.level - force.y) - force.vertical * force.offset, trial.legs[0].radius
    driving = max(drive, drive - moment / radius if radius else 0.0, 0.0)
    if force.support >= 0 and trial.supports[force.support].passive:
        trial.state.passive_drive += driving
        slice_.vertical = slice_.horizontal = slice_.moment = 0.0
        slice_.passive_shear, slice_.passive_moment = -drive, moment
        slice_.passive_normal = force.vertical * force.cos - force.horizontal * force.sin
    else:
        trial.state.least_weight += driving if force.support >= 0 or not trial.rules.min_depth else 0.0
        slice_.vertical, slice_.horizontal, slice_.moment = force.vertical, force.horizontal, moment
        slice_.passive_shear = slice_.passive_normal = slice_.passive_moment = 0.0
        trial.state.holding += max(-drive, 0.0) if force.support >= 0 else 0.0


@kernel
def add_point_forces(trial: Trial, forces: Records | None, count: int) -> int:
    """Put a slice for each force among the `count` that the mass has, in order. Returns the number of them all."""
    if forces is None:
        return count
    trial.state.forces, trial.state.is_doubtful = 0, False
    trial.state.least_weight = trial.state.passive_drive = trial.state.holding = 0.0
    _list_forces(trial)
    slices, unmoved, following = trial.slices, count, trial.slices[count - 1].material
    for number in range(trial.state.forces - 1, -1, -1):
        force = forces[number]
        while unmoved > 0 and slices[unmoved - 1].x > force.x:
            unmoved -= 1
            slices[unmoved + number + 1], following = slices[unmoved], slices[unmoved].material
        slice_, beside = slices[unmoved + number], slices[unmoved - 1 if unmoved else number + 1]
        slice_.material, slice_.height = beside.material, beside.height
        slice_.cohesion, slice_.tan_phi = beside.cohesion, beside.tan_phi
        _set_loads(trial, slice_, force)
        kind = trial.soils[slice_.material].kind
        has_one_friction = kind == StrengthKind.SHANSEP or (kind == StrengthKind.MOHR_COULOMB and not trial.fields.size)
        if slice_.material != following or not has_one_friction:
            _set_strength(trial, slice_, trial.legs[force.leg])
    return count + trial.state.forces
