"""What goes wrong with a model, its store, or a library that only models need. None may cost a query its answer."""

import logging
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import Literal

from quakeslope_solvers.notices import notify_once

FaultKind = Literal["timeout", "unreachable", "denied", "model", "error"]  # of a store

_TRAINING_LIBRARIES = ("sklearn", "onnx", "onnxruntime", "skl2onnx")  # each after those that it imports
_LONGEST_CAUSE = 300  # characters; a converter's error may quote a whole model

_log = logging.getLogger(__name__)


class UnusableModelError(Exception):
    """A model is corrupt, is for something else, or cannot be made. The text names no path, as callers see it."""


class StoreError(RuntimeError):
    """The MLflow store cannot be used. The text names no path or address, so a remote caller may see it."""

    def __init__(self, text: str, kind: FaultKind = "error") -> None:
        super().__init__(text)
        self.kind = kind


@contextmanager
def optional_step(fault: str) -> Iterator[None]:
    """Turn whatever another library raises here into `UnusableModelError(fault)`, and log the cause once."""
    try:
        yield
    except UnusableModelError:
        raise
    except Exception as error:
        cause = textwrap.shorten(f"{type(error).__name__}: {error}", _LONGEST_CAUSE)
        notify_once(_log, f"Notice: {fault} ({cause}). Installing quakeslope in a new environment may mend that.")
        raise UnusableModelError(fault) from error


def optional_library(name: str) -> ModuleType:
    with optional_step(f"{name} cannot be imported"):
        return import_module(name)


def check_training_libraries() -> None:
    """Raise `UnusableModelError` if no model could be fitted, exported and run."""
    for name in _TRAINING_LIBRARIES:
        optional_library(name)
