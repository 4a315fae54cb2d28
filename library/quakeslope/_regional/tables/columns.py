"""Which of a table's columns are read as what, and in which unit of measure."""

import difflib
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from quakeslope._io.notices import notify
from quakeslope._regional.slope_unit import COVS, UNIFORM
from quakeslope._regional.tables.choices import Choices
from quakeslope._regional.tables.measures import squashed
from quakeslope._regional.tables.names import (
    KINDS,
    OWN_PGA,
    TEXT_KEYS,
    Meaning,
    Rank,
    after_name,
    is_qualifier,
    meaning_of,
    measure_of,
    simplified,
)
from quakeslope_solvers.errors import ProblemError, shown

BY_STANDARD = ("site_class", "basic_pga", "susceptibility")  # needed where the table has no PGAs of its own
PLACE = ("longitude", "latitude")

_LONE_PGA = f"{OWN_PGA}scenario"
_BRACKETED = re.compile(r"[(\[（【]([^()\[\]（）【】]*)[)\]）】]")
_LAST_WORD = re.compile(r"[/／,，](.*)|[\s_]([^\s_]+)$")


class Column(NamedTuple):
    key: str
    position: int
    header: str
    unit: str  # squashed

    @property
    def unit_name(self) -> str | None:
        measure = measure_of(self.key)
        return None if not self.unit and measure.ours.startswith("a plain") else measure.units[self.unit].name

    def converted(self, value: float, own_unit: str = "") -> float:
        """A cell's number in our unit. A unit in the cell itself overrules the header's."""
        measure = measure_of(self.key)
        if (unit := measure.units.get((own_unit and squashed(own_unit)) or self.unit)) is None:
            raise ValueError(f"{shown(own_unit)} is not a unit that we know here. Give it in {measure.ours}.")
        return unit.converted(value)

    def __str__(self) -> str:
        return self.key if self.header == self.key else f"{shown(self.header)} ({self.key})"


def own_levels(keys: Collection[str]) -> list[str]:
    return [key.removeprefix(OWN_PGA) for key in keys if key.startswith(OWN_PGA)]


def needed_keys(keys: Collection[str], has_problem: bool) -> list[str]:
    """Those that a row must fill, in a table with these columns."""
    shaking = [key for key in keys if key.startswith(OWN_PGA)] or BY_STANDARD
    return ["id", *shaking, *(() if has_problem else UNIFORM)]


def find_columns(
    headers: Sequence[str], table: str, choices: Choices, holds_numbers: Callable[[int], bool], idle: Collection[str]
) -> dict[str, Column]:
    """Return our columns by key, or raise `ProblemError` for headers that no row could be read by.

    `holds_numbers` tells that of the column at a position. The keys that are `idle` are of no use in this run.
    """
    chosen = _chosen(headers, choices, idle)
    taken, candidates = {column.position for column in chosen.values()}, []
    for position, meaning in enumerate(_meanings(headers)):
        if meaning and position not in taken and meaning.key not in (*choices.texts, *idle):
            # Under a header that is less than sure, words are something else: a `foundation` may be "bedrock".
            is_doubtful = Rank.SYNONYM <= meaning.rank < Rank.ODD_UNIT and meaning.key not in (*TEXT_KEYS, *UNIFORM)
            if not is_doubtful or holds_numbers(position):
                candidates.append((meaning, position))
    found = chosen | _surest(headers, table, _for_one_method(headers, candidates, chosen))
    columns = {key: found[key] for key in (*KINDS, *sorted(found, key=lambda key: found[key].position)) if key in found}
    needed = needed_keys(columns, "problem" in columns) + (list(COVS) if columns.keys() & COVS else [])
    if missing := [key for key in needed if key not in columns]:
        raise ProblemError(table, _missing_text(headers, columns, missing))
    return columns


def _meanings(headers: Sequence[str]) -> list[Meaning | None]:
    meanings = list(map(meaning_of, headers))
    if sum(bool(one and one.key == "cohesion" and one.rank <= Rank.SYMBOL) for one in meanings) > 1:
        # Alone it is "cohesion c". Beside another cohesion, it is `cohesion_cov` in a Shapefile's ten letters.
        cut = Meaning(Rank.SYNONYM, "cohesion_cov", "")
        return [cut if header.lower() == "cohesion_c" else one for header, one in zip(headers, meanings, strict=True)]
    return meanings


def _chosen(headers: Sequence[str], choices: Choices, idle: Collection[str]) -> dict[str, Column]:
    chosen = {}
    for key in filter(choices.texts.get, choices.texts):
        if key in idle:
            raise ProblemError(
                f"columns.{key}", "it has no effect without `displacement`. Give that too, or remove it."
            )
        position, unit = choices.place(key, headers)
        chosen[key] = Column(key, position, headers[position], _stated_unit(key, headers[position], unit))
    if own_levels(chosen) and (others := chosen.keys() & {"site_class", "basic_pga"}):
        raise ProblemError(f"columns.{min(others)}", "it has no effect beside a table's own PGAs. Keep one of the two.")
    return chosen


def _stated_unit(key: str, header: str, named: str | None) -> str:
    """The unit of a column that the user chose: the one that they named, or else any that its header states."""
    units, meaning = measure_of(key).units, meaning_of(header)
    if named is not None or key in TEXT_KEYS:
        return named or ""
    if meaning and meaning.rank != Rank.ODD_UNIT and measure_of(meaning.key).units is units:
        return meaning.unit
    bracketed = _BRACKETED.findall(header)
    endings = [squashed(text) for found in _LAST_WORD.findall(header) for text in found]
    # A `slope_gradient` is as often in degrees, so such a word counts only in brackets.
    endings = [text for text in endings if text not in ("gradient", "coefficient", "01")]
    if known := [text for text in (*map(squashed, reversed(bracketed)), *endings) if text and text in units]:
        return known[0]
    if unknown := [text for text in bracketed if not is_qualifier(text)]:
        notify(
            f"{shown(unknown[-1])} in the header {shown(header)} is no unit that we know, so {key} was read in "
            f"{measure_of(key).ours}. If it is in another, name that in brackets after the header."
        )
    return ""


def _for_one_method(
    headers: Sequence[str], candidates: list[tuple[Meaning, int]], chosen: Mapping[str, Column]
) -> list[tuple[Meaning, int]]:
    """The levels are the standard's if the table has all that those need. Otherwise they are its own, if it has any."""
    keys = [*chosen, *(meaning.key for meaning, _ in candidates if meaning.rank != Rank.ODD_UNIT)]
    has_class, has_pga = "site_class" in keys, "basic_pga" in keys
    if own_levels(chosen) or (own_levels(keys) and not (has_class and has_pga and "susceptibility" in keys)):
        return [one for one in candidates if one[0].key not in ("site_class", "basic_pga")]
    candidates = [one for one in candidates if not one[0].key.startswith(OWN_PGA)]
    if has_class or "susceptibility" in keys:
        return candidates
    # A ShakeMap gives one column, `PGA`.
    return [
        (meaning._replace(key=_LONE_PGA) if meaning.key == "basic_pga" and _is_lone(headers[at]) else meaning, at)
        for meaning, at in candidates
    ]


def _is_lone(header: str) -> bool:
    return squashed(header).startswith(("pga", "peakground"))


def _surest(headers: Sequence[str], table: str, candidates: list[tuple[Meaning, int]]) -> dict[str, Column]:
    found: dict[str, tuple[Rank, Column]] = {}
    for (rank, key, unit), position in sorted(candidates):
        header = shown(headers[position])
        if key in PLACE and (rank == Rank.ODD_UNIT or (key in found and rank >= Rank.SYNONYM)):
            continue  # a position plays no part in Fs
        if key not in found and rank == Rank.ODD_UNIT:
            rest = shown(after_name(headers[position]))
            raise ProblemError(
                table,
                f"the header {header} has {rest}, a qualifier or a unit that we do not know. Give {key} in "
                f"{measure_of(key).ours}; or, to read this column, name it and its unit: --column {key}=HEADER[UNIT].",
            )
        if key in found and found[key][0] == rank:
            raise ProblemError(
                table,
                f"{shown(found[key][1].header)} and {header} both mean {key}. Keep one, or choose it with "
                f"--column {key}=HEADER.",
            )
        found.setdefault(key, (rank, Column(key, position, headers[position], "" if key in TEXT_KEYS else unit)))
    lone_covs = [key for key in COVS if key in found]
    if len(lone_covs) == 1 and found[lone_covs[0]][0] >= Rank.SYNONYM:
        del found[lone_covs[0]]  # it is carried, with a warning
    return {key: column for key, (_, column) in found.items()}


def _missing_text(headers: Sequence[str], columns: Mapping[str, Column], missing: Sequence[str]) -> str:
    hints = "".join(f" Is {shown(text)} meant as {key}?" for text, key in _hints(unread(headers, columns), missing))
    own = f" A table with its own PGA for each level, as {OWN_PGA}475, needs no {', '.join(BY_STANDARD)}."
    return (
        f"there is no column for {', '.join(missing)}. Add one, or name its header: --column {missing[0]}=HEADER."
        f"{hints}{own if set(missing) & set(BY_STANDARD) else ''}"
    )


def unread(headers: Sequence[str], columns: Mapping[str, Column]) -> list[str]:
    taken = {column.position for column in columns.values()}
    return [header for position, header in enumerate(headers) if position not in taken]


def _hints(headers: Sequence[str], missing: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Headers that may hold a column without which the table is refused."""
    for header in headers:
        length, key = max((_shared_length(header, key), key) for key in missing)
        if likely := key if length else lookalike(header, missing):
            yield header, likely


def _shared_length(header: str, key: str) -> int:
    """Of the longest word for this column that the header holds. A short one must stand on its own."""
    kind, text = KINDS[key], simplified(header)
    own = {text, *map(simplified, re.split(r"[\W_]", header[:200]))}
    words = map(squashed, f"{kind.names} {kind.symbols} {kind.synonyms} {kind.hints}".split())
    shared = (word for word in words if word in own or (word in text and len(word.encode()) > 4))
    return max(map(len, shared), default=0)


def lookalike(header: str, absent: Collection[str]) -> str | None:
    """The absent column that this header may be a slip for."""
    names = {squashed(word): key for key in absent if key in KINDS for word in (key, *KINDS[key].names.split())}
    text, first = simplified(header), squashed(re.split(r"[\W_]", header[:200])[0])
    near = [word for word in names if word == first or (len(word) > 2 and text.startswith(word))]
    near = near or difflib.get_close_matches(text, names, n=1, cutoff=0.8)
    return names[near[0]] if near else None
