"""What the probability depends on: each random variable, and the strength of the shaking."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy.special import ndtr

from quakeslope._figures.probability import PF
from quakeslope._figures.style import BLUE, INK, PALE_BLUE, RED, SERIES, Look, Sheet, in_percent, label
from quakeslope._figures.subject import Subject

_MAX_BARS = 12


def _ranked(parameters: dict[str, Any], key: str, most: int) -> tuple[dict[str, Any], str]:
    """The leading parameters, and a note of those that are left out."""
    names = sorted(parameters, key=lambda name: (-getattr(parameters[name], key), name))
    note = f" Only the leading {most} of {len(names)} are drawn." * (len(names) > most)
    return {name: parameters[name] for name in names[:most]}, note


def _bars(sheet: Sheet, names: Sequence[str], title: str) -> Axes:
    sheet.set_figheight(max(sheet.get_figheight(), 1 + 0.3 * len(names)))
    axes = sheet.chart(title, "")
    axes.set_yticks(range(len(names)), [label(name, 26) for name in names])
    axes.set_ylim(max(len(names), 3) - 0.5, -0.5)
    axes.grid(False, axis="y")
    axes.tick_params(axis="y", length=0, labelcolor=INK)
    in_percent(axes.xaxis)
    return axes


def indices(sheet: Sheet, subject: Subject) -> str:
    parameters, note = _ranked(subject.result.parameters, "total_index", _MAX_BARS)
    axes = _bars(sheet, list(parameters), "Share of Fs's variance (%)")
    for key, name, colour, offset in (("total", "Total", BLUE, -0.19), ("first_order", "First order", PALE_BLUE, 0.19)):
        rows = np.arange(len(parameters)) + offset
        values = [getattr(one, f"{key}_index") for one in parameters.values()]
        low, high = np.array([getattr(one, f"{key}_index_interval") for one in parameters.values()]).T
        axes.barh(rows, values, 0.36, color=colour, label=name)
        axes.hlines(rows, low, high, color=INK, linewidth=1)
    sheet.key(2)
    return f"Sobol's indices, with their 95 % intervals. The total includes what a variable does with others.{note}"


def shifts(sheet: Sheet, subject: Subject) -> str:
    parameters, note = _ranked(subject.result.parameters, "total_index", len(SERIES))
    axes = sheet.chart("Shift of the variable (its own std)", "Reliability index (–)")
    lines = []
    for (name, one), look in zip(parameters.items(), SERIES, strict=False):
        values = np.array([point.reliability_index for point in one.curve], dtype=float)
        lines += axes.plot([point.shift for point in one.curve], values, **look, label=label(name, 44))
    axes.set_xticks([-1, -0.5, 0, 0.5, 1])
    sheet.key(2 if max(map(len, parameters)) < 21 else 1, lines)
    return f"Each variable's whole distribution is moved in turn. The steeper its line, the more it matters.{note}"


def design_point(sheet: Sheet, subject: Subject) -> str:
    point = subject.result.design_points[0]
    parameters, note = _ranked(point.parameters, "importance", _MAX_BARS)
    axes = _bars(sheet, list(parameters), "Importance, α² (%)")
    axes.barh(range(len(parameters)), [one.importance for one in parameters.values()], 0.6, color=BLUE)
    return f"Each variable's part in the likeliest way to fail, whose index is {point.reliability_index:.2f}.{note}"


def fragility(sheet: Sheet, subject: Subject) -> str:
    result = subject.result
    kh, probability, intervals = map(np.array, (result.kh, result.failure_probability, result.confidence_interval))
    axes = sheet.chart("Seismic coefficient, kh (g)", PF)
    if fit := result.fit:
        levels = np.linspace(max(kh.min(), 1e-6), kh.max(), 200)
        axes.plot(levels, ndtr(np.log(levels / fit.median) / fit.dispersion), color=BLUE, label="Lognormal fit")
    look: Look = {"color": RED, "markersize": 4, "capsize": 2.5, "linewidth": 1}
    axes.errorbar(kh, probability, np.abs(intervals.T - probability), fmt="o", **look, label="Counted, 95 % interval")
    axes.update_datalim([(0, 0)])
    axes.autoscale_view()
    axes.locator_params(axis="x", nbins=6)  # more labels would touch on a narrow page
    in_percent(axes.yaxis)
    sheet.key(2)
    fitted = f" The fit has a median of {fit.median:.3f} g and a dispersion of {fit.dispersion:.3f}." if fit else ""
    return f"The same {result.samples:,} samples at every kh.{fitted}"
