"""What a report is made of. All of it is plain text."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from quakeslope_solvers.records import Declaration, Record

NONE = "–"
SCOPE = (
    "Not covered: how far the slope moves, any loss of strength or rise of pore pressure during shaking beyond what "
    "the inputs state, liquefaction, and the variation of a property within one material, unless it is a random field."
)
_NUMBER = re.compile(rf"{NONE}|[-+]?[\d,]*\.?\d+(e[-+]?\d+)?( %)?( to .*)?")


class ReportTable(NamedTuple):
    """Without headers, the first column names the second."""

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""

    def numeric(self) -> list[bool]:
        """Which columns hold numbers alone. The first names its row, even with a number."""
        columns = enumerate(zip(*self.rows, strict=True))
        return [index > 0 and all(map(_NUMBER.fullmatch, cells)) for index, cells in columns]


class Headline(NamedTuple):
    """A number that the reader should see first."""

    name: str
    value: str
    note: str = ""


Passage = str | ReportTable  # a paragraph, or a table


class Report(NamedTuple):
    """What an analysis says of its result. The page adds the figures."""

    title: str
    command: str  # of `quakeslope`, that gives the same answer
    sentence: str  # the answer
    proviso: str
    headlines: Sequence[Headline]
    warnings: Sequence[str]
    verification: Sequence[Passage]  # each check is worked out from the result, and could show it wrong
    details: Sequence[Passage] = ()
    inputs: Sequence[Passage] | None = None  # None: those of the one problem, whose mechanics then lead the method
    method: Sequence[str] = ()
    scope: str = SCOPE  # what the method leaves out
    options: Record | None = None  # for the command, where they are not those of the call
    seconds: float | None = None
    appendix: Sequence[Passage] = ()  # long tables, which follow the signatures


def facts(title: str, pairs: Iterable[tuple[str, str | None]], note: str = "") -> ReportTable:
    """Those with no value are left out."""
    return ReportTable(title, (), [(name, value) for name, value in pairs if value], note)


def table(title: str, headers: Sequence[str], rows: Iterable[Sequence[str]], note: str = "") -> ReportTable:
    """Columns with no value are left out."""
    rows = list(rows)
    kept = [index for index in range(len(headers)) if any(row[index] != NONE for row in rows)]
    return ReportTable(
        title, [headers[index] for index in kept], [[row[index] for index in kept] for row in rows], note
    )


def number(value: float | None, form: str = ".12g", unit: str = "") -> str:
    """By default an input, with all the digits that it was given."""
    return NONE if value is None else f"{value:{form}}{unit}"


def points_text(points: Iterable[Sequence[float]]) -> str:
    return " ".join("(" + ",\u00a0".join(map(number, point)) + ")" for point in points)


def heading(declared: Declaration) -> str:
    """Of a field's row or column: `γ (kN/m³)`."""
    return f"{declared.title} ({declared.unit})" if declared.unit else declared.title
