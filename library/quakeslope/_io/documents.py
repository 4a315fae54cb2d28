"""The data of a JSON, TOML or YAML file, within limits of size and nesting."""

import json
import re
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from quakeslope._io.text import read_text
from quakeslope._io.yaml import parse_yaml
from quakeslope_solvers.errors import ProblemError, shown

MAX_BYTES = 32_000_000  # the largest mesh of pore pressures takes 25 MB as indented JSON
MAX_LEVELS = 32  # of lists and tables inside each other

_TOO_DEEP = f"the nesting is over the limit of {MAX_LEVELS} levels"
_LONG_DOTTED_KEY = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){{{MAX_LEVELS}}}""")
_TOML_LINE = re.compile(r"\(at line (\d+),")


def parse_json(text: str) -> Any:
    """Return the data, or raise `ValueError` with the place of the fault. A repeated key is one."""
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise ValueError(f"line {error.lineno}, column {error.colno}: {error.msg}") from None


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
        number = _TOML_LINE.search(str(error))
        line = text.split("\n")[int(number[1]) - 1].strip() if number else ""
        reason = f"{error} in {shown(line)}" if line else str(error)
        if line.startswith("[") and re.search("overwrite|twice", reason):
            reason += ". A table stands once, and each entry of a list opens with two brackets, as [[materials]]"
        raise ValueError(reason) from None


_PARSERS: dict[str, Callable[[str], Any]] = {
    ".json": parse_json,
    ".toml": _parse_toml,
    ".yaml": parse_yaml,
    ".yml": parse_yaml,
}


def read_keys(path: Path, wanted: str) -> dict[str, Any]:
    """Return the data of a JSON, TOML or YAML file. `wanted` is the remedy for one that holds no keys."""
    parse = _PARSERS.get(path.suffix.lower())
    if parse is None:
        raise ProblemError(str(path), f"the name does not tell the format. End it in one of {', '.join(_PARSERS)}.")
    text = read_text(path, MAX_BYTES)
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
