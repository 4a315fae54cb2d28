"""TOML laid out for people: points along their lines, and comments where they help. No library writes it so."""

import json
import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

_WIDTH = 116
_INDENT = "    "


def comment(text: str) -> list[str]:
    """The lines of a comment. No character of the text can end it."""
    printable = "".join(one if one.isprintable() else " " for one in text)
    return [f"# {line}" for line in textwrap.wrap(printable, _WIDTH - 2, break_on_hyphens=False)]


def commented_out(lines: Iterable[str]) -> list[str]:
    return [f"# {line}".rstrip() for line in lines]


def table(header: str, keys: Mapping[str, Any]) -> list[str]:
    """A blank line, a header such as `[search]` or `[[materials]]`, and its keys."""
    return ["", header, *pairs(keys)]


def pairs(keys: Mapping[str, Any]) -> list[str]:
    lines = []
    for key, value in keys.items():
        line = f"{key} = {_value(value)}"
        lines += [f"{key} = [", *_rows(value), "]"] if isinstance(value, list) and len(line) > _WIDTH else [line]
    return lines


def _rows(items: list[Any]) -> list[str]:
    rows: list[str] = []
    for item in (f"{_value(one)}," for one in items):
        if rows and len(rows[-1]) + len(item) < _WIDTH:
            rows[-1] += f" {item}"
        else:
            rows.append(_INDENT + item)
    return rows


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{key} = {_value(one)}' for key, one in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, float):
        return repr(value + 0.0).removesuffix(".0")
    if isinstance(value, str):
        text = value.encode(errors="replace").decode()  # half of a character cannot be written
        return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
    return json.dumps(value)
