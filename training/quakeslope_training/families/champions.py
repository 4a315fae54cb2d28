"""The model that answers for a family: the registry's `champion`, or else the one that ships with quakeslope.

Importing MLflow takes seconds, so its answer is stored, in memory and on disk, under a stamp. For the embedded store
the stamp is the time of its last change, and for any other store it is the present interval of a few seconds. The
registry is asked again whenever the stamp changes. Inside `mlflow_afterwards`, the last champion seen serves, and the
registry is asked at the end.
"""

import json
import math
import os
import threading
import time
from contextlib import suppress
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from quakeslope_solvers.cautions import Caution
from quakeslope_solvers.errors import ProblemError
from quakeslope_solvers.files import write_whole
from quakeslope_training.access import PAUSE_SECONDS, report_fault, with_registry
from quakeslope_training.families.family import Family
from quakeslope_training.faults import StoreError, UnusableModelError
from quakeslope_training.home import database, embedded_uri, home, tracking_uri
from quakeslope_training.migration import misplaced_database
from quakeslope_training.pinning import pinned_model
from quakeslope_training.runtime import Model
from quakeslope_training.store import cache_folder, outage, passed_over, put_off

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


class _Seen(NamedTuple):
    """The model to answer with, while the stamp is this one, and at most until this time."""

    served: Served
    stamp: str
    until: float = math.inf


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
        self._family, self._asking = family, threading.Lock()
        self._record_file = cache_folder() / f"{family.model_name}.json"
        self._embedded = tracking_uri() == embedded_uri()
        self._database, self._runs = str(database()), str(home() / "artifacts" / EXPERIMENT)
        self._was_misplaced = misplaced_database() is not None
        self._seen: _Seen | None = None
        self._in_memory: tuple[str, Model] | None = None

    def served(self) -> Served:
        stamp = self._stamp()
        if stamp is None:
            return shipped(self._family)
        seen = self._seen
        if seen and seen.stamp == stamp and time.monotonic() < seen.until:
            return seen.served
        # While one thread asks the store, the others go on with the model that they have.
        is_asker = self._asking.acquire(blocking=False)
        if seen and not is_asker:
            return seen.served
        try:
            cache_warnings: list[Caution] = []
            self._seen = seen = self._find(stamp, cache_warnings)
            return seen.served._replace(warnings=(*cache_warnings, *seen.served.warnings))
        finally:
            if is_asker:
                self._asking.release()

    def last_champion(self) -> Model | None:
        """Without asking the store."""
        cached = self._cached(self._read_record(), [])
        return cached.model if cached else None

    def forget(self) -> None:
        self._seen = None
        with suppress(OSError):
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

    def _find(self, stamp: str, cache_warnings: list[Caution]) -> _Seen:
        """If the registry has not answered, the stamp returned matches no real one, so the next call asks again."""
        record, name = self._read_record(), self._family.model_name
        cached = self._cached(record, cache_warnings)
        if record.stamp == stamp and cached:
            return _Seen(cached, stamp)
        if put_off(name, self._refresh):
            return _Seen(cached or shipped(self._family), "put off")
        try:
            return with_registry(f"find the champion of {name}", partial(self._ask_registry, stamp, record, cached))
        except StoreError as error:
            model, warnings = cached or shipped(self._family)
            return _Seen(Served(model, (*warnings, outage(f"a newer {name} may have been missed", error))), "outage")

    def _refresh(self) -> list[str]:
        return [warning.text for warning in self.served().warnings]

    def _ask_registry(self, stamp: str, old: _ChampionRecord, cached: Served | None, registry: "Registry") -> _Seen:
        name = self._family.model_name
        version = registry.aliased(name, CHAMPION)
        record = _ChampionRecord(stamp, int(version.version), version.run_id) if version else _ChampionRecord(stamp)
        if version is None:
            served = shipped(self._family)
        elif cached and record[1:] == old[1:]:
            served = cached
        else:
            try:
                model = checked_for(self._family, registry.fetch(version))
            except Exception as error:  # a lost artifact raises whatever its file system does
                report_fault("model", f"fetch version {record.version} of {name}", error)
                last = cached or shipped(self._family)
                warnings = passed_over(f"Version {record.version} of {name}", error), *last.warnings
                return _Seen(Served(last.model, warnings), stamp, time.monotonic() + PAUSE_SECONDS)
            served, self._in_memory = Served(model), (record.run_id, model)
        with suppress(OSError):  # without a copy on disk, the next process asks again
            if version and served.model and served is not cached:
                write_whole(self._model_file(record), served.model.content)
            write_whole(self._record_file, json.dumps(record._asdict()).encode())
            if old.run_id != record.run_id:
                self._model_file(old).unlink()
        return _Seen(served, stamp)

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


def family_version(family: Family, version: int) -> Served:
    """The version that a query has pinned. No other stands in for it, so a fault of the store is an error."""
    if version != SHIPPED:
        try:
            return Served(pinned_model(family.model_name, version, partial(checked_for, family)))
        except StoreError:
            if (last := _tracker_for(family).last_champion()) and last.version == version:
                return Served(last)
            raise
    if (served := shipped(family)).model is None:
        raise ProblemError("model_version", f"0 cannot be used. {served.warnings[0].text} Leave it out.")
    return served


def champion_changed(family: Family) -> None:
    """Have this machine ask the store again at its next answer."""
    _tracker_for(family).forget()
