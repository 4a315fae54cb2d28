"""A figure that a result can draw, and how one is chosen and drawn."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from quakeslope._figures.style import FULL, HALF, Sheet, styled
from quakeslope_solvers.errors import ProblemError, shown


class Drawing(NamedTuple):
    name: str  # as `plot` takes it
    title: str
    draw: Callable[[Sheet], str]  # returns the caption
    wide: bool = False
    in_report: bool = True


def draw(drawing: Drawing, width: float | None = None) -> tuple[Sheet, str]:
    """Return the figure and its caption. `width` is in inches."""
    with styled():
        sheet = Sheet(width or (FULL if drawing.wide else HALF))
        return sheet, drawing.draw(sheet)


def plot(drawings: Iterable[Drawing], name: str | None) -> Sheet:
    """Draw the one that is named, or else the first. Those after it are not looked at, as that may take a solve."""
    names = []
    for drawing in drawings:
        if name in (None, drawing.name):
            return draw(drawing)[0]
        names.append(drawing.name)
    if not names:
        raise ProblemError("figure", "this result has no figures. Print it instead.")
    raise ProblemError("figure", f"this result cannot draw {shown(name)}. Choose from: {', '.join(names)}.")
