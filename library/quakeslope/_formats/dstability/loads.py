"""The loads, the earthquake and the reinforcements of a stage."""

from quakeslope._formats.draft import Draft, Keys, unused_name
from quakeslope._formats.dstability import records
from quakeslope._formats.dstability.stage import Stage
from quakeslope._formats.lines import level, under_water

_ON_GROUND = 0.01  # m


def refuse_other_stresses(draft: Draft, stage: Stage) -> None:
    """Refuse what would change σv′ in a way that `Stage.effective_stresses` does not know."""
    loads, is_wet = stage.loads, stage.table is not None
    if any(load.spread > 0 and load.magnitude for load in (*loads.uniform_loads, *loads.line_loads)):
        draft.refuse("a load that spreads with depth")
    if is_wet and any(load.excess for load in loads.layer_loads):
        draft.refuse("a layer whose weight has not consolidated")
    if is_wet and any(load.excess and load.magnitude for load in loads.line_loads):
        draft.refuse("a line load that has not consolidated")
    if loads.trees:
        draft.refuse("trees")


def refuse_reinforcements(draft: Draft, reinforcements: records.Reinforcements) -> None:
    for name in records.Reinforcements.model_fields:
        if getattr(reinforcements, name):
            draft.refuse(name.replace("_", " "))


def load_keys(draft: Draft, stage: Stage, names: list[str]) -> Keys:
    """`names` are those that are taken."""
    surcharges, line_loads, (left, right) = [], [], stage.tiling.span
    for load in stage.loads.uniform_loads:
        start, end = sorted((load.start, load.end))
        if load.magnitude and start < end and start < right and end > left:
            names = [*names, unused_name(load.label or "load", names)]
            surcharges.append({"name": names[-1], "start": start, "end": end, "pressure": load.magnitude})
    for point in (one for one in stage.loads.line_loads if one.magnitude):
        x, y = point.location
        if point.angle:
            draft.refuse("an inclined line load")
        if not abs(y - level(stage.tiling.ground, x)) <= _ON_GROUND:
            draft.refuse("a line load that is not on top of the ground")
        if any(stage.soils[face.zone].model_type(stage.is_wet(face)) == "Su" for face in stage.tiling.faces):
            draft.warn("A line load does not add to the σv′ of SHANSEP here, though it may in D-Stability.")
        names = [*names, unused_name(point.label or "line load", names)]
        line_loads.append({"name": names[-1], "x": x, "force": point.magnitude})
    return {"surcharges": surcharges, "line_loads": line_loads}


def earthquake_keys(draft: Draft, stage: Stage) -> Keys:
    quake, ground = stage.loads.earthquake, stage.tiling.ground
    if quake is None or not quake.is_enabled:
        return {}
    if quake.vertical_factor:
        draft.refuse("a vertical earthquake factor")
    if quake.free_water_factor and stage.table is not None and under_water(ground, stage.table):
        draft.refuse("an earthquake factor on free water")
    if quake.excess and quake.horizontal_factor and stage.table is not None:
        draft.refuse("an earthquake that raises the pore pressure")
    return {"kh": quake.horizontal_factor}
