"""What a reader makes of one analysis in a project."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any, NamedTuple

Keys = dict[str, Any]  # a problem or a part of one, as a file would hold it

_DIGITS = 7
_DECIMALS = 6  # of a coordinate in m


class UnsupportedError(Exception):
    """A feature that stops the reading of an analysis. The message is its name."""


@dataclass
class Draft:
    """The keys of a problem, the vendor's result, and all that could not be brought across."""

    keys: Keys = field(default_factory=dict)
    refused: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    stored_fs: float | None = None
    stored_surface: Keys | None = None  # None too if we cannot solve that surface

    def refuse(self, feature: str) -> None:
        """Note a feature that acts but cannot be imported. Reading goes on, so that the others are named too."""
        if feature not in self.refused:
            self.refused.append(feature)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)


class Listed(NamedTuple):
    """An analysis that is read only when it is wanted."""

    name: str
    read_into: Callable[[Draft], None]


def tidy(value: float) -> float:
    """A converted number, without the digits that the conversion added."""
    return float(f"{value:.{_DIGITS}g}")


def tidy_coordinate(value: float) -> float:
    return round(float(value), _DECIMALS) + 0.0  # the sum turns −0 into 0


def unused_name(name: str, taken: Collection[str]) -> str:
    """The name, with a number after it if that is needed to tell it from the others and from our own words."""
    name = " ".join(name.split()) or "unnamed"
    candidate, number = name, 1
    while candidate in taken or candidate in ("earthquake", "section"):
        number += 1
        candidate = f"{name} ({number})"
    return candidate
