"""Open the MLflow store, and use it without ever waiting long for it.

MLflow's calls cannot be interrupted, and its timeouts cover neither a locked table nor a slow trickle. So each use that
a query makes of the store runs on a thread of its own, and the query waits for that only for a short time. A use that
is late goes on alone, and may still fill the cache or register a model.
"""

import atexit
import logging
import os
import re
import sys
import textwrap
import threading
import time
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from quakeslope_solvers.halting import check_halt
from quakeslope_training.faults import FaultKind, StoreError
from quakeslope_training.home import database, embedded_uri, home, sqlite_file, store_mode, store_timeout, tracking_uri
from quakeslope_training.migration import misplaced_database
from quakeslope_training.waiting import WaitClock

if TYPE_CHECKING:
    from quakeslope_training.registry import Registry

Outcome = TypeVar("Outcome")

PAUSE_SECONDS = 15.0  # after a fault, the store is left alone for this long
LAST_WAIT_SECONDS = 10.0  # for a write, in a process that is about to end and would lose it
_LOOK_SECONDS = 0.05  # between two looks at whether a waiting query was stopped
_MAX_LATE = 16  # reads, and as many writes, that may go on with nobody waiting
_HEALTH_SECONDS = 10.0  # the timeout of an MLflow server's health check
_LONGEST_CAUSE = 400  # characters
_CREDENTIALS = re.compile(r"(?<=://)[^/\s]*@")
_DENIED = (401, 403)  # HTTP statuses
_INSTALLED_UNDER_PERCENT = (
    "MLflow cannot open a database while it is installed under a path with % in it. "
    "Make the virtual environment in another folder."
)


class StoreFault(NamedTuple):
    """For the operator. Unlike the text of a `StoreError`, `cause` may name a path or an address."""

    kind: FaultKind
    action: str
    cause: str


fault_listeners: list[Callable[[StoreFault], None]] = []

_log = logging.getLogger(__name__)
_unfinished: set["_Use"] = set()  # of all stores


def store_exists() -> bool:
    """False while the embedded store has not been made: merely looking need not make it."""
    return tracking_uri() != embedded_uri() or database().exists() or misplaced_database() is not None


def open_registry() -> "Registry":
    """Open the store that the environment names. It may wait long, so a query uses `with_registry`.

    A server's health is checked first, so one that is down costs neither MLflow's import nor its retries.
    """
    uri, folder, may_write = tracking_uri(), home(), store_mode() != "read-only"
    if uri.startswith(("http://", "https://")):
        import requests

        try:
            requests.get(f"{uri.rstrip('/')}/health", timeout=_HEALTH_SECONDS, allow_redirects=False)
        except requests.exceptions.SSLError:
            pass  # it answered, and MLflow has its own settings for certificates
        except requests.RequestException as error:
            raise StoreError(
                "No MLflow server answers at MLFLOW_TRACKING_URI. Start it, or unset that.", "unreachable"
            ) from error
    return _opened(uri, folder, may_write)


@lru_cache(maxsize=4)
def _opened(uri: str, folder: Path, may_write: bool) -> "Registry":
    """`folder` is the home, on which the place of some stores' files depends."""
    from quakeslope_training.registry import Registry
    from quakeslope_training.sqlite_store import prepare

    try:
        if file := sqlite_file(uri):
            prepare(file, may_write)
        registry = Registry(uri)
        registry.probe()
    except Exception as error:
        if "%" in str(sys.modules["mlflow"].__file__):  # MLflow reads a % in its own path as a placeholder
            raise StoreError(_INSTALLED_UNDER_PERCENT) from error
        raise
    return registry


def with_registry(
    action: str, function: "Callable[[Registry], Outcome]", *, writes: bool = False, least_wait: float = 0.0
) -> Outcome:
    """Call `function` on the store for a query. Any fault is a `StoreError`, and so is a long wait.

    `action` says in words what it does. Queries that ask for the same action at one time share one use of the store.
    """
    gate, seconds = _gate(tracking_uri(), home()), max(store_timeout(), least_wait)
    if gate.registry is None:
        opening = gate.start("open the store", gate.open)
        opening.outcome(seconds)
        seconds -= opening.clock.read()
    registry = gate.registry
    assert registry is not None
    return gate.start(action, lambda: function(registry), registry.probe, writes).outcome(seconds)


def is_store_paused() -> bool:
    return _gate(tracking_uri(), home()).pause_of(None) is not None


def has_unfinished_uses() -> bool:
    return bool(_unfinished)


@atexit.register
def _finish_late_writes() -> None:
    """A short script would otherwise never get a model into a distant store."""
    for use in tuple(_unfinished):
        if use.writes and use.is_late:
            use.wait(LAST_WAIT_SECONDS)


def report_fault(kind: FaultKind, action: str, error: BaseException) -> None:
    cause = error.__cause__ if isinstance(error, StoreError) and error.__cause__ else error
    text = textwrap.shorten(_CREDENTIALS.sub("", f"{type(cause).__name__}: {cause}"), _LONGEST_CAUSE)
    _log.info("The MLflow store failed to %s: %s", action, text)
    for listener in tuple(fault_listeners):
        listener(StoreFault(kind, action, text))


class _Gate:
    """The way to one store: its running uses, and the pauses that follow its faults."""

    def __init__(self) -> None:
        self.registry: Registry | None = None
        self._lock = threading.RLock()
        # By action, or under None for the whole store: when the pause ends, and its reason.
        self._pauses: dict[str | None, tuple[float, StoreError]] = {}

    def open(self) -> None:
        self.registry = open_registry()
        with self._lock:
            self._pauses.pop(None, None)  # it may have been late, as another process held the lock to create it

    def start(
        self, action: str, work: Callable[[], Any], probe: Callable[[], None] | None = None, writes: bool = False
    ) -> "_Use":
        with self._lock:
            if reason := self.pause_of(None) or self.pause_of(action):
                raise StoreError(str(reason), reason.kind)
            alike = [use for use in tuple(_unfinished) if use.gate is self and use.writes == writes]
            for use in alike:
                # A late read may hang for ever, so it is tried afresh. A second write could make a second version.
                if use.action == action and (writes or not use.is_late):
                    return use
            if sum(use.is_late for use in alike) >= _MAX_LATE:
                self.pause(action if writes else None, _too_slow())
                report_fault("timeout", action, TimeoutError(f"{_MAX_LATE} earlier requests are still unanswered"))
                raise _too_slow()
            return _Use(self, action, work, probe, writes)

    def pause_of(self, action: str | None) -> StoreError | None:
        end, reason = self._pauses.get(action, (0.0, None))
        return reason if time.monotonic() < end else None

    def pause(self, action: str | None, reason: StoreError) -> None:
        with self._lock:
            now = time.monotonic()
            self._pauses = {key: pause for key, pause in self._pauses.items() if pause[0] > now}
            self._pauses[action] = now + PAUSE_SECONDS, StoreError(str(reason), reason.kind)


@lru_cache(maxsize=16)
def _gate(uri: str, folder: Path) -> _Gate:
    return _Gate()


if hasattr(os, "register_at_fork"):  # a child inherits the running uses, but not their threads
    os.register_at_fork(after_in_child=_gate.cache_clear)
    os.register_at_fork(after_in_child=_unfinished.clear)


class _Use:
    """One action on the store, on its own thread. `probe` tells a fault of the action from one of the whole store."""

    def __init__(
        self, gate: _Gate, action: str, work: Callable[[], Any], probe: Callable[[], None] | None, writes: bool
    ) -> None:
        self.gate, self.action, self.writes, self.is_late = gate, action, writes, False
        self._work, self._probe = work, probe
        self._value: Any = None
        self._error: BaseException | None = None
        self._ended, self._lock = threading.Event(), threading.Lock()
        self.clock = WaitClock()
        _unfinished.add(self)
        threading.Thread(target=self._run, name="quakeslope-store", daemon=True).start()

    def outcome(self, seconds: float) -> Any:
        if self.is_late or not self.wait(seconds):
            self._declare_late()
            raise _too_slow()
        if self._error:
            raise self._error
        return self._value

    def wait(self, seconds: float) -> bool:
        """False if it has not ended by the time that the store has kept it waiting for so long in all."""
        while not self._ended.wait(_LOOK_SECONDS):
            check_halt()
            if self.clock.read() >= seconds:
                return False
        return True

    def _declare_late(self) -> None:
        with self._lock:
            was_late, self.is_late = self.is_late, True
        if not was_late:
            if not self.writes:  # a slow upload is no reason to stop reading
                self.gate.pause(None, _too_slow())
            report_fault("timeout", self.action, TimeoutError(f"no answer in {self.clock.read():.1f} s"))

    def _run(self) -> None:
        self.clock.attach()
        try:
            self._value = self._work()
        except Exception as error:  # MLflow passes on the errors of every database and transport
            self._error = reason = _described(error)
            report_fault(reason.kind, self.action, reason)
            self.gate.pause(self.action if self._store_answers() else None, reason)
        except BaseException as error:
            self._error = error
        finally:
            _unfinished.discard(self)
            self._ended.set()

    def _store_answers(self) -> bool:
        if self._probe is None:
            return False
        try:
            self._probe()
        except Exception:
            return False
        return True


def _too_slow() -> StoreError:
    return StoreError("It did not answer in time.", "timeout")


def _described(error: Exception) -> StoreError:
    """In words that any caller may see."""
    import requests

    if isinstance(error, StoreError):
        return error
    causes: list[BaseException] = [error]
    while (cause := causes[-1].__cause__ or causes[-1].__context__) and cause not in causes:
        causes.append(cause)
    statuses = [one.get_http_status_code() for one in causes if hasattr(one, "get_http_status_code")]
    if any(status in _DENIED for status in statuses):
        described = StoreError("It denied access. Check MLflow's credentials.", "denied")
    elif any(isinstance(one, TimeoutError | requests.Timeout) for one in causes):
        described = _too_slow()
    elif any(isinstance(one, ConnectionError | requests.ConnectionError) for one in causes):
        described = StoreError("It cannot be reached.", "unreachable")
    else:
        described = StoreError("It reported an error.")
    described.__cause__ = error
    return described
