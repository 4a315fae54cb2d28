"""What a report is made of. All of it is plain text."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

NONE = "–"
_NUMBER = re.compile(rf"{NONE}|[-+]?[\d,]*\.?\d+(e[-+]?\d+)?( %)?( to .*)?")


class Table(NamedTuple):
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


Block = str | Table  # a paragraph, or a table


class Answer(NamedTuple):
    sentence: str
    proviso: str
    headlines: Sequence[Headline]
    details: Sequence[Block] = ()
    appendix: Sequence[Block] = ()  # long tables, which follow the signatures
    warnings: Sequence[str] = ()  # beside the result's own


def facts(title: str, pairs: Iterable[tuple[str, str | None]], note: str = "") -> Table:
    """Those with no value are left out."""
    return Table(title, (), [(name, value) for name, value in pairs if value], note)


def table(title: str, headers: Sequence[str], rows: Iterable[Sequence[str]], note: str = "") -> Table:
    """Columns with no value are left out."""
    rows = list(rows)
    kept = [index for index in range(len(headers)) if any(row[index] != NONE for row in rows)]
    return Table(title, [headers[index] for index in kept], [[row[index] for index in kept] for row in rows], note)


def number(value: float | None, form: str = ".12g", unit: str = "") -> str:
    """By default an input, with all the digits that it was given."""
    return NONE if value is None else f"{value:{form}}{unit}"


def words(name: str) -> str:
    return name.replace("_", " ")


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]
