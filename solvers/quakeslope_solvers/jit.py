"""How kernels are compiled and cached.

A kernel never allocates: its caller brings the arrays. That lets numba drop reference counting, whose atomic
operations would otherwise cost more than the mechanics, and would make threads wait for each other.
"""

import hashlib
import logging
import os
import re
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import platformdirs
from numba.core import event
from numba.core.caching import FunctionCache

_Function = TypeVar("_Function", bound=Callable[..., Any])
_PACKAGE = __name__.partition(".")[0]
_OPTIONS = {"_nrt": False, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: _Function) -> _Function:
    """Compile a function that other kernels call."""
    compiled = numba.njit(**_OPTIONS, no_cpython_wrapper=True)(function)
    # numba would compile it again for every constant that a caller passes.
    template = compiled.get_call_template
    compiled.get_call_template = lambda args, keywords: template(tuple(map(numba.types.unliteral, args)), keywords)
    return compiled


def entry_kernel(function: _Function) -> _Function:
    """Compile a function that Python calls, and keep the machine code on disk with all that it calls."""
    compiled = numba.njit(**_OPTIONS)(function)
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _cache_folder(function.__module__)
    try:
        if numba.config.CACHE_DIR:
            compiled._cache = _Cache(function)
    finally:
        numba.config.CACHE_DIR = usual
    return compiled


class _Cache(FunctionCache):
    """Loads machine code without first loading numba's compiler, which takes longer than all the rest of a command."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


@cache
def _source(module: str) -> str:
    path = Path(__file__).parent.parent.joinpath(*module.split(".")).with_suffix(".py")
    return path.read_text(encoding="utf-8") if path.exists() else ""


@cache
def _cache_folder(module: str) -> str:
    """Name a folder after the module's source and its imports': numba overlooks edits to other files."""
    modules = [module]
    for name in modules:
        if "kernel" in _source(name) or "record_type" in _source(name):
            imported = re.findall(rf"^from ({_PACKAGE}[\w.]*) import", _source(name), re.MULTILINE)
            modules += [other for other in dict.fromkeys(imported) if other not in modules]
    sources = [_source(name) for name in modules if re.search("kernel|record_type|IntEnum", _source(name))]
    digest = hashlib.sha256(repr((sources, numba.config.BOUNDSCHECK)).encode()).hexdigest()[:16]
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("quakeslope"), "kernels", digest)
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        return str(folder)
    return ""


class _CompileNotice(event.Listener):
    """Explains the wait, once."""

    told = False

    def on_start(self, compiling: Any) -> None:
        module = compiling.data["dispatcher"].py_func.__module__ or ""
        if module.startswith(_PACKAGE) and not self.told:
            self.told = True
            logging.getLogger(__name__).warning("Compiling the solvers. This takes up to a minute, once.")

    def on_end(self, compiling: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
