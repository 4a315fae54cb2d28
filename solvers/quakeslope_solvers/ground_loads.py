"""Where the loads on the ground are. `slices/loads.py` and `slices/point_forces.py` put them on the slices."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from quakeslope_solvers.profile import Profile
from quakeslope_solvers.section import Section


class StripLoad(NamedTuple):
    """The surcharges on a strip of the section. It is equal all the way from one edge of a load to the next."""

    pressure: float  # kPa, downward, where local x is 0
    slope: float  # kPa per m
    named: frozenset[int]  # the surcharges that may be random, so that their edges count even where they change nothing

    def at(self, x: float) -> float:
        return self.pressure + self.slope * x

    def rises_from(self, before: "StripLoad", x: float) -> bool:
        """Whether the ground may be loaded more heavily just behind the edge at x than in front of it."""
        return (self.at(x), self.slope) > (before.at(x), before.slope) or not self.named <= before.named


class LoadEdge(NamedTuple):
    """A place where the surcharge changes, so that Fs has a kink as a surface passes it."""

    x: float
    rises: bool  # toward +x, so that a slip can come out just in front of it


def load_places(section: Section) -> dict[str, tuple[float, float]]:
    """The range of x of each load in the problem's own axes, by its field, for the check that it is on the ground."""
    places = {f"section.surcharges[{index}]": (load.start, load.end) for index, load in enumerate(section.surcharges)}
    return places | {
        f"section.line_loads[{index}].x": (load.x, load.x) for index, load in enumerate(section.line_loads)
    }


class GroundLoads:
    """The loads of a section, in the axes of one of its profiles."""

    def __init__(self, profile: Profile) -> None:
        self._profile = profile
        # The range of x of each surcharge. A search tries surfaces that pass under the whole of it.
        self.spans = [profile.span((load.start, load.end)) for load in profile.section.surcharges]

    @property
    def breaks(self) -> list[float]:
        """Every x at which a surcharge starts or ends. No strip reaches across one at which the load changes."""
        return [x for span in self.spans for x in span]

    @property
    def can_fail_level_ground(self) -> bool:
        """Whether a search must also look at slides that have no rise of the ground to drive them."""
        return bool(self.spans or self._profile.section.line_loads)

    def at(self, x: float) -> StripLoad:
        """The load on the strip that has x inside it."""
        pressure, slope, named = 0.0, 0.0, set()
        for index, (load, (left, right)) in enumerate(zip(self._profile.section.surcharges, self.spans, strict=True)):
            if left < x < right:
                start, end = self._profile.local(load.start), self._profile.local(load.end)
                taper = 0.0 if load.end_pressure is None else (load.end_pressure - load.pressure) / (end - start)
                pressure, slope = pressure + load.pressure - taper * start, slope + taper
                if load.name is not None:
                    named.add(index)
        return StripLoad(pressure, slope, frozenset(named))


def load_edges(strips: Iterable[tuple[float, StripLoad]]) -> list[LoadEdge]:
    """From the left side and the load of each strip, in order. Where two equal loads meet there is no edge."""
    return [LoadEdge(x, load.rises_from(before, x)) for (_, before), (x, load) in pairwise(strips) if load != before]
