"""Design charts in the manner of Li et al., drawn for this very slope: Fs, fλ/H and ff."""

import math

import numpy as np
from matplotlib.axes import Axes

from quakeslope._figures.style import FS, INK, SERIES, Look, Sheet, mark_limit
from quakeslope._figures.subject import Subject
from quakeslope_solvers.profile import section_of
from quakeslope_solvers.samples import SampleMaker

_KH = (0.1, 0.3, 0.5)
_WAVELENGTHS = (0.5, 0.7, 1, 1.4, 2, 3, 5, 7, 10)  # over the height
_AMPLIFICATIONS = (1, 1.2, 1.4, 1.6, 1.8, 2)
_SOURCES = {
    "surrogate": "From the family model, and exact solves outside its domain.",
    "exact": "From exact solves.",
    "chart": "From the published formulas.",
}


def wavelength_ratio(subject: Subject) -> float:
    """λ / H, with the shear velocity that the solver uses; infinite on level ground."""
    height = np.ptp([y for _, y in section_of(subject.problem).ground])
    wavenumber = SampleMaker(subject.shaken(), ())(np.empty((1, 0))).quakes["wavenumber"][0]
    return float(math.tau / (wavenumber * height)) if height else math.inf


def _finish(sheet: Sheet, axes: Axes, subject: Subject, x: float, y: float, caption: str) -> str:
    look: Look = {"markersize": 12, "markeredgecolor": "white", "markeredgewidth": 0.6, "zorder": 5}
    axes.plot(x, y, "*", color=INK, **look, label=f"This slope, kh {subject.problem.earthquake.kh:g}")
    sheet.key(2)
    return f"{caption} {_SOURCES[subject.result.source]}"


def fs_chart(sheet: Sheet, subject: Subject) -> str:
    quake, axes = subject.problem.earthquake, sheet.chart("Seismic coefficient, kh (g)", FS)
    levels = sorted({0.0, 0.1, 0.2, 0.3, 0.4, 0.5, quake.kh})
    whole, phase, gain = map(np.array, subject.sweep([subject.shaken(kh) for kh in levels]))
    axes.plot(levels, whole / phase / gain, **SERIES[0], label="Pseudo-static")
    if quake.wave:
        axes.plot(levels, whole / gain, **SERIES[2], label="Wave, not amplified")
        axes.plot(levels, whole, **SERIES[1], label="Whole wave")
    mark_limit(axes, 1, upright=False)
    return _finish(sheet, axes, subject, quake.kh, subject.result.factor_of_safety, "All else is as in the problem.")


def phase_chart(sheet: Sheet, subject: Subject) -> str:
    wave, own = subject.problem.earthquake.wave, wavelength_ratio(subject)
    assert wave
    axes = sheet.chart("Wavelength over height, λ/H (–)", "Phase factor, fλ/H (–)")
    ratios = sorted({*_WAVELENGTHS, own})
    for kh, look in zip(_KH, SERIES, strict=False):
        problems = [subject.shaken(kh, frequency=wave.frequency * own / ratio, amplification=1.0) for ratio in ratios]
        axes.plot(ratios, subject.sweep(problems).phase_factor, **look, label=f"kh {kh:g}")
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(lambda x, _: f"{x:g}" * (ratios[-1] < 100 * ratios[0] and f"{x:e}"[0] in "25"))
    caption = "A short wave pushes parts of the mass in opposite ways, which raises Fs."
    return _finish(sheet, axes, subject, own, subject.result.phase_factor, caption)


def amplification_chart(sheet: Sheet, subject: Subject) -> str:
    wave = subject.problem.earthquake.wave
    assert wave
    axes = sheet.chart("Amplification at the crest (–)", "Amplification factor, ff (–)")
    gains = sorted({*_AMPLIFICATIONS, wave.amplification})
    for kh, look in zip(_KH, SERIES, strict=False):
        problems = [subject.shaken(kh, amplification=float(gain)) for gain in gains]
        axes.plot(gains, subject.sweep(problems).amplification_factor, **look, label=f"kh {kh:g}")
    caption = f"At this problem's λ/H of {wavelength_ratio(subject):.3g}."
    return _finish(sheet, axes, subject, wave.amplification, subject.result.amplification_factor, caption)
