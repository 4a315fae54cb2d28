"""What the benchmarks share: CPU time, and a model store of their own."""

import os
import tempfile
import time
from contextlib import contextmanager
from unittest import mock


def timed(function, *arguments, **options):
    """Return the result, and the CPU seconds of all threads."""
    start = time.process_time()
    return function(*arguments, **options), time.process_time() - start


@contextmanager
def empty_home():
    """First queries have to train their models here, and the user's own store is left alone."""
    with tempfile.TemporaryDirectory() as home, mock.patch.dict(os.environ, QUAKESLOPE_HOME=home):
        os.environ.pop("MLFLOW_TRACKING_URI", None)
        yield home


def workers(count):
    return mock.patch.dict(os.environ, QUAKESLOPE_WORKERS=str(count))
