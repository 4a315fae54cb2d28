"""How kernels are declared. `linking` and `cache` hold all that we use of numba's internals.

A kernel never allocates: its caller brings the arrays. That lets numba drop reference counting, whose atomic
operations would otherwise cost more than the mechanics, and would make threads wait for each other.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.extending import register_jitable

from quakeslope_solvers.jit.cache import keep_on_disk
from quakeslope_solvers.jit.linking import EntryCompiler, InnerCompiler

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS = {"_nrt": False, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "no_cpython_wrapper": True}


def kernel(function: _Function) -> _Function:
    """Declare a function that other kernels call. It is compiled as a part of each entry kernel that reaches it."""
    return register_jitable(**_OPTIONS, pipeline_class=InnerCompiler)(function)


def entry_kernel(function: _Function) -> _Function:
    """Declare a function that Python calls. Its machine code, with all that it calls, is kept on disk."""
    compiled = numba.njit(**_OPTIONS, pipeline_class=EntryCompiler)(function)
    keep_on_disk(compiled)
    return compiled
