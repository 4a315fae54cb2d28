"""One call from its start to its end: its id, its status, its line in the log and its metrics."""

import logging
import math
import re
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import grpc

from quakeslope._version import versions
from quakeslope_proto.status import REQUEST_ID, VERSIONS, RefusedError, to_status
from quakeslope_server.lanes import OVERRUN
from quakeslope_server.metrics import Metrics
from quakeslope_server.places import OVERRUN_SECONDS, Place
from quakeslope_solvers.errors import NoSolutionError, ProblemError
from quakeslope_solvers.halting import Halt, Halted
from quakeslope_solvers.records import Record
from quakeslope_training.faults import StoreError

_PLAIN_ID = re.compile(r"[\w.:-]{1,64}", re.ASCII)

_log = logging.getLogger(__name__)


class Call:
    """`timeout` bounds the whole call, and `caller_timeout` each wait for its caller to send or to read; both in s."""

    def __init__(
        self,
        rpc: str,
        context: grpc.ServicerContext,
        metrics: Metrics,
        timeout: float = math.inf,
        caller_timeout: float = math.inf,
    ) -> None:
        self._rpc, self._context, self._metrics = rpc, context, metrics
        self._timeout, self._caller_timeout = timeout, caller_timeout
        self.place: Place | None = None
        self._halt = Halt()
        self._awaiting_since = math.inf  # while it waits for the caller
        self._arrived = time.monotonic()
        given = dict(context.invocation_metadata()).get(REQUEST_ID, "")
        self.id = given if _PLAIN_ID.fullmatch(given) else uuid.uuid4().hex
        self._facts: dict[str, Any] = {"request_id": self.id, "rpc": rpc, "peer": context.peer()}

    def check(self) -> None:
        """Stop the work if nobody waits for it, or it has had all the time that the server gives."""
        if self._overdue or "slow_caller" in self._facts or not self._context.is_active():
            raise Halted

    @contextmanager
    def halting(self) -> Iterator[None]:
        """Do as `check` does within a search, which has no turn in which to call it."""
        if not self._context.add_callback(self._halt.set):
            raise Halted
        with self._halt.governing():
            yield

    @contextmanager
    def awaiting_caller(self) -> Iterator[None]:
        self._awaiting_since = time.monotonic()
        try:
            yield
        finally:
            self._awaiting_since = math.inf

    @property
    def is_caller_slow(self) -> bool:
        return time.monotonic() - self._awaiting_since > OVERRUN_SECONDS

    def review(self) -> None:
        """Apply the limits on time, from another thread."""
        if self._overdue:
            self._halt.set()
        if time.monotonic() - self._awaiting_since > self._caller_timeout or (self._overdue and self.is_caller_slow):
            self.drop()
        if self.place:
            self.place.review(self.is_caller_slow)

    def drop(self) -> None:
        """Cancel the call, since no status could reach a caller that does not read."""
        self._facts["slow_caller"] = True
        self._context.cancel()

    def admitted(self, lane: str, estimate: float) -> None:
        waited = time.monotonic() - self._arrived
        self._facts |= {"lane": lane, "estimated_seconds": round(estimate, 3), "queue_seconds": round(waited, 4)}
        self._metrics.count_wait(lane, waited)

    def answered(self, result: Record) -> None:
        self._metrics.count_result(self._rpc, result)
        for key in ("samples", "exact_solves"):
            if value := getattr(result, key, None):
                self._facts[key] = self._facts.get(key, 0) + value

    @contextmanager
    def concluded(self) -> Iterator[None]:
        """End the call as its block ends. Of an error that we did not foresee, the client gets the id alone."""
        cause = None
        try:
            yield
            self._context.set_trailing_metadata([(REQUEST_ID, self.id), (VERSIONS, versions())])
            self._record(grpc.StatusCode.OK)
            return
        except (ProblemError, NoSolutionError, RefusedError) as error:
            status = to_status(error)
        except StoreError as error:  # only a call that has pinned a model cannot do without the store
            status = to_status(RefusedError(grpc.StatusCode.UNAVAILABLE, str(error)))
        except GeneratorExit:  # gRPC has dropped the stream
            self._record(self._why_abandoned())
            raise
        except Halted:
            text = f"The call passed this server's limit of {self._timeout:g} s." if self._overdue else "Abandoned."
            status = to_status(RefusedError(self._why_abandoned(), text))
        except Exception as error:
            cause, text = error, f"The server failed. Its log has the cause, under request {self.id}."
            status = to_status(RefusedError(grpc.StatusCode.INTERNAL, text))
        self._record(status.code, cause)
        self._context.set_trailing_metadata([(REQUEST_ID, self.id), *status.trailing_metadata])
        self._context.abort(status.code, status.details)

    @property
    def _overdue(self) -> bool:
        return time.monotonic() - self._arrived > self._timeout

    def _why_abandoned(self) -> grpc.StatusCode:
        # The client's clock runs out first, and it cancels.
        late = self._overdue or self._context.time_remaining() < 0.05
        return grpc.StatusCode.DEADLINE_EXCEEDED if late else grpc.StatusCode.CANCELLED

    def _record(self, code: grpc.StatusCode, cause: Exception | None = None) -> None:
        seconds = time.monotonic() - self._arrived
        self._metrics.count_call(self._rpc, code.name, seconds)
        facts = {**self._facts, "code": code.name, "seconds": round(seconds, 4)}
        if self.place and self.place.lane.name == OVERRUN:
            facts["overran"] = True
        _log.log(logging.ERROR if cause else logging.INFO, "call", exc_info=cause, extra={"facts": facts})
