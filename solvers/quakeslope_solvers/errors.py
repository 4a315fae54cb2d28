"""The two ways in which a question gets no number."""

import difflib
from collections.abc import Iterable
from typing import NamedTuple


class Violation(NamedTuple):
    """One fault in the input: where it is, then its value and remedy."""

    field: str
    description: str

    def __str__(self) -> str:
        return f"{self.field}: {self.description}" if self.field else self.description


class ProblemError(ValueError):
    """The input is not valid. `field` and `description` give the first fault, and `violations` lists them all."""

    def __init__(self, field: str, description: str, *others: Violation) -> None:
        super().__init__(field, description, *others)
        self.field = field
        self.description = description
        self.violations = (Violation(field, description), *others)

    def __str__(self) -> str:
        return "\n".join(map(str, self.violations))


class NoSolutionError(RuntimeError):
    """The input is valid, but the method's equations have no admissible root for it."""


def shown(value: object) -> str:
    """Quote a user's value, cut to a length that suits a message."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def suggestion(word: object, choices: Iterable[str]) -> str:
    """Name the nearest of `choices`, or list them when none is near."""
    choices = list(choices)
    if nearest := difflib.get_close_matches(str(word)[:200].lower(), choices, n=1):
        return f"Did you mean {nearest[0]!r}?"
    return f"Choose from: {', '.join(choices[:40])}."
