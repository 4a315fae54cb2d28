"""Paint one sample's water into a trial's strips, as `strata.paint` does for the problem's own `water_rise`."""

from typing import Any

from quakeslope_solvers.jit import kernel
from quakeslope_solvers.slices.trial import Trial
from quakeslope_solvers.water_table import crossing_before, next_bend, risen


@kernel
def _add_band(trial: Trial, strip: Any, dry_band: Any, run: float, rise: float) -> Any:
    """Give the strip a copy of a band from a dry strip, whose left side is `run` m before its own."""
    trial.bands[strip.end] = dry_band
    band, strip.end = trial.bands[strip.end], strip.end + 1
    band.top += band.slope * run
    band.head += band.head_slope * run + rise
    return band


@kernel
def _add_bands(trial: Trial, strip: Any, dry_strip: Any, rise: float) -> None:
    """The strip's water table crosses none of the dry strip's bands, but may split one."""
    dry_bands, tolerance = trial.unflooded.bands, trial.rules.tolerance
    run, half = strip.left - dry_strip.left, 0.5 * (strip.right - strip.left)
    water = strip.water + strip.water_slope * half
    for index in range(dry_strip.first, dry_strip.end):
        band = _add_band(trial, strip, dry_bands[index], run, rise)
        band.wet = water >= band.top + band.slope * half - tolerance
        bottom = trial.rules.base
        if index + 1 < dry_strip.end:
            bottom = dry_bands[index + 1].top + dry_bands[index + 1].slope * (run + half)
        if not band.wet and water > bottom + tolerance:
            band = _add_band(trial, strip, dry_bands[index], run, rise)
            band.top, band.slope, band.wet = strip.water, strip.water_slope, True


@kernel
def _add_strip(trial: Trial, dry_strip: Any, stretch: Any, rise: float, left: float, right: float) -> float:
    """Add the strip that starts at `left`, and ends at `right` or where the table crosses a band. Returns its end."""
    rules = trial.rules
    water, slope = risen(stretch, rise, left, right)
    right = crossing_before(left, right, water - rules.base, slope, rules.tolerance)
    for band in trial.unflooded.bands[dry_strip.first : dry_strip.end]:
        gap = water - band.top - band.slope * (left - dry_strip.left)
        right = crossing_before(left, right, gap, slope - band.slope, rules.tolerance)

    trial.strips[rules.strips] = dry_strip
    strip, before = trial.strips[rules.strips], trial.strips[max(rules.strips - 1, 0)]
    strip.left, strip.right, strip.water, strip.water_slope, strip.step_water = left, right, water, slope, water
    strip.first = strip.end = before.end if rules.strips else 0
    _add_bands(trial, strip, dry_strip, rise)
    ground, run = trial.bands[before.first], left - before.left
    if ground.top + ground.slope * run < trial.bands[strip.first].top:
        strip.step_water = before.water + before.water_slope * run
    rules.strips += 1
    return right


@kernel
def lift_water(trial: Trial, rise: float) -> None:
    """Lift the water table and the piezometric lines by `rise` m from where the problem draws them."""
    table, tolerance, number = trial.unflooded.table, trial.rules.tolerance, 0
    trial.rules.strips, trial.rules.pond_level = 0, trial.unflooded.pond_level + rise
    for dry_strip in trial.unflooded.strips:
        left = dry_strip.left
        while left < dry_strip.right - tolerance:
            while table[number].right <= left + tolerance and number + 1 < table.size:
                number += 1
            right = min(next_bend(table[number], rise, left, tolerance), dry_strip.right)
            left = _add_strip(trial, dry_strip, table[number], rise, left, right)
