"""Frozen, checked records: the base of every problem and result, and the wording of their errors."""

import math
import numbers
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, NamedTuple, Self, get_args, get_origin

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    TypeAdapter,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)
from pydantic_core import ErrorDetails, core_schema

from quakeslope_solvers import limits
from quakeslope_solvers.errors import ProblemError, Violation, shown, suggestion

NO_DATA = (-999.0, -9999.0, -99999.0, -32767.0, -32768.0)  # what surveys and rasters hold in the place of a value
_NO_DATA_FLOAT = 1e30  # or else about the largest number of their type
_DECIMAL_COMMA = re.compile(r"\s*[-+]?\d*,\d+\s*")


def is_no_data(number: float) -> bool:
    return number in NO_DATA or abs(number) >= _NO_DATA_FLOAT


@dataclass(frozen=True)
class Range:
    """A number's unit and the values that it may take, declared once: checks, schema, sampling and reports read it."""

    low: float
    high: float
    advice: str
    above: bool = False  # `low` itself is excluded
    below: bool = False  # `high` itself is excluded
    unit: str = ""  # none for a pure number

    @property
    def closed(self) -> tuple[float, float]:
        """The least and the greatest value that it holds."""
        low = math.nextafter(self.low, math.inf) if self.above else self.low
        high = math.nextafter(self.high, -math.inf) if self.below else self.high
        return low, high

    def holds(self, value: Any) -> Any:
        """Test a number or an array. NaN is outside every range."""
        over = value > self.low if self.above else value >= self.low
        return over & (value < self.high if self.below else value <= self.high)

    def check(self, value: object) -> float:
        try:
            if isinstance(value, bool) or not isinstance(value, numbers.Real | str):
                raise ValueError
            number = float(value)
        except (ValueError, OverflowError):
            has_comma = isinstance(value, str) and _DECIMAL_COMMA.fullmatch(value)
            remedy = (
                "Write a decimal point in place of the comma, and no thousands separator." if has_comma else self.advice
            )
            raise ValueError(f"{shown(value)} is not a number. {remedy}") from None
        if not math.isfinite(number):
            raise ValueError(f"{number} is not a finite number. {self.advice}")
        if not self.holds(number):
            mark = ", and looks like a no-data value" if is_no_data(number) else ""
            raise ValueError(f"{number!r} is outside {self}{mark}. {self.advice}")
        return number

    def __str__(self) -> str:
        return f"{'(' if self.above else '['}{self.low:g}, {self.high:g}{')' if self.below else ']'}"

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        bounds: dict[str, Any] = {
            "gt" if self.above else "ge": self.low,
            "lt" if self.below else "le": self.high,
        }
        return core_schema.no_info_before_validator_function(self.check, core_schema.float_schema(**bounds))


@dataclass(frozen=True)
class Label:
    """What summaries and reports call a field, where that is not its key."""

    text: str


def one_of(literal: Any) -> BeforeValidator:
    """Accept the names of a `Literal` in any letter case."""
    names = get_args(literal)

    def check(value: object) -> str:
        name = str(value).strip().lower().replace("-", "_").replace(" ", "_")
        if name not in names:
            raise ValueError(f"{shown(value)} is not known. {suggestion(name, names)}")
        return name

    return BeforeValidator(check)


def whole(least: int, most: int) -> BeforeValidator:
    """Accept a whole number, also one written as 1e6."""

    def check(value: object) -> int:
        number = int(value) if isinstance(value, float) and value.is_integer() else value
        if isinstance(number, bool) or not isinstance(number, numbers.Integral):
            raise ValueError(f"{shown(value)} is not a whole number. Give one from {least:,} to {most:,}.")
        if not least <= int(number) <= most:
            raise ValueError(f"{shown(int(number))} is past the limit. Give {least:,} to {most:,}.")
        return int(number)

    return BeforeValidator(check)


def listing(least: int, most: int, things: str) -> BeforeValidator:
    """Accept a list of bounded length, and refuse a longer one before looking inside it."""

    def check(value: Any) -> Any:
        value = value.tolist() if hasattr(value, "tolist") else value
        if not isinstance(value, list | tuple):
            raise ValueError(f"{shown(value)} is not a list. Give a list of {things}.")
        if least == most != len(value):
            raise ValueError(f"{shown(value)} has {len(value)} entries. Give {things}.")
        if len(value) < least:
            raise ValueError(f"{shown(value)} is too short. Give {least} or more {things}.")
        if len(value) > most:
            raise ValueError(f"{len(value):,} {things} are over the limit of {most:,}. Give fewer.")
        return value

    return BeforeValidator(check)


def in_bulk(plain: Any) -> WrapValidator:
    """Accept a long list at once if it has the type `plain`, which pydantic checks without calling back into Python.

    Any other list takes the slow way, which converts it or words its faults.
    """
    adapter = cache(lambda: TypeAdapter(plain))

    def check(value: Any, one_by_one: ValidatorFunctionWrapHandler) -> Any:
        try:
            return adapter().validate_python(value)
        except ValidationError:
            return one_by_one(value)

    return WrapValidator(check)


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError(f"{shown(value)} is not text. Put it in quotes.")
    if len(value) > limits.TEXT:
        raise ValueError(f"{len(value):,} characters are over the limit of {limits.TEXT:,}. Shorten it.")
    if any("\ud800" <= letter <= "\udfff" for letter in value):
        raise ValueError(f"{shown(value)} holds half of a Unicode character. Type it again.")
    return value


Text = Annotated[str, BeforeValidator(_text)]


class Record(BaseModel):
    """A frozen record that refuses keys it does not know."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True, use_attribute_docstrings=False
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        fields = cls.__pydantic_fields__  # `model_fields` is a slow property
        for key in data:
            if key not in fields:
                raise ProblemError(str(key)[:100], f"this key is not known. {suggestion(key, fields)}")
        # JavaScript writes NaN as null, so a null must not become a number: `"kh": null` would mean no earthquake.
        return {
            key: value for key, value in data.items() if value is not None or isinstance(fields[key].default, float)
        }

    @classmethod
    def _checked(cls, data: Any) -> Self:
        """Build the record, or raise `ProblemError` with the path of every fault."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            first, *others = (_violation(fault) for fault in error.errors(include_url=False)[:20])
            raise ProblemError(*first, *others) from None

    def to_dict(self) -> dict[str, Any]:
        """Return plain dicts, lists, numbers and text, ready for JSON."""
        return self.model_dump(mode="json")


class Declaration(NamedTuple):
    """What a record says of one of its fields."""

    label: str  # within a sentence
    title: str  # at the start of a row or a column
    range: Range | None  # of the number, or of each number of a list of points
    is_number: bool
    is_table: bool  # it holds a record, or a list of records
    default: Any

    @property
    def unit(self) -> str:
        return self.range.unit if self.range else ""


@cache
def declarations(record: type[Record]) -> dict[str, Declaration]:
    """By key, in the order of the record's fields."""
    found = {}
    for key, field in record.model_fields.items():
        parts = [*field.metadata, *_parts_of(field.annotation)]
        label = next((part.text for part in parts if isinstance(part, Label)), None)
        names = (label, label) if label else (key.replace("_", " "), key.replace("_", " ").capitalize())
        allowed = next((part for part in parts if isinstance(part, Range)), None)
        is_list = any(get_origin(part) is tuple for part in parts)
        is_table = any(isinstance(part, type) and issubclass(part, Record) for part in parts)
        found[key] = Declaration(*names, allowed, allowed is not None and not is_list, is_table, field.default)
    return found


def _parts_of(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from _parts_of(argument)


def _violation(fault: ErrorDetails) -> Violation:
    path = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in fault["loc"])
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, ProblemError):
        return Violation(f"{path}.{cause.field}".strip("."), cause.description)
    if cause is not None:
        description = str(cause)
    elif fault["type"] == "missing":
        description = "this key is missing. Add it."
    elif fault["type"] == "model_type":
        description = f"{shown(fault['input'])} is not a table. Give keys with their values."
    else:
        description = f"{shown(fault['input'])} does not fit. {fault['msg']}."
    return Violation(path.strip("."), description)
