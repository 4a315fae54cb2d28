"""Find a site model again: on disk, then in MLflow. Train it only if it is nowhere.

The disk copy keeps MLflow, which takes seconds to import, off the path of a repeated query. No fault of a store
costs more than a warning.

A command keeps MLflow off the path of a first query too. Inside `mlflow_afterwards`, a model that is not on disk is
trained at once and written there without a version. Whichever query next reaches MLflow with that copy registers it.
"""

import copy
import hashlib
import logging
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any
from weakref import WeakValueDictionary

from quakeslope_solvers.cautions import Caution
from quakeslope_solvers.files import write_whole
from quakeslope_training.faults import UnusableModelError
from quakeslope_training.home import database, database_in_uri, embedded_uri, home, tracking_uri
from quakeslope_training.migration import misplaced_database
from quakeslope_training.runtime import Model

if TYPE_CHECKING:
    from quakeslope_training.registry import Registry

SITE_EXPERIMENT = "quakeslope-sites"
_MAX_ON_DISK = 1000
_MAX_IN_MEMORY = 32
_INSTALLED_UNDER_PERCENT = (
    "MLflow cannot open a database while it is installed under a path with % in it. "
    "Make the virtual environment in another folder."
)
_OUTAGE_SECONDS = 60.0  # after a fault, MLflow is left alone for this long
_HEALTH_TIMEOUT_SECONDS = 2.0  # the timeout of the health check that precedes any use of an MLflow server
_LOCK_POLL_SECONDS = 0.1  # how often a query that waits for another's training may be stopped
_TURN_SECONDS = 60.0  # how long a command waits for another to register, before it risks a duplicate version

Errand = Callable[[], list[str]]  # work that needs MLflow; it returns what the user should be told

_log = logging.getLogger(__name__)
_training_locks: WeakValueDictionary[str, Any] = WeakValueDictionary()
_training_guard = threading.Lock()
_outages: dict[str, float] = {}
_errands: ContextVar[dict[str, Errand] | None] = ContextVar("errands", default=None)


class StoreError(RuntimeError):
    """The MLflow store cannot be used. The text names no path or address, so a remote caller may see it."""


def cache_folder() -> Path:
    """Version numbers belong to one store, so each store has its own folder."""
    store = "embedded" if tracking_uri().endswith(database_in_uri()) else tracking_uri()
    return home() / "models" / hashlib.sha256(store.encode()).hexdigest()[:12]


def is_on_disk(name: str) -> bool:
    return bool(_copies_of(name))


def _copies_of(name: str) -> list[Path]:
    """The newest first."""
    return sorted(cache_folder().glob(f"{name}.*.onnx"), key=_version_in, reverse=True)


@contextmanager
def mlflow_afterwards(tell: Callable[[str], None]) -> Iterator[None]:
    """Put off this thread's use of MLflow until the block has ended well, and then `tell` what came of it.

    It is only for queries that verify their model, as a family's champion may be out of date inside it. A block that
    raises leaves the errands undone, and a later query finds them again from what is on disk.
    """
    errands: dict[str, Errand] = {}
    token = _errands.set(errands)
    try:
        yield
    finally:
        _errands.reset(token)
    # A champion is checked last, as registering a site model changes the stamp that the check holds for.
    for errand in reversed(errands.values()):
        for text in errand():
            tell(text)


def put_off(name: str, errand: Errand) -> bool:
    """Inside `mlflow_afterwards`, keep the errand in place of any other for this model. Elsewhere, return False."""
    if (errands := _errands.get()) is None:
        return False
    errands[name] = errand
    return True


@lru_cache(maxsize=_MAX_IN_MEMORY)
def _session(content: bytes, name: str, version: int | None) -> Model:
    return Model(content, name, version)


class ModelStore:
    """One query's access to the stores, for the models of its solver. `warnings` gathers what went wrong."""

    def __init__(self, solver_version: int, waiting: Callable[[], None] = lambda: None) -> None:
        self.warnings: list[Caution] = []
        self._solver_version, self._waiting = solver_version, waiting

    def site_model(self, name: str, train: Callable[[], Model], problem: dict[str, Any]) -> Model:
        with self._training_lock(name):
            if model := self._from_disk(name):
                return model if model.version else self.keep(model, problem)
            if _errands.get() is None:
                return self._from_registry(name) or self.keep(train(), problem)
            try:
                return self.keep(train(), problem)
            except UnusableModelError:
                # An installation that cannot train may still run a stored model, which is worth the wait for MLflow.
                if store_exists() and (model := self._from_registry(name)):
                    return model
                raise

    def keep(self, model: Model, problem: dict[str, Any]) -> Model:
        """Store a model as the newest version of its name, unless it is a version already."""
        if not put_off(model.card.name, lambda: self._register_and_tell(model, problem)):
            return self._register(model, problem)
        self._to_disk(model)
        return model

    def _register_and_tell(self, model: Model, problem: dict[str, Any]) -> list[str]:
        from filelock import FileLock

        known = len(self.warnings)  # the answer has shown these
        with ExitStack() as stack:
            # Commands that were started together hold the same model, and would each find it missing.
            with suppress(OSError):
                stack.enter_context(FileLock(home() / "registering.lock", timeout=_TURN_SECONDS))
            version = self._register(model, problem).version
        registered = [f"The surrogate is in MLflow as {model.card.name}, version {version}."] if version else []
        return [*registered, *(warning.text for warning in self.warnings[known:])]

    def _register(self, model: Model, problem: dict[str, Any]) -> Model:
        name = model.card.name

        def register(registry: "Registry") -> int:
            if version := _version_holding(registry, model):
                return version
            with registry.run(SITE_EXPERIMENT, name) as run_id:
                registry.client.log_dict(run_id, problem, "problem.json")
                registry.log_model(run_id, model)
            return registry.register(run_id, name, model.card.errors)

        numbered = copy.copy(model)  # `_session` must go on giving the original for a file without a version
        numbered.version = self._with_registry(register)
        self._to_disk(numbered)
        return numbered

    @contextmanager
    def _training_lock(self, name: str) -> Iterator[None]:
        """Make identical first queries wait for one training; `waiting` may stop the wait."""
        with _training_guard:
            lock = _training_locks.setdefault(name, threading.Lock())
        while not lock.acquire(timeout=_LOCK_POLL_SECONDS):
            self._waiting()
        try:
            yield
        finally:
            lock.release()

    def _from_disk(self, name: str) -> Model | None:
        for path in _copies_of(name):
            try:
                model = _session(path.read_bytes(), name, _version_in(path) or None)
                model.check_solver(self._solver_version)
            except (OSError, UnusableModelError) as error:
                self.warnings.append(passed_over(f"The cached model {name}", error))
                continue
            with suppress(OSError):
                path.touch()  # the least recently used are dropped first
            return model
        return None

    def _to_disk(self, model: Model) -> None:
        path = cache_folder() / f"{model.card.name}.{model.version or 0}.onnx"
        try:
            write_whole(path, model.content)
            others = sorted(set(path.parent.glob("site-*.onnx")) - {path}, key=lambda other: -other.stat().st_mtime)
            for index, other in enumerate(others, 1):
                if index >= _MAX_ON_DISK or other.name.startswith(f"{model.card.name}."):
                    other.unlink(missing_ok=True)
        except FileNotFoundError:
            pass  # another process was tidying too
        except OSError as error:
            self.warnings.append(
                Caution("cache_not_written", f"The model could not be cached in QUAKESLOPE_HOME: {error.strerror}.")
            )

    def _from_registry(self, name: str) -> Model | None:
        def newest(registry: "Registry") -> Model | None:
            versions = registry.versions(name)
            if not versions:
                return None
            try:
                model = registry.fetch(versions[0])
                model.check_solver(self._solver_version)
            except Exception as error:  # a lost artifact raises whatever its file system does
                self.warnings.append(passed_over(f"Version {versions[0].version} of {name}", error))
                return None
            return model

        if model := self._with_registry(newest):
            self._to_disk(model)
        return model

    def _with_registry(self, action: "Callable[[Registry], Any]") -> Any:
        try:
            return with_registry(action)
        except StoreError:
            warning = Caution(
                "store_outage",
                "The MLflow store could not be used, so the model is not registered. The answer is not affected.",
            )
            if warning not in self.warnings:
                self.warnings.append(warning)
            return None


def store_exists() -> bool:
    """False while the embedded store has not been made: merely looking need not make it."""
    return tracking_uri() != embedded_uri() or database().exists() or misplaced_database() is not None


def passed_over(what: str, error: Exception) -> Caution:
    return Caution(
        "unusable_model",
        f"{what} was passed over: {error if isinstance(error, UnusableModelError) else 'it cannot be read'}.",
    )


def with_registry(action: "Callable[[Registry], Any]") -> Any:
    """Act on the MLflow store for a query, which must not wait for one that is down. Any fault is a `StoreError`."""
    uri = tracking_uri()
    if time.monotonic() < _outages.get(uri, 0.0):
        raise StoreError("The MLflow store failed a moment ago.")
    try:
        return action(open_registry())
    except Exception as error:  # MLflow passes on the errors of every database and transport
        if isinstance(error, StoreError):  # one of our own, whose text names a remedy
            _log.warning("Notice: %s", error)
        _log.debug("MLflow failed", exc_info=True)
        _outages[uri] = time.monotonic() + _OUTAGE_SECONDS
        raise StoreError("The MLflow store failed.") from error


def open_registry() -> "Registry":
    """Open the store that the environment names.

    A server's health is checked first, so one that is down or hangs costs neither MLflow's import nor its timeouts.
    """
    if (uri := tracking_uri()).startswith(("http://", "https://")):
        import requests

        try:
            requests.get(f"{uri.rstrip('/')}/health", timeout=_HEALTH_TIMEOUT_SECONDS, allow_redirects=False)
        except requests.exceptions.SSLError:
            pass  # it answered, and MLflow has its own settings for certificates
        except requests.RequestException as error:
            raise StoreError("No MLflow server answers at MLFLOW_TRACKING_URI. Start it, or unset that.") from error
    from quakeslope_training.creation import create_database
    from quakeslope_training.registry import registry

    try:
        if not store_exists():
            create_database()
        return registry()
    except Exception as error:
        if "%" in str(sys.modules["mlflow"].__file__):  # MLflow reads a % in its own path as a placeholder
            raise StoreError(_INSTALLED_UNDER_PERCENT) from error
        raise


def _version_holding(registry: "Registry", model: Model) -> int | None:
    """The version that has this very file. One behind a damaged version does not count, as no query would find it."""
    for version in registry.versions(model.card.name):
        try:
            if registry.fetch(version).content == model.content:
                return int(version.version)
        except Exception:  # a lost artifact raises whatever its file system does
            return None
    return None


def _version_in(path: Path) -> int:
    number = path.suffixes[-2][1:]
    return int(number) if number.isdecimal() else 0
