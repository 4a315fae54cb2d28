"""How a result prints: a short summary, with no more digits than it has."""

import math
from typing import NamedTuple

from quakeslope_solvers.records import Record


class Interval(NamedTuple):
    low: float
    high: float


class Summarised(Record):
    def _lines(self) -> list[str]:
        raise NotImplementedError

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
