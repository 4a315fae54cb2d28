"""A section seen from one side, so that every solver can assume a slide toward −x."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from quakeslope_solvers.lines import XY, corners
from quakeslope_solvers.model import Slope, SlopeModel
from quakeslope_solvers.section import Layer, Section
from quakeslope_solvers.water_table import Stretch, risen_line, stretches_of

# Level ground beside a `slope`, in multiples of height plus foundation depth.
_LEVEL_REACH = 20.0
_SNAP, SNAP_SHARE = 0.005, 1e-3  # m; and, where that is less, of a small section or surface
_SLACK = 2e-3  # of the section's size


def face_run(slope: Slope) -> float:
    """The horizontal length of the face, m."""
    return 0.0 if slope.angle == 90 else slope.height / math.tan(math.radians(slope.angle))


def section_of(model: SlopeModel, level_reach: float = _LEVEL_REACH) -> Section:
    """Return the model's section; a `slope` becomes one that is wide enough for all that the model names."""
    if model.slope is None:
        assert model.section is not None
        return model.section
    slope, run = model.slope, face_run(model.slope)
    named = [0.0, run]
    if model.search:
        named += [*(model.search.entry or ()), *(model.search.exit or ())]
    if model.surface and (circle := model.surface.circle):
        named += [circle.x - circle.radius, circle.x + circle.radius]
    if model.surface and model.surface.polyline:
        named += [x for x, _ in model.surface.polyline]
    reach = level_reach * (slope.height + slope.depth)
    ground = ((min(named) - reach, 0.0), (0.0, 0.0), (run, slope.height), (max(named) + reach, slope.height))
    layer = Layer.model_construct(material=model.materials[0].name)
    return Section.model_construct(ground=ground, base=-slope.depth, layers=(layer,))


def wave_levels(model: SlopeModel) -> tuple[float, float]:
    """The wave's datum and the crest level, m."""
    heights = [0.0, model.slope.height] if model.slope else [y for _, y in section_of(model).ground]
    wave = model.earthquake.wave
    return min(heights) if wave is None or wave.datum is None else wave.datum, max(heights)


@dataclass(frozen=True)
class Profile:
    """`section` in local axes. `sign` is −1 where they are mirrored; elevations are unchanged."""

    section: Section
    sign: int

    @cached_property
    def origin(self) -> float:
        # Near the slope, so that map coordinates cost no digits.
        ground = self.section.ground
        return ground[len(ground) // 2][0]

    def local(self, x: float) -> float:
        return self.sign * (x - self.origin)

    def world(self, x: float) -> float:
        return self.origin + self.sign * x

    def span(self, span: Sequence[float]) -> tuple[float, float]:
        low, high = sorted(self.local(x) for x in span)
        return low, high

    def line(self, points: Sequence[XY]) -> list[XY]:
        """Return a line in local axes, left to right."""
        moved = [(self.local(x), y) for x, y in points]
        return moved if moved[0][0] <= moved[-1][0] else moved[::-1]

    @cached_property
    def ground(self) -> list[XY]:
        return corners(self.line(self.section.ground))

    @cached_property
    def levels(self) -> tuple[float, float]:
        """The lowest and the highest ground."""
        heights = [y for _, y in self.ground]
        return min(heights), max(heights)

    @cached_property
    def size(self) -> float:
        """The length, m, that tolerances and search steps are scaled by."""
        width = self.ground[-1][0] - self.ground[0][0]
        return max(self.levels[1] - self.levels[0], 1e-4 * width) if self.levels[1] > self.levels[0] else width / 5

    @cached_property
    def tolerance(self) -> float:
        """Two points nearer than this, m, are one."""
        return 1e-9 * self.size + 4e-15 * max(abs(self.origin), *map(abs, self.levels))

    def snap(self, breadth: float = math.inf) -> float:
        """Typed coordinates are rounded: a given surface this near to a corner or a boundary, m, is on it."""
        return min(_SNAP, SNAP_SHARE * min(self.size, breadth))

    @property
    def slack(self) -> float:
        """Typed coordinates are rounded: a line that should meet the ground or the base may miss it by this, m."""
        return _SLACK * self.size

    @cached_property
    def stretches(self) -> list[Stretch]:
        """The water table as it is given, beside the ground; none if there is no table."""
        table = self.section.water_table
        return stretches_of(self.ground, self.line(table), self.tolerance, self.slack) if table else []

    @cached_property
    def water_table(self) -> list[XY]:
        """After the section's `water_rise`; empty if there is none."""
        table, rise = self.section.water_table, self.section.water_rise
        if not table:
            return []
        return corners(risen_line(self.stretches, rise, self.tolerance)) if rise else self.line(table)

    @cached_property
    def pond_level(self) -> float:
        """The highest level of a pond that a ridge holds back, and that can push it uphill; −∞ if there is none."""
        if not self.section.water_table:
            return -math.inf
        ground, water = np.array(self.ground).T, np.array(self.line(self.section.water_table)).T
        x = np.union1d(ground[0], water[0].clip(ground[0, 0], ground[0, -1]))
        levels, tops = np.interp(x, *water), np.interp(x, *ground)
        held = (levels > tops + self.tolerance) & (np.maximum.accumulate(tops) > tops + self.tolerance)
        rises = (np.diff(ground[1]) > 0).any()  # or the mass has no face to come out on
        return float(levels[held & rises].max(initial=-math.inf)) + self.section.water_rise

    @property
    def crack_depth(self) -> float:
        return self.section.tension_crack.depth if self.section.tension_crack else 0.0
