"""Design charts in the manner of Li et al., drawn for this very slope: Fs, fλ/H and ff."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from quakeslope._analyses.scaling.data import FactorSource, ScalingFactorsData
from quakeslope._analyses.scaling.sources import factors_from
from quakeslope._engine.solving import wavenumber_of
from quakeslope._figures.context import Context
from quakeslope._figures.style import FS, INK, SERIES, Look, Sheet, mark_limit
from quakeslope._problem.loading import load_quietly
from quakeslope._problem.model import Problem
from quakeslope._problem.variants import with_earthquake, without_variables
from quakeslope_solvers.lines import XY
from quakeslope_solvers.profile import section_of

_KH = (0.1, 0.3, 0.5)
_WAVELENGTHS = (0.5, 0.7, 1, 1.4, 2, 3, 5, 7, 10)  # over the height
_AMPLIFICATIONS = (1, 1.2, 1.4, 1.6, 1.8, 2)
_SOURCES = {
    "surrogate": "From the family model, and exact solves outside its domain.",
    "exact": "From exact solves.",
    "chart": "From the published formulas.",
}


class Sweep(NamedTuple):
    """The scaling factors along one input; NaN where there is no answer."""

    factor_of_safety: list[float]
    phase_factor: list[float]
    amplification_factor: list[float]


def wavelength_ratio(problem: Problem) -> float:
    """λ / H, with the shear velocity that the solver uses; infinite on level ground."""
    height = np.ptp([y for _, y in section_of(problem).ground])
    return float(math.tau / (wavenumber_of(problem) * height)) if height else math.inf


def _shaken(context: Context, kh: float, **wave_keys: float) -> Problem:
    wave = context.problem.earthquake.wave
    changed = with_earthquake(context.problem, kh=kh, wave=wave and wave.model_copy(update=wave_keys))
    return without_variables(changed)


def _factors(problem: Problem, source: FactorSource, model_version: int | None) -> ScalingFactorsData:
    return ScalingFactorsData(**factors_from(load_quietly(problem), source, model_version))


def _sweep(context: Context, source: FactorSource, problems: list[Problem]) -> Sweep:
    pin = getattr(context.origin.options, "model_version", None) if source == "surrogate" else None
    answers = [
        context.ask("scaling_factors", _factors, problem, source=source, model_version=pin) for problem in problems
    ]
    return Sweep(*([getattr(answer, key, np.nan) for answer in answers] for key in Sweep._fields))


def _finish(sheet: Sheet, axes: Axes, result: ScalingFactorsData, context: Context, point: XY, caption: str) -> str:
    look: Look = {"markersize": 12, "markeredgecolor": "white", "markeredgewidth": 0.6, "zorder": 5}
    axes.plot(*point, "*", color=INK, **look, label=f"This slope, kh {context.problem.earthquake.kh:g}")
    sheet.key(2)
    return f"{caption} {_SOURCES[result.source]}"


def fs_chart(sheet: Sheet, result: ScalingFactorsData, context: Context) -> str:
    quake, axes = context.problem.earthquake, sheet.chart("Seismic coefficient, kh (g)", FS)
    levels = sorted({0.0, 0.1, 0.2, 0.3, 0.4, 0.5, quake.kh})
    whole, phase, gain = map(np.array, _sweep(context, result.source, [_shaken(context, kh) for kh in levels]))
    axes.plot(levels, whole / phase / gain, **SERIES[0], label="Pseudo-static")
    if quake.wave:
        axes.plot(levels, whole / gain, **SERIES[2], label="Wave, not amplified")
        axes.plot(levels, whole, **SERIES[1], label="Whole wave")
    mark_limit(axes, 1, upright=False)
    return _finish(sheet, axes, result, context, (quake.kh, result.factor_of_safety), "All else is as in the problem.")


def phase_chart(sheet: Sheet, result: ScalingFactorsData, context: Context) -> str:
    wave, own = context.problem.earthquake.wave, wavelength_ratio(context.problem)
    assert wave
    axes = sheet.chart("Wavelength over height, λ/H (–)", "Phase factor, fλ/H (–)")
    ratios = sorted({*_WAVELENGTHS, own})
    for kh, look in zip(_KH, SERIES, strict=False):
        problems = [_shaken(context, kh, frequency=wave.frequency * own / ratio, amplification=1.0) for ratio in ratios]
        axes.plot(ratios, _sweep(context, result.source, problems).phase_factor, **look, label=f"kh {kh:g}")
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter("{x:g}")
    has_room = ratios[-1] < 100 * ratios[0]
    axes.xaxis.set_minor_formatter(lambda x, _: f"{x:g}" if has_room and f"{x:e}"[0] in "25" else "")
    caption = "A short wave pushes parts of the mass in opposite ways, which raises Fs."
    return _finish(sheet, axes, result, context, (own, result.phase_factor), caption)


def amplification_chart(sheet: Sheet, result: ScalingFactorsData, context: Context) -> str:
    wave = context.problem.earthquake.wave
    assert wave
    axes = sheet.chart("Amplification at the crest (–)", "Amplification factor, ff (–)")
    gains = sorted({*_AMPLIFICATIONS, wave.amplification})
    for kh, look in zip(_KH, SERIES, strict=False):
        problems = [_shaken(context, kh, amplification=float(gain)) for gain in gains]
        axes.plot(gains, _sweep(context, result.source, problems).amplification_factor, **look, label=f"kh {kh:g}")
    caption = f"At this problem's λ/H of {wavelength_ratio(context.problem):.3g}."
    return _finish(sheet, axes, result, context, (wave.amplification, result.amplification_factor), caption)
