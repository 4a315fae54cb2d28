"""What acts on a slip surface, and how its factor of safety changes during a wave."""

from functools import lru_cache

import numpy as np
from matplotlib.axes import Axes

from quakeslope._figures.style import BLUE, FS, INK, MUTED, RED, Sheet, mark_limit
from quakeslope._formatting import counted, fs_text
from quakeslope._problem.model import Problem
from quakeslope_solvers.samples import Floats
from quakeslope_solvers.solution import Mechanism
from quakeslope_solvers.solver import factors_in_time

STRESSES = ("normal_stress", "shear_stress", "pore_pressure")

_INSTANTS = 24
_UNBALANCED = {
    "bishop": " The method does not balance horizontal forces, so the normal force need not end at zero.",
    "ordinary": " The method ignores the forces between slices. Those drawn here are what it would take to balance its "
    "stresses on the slip surface.",
}
_X = "Distance, x (m)"


def _columns(result: Mechanism, *keys: str) -> Floats:
    return np.array([[getattr(piece, key) for piece in result.slices] for key in keys])


def block_means(result: Mechanism, *keys: str) -> Floats:
    """Means over each block's base. A transfer method knows no finer: it puts a bend's whole force on one slice."""
    starts, lengths = [block.first_slice for block in result.blocks], [one.base_length for one in result.slices]
    return np.add.reduceat(_columns(result, *keys) * lengths, starts, axis=1) / np.add.reduceat(lengths, starts)


def _sides(result: Mechanism) -> Floats:
    """The x of the slices' sides from the exit to the entry, or of the blocks' where there are any."""
    (start, _), (end, _) = result.surface.points[0], result.surface.points[-1]
    sides = start + np.sign(end - start) * np.cumsum([0, *(piece.width for piece in result.slices)])
    return sides[[*(block.first_slice for block in result.blocks), -1]] if result.blocks else sides


def _from_exit_to_entry(axes: Axes, result: Mechanism) -> None:
    points = result.surface.points
    ends = ("Exit", "Entry") if points[0][0] < points[-1][0] else ("Entry", "Exit")
    for name, side in zip(ends, ("left", "right"), strict=True):
        axes.set_title(name, loc=side, color=MUTED)  # type: ignore[arg-type]
    axes.set_xlim(*sorted((points[0][0], points[-1][0])))
    axes.locator_params("x", nbins=3 if abs(points[0][0]) > 1e4 else 6)
    axes.axhline(0, color=MUTED, linewidth=0.8)


def stresses(sheet: Sheet, result: Mechanism) -> str:
    axes = sheet.chart(_X, "Stress on the base (kPa)")
    x, normal, shear, pore = _columns(result, "x", *STRESSES)
    where = f"On the bases of {len(x)} slices"
    if blocks := result.blocks:
        x, where = _sides(result).repeat(2)[1:-1], f"The means on the bases of {counted(len(blocks), 'block')}"
        normal, shear, pore = block_means(result, *STRESSES).repeat(2, axis=1)
    axes.plot(x, normal, color=INK, label="Effective normal")
    axes.plot(x, shear, color=RED, dashes=(5, 1.5), label="Mobilised shear")
    if pore.any():
        axes.plot(x, pore, ":", color=BLUE, label="Pore pressure")
    _from_exit_to_entry(axes, result)
    sheet.key(2)
    instant = " at the worst instant" if result.critical_time is not None else ""
    tension = " A negative normal stress is tension." if normal.min() < 0 else ""
    peaks = " A support's force acts on the slice at its cut, and may show as a peak." if result.supports else ""
    return f"{where}{instant}.{tension}{peaks}"


def interslice(sheet: Sheet, result: Mechanism) -> str:
    x = _sides(result)
    axes = sheet.chart(_X, f"Force between {'blocks' if result.blocks else 'slices'} (kN/m)")
    if result.blocks:
        thrusts = [*(max(block.thrust, 0) for block in result.blocks), 0]
        axes.plot(x, thrusts, "o-", color=INK, label="Thrust", clip_on=False)
        overload = ", with the driving forces multiplied by Fs" if result.method == "transfer_explicit" else ""
        caption = f"The thrust that each block passes on toward the exit, parallel to its base{overload}."
    else:
        normal, shear = _columns(result, "interslice_normal", "interslice_shear")
        axes.plot(x, [0, *normal], color=INK, label="Normal")
        axes.plot(x, [0, *shear], color=RED, dashes=(5, 1.5), label="Shear")
        caption = f"The forces are summed from the exit; compression is positive.{_UNBALANCED.get(result.method, '')}"
    _from_exit_to_entry(axes, result)
    sheet.key(2)
    return caption


@lru_cache(maxsize=4)
def _in_time(problem: Problem, times: tuple[float, ...]) -> Floats:
    return factors_in_time(problem, np.array(times))


def period(sheet: Sheet, problem: Problem, result: Mechanism) -> str:
    wave, worst, least = problem.earthquake.wave, result.critical_time, result.factor_of_safety
    assert wave and worst is not None
    times = tuple(sorted({*np.linspace(0, 1 / wave.frequency, _INSTANTS + 1).tolist(), worst}))
    factors = _in_time(problem, times)
    axes = sheet.chart("Time (s)", FS)
    axes.plot(times, factors, color=BLUE)
    axes.plot(worst, least, "o", color=RED, markersize=6, label=f"Worst: {fs_text(least)} at {worst:.3g} s")
    mark_limit(axes, 1, upright=False)
    axes.set_xlim(0, times[-1])
    # While the wave pushes into the slope, Fs may grow without bound.
    if cut := axes.get_ylim()[1] > (ceiling := 4 * max(least, 1)):
        axes.set_ylim(0, ceiling)
    sheet.key(2)
    surface = "on the given surface" if problem.surface else "with a new search at each instant"
    caption = f"Fs over one period of the wave, {surface}. The reported Fs is the least."
    if cut or np.isnan(factors).any():
        caption += " The curve is left out where Fs is very high, or nothing drives a slide."
    return caption
