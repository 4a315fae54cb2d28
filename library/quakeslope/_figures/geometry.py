"""A problem's section as shapes to draw, in its own coordinates. They are the very strips that the solvers cut."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from quakeslope._figures.loads import ground_loads
from quakeslope._problem.model import Problem
from quakeslope_solvers.given import fit_surface
from quakeslope_solvers.lines import XY
from quakeslope_solvers.profile import Profile, face_run, section_of
from quakeslope_solvers.samples import Floats
from quakeslope_solvers.strata import paint

_LONGEST = 10  # a section longer than this many times its height is cropped to its surfaces


class Trapezium(NamedTuple):
    """A trapezium of one material. `top` and `bottom` are elevations at its left and its right."""

    material: int
    left: float
    right: float
    top: tuple[float, float]
    bottom: tuple[float, float]

    def levels(self, x: float) -> tuple[float, float]:
        share = (x - self.left) / (self.right - self.left)
        low, high = (left + share * (right - left) for left, right in (self.bottom, self.top))
        return low, high


class Scene:
    """The part of a section that is worth showing with these slip surfaces, or with the problem's given one."""

    def __init__(self, problem: Problem, surfaces: Sequence[Sequence[XY]] = ()) -> None:
        self.problem, self.section = problem, section_of(problem)
        self.ground = _left_to_right(self.section.ground)
        self.profile = Profile(self.section, 1)
        # All the water is as it stands after the section's `water_rise`.
        table = [(self.profile.world(x), y) for x, y in self.profile.water_table]
        self.water = np.array(table) if table else None
        self.piezometric_lines = {
            one.name: np.add(_left_to_right(one.line), (0, self.section.water_rise))
            for one in self.section.piezometric_lines
        }
        self.loads = list(ground_loads(self.section))
        self.surfaces = [np.array(points) for points in surfaces or self._given()]
        self.left, self.right, self.bottom = self._window()
        lines = map(self.within, (self.ground, self.water, *self.piezometric_lines.values()))
        self.top = max(line[:, 1].max() for line in lines if line.size)

    def _given(self) -> list[list[XY]]:
        if not self.problem.surface:
            return []
        profile, points, circle, _ = fit_surface(self.section, self.problem.surface)[0]
        if circle:
            x, y, radius = circle
            first, last = (math.atan2(end[0] - x, y - end[1]) for end in points)
            angles = np.linspace(first, last, 41)
            points = list(zip(x + radius * np.sin(angles), y - radius * np.cos(angles), strict=True))
        return [[(profile.world(x), y) for x, y in points]]

    def _window(self) -> tuple[float, float, float]:
        (left, right), base = self.ground[[0, -1], 0], self.section.base
        slope, search = self.problem.slope, self.problem.search
        points = np.vstack([np.empty((0, 2)), *self.surfaces])
        xs = [*points[:, 0], *((search and search.entry) or ()), *((search and search.exit) or ())]
        if slope:
            xs += [0, face_run(slope)]  # the toe and the crest
            lowest = points[:, 1].min(initial=0)
            base = base if lowest - base < 0.6 * slope.height else lowest - 0.3 * slope.height
        elif not self.surfaces or right - left < _LONGEST * (self.ground[:, 1].max() - base):
            return left, right, base
        margin = max(0.25 * (max(xs) - min(xs)), self.ground[:, 1].max() - base)
        start, end = min(xs) - margin, max(xs) + margin
        # A support or a line load that reaches into the view is shown whole, with room for its label.
        spans = [sorted((one.head[0], one.tail[0])) for one in self.section.supports]
        spans += [[load.x, load.x] for load in self.section.line_loads]
        xs += [x for span in spans if span[0] <= end and span[1] >= start for x in span]
        return max(left, min(start, min(xs) - margin / 2)), min(right, max(end, max(xs) + margin / 2)), base

    @property
    def cropped(self) -> bool:
        return (self.left, self.right, self.bottom) != (*self.ground[[0, -1], 0], self.section.base)

    def level(self, x: float | Floats) -> Floats:
        """The elevation of the ground: at a vertical step, that of its top."""
        xs, ys = self.ground.T
        return np.maximum(np.interp(x, xs, ys), np.interp(np.negative(x), -xs[::-1], ys[::-1]))

    def within(self, line: Floats | None, span: Sequence[float] | None = None) -> Floats:
        """The part of a line that is in view, or between two values of x."""
        if line is None:
            return np.empty((0, 2))
        left, right = span or (self.left, self.right)
        ends = [[x, np.interp(x, *line.T)] for x in (left, right)]
        inner = line[(line[:, 0] >= left) & (line[:, 0] <= right)]
        # At a vertical step, the line's own points say where it ends.
        before = [] if left in inner[:, 0] else ends[:1]
        after = [] if right in inner[:, 0] else ends[1:]
        return np.array([*before, *inner, *after])

    def mass(self, surface: Floats) -> Floats:
        """The outline of what slides on a surface."""
        surface = _left_to_right(surface)
        return np.vstack([surface, self.within(self.ground, surface[[0, -1], 0].tolist())[::-1]])

    @cached_property
    def pieces(self) -> list[Trapezium]:
        return list(self._pieces())

    def _pieces(self) -> Iterator[Trapezium]:
        profile = self.profile
        for strip in paint(profile, self.problem.materials):
            left, right = max(strip.left, profile.local(self.left)), min(strip.right, profile.local(self.right))
            if left >= right:
                continue
            # A water table starts a new band, but no new material.
            bands = [strip.bands[0], *(b for a, b in pairwise(strip.bands) if a.material != b.material)]
            lines = [*((band.top.at(left), band.top.at(right)) for band in bands), (self.bottom, self.bottom)]
            for band, (top, bottom) in zip(bands, pairwise(lines), strict=True):
                yield Trapezium(band.material, profile.world(left), profile.world(right), top, bottom)


def _left_to_right(points: Sequence[XY] | Floats) -> Floats:
    line = np.array(points, dtype=float)
    return line if line[0, 0] <= line[-1, 0] else line[::-1]
