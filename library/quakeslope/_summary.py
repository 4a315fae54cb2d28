"""How a result shows itself: a short summary with no more digits than it has, and its figures."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from pydantic import PrivateAttr

from quakeslope._problem import Problem
from quakeslope_solvers.records import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Interval(NamedTuple):
    low: float
    high: float


@dataclass(frozen=True)
class Origin:
    """What a result is about, for its figures and report. Equal numbers make equal results, whatever this holds."""

    problem: Problem | None = field(default=None, compare=False)
    options: Record | None = field(default=None, compare=False)  # of the call, checked
    units: Sequence[Any] = field(default=(), compare=False)  # a table's good rows, as `SlopeUnit`s
    server: str | None = field(default=None, compare=False)  # the versions of the service that answered


class Summarised(Record):
    _origin: Origin = PrivateAttr(default_factory=Origin)

    def plot(self, figure: str | None = None) -> "Figure":
        """Return the result's main figure, or the one that is named, as a Matplotlib figure.

        A name that this result cannot draw raises `ProblemError`, which lists those that it can.
        """
        from quakeslope._figures.catalogue import plot  # brings Matplotlib

        return plot(self, figure)

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write the result as one HTML file, which needs no network. The file appears whole, or not at all."""
        from quakeslope._report.page import write_report

        write_report(self, path)

    def _about(self, problem: Problem | None = None, options: Record | None = None, **more: Any) -> Self:
        """Keep the `Origin`. It is no field, so it stays out of JSON and off the wire."""
        given = {"problem": problem, "options": options, **more}
        self._origin = replace(self._origin, **{key: value for key, value in given.items() if value is not None})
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


def probability_parts(probability: float, interval: Interval | None) -> tuple[str, str]:
    """A probability and its interval, as `2.04 %` and `2.01 to 2.07 %`, with no more digits than that supports."""
    if interval is None:
        digits = 3 if probability < 0.999 else 6  # or a near certainty would read as one
        return f"{probability:.2e}" if 0 < probability < 1e-4 else f"{100 * probability:.{digits}g} %", ""
    half_width = max((interval.high - interval.low) / 2, 1e-4 * min(probability, 1 - probability), 1e-300)
    if 0 < interval.high < 1e-4:
        digits = max(1, math.floor(math.log10(interval.high)) - math.floor(math.log10(half_width)))
        value, low, high = (f"{p:.{digits}e}" if p else "0" for p in (probability, *interval))
        return value, f"{low} to {high}"
    digits = min(8, max(0, -math.floor(math.log10(100 * half_width / 2))))
    value, low, high = (_percent(p, digits) for p in (probability, *interval))
    return f"{value} %", f"{low} to {high} %"


def _percent(probability: float, digits: int) -> str:
    """Only 0 and 1 themselves read as 0 and 100."""
    if probability in (0, 1):
        return f"{100 * probability:.0f}"
    nearest_end = 100 * min(probability, 1 - probability)
    return f"{100 * probability:.{max(digits, min(12, -math.floor(math.log10(2 * nearest_end))))}f}"


def probability_text(probability: float, interval: Interval | None) -> str:
    value, ends = probability_parts(probability, interval)
    return f"{value} (95 % interval {ends})" if ends else value


def fs_text(fs: float) -> str:
    """Three decimals, but never rounded up to 1: that would hide a failure."""
    return "0.999" if 0.999 < fs < 1 else f"{fs:.3f}"


def row(label: str, text: str) -> str:
    return f"  {label:<19}{text}"
