"""The named lines and zones that a DXF drawing or a survey holds, before the user has chosen among them."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from quakeslope._formatting import counted, text_table
from quakeslope._io.units import FOOT
from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.errors import ProblemError, shown

METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": FOOT, "us-ft": 1200 / 3937, "in": 0.0254}

_MAX_NAMED = 12
_BRACKETS = re.compile(r" *[(\[][^()\[\]]*[)\]]$")


class Drawn(NamedTuple):
    """What stands under one name, in the file's units. `remarks` say what of it could not be read as it is."""

    lines: list[Floats]
    zones: list[Floats]
    remarks: Sequence[str] = ()
    fault: str | None = None  # why it cannot be used, and the remedy
    stated_unit: str | None = None  # as a header has it
    places: Floats | None = None  # the map coordinates of its one line's points, if its stations come from those

    def along(self, ground: "Drawn") -> "Drawn":
        """With the stations of the ground. Each line in map coordinates would have an origin of its own."""
        if self.places is None or ground.places is None:
            return self
        return self._replace(lines=[np.column_stack([stations_of(self.places, ground.places), self.lines[0][:, 1]])])


def stations_of(places: Floats, axis: Floats) -> Floats:
    """The distance of each place along the straight line from the first point of `axis` to its last."""
    known = axis[np.isfinite(axis).all(axis=1)]
    heading = known[-1] - known[0] if len(known) else np.zeros(2)
    return (places - known[0]) @ heading / np.hypot(*heading) if heading.any() else np.full(len(places), np.nan)


def name_among(wanted: str, names: Collection[str]) -> str | None:
    """The one name that is meant: as it is written, or else whatever its case and any unit in brackets."""
    if wanted in names:
        return wanted
    wanted = wanted.strip().lower()
    found = [name for name in names if wanted in (name.lower(), _BRACKETS.sub("", name.lower()))]
    return found[0] if len(found) == 1 else None


class Drawing(NamedTuple):
    path: Path
    kind: str  # what a name stands for: a layer, a column or a row
    parts: dict[str, Drawn]

    @property
    def stated_unit(self) -> str | None:
        units = {part.stated_unit for part in self.parts.values()} - {None}
        return units.pop() if len(units) == 1 else None

    def part(self, option: str, name: str) -> Drawn:
        if (found := name_among(name, self.parts)) is None:
            names = [*map(repr, list(self.parts)[:_MAX_NAMED]), *(["…"] if len(self.parts) > _MAX_NAMED else [])]
            raise ProblemError(
                option, f"{shown(name)} is not a {self.kind} of {self.path.name}. Choose from: {', '.join(names)}."
            )
        if fault := self.parts[found].fault:
            raise ProblemError(option, f"{self.kind} {shown(name)} of {self.path.name} {fault}")
        return self.parts[found]

    def listing(self) -> list[str]:
        rows: list[Sequence[str]] = [(self.kind.capitalize(), "Holds", "x", "y")]
        for name, part in self.parts.items():
            counts = [counted(len(some), noun) for some, noun in ((part.lines, "line"), (part.zones, "zone")) if some]
            spans = ["-", "-"]
            if counts:
                spans = [f"{axis.min():.8g} to {axis.max():.8g}" for axis in np.vstack(part.lines + part.zones).T]
            rows.append((name, ", ".join(counts) or "nothing that we can use", *spans))
        return text_table(rows)
