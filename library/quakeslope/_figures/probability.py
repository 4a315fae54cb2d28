"""The figures of a failure probability: the spread of Fs, the estimate's course, and the surrogate's errors."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter

from quakeslope._figures.style import (
    BLUE,
    FS,
    INK,
    MUTED,
    PALE_BLUE,
    PALE_RED,
    RED,
    Look,
    Sheet,
    in_percent,
    mark_limit,
)
from quakeslope._figures.subject import Subject
from quakeslope._summary import probability_parts
from quakeslope_solvers.samples import Floats

PF = "Failure probability (%)"


def _either_side(sheet: Sheet, axes: Axes, subject: Subject, x: Floats, y: Floats) -> None:
    """Fill under a curve, and tell the part that fails from the rest."""
    result = subject.result
    interval = None if result.distribution else result.confidence_interval
    limit, share = result.threshold, probability_parts(result.failure_probability, interval)[0]
    cut = int(np.searchsorted(x, limit))
    if 0 < cut < len(x):
        x, y = np.insert(x, cut, limit), np.insert(y, cut, np.interp(limit, x[cut - 1 : cut + 1], y[cut - 1 : cut + 1]))
    look: Look = {"facecolor": PALE_RED, "edgecolor": RED, "hatch": "/////", "linewidth": 1}
    axes.fill_between(
        x[: cut + (cut > 0)],
        y[: cut + (cut > 0)],
        **look,
        label=f"Fails: {share}" if result.failure_probability else "Fails: none seen",
    )
    axes.fill_between(x[cut:], y[cut:], facecolor=PALE_BLUE, edgecolor=BLUE, linewidth=1)
    mark_limit(axes, limit, upright=True)
    axes.set_ylim(bottom=0)
    sheet.key(2)


def histogram(sheet: Sheet, subject: Subject) -> str:
    result = subject.result
    edges, counts = np.array(result.histogram.edges), np.array(result.histogram.counts)
    axes = sheet.chart(FS, "Share of the samples (%)")
    in_percent(axes.yaxis)
    _either_side(sheet, axes, subject, edges.repeat(2)[1:-1], (counts / counts.sum()).repeat(2))
    check = result.verification
    predicted = " Away from the limit, Fs is the surrogate's." * bool(check and not check.fallback)
    return (
        f"{counts.sum():,} samples in bins {edges[1] - edges[0]:.2g} wide; the two end bins also hold what lies "
        f"beyond them.{predicted}"
    )


def density(sheet: Sheet, subject: Subject) -> str:
    found = subject.result.distribution
    axes = sheet.chart(FS, "Probability density (per unit of Fs)")
    _either_side(sheet, axes, subject, np.array(found.fs), np.array(found.density))
    return f"By quadrature on {found.nodes:,} nodes, with no sampling."


def convergence(sheet: Sheet, subject: Subject) -> str:
    steps = subject.result.convergence
    steps = [step for step in steps if step.samples >= steps[-1].samples / 1000]
    samples, (low, high) = [step.samples for step in steps], np.array([step.confidence_interval for step in steps]).T
    axes = sheet.chart("Samples (count)", PF)
    axes.plot(samples, [step.failure_probability for step in steps], color=BLUE, label="Estimate", clip_on=False)
    axes.fill_between(samples, low, high, color=PALE_BLUE, linewidth=0, label="95 % interval")
    axes.set(xscale="log", ylim=(max(axes.get_ylim()[0], 0), min(axes.get_ylim()[1], 1)))
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.xaxis.set_minor_formatter(NullFormatter())
    if samples[-1] < 20 * samples[0]:
        axes.set_xticks([samples[0], samples[-1]])
    in_percent(axes.yaxis)
    sheet.key(2)
    return "The estimate as the samples were added. The interval covers the error of sampling, not that of the inputs."


def _against_exact(sheet: Sheet, subject: Subject, reach: float) -> tuple[Axes, int]:
    """Draw the solved samples whose prediction is within `reach` of the limit, and count them."""
    check, limit = subject.result.verification, subject.result.threshold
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


def surrogate(sheet: Sheet, subject: Subject) -> str:
    _, count = _against_exact(sheet, subject, np.inf)
    return f"{count:,} of the samples that were solved exactly. A perfect surrogate would put them on the diagonal."


def band(sheet: Sheet, subject: Subject) -> str:
    check, limit = subject.result.verification, subject.result.threshold
    axes, _ = _against_exact(sheet, subject, 1.5 * check.least_band)
    axes.set_xlim(limit - 1.5 * check.least_band, limit + 1.5 * check.least_band)
    axes.locator_params(nbins=4)
    wider = f" For unusual samples it widens to ±{check.band:.2g}." * (check.band > 1.05 * check.least_band)
    return f"The same, enlarged. Every sample in the band was solved.{wider}"


def _spread(sheet: Sheet, subject: Subject, key: str, title: str) -> str:
    found = subject.result.consequences
    axes = sheet.chart(title, "Share of the group (%)")
    groups: tuple[tuple[Any, str, Look], ...] = (
        (found.among_all, "samples", {"fill": True, "facecolor": PALE_BLUE, "edgecolor": BLUE, "linewidth": 1}),
        (found.among_failures, "failures", {"edgecolor": RED, "hatch": "/////", "linewidth": 1.2}),
    )
    spreads = [(getattr(slides, key).histogram, slides.samples, name, look) for slides, name, look in groups if slides]
    # The groups come in bins of their own. On common ones, their heights compare.
    ends = [edge for found, *_ in spreads for edge in found.edges]
    edges = np.linspace(min(ends), max(ends), 21)
    for bins, count, name, look in spreads:
        shares = np.diff(np.interp(edges, bins.edges, np.cumsum([0, *bins.counts]))) / count
        axes.stairs(shares, edges, **look, label=f"{count:,} {name}")
    axes.locator_params("x", nbins=4)
    in_percent(axes.yaxis)
    sheet.key(2)
    return "From exact solves of a fair draw of all the samples" + ", and of the failures" * (len(spreads) > 1) + "."


def size(sheet: Sheet, subject: Subject) -> str:
    if subject.result.consequences.among_all.volume:
        return _spread(sheet, subject, "volume", "Sliding volume (m³)")
    return _spread(sheet, subject, "area", "Sliding area (m²)")


def instant(sheet: Sheet, subject: Subject) -> str:
    return _spread(sheet, subject, "critical_time", "Worst instant (s)")
