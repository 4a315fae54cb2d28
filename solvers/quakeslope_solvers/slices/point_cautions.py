"""What to be wary of where supports or line loads act on a solved surface."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from quakeslope_solvers.cautions import HELD_BY_SUPPORTS, Caution
from quakeslope_solvers.errors import shown
from quakeslope_solvers.methods import METHODS, SliceMethod
from quakeslope_solvers.model import SlopeModel
from quakeslope_solvers.slices.forces import SMALL_M_ALPHA, Forces
from quakeslope_solvers.slices.trial import Trial
from quakeslope_solvers.solution import HELD

_AT_LEAST_WEIGHT = 1.1  # a searched slip within this factor of the least weight is held by that rule
_STEEP = math.radians(70)  # steeper than any active wedge
_NEAR_FLOOR = 0.08  # of the section's size
_MUCH_LOST = 0.05  # of the supports' hold on the mass


def point_force_warnings(model: SlopeModel, trial: Trial, forces: Forces) -> Iterator[Caution]:
    state = trial.state
    if not state["forces"]:
        return
    slices, fs = trial.slices[: state["slices"]], state["balanced_fs"]
    if fs == HELD:
        yield Caution(
            HELD_BY_SUPPORTS,
            "The active supports cancel what drives this surface, so Fs has no finite value, and is reported as "
            f"{HELD:g}. Check the supports' forces, or make them `passive`.",
        )
        return
    is_light = slices["weight"].sum() < _AT_LEAST_WEIGHT * state["least_weight"]
    if is_light and not model.surface:
        yield Caution(
            "local_slip",
            "The critical surface is a local slip at a line load or a support. Fs keeps falling as such a slip "
            "shrinks, so the search leaves out any slip that weighs less than the force on it. Give a line load as a "
            "surcharge with its real width, or set `search.min_depth`.",
        )
    points = slices[slices["width"] == 0]
    is_janbu = METHODS[model.method].slice_method in (SliceMethod.JANBU, SliceMethod.JANBU_CORRECTED)
    is_driving = points["vertical"] * points["sin"] + points["horizontal"] * points["cos"] > 0
    m_alpha = points["cos"] + points["sin"] * points["tan_phi"] / (fs or 1.0)
    if is_janbu and ((m_alpha < SMALL_M_ALPHA) | (is_driving & (points["sin"] > math.sin(_STEEP)))).any():
        yield Caution(
            "steep_point_force",
            "A line load or a support acts on a very steep part of the slip surface. With no shear between slices, "
            f"{model.method} magnifies the force there, and Fs may be far off: compare with spencer.",
        )
    yield from _support_warnings(model, trial, forces)


def _support_warnings(model: SlopeModel, trial: Trial, forces: Forces) -> Iterator[Caution]:
    cuts = trial.forces[: trial.state["forces"]]
    cuts = cuts[cuts["support"] >= 0]
    supports, fs = trial.supports[cuts["support"]], trial.state["balanced_fs"] or 1.0
    holds = -(cuts["vertical"] * cuts["sin"] + cuts["horizontal"] * cuts["cos"]) / np.where(
        supports["passive"], fs, 1.0
    )
    if holds.sum() < 0:
        yield Caution(
            "supports_drive",
            "The surface is so steep where it cuts `section.supports` "
            f"{shown(supports['number'][holds < 0].tolist())} that their pull helps to drive the slide. A bar without "
            "prestress would be slack there: compare with Fs without these supports.",
        )
    if not model.surface and model.shape == "circle":
        for pile in supports[cuts["shear"] > 0]:
            if _ends_on_a_floor(trial, pile):
                yield Caution(
                    "pile_on_floor",
                    f"`section.supports[{pile['number']}]` ends on, or just above, the firm base or the top of a "
                    "layer. A slip can pass under the pile there, and a search of circles may miss that: Fs may be "
                    "too high. Search polylines, or lengthen the pile if it is fixed in what lies below.",
                    str(pile["number"]),
                )
    lost = -sum(min(block.thrust, 0.0) for block in forces.blocks[1:])
    if lost > _MUCH_LOST * holds.sum() > 0:
        yield Caution(
            "lost_support",
            f"{model.method} does not pass a negative thrust on to the next block, so a support holds only the blocks "
            "above it, and some of its force may be lost: Fs may be too low. Compare with spencer.",
        )


def _ends_on_a_floor(trial: Trial, support: Any) -> bool:
    """Only a circle that bottoms out right at its lower end can then pass under it."""
    along = support["length"] if support["dy"] < 0 else 0.0
    x, y = support["x"] + along * support["dx"], support["y"] + along * support["dy"]
    x0, y0, x1, y1 = (trial.floors[key] for key in ("x0", "y0", "x1", "y1"))
    levels = (y0 + (y1 - y0) * (x - x0) / (x1 - x0))[(x0 <= x) & (x <= x1)]
    gaps = y - np.append(levels, trial.rules["base"])
    return bool(((gaps > -trial.rules["keep_off"]) & (gaps < _NEAR_FLOOR * trial.rules["size"])).any())
