"""What the server counts, for Prometheus. No label holds a caller's text."""

import threading
from collections.abc import Iterable
from functools import partial
from typing import get_args

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

from quakeslope._parts import ModelVersion
from quakeslope_server.lanes import Lane
from quakeslope_solvers.records import Record
from quakeslope_training.access import is_store_paused
from quakeslope_training.faults import FaultKind

MAX_MODELS = 100  # that have a series; there is a model for every problem, so the oldest must go

_SECONDS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300, 1800)


class Metrics:
    def __init__(self, lanes: Iterable[Lane]) -> None:
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)
        counter = partial(Counter, namespace="quakeslope", registry=self.registry)
        gauge = partial(Gauge, namespace="quakeslope", registry=self.registry)
        histogram = partial(Histogram, namespace="quakeslope", registry=self.registry, buckets=_SECONDS)
        self._calls = counter("calls", "Calls that have ended.", ["rpc", "code"])
        self._latency = histogram("call_seconds", "Time from arrival to end.", ["rpc"])
        self._waits = histogram("queue_seconds", "Time spent waiting in the queue.", ["lane"])
        self._solves = counter("exact_solves", "Exact solves that results have reported.", ["rpc"])
        self._misses = counter("audit_misses", "Audited samples whose error the band did not allow for.")
        self._fallbacks = counter("fallbacks", "Queries that gave up their surrogate and solved every sample.")
        self._versions = gauge(
            "model_version", "The version last used; 0 if it is shipped or not registered.", ["model"]
        )
        self._store_faults = counter("store_faults", "Uses of the model store that failed or were late.", ["kind"])
        for kind in get_args(FaultKind):
            self._store_faults.labels(kind)
        gauge("store_paused", "1 while the model store is left alone after a fault.").set_function(is_store_paused)
        running = gauge("running_calls", "Calls that are running.", ["lane"])
        waiting = gauge("waiting_calls", "Calls in the queue.", ["lane"])
        for lane in lanes:
            running.labels(lane.name).set_function(partial(getattr, lane, "running"))
            waiting.labels(lane.name).set_function(partial(len, lane.waiting))
        self._models: list[str] = []  # the last used is last
        self._lock = threading.Lock()

    def count_call(self, rpc: str, code: str, seconds: float) -> None:
        self._calls.labels(rpc, code).inc()
        self._latency.labels(rpc).observe(seconds)

    def count_wait(self, lane: str, seconds: float) -> None:
        self._waits.labels(lane).observe(seconds)

    def count_store_fault(self, kind: FaultKind) -> None:
        self._store_faults.labels(kind).inc()

    def count_result(self, rpc: str, result: Record) -> None:
        """Results of every kind use the same names for these."""
        if solves := getattr(result, "exact_solves", 0):
            self._solves.labels(rpc).inc(solves)
        if verification := getattr(result, "verification", None) or getattr(result, "yield_verification", None):
            self._misses.inc(verification.audit_misses)
            self._fallbacks.inc(verification.fallback)
        if isinstance(model := getattr(verification or result, "model", None), ModelVersion):
            with self._lock:
                self._versions.labels(model.name).set(model.version or 0)
                self._models = [*(name for name in self._models if name != model.name), model.name]
                if len(self._models) > MAX_MODELS:
                    self._versions.remove(self._models.pop(0))
