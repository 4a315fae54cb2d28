"""The factor of safety against the shaking."""

import numpy as np

from quakeslope._figures.context import Context
from quakeslope._figures.style import BLUE, FS, INK, RED, Sheet, mark_limit


def shaking(sheet: Sheet, found: float, context: Context) -> str:
    """`found` is the yield coefficient."""
    own = context.problem.earthquake.kh
    levels = sorted({*np.linspace(0, min(max(1.4 * found, 1.1 * own, 0.1), 5), 9).tolist(), found})
    axes = sheet.chart("Seismic coefficient, kh (g)", FS)
    axes.plot(levels, [getattr(context.mechanism(kh), "factor_of_safety", np.nan) for kh in levels], color=BLUE)
    mark_limit(axes, 1, upright=False)
    if found:
        axes.plot(found, 1, "o", color=RED, markersize=6, label=f"Yield: {found:.3f} g")
    if own and (given := context.mechanism(own)):
        axes.plot(own, given.factor_of_safety, "s", color=INK, label=f"In the problem: {own:g} g")
    axes.set_xlim(0, levels[-1])
    sheet.key(2)
    searched = "" if context.problem.surface else ", each with a new search"
    return f"Exact solves at {len(levels)} values of kh{searched}."
