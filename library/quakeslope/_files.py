"""A checked problem from a file, a mapping or another problem."""

import json
import os
import re
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

from quakeslope._checks import check_problem
from quakeslope._problem import Problem
from quakeslope._text import read_text
from quakeslope._yaml import parse_yaml
from quakeslope_solvers.errors import ProblemError, shown

MAX_BYTES = 4_000_000
MAX_LEVELS = 32  # of lists and tables inside each other

Source = str | os.PathLike[str] | Mapping[str, Any] | Problem

_TOO_DEEP = f"the nesting is over the limit of {MAX_LEVELS} levels"
_LONG_DOTTED_KEY = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){{{MAX_LEVELS}}}""")
_TOML_LINE = re.compile(r"\(at line (\d+),")

# The problems that `load` has returned, by identity: `model_copy` makes others, which nothing has checked.
_loaded: WeakValueDictionary[int, Problem] = WeakValueDictionary()


def load(source: Source) -> Problem:
    """Return the frozen, checked problem in a JSON, TOML or YAML file, or in a mapping.

    Raises `ProblemError` with the path, the value and the remedy of each fault.
    """
    if isinstance(source, Problem):
        if _loaded.get(id(source)) is source:
            return source
        data = source.model_dump(warnings=False)
    elif isinstance(source, Mapping):
        data = dict(source)
    elif isinstance(source, str | os.PathLike):
        data = read_keys(Path(source), "Give `materials`, and `slope` or `section`.")
        if Path(source).suffix.lower() == ".toml":
            _check_top_keys(data)
    else:
        raise ProblemError("", f"{shown(source)} is not a problem. Give the path of a file, or a mapping.")
    problem = Problem._checked(data)
    check_problem(problem)
    _loaded[id(problem)] = problem
    return problem


def _check_top_keys(value: Any, path: str = "") -> None:
    """In TOML, a line that is added at the end of a file belongs to the last table."""
    if isinstance(value, list):
        for index, item in enumerate(value):
            _check_top_keys(item, f"{path}[{index}]")
    for key, item in value.items() if isinstance(value, dict) else ():
        if path and key in ("method", "title"):
            raise ProblemError(f"{path}.{key}", "in TOML this key must stand above the first [table]. Move it there.")
        _check_top_keys(item, f"{path}.{key}".lstrip("."))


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
