"""Run the service until a signal stops it."""

import ctypes
import os
import platform
import signal
import sys
from contextlib import suppress
from typing import Any

from quakeslope_cli import terminal

_M_ARENA_MAX = -8  # of glibc's mallopt
# How long a thread may keep Python's lock from one that waits. A short call takes the lock hundreds of times, and
# beside a long one it would wait the usual 5 ms for each.
_SWITCH_SECONDS = 2e-4


def serve(address: str | None = None, store: str | None = None, **options: Any) -> None:
    """Print `Serving on HOST:PORT` once the service is warm: scripts wait for that line."""
    from quakeslope._service.security import DEFAULT_ADDRESS
    from quakeslope_server.logs import log_as_json
    from quakeslope_server.server import Server
    from quakeslope_training.access import has_unfinished_uses
    from quakeslope_training.home import checked_mode

    if store is not None:
        os.environ["QUAKESLOPE_STORE"] = checked_mode(store, "store")
    sys.setswitchinterval(_SWITCH_SECONDS)
    if platform.libc_ver()[0] == "glibc":  # each of its many heaps would keep the most that any call ever needed
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
    # Windows sends no SIGTERM: a supervisor there asks a process to stop with Ctrl-Break.
    for number in (signal.SIGINT, getattr(signal, "SIGBREAK", signal.SIGTERM)):
        signal.signal(number, signal.default_int_handler)
    server = Server(DEFAULT_ADDRESS if address is None else address, **options)
    log_as_json()
    with server, suppress(KeyboardInterrupt):
        server.warm_up()
        terminal.answer(f"Serving on {server.address}")
        server.wait()
    if has_unfinished_uses():
        os._exit(0)  # Python would wait for MLflow's own threads, which a store that hangs can hold for ever
