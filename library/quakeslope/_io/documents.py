"""The data of a JSON, TOML or YAML file, within limits of size and nesting."""

import json
import re
import tomllib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from quakeslope._io.cells import INVISIBLE
from quakeslope._io.notices import notify
from quakeslope._io.text import decode, read_bytes
from quakeslope._io.yaml import parse_yaml
from quakeslope_solvers.errors import ProblemError, shown

MAX_BYTES = 32_000_000  # the largest mesh of pore pressures takes 25 MB as indented JSON
MAX_LEVELS = 32  # of lists and tables inside each other

_TOO_DEEP = f"the nesting is over the limit of {MAX_LEVELS} levels"
_LONG_DOTTED_KEY = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){{{MAX_LEVELS}}}""")
_TOML_PLACE = re.compile(r"\(at line (\d+), column (\d+)")
_DECIMAL_COMMA = "this looks like a decimal comma. Write a point, as in 12.5"
_CURLY_QUOTES = "these quotes are a word processor's. Type plain ones"
_LAST_COMMA = "a comma stands before the closing bracket. Remove the comma"
# The slips of typing that a parser only calls unexpected: what stands before its place, what follows, and the cause.
_JSON_SLIPS = (
    (r",\s*", r"[]}]", _LAST_COMMA),
    ("", r",\s*[]}]", _LAST_COMMA),
    ("", r"//|/\*|#", "JSON cannot hold a comment. Remove it, or use TOML or YAML"),
    (r"\d,", r"\d", _DECIMAL_COMMA),
    ("", "[“”‘’]", _CURLY_QUOTES),
    ("", "'", "JSON has no single quotes. Use double ones"),
)
_TOML_SLIPS = ((r"\d", r",\d", _DECIMAL_COMMA), (r"\d,\d+ ?", "[,}]", _DECIMAL_COMMA), ("", "[“”‘’]", _CURLY_QUOTES))
# What pages and word processors leave in pasted text.
_ODD_SPACES = str.maketrans(
    dict.fromkeys("\u00a0\u2002\u2003\u2007\u2008\u2009\u200a\u202f\u205f\u3000", " ") | dict.fromkeys(INVISIBLE, "")
)


def parse_json(text: str) -> Any:
    """Return the data, or raise `ValueError` with the place of the fault. A repeated key is one."""
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        cause = _slip_at(text, error.pos, _JSON_SLIPS) or error.msg
        raise ValueError(f"line {error.lineno}, column {error.colno}: {cause}") from None


def _slip_at(text: str, place: int, slips: Iterable[tuple[str, str, str]]) -> str | None:
    before, after = text[max(place - 200, 0) : place], text[place : place + 200]
    return next(
        (cause for end, start, cause in slips if re.search(rf"{end}\Z", before) and re.match(start, after)), None
    )


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"the key {shown(key)} is repeated")
        table[key] = value
    return table


def _parse_toml(text: str) -> Any:
    if _LONG_DOTTED_KEY.search(text):  # tomllib's time and memory grow with the square of a key's length
        raise ValueError(_TOO_DEEP)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = _TOML_PLACE.search(str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else ""
        reason = f"{error} in {shown(line.strip())}" if line.strip() else str(error)
        if place and (cause := _slip_at(line, int(place[2]) - 1, _TOML_SLIPS)):
            reason += f": {cause}"
        if line.lstrip().startswith("[") and re.search("overwrite|twice", reason):
            reason += (
                ". A table may appear only once, and each entry of a list opens with two brackets, as [[materials]]"
            )
        raise ValueError(reason) from None


_PARSERS: dict[str, Callable[[str], Any]] = {
    ".json": parse_json,
    ".toml": _parse_toml,
    ".yaml": parse_yaml,
    ".yml": parse_yaml,
}


def read_keys(path: Path, wanted: str, check: Callable[[dict[str, Any]], Any] = dict) -> Any:
    """Return what `check` makes of the data of a JSON, TOML or YAML file. `wanted` is the remedy for one with no keys.

    A file with a fault is tried again with plain spaces for odd ones. So a sound file keeps those in its names.
    """
    parse = _PARSERS.get(path.suffix.lower())
    if parse is None:
        raise ProblemError(str(path), f"the name does not tell the format. End it in one of {', '.join(_PARSERS)}.")
    decoded = decode(read_bytes(path, MAX_BYTES), str(path))

    def read(text: str) -> Any:
        data = _keys(path, parse, text, wanted)
        decoded.check_kept([data])
        return check(data)

    try:
        return read(decoded.text)
    except ProblemError:
        if (plain := decoded.text.translate(_ODD_SPACES)) == decoded.text:
            raise
    notify(f"{path.name} has no-break, wide or invisible spaces, as pasted text does. They were read as plain ones.")
    return read(plain)


def _keys(path: Path, parse: Callable[[str], Any], text: str, wanted: str) -> dict[str, Any]:
    try:
        data = parse(text) if text.strip() else None
        _check_nesting(data)
    except (ValueError, RecursionError) as error:
        reason = _TOO_DEEP if isinstance(error, RecursionError) else error
        raise ProblemError(str(path), f"{reason}. Correct the file.") from None
    if not data or not isinstance(data, dict):
        raise ProblemError(str(path), f"this file holds no keys. {wanted}")
    return data


def _check_nesting(value: Any, level: int = 1) -> None:
    if isinstance(value, dict | list):
        if level > MAX_LEVELS:
            raise ValueError(_TOO_DEEP)
        for item in value.values() if isinstance(value, dict) else value:
            _check_nesting(item, level + 1)
