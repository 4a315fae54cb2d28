"""The 3D mechanism, as the scar that it would leave."""

from typing import Any

import numpy as np
from matplotlib.colors import LightSource
from matplotlib.ticker import MaxNLocator

from quakeslope._figures.style import INK, MUTED, RED, Sheet
from quakeslope._figures.subject import Subject
from quakeslope_solvers.horn.mesh import horn_mesh
from quakeslope_solvers.profile import face_run

_WIDEST_INSERT = 5  # heights: a longer one would leave nothing else to see


def horn(sheet: Sheet, subject: Subject) -> str:
    slope, analysis = subject.problem.slope, subject.analysis
    assert slope and analysis and analysis.surface.horn
    found, height, run = analysis.surface.horn, slope.height, face_run(slope)
    shown = found.model_copy(update={"insert_width": min(found.insert_width, _WIDEST_INSERT * height)})
    x, y, z = horn_mesh(slope, analysis.surface.model_copy(update={"horn": shown}), along=31, across=10)
    side = (found.width - found.insert_width + shown.insert_width) / 2
    front, back = min(x.min(), 0) - 0.3 * height, max(x.max(), run) + 0.3 * height

    sheet.set_figheight(3.6)
    axes: Any = sheet.add_subplot(projection="3d", computed_zorder=False, proj_type="ortho")
    profile = np.array([[front, 0], [0, 0], [run, height], [back, height]])
    across, along = np.meshgrid([-side, side], profile[:, 0])
    levels = np.repeat(profile[:, 1:], 2, axis=1)
    axes.plot_surface(across, along, levels, color="#f1e4c3", shade=False, edgecolor=MUTED, linewidth=0.7)
    light = LightSource(azdeg=200, altdeg=35)
    axes.plot_surface(z, x, y, color="#ffb380", lightsource=light, edgecolor=RED, linewidth=0.2, alpha=0.9)
    rim = np.r_[0 : len(x), len(x) - 1 : -1 : -1, 0], np.r_[[0] * len(x), [-1] * len(x), 0]
    axes.plot(z[rim], x[rim], y[rim], color=INK, linewidth=1.2, zorder=5)

    axes.set(xlabel="Along the crest (m)", ylabel="x (m)", zlabel="Elevation (m)")
    axes.set(xlim=(-side, side), ylim=(front, back), zlim=(min(y.min(), 0), height))
    axes.set_box_aspect((2 * side, back - front, height - min(y.min(), 0)), zoom=0.92)
    axes.view_init(elev=24, azim=-62)
    axes.grid(False)
    for axis in (axes.xaxis, axes.yaxis, axes.zaxis):
        axis.set_major_locator(MaxNLocator(3))
        axis.pane.set_visible(False)
        axis.set_tick_params(pad=0)
    shortened = f", drawn {shown.insert_width:,.0f} m long" * (shown != found)
    return (
        f"The slip surface under a slope {found.width:,g} m wide, seen from the front: {analysis.volume:,.0f} m³ "
        f"slide. A plane insert of {found.insert_width:,.1f} m{shortened} joins the two curved ends."
    )
