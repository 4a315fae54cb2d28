"""The model that answers for a family: the registry's `champion`, or else the one that ships with quakeslope.

Importing MLflow takes seconds, so its answer is stored, in memory and on disk, under a stamp. For the embedded store
the stamp is the time of its last change, and for any other store it is the present interval of a few seconds. The
registry is asked again whenever the stamp changes. Inside `mlflow_afterwards`, the last champion seen serves, and the
registry is asked at the end.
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
from quakeslope_training.store import StoreError, cache_folder, passed_over, put_off, with_registry

if TYPE_CHECKING:
    from quakeslope_training.registry import Registry

EXPERIMENT = "quakeslope-families"
CHAMPION = "champion"
SHIPPED = 0  # the version number of the model in the wheel; a registry counts from 1
_POLL_SECONDS = 2


class Served(NamedTuple):
    model: Model | None
    warnings: tuple[Caution, ...] = ()


class _ChampionRecord(NamedTuple):
    """What the registry last said. Version numbers start again in a new store; run ids do not."""

    stamp: str = ""
    version: int = SHIPPED
    run_id: str = ""


def shipped_file(family: Family) -> Path:
    return Path(__file__).parent / "shipped" / f"{family.model_name}.onnx"


def checked_for(family: Family, model: Model) -> Model:
    """Return the model, or raise `UnusableModelError` if it is not for this family's solver and domain."""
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
        return Served(checked_for(family, Model(shipped_file(family).read_bytes(), family.model_name, SHIPPED)))
    except (OSError, UnusableModelError) as error:
        return Served(None, (passed_over(f"The shipped model {family.model_name}", error),))


class _ChampionTracker:
    """Tracks the champion of one family in one store."""

    def __init__(self, family: Family) -> None:
        self._family, self._lock = family, threading.Lock()
        self._record_file = cache_folder() / f"{family.model_name}.json"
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
                cache_warnings: list[Caution] = []
                if stamp != self._stamp_seen:
                    self._served, self._stamp_seen = self._find(stamp, cache_warnings)
                return self._served._replace(warnings=(*cache_warnings, *self._served.warnings))
            finally:
                self._lock.release()
        return self._served

    def forget(self) -> None:
        with self._lock, suppress(OSError):
            self._stamp_seen = ""
            write_whole(self._record_file, json.dumps(self._read_record()._replace(stamp="")._asdict()).encode())

    def _stamp(self) -> str | None:
        """The present stamp, or None if nothing was ever trained in the embedded store."""
        if not self._embedded:
            return str(int(time.time() / _POLL_SECONDS))
        try:
            os.stat(self._runs)  # noqa: PTH116 - every answer comes this way, and pathlib is slow
            return str(os.stat(self._database).st_mtime_ns)  # noqa: PTH116
        except OSError:
            unrestored = self._was_misplaced and not database().exists()
            return "misplaced" if unrestored else None  # asking the registry restores it

    def _find(self, stamp: str, cache_warnings: list[Caution]) -> tuple[Served, str]:
        """Return the champion and the stamp that it holds for.

        If the registry has not answered, that stamp matches no real one, so the next call asks it again.
        """
        record = self._read_record()
        cached = self._cached(record, cache_warnings)
        if record.stamp == stamp and cached:
            return cached, stamp
        if put_off(self._family.model_name, self._refresh):
            return cached or shipped(self._family), "put off"
        try:
            return with_registry(lambda registry: self._ask_registry(registry, stamp, record, cached)), stamp
        except StoreError:
            model, warnings = cached or shipped(self._family)
            outage = Caution(
                "store_outage",
                f"The MLflow store could not be used, so a newer {self._family.model_name} may have been missed.",
            )
            return Served(model, (*warnings, outage)), "outage"

    def _refresh(self) -> list[str]:
        return [warning.text for warning in self.served().warnings]

    def _ask_registry(self, registry: "Registry", stamp: str, old: _ChampionRecord, cached: Served | None) -> Served:
        name = self._family.model_name
        version = registry.aliased(name, CHAMPION)
        record = _ChampionRecord(stamp, int(version.version), version.run_id) if version else _ChampionRecord(stamp)
        cached = cached if record[1:] == old[1:] else None
        served = cached or shipped(self._family)
        if version and not cached:
            try:
                served = Served(checked_for(self._family, registry.fetch(version)))
            except Exception as error:  # a lost artifact raises whatever its file system does
                return served._replace(
                    warnings=(passed_over(f"Version {record.version} of {name}", error), *served.warnings)
                )
        with suppress(OSError):  # without a copy on disk, the next process asks again
            if version and served.model and not cached:
                self._in_memory = record.run_id, served.model
                write_whole(self._model_file(record), served.model.content)
            write_whole(self._record_file, json.dumps(record._asdict()).encode())
            if old.run_id != record.run_id:
                self._model_file(old).unlink()
        return served

    def _read_record(self) -> _ChampionRecord:
        try:
            return _ChampionRecord(**json.loads(self._record_file.read_bytes()))
        except (OSError, ValueError, TypeError):
            return _ChampionRecord()

    def _model_file(self, record: _ChampionRecord) -> Path:
        return self._record_file.with_name(f"{self._family.model_name}.{record.run_id}.onnx")

    def _cached(self, record: _ChampionRecord, cache_warnings: list[Caution]) -> Served | None:
        """The model that a record names, if it is still at hand."""
        if record.version == SHIPPED:
            return shipped(self._family)
        name = self._family.model_name
        if not self._in_memory or self._in_memory[0] != record.run_id:
            try:
                model = checked_for(self._family, Model(self._model_file(record).read_bytes(), name, record.version))
            except (OSError, ValueError, UnusableModelError) as error:
                cache_warnings.append(passed_over(f"The cached model {name}", error))
                return None
            self._in_memory = record.run_id, model
        return Served(self._in_memory[1])


@lru_cache(maxsize=16)
def _tracker(family: Family, *store: str | None) -> _ChampionTracker:
    return _ChampionTracker(family)


def _tracker_for(family: Family) -> _ChampionTracker:
    return _tracker(family, os.environ.get("QUAKESLOPE_HOME"), os.environ.get("MLFLOW_TRACKING_URI"))


def champion(family: Family) -> Served:
    """The model to answer with now. No fault of a store costs more than a warning."""
    return _tracker_for(family).served()


def champion_changed(family: Family) -> None:
    """Have this machine ask the store again at its next answer."""
    _tracker_for(family).forget()
