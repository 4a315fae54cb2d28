"""The 3D mechanism, seen through the ground."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from quakeslope._figures.drawing import Drawing
from quakeslope._figures.geometry import Scene
from quakeslope._figures.style import INK, MUTED, PALE_RED, RED, Sheet
from quakeslope._problem.model import Problem
from quakeslope_solvers.horn.mesh import horn_mesh
from quakeslope_solvers.profile import face_run
from quakeslope_solvers.solution import Mechanism, SlipSurface

_WIDEST_INSERT = 2  # heights: a longer one would leave nothing else to see


def horn_drawings(problem: Problem, mechanism: Callable[[], Mechanism | None]) -> Iterator[Drawing]:
    """The one figure, if the slide is in 3D. `mechanism` may take a solve, so it is called only where that can be."""
    if problem.slope and problem.slope.width and (solved := mechanism()) and solved.volume:
        yield Drawing("horn", "The slide in 3D", partial(_horn, problem=problem, surface=solved.surface))


def _horn(sheet: Sheet, problem: Problem, surface: SlipSurface) -> str:
    slope = problem.slope
    assert slope and surface.horn
    found, height, run = surface.horn, slope.height, face_run(slope)
    shown = found.model_copy(update={"insert_width": min(found.insert_width, _WIDEST_INSERT * height)})
    x, y, z = horn_mesh(slope, surface.model_copy(update={"horn": shown}), along=31, across=10)
    side = (found.width - found.insert_width + shown.insert_width) / 2
    front, back = min(x.min(), 0) - 0.3 * height, max(x.max(), run) + 0.3 * height

    axes: Any = sheet.add_subplot(projection="3d", computed_zorder=False, proj_type="ortho")
    floor = min(y.min(), 0) - 0.15 * height
    ground = [(front, 0), (0, 0), (run, height), (back, height)]
    faces = [[(-side, *a), (side, *a), (side, *b), (-side, *b)] for a, b in pairwise([(front, floor), *ground])]
    wall = [(side, *point) for point in (*ground, (back, floor), (front, floor))]
    earths = ["#c9b79c", "#f7efda", "#f1e4c3", "#f7efda", "#ddcdb0"]
    axes.add_collection3d(Poly3DCollection([*faces, wall], facecolors=earths, edgecolors=MUTED, linewidths=0.7))
    axes.plot_surface(z, x, y, color=PALE_RED, shade=False, edgecolor=(RED, 0.5), linewidth=0.25, alpha=0.75)
    rim = np.r_[0 : len(x), len(x) - 1 : -1 : -1, 0], np.r_[[0] * len(x), [-1] * len(x), 0]
    axes.plot(z[rim], x[rim], y[rim], color=INK, linewidth=1.2, zorder=5)
    scene = Scene(problem, [surface.points])
    cut = [(0, *point) for point in scene.mass(scene.surfaces[0])]
    axes.add_collection3d(Poly3DCollection([cut], facecolors=(RED, 0.8), edgecolors=RED, zorder=6))

    axes.set(xlabel="Along the crest (m)", ylabel="x (m)", zlabel="Elevation (m)")
    axes.set(xlim=(-side, side), ylim=(front, back), zlim=(floor, height))
    axes.set_box_aspect((2 * side, back - front, height - floor), zoom=0.95)
    axes.view_init(elev=22, azim=-48)
    axes.grid(False)
    axes.xaxis.labelpad = 9
    for axis in (axes.xaxis, axes.yaxis, axes.zaxis):
        axis.set_major_locator(MaxNLocator(3))
        axis.pane.set_visible(False)
        axis.set_tick_params(pad=0)
    shortened = f", drawn {shown.insert_width:,.0f} m long," if shown != found else ""
    return (
        f"The slip surface, seen through a slope {found.width:,.10g} m wide. The dark shape is the section through "
        f"its middle. A plane insert of {found.insert_width:,.1f} m{shortened} joins the two curved ends."
    )
