"""YAML read as plain data, without the surprises of YAML 1.1."""

import math
import re
from itertools import pairwise
from typing import Any

import yaml

from quakeslope_solvers.errors import shown

MAX_VALUES = 100_000  # in a file, with each alias counted at its full size
MAX_CHARACTERS = 4_000_000

_OTHER_FORMATS = "in YAML, which is slow to read. A large mesh must be in JSON or TOML"
_TOO_MANY = f"the data is over the limit of {MAX_VALUES:,} values {_OTHER_FORMATS}"
_COMMENT = re.compile("#.*")
_LISTED_NUMBER = re.compile(r"(?:[\[,]|- )\s*+[-+.]?[0-9]")

# Anything else stays text, so `no` is not false, `010` is not eight and `1:30` is not ninety.
_WHOLE = r"[-+]?(0|[1-9][0-9]*)"
_SCALARS = {
    "null": r"~|null",  # but not a blank: a forgotten `kh:` must not mean no earthquake
    "bool": r"true|false",
    "int": _WHOLE,
    "float": rf"({_WHOLE}(\.[0-9]*)?|[-+]?\.[0-9]+)(e[-+]?[0-9]+)?|[-+]?\.inf|\.nan",
    "merge": r"<<",
}


def parse_yaml(text: str) -> Any:
    """Return the data of one document, or raise `ValueError` with the line of the fault."""
    if len(text) > MAX_CHARACTERS:
        raise ValueError(f"the text is over the limit of {MAX_CHARACTERS:,} characters {_OTHER_FORMATS}")
    if len(_LISTED_NUMBER.findall(_COMMENT.sub("", text))) > MAX_VALUES:  # the loader would need seconds to see it
        raise ValueError(_TOO_MANY)
    try:
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        where = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        raise ValueError(where + ", ".join(filter(None, [error.context, error.problem]))) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise ValueError(f"line {line}: {error.reason}") from None


class _Loader(yaml.SafeLoader):
    """Checks each node as it is composed, before aliases and merges can multiply it."""

    yaml_implicit_resolvers = {  # noqa: RUF012 (PyYAML's own class attribute)
        None: [
            (f"tag:yaml.org,2002:{kind}", re.compile(rf"({pattern})\Z", re.IGNORECASE | re.ASCII))
            for kind, pattern in _SCALARS.items()
        ]
    }

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._values = 0.0
        self._sizes: dict[yaml.Node, float] = {}

    def compose_node(self, parent: Any, index: Any) -> Any:
        event, before = self.peek_event(), self._values
        if tag := getattr(event, "tag", None):
            raise _refusal(f"the tag {shown(tag)} has no meaning in a problem", event.start_mark)
        node: Any = super().compose_node(parent, index)
        if isinstance(event, yaml.AliasEvent):
            self._values += self._sizes.get(node, math.inf)  # a node with no size yet contains itself
        else:
            self._values += 1
            self._sizes[node] = self._values - before
        if self._values > MAX_VALUES:
            raise _refusal(_TOO_MANY, event.start_mark)
        return node

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        for (_, before), (key, value) in pairwise(node.value):
            if _is_split_number(before, key, value):
                typed = f"{before.value},{key.value}"
                raise _refusal(f"{typed} has a decimal comma. Write {typed.replace(',', '.')}", key.start_mark)
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise _refusal(f"the key {shown(key.value)} is repeated", key.start_mark)
                seen.add(key.value)
        return node


def _is_split_number(before: yaml.Node, key: yaml.Node, value: yaml.Node) -> bool:
    """In braces, `a: 12,5` is `a: 12`, and then a key `5` with no value."""
    if not all(isinstance(node, yaml.ScalarNode) for node in (before, key, value)):
        return False
    return before.value.lstrip("+-").isdecimal() and key.value[:1].isdecimal() and not value.value


def _refusal(problem: str, mark: Any) -> yaml.MarkedYAMLError:
    return yaml.MarkedYAMLError(problem=problem, problem_mark=mark)
