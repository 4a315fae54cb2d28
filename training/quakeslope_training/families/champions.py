"""The model that answers for a family: the registry's `champion`, or else the one that ships with quakeslope.

Importing MLflow takes seconds, so its answer is kept, in memory and on disk, under a stamp: the embedded store's
last change, or for any other store the present few seconds. A new stamp means asking again.
"""

import json
import os
import threading
import time
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from quakeslope_solvers.cautions import Caution
from quakeslope_solvers.files import write_whole
from quakeslope_training.families.family import Family
from quakeslope_training.faults import UnusableModelError
from quakeslope_training.home import database, embedded_uri, home, tracking_uri
from quakeslope_training.migration import misplaced_database
from quakeslope_training.runtime import Model
from quakeslope_training.store import StoreError, cache_folder, passed_over, with_registry

if TYPE_CHECKING:
    from quakeslope_training.registry import Registry

EXPERIMENT = "quakeslope-families"
CHAMPION = "champion"
SHIPPED = 0  # the version number of the model in the wheel; a registry counts from 1
_POLL_SECONDS = 2


class Served(NamedTuple):
    model: Model | None
    warnings: tuple[Caution, ...] = ()


class _Note(NamedTuple):
    """What the registry last said. Version numbers start again in a new store; run ids do not."""

    stamp: str = ""
    version: int = SHIPPED
    run_id: str = ""


def shipped_file(family: Family) -> Path:
    return Path(__file__).parent / "shipped" / f"{family.model_name}.onnx"


def fit_for(family: Family, model: Model) -> Model:
    model.check_solver(family.solver_version)
    card, (inputs, *bounds) = model.card, family.domain
    # A cube root's last digit depends on the processor.
    same = card.inputs == inputs and np.allclose([card.low, card.high], bounds, rtol=1e-12, atol=0)
    if not same or not card.fingerprint:
        raise UnusableModelError("it was trained for another domain")
    return model


@cache
def shipped(family: Family) -> Served:
    try:
        return Served(fit_for(family, Model(shipped_file(family).read_bytes(), family.model_name, SHIPPED)))
    except (OSError, UnusableModelError) as error:
        return Served(None, (passed_over(f"The shipped model {family.model_name}", error),))


class _Watch:
    """One family in one store."""

    def __init__(self, family: Family) -> None:
        self._family, self._lock = family, threading.Lock()
        self._note_file = cache_folder() / f"{family.model_name}.json"
        self._embedded = tracking_uri() == embedded_uri()
        self._database, self._runs = str(database()), str(home() / "artifacts" / EXPERIMENT)
        self._was_misplaced = misplaced_database() is not None
        self._stamp_seen, self._served = "", Served(None)
        self._in_memory: tuple[str, Model] | None = None

    def served(self) -> Served:
        stamp = self._stamp()
        if stamp is None:
            return shipped(self._family)
        # While one thread asks the store, the others go on with the model that they have.
        if stamp != self._stamp_seen and self._lock.acquire(blocking=not self._stamp_seen):
            try:
                repairs: list[Caution] = []
                if stamp != self._stamp_seen:
                    self._served, self._stamp_seen = self._find(stamp, repairs)
                return self._served._replace(warnings=(*repairs, *self._served.warnings))
            finally:
                self._lock.release()
        return self._served

    def forget(self) -> None:
        with self._lock, suppress(OSError):
            self._stamp_seen = ""
            write_whole(self._note_file, json.dumps(self._read_note()._replace(stamp="")._asdict()).encode())

    def _stamp(self) -> str | None:
        """None: nothing was ever trained in the embedded store."""
        if not self._embedded:
            return str(int(time.time() / _POLL_SECONDS))
        try:
            os.stat(self._runs)  # noqa: PTH116 - every answer comes this way, and pathlib is slow
            return str(os.stat(self._database).st_mtime_ns)  # noqa: PTH116
        except OSError:
            unrestored = self._was_misplaced and not database().exists()
            return "misplaced" if unrestored else None  # asking the registry restores it

    def _find(self, stamp: str, repairs: list[Caution]) -> tuple[Served, str]:
        """Also returns the stamp that the answer holds for. After an outage it fits none, so the next call asks."""
        note = self._read_note()
        kept = self._kept(note, repairs)
        if note.stamp == stamp and kept:
            return kept, stamp
        try:
            return with_registry(lambda registry: self._ask(registry, stamp, note, kept)), stamp
        except StoreError:
            model, warnings = kept or shipped(self._family)
            outage = Caution(
                "store_outage",
                f"The MLflow store could not be used, so a newer {self._family.model_name} may have been missed.",
            )
            return Served(model, (*warnings, outage)), "outage"

    def _ask(self, registry: "Registry", stamp: str, old: _Note, kept: Served | None) -> Served:
        name = self._family.model_name
        version = registry.aliased(name, CHAMPION)
        note = _Note(stamp, int(version.version), version.run_id) if version else _Note(stamp)
        kept = kept if note[1:] == old[1:] else None
        served = kept or shipped(self._family)
        if version and not kept:
            try:
                served = Served(fit_for(self._family, registry.fetch(version)))
            except Exception as error:  # a lost artifact raises whatever its file system does
                return served._replace(
                    warnings=(passed_over(f"Version {note.version} of {name}", error), *served.warnings)
                )
        with suppress(OSError):  # without a copy on disk, the next process asks again
            if version and served.model and not kept:
                self._in_memory = note.run_id, served.model
                write_whole(self._model_file(note), served.model.content)
            write_whole(self._note_file, json.dumps(note._asdict()).encode())
            if old.run_id != note.run_id:
                self._model_file(old).unlink()
        return served

    def _read_note(self) -> _Note:
        try:
            return _Note(**json.loads(self._note_file.read_bytes()))
        except (OSError, ValueError, TypeError):
            return _Note()

    def _model_file(self, note: _Note) -> Path:
        return self._note_file.with_name(f"{self._family.model_name}.{note.run_id}.onnx")

    def _kept(self, note: _Note, repairs: list[Caution]) -> Served | None:
        """The model that a note names, if it is still at hand."""
        if note.version == SHIPPED:
            return shipped(self._family)
        name = self._family.model_name
        if not self._in_memory or self._in_memory[0] != note.run_id:
            try:
                model = fit_for(self._family, Model(self._model_file(note).read_bytes(), name, note.version))
            except (OSError, ValueError, UnusableModelError) as error:
                repairs.append(passed_over(f"The cached model {name}", error))
                return None
            self._in_memory = note.run_id, model
        return Served(self._in_memory[1])


@lru_cache(maxsize=16)
def _watch(family: Family, *store: str | None) -> _Watch:
    return _Watch(family)


def _watch_on(family: Family) -> _Watch:
    return _watch(family, os.environ.get("QUAKESLOPE_HOME"), os.environ.get("MLFLOW_TRACKING_URI"))


def champion(family: Family) -> Served:
    """The model to answer with now. No fault of a store costs more than a warning."""
    return _watch_on(family).served()


def champion_changed(family: Family) -> None:
    """Have this machine ask the store again at its next answer."""
    _watch_on(family).forget()
