"""Fit on one BLAS thread. Further threads cost more time than they save here, and would change the rounding."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from threadpoolctl import threadpool_limits


class _OneThread:
    """The limit is the whole process's, so it lasts from the start of the first fit to the end of the last."""

    def __init__(self) -> None:
        self._fits, self._lock, self._limit = 0, threading.Lock(), ExitStack()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._fits:
                self._limit.enter_context(threadpool_limits(1, "blas"))
            self._fits += 1
        try:
            yield
        finally:
            with self._lock:
                self._fits -= 1
                if not self._fits:
                    self._limit.close()


one_blas_thread = _OneThread()
