"""SLOPE/W's pore pressures: piezometric lines, ru, or the mesh of a seepage analysis."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
import shapely

from quakeslope._formats.draft import Keys
from quakeslope._formats.geostudio.elements import Node
from quakeslope._formats.geostudio.materials import has_suction_strength
from quakeslope._formats.geostudio.model import Model
from quakeslope._formats.lines import as_points, left_to_right, level, simplified, spanning
from quakeslope._formats.pressures import tabulated
from quakeslope._formats.seepage import Seepage
from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.errors import shown

_OF_ENTRY = ("ResultInputInfo", "InitialInputInfo", "InitialWaterTables", "UnitWaterWeight", "WaterBulkMod")
_OF_LINE = ("ID", "DataPoints", "CapSuction", "MaxSuction")  # a cap on suction acts only with suction strength
_SLIVER = 1e-3  # of a face's area
_SHORT = 1e-3  # a line that misses an end of the model by this share of its width was meant to reach it


def water_keys(model: Model, materials: dict[str, Keys], mesh: Callable[[], Floats]) -> Keys:
    """The section's keys for its water. Those of the `materials` are set in place. `mesh` reads the seepage mesh."""
    model.refuse_unknown(model.water, _OF_ENTRY)
    model.refuse_unknown(model.water.child("ResultInputInfo"), ("Option", "Path"))
    soils = {number: keys for number, keys in materials.items() if not keys.get("impenetrable")}
    option, keys = model.water.text("ResultInputInfo/Option"), {}
    if option == "PiezoSurface":
        keys = _from_lines(model, soils)
    elif option == "Parent":
        keys = _from_mesh(model, soils, mesh())
    elif option == "Ru":
        _from_ratios(model, soils)
    elif option not in ("", "None"):
        model.draft.refuse(f"pore pressures by {shown(option)}")
    if keys and any(map(has_suction_strength, model.regions.values())):
        model.draft.refuse("strength from suction")
    if "water_table" not in keys and any("saturated_unit_weight" in one for one in materials.values()):
        model.draft.refuse("a unit weight above the water table, where there is no water table")
    return {"water_unit_weight": model.water_unit_weight, **keys}


def _from_ratios(model: Model, soils: dict[str, Keys]) -> None:
    for number, use in model.stability.by("MaterialUsesRuParams/MaterialUsesRuParam").items():
        if number in soils and (ratio := use.number("Entry/@Function")):
            soils[number]["ru"] = ratio
    if any("ru" in soil for soil in soils.values()) and model.stability.children("Surcharges/Surcharge"):
        model.draft.refuse("ru together with a surcharge, whose weight SLOPE/W counts in it")


def _from_mesh(model: Model, soils: dict[str, Keys], corners: Floats) -> Keys:
    seepage = Seepage(corners, model.tiling, model.water_unit_weight)
    table = seepage.water_table()
    for number, soil in soils.items():
        faces = model.faces_of(number)
        if any(face.intersection(seepage.unmeshed).area > _SLIVER * face.area for face in faces):
            model.draft.warn(f"{shown(soil['name'])} reaches outside the seepage mesh, and has no pore pressure there.")
        has_two_weights = "saturated_unit_weight" in soil
        if table is not None and has_two_weights and any(seepage.has_suction_under(table, face) for face in faces):
            model.draft.refuse("perched water in a soil that has two unit weights")
    return {"pore_pressure_grid": seepage.keys} | ({} if table is None else {"water_table": as_points(table)})


def _from_lines(model: Model, soils: dict[str, Keys]) -> Keys:
    drawn = model.stability.by("PiezometricSurfaces/PiezometricSurface")
    drawn = {number: line for number, line in drawn.items() if len(model.data_line(line)) > 1}
    listed = model.stability.by("MaterialUsesPiezs/MaterialUsesPiez", "@ID")
    uses = {number: use.text("@UsesID") for number, use in listed.items() if use.text("@UsesID") in drawn}
    lines = {number: _line(model, node) for number, node in drawn.items() if number in map(uses.get, soils)}
    if not lines:
        model.draft.warn("No soil uses a piezometric line, so the section is dry.")
        return {}
    for number, soil in soils.items():
        if number not in uses:
            soil["ru"] = 0.0
            model.draft.warn(f"{shown(soil['name'])} uses no piezometric line, and has no pore pressure.")
    first, *others = lines.values()
    keys: Keys = {"water_table": as_points(_with_ponds(model, first, lines, uses))}
    is_plain = not others and keys["water_table"] == as_points(first)
    if not is_plain:
        keys["piezometric_lines"] = [{"name": f"line {n}", "line": as_points(line)} for n, line in lines.items()]
        for number in soils.keys() & uses.keys():
            soils[number]["piezometric_line"] = f"line {uses[number]}"
    if not is_plain and any("saturated_unit_weight" in soil for soil in soils.values()):
        model.draft.refuse("a unit weight above the water table, where the soils do not share one line")
    if model.stability.flag("Control/IsPiezPhreatic") and any(map(_slopes, lines.values())):
        if not is_plain:
            model.draft.refuse("the phreatic correction, where the soils do not share one line")
        keys["pore_pressure_grid"] = _phreatic_grid(model, first)
    return keys


def _line(model: Model, node: Node) -> Floats:
    """Over the whole model. SLOPE/W has no water beyond a line's ends, so there it drops to the base."""
    model.refuse_unknown(node, _OF_LINE)
    line = left_to_right(model.data_line(node), "a piezometric line")
    (left, right), base = model.tiling.span, model.tiling.base
    start, end, slack = line[0, 0], line[-1, 0], _SHORT * (right - left)
    before = [(start, base)] if start > left + slack else []
    after = [(end, base)] if end < right - slack else []
    if before or after:
        model.draft.warn(
            f"Piezometric line {node.text('ID')} runs only from x = {start:g} to {end:g} m. "
            "As in SLOPE/W, there is no water beyond its ends."
        )
    return spanning(np.array([*before, *line, *after]), left, right)


def _with_ponds(model: Model, first: Floats, lines: dict[str, Floats], uses: dict[str, str]) -> Floats:
    """The water table. A pond stands where the line of the material at the surface is above the ground."""
    tiling, pieces = model.tiling, []
    shapes = [face.shape for face in tiling.faces]
    xs = np.unique(shapely.get_coordinates(shapes)[:, 0].clip(*tiling.span))
    for left, right in pairwise(xs):
        middle = (left + right) / 2
        top = shapely.distance(shapes, shapely.Point(middle, level(tiling.ground, middle))).argmin()
        used = uses.get(model.face_materials[top], "")
        line = lines.get(used, first)
        if not used and level(line, middle) > level(tiling.ground, middle):
            model.draft.warn("Water stands on a material that uses no piezometric line. It was taken as a pond.")
        pieces.append((line, spanning(line, left, right)))
    if all(line is first for line, _ in pieces):
        return first
    return simplified(np.vstack([piece for _, piece in pieces]), 1e-7)


def _slopes(line: Floats) -> bool:
    return bool(((np.diff(line[:, 0]) > 0) & (np.diff(line[:, 1]) != 0)).any())


def _phreatic_grid(model: Model, line: Floats) -> Keys:
    """u = γw h cos² of the line's slope, for seepage along the line; but not where it is on or above the ground."""
    ground = model.tiling.ground

    def pressures(x: Floats, y: Floats) -> Floats:
        run, rise = np.diff(line, axis=0)[(np.searchsorted(line[:, 0], x) - 1).clip(0, len(line) - 2)].T
        is_buried = level(line, x) < level(ground, x) - 1e-5
        share = np.where(is_buried, np.cos(np.arctan2(rise, run)) ** 2, 1.0)
        return model.water_unit_weight * share * np.maximum(level(line, x) - y, 0.0)

    return tabulated(model.tiling, pressures, [line, ground])
