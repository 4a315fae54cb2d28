"""Where the loads on the ground are. `slices/loads.py` puts them on the slices, and no other module knows their kinds.

A new kind of load adds its numbers to `StripLoad`, and its place to `load_places` and `GroundLoads`.
"""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from quakeslope_solvers.profile import Profile
from quakeslope_solvers.section import Section


class StripLoad(NamedTuple):
    """The load on a strip of the section. Each field becomes one of `slices.trial.STRIP`, where kernels read it.

    It must be equal all the way from one edge of a load to the next: an edge is wherever it changes. So a force
    at a point is held, with its x, by every strip up to the next such force. Forces at one x must be summed.
    """

    surcharge: float  # kPa, downward

    def rises_from(self, before: "StripLoad", x: float) -> bool:
        """Whether the ground is loaded more heavily just behind the edge at x than in front of it."""
        return self.surcharge > before.surcharge


class LoadEdge(NamedTuple):
    """A place where the load on the ground changes, so that Fs has a kink as a surface passes it."""

    x: float
    rises: bool  # toward +x, so that a slip can come out just in front of it


def load_places(section: Section) -> dict[str, tuple[float, float]]:
    """The range of x of each load in the problem's own axes, by its field, for the check that it is on the ground."""
    return {f"section.surcharges[{index}]": (load.start, load.end) for index, load in enumerate(section.surcharges)}


class GroundLoads:
    """The loads of a section, in the axes of one of its profiles."""

    def __init__(self, profile: Profile) -> None:
        self._surcharges = [(*profile.span((load.start, load.end)), load) for load in profile.section.surcharges]

    @property
    def spans(self) -> list[tuple[float, float]]:
        """The range of x of each load that has a width. A search tries surfaces that pass under the whole of it."""
        return [(left, right) for left, right, _ in self._surcharges]

    @property
    def breaks(self) -> list[float]:
        """Every x at which a load starts or ends. No strip reaches across one at which the load changes."""
        return [x for span in self.spans for x in span]

    @property
    def can_fail_level_ground(self) -> bool:
        """Whether a search must also look at slides that have no rise of the ground to drive them."""
        return bool(self.breaks)

    def at(self, x: float) -> StripLoad:
        """The load on the strip that has x inside it."""
        return StripLoad(sum(load.pressure for left, right, load in self._surcharges if left < x < right))


def load_edges(strips: Iterable[tuple[float, StripLoad]]) -> list[LoadEdge]:
    """From the left side and the load of each strip, in order. Where two equal loads meet there is no edge."""
    return [LoadEdge(x, load.rises_from(before, x)) for (_, before), (x, load) in pairwise(strips) if load != before]
