"""The figures of random fields: some samples that fail, and what measurements tell."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import NullLocator

from quakeslope._analyses.reliability.data import ReliabilityData
from quakeslope._analyses.reliability.field_values import conditioned_moments, fields_of_sample
from quakeslope._figures.geometry import Scene
from quakeslope._figures.section import HALO
from quakeslope._figures.style import FAINT, INK, MUTED, Sheet, label
from quakeslope._problem.model import Problem
from quakeslope._problem.variables import uncertainty_of
from quakeslope._problem.variants import as_section
from quakeslope_solvers.cells import Field, Quantity
from quakeslope_solvers.samples import Floats

_NAMES = {Quantity.COHESION: "c", Quantity.TAN_PHI: "φ", Quantity.RATIO: "su/σv′"}
_MOST_CONDITIONED = 4  # fields in one figure
_TICKS = (0.25, 0.33, 0.5, 0.67, 0.8, 0.9, 1, 1.1, 1.25, 1.5, 2, 3, 4)
_SHOWN_SCORE, _RANGES = 2.8, (1.15, 5.0)  # the colours span so many stds either way, and a factor within this range
_FLATTEST, _TALLEST = 0.12, 0.7  # a panel's height over its width, in the room that it is given


def failing_fields(sheet: Sheet, problem: Problem, result: ReliabilityData) -> str:
    """A row for each sample, and a column for each kind of strength. Materials share a scale, as shares of a mean."""
    variables = uncertainty_of(problem).field_variables
    quantities = sorted({field.quantity for _, field in variables})
    scene = Scene(as_section(problem), [failing.surface.points for failing in result.failing_samples])
    panels = _panels(sheet, scene, len(result.failing_samples), len(quantities))
    covs = (variable.marginal.moments[1] / variable.marginal.moments[0] for variable, _ in variables)
    reach = float(np.clip(np.exp(_SHOWN_SCORE * max(covs)), *_RANGES))
    look = {"cmap": "RdBu", "norm": LogNorm(1 / reach, reach, clip=True)}
    for row, failing, surface in zip(panels, result.failing_samples, scene.surfaces, strict=True):
        values = fields_of_sample(problem, failing.number, result.seed)
        for variable, field in variables:
            shares = np.maximum(values[field.parameter.name].values / variable.marginal.moments[0], 1 / reach)
            mesh = _draw_cells(row[quantities.index(field.quantity)], scene, field, shares, **look)
        for axes, quantity in zip(row, quantities, strict=True):
            axes.plot(*surface.T, color=INK, linewidth=1.8, path_effects=HALO, zorder=10)
            axes.set_title(f"Sample {failing.number:,}, Fs = {failing.factor_of_safety:.3f}: {_NAMES[quantity]}")
    bar = sheet.colorbar(mesh, ax=panels, label="Value over its stated mean (–)", shrink=0.8, aspect=30, extend="both")
    ticks = [tick for tick in _TICKS if 1 / reach <= tick <= reach]
    bar.set_ticks(ticks, labels=[f"{tick:g}" for tick in ticks])
    bar.ax.yaxis.set_minor_locator(NullLocator())
    return (
        "The first samples that fail, each with its slip surface. Red soil is weaker than its mean, blue is stronger, "
        "and grey has no such field."
    )


def conditioned_fields(sheet: Sheet, problem: Problem) -> str:
    random, scene = uncertainty_of(problem), Scene(as_section(problem))
    variables = {variable.parameter.name: (variable, field) for variable, field in random.field_variables}
    moments = list(conditioned_moments(problem))
    shown = moments[:_MOST_CONDITIONED]
    for row, (name, mean, std) in zip(_panels(sheet, scene, len(shown), 2), shown, strict=True):
        variable, field = variables[name]
        unit = variable.parameter.range.unit or "–"
        readings = np.reshape(variable.field.measurements, (-1, 3))
        for axes, title, found, colours in zip(row, ("Mean", "Std"), (mean, std), ("viridis", "magma_r"), strict=True):
            inside = found.values[found.inside] if found.inside.any() else found.values
            least = 0.0 if found is std else inside.min()
            mesh = _draw_cells(axes, scene, field, found.values, cmap=colours, vmin=least, vmax=inside.max())
            axes.plot(*readings[:, :2].T, "o", ms=2.2, mfc="white", mec=INK, mew=0.4, zorder=10)
            axes.set_title(f"{title} of {label(name)} ({unit})")
            sheet.colorbar(mesh, cax=axes.inset_axes((1.03, 0, 0.03, 1)))
    more = f" The first {len(shown)} of {len(moments)} fields are drawn." if len(moments) > len(shown) else ""
    return (
        "The mean and the standard deviation at each point, given the measurements, which are drawn as dots. Far from "
        f"the measurements, both return to their stated values.{more}"
    )


def _panels(sheet: Sheet, scene: Scene, rows: int, columns: int) -> Any:
    """Axes in a grid, each with the section in grey."""
    shape = np.clip((scene.top - scene.bottom) / (scene.right - scene.left), _FLATTEST, _TALLEST)
    width = (sheet.get_figwidth() - 1.6) / max(columns, 1.4)
    sheet.set_figheight(rows * (shape * width + 0.4) + 0.6)
    panels = sheet.subplots(rows, columns, sharex=True, sharey=True, squeeze=False, subplot_kw={"aspect": "equal"})
    for axes in panels.flat:
        axes.add_patch(PathPatch(_outline(scene, range(len(scene.problem.materials))), fc=FAINT, lw=0))
        for piece in scene.pieces:
            axes.plot([piece.left, piece.right], piece.top, color=MUTED, linewidth=0.6, zorder=3)
        axes.plot(*scene.within(scene.ground).T, color=INK, linewidth=1.1, zorder=4)
        axes.set(xlim=(scene.left, scene.right), ylim=(scene.bottom, scene.top + 0.04 * (scene.top - scene.bottom)))
    sheet.supxlabel("Distance, x (m)", size="medium")
    sheet.supylabel("Elevation (m)", size="medium")
    return panels


def _outline(scene: Scene, materials: Sequence[int | None]) -> Path:
    corners = [
        [(one.left, one.bottom[0]), (one.right, one.bottom[1]), (one.right, one.top[1]), (one.left, one.top[0])]
        for one in scene.pieces
        if one.material in materials
    ]
    return Path.make_compound_path_from_polys(np.reshape(corners, (-1, 4, 2)))


def _draw_cells(axes: Axes, scene: Scene, field: Field, values: Floats, **look: Any) -> Any:
    """`values` are laid out as those of `FieldValues`. They are drawn as an image, as there may be very many."""
    mesh = axes.pcolormesh(*field.grid.corners().T, values, rasterized=True, zorder=2, **look)
    mesh.set_clip_path(_outline(scene, [field.parameter.entry]), axes.transData)
    return mesh
