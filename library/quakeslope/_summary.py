"""How a result shows itself: a short summary with no more digits than it has, and its figures."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple, Self

from quakeslope._problem import Problem
from quakeslope_solvers.records import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Interval(NamedTuple):
    low: float
    high: float


@dataclass(frozen=True)
class _Origin:
    """What a result is about. Equal numbers make equal results, wherever they came from."""

    problem: Problem | None = field(default=None, compare=False)


class Summarised(Record):
    _origin: _Origin = _Origin()

    def plot(self, figure: str | None = None) -> "Figure":
        """Return the result's main figure, or the one that is named, as a Matplotlib figure.

        A name that this result cannot draw raises `ProblemError`, which lists those that it can.
        """
        from quakeslope._figures.catalogue import plot  # brings Matplotlib

        return plot(self, figure)

    def _about(self, problem: Problem) -> Self:
        """Keep the problem for the figures. It is no field, so it stays out of JSON and off the wire."""
        self._origin = _Origin(problem)
        return self

    def _lines(self) -> list[str]:
        raise NotImplementedError

    def _repr_html_(self) -> str:
        from quakeslope._report.page import notebook_cell

        return notebook_cell(self)

    def __str__(self) -> str:
        return "\n".join([*self._lines(), *(f"Warning: {text}" for text in getattr(self, "warnings", ()))])

    def __repr__(self) -> str:
        return str(self)


def probability_text(probability: float, interval: Interval) -> str:
    """Write a probability with no more digits than its interval supports."""
    half_width = max((interval.high - interval.low) / 2, 1e-4 * probability, 1e-300)
    if 0 < interval.high < 1e-4:
        digits = max(1, math.floor(math.log10(interval.high)) - math.floor(math.log10(half_width)))
        value, low, high = (f"{p:.{digits}e}" for p in (probability, *interval))
        return f"{value} (95 % interval {low} to {high})"
    digits = min(8, max(0, -math.floor(math.log10(100 * half_width / 3))))
    value, low, high = (f"{100 * p:.{digits}f}" for p in (probability, *interval))
    return f"{value} % (95 % interval {low} to {high} %)"


def row(label: str, text: str) -> str:
    return f"  {label:<19}{text}"
