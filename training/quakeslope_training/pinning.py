"""The one version of a model that a query has asked for by its number."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from quakeslope_solvers.errors import ProblemError
from quakeslope_solvers.files import write_whole
from quakeslope_training.access import report_fault, store_exists, with_registry
from quakeslope_training.faults import StoreError, UnusableModelError
from quakeslope_training.runtime import Model
from quakeslope_training.store import cache_folder

if TYPE_CHECKING:
    from quakeslope_training.registry import Registry

_FRESH_SECONDS = 60.0  # then the store is asked again, as a version can be deleted and its number used anew
_MAX_KEPT = 32  # in memory, and on disk

_recent: dict[Path, tuple[float, Model]] = {}  # by file: until when it is fresh, and the model
_lock = threading.Lock()


def pinned_model(name: str, version: int, check: Callable[[Model], object]) -> Model:
    """`check` raises `UnusableModelError` for a model that does not suit the query.

    While the store cannot be used, the copy from its last answer serves. With no copy, that is a `StoreError`.
    """
    path = cache_folder() / "pinned" / f"{name}.{version}.onnx"
    try:
        until, model = _recent.get(path, (0.0, None))
        if model is None or time.monotonic() > until:
            model = _found(name, version, path)
        check(model)
    except UnusableModelError as error:
        raise ProblemError(
            "model_version", f"version {version} of {name} cannot be used, as {error}. Give another, or leave it out."
        ) from None
    return model


def _found(name: str, version: int, path: Path) -> Model:
    action = f"fetch version {version} of {name}"

    def fetch(registry: "Registry") -> Model | UnusableModelError | None:
        if (found := registry.version(name, version)) is None:
            return None
        try:
            model = registry.fetch(found)
        except UnusableModelError as error:  # the store has answered, so this is no outage
            report_fault("model", action, error)
            return error
        except FileNotFoundError as error:
            report_fault("model", action, error)
            return UnusableModelError("its file is missing from the store")
        except Exception as error:  # a server does not say whether the file is lost or only out of reach
            raise StoreError("It lists that version, but did not deliver its file.", "model") from error
        _keep(path, model)
        return model

    try:
        fetched = with_registry(action, fetch) if version and store_exists() else None
    except StoreError as error:
        with suppress(OSError, UnusableModelError):
            return Model(path.read_bytes(), name, version)
        raise StoreError(f"The MLflow store could not be used to {action}. {error}", error.kind) from error
    if isinstance(fetched, UnusableModelError):
        raise fetched
    if fetched is None:
        raise ProblemError(
            "model_version",
            f"{version} is not a version of {name}, the model that this query pins. Give one that "
            "`quakeslope models` lists for it, or leave it out.",
        )
    return fetched


def _keep(path: Path, model: Model) -> None:
    with _lock, suppress(OSError):
        _recent.pop(path, None)
        _recent[path] = time.monotonic() + _FRESH_SECONDS, model
        if len(_recent) > _MAX_KEPT:
            del _recent[next(iter(_recent))]
        write_whole(path, model.content)
        for old in sorted(path.parent.glob("*.onnx"), key=lambda file: -file.stat().st_mtime)[_MAX_KEPT:]:
            old.unlink()
