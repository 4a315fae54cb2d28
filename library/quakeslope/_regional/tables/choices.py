"""The headers, and the units, that the user names for columns."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from quakeslope._regional.tables.measures import squashed
from quakeslope._regional.tables.names import KINDS, OWN_PGA, Meaning, Rank, meaning_of, measure_of
from quakeslope_solvers.errors import ProblemError, shown, suggestion

_WITH_UNIT = re.compile(r"(.*?)\s*\[([^\[\]]*)\]", re.S)
LEVEL_KEY = re.compile(rf"{OWN_PGA}(?!static\Z)[\w.%]{{1,40}}")


class Choices:
    """From a mapping such as {"cohesion": "c_mid[Pa]"}. An empty header leaves the column unread."""

    def __init__(self, columns: Any = None) -> None:
        if not isinstance(columns, Mapping | None):
            raise ProblemError("columns", f"{shown(columns)} is not a mapping. Give one like {{'angle': 'slope_deg'}}.")
        self.texts: dict[str, str] = {}
        for key, text in (columns or {}).items():
            if key not in KINDS and not (isinstance(key, str) and LEVEL_KEY.fullmatch(key)):
                remedy = suggestion(key, [*KINDS, f"{OWN_PGA}LEVEL"])
                raise ProblemError("columns", f"{shown(key)} is not one of our columns. {remedy}")
            if not isinstance(text, str):
                raise ProblemError(f"columns.{key}", f"{shown(text)} is not text. Give the header that holds it.")
            self.texts[key] = text.strip()
        self._keys = {squashed(form): key for key, text in self.texts.items() for form, _ in _forms(text)}
        self._keys.pop("", None)

    def meaning_of(self, cell: object) -> Meaning | None:
        """What a cell would mean as a header, while the header's row is still sought."""
        key = self._keys.get(squashed(cell[:1000])) if self._keys and isinstance(cell, str) else None
        return Meaning(Rank.NAME, key, "") if key else meaning_of(cell)

    def key_of(self, cell: object) -> str | None:
        return meaning.key if (meaning := self.meaning_of(cell)) else None

    def place(self, key: str, headers: Sequence[str]) -> tuple[int, str | None]:
        """The position of a chosen column, and the unit that was named for it, squashed."""
        field = f"columns.{key}"
        for text, unit in _forms(self.texts[key]):
            places = _places(text, headers)
            if len(places) > 1:
                others = " or ".join(f"column_{place + 1}" for place in places[:5])
                raise ProblemError(field, f"{len(places)} columns are headed {shown(text)}. Name one as {others}.")
            if places and unit is not None and squashed(unit) not in (units := measure_of(key).units):
                known = ", ".join(dict.fromkeys(one.name for name, one in units.items() if name)) or "none"
                raise ProblemError(field, f"{shown(unit)} is not a unit that we know for {key}. It takes: {known}.")
            if places:
                return places[0], None if unit is None else squashed(unit)
        raise ProblemError(field, f"no column is headed {shown(text)}. {suggestion(text, map(shown, headers))}")


def _forms(text: str) -> list[tuple[str, str | None]]:
    """The header and the unit that a text may stand for: a header may have brackets of its own."""
    split = _WITH_UNIT.fullmatch(text)
    return [(text, None), *([(split[1], split[2])] if split else [])]


def _places(text: str, headers: Sequence[str]) -> list[int]:
    def loose(header: str) -> str:
        return "".join(header.casefold().split())

    numbered = [place for place in range(len(headers)) if text == f"column_{place + 1}"]
    exact = [place for place, header in enumerate(headers) if header == text]
    return exact or [place for place, header in enumerate(headers) if loose(header) == loose(text)] or numbered
