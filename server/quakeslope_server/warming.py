"""Have the solvers and the training ready before a caller needs them.

Compiling holds Python's lock, and would slow every other call of the server for minutes. So the kernels that
few calls need are compiled by a process of their own (this module, run as a script), into the cache on disk.
"""

import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from importlib import import_module
from typing import Any

import quakeslope as qs
from quakeslope_solvers.methods import METHODS

_PROBLEM = {
    "slope": {"height": 10, "angle": 45},
    "materials": [{"name": "soil", "unit_weight": 19, "cohesion": 20, "friction_angle": 25}],
    "random_variables": [{"parameter": "soil.cohesion", "distribution": "lognormal", "mean": 20, "std": 2}],
}
_SLOW_IMPORTS = ("quakeslope._surrogates", "quakeslope_training.site", "quakeslope_training.registry")


def warm_common() -> None:
    """Every method of slices, on a given surface or with a circle search, and all that training imports."""
    _solve(_PROBLEM)
    qs.yield_coefficient(_PROBLEM)
    for module in _SLOW_IMPORTS:
        import_module(module)


def warm_rest() -> None:
    for problem in _other_problems():
        _solve(problem)


def warm_rest_aside() -> None:
    """Compile in another process, then load what it made."""
    # -P: a file in the working folder must not stand in for a module.
    command = [sys.executable, "-P", "-m", __name__]
    quiet: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, stdin=subprocess.PIPE, **quiet) as compiler:
        if compiler.wait():
            raise subprocess.CalledProcessError(compiler.returncode, command)
    warm_rest()


def _other_problems() -> Iterator[dict[str, Any]]:
    yield _PROBLEM | {"method": "janbu", "search": {"shape": "polyline"}}
    for name in (name for name, method in METHODS.items() if not method.shapes):
        width = {"width": 20} if name == "horn_3d" else {}
        yield _PROBLEM | {"method": name, "slope": {"height": 10, "angle": 45, **width}}


def _solve(problem: dict[str, Any]) -> None:
    qs.analyze(problem)
    qs.scaling_factors(problem)
    qs.reliability(problem, samples=2, estimator="exact")


def _exit_with_the_server() -> None:
    os.read(sys.stdin.fileno(), 1)  # ends when the server closes the pipe, also by being killed
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_exit_with_the_server, daemon=True).start()
    if hasattr(os, "nice"):
        os.nice(10)
    warm_rest()
