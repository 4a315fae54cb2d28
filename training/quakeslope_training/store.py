"""Find a site model again: on disk, then in MLflow. Train it only if it is nowhere.

The disk copy keeps MLflow, which takes seconds to import, off the path of a repeated query. No fault of a store
costs more than a warning and a short wait.

A command keeps MLflow off the path of a first query too. Inside `mlflow_afterwards`, a model that is not on disk is
trained at once and written there without a version. Whichever query next reaches MLflow with that copy registers it.
"""

import copy
import hashlib
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any
from weakref import WeakValueDictionary

from quakeslope_solvers.cautions import Caution
from quakeslope_solvers.files import write_whole
from quakeslope_training.access import LAST_WAIT_SECONDS, report_fault, store_exists, with_registry
from quakeslope_training.faults import StoreError, UnusableModelError
from quakeslope_training.home import database_in_uri, home, store_mode, tracking_uri
from quakeslope_training.runtime import Model

if TYPE_CHECKING:
    from quakeslope_training.registry import Registry

SITE_EXPERIMENT = "quakeslope-sites"
_MAX_ON_DISK = 1000
_MAX_IN_MEMORY = 32
_LOCK_POLL_SECONDS = 0.1  # how often a query that waits for another's training may be stopped
_TURN_SECONDS = 60.0  # how long a command waits for another to register, before it risks a duplicate version

Errand = Callable[[], list[str]]  # work that needs MLflow; it returns what the user should be told

_training_locks: WeakValueDictionary[str, Any] = WeakValueDictionary()
_training_guard = threading.Lock()
_errands: ContextVar[dict[str, Errand] | None] = ContextVar("errands", default=None)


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
        self._solver_version, self._waiting, self._folder = solver_version, waiting, cache_folder()

    def site_model(self, name: str, train: Callable[[], Model], problem: dict[str, Any]) -> Model:
        with self._training_lock(name):
            if model := self._from_disk(name):
                return model if model.version else self._offer(model, problem)
            if _errands.get() is None:
                return self._from_registry(name) or self.keep(train(), problem)
            try:
                return self.keep(train(), problem)
            except UnusableModelError:
                # An installation that cannot train may still run a stored model, which is worth the wait for MLflow.
                if store_exists() and (model := self._from_registry(name)):
                    return model
                raise

    def on_disk(self, name: str, version: int) -> Model | None:
        model = self._from_disk(name)
        return model if model and model.version == version else None

    def keep(self, model: Model, problem: dict[str, Any]) -> Model:
        """Store a model as the newest version of its name, unless it is a version already."""
        self._to_disk(model)
        return self._offer(model, problem)

    def _offer(self, model: Model, problem: dict[str, Any]) -> Model:
        """Register a model that is on disk: now, after a command's answer, or in a read-only store never."""
        if store_mode() == "read-only" or put_off(model.card.name, lambda: self._register_and_tell(model, problem)):
            return model
        return self._register(model, problem)

    def _register_and_tell(self, model: Model, problem: dict[str, Any]) -> list[str]:
        from filelock import FileLock

        known = len(self.warnings)  # the answer has shown these
        with ExitStack() as stack:
            # Commands that were started together hold the same model, and would each find it missing.
            with suppress(OSError):
                stack.enter_context(FileLock(home() / "registering.lock", timeout=_TURN_SECONDS))
            version = self._register(model, problem, LAST_WAIT_SECONDS).version
        registered = [f"The surrogate is in MLflow as {model.card.name}, version {version}."] if version else []
        return [*registered, *(warning.text for warning in self.warnings[known:])]

    def _register(self, model: Model, problem: dict[str, Any], least_wait: float = 0.0) -> Model:
        name, keeps_problem = model.card.name, store_mode() == "read-write"

        def register(registry: "Registry") -> Model:
            version = _version_holding(registry, model)
            if version is None:
                with registry.run(SITE_EXPERIMENT, name) as run_id:
                    if keeps_problem:
                        registry.client.log_dict(run_id, problem, "problem.json")
                    registry.log_model(run_id, model)
                version = registry.register(run_id, name, model.card.errors)
            numbered = copy.copy(model)  # `_session` must go on giving the original for a file without a version
            numbered.version = version
            self._to_disk(numbered)
            return numbered

        action = f"register {name} (file {hashlib.sha256(model.content).hexdigest()[:8]})"
        try:
            return with_registry(action, register, writes=True, least_wait=least_wait)
        except StoreError as error:
            self._warn(outage("the model is not registered. The answer is not affected", error))
            return model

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
        path = self._folder / f"{model.card.name}.{model.version or 0}.onnx"
        try:
            write_whole(path, model.content)
            for other in set(self._folder.glob(f"{model.card.name}.*.onnx")) - {path}:
                other.unlink(missing_ok=True)
            others = sorted(set(self._folder.glob("site-*.onnx")) - {path}, key=lambda other: -other.stat().st_mtime)
            for other in others[_MAX_ON_DISK - 1 :]:
                other.unlink(missing_ok=True)
        except FileNotFoundError:
            pass  # another process was tidying too
        except OSError as error:
            self._warn(
                Caution("cache_not_written", f"The model could not be cached in QUAKESLOPE_HOME: {error.strerror}.")
            )

    def _from_registry(self, name: str) -> Model | None:
        if store_mode() == "read-only" and not store_exists():
            return None
        try:
            return with_registry(f"find {name}", partial(self._newest, name))
        except StoreError as error:
            if store_mode() == "read-only":  # otherwise the attempt to register says whether the store has failed
                self._warn(outage("the model was trained here. The answer is not affected", error))
            return None

    def _newest(self, name: str, registry: "Registry") -> Model | None:
        versions = registry.versions(name)
        if not versions:
            return None
        try:
            model = registry.fetch(versions[0])
            model.check_solver(self._solver_version)
        except Exception as error:  # a lost artifact raises whatever its file system does
            report_fault("model", f"fetch version {versions[0].version} of {name}", error)
            self._warn(passed_over(f"Version {versions[0].version} of {name}", error))
            return None
        self._to_disk(model)
        return model

    def _warn(self, warning: Caution) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)


def outage(consequence: str, error: StoreError) -> Caution:
    return Caution("store_outage", f"The MLflow store could not be used, so {consequence}. {error}")


def passed_over(what: str, error: Exception) -> Caution:
    return Caution(
        "unusable_model",
        f"{what} was passed over: {error if isinstance(error, UnusableModelError) else 'it cannot be read'}.",
    )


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
