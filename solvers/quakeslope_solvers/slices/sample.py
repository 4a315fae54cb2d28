"""Put one sample into a trial: its soils, earthquake, water, loads, supports and fields."""

import math

from quakeslope_solvers.arrays import LANES, Records
from quakeslope_solvers.jit import kernel
from quakeslope_solvers.samples import Samples
from quakeslope_solvers.slices.pull_out import pull_at, set_grip
from quakeslope_solvers.slices.trial import Trial
from quakeslope_solvers.slices.water_rise import lift_water

_TAIL_REACH = 0.03  # of the section's size: how far from a tail its `tail_force` is taken


@kernel
def _set_surcharges(trial: Trial, pressures: Records) -> None:
    for strip in trial.strips[: trial.rules.strips]:
        strip.surcharge = strip.taper = 0.0
        middle = 0.5 * (strip.left + strip.right)
        for index in range(trial.surcharges.size):
            span, load = trial.surcharges[index], pressures[index]
            if min(span.start, span.end) <= middle < max(span.start, span.end):
                taper = (load.end_pressure - load.pressure) / (span.end - span.start)
                strip.surcharge += load.pressure - taper * span.start
                strip.taper += taper


@kernel
def _take_water_and_loads(trial: Trial, supports: Records | None, samples: Samples, index: int) -> None:
    """A sheet's grip comes last, as it follows from all the rest."""
    if supports is None:
        return
    group, lane = divmod(samples.places[index], LANES)
    trial.state.place = group * samples.cells.shape[1] * LANES + lane
    if trial.unflooded.strips.size:
        lift_water(trial, samples.water_rises[index])
    if trial.surcharges.size:
        _set_surcharges(trial, samples.surcharges[index])
    for load in trial.line_loads:
        force = samples.line_loads[index, load.number]
        load.vertical, load.horizontal = force.downward, -trial.rules.sign * force.rightward
    grips = 0
    for support in supports:
        capacity = samples.capacities[index, support.number]
        support.tension, support.shear, support.head_capacity = capacity.tension, capacity.shear, capacity.head_capacity
        set_grip(trial, support, capacity, grips)
        pull = pull_at(trial, support, support.length - _TAIL_REACH * trial.rules.size, math.nan)[0]
        grips, support.tail_force = support.end, pull + support.shear


@kernel
def take_sample(trial: Trial, samples: Samples, index: int) -> None:
    """It also forgets the last sample's root."""
    trial.quakes[0], trial.state.hint = samples.quakes[index], 0.0
    for material in range(trial.soils.size):
        trial.soils[material] = samples.soils[index, material]
        trial.soils[material].bedding_angle *= trial.rules.sign
    _take_water_and_loads(trial, trial.supports, samples, index)
