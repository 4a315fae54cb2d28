"""A text table whose body is plain numbers, under any titles, comments and headers."""

import re
from typing import NamedTuple

from quakeslope._io.cells import is_empty, text_of, typed_number
from quakeslope._io.delimited import delimited_rows
from quakeslope_solvers.errors import ProblemError, shown

_COMMENT = re.compile(r"(#(?![A-Z/0]+[!?]|N/A)|%|!|//)")  # and not an error of a spreadsheet
_STARTS_WITH_NUMBER = re.compile(r"""[\s,;|"'=]*[-+−]?[.,]?\d[\d.,]*(e[-+]?\d+)?(["\s,;|，]|$)""", re.I)
_PLAIN = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([ed][-+]?\d+)?", re.I)
_SAMPLED_LINES = 200  # which decide the delimiter


class NumericTable(NamedTuple):
    above: list[str]  # the lines before the body that are not blank, without their comment marks
    headers: list[str]  # one for each column; empty where it has none
    rows: list[list[float]]  # which may differ in length
    lines: list[int]  # the number of each row's line


def numeric_table(name: str, text: str) -> NumericTable:
    """A line that is no row of numbers may stand above or under the body. Within it, only a comment or the header."""
    lines = text.removesuffix("\x1a").split("\n")
    delimiter = _delimiter([line for line in lines if _STARTS_WITH_NUMBER.match(line)][-_SAMPLED_LINES:], lines)
    if delimiter == " ":
        lines = [" ".join(line.split()) for line in lines]
    table = [(number, _cells(name, line, delimiter)) for number, line in enumerate(lines, 1)]
    table = [(number, cells) for number, cells in table if not all(map(is_empty, cells))]
    body = [index for index, (_, cells) in enumerate(table) if _is_row(cells)]
    if not body:
        raise ProblemError(name, "it has no rows of numbers. Give one value, or one time and its value, on each line.")
    first, last = body[0], body[-1]
    while first and _is_faulty(table[first - 1][1]):  # which must not pass for a title or a note
        first -= 1
    while last + 1 < len(table) and _is_faulty(table[last + 1][1]):
        last += 1
    above, titles = table[:first], [cells for _, cells in table[:first]]
    rows = [row for row in table[first : last + 1] if not (_COMMENT.match(row[1][0]) or row[1] in titles)]
    skipped = min(next(index for index, cell in enumerate(cells) if cell) for _, cells in rows)
    rows = [(number, cells[skipped:]) for number, cells in rows]
    return NumericTable(
        [lines[number - 1].lstrip('#%!/ "') for number, _ in above],
        _headers([lines[number - 1] for number, _ in above[-2:]], name, delimiter, skipped, len(rows[-1][1])),
        [[_number(name, cell, number) for cell in cells] for number, cells in rows],
        [number for number, _ in rows],
    )


def _delimiter(sample: list[str], lines: list[str]) -> str:
    """A comma is a decimal mark, unless there are points too, or nothing else could part the header's names."""
    text = "\n".join(line.strip() for line in sample)
    for delimiter in ";|，":
        if delimiter in text:
            return delimiter
    if "," not in text or ("." not in text and re.search(r"\d[ \t]+[-+\d]", text) and '"' not in text):
        return "\t" if re.search(r"\t", text) and not re.search(r"\S +\S", text) else " "
    has_header = any(re.search(r"[^\d\s],\s*[^\d\s]", line) for line in lines[: lines.index(sample[0])][-1:])
    return "," if re.search(r'[."]|,[^\d]|,.*,', text) or has_header else ";"


def _cells(name: str, line: str, delimiter: str) -> list[str]:
    if '"' in line:
        cells = [cell for _, row in delimited_rows(name, line, delimiter, strict=False) for cell in row]
    else:
        cells = line.split(delimiter)
    cells = [text_of(cell) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _value(cell: str) -> float | None:
    if _PLAIN.fullmatch(cell):
        return float(cell.replace(",", ".").lower().replace("d", "e"))
    try:
        value, unit = typed_number(cell, {".", ","} & set(cell))
    except ValueError:
        return None
    return None if unit else value


def _is_row(cells: list[str]) -> bool:
    return all(_value(cell) is not None for cell in cells if cell)


def _is_faulty(cells: list[str]) -> bool:
    """Whether it is a row of the body with a cell that is no number."""
    filled = [cell for cell in cells if cell]
    is_missing = re.fullmatch(r"[-+]?(nan|inf\w*|#\S+[!?]|#N/A|\*+)", filled[0], re.I)
    return bool(is_missing) or (_value(filled[0]) is not None and sum(_value(cell) is None for cell in filled) == 1)


def _number(name: str, cell: str, line: int) -> float:
    if (value := _value(cell)) is None:
        raise ProblemError(name, f"line {line} has {shown(cell)}, which is not a number. Correct it.")
    return value


def _headers(lines: list[str], name: str, delimiter: str, skipped: int, width: int) -> list[str]:
    """From the line over the body; or from the two, if the lower holds only units."""
    rows = []
    for line in lines:
        line = re.sub(r'^("?)(#|%|!|//)+\s*', r"\1", line)
        cells = re.findall(r"[^\s(\[]*\s*(?:\(.*?\)|\[.*?\])|\S+", line) if delimiter == " " else []
        cells = cells or _cells(name, line, delimiter)[skipped:]
        rows.append([line] if width == 1 else [cell.strip() for cell in cells])
    if not rows or len(rows[-1]) != width:
        return [""] * width
    if len(rows[0]) == width and len(rows) == 2 and all(map(_is_unit, rows[1])):
        return [f"{header} ({unit.strip('()[]')})" for header, unit in zip(*rows, strict=True)]
    return rows[-1]


def _is_unit(cell: str) -> bool:
    return bool(re.fullmatch(r"\(.*\)|\[.*\]|m?s|sec|g|gal|\S*/\S+|-?", cell, re.I))
