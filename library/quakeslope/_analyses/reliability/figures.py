"""The figures of a failure probability: the spread of Fs, the estimate's course, and the slides."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter

from quakeslope._analyses.reliability.data import ReliabilityData
from quakeslope._analyses.reliability.details import Consequences, HeldSurface
from quakeslope._figures.bars import MAX_BARS, bar_chart, leading
from quakeslope._figures.geometry import Scene
from quakeslope._figures.probability import PF
from quakeslope._figures.section import HALO, draw_scene, finish_scene
from quakeslope._figures.style import BLUE, FS, PALE_BLUE, PALE_RED, RED, Look, Sheet, in_percent, mark_limit
from quakeslope._formatting import probability_parts
from quakeslope._problem.model import Problem
from quakeslope_solvers.samples import Floats


def _either_side(sheet: Sheet, axes: Axes, result: ReliabilityData, x: Floats, y: Floats) -> None:
    """Fill under a curve, and tell the part that fails from the rest."""
    interval = None if result.distribution else result.confidence_interval
    limit, share = result.threshold, probability_parts(result.failure_probability, interval)[0]
    cut = int(np.searchsorted(x, limit))
    if 0 < cut < len(x):
        x, y = np.insert(x, cut, limit), np.insert(y, cut, np.interp(limit, x[cut - 1 : cut + 1], y[cut - 1 : cut + 1]))
    look: Look = {"facecolor": PALE_RED, "edgecolor": RED, "hatch": "/////", "linewidth": 1}
    failing = slice(cut + 1 if cut else 0)
    axes.fill_between(
        x[failing],
        y[failing],
        **look,
        label=f"Fails: {share}" if result.failure_probability else "Fails: none seen",
    )
    axes.fill_between(x[cut:], y[cut:], facecolor=PALE_BLUE, edgecolor=BLUE, linewidth=1)
    mark_limit(axes, limit, upright=True)
    axes.set_ylim(bottom=0)
    sheet.key(2)


def histogram(sheet: Sheet, result: ReliabilityData) -> str:
    assert result.histogram
    edges, counts = np.array(result.histogram.edges), np.array(result.histogram.counts)
    axes = sheet.chart(FS, "Share of the samples (%)")
    in_percent(axes.yaxis)
    _either_side(sheet, axes, result, edges.repeat(2)[1:-1], (counts / counts.sum()).repeat(2))
    check = result.verification
    predicted = (
        " Away from the limit, the values of Fs are the surrogate's predictions."
        if check and not check.fallback
        else ""
    )
    return (
        f"{counts.sum():,} samples in bins {edges[1] - edges[0]:.2g} wide; the two end bins also hold what lies "
        f"beyond them.{predicted}"
    )


def density(sheet: Sheet, result: ReliabilityData) -> str:
    found = result.distribution
    assert found
    axes = sheet.chart(FS, "Probability density (per unit of Fs)")
    _either_side(sheet, axes, result, np.array(found.fs), np.array(found.density))
    return f"By quadrature on {found.nodes:,} nodes, with no sampling."


def convergence(sheet: Sheet, result: ReliabilityData) -> str:
    steps = [step for step in result.convergence if step.samples >= result.convergence[-1].samples / 1000]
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


def _spread(sheet: Sheet, found: Consequences, key: str, title: str) -> str:
    axes = sheet.chart(title, "Share of the group (%)")
    groups: tuple[tuple[Any, str, Look], ...] = (
        (found.among_all, "samples", {"fill": True, "facecolor": PALE_BLUE, "edgecolor": BLUE, "linewidth": 1}),
        (found.among_failures, "failures", {"edgecolor": RED, "hatch": "/////", "linewidth": 1.2}),
    )
    spreads = [(getattr(slides, key).histogram, slides.samples, name, look) for slides, name, look in groups if slides]
    # The groups come in bins of their own. On common ones, their heights compare.
    ends = [edge for bins, *_ in spreads for edge in bins.edges]
    edges = np.linspace(min(ends), max(ends), 21)
    for bins, count, name, look in spreads:
        shares = np.diff(np.interp(edges, bins.edges, np.cumsum([0, *bins.counts]))) / count
        axes.stairs(shares, edges, **look, label=f"{count:,} {name}")
    axes.locator_params("x", nbins=4)
    in_percent(axes.yaxis)
    sheet.key(2)
    also = ", and of the failures" if found.among_failures else ""
    return f"From exact solves of a random draw of all the samples{also}."


def size(sheet: Sheet, found: Consequences) -> str:
    if found.among_all.volume:
        return _spread(sheet, found, "volume", "Sliding volume (m³)")
    return _spread(sheet, found, "area", "Sliding area (m²)")


def instant(sheet: Sheet, found: Consequences) -> str:
    return _spread(sheet, found, "critical_time", "Worst instant (s)")


def design_point(sheet: Sheet, result: ReliabilityData) -> str:
    point = result.design_points[0]
    parameters, note = leading(point.parameters, "importance", MAX_BARS)
    axes = bar_chart(sheet, list(parameters), "Importance, α² (%)")
    axes.barh(range(len(parameters)), [one.importance for one in parameters.values()], 0.6, color=BLUE)
    return (
        "The importance of each variable at the design point, which is the likeliest way to fail. Its reliability "
        f"index is {point.reliability_index:.2f}.{note}"
    )


def surfaces(sheet: Sheet, problem: Problem, found: Consequences, held: HeldSurface | None) -> str:
    slides, among = (found.among_failures, "failures") if found.among_failures else (found.among_all, "samples")
    lines = [group.surface.points for group in slides.surfaces]
    scene = Scene(problem, [*lines, held.surface.points] if held else lines)
    axes, handles = draw_scene(sheet, scene, f"Among {slides.samples:,} {among}")
    room, marked = 0.45 * (scene.right - scene.left) / sheet.get_figwidth(), [np.inf]
    for rank, (group, line) in enumerate(zip(slides.surfaces, scene.surfaces, strict=False)):
        weight = np.sqrt(group.share / slides.surfaces[0].share)
        share = f"{100 * group.share:.0f}" if group.share >= 0.01 else "<1"
        x = line[-1, 0]
        if np.abs(np.subtract(marked, x)).min() > room and not scene.loads:
            marked.append(x)
            above: Look = {"xytext": (0, 5), "textcoords": "offset points", "ha": "center", "size": 8.5}
            axes.annotate(f"{share} %", (x, float(scene.level(x))), **above)
        handles += axes.plot(
            *line.T,
            color=colormaps["inferno"](0.75 - 0.65 * weight),
            linewidth=0.7 + 2.8 * weight,
            path_effects=HALO,
            zorder=20 - rank,
            label=f"{share} %: {group.mean_area:,.0f} m², mean Fs {group.mean_fs:.2f}",
        )
    if held:
        handles += axes.plot(*scene.surfaces[-1].T, "--", color=BLUE, zorder=21, label="Critical at the mean values")
    return finish_scene(
        sheet,
        scene,
        handles,
        f"Similar critical surfaces of {slides.samples:,} {among} are grouped, and each group is drawn as its most "
        "central one. The darker and thicker a line, the more often its group governs.",
    )
