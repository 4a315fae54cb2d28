"""The figures that every probability has: its section, and the surrogate's errors."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from quakeslope._figures.context import Context
from quakeslope._figures.drawing import Drawing
from quakeslope._figures.section import section_drawing, solved_section
from quakeslope._figures.style import BLUE, INK, MUTED, RED, Look, Sheet
from quakeslope._parts import Verification, YieldVerification

PF = "Failure probability (%)"


def section_at_stated_values(context: Context) -> Drawing:
    def draw(sheet: Sheet) -> str:
        notes = ["Fs and the surface are for the values in the problem, with nothing random."]
        if not context.problem.surface:
            notes.append("Every sample has a critical surface of its own.")
        return solved_section(sheet, context.problem, context.mechanism(), "", *notes)

    return section_drawing(draw)


def surrogate_drawings(check: Verification | None, limit: float) -> Iterator[Drawing]:
    """`limit` is the threshold of Fs."""
    if check is None or not check.predicted_fs:
        return
    yield Drawing("surrogate", "Surrogate against exact", partial(_surrogate, check=check, limit=limit))
    if any(abs(fs - limit) < check.least_band for fs in check.predicted_fs):
        yield Drawing("band", "The verified band", partial(_band, check=check, limit=limit))


def yield_drawings(check: YieldVerification | None) -> Iterator[Drawing]:
    if check is not None and check.predicted_yield:
        yield Drawing("surrogate", "Surrogate against exact", partial(_yield_errors, check=check))


def _yield_errors(sheet: Sheet, check: YieldVerification) -> str:
    axes, exact = sheet.chart("Exact yield coefficient (g)", "Surrogate minus exact (g)"), np.array(check.exact_yield)
    axes.plot(exact, check.predicted_yield - exact, ".", color=BLUE, ms=3.5, alpha=0.7)
    axes.axhline(0, color=MUTED, linewidth=0.7)
    return (
        f"The surrogate's error in the yield coefficient of {len(exact):,} samples that were drawn at random and "
        "solved exactly, before any correction."
    )


def _against_exact(sheet: Sheet, check: Verification, limit: float, reach: float) -> tuple[Axes, int]:
    """Draw the solved samples whose prediction is within `reach` of the limit, and count them."""
    predicted, exact = np.array([check.predicted_fs, check.exact_fs])
    shown, wrong = np.abs(predicted - limit) <= reach, (predicted < limit) != (exact < limit)
    axes = sheet.chart("Fs by the surrogate (–)", "Fs by the exact solver (–)")
    axes.plot(predicted[shown & ~wrong], exact[shown & ~wrong], ".", color=BLUE, ms=3.5, alpha=0.7, label="Sample")
    if (shown & wrong).any():
        axes.plot(predicted[shown & wrong], exact[shown & wrong], "x", color=RED, label="Wrong side, corrected")
    axes.axline((limit, limit), slope=1, color=MUTED, linewidth=0.7)
    axes.axhline(limit, color=INK, linewidth=0.8, linestyle="--")
    axes.axvline(limit, color=INK, linewidth=0.8, linestyle="--")
    half = check.least_band
    look: Look = {"color": "#f0e442", "alpha": 0.35, "linewidth": 0, "zorder": 0.8}
    axes.axvspan(limit - half, limit + half, **look, label=f"Verified band, ±{half:.2g}")
    sheet.key(2)
    return axes, int(shown.sum())


def _surrogate(sheet: Sheet, check: Verification, limit: float) -> str:
    _, count = _against_exact(sheet, check, limit, np.inf)
    return f"{count:,} of the samples that were solved exactly. A perfect surrogate would put them on the diagonal."


def _band(sheet: Sheet, check: Verification, limit: float) -> str:
    axes, _ = _against_exact(sheet, check, limit, 1.5 * check.least_band)
    axes.set_xlim(limit - 1.5 * check.least_band, limit + 1.5 * check.least_band)
    axes.locator_params(nbins=4)
    wider = (
        f" For unusual samples the band widens to ±{check.band:.2g}." if check.band > 1.05 * check.least_band else ""
    )
    if check.search_band:
        wider = (
            f" Out to ±{check.band:.2g}, the other samples were solved on slip surfaces found earlier, and given a "
            "full search if that left a doubt."
        )
    return (
        f"The surrogate against the exact solver, enlarged near the limit. Every sample in the band was solved.{wider}"
    )
