"""What the factor of safety and the reliability depend on."""

import numpy as np

from quakeslope._analyses.sensitivity.data import SensitivityData
from quakeslope._figures.bars import MAX_BARS, bar_chart, leading
from quakeslope._figures.style import BLUE, INK, PALE_BLUE, SERIES, Sheet, label


def indices(sheet: Sheet, result: SensitivityData) -> str:
    parameters, note = leading(result.parameters, "total_index", MAX_BARS)
    axes = bar_chart(sheet, list(parameters), "Share of Fs's variance (%)")
    for key, name, colour, offset in (("total", "Total", BLUE, -0.19), ("first_order", "First order", PALE_BLUE, 0.19)):
        rows = np.arange(len(parameters)) + offset
        values = [getattr(one, f"{key}_index") for one in parameters.values()]
        low, high = np.array([getattr(one, f"{key}_index_interval") for one in parameters.values()]).T
        axes.barh(rows, values, 0.36, color=colour, label=name)
        axes.hlines(rows, low, high, color=INK, linewidth=1)
    sheet.key(2)
    return (
        "Sobol's indices, with their 95 % intervals. The total index includes a variable's interactions with the "
        f"others.{note}"
    )


def shifts(sheet: Sheet, result: SensitivityData) -> str:
    parameters, note = leading(result.parameters, "total_index", len(SERIES))
    axes = sheet.chart("Shift of the variable (its own std)", "Reliability index (–)")
    lines = []
    for (name, one), look in zip(parameters.items(), SERIES, strict=False):
        values = np.array([point.reliability_index for point in one.curve], dtype=float)
        lines += axes.plot([point.shift for point in one.curve], values, **look, label=label(name, 44))
    axes.set_xticks([-1, -0.5, 0, 0.5, 1])
    sheet.key(2 if max(map(len, parameters)) < 21 else 1, lines)
    return f"Each variable's whole distribution is moved in turn. The steeper its line, the more it matters.{note}"
