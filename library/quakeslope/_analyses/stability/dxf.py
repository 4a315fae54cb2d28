"""A section with its slip surface as a DXF drawing, in m."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import shapely

from quakeslope._analyses.stability.data import AnalysisData
from quakeslope._formats.draft import unused_name
from quakeslope._formats.dxf import import_ezdxf
from quakeslope._formatting import fs_text
from quakeslope._io.saving import check_writable, whole_file
from quakeslope._problem.model import Problem
from quakeslope_solvers.lines import XY, corners, top_at
from quakeslope_solvers.methods import METHODS
from quakeslope_solvers.profile import Profile, section_of
from quakeslope_solvers.solution import SlipSurface
from quakeslope_solvers.strata import paint

# Our own layers, each with its AutoCAD colour. A material's zones are on a layer with its name.
_COLOURS = {"GROUND": 7, "WATER_TABLE": 5, "PIEZOMETRIC": 4, "LOADS": 30, "SUPPORTS": 3, "SLIP_SURFACE": 1}
_ZONE_COLOUR = 8
_NOT_IN_A_LAYER = re.compile(r'[<>/\\":;?*|=`,\x00-\x1f\x7f]')
_MARK = 0.05  # the size of the text, and of the marks of loads, as a share of the section's


def check_output(path: Any) -> Path:
    import_ezdxf(str(path))
    return check_writable(path, [".dxf"])


def write_dxf(result: AnalysisData, problem: Problem, path: Any) -> None:
    path, profile = check_output(path), Profile(section_of(problem), 1)
    document = import_ezdxf(str(path)).new("R2010", units=6)
    space = document.modelspace()
    for name, colour in _COLOURS.items():
        document.layers.add(name, color=colour)
    for material, zones in _zones(problem, profile).items():
        taken = [layer.dxf.name.upper() for layer in document.layers]
        name = _NOT_IN_A_LAYER.sub("_", material)[:200].strip()
        name += unused_name(name.upper(), taken).removeprefix(name.upper())  # CAD ignores the case of a layer's name
        document.layers.add(name, color=_ZONE_COLOUR)
        for zone in zones:
            space.add_lwpolyline(zone, close=True, dxfattribs={"layer": name})
    for layer, points in _lines(profile):
        space.add_lwpolyline(points, dxfattribs={"layer": layer})
    space.add_lwpolyline(_with_bulges(result.surface), format="xyb", dxfattribs={"layer": "SLIP_SURFACE"})
    text = f"Fs = {fs_text(result.factor_of_safety)} ({METHODS[result.method].title})"
    corner = min(x for x, _ in result.surface.points), profile.levels[1] + 2 * _MARK * profile.size
    space.add_text(text, height=_MARK * profile.size, dxfattribs={"layer": "SLIP_SURFACE", "insert": corner})
    with whole_file(path) as draft:
        document.saveas(draft)


def _zones(problem: Problem, profile: Profile) -> dict[str, list[list[XY]]]:
    """The outlines of each material, from the very strips that the solvers cut. One may hold another's."""
    pieces = defaultdict(list)
    for strip in paint(profile, problem.materials):
        sides = (strip.left, strip.right)
        tops = [[(profile.world(x), band.top.at(x)) for x in sides] for band in strip.bands]
        bottoms = [*tops[1:], [(profile.world(x), profile.section.base) for x in sides]]
        for band, top, bottom in zip(strip.bands, tops, bottoms, strict=True):
            pieces[problem.materials[band.material].name].append(shapely.MultiPoint([*top, *bottom]).convex_hull)
    return {
        name: [
            corners(list(part.exterior.simplify(2e-6).coords))[:-1]
            for part in shapely.get_parts(shapely.union_all([one for one in shapes if one.area], grid_size=1e-6))
            if part.area
        ]
        for name, shapes in pieces.items()
    }


def _lines(profile: Profile) -> Iterator[tuple[str, Sequence[XY]]]:
    """Each open line, after its layer."""
    section, size = profile.section, _MARK * profile.size
    ground = [(profile.world(x), y) for x, y in profile.ground]
    yield "GROUND", ground
    if profile.water_table:
        yield "WATER_TABLE", [(profile.world(x), y) for x, y in profile.water_table]
    for one in section.piezometric_lines:
        yield "PIEZOMETRIC", [(x, y + section.water_rise) for x, y in one.line]
    for support in section.supports:
        yield "SUPPORTS", [support.head, support.tail]
    for surcharge in section.surcharges:
        start, end = (
            (x, top_at(ground, x)) for x in (max(surcharge.start, ground[0][0]), min(surcharge.end, ground[-1][0]))
        )
        over = [(x, y + size) for x, y in (start, *(point for point in ground if start[0] < point[0] < end[0]), end)]
        yield "LOADS", [start, *over, end]
    for load in section.line_loads:
        y, angle = top_at(ground, load.x), math.radians(load.angle)
        yield "LOADS", [(load.x - 2 * size * math.cos(angle), y - 2 * size * math.sin(angle)), (load.x, y)]


def _with_bulges(surface: SlipSurface) -> list[tuple[float, float, float]]:
    """A circle is one true arc. Its bulge is the tangent of a quarter of the angle that it turns, anticlockwise."""
    if (circle := surface.circle) is None:
        return [(x, y, 0.0) for x, y in surface.points]
    ends = surface.points[0], surface.points[-1]
    first, last = (math.atan2(x - circle.x, circle.y - y) for x, y in ends)
    return [(*ends[0], math.tan((last - first) / 4)), (*ends[1], 0.0)]
