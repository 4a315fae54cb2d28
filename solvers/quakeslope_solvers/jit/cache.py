"""Keep each entry kernel's machine code on disk, in one file with a checksum.

numba's own cache does not serve. It overlooks an edit to a kernel in another file, runs damaged code or fails on it,
passes over a folder that it cannot write to, and loads its whole compiler before it reads anything.
"""

import hashlib
import logging
import os
import pickle
import sys
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

from quakeslope_solvers.files import write_whole
from quakeslope_solvers.notices import notify_once

_CHECKSUM_BYTES = hashlib.sha256().digest_size
# A kernel may take a constant or a record type from any module of the package. They are read at import, so that an
# upgrade under a running process cannot give the old code the new name.
_SOURCES = sorted(Path(__file__).parents[1].rglob("*.py"))
_SOURCE_DIGEST = hashlib.sha256(b"\0".join(path.read_bytes() for path in _SOURCES)).hexdigest()

_log = logging.getLogger(__name__)
_write_errors: list[OSError] = []


def cache_folder() -> Path:
    folder = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("quakeslope")
    return Path(folder, "kernels").absolute()


def keep_on_disk(dispatcher: Any) -> None:
    dispatcher._cache = _KernelCache(dispatcher.py_func)


def check_all_kept() -> None:
    """Raise `OSError` if this process has compiled a kernel that it could not keep."""
    if _write_errors:
        raise OSError(_not_kept(_write_errors[0]))


class _KernelCache(NullCache):
    """A dispatcher asks it before compiling, and tells it afterwards."""

    def __init__(self, function: Any) -> None:
        self._function = function
        # A kernel outside the package must keep all that it takes from its own package in one file.
        self._own_digest = hashlib.sha256(Path(function.__code__.co_filename).read_bytes()).hexdigest()

    def load_overload(self, signature: Any, context: Any) -> Any:
        code = _read(self._path(signature, context))
        if code is None:
            notify_once(_log, "Compiling the solvers. This takes about half a minute for each kind of search, once.")
            return None
        return CompileResult._rebuild(context, *pickle.loads(code))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        path, code = self._path(signature, compiled.target_context), pickle.dumps(compiled._reduce())
        try:
            write_whole(path, _checksum(path, code) + code)
        except OSError as error:
            if _read(path) is None:  # Windows will not replace a file that another process has written and is reading
                _write_errors.append(error)
                notify_once(_log, _not_kept(error))

    def _path(self, signature: Any, context: Any) -> Path:
        """The name changes with anything that could change the code, and not with the place of the installation."""
        identity = (
            (self._function.__module__, _SOURCE_DIGEST, self._own_digest, str(signature)),
            (sys.version_info[:2], np.__version__, numba.__version__, llvmlite.__version__),
            (context.codegen().magic_tuple(), int(numba.config.OPT), numba.config.BOUNDSCHECK),
        )
        digest = hashlib.sha256(repr(identity).encode()).hexdigest()[:20]
        return cache_folder() / f"{self._function.__name__.lstrip('_')}-{digest}.bin"


def _checksum(path: Path, code: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + code).digest()


def _read(path: Path) -> bytes | None:
    """None if the file is missing, unreadable or damaged."""
    try:
        content = path.read_bytes()
    except OSError:
        return None
    checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
    return code if checksum == _checksum(path, code) else None


def _not_kept(error: OSError) -> str:
    return (
        f"The compiled solvers cannot be kept in {cache_folder()} ({error.strerror}), so every start compiles them. "
        "Set NUMBA_CACHE_DIR to a folder that you may write to, or have the owner of that cache run `quakeslope "
        "compile`."
    )
