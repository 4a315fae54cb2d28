"""How kernels are declared. `linking` and `cache` hold all that we use of numba's internals.

A kernel never allocates: its caller brings the arrays. That lets numba drop reference counting, whose atomic
operations would otherwise cost more than the mechanics, and would make threads wait for each other.

numba is slow to import, so it waits for the first entry kernel. A module that only declares inner kernels, such as a
strength model, can then serve a query that solves nothing. Plain numba code that calls a kernel imports numba first.
"""

import sys
import threading
from collections.abc import Callable
from typing import Any, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS = {"_nrt": False, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "no_cpython_wrapper": True}

_unregistered: list[Callable[..., Any]] = []  # kernels that numba has not been told of
_registering = threading.Lock()


def kernel(function: _Function) -> _Function:
    """Declare a function that other kernels call. It is compiled as a part of each entry kernel that reaches it."""
    _unregistered.append(function)
    if "numba" in sys.modules:
        _register_kernels()
    return function


def entry_kernel(function: _Function) -> _Function:
    """Declare a function that Python calls. Its machine code, with all that it calls, is kept on disk."""
    import numba

    from quakeslope_solvers.jit.cache import keep_on_disk
    from quakeslope_solvers.jit.linking import EntryCompiler

    _register_kernels()
    compiled = numba.njit(**_OPTIONS, pipeline_class=EntryCompiler)(function)
    keep_on_disk(compiled)
    return compiled


def _register_kernels() -> None:
    from numba.extending import register_jitable

    from quakeslope_solvers.jit.linking import InnerCompiler

    with _registering:
        while _unregistered:
            register_jitable(**_OPTIONS, pipeline_class=InnerCompiler)(_unregistered.pop())
