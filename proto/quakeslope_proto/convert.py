"""Messages to and from the plain data of records (`to_dict()`), led by their descriptors alone.

Nothing here judges a value. The records do, so a fault reads the same from the wire as from a file.
"""

import re
from collections.abc import Collection, Mapping
from typing import Any, TypeVar

from google.protobuf.message import Message
from google.protobuf.unknown_fields import UnknownFieldSet

from quakeslope_solvers.errors import ProblemError

M = TypeVar("M", bound=Message)

# These stand for tuples: their fields are taken in order, not by name.
POSITIONAL = frozenset({"Point", "Span", "Interval", "GridPoint", "Triangle", "EnvelopePoint", "Measurement"})
# The entries of a mesh, which may be hundreds of thousands. Each is three optional numbers, and needs no walk.
_MESH_ENTRIES = frozenset({"GridPoint", "Triangle"})
# Long lists of plain numbers, which only the request's size limits.
_NUMBER_LISTS = frozenset({"quakeslope.v1.ScaledRecord.acceleration", "quakeslope.v1.ParameterValues.values"})
# A record's `level` is any text. In a message it is an enum, with a text beside it for a name that the enum lacks.
_OPEN, _OPEN_NAME = "level", "level_name"


def to_message(kind: type[M], data: Mapping[str, Any]) -> M:
    """Build a message from checked data. `None` leaves a field absent."""
    return kind(**_arguments(kind.DESCRIPTOR, data))


def to_data(message: Message, without: Collection[str] = ()) -> Any:
    """Return what a message holds, but for absent fields, empty lists, unspecified enums and the fields `without`."""
    data: dict[str, Any] = {}
    for field in message.DESCRIPTOR.fields:
        if field.name in without:
            continue
        value = getattr(message, field.name)
        if field.is_repeated:
            if value and (values := _map_values(field)):
                data[field.name] = {key: _plain(values, value[key]) for key in sorted(value)}  # maps have no order
            elif _is_mesh_list(field) and value:
                data[field.name] = [[number for _, number in item.ListFields()] for item in value]
            elif value:
                data[field.name] = list(value) if _is_plain(field) else [_plain(field, item) for item in value]
        elif message.HasField(field.name) if field.has_presence else (value or not field.enum_type):
            data[field.name] = _plain(field, value)
    if _OPEN_NAME in data:
        data[_OPEN] = data.pop(_OPEN_NAME)
    return list(data.values()) if message.DESCRIPTOR.name in POSITIONAL else data


def check_message(request: Message, max_entries: int, max_mesh_entries: int) -> None:
    """Refuse a request with too many entries in its lists, before any time goes on them.

    The points and triangles of meshes cost far less than other entries, so they are counted apart.
    Refuse a field of a newer contract too: ignoring it would answer another question.
    """
    entries, mesh_entries, messages = 0, 0, [("", request)]
    for path, message in messages:
        if unknown := UnknownFieldSet(message):
            raise ProblemError(
                _shown(path),
                f"field number {unknown[0].field_number} of {message.DESCRIPTOR.name} is not known. "
                "Remove it, or update the server.",
            )
        for field, value in message.ListFields():
            place = f"{path}.{field.name}"
            if _is_mesh_list(field):
                if (mesh_entries := mesh_entries + len(value)) > max_mesh_entries:
                    raise _too_many(place, len(value), f"{max_mesh_entries:,} points and triangles of meshes")
                messages += [(f"{place}[{index}]", item) for index, item in enumerate(value) if UnknownFieldSet(item)]
            elif field.is_repeated and field.full_name not in _NUMBER_LISTS:
                if (entries := entries + len(value)) > max_entries:
                    raise _too_many(place, len(value), f"{max_entries:,}")
                if field.message_type:
                    messages += [(f"{place}[{index}]", item) for index, item in enumerate(value)]
            elif field.message_type:
                messages.append((place, value))


def _too_many(path: str, count: int, limit: str) -> ProblemError:
    return ProblemError(
        _shown(path), f"these {count:,} entries take the request over the limit of {limit}. Give fewer."
    )


def _is_plain(field: Any) -> bool:
    return not (field.message_type or field.enum_type)


def _is_mesh_list(field: Any) -> bool:
    return bool(field.is_repeated and field.message_type and field.message_type.name in _MESH_ENTRIES)


def _shown(path: str) -> str:
    return re.sub(r"^\.problem\b", "", path).strip(".")  # paths start inside the problem, as in a file


def _map_values(field: Any) -> Any:
    """The field that describes a map's values, or None for any other field."""
    is_map = field.message_type and field.message_type.GetOptions().map_entry
    return field.message_type.fields_by_name["value"] if is_map else None


def _arguments(descriptor: Any, data: Any) -> dict[str, Any]:
    if descriptor.name in POSITIONAL:
        data = {field.name: value for field, value in zip(descriptor.fields, data, strict=True)}
    arguments: dict[str, Any] = {}
    for name, value in data.items():
        field = descriptor.fields_by_name[name]
        if value and field.is_repeated and (values := _map_values(field)):
            arguments[name] = {key: _wire(values, item) for key, item in value.items()}
        elif value and _is_mesh_list(field):
            first, second, third = (one.name for one in field.message_type.fields)
            arguments[name] = [{first: a, second: b, third: c} for a, b, c in value]
        elif name == _OPEN and field.enum_type and value not in _names(field.enum_type):
            arguments[_OPEN_NAME] = value
        elif value and _is_plain(field):
            arguments[name] = value
        elif value or not (field.is_repeated or value is None):
            arguments[name] = [_wire(field, item) for item in value] if field.is_repeated else _wire(field, value)
    return arguments


def _wire(field: Any, value: Any) -> Any:
    if field.message_type:
        return _arguments(field.message_type, value)
    return _prefix(field.enum_type) + value.upper() if field.enum_type else value


def _plain(field: Any, value: Any) -> Any:
    if field.message_type:
        return to_data(value)
    # An enum number with no name stays a number, for the record to refuse.
    if field.enum_type and (member := field.enum_type.values_by_number.get(value)):
        return member.name.removeprefix(_prefix(field.enum_type)).lower()
    return value


def _names(enum: Any) -> list[str]:
    return [member.name.removeprefix(_prefix(enum)).lower() for member in enum.values if member.number]


def _prefix(enum: Any) -> str:
    return enum.values[0].name.removesuffix("UNSPECIFIED")
