"""Run the service until a signal stops it."""

import ctypes
import platform
import signal
from contextlib import suppress
from typing import Any

from quakeslope_cli import terminal

_M_ARENA_MAX = -8  # of glibc's mallopt


def serve(address: str | None = None, **options: Any) -> None:
    """Print `Serving on HOST:PORT` once the service is warm: scripts wait for that line."""
    from quakeslope._service.security import DEFAULT_ADDRESS
    from quakeslope_server.logs import log_as_json
    from quakeslope_server.server import Server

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
