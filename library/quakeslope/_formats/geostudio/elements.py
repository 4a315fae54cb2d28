"""GeoStudio's XML and its units. It leaves a default out, and marks a value that is unset as `Missing`."""

import math
import re
from collections.abc import Collection
from typing import NamedTuple
from xml.etree.ElementTree import Element

from quakeslope._formats.draft import UnsupportedError, tidy, tidy_coordinate
from quakeslope._io.units import FOOT, POUND_FORCE
from quakeslope_solvers.errors import shown
from quakeslope_solvers.lines import XY


class Units(NamedTuple):
    """The file's unit of length in m, and its unit of force in kN."""

    metres: float
    kilonewtons: float

    def length(self, value: float) -> float:
        return tidy_coordinate(value * self.metres)

    def force(self, value: float, per_length: int = 0) -> float:
        """A force, a force per length (1), a stress (2) or a unit weight (3)."""
        return tidy(value * self.kilonewtons / self.metres**per_length)

    def stress(self, value: float) -> float:
        return self.force(value, 2)

    def unit_weight(self, value: float) -> float:
        return self.force(value, 3)


UNITS = {"Metric": Units(1.0, 1.0), "Imperial": Units(FOOT, POUND_FORCE)}


class Node:
    """An element, which may be absent. A path is ElementTree's, and may end in `@Attribute`."""

    def __init__(self, element: Element | None, tag: str = "") -> None:
        self._element = Element(tag) if element is None else element
        self.tag, self.exists = self._element.tag, element is not None

    def child(self, path: str) -> "Node":
        return Node(self._element.find(path), path)

    def children(self, path: str) -> list["Node"]:
        return [Node(element) for element in self._element.findall(path)]

    def by(self, path: str, key: str = "ID") -> dict[str, "Node"]:
        """The children at `path`, by their text at `key`."""
        return {child.text(key): child for child in self.children(path)}

    def of_analysis(self, path: str, analysis: "Node") -> "Node":
        """The child at `path` that names the analysis by its ID."""
        return self.by(path, "AnalysisID").get(analysis.text("ID"), Node(None))

    def text(self, path: str = "") -> str:
        """Empty if it is absent or unset."""
        path, _, attribute = path.partition("@")
        element = self._element.find(path.rstrip("/") or ".")
        if element is None or element.get("Missing") == "true":
            return ""
        return ((element.get(attribute) if attribute else element.text) or "").strip()

    def flag(self, path: str) -> bool:
        return self.text(path).lower() == "true"

    def number(self, path: str, default: float = 0.0) -> float:
        if not (text := self.text(path)):
            return default
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise UnsupportedError(f"{shown(text)} in place of a number, at {self.tag}/{path}")
        return value

    def point(self, units: Units) -> XY:
        return units.length(self.number("@X")), units.length(self.number("@Y"))

    def unknown(self, known: Collection[str] = (), like: re.Pattern[str] | None = None) -> list[str]:
        """The names of its children and attributes that are set, and neither are `known` nor match `like`."""
        names = [one.tag for one in self._element if one.get("Missing") != "true" and one.get("Len") != "0"]
        names += [name for name, value in self._element.items() if value and name not in ("Len", "Missing")]
        return [name for name in names if name not in known and not (like and like.fullmatch(name))]
