"""The exceedance curve, D against ky, one record with its slip, and the hazard curve."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import NullFormatter

from quakeslope._analyses.displacement.data import DisplacementData
from quakeslope._engine.movement.by_blocks import ByBlocks
from quakeslope._engine.movement.by_regression import ByRegression
from quakeslope._figures.style import BLUE, INK, MUTED, PALE_BLUE, RED, Look, Sheet, in_percent, label
from quakeslope._formatting import counted, length_text
from quakeslope._problem.sliding import HazardCurve, ScaledRecord
from quakeslope._shaking.measures import measure_text
from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.sliding.block import SIGNS

_CM = 100
_DISPLACEMENT, _RATE, _TIME = "Displacement, D (cm)", "Annual rate of exceedance (1/year)", "Time (s)"
_POINT: Look = {"color": RED, "markersize": 4, "capsize": 2.5, "linewidth": 1}
_POLARITIES: tuple[Look, ...] = (
    {"color": BLUE, "label": "Normal"},
    {"color": RED, "linestyle": "--", "label": "Inverse"},
)
_LEAST_SHOWN, _MOST_SHOWN = 0.1, 1000.0  # cm
_RATE_DECADES = 6


def _plain_numbers(axis: Axis) -> None:
    """Our style has no mathematical text, which a logarithmic axis would use."""
    axis.set_major_formatter(lambda value, _: f"{value:g}")
    axis.set_minor_formatter(NullFormatter())


def _log_chart(sheet: Sheet, x: str, y: str, logs: str) -> Axes:
    axes = sheet.chart(x, y)
    for name in logs:
        axes.set(**{f"{name}scale": "log"})
        _plain_numbers(getattr(axes, f"{name}axis"))
    return axes


def _at_level(result: DisplacementData) -> str:
    if result.level is None:
        return ""
    return (
        f" The shaking has a return period of {result._level_years}: {measure_text(result.measure)} "
        f"{result.level:.3g} g."
    )


def exceedance(sheet: Sheet, result: DisplacementData) -> str:
    axes = _log_chart(sheet, _DISPLACEMENT, "Probability of exceedance (%)", "x")
    axes.plot(_CM * np.array(result.curve.limits), result.curve.probabilities, color=BLUE, label="Every limit")
    _limits(axes, [(one.limit, one.probability, *one.confidence_interval) for one in result.exceedance])
    if result.years is None and result.static_failure_probability:
        axes.axhline(result.static_failure_probability, color=INK, linewidth=1, linestyle="--", label="Fails unshaken")
    axes.set_ylim(bottom=0)
    in_percent(axes.yaxis)
    sheet.key(2)
    if result.years is None:
        return "The probabilities are for one earthquake. A sample that fails unshaken counts as passing every limit."
    return f"The probabilities are for {result.years:g} years, among the samples that stand unshaken."


def annual_rate(sheet: Sheet, result: DisplacementData) -> str:
    axes, rates = _log_chart(sheet, _DISPLACEMENT, _RATE, "xy"), np.array(result.curve.annual_rates)
    shown = rates > rates.max() * 10.0**-_RATE_DECADES
    axes.plot(_CM * np.array(result.curve.limits)[shown], rates[shown], color=BLUE, label="Every limit")
    rated = (one for one in result.exceedance if one.annual_rate and one.annual_rate_interval)
    _limits(axes, [(one.limit, one.annual_rate or 0.0, *(one.annual_rate_interval or ())) for one in rated])
    sheet.key(2)
    return "Each rate is the mean over the samples that stand unshaken."


def _limits(axes: Axes, points: list[tuple[float, ...]]) -> None:
    """Each is a limit, its value and the ends of its interval."""
    if points:
        limits, values, *ends = np.array(points).T
        axes.errorbar(
            _CM * limits, values, np.abs(ends - values), fmt="o", **_POINT, label="Given limits, 95 % interval"
        )


def against_yield(sheet: Sheet, result: DisplacementData, movement: ByBlocks | ByRegression) -> str:
    axes = _log_chart(sheet, "Yield coefficient, ky (g)", _DISPLACEMENT, "y")
    spread = [one.value or 0.0 for one in result.yield_quantiles]
    yields = np.linspace(0, 1.25 * max(result.yield_coefficient, 0.16, *spread), 251)[1:]

    def draw(displacements: Floats, **look: Any) -> None:
        axes.plot(yields, np.maximum(_CM * displacements, _LEAST_SHOWN / 10), **look)

    if isinstance(movement, ByBlocks):
        for index, curve in enumerate(movement.curves(result.level)):
            draw(curve.at(yields), color=MUTED, linewidth=0.5, label=None if index else "One record, one polarity")
    else:
        for share, name in ((0.16, "16 % and 84 %"), (0.84, None)):
            draw(movement.quantile(share, yields, result.level), color=MUTED, linewidth=0.8, linestyle=":", label=name)
    draw(movement.median(yields, result.level), color=BLUE, linewidth=2, label="Median")
    if spread:
        axes.axvspan(spread[0], spread[-1], color=PALE_BLUE, alpha=0.5, linewidth=0, label="90 % of the samples")
    axes.axvline(result.yield_coefficient, color=INK, linewidth=1, linestyle="--", label="At the stated values")
    axes.set(xlim=(0, yields[-1]), ylim=(_LEAST_SHOWN, _MOST_SHOWN))
    sheet.key(2)
    return (
        "The curves show the displacement that the model gives for each yield coefficient, whatever the "
        f"soil.{_at_level(result)}"
    )


def middle_record(result: DisplacementData) -> int:
    """The place of the record that moves the slope neither most nor least."""
    means = [(one.normal or 0.0) + (one.inverse or 0.0) for one in result.records]
    return int(np.argsort(means, kind="stable")[len(means) // 2])


def _which(result: DisplacementData) -> str:
    name, count = label(result.records[middle_record(result)].name, 60), len(result.records)
    return f"{name}, the middle one of {counted(count, 'record')} by displacement." if count > 1 else f"{name}."


def record(sheet: Sheet, result: DisplacementData, movement: ByBlocks, middle: ScaledRecord) -> str:
    acceleration = np.array(middle.acceleration)
    index, ky = middle_record(result), result.yield_coefficient
    axes, times = sheet.chart(_TIME, "Acceleration (g)"), middle.dt * np.arange(len(acceleration))
    is_flexible = result.period is not None
    axes.plot(
        times, result.records[index].scale * acceleration, color=MUTED if is_flexible else BLUE, lw=0.6, label="Ground"
    )
    if is_flexible and ky:
        mean = movement.block(index, result.level).history(ky, SIGNS[0]).acceleration
        axes.plot(times, mean, color=BLUE, linewidth=0.9, label="Mean of the mass")
    for level, name in ((ky, f"Yield, ±{ky:.3f} g"), (-ky, None)):
        axes.axhline(level, color=RED, linewidth=1, linestyle="--", label=name)
    axes.set_xlim(0, times[-1])
    sheet.key(2)
    return f"{_which(result)} It is scaled {result.records[index].scale:.3g} times.{_at_level(result)}"


def slip(sheet: Sheet, result: DisplacementData, movement: ByBlocks) -> str:
    index = middle_record(result)
    axes, block, own = sheet.chart(_TIME, "Slip (cm)"), movement.block(index, result.level), result.records[index]
    for sign, look in zip(SIGNS, _POLARITIES, strict=True):
        history = block.history(result.yield_coefficient, sign)
        axes.plot(history.time, _CM * history.displacement, **look)
    axes.set_xlim(0, history.time[-1])
    sheet.key(2)
    ends = f"{length_text(own.normal or 0.0)} and {length_text(own.inverse or 0.0)}"
    return f"{_which(result)} At the stated values, the mass comes to rest after {ends} in the two polarities."


def hazard_curve(sheet: Sheet, result: DisplacementData, curve: HazardCurve) -> str:
    axes = _log_chart(sheet, f"{measure_text(result.measure)} (g)", _RATE, "xy")
    levels, rates = np.array([curve.levels, curve.rates])
    axes.plot(levels[rates > 0], rates[rates > 0], "o-", color=BLUE, markersize=3, label="As given")
    axes.axvline(result.level or 0.0, color=INK, linewidth=1, linestyle="--", label=result._level_years)
    sheet.key(2)
    return "The curve is interpolated with straight lines on these logarithmic axes."
