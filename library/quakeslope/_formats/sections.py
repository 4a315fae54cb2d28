"""A section from the named lines of a drawing or a survey, which hold geometry and nothing else."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from quakeslope._formats.draft import Draft, Keys, UnsupportedError, tidy_coordinate, unused_name
from quakeslope._formats.drawing import Drawn
from quakeslope._formats.lines import as_points, left_to_right, level, spanning, thinned
from quakeslope._formats.zones import section_keys, tiled, uncovered, zone
from quakeslope._formatting import counted
from quakeslope_solvers import limits
from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.errors import ProblemError, shown

_UNNAMED_SOIL = "soil"
_NEAR = 1e-4  # of the section's width


class Named(NamedTuple):
    """A part of a drawing, with the option and the name by which the user chose it."""

    option: str
    name: str
    drawn: Drawn

    def error(self, text: str) -> ProblemError:
        return ProblemError(self.option, f"{shown(self.name)} {text}")


def section_draft(
    metres: float, ground: Named | None, water: Named | None, layers: Sequence[Named], base: float | None
) -> Draft:
    """`metres` is the file's unit, which `base` is in too. A layer's open line is its top, and a closed one a zone."""
    draft = Draft()
    for one in filter(None, (ground, water, *layers)):
        draft.warnings += [f"{shown(one.name)}: {remark}" for remark in one.drawn.remarks]
    names: list[str] = []
    for one in layers:
        names.append(unused_name(one.name, names))
    zones = [(name, metres * ring) for name, one in zip(names, layers, strict=True) for ring in one.drawn.zones]
    topped = [(name, one) for name, one in zip(names, layers, strict=True) if one.drawn.lines]
    if empty := [one for one in layers if not (one.drawn.lines or one.drawn.zones)]:
        raise empty[0].error("holds no line and no zone. Name another.")
    materials = [{"name": name} for name in names]
    try:
        if ground is None:
            section = _from_zones(zones, topped, materials)
        else:
            section = _under_line(draft, _ground(draft, ground, metres), zones, topped, materials, metres)
    except UnsupportedError as error:
        raise ProblemError(
            "layers", f"the layers make {error}. Mend the drawing, or name the ground with --ground."
        ) from None
    line = np.array(section["ground"])
    _set_base(draft, section, line, None if base is None else tidy_coordinate(metres * base))
    if water:
        section["water_table"] = as_points(_across(draft, water, _line(draft, water, metres), line))
        if max(y for _, y in section["water_table"]) <= section["base"]:
            raise water.error(
                f"is wholly under the base, at {section['base']:g} m. Give elevations, or a lower --base."
            )
    draft.keys = {"method": "bishop", "section": section, "materials": materials}
    return draft


def _from_zones(zones: list[tuple[str, Floats]], topped: list[tuple[str, Named]], materials: list[Keys]) -> Keys:
    if topped or not zones:
        raise ProblemError(
            "ground", "no ground line is named. Name one with --ground, unless all the --layers are closed zones."
        )
    tiling = tiled([zone(ring, "a zone") for _, ring in zones])
    return section_keys(tiling, [zones[face.zone][0] for face in tiling.faces], materials)


def _under_line(
    draft: Draft,
    ground: Floats,
    zones: list[tuple[str, Floats]],
    topped: list[tuple[str, Named]],
    materials: list[Keys],
    metres: float,
) -> Keys:
    """The tops are painted from the highest down, and then the zones from the largest."""
    tops = [(name, _across(draft, one, _line(draft, one, metres), ground)) for name, one in topped]
    xs = np.linspace(ground[0, 0], ground[-1, 0], 201)
    tops.sort(key=lambda top: -np.minimum(level(top[1], xs), level(ground, xs)).mean())
    zones = sorted(zones, key=lambda one: -shapely.Polygon(one[1]).area)
    polygons = [{"material": name, "polygon": as_points(_thinned(draft, name, ring)[:-1])} for name, ring in zones]
    shapes, near = [zone(ring, "a zone") for _, ring in zones], _NEAR * np.ptp(xs)

    def holds_ground(shape: shapely.Geometry) -> bool:
        return bool(shape.buffer(near).covers(shapely.linestrings(ground)))

    layers: list[Keys] = [{"material": name, "top": as_points(top)} for name, top in tops]
    if shapes and holds_ground(shapes[0]):
        layers.insert(0, polygons.pop(0))  # an outline of the whole section, which would hide the tops
    layers += polygons
    section: Keys = {"ground": as_points(ground)}
    drawn = shapely.union_all(shapes)
    if not tops and holds_ground(drawn) and uncovered(ground, drawn.bounds[1], drawn).buffer(-near).is_empty:
        # The zones make up the whole section, so no other soil is left to fill it.
        return section | {"base": tidy_coordinate(drawn.bounds[1]), "layers": [{"material": zones[0][0]}, *layers[1:]]}
    if layers and "top" in layers[0] and (level(tops[0][1], xs) >= level(ground, xs) - near).all():
        return section | {"layers": [{"material": tops[0][0]}, *layers[1:]]}
    materials.insert(0, {"name": unused_name(_UNNAMED_SOIL, [one["name"] for one in materials])})
    return section | {"layers": [{"material": materials[0]["name"]}, *layers]}


def _ground(draft: Draft, named: Named, metres: float) -> Floats:
    """It may have been drawn with the sides of the model, or as its whole outline."""
    if len(named.drawn.zones) == 1 and not named.drawn.lines:
        draft.warn(f"{shown(named.name)} is a closed outline. Its upper side was taken as the ground.")
        return _thinned(draft, named.name, tiled([zone(metres * named.drawn.zones[0], "a zone")]).ground)
    line = _line(draft, named, metres)
    first, last = (np.where(line[:, 0] == x, line[:, 1], -np.inf).argmax() for x in line[[0, -1], 0])
    if last - first + 1 < len(line):
        draft.warn(f"{shown(named.name)} ends in a vertical drop. That was taken as a side of the model, and left out.")
    return line[first : last + 1]


def _line(draft: Draft, named: Named, metres: float) -> Floats:
    lines, zones = named.drawn[:2]
    if len(lines) != 1 or (zones and named.option != "layers"):
        holds = f"{counted(len(lines), 'open line')} and {counted(len(zones), 'closed zone')}"
        raise named.error(f"holds {holds}, where one line is needed. Join its pieces, or move the others away.")
    try:
        line = left_to_right(as_points(metres * lines[0]), "a line")
    except UnsupportedError as error:
        raise named.error(f"is {error}. Give its points in order, from one side to the other.") from None
    if line[0, 0] == line[-1, 0]:
        raise named.error(f"runs from x = {line[0, 0]:g} to {line[-1, 0]:g} m. Name a line across the section.")
    return _thinned(draft, named.name, line)


def _thinned(draft: Draft, name: str, line: Floats) -> Floats:
    fewer, tolerance = thinned(line, limits.POINTS // 2)
    if tolerance:
        draft.warn(f"{shown(name)} was thinned from {len(line):,} points to {len(fewer):,}, within {tolerance:.2g} m.")
    return fewer


def _across(draft: Draft, named: Named, line: Floats, ground: Floats) -> Floats:
    """The line over the whole ground."""
    left, right = ground[[0, -1], 0]
    if line[-1, 0] <= left or line[0, 0] >= right:
        raise named.error(f"is wholly beside the ground, which runs from x = {left:g} to {right:g} m. Check both.")
    if max(line[0, 0] - left, right - line[-1, 0]) > _NEAR * (right - left):
        draft.warn(
            f"{shown(named.name)} runs only from x = {line[0, 0]:g} to {line[-1, 0]:g} m. It was continued level to "
            "the ends of the ground: check that this is right."
        )
    return spanning(line, left, right)


def _set_base(draft: Draft, section: Keys, ground: Floats, base: float | None) -> None:
    lowest, height = ground[:, 1].min(), np.ptp(ground[:, 1])
    if base is not None and base > lowest:
        raise ProblemError("base", f"{base:g} m is above the lowest ground, at {lowest:g} m. Lower it.")
    if base is not None and base < section.get("base", base):
        raise ProblemError(
            "base",
            f"{base:g} m is under the zones, which end at {section['base']:g} m. Extend the zones down to the base.",
        )
    if base is None and "base" not in section:
        drawn = [y for layer in section["layers"] for _, y in layer.get("top", layer.get("polygon", ()))]
        base = tidy_coordinate(min([lowest, *drawn]) - (height or np.ptp(ground[:, 0]) / 5))
        draft.warn(f"No firm base was given, so it was put at {base:g} m. Set `base` to its true elevation.")
    layers = section.pop("layers")
    section |= {"base": section["base"] if base is None else base, "layers": layers}
