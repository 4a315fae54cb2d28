"""The inputs that a problem uses, and the lists of those that a method or a family model supports.

An input is known by its path, such as `materials.hoek_brown.gsi`, which is the same for every entry of a list. The
inputs are read from the records themselves. So a new field is refused everywhere until a list names it.
"""

from collections.abc import Container
from typing import Any, NamedTuple

from quakeslope_solvers.records import Record, declarations


class Input(NamedTuple):
    path: str
    field: str  # as an error names it: `materials[1].hoek_brown.gsi`
    value: Any


class Supported(NamedTuple):
    """Paths. A table and each of its keys are listed apart."""

    paths: frozenset[str]
    only_at_zero: frozenset[str] = frozenset()  # these change nothing at zero, and are not supported otherwise

    def holds(self, used: Input) -> bool:
        return used.path in self.paths or (used.path in self.only_at_zero and used.value == 0)


def table(path: str, keys: str = "") -> frozenset[str]:
    """The path of a table, and those of these keys of it, which are separated by spaces."""
    return frozenset([path, *(f"{path}.{key}" for key in keys.split())])


def inputs_of(record: Record, keys: Container[str] | None = None, path: str = "", field: str = "") -> list[Input]:
    """Every key whose value is not its default, each table before its own keys. `keys` limits the topmost ones."""
    found, declared = [], declarations(type(record))
    for key, value in record.__dict__.items():
        if value is None or (keys is not None and key not in keys):
            continue
        if not declared[key].is_table:
            if value != declared[key].default:
                found.append(Input(path + key, field + key, value))
        elif not isinstance(value, tuple):
            found += [Input(path + key, field + key, value), *inputs_of(value, None, f"{path}{key}.", f"{field}{key}.")]
        elif value:
            found.append(Input(path + key, field + key, value))
            for index, entry in enumerate(value):
                found += inputs_of(entry, None, f"{path}{key}.", f"{field}{key}[{index}].")
    return found


_TOLD_AS = {
    "section": "a `section`",
    "surface": "a given `surface`",
    "search": "`search` settings",
    "materials.cohesion_gradient": "a `cohesion_gradient`",
}


def told_as(path: str) -> str:
    """An input in words, to follow "cannot treat"."""
    if path.startswith("search."):
        return _TOLD_AS["search"]
    return _TOLD_AS.get(path, f"`{path.removeprefix('materials.')}`")
