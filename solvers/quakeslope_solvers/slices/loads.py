"""The loads on a slice: its weight, the water, the loads on the ground and the earthquake.

Vertical loads are positive downward, and horizontal ones out of the slope, toward −x. Moments are about the slice's
base point (x, y), anticlockwise. Until `load_slice` sums them they are per m of its width: kPa, and kN for a moment.
"""

import math
from typing import Any

from quakeslope_solvers.arrays import Records
from quakeslope_solvers.jit import kernel
from quakeslope_solvers.pore_pressure_grid import Mesh, pressure_at
from quakeslope_solvers.slices.trial import ON_LINE, Trial
from quakeslope_solvers.strength.models import strength_at
from quakeslope_solvers.wave import column


@kernel
def _weight(trial: Trial, strip: Any, base_band: int, x: float, y: float) -> tuple[float, float, float]:
    """Return the soil's ∫ γ dy and ∫ γ (y − base) dy, and the level of the ground above the base point (x, y)."""
    bands, soils, run, bottom = trial.bands, trial.soils, x - strip.left, y
    weight = first_moment = 0.0
    for index in range(base_band, strip.first - 1, -1):
        band = bands[index]
        soil, top = soils[band.material], band.top + band.slope * run
        unit_weight = soil.saturated_unit_weight if band.wet else soil.unit_weight
        weight += unit_weight * (top - bottom)
        first_moment += unit_weight * (top - bottom) * (0.5 * (top + bottom) - y)
        bottom = top
    return weight, first_moment, bottom


@kernel
def _grid_pressure(trial: Trial, mesh: Mesh | None, x: float, y: float, otherwise: float) -> float:
    """Suction counts as none. So does a point off the grid, which is noted so that the caller can refuse it."""
    if mesh is None:
        return otherwise
    pressure = pressure_at(mesh, trial.rules.sign * x, y) if mesh.triangles.size else otherwise
    if pressure != pressure:
        trial.state.off_grid, trial.state.off_x, trial.state.off_y = True, x, y
    return pressure if pressure > 0.0 else 0.0


@kernel
def pore_pressure_at(trial: Trial, strip: Any, band: Any, x: float, y: float, weight: float) -> float:
    """u in kPa at a point of a band, under soil of `weight` kPa.

    It comes from the first of these that there is: the soil's ru, its piezometric line, the grid, the water table.
    """
    soil, run, water_unit_weight = trial.soils[band.material], x - strip.left, trial.rules.water_unit_weight
    if soil.ru >= 0.0:
        return soil.ru * weight
    if soil.has_line:
        return water_unit_weight * max(band.head + band.head_slope * run - y, 0.0)
    under_table = water_unit_weight * max(strip.water + strip.water_slope * run - y, 0.0)
    return _grid_pressure(trial, trial.mesh, x, y, under_table)


@kernel
def _pond(water_unit_weight: float, depth: float, ground_slope: float) -> tuple[float, float]:
    """The vertical and the horizontal load of water that stands `depth` m over the ground, and presses normal to it."""
    pressure = water_unit_weight * max(depth, 0.0)
    return pressure, -pressure * ground_slope


@kernel
def _surcharge(strip: Any, x: float) -> float:
    """The vertical pressure on the ground at x. It has no mass for an earthquake to shake."""
    return strip.surcharge + strip.taper * x


@kernel
def vertical_stress_at(trial: Trial, strip: Any, x: float, y: float) -> float:
    """σv′ in kPa at any point of a strip, as `load_slice` takes it at a base."""
    run, index = x - strip.left, strip.first
    while index + 1 < strip.end and y < trial.bands[index + 1].top + trial.bands[index + 1].slope * run:
        index += 1
    weight, _, ground = _weight(trial, strip, index, x, y)
    pond = _pond(trial.rules.water_unit_weight, strip.water + strip.water_slope * run - ground, 0.0)[0]
    pore_pressure = pore_pressure_at(trial, strip, trial.bands[index], x, min(y, ground), weight)
    return max(weight + pond + _surcharge(strip, x) - pore_pressure, 0.0)


@kernel
def _pseudo_static(quake: Any, weight: float, first_moment: float) -> tuple[float, float, float]:
    """Return (1 + kv) W, kh W and the moment of kh W. A coefficient that a wave carries is left to `_set_wave`."""
    kh = 0.0 if quake.wave else quake.kh
    kv = 0.0 if quake.vertical_wave else quake.kv
    return weight * (1.0 + kv), kh * weight, kh * first_moment


@kernel
def _set_wave(slice_: Any, strip: Any, bands: Records, base_band: int, soils: Records, quake: Any) -> None:
    """Fill in the pseudo-dynamic loads on the whole slice, as phasors: k ∫ γ a(y) dy, with a as in `wave.py`."""
    run, bottom, width = slice_.x - strip.left, slice_.y, slice_.width
    wave_force_h = wave_moment = wave_force_v = 0j
    for index in range(base_band, strip.first - 1, -1):
        band = bands[index]
        soil, top = soils[band.material], band.top + band.slope * run
        unit_weight = soil.saturated_unit_weight if band.wet else soil.unit_weight
        force, moment = column(quake, quake.wavenumber, bottom, top, slice_.y)
        wave_force_h += unit_weight * force
        wave_moment += unit_weight * moment
        if quake.vertical_wave:
            wave_force_v += unit_weight * column(quake, quake.vertical_wavenumber, bottom, top, slice_.y)[0]
        bottom = top
    slice_.wave_horizontal, slice_.wave_moment = quake.kh * width * wave_force_h, quake.kh * width * wave_moment
    slice_.wave_vertical = 0j
    if quake.vertical_wave:
        slice_.wave_vertical = quake.kv * width * wave_force_v * complex(math.cos(quake.lead), math.sin(quake.lead))


@kernel
def load_slice(trial: Trial, slice_: Any, strip: Any, base_band: int) -> None:
    """Fill in the loads and the strength of a slice whose base is placed, and lies in the band `base_band`."""
    rules, bands, soils, quake = trial.rules, trial.bands, trial.soils, trial.quakes[0]
    material, y, width = bands[base_band].material, slice_.y, slice_.width
    soil, water = soils[material], strip.water + strip.water_slope * (slice_.x - strip.left)
    weight, first_moment, ground = _weight(trial, strip, base_band, slice_.x, y)
    pore_pressure = pore_pressure_at(trial, strip, bands[base_band], slice_.x, y, weight)
    pond_vertical, pond_horizontal = _pond(rules.water_unit_weight, water - ground, bands[strip.first].slope)
    surcharge = _surcharge(strip, slice_.x)
    soil_vertical, soil_horizontal, soil_moment = _pseudo_static(quake, weight, first_moment)

    slice_.material, slice_.height = material, ground - y
    slice_.weight, slice_.pore_force = weight * width, pore_pressure * slice_.length
    slice_.vertical = (soil_vertical + pond_vertical + surcharge) * width
    slice_.horizontal = (soil_horizontal + pond_horizontal) * width
    slice_.moment = (soil_moment + pond_horizontal * (ground - y)) * width
    slice_.passive_shear = slice_.passive_normal = slice_.passive_moment = 0.0
    vertical_stress = max(weight + pond_vertical + surcharge - pore_pressure, 0.0)  # effective, before the earthquake
    slice_.cohesion, slice_.tan_phi = strength_at(soil, y, vertical_stress, slice_.sin, slice_.cos)
    if quake.wave:
        _set_wave(slice_, strip, bands, base_band, soils, quake)


@kernel
def _add_water_on_face(slice_: Any, unit_weight: float, water: float, start: float, end: float) -> None:
    """Add the thrust of water on a vertical face, which the mass's outline follows from the level `start` to `end`."""
    deep, shallow = max(water - start, 0.0), max(water - end, 0.0)
    if deep != shallow:
        force = unit_weight * (deep**2 - shallow**2) / 2
        slice_.horizontal -= force
        slice_.moment -= force * (water - slice_.y) - unit_weight * (deep**3 - shallow**3) / 3


@kernel
def load_left_side(slice_: Any, rules: Any, strip: Any, ground: Any, x: float, outline: float) -> None:
    """Add the forces that act at the left side x of a slice, which is the first of its leg in this strip.

    `ground` is the strip's top band. If the mass's top arrives at another level, `outline`, the ground has a step here.
    """
    top = ground.top + ground.slope * (x - strip.left)
    _add_water_on_face(slice_, rules.water_unit_weight, strip.step_water, outline, top)


@kernel
def load_entry(slice_: Any, rules: Any, strip: Any, x: float, y: float, outline: float) -> None:
    """Add to the last slice the water in the crack, or on a vertical face, from the entry (x, y) up to `outline`."""
    water = strip.water + strip.water_slope * (x - strip.left)
    if rules.crack_depth > 0.0 and water <= outline + ON_LINE * rules.tolerance:  # only a pond floods the crack
        water = min(y + rules.crack_water, outline)
    _add_water_on_face(slice_, rules.water_unit_weight, water, outline, y)
