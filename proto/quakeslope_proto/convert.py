"""Messages to and from the plain data of records (`to_dict()`), led by their descriptors alone.

Nothing here judges a value. The records do, so a fault reads the same from the wire as from a file.
"""

from collections.abc import Mapping
from typing import Any, TypeVar

from google.protobuf.message import Message
from google.protobuf.unknown_fields import UnknownFieldSet

from quakeslope_solvers.errors import ProblemError

M = TypeVar("M", bound=Message)

# These stand for tuples: their fields are taken in order, not by name.
POSITIONAL = frozenset({"Point", "Span", "Interval"})


def to_message(kind: type[M], data: Mapping[str, Any]) -> M:
    """Build a message from checked data. `None` leaves a field absent."""
    return kind(**_arguments(kind.DESCRIPTOR, data))


def to_data(message: Message) -> Any:
    """Return what a message holds, without the keys of absent fields, empty lists and unspecified enums."""
    data = {}
    for field in message.DESCRIPTOR.fields:
        value = getattr(message, field.name)
        if field.is_repeated:
            if value:
                data[field.name] = [_plain(field, item) for item in value]
        elif message.HasField(field.name) if field.has_presence else (value or not field.enum_type):
            data[field.name] = _plain(field, value)
    return list(data.values()) if message.DESCRIPTOR.name in POSITIONAL else data


def refuse_unknown_fields(message: Message, path: str = "") -> None:
    """Raise `ProblemError` for a field of a newer contract: ignoring it would answer another question."""
    if unknown := UnknownFieldSet(message):
        raise ProblemError(
            path.removeprefix(".problem").strip("."),  # paths start inside the problem, as in a file
            f"field number {unknown[0].field_number} of {message.DESCRIPTOR.name} is not known. "
            "Remove it, or update the server.",
        )
    for field, value in message.ListFields():
        if field.message_type and field.is_repeated:
            for index, item in enumerate(value):
                refuse_unknown_fields(item, f"{path}.{field.name}[{index}]")
        elif field.message_type:
            refuse_unknown_fields(value, f"{path}.{field.name}")


def _arguments(descriptor: Any, data: Any) -> dict[str, Any]:
    if descriptor.name in POSITIONAL:
        data = {field.name: value for field, value in zip(descriptor.fields, data, strict=True)}
    arguments = {}
    for name, value in data.items():
        field = descriptor.fields_by_name[name]
        if value is not None:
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


def _prefix(enum: Any) -> str:
    return enum.values[0].name.removesuffix("UNSPECIFIED")
