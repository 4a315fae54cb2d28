"""A text table whose body is plain numbers, under any titles, comments and headers."""

import re
from typing import NamedTuple

from quakeslope._io.cells import decimal_marks, is_absent, is_empty, text_of, typed_number
from quakeslope._io.delimited import delimited_rows
from quakeslope_solvers.errors import ProblemError, shown

_COMMENT = re.compile(r"(#(?![A-Z/0]+[!?]|N/A)|%|!|//)")  # and not an error of a spreadsheet
_STARTS_WITH_NUMBER = re.compile(r"""[\s,;|"'=]*[-+−]?[.,]?\d[\d.,]*(e[-+]?\d+)?(["\s,;|，]|$)""", re.I)
_PLAIN = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([ed][-+]?\d+)?", re.I)
_NO_NUMBER = re.compile(r"[-+]?(nan|inf|infinity|#\S+[!?]|#N/A)", re.I)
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
        seen = f" Line {table[-1][0]} is {shown(lines[table[-1][0] - 1].strip())}." if table else ""
        raise ProblemError(
            name, f"no line holds numbers alone.{seen} Give columns of numbers, with units in the header."
        )
    first, last = body[0], body[-1]
    while first and _is_faulty(table[first - 1][1]):  # which must not pass for a title or a note
        first -= 1
    while last + 1 < len(table) and _is_faulty(table[last + 1][1]):
        last += 1
    above, titles = table[:first], [cells for _, cells in table[:first]]
    rows = [row for row in table[first : last + 1] if not (_COMMENT.match(row[1][0]) or row[1] in titles)]
    skipped = min(next(index for index, cell in enumerate(cells) if cell) for _, cells in rows)
    rows = [(number, cells[skipped:]) for number, cells in rows]
    _check_one_mark(name, rows)
    return NumericTable(
        [lines[number - 1].lstrip('#%!/ "') for number, _ in above],
        _headers([lines[number - 1] for number, _ in above[-2:]], name, delimiter, skipped, len(rows[-1][1])),
        [[_number(name, cell, number) for cell in cells] for number, cells in rows],
        [number for number, _ in rows],
    )


def _check_one_mark(name: str, rows: list[tuple[int, list[str]]]) -> None:
    """Beside a decimal point, a comma may part thousands; and the other way about. So may a lone 1,257."""
    first = {
        mark: next(((line, cell) for line, cells in rows for cell in cells if mark in cell), None) for mark in ".,"
    }
    if (comma := first[","]) and (first["."] or not decimal_marks(cell for _, cells in rows for cell in cells)):
        raise ProblemError(
            name,
            f"line {comma[0]} has {shown(comma[1])}, whose comma may be a decimal mark or a thousands separator. "
            "Write all numbers with one decimal mark, and no other separator.",
        )


def _delimiter(sample: list[str], lines: list[str]) -> str:
    """A comma is a decimal mark, unless there are points too, or nothing else could part the header's names."""
    text = "\n".join(line.strip() for line in sample)
    for delimiter in ";|，":
        if delimiter in text:
            return delimiter
    if "," not in text or re.search(r'\d"?[ \t]+"?[-+.\d]', text):
        return "\t" if "\t" in text and not re.search(r"\S +\S", text) else " "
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
    odd = [cell for cell in filled if _value(cell) is None]
    if len(odd) != 1 or _COMMENT.match(filled[0]):
        return False
    is_missing = (is_absent(odd[0]) and any(map(str.isalpha, odd[0]))) or bool(_NO_NUMBER.fullmatch(odd[0]))
    return is_missing or (len(filled) > 1 and (odd[0] != filled[0] or any(map(str.isdigit, odd[0]))))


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
        rows.append([line] if width == 1 else [cell.strip("# ") for cell in cells])
    if not rows or len(rows[-1]) != width:
        return [""] * width
    if len(rows[0]) == width and len(rows) == 2 and all(map(_is_unit, rows[1])):
        return [f"{header} ({unit.strip('()[]')})" for header, unit in zip(*rows, strict=True)]
    return rows[-1]


def _is_unit(cell: str) -> bool:
    return bool(re.fullmatch(r"\(.*\)|\[.*\]|m?s|sec|g|gal|\S*/\S+|-?", cell, re.I))
