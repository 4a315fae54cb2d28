"""What the benchmarks share: CPU time, and a model store of their own."""

import os
import resource
import subprocess
import tempfile
import time
from contextlib import contextmanager
from unittest import mock

ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MPLBACKEND": "Agg"}


def timed(function, *arguments, **options):
    """Return the result, and the CPU seconds of all threads."""
    start = time.process_time()
    return function(*arguments, **options), time.process_time() - start


def whole_process(*command, **environment):
    """Return the standard output and the CPU seconds of a process."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    output = subprocess.run(command, env=os.environ | ONE_THREAD | environment, capture_output=True, check=True).stdout
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return output.decode(), after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


@contextmanager
def empty_home():
    """First queries have to train their models here, and the user's own store is left alone."""
    with tempfile.TemporaryDirectory() as home, mock.patch.dict(os.environ, QUAKESLOPE_HOME=home):
        os.environ.pop("MLFLOW_TRACKING_URI", None)
        yield home


def workers(count):
    return mock.patch.dict(os.environ, QUAKESLOPE_WORKERS=str(count))
