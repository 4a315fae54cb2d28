"""Paint a section's layers into vertical strips, in each of which every boundary is one straight line."""

from bisect import bisect
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.errors import ProblemError
from quakeslope_solvers.ground_loads import GroundLoads, StripLoad
from quakeslope_solvers.halting import check_halt
from quakeslope_solvers.lines import XY, line_at
from quakeslope_solvers.materials import Material
from quakeslope_solvers.profile import Profile

# Who drew an edge, when it is not a layer; layers go by their index.
_GROUND, _BASE, _WATER = -1, -2, -3
_MAX_STRIPS = 50_000


class Edge(NamedTuple):
    """A straight piece of a line, from (left, y) to x = right."""

    left: float
    right: float
    y: float
    slope: float
    owner: int

    def at(self, x: float) -> float:
        return self.y + self.slope * (x - self.left)


class Band(NamedTuple):
    """One material, wet or dry, from `top` down to the next band."""

    top: Edge
    material: int
    wet: bool
    head: Edge | None = None  # the material's piezometric line, if it has one and that reaches here


class Strip(NamedTuple):
    left: float
    right: float
    bands: list[Band]  # from the ground down
    water: Edge | None
    load: StripLoad


@lru_cache(maxsize=2)  # both sides of one section: its checks, its solver and its warnings all ask
def paint(profile: Profile, materials: tuple[Material, ...]) -> list[Strip]:
    """Return the strips from left to right, as few as describe the section."""
    section = profile.section
    names = [material.name for material in materials]
    layer_materials = [names.index(layer.material) for layer in section.layers]
    loads = GroundLoads(profile)
    heads = _piezometric_lines(profile, materials)
    strips: list[Strip] = []
    for left, right, edges in _columns(profile, [*loads.breaks, *(x for line in heads.values() for x, _ in line)]):
        check_halt()
        middle = (left + right) / 2
        bands = _bands(edges, middle, layer_materials, profile.tolerance)
        if heads:
            bands = [band._replace(head=_piece_of(heads.get(band.material), left, right)) for band in bands]
        strip = Strip(
            left, right, bands, next((edge for edge in edges if edge.owner == _WATER), None), loads.at(middle)
        )
        if strips and _continues(strips[-1], strip, profile.tolerance):
            strips[-1] = strips[-1]._replace(right=right)
        else:
            strips.append(strip)
        if len(strips) > _MAX_STRIPS:
            raise ProblemError("section", f"its lines cross over {_MAX_STRIPS:,} times, the limit. Simplify them.")
    return strips


def _piezometric_lines(profile: Profile, materials: tuple[Material, ...]) -> dict[int, list[XY]]:
    """By the index of each material that names one, after the section's `water_rise`."""
    section = profile.section
    lines = {one.name: [(x, y + section.water_rise) for x, y in one.line] for one in section.piezometric_lines}
    return {
        index: profile.line(lines[material.piezometric_line])
        for index, material in enumerate(materials)
        if material.piezometric_line is not None
    }


def _piece_of(line: list[XY] | None, left: float, right: float) -> Edge | None:
    if line is None or not line[0][0] < (left + right) / 2 < line[-1][0]:
        return None
    return Edge(left, right, *line_at(line, left, right), _WATER)


def _edges(profile: Profile) -> list[Edge]:
    section, ground = profile.section, profile.ground
    lines = {_GROUND: ground, _BASE: [(ground[0][0], section.base), (ground[-1][0], section.base)]}
    if section.water_table:
        lines[_WATER] = profile.water_table
    for index, layer in enumerate(section.layers):
        if layer.top:
            lines[index] = profile.line(layer.top)
        elif layer.polygon:
            lines[index] = profile.line([*layer.polygon, layer.polygon[0]])
    return [
        Edge(x0, x1, y0, (y1 - y0) / (x1 - x0), owner)
        for owner, line in lines.items()
        for (x0, y0), (x1, y1) in map(sorted, pairwise(line))
        if x1 > x0
    ]


def _columns(profile: Profile, breaks: list[float]) -> Iterator[tuple[float, float, list[Edge]]]:
    """Sweep from left to right, yielding the spans in which no edge starts, ends or crosses another."""
    waiting = sorted(_edges(profile), reverse=True)
    start, end, tolerance = profile.ground[0][0], profile.ground[-1][0], profile.tolerance
    xs = sorted({x for x in (*breaks, *(x for edge in waiting for x in edge[:2])) if start <= x <= end})
    edges: list[Edge] = []
    for left, right in pairwise(xs):
        while waiting and waiting[-1].left <= left:
            edges.append(waiting.pop())
        edges = [edge for edge in edges if edge.right > left]
        cuts = {left, right}
        for one, other in _swapping(edges, left, right):
            before, after = one.at(left) - other.at(left), one.at(right) - other.at(right)
            if before * after < 0 and min(abs(before), abs(after)) > tolerance:
                x = left + (right - left) * before / (before - after)
                if one.owner == other.owner:
                    raise ProblemError(
                        f"section.layers[{one.owner}].polygon",
                        f"it crosses itself at ({profile.world(x):g}, {one.at(x):g}). "
                        "List its corners in order around it.",
                    )
                cuts.add(x)
        for a, b in pairwise(sorted(cuts)):
            if b - a > tolerance:
                yield a, b, edges


def _swapping(edges: list[Edge], left: float, right: float) -> Iterator[tuple[Edge, Edge]]:
    """The pairs that may cross from `left` to `right`: those whose order by height is not the same at both."""
    passed: list[tuple[float, Edge]] = []
    ordered = sorted([(edge.at(left), edge.at(right), edge) for edge in edges])
    ends = [end for _, end, _ in ordered]
    if ends == sorted(ends):
        return
    for _, end, edge in ordered:
        place = bisect(passed, (end, edge))
        yield from ((other, edge) for _, other in passed[place:])
        passed.insert(place, (end, edge))


def _bands(edges: list[Edge], x: float, layer_materials: list[int], tolerance: float) -> list[Band]:
    """Walk down a vertical line. Each edge that it passes switches its owner on or off."""
    inside: set[int] = set()
    bands: list[Band] = []
    for (high, top), (low, _) in pairwise(sorted(((edge.at(x), edge) for edge in edges), key=lambda one: -one[0])):
        inside ^= {top.owner}
        if _GROUND in inside and _BASE not in inside and high - low > tolerance:
            material, wet = layer_materials[max(0, *inside)], _WATER in inside
            if not bands or bands[-1].material != material or bands[-1].wet != wet:
                bands.append(Band(top, material, wet))
    # Where the ground lies on the base there is no soil, but the strip still needs its top.
    return bands or [Band(next(edge for edge in edges if edge.owner == _GROUND), layer_materials[0], False)]


def _continues(strip: Strip, following: Strip, tolerance: float) -> bool:
    def same(one: Edge | None, other: Edge | None) -> bool:
        if one is None or other is None:
            return one is other
        return all(abs(one.at(x) - other.at(x)) <= tolerance for x in following[:2])

    return (
        strip.load == following.load
        and len(strip.bands) == len(following.bands)
        and all(
            (a.material, a.wet) == (b.material, b.wet) and same(a.top, b.top) and same(a.head, b.head)
            for a, b in zip(strip.bands, following.bands, strict=True)
        )
        and same(strip.water, following.water)
    )


def corners_of(profile: Profile, materials: tuple[Material, ...], material: int) -> list[XY]:
    """The corners of every piece of a material, in the problem's own axes."""
    corners = []
    for strip in paint(profile, materials):
        for band, below in zip(strip.bands, [*strip.bands[1:], None], strict=True):
            if band.material == material:
                for x in (strip.left, strip.right):
                    bottom = below.top.at(x) if below else profile.section.base
                    corners += [(profile.world(x), band.top.at(x)), (profile.world(x), bottom)]
    return corners


def materials_at(profile: Profile, materials: tuple[Material, ...], points: Floats) -> NDArray[np.intp]:
    """The material at each point, a row of x and y in the problem's own axes; −1 outside the section."""
    x, y = profile.sign * (points[:, 0] - profile.origin), points[:, 1]
    found, order = np.full(len(points), -1), np.argsort(x)
    in_order = x[order]
    for strip in paint(profile, materials):
        inside = order[np.searchsorted(in_order, strip.left) : np.searchsorted(in_order, strip.right, "right")]
        for band in strip.bands:
            top = band.top.y + band.top.slope * (x[inside] - band.top.left)
            found[inside[y[inside] <= top + profile.tolerance]] = band.material
    found[y < profile.section.base] = -1
    return found
