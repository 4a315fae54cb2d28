"""SLOPE/W's surcharges, line loads, tension crack and seismic coefficients."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from quakeslope._formats.draft import Keys, tidy, tidy_coordinate
from quakeslope._formats.geostudio.elements import Node
from quakeslope._formats.geostudio.model import Model
from quakeslope._formats.lines import as_points, breaks, left_to_right, level, simplified, thinned
from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.errors import shown

_ON_GROUND = 2e-3  # a point this near to the ground, as a share of the model's height, is on it
_MAX_PIECES = 30  # of one surcharge
_EVEN = 0.05  # the depths of a crack may differ by this share


def earthquake_keys(model: Model) -> Keys:
    """Both coefficients have our signs: out of the slope, and downward."""
    seismic = model.stability.child("Seismic")
    keys = {key: seismic.number(path) for key, path in (("kh", "@Horizontal"), ("kv", "@Vertical"))}
    if any(keys.values()):
        model.refuse_unknown(seismic, ("Horizontal", "Vertical"))
    return {key: value for key, value in keys.items() if value}


def _heights(line: Floats, ground: Floats, left: float, right: float) -> Iterator[tuple[float, float, Floats]]:
    """Each stretch in which both are straight, with the line's height over the ground at its two ends."""
    for start, end in pairwise(breaks([line, ground], left, right)):
        # From within the stretch, as either line may have a vertical step at its ends.
        near, far = (level(line, x) - level(ground, x) for x in (0.75 * start + 0.25 * end, 0.25 * start + 0.75 * end))
        yield start, end, np.array([1.5 * near - 0.5 * far, 1.5 * far - 0.5 * near])


def surcharges(model: Model) -> Iterator[Keys]:
    """A surcharge is a fill between its line and the ground, and its `Pressure` is the fill's unit weight."""
    ground, (left, right) = model.tiling.ground, model.tiling.span
    for node in model.stability.children("Surcharges/Surcharge"):
        model.refuse_unknown(node, ("ID", "DataPoints", "Pressure", "Direction"))
        unit_weight = model.units.unit_weight(node.number("Pressure"))
        if len(points := model.data_line(node)) < 2 or not unit_weight:
            continue
        line = left_to_right(points, "a surcharge")
        start, end = max(left, line[0, 0]), min(right, line[-1, 0])
        if start >= end:
            continue
        for (x0, first), (x1, last) in pairwise(as_points(_fill_depths(model, line, start, end))):
            if not (first or last) or x0 == x1:
                continue
            if node.text("Direction") not in ("", "Vertical") and np.ptp(level(ground, np.linspace(x0, x1, 9)[1:-1])):
                model.draft.refuse("a surcharge that is not vertical, on sloping ground")
            keys = {"name": model.new_name("surcharge"), "start": x0, "end": x1, "pressure": tidy(unit_weight * first)}
            yield keys | ({} if last == first else {"end_pressure": tidy(unit_weight * last)})


def _fill_depths(model: Model, line: Floats, left: float, right: float) -> Floats:
    """The depth of a surcharge's fill against x. Each straight piece is a load, so there must not be too many."""
    pieces = _heights(line, model.tiling.ground, left, right)
    depths = np.vstack([np.column_stack([(start, end), heights.clip(0)]) for start, end, heights in pieces])
    fewer, tolerance = thinned(simplified(depths, 1e-7), _MAX_PIECES + 1)
    if tolerance:
        model.draft.warn(f"The depth of a surcharge's fill was smoothed, within {tolerance:.2g} m.")
    return fewer


def line_loads(model: Model) -> Iterator[Keys]:
    ground = model.tiling.ground
    for node in model.stability.children("LineLoadPoints/LineLoadPoint"):
        load = node.child("LineLoad")
        model.refuse_unknown(node, ("ID", "LineLoad"))
        model.refuse_unknown(load, ("Value", "Direction"))
        model.refuse_unknown(load.child("Direction"), ("Plunge", "Trend"))
        if not (force := model.units.force(load.number("Value"), 1)):
            continue
        x, y = model.data_point(node.text("ID"))
        # Ours acts at the top of a vertical face, so one lower down is no more on the ground than a buried one.
        top = max(level(ground, x - 1e-9), level(ground, x + 1e-9))
        if abs(y - top) > _ON_GROUND * (ground[:, 1].max() - model.tiling.base):
            model.draft.refuse("a line load that is not on top of the ground")
        if not _points_down(load.child("Direction")):
            model.draft.refuse("an inclined line load")
        yield {"name": model.new_name("line load"), "x": x, "force": force, "angle": -90.0}


def _points_down(direction: Node) -> bool:
    """Which way any other load leans is not known to us, and neither is the direction of one that states none."""
    return direction.number("@Plunge") == 90 and not direction.text()


def crack_keys(model: Model, entry: list[float]) -> Keys | None:
    """Our crack has one depth, so SLOPE/W's line must keep one within `entry`, the range of the upper end."""
    crack = model.stability.child("TensionCrack")
    if (option := crack.text("TensionOption")) in ("", "None"):  # one that is switched off keeps its line
        return None
    if option != "Surface":
        model.draft.refuse(f"a tension crack by {shown(option)}")
        return None
    model.refuse_unknown(crack, ("TensionOption", "DataPoints", "PctFilledWithWater", "UnitWaterWeight", "Angle"))
    line = left_to_right(model.data_line(crack), "a tension crack")
    left, right = entry[0] - 1e-3, entry[1] + 1e-3  # the range may be one point
    start, end = max(left, line[0, 0], model.tiling.span[0]), min(right, line[-1, 0], model.tiling.span[1])
    depths = -np.ravel(
        [heights for *_, heights in _heights(line, model.tiling.ground, start, end)] if start < end else [0]
    )
    if depths.max() <= 0:
        model.draft.warn("The tension crack is nowhere under the ground where a slip may enter, and does not act.")
        return None
    if np.ptp(depths) > _EVEN * depths.max() or end - start < (1 - _EVEN) * (right - left) - 2e-3:
        model.draft.refuse("a tension crack whose depth varies over the range of entry")
    filled = crack.number("PctFilledWithWater")
    fluid = model.units.unit_weight(crack.number("UnitWaterWeight")) or model.water_unit_weight
    if filled and not math.isclose(fluid, model.water_unit_weight, rel_tol=0.01):
        model.draft.refuse("a tension crack that holds a fluid other than water")
    return {"depth": tidy_coordinate(depths.max()), "water_depth": tidy_coordinate(filled * depths.max())}
