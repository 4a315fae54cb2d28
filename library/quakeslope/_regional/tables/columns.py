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
    BRACKETED,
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
_BASIC_PGAS = {f"{OWN_PGA}{name}" for name in ("basic", "ii", "ⅱ", "ii类", "ⅱ类", "ii类场地", "ⅱ类场地", "基本")}
_CUT_NAMES = {"unit_weigh", "friction_a", "susceptibi", "distributi", "slope_heig", "slope_angl", "water_dept"}
_MOST_COV = 2.0
_WORD_BREAK = re.compile(r"[\s_,，]|(?<=[a-z]{2})(?=[A-Z])")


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
    headers: Sequence[str], table: str, choices: Choices, largest: Callable[[int], float | None], idle: Collection[str]
) -> dict[str, Column]:
    """Return our columns by key, or raise `ProblemError` for headers that no row could be read by.

    `largest` gives the greatest number in the column at a position, if it has any. The keys that are `idle` are
    of no use in this run.
    """
    chosen = _chosen(headers, choices, idle)
    taken, candidates = {column.position for column in chosen.values()}, []
    for position, meaning in enumerate(_meanings(headers, largest)):
        if meaning and position not in taken and meaning.key not in (*choices.texts, *idle):
            # Under a header that is less than sure, words are something else: a `PGA source` is no level.
            is_doubtful = Rank.SYNONYM <= meaning.rank < Rank.ODD_UNIT and meaning.key not in (*TEXT_KEYS, *UNIFORM)
            if not (is_doubtful or meaning.key.startswith(OWN_PGA)) or largest(position) is not None:
                candidates.append((meaning, position))
    found = chosen | _surest(headers, table, _for_one_method(headers, candidates, chosen))
    columns = {key: found[key] for key in (*KINDS, *sorted(found, key=lambda key: found[key].position)) if key in found}
    needed = needed_keys(columns, "problem" in columns) + (list(COVS) if columns.keys() & COVS else [])
    if missing := [key for key in needed if key not in columns]:
        raise ProblemError(table, _missing_text(headers, columns, missing))
    return columns


def _meanings(headers: Sequence[str], largest: Callable[[int], float | None]) -> list[Meaning | None]:
    """Two names of ours, when cut to a Shapefile's ten letters, are other words too."""
    meanings, lowered = list(map(meaning_of, headers)), [header.lower() for header in headers]
    cohesions = [one.rank for one in meanings if one and one.key == "cohesion" and one.rank != Rank.ODD_UNIT]
    for position, header in enumerate(lowered):
        if header == "foundation" and _CUT_NAMES.isdisjoint(lowered):
            meanings[position] = None
        elif header == "cohesion_c" and len(cohesions) > 1:  # alone, it is "cohesion c"
            is_cov = sorted(cohesions)[1] <= Rank.SYMBOL or (largest(position) or 0) <= _MOST_COV
            meanings[position] = Meaning(Rank.SYNONYM, "cohesion_cov", "") if is_cov else meanings[position]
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
    bracketed = BRACKETED.findall(header)
    words = [squashed(word) for word in reversed([*_WORD_BREAK.split(header)[1:], header.partition("/")[2]])]
    # A `slope_gradient` is as often in degrees, so such a word counts only in brackets.
    endings = [word for word in words if word not in ("gradient", "coefficient", "01")]
    if known := [text for text in (*map(squashed, reversed(bracketed)), *endings) if text and text in units]:
        return known[0]
    if unknown := [text for text in bracketed if not is_qualifier(text)]:
        notify(
            f"{shown(unknown[-1])} in the header {shown(header)} is not a unit that we know, so {key} was read in "
            f"{measure_of(key).ours}. If the column is in another unit, name that unit in brackets after the header."
        )
    return ""


def _for_one_method(
    headers: Sequence[str], candidates: list[tuple[Meaning, int]], chosen: Mapping[str, Column]
) -> list[tuple[Meaning, int]]:
    """The levels are the standard's if the table has all that those need. Otherwise they are its own, if it has any."""
    keys = [*chosen, *(one.key for one, _ in candidates if one.rank != Rank.ODD_UNIT or one.key.startswith(OWN_PGA))]
    has_class, has_pga = "site_class" in keys, "basic_pga" in keys
    own = {key for key in keys if key.startswith(OWN_PGA)}
    if own_levels(chosen):
        return [one for one in candidates if one[0].key not in ("site_class", "basic_pga")]
    if has_class and not has_pga and len(own) == 1 and own < _BASIC_PGAS:
        return [(one._replace(key="basic_pga") if one.key in own else one, at) for one, at in candidates]
    if (has_class and has_pga and "susceptibility" in keys) or (not own and (has_class or "susceptibility" in keys)):
        return [one for one in candidates if one[0].key not in own]
    # A ShakeMap gives one column, `PGA`.
    named = [
        (one._replace(key=_LONE_PGA) if one.key == "basic_pga" and not has_class and _is_lone(headers[at]) else one, at)
        for one, at in candidates
    ]
    return [one for one in named if not (own and one[0].key in ("site_class", "basic_pga"))]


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
    hints = "".join(f" Is {shown(text)} meant as {key}?" for text, key in _hints(_unread(headers, columns), missing))
    own = f" A table with its own PGA for each level, as {OWN_PGA}475, needs no {', '.join(BY_STANDARD)}."
    return (
        f"there is no column for {', '.join(missing)}. Add one, or name its header: --column {missing[0]}=HEADER."
        f"{hints}{own if set(missing) & set(BY_STANDARD) else ''}"
    )


def _unread(headers: Sequence[str], columns: Mapping[str, Column]) -> list[str]:
    taken = {column.position for column in columns.values()}
    return [header for position, header in enumerate(headers) if position not in taken]


def _hints(headers: Sequence[str], missing: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Headers that may hold a column without which the table is refused."""
    for header in headers:
        length, key = max((shared_length(header, key), key) for key in missing)
        if likely := key if length else lookalike(header, missing):
            yield header, likely


def shared_length(header: str, key: str) -> int:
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
