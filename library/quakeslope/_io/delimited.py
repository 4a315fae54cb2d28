"""The rows of a CSV file, or of one with another delimiter."""

import csv
import re
from collections.abc import Iterator

from quakeslope_solvers.errors import ProblemError

DELIMITERS = ",;\t|，"

_LINE = re.compile(r"[^\n]*\n|[^\n]+")


def delimited_rows(name: str, text: str, delimiter: str, strict: bool = True) -> Iterator[tuple[int, list[str]]]:
    """Each row's number and cells. Unless it is `strict`, a quote that is never closed swallows the rows below it."""
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))  # a cell may hold a whole outline
    lines = (line[0] for line in _LINE.finditer(text.removesuffix("\x1a")))  # the end-of-file mark of DOS
    number = 0
    try:
        for number, cells in enumerate(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict), 1):
            yield number, cells
    except csv.Error:
        raise ProblemError(
            name, f"row {number + 1} has a quoted cell that does not end in a quote. Close it, or remove the quotes."
        ) from None
