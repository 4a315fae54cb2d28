"""The mesh of a seepage program in a section: its grid of pore pressures, and the water table that it implies."""

import numpy as np
import shapely

from quakeslope._formats.draft import Keys, UnsupportedError
from quakeslope._formats.lines import level, simplified, spanning
from quakeslope._formats.pressures import grid_keys
from quakeslope._formats.zones import Tiling, points_in
from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.errors import ProblemError
from quakeslope_solvers.pore_pressure_grid import mesh_of, pressures_at
from quakeslope_solvers.profile import Profile
from quakeslope_solvers.section import PorePressureGrid, Section

_PROBES = 101  # evenly along the ground, beside those at its corners and at the mesh's nodes


class Seepage:
    """`corners` has the x, y and u of each triangle's corners. In `unmeshed`, the rest of the section, u is 0."""

    def __init__(self, corners: Floats, tiling: Tiling, unit_weight: float) -> None:
        if not len(corners) or not np.isfinite(corners).all():
            raise UnsupportedError("a pore-pressure mesh with no pressures, or with one that is not a number")
        self.unit_weight, self._corners, self._tiling = unit_weight, corners, tiling
        section = Section.model_construct(ground=tuple(map(tuple, tiling.ground.tolist())), base=tiling.base)
        # A mesh follows the section only to its own digits. The solver bridges a gap of up to this width, in m.
        self._slack = Profile(section, 1).slack
        self._boundary = _boundary_of(corners)
        meshed = shapely.build_area(shapely.union_all(shapely.linestrings(self._boundary[..., :2].round(6))))
        rest = tiling.outline.difference(meshed)
        self.unmeshed = rest.buffer(-self._slack / 4, join_style="mitre").buffer(self._slack / 4, join_style="mitre")
        filling = shapely.get_parts(shapely.constrained_delaunay_triangles(self.unmeshed))
        dry = shapely.get_coordinates(shapely.force_3d(filling), include_z=True).reshape(-1, 4, 3)[:, :3]
        self.keys: Keys = grid_keys(np.concatenate([corners, dry]))
        try:
            grid = PorePressureGrid._checked(self.keys)
            self._profile = Profile(section.model_copy(update={"pore_pressure_grid": grid}), 1)
            self._mesh = mesh_of(self._profile)
        except ProblemError as error:
            raise UnsupportedError(f"a faulty pore-pressure mesh ({error.violations[0]})") from None

    def pressures(self, x: Floats, y: Floats) -> Floats:
        """In kPa; NaN outside the section."""
        return pressures_at(self._mesh, x - self._profile.origin, y)

    def has_suction_under(self, table: Floats, shape: shapely.Polygon) -> bool:
        """Whether the table is perched over part of this face, so that it does not part the wet soil from the dry."""
        (x, y), margin = points_in(shape).T, 10 * self._slack
        return bool(((self.pressures(x, y) < -margin * self.unit_weight) & (y < level(table, x) - margin)).any())

    def water_table(self) -> Floats | None:
        """The top of the soil in which u is positive. Where that is the ground, a pond stands u / γw deep."""
        ground, inward, (left, right) = self._tiling.ground, self._slack / 2, self._tiling.span
        edges, nodes = np.concatenate([self._zero_contour(), self._wet_top()]), self._corners.reshape(-1, 3)
        on_ground = nodes[np.abs(nodes[:, 1] - level(ground, nodes[:, 0])) < self._slack, 0]
        xs = np.unique([*ground[:, 0], *on_ground, *edges[..., 0].ravel(), *np.linspace(left, right, _PROBES)])
        # A vertical step has a level on either side, so it is probed from both.
        steps = set(ground[:-1, 0][np.diff(ground[:, 0]) == 0])
        places = [(x, side) for x in xs if left <= x <= right for side in ((-1, 1) if x in steps else (0,))]
        xs, sides = np.array(places).T
        probes = (xs + sides * inward).clip(left + inward, right - inward)
        tops = level(ground, probes) - inward
        u = self.pressures(probes, tops)
        buried = [_highest_under(edges, x, top + self._slack) for x, top in zip(probes, tops, strict=True)]
        levels = np.where(u > 0, tops + u / self.unit_weight, buried)
        if not np.isfinite(levels).any():
            return None
        table = np.column_stack([xs, np.fmax(levels, self._tiling.base)])[np.isfinite(u) | np.isfinite(levels)]
        return simplified(spanning(table, left, right), inward / 4)

    def _zero_contour(self) -> Floats:
        """The two ends of the line on which u is 0, in each triangle that has one."""
        start, end = self._corners, np.roll(self._corners, -1, axis=1)
        crosses = (start[..., 2] > 0) != (end[..., 2] > 0)
        start, end = start[crosses], end[crosses]
        shares = start[:, 2:] / (start[:, 2:] - end[:, 2:])
        return (start + shares * (end - start))[:, :2].reshape(-1, 2, 2)

    def _wet_top(self) -> Floats:
        """A mesh may stop, raggedly, where u is about 0. These are its edges there, moved to where u would be 0."""
        middles = shapely.points(self._boundary[..., :2].mean(axis=1))
        start, end = self._boundary[shapely.dwithin(self.unmeshed, middles, self._slack)].transpose(1, 0, 2)
        lengths = np.hypot(*(end - start)[:, :2].T)[:, None]
        edges = np.stack([start, end], axis=1)
        edges[..., 1] += (edges[..., 2] / self.unit_weight).clip(-lengths, lengths)
        return edges[(edges[..., 2] > 0).any(axis=1), :, :2]


def _boundary_of(corners: Floats) -> Floats:
    """The edges that only one triangle has, each as the x, y and u of its two ends."""
    nodes = corners.reshape(-1, 3)
    _, firsts, numbers = np.unique(nodes[:, :2].round(6), axis=0, return_index=True, return_inverse=True)
    numbers = numbers.reshape(-1, 3)
    pairs = np.sort(np.stack([numbers, np.roll(numbers, -1, axis=1)], axis=-1).reshape(-1, 2))
    pairs, counts = np.unique(pairs, axis=0, return_counts=True)
    return nodes[firsts][pairs[counts == 1]]


def _highest_under(edges: Floats, x: float, top: float) -> float:
    """The highest level under `top` at which one of the edges passes x; −∞ if none does."""
    left, right = edges[..., 0].min(axis=1), edges[..., 0].max(axis=1)
    (x0, y0), (x1, y1) = edges[(left <= x) & (x <= right) & (left < right)].transpose(1, 2, 0)
    levels = y0 + (y1 - y0) * (x - x0) / (x1 - x0)
    return float(levels[levels <= top].max(initial=-np.inf))
