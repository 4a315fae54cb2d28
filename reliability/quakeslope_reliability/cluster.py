"""A Dask cluster as a place to run tasks. It needs the `dask` extra, and is slow to import."""

import pickle
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from functools import lru_cache, partial
from typing import Any

from distributed import Client, KilledWorker

_CONNECT_SECONDS = 5
_NO_WORKER_SECONDS = 120.0  # long enough for an adaptive cluster to start one
_MIN_SLOTS = 4  # tasks are submitted even while the cluster has no workers, so that an adaptive one grows
_POLL_SECONDS = 2  # between checks that the cluster still has workers

_clients: dict[str, Client] = {}
_clients_guard = threading.Lock()


class Cluster:
    """Raises `OSError` if no scheduler answers, and `ValueError` if `address` is not one."""

    def __init__(self, address: str) -> None:
        self._address = address
        with _clients_guard:
            if address not in _clients or _clients[address].status != "running":
                _clients[address] = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
            self._client = _clients[address]
        self.slots = max(self._threads(), _MIN_SLOTS)

    def submitter(self, function: Callable[[Any], Any]) -> Callable[[Any], Any]:
        # As bytes, so that a worker builds the function once and the scheduler never does.
        return partial(self._client.submit, _run, pickle.dumps(function), pure=False)

    def result(self, future: Any) -> Any:
        """Wait for a task. Dask runs it again elsewhere if its worker is lost."""
        last_had_workers = time.monotonic()
        try:
            while not _finishes(future):
                if self._threads():
                    last_had_workers = time.monotonic()
                elif time.monotonic() > last_had_workers + _NO_WORKER_SECONDS:
                    raise ConnectionError(f"The Dask scheduler at {self._address} has no workers. Start some.")
            value, error = future.result()
        except (CancelledError, KilledWorker) as lost:
            raise self._lost() from lost
        if error:
            raise error
        return value

    def _threads(self) -> int:
        try:
            return sum(self._client.nthreads().values())
        except Exception as error:  # a closing client raises plain exceptions
            raise self._lost() from error

    def _lost(self) -> ConnectionError:
        return ConnectionError(f"The Dask cluster at {self._address} was lost. Restart it, and run this again.")


def _finishes(future: Any) -> bool:
    try:
        future.exception(timeout=_POLL_SECONDS)
    except TimeoutError:
        return False
    return True


_function_in = lru_cache(maxsize=8)(pickle.loads)


def _run(function: bytes, task: Any) -> tuple[Any, Exception | None]:
    """Return an error instead of raising it. Dask would log it with the whole task, and the caller reports it."""
    try:
        return _function_in(function)(task), None
    except Exception as error:
        return None, error
