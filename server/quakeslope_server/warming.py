"""Have the solvers and the training ready before a caller needs them.

Compiling holds Python's lock, and would slow every other call of the server. So the kernels that few calls need are
compiled by a process of their own (this module, run as a script), into the cache on disk.
"""

import gc
import logging
import os
import subprocess
import sys
import threading
from contextlib import suppress
from importlib import import_module
from typing import Any

import quakeslope as qs
from quakeslope._compiling import COMMON_PROBLEM, compile_for, small_problems
from quakeslope_training.access import store_exists, with_registry
from quakeslope_training.faults import StoreError

_SLOW_IMPORTS = (
    "quakeslope._engine.surrogate",
    "quakeslope_training.site.by_surfaces",
    "quakeslope_training.site.by_network",
    "quakeslope_training.site.by_modes",
    "quakeslope_training.sqlite_store",
)

_log = logging.getLogger(__name__)


def warm_common() -> None:
    """Every method of slices, on a given surface or with a circle search, and all that training imports."""
    _warm(COMMON_PROBLEM)
    qs.yield_coefficient(COMMON_PROBLEM)
    for module in _SLOW_IMPORTS:
        try:
            import_module(module)
        except Exception:  # a library that does not fit the others raises whatever it meets first
            _log.warning("a part of training cannot be imported, so answers may be slower", exc_info=True)
    if store_exists():
        with suppress(StoreError):  # which has been logged
            with_registry("get ready", lambda registry: None)  # opening the store upgrades it if need be
    _spare_from_collection()


def warm_rest() -> None:
    for problem in small_problems().values():
        _warm(problem)
    _spare_from_collection()


def warm_rest_aside() -> None:
    """Compile in another process, then load what it made."""
    # -P: a file in the working folder must not stand in for a module.
    command = [sys.executable, "-P", "-m", __name__]
    options: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    if sys.platform == "win32":
        options["creationflags"] = subprocess.BELOW_NORMAL_PRIORITY_CLASS
    with subprocess.Popen(command, stdin=subprocess.PIPE, **options) as compiler:
        if compiler.wait():
            raise subprocess.CalledProcessError(compiler.returncode, command)
    warm_rest()


def _warm(problem: dict[str, Any]) -> None:
    compile_for(problem)
    qs.scaling_factors(problem)  # loads the family's model


def _spare_from_collection() -> None:
    """A full search for garbage stops every call. Among the objects of all those imports, it takes 0.3 s."""
    gc.collect()
    gc.freeze()


def _exit_with_the_server() -> None:
    """The server holds the other end of standard input, which closes even if it is killed."""
    # On Windows, a library that is being loaded looks at standard input, and waits for any read of it to end.
    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def watch() -> None:
        os.read(pipe, 1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


if __name__ == "__main__":
    _exit_with_the_server()
    if sys.platform != "win32":
        os.nice(10)
    for problem in small_problems().values():
        compile_for(problem)
