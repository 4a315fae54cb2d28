"""Find the header among the first rows of a sheet. It may take up to three: groups, names and units."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

from quakeslope._io.cells import is_absent, text_of
from quakeslope._regional.slope_unit import UNIFORM
from quakeslope._regional.tables.cells import is_number, plain
from quakeslope._regional.tables.choices import Choices
from quakeslope._regional.tables.columns import BY_STANDARD
from quakeslope._regional.tables.measures import squashed
from quakeslope._regional.tables.names import (
    BRACKETED,
    KINDS,
    TEXT_KEYS,
    Meaning,
    Rank,
    is_qualifier,
    meaning_of,
    measure_of,
    simplified,
)
from quakeslope_solvers.errors import ProblemError, shown

Cells = Sequence[Any]

_MIN_KNOWN = 3  # columns, for a row to be a header
_STATE = re.compile("satur|residual|undrained|dry|buoyant|submerged|remou?lded|饱和|残余|暴雨|[干乾浮]")


class Header(NamedTuple):
    texts: list[str]
    rows: range  # its places among the rows that were looked at


def score(cells: Cells, choices: Choices, least_sure: Rank = Rank.ODD_UNIT) -> int:
    """How many of our columns these cells name; 0 if too few for a header."""
    count = len({one.key for one in map(choices.meaning_of, cells) if one and one.rank <= least_sure})
    return count if count >= _MIN_KNOWN else 0


def find_header(name: str, top: Sequence[Cells], choices: Choices) -> Header | None:
    """`top` holds the first rows that are not blank."""

    def merit(place: int) -> tuple[bool, int, int]:
        # A comment may list our columns too. It is the header only if no other row is, as NumPy writes one.
        count = score(top[place], choices)
        return count > 0 and not _is_comment(top[place]), score(top[place], choices, Rank.REMARK), count

    start = max(range(len(top)), key=merit)
    if not merit(start)[2]:
        return None
    found = [_with_units(name, Header(_texts(top[start]), range(start, start + 1)), top, choices)]
    for first in (start - 1, start):
        if first < 0 or first + 1 == len(top) or not _is_words(upper := top[first]):
            continue
        is_no_unit = first == start and _is_no_unit(upper, top[first + 1], choices)
        if (is_no_unit or _is_words(top[first + 1])) and (texts := _joined(name, upper, top[first + 1], choices)):
            joined = _with_units(name, Header(texts, range(first, first + 2)), top, choices)
            # Of two that are as clear, the first counts: the joined one, if its other row could be nothing else.
            is_needed = is_whole(upper, (), choices) if first < start else is_no_unit and len(found[0].rows) == 1
            found.insert(0 if is_needed else len(found), joined)
    return max(found, key=lambda header: _clarity(header.texts, choices))


def is_whole(cells: Cells, headers: Iterable[str], choices: Choices) -> bool:
    """Whether this row is a header too: it names what the standard's levels need, or all that `headers` do."""
    if not _is_words(cells):
        return False
    keys, ours = set(map(choices.key_of, cells)), set(map(choices.key_of, headers)) - {None}
    sure = {one.key for one in map(choices.meaning_of, cells) if one and one.rank <= Rank.REMARK}
    return sure >= {"id", *BY_STANDARD} or (bool(ours) and keys >= ours)


def _texts(cells: Cells) -> list[str]:
    return [plain(text_of(cell)) for cell in cells]


def _is_comment(cells: Cells) -> bool:
    return text_of(cells[0]).startswith("#")


def _is_words(cells: Cells) -> bool:
    return not (_is_comment(cells) or any(text_of(cell)[:1].isdigit() for cell in cells))


def _is_no_unit(header: Cells, cells: Cells, choices: Choices) -> bool:
    """Whether the row under a header has no id, and no number but in the name of a level, as `475 yr`."""
    for text, cell in zip(header, cells, strict=False):
        key = choices.key_of(text)
        if key == "id" and not is_absent(cell) and cell != text:
            return False
        if key not in (None, "basic_pga") and is_number(cell):
            return False
    return "id" in map(choices.key_of, header) and not _is_comment(cells)


def _clarity(texts: Sequence[str], choices: Choices) -> tuple[int, int, int]:
    """More columns, then fewer that mean the same, then more units."""
    meanings = [one for one in map(choices.meaning_of, texts) if one and one.rank != Rank.ODD_UNIT]
    surest = {one.key: one for one in sorted(meanings, reverse=True)}
    twins = sum(one.rank == surest[one.key].rank for one in meanings) - len(surest)
    return len(surest), -twins, sum(bool(one.unit) for one in surest.values())


def _joined(name: str, upper: Cells, lower: Cells, choices: Choices) -> list[str] | None:
    """Groups over names, or names over qualifiers. None if the upper row is a title, or a header of other columns."""
    if sum(not is_absent(cell) for cell in upper) < 2:
        return None
    repeats = Counter(map(choices.meaning_of, lower))
    texts, group = [], ""
    for above, below in zip_longest(_texts(upper), _texts(lower), fillvalue=""):
        below = "" if is_absent(below) or below == above else below
        # A merged cell holds its text in its first column alone. One with nothing under it spans only rows.
        group = above if above and below else "" if above else group
        over, under = choices.meaning_of(group), choices.meaning_of(below)
        if not (below and group):
            texts.append(below or above)
        elif over and under and over.key != under.key and repeats[under] == 1:
            if above:
                return None
            texts.append(below)
        elif under and repeats[under] == 1 and not over:
            texts.append(_in_group(group, below, under))
        else:
            texts.append(_two_lines(name, group, below) if over else f"{group} ({below})")
    return texts


def _in_group(group: str, header: str, meaning: Meaning) -> str:
    """A group's name is dropped, but not its unit, as in `Strength (psf, deg)`, nor a state of the soil."""
    if meaning.key in UNIFORM[2:] and _STATE.search(simplified(group)):
        return f"{group} ({header})"
    stated = [part.strip() for text in BRACKETED.findall(group) for part in re.split("[,;，、]", text)]
    others = [group, *re.split("[,，]", group)[1:], group.partition("/")[2]]
    units = [text for text in (*stated, *others) if squashed(text) and squashed(text) in measure_of(meaning.key).units]
    if meaning.unit or meaning.key in TEXT_KEYS:
        return header
    if units:
        return f"{header} ({units[0].strip(' ()[]')})"
    is_unknown = meaning.key in UNIFORM and stated and not any(map(_is_any_unit, stated))
    return f"{header} ({stated[0]})" if is_unknown else header


def _is_any_unit(text: str) -> bool:
    return is_qualifier(text) or any(squashed(text) in kind.measure.units for kind in KINDS.values())


def _with_units(name: str, header: Header, top: Sequence[Cells], choices: Choices) -> Header:
    """With the line under it, if that holds units such as `m` and `kPa`, or translations."""
    if header.rows.stop == len(top):
        return header
    cells = [cell for _, cell in zip_longest(header.texts, top[header.rows.stop][: len(header.texts)])]
    below = [
        ""
        if is_absent(cell) or text_of(cell) in (text, *(text_of(above) for above in column))
        else plain(text_of(cell))
        for text, cell, *column in zip_longest(header.texts, cells, top[header.rows[-1]][: len(cells)])
    ]
    ours = {choices.key_of(text): unit for text, unit in zip(header.texts, below, strict=True) if unit}
    measured = {key: unit for key, unit in ours.items() if key and key not in TEXT_KEYS}
    if any(unit.lstrip("+-.,'")[:1].isdigit() and not re.fullmatch("[01]-5", unit) for unit in measured.values()):
        return header
    # With no number in it, a row is either units or a very incomplete slope, which would have an id.
    if not (any(_unit_in(*pair) is not None for pair in measured.items()) or (measured and "id" not in ours)):
        return header
    texts = [_two_lines(name, text, unit) for text, unit in zip(header.texts, below, strict=True)]
    return Header(texts, range(header.rows.start, header.rows.stop + 1))


def _unit_in(key: str, text: str) -> str | None:
    """The unit in a second line of the header, such as `(ft)` or `Height (ft)`; None if it is none that we know."""
    meaning = meaning_of(text)
    unit = meaning.unit if meaning and meaning.key == key else squashed(text)
    return unit if unit in measure_of(key).units else None


def _two_lines(name: str, header: str, below: str) -> str:
    """One header from its two lines."""
    if not (meaning := meaning_of(header)) or not below:
        return f"{header} ({below})" if header and below else header or below
    lower, units = _unit_in(meaning.key, below), measure_of(meaning.key).units
    if (meaning.key in TEXT_KEYS and meaning.rank <= Rank.REMARK) or lower == "":
        return header
    if not meaning.unit or lower is None or meaning.unit not in units:
        return f"{header} ({below})"
    if units[meaning.unit].conversion != units[lower].conversion:
        raise ProblemError(name, f"the header {shown(header)} has {shown(below)} under it. Give it one unit.")
    return header
