"""Run the service until a signal stops it."""

import signal
from contextlib import suppress
from typing import Any

from quakeslope_cli import terminal


def serve(address: str | None = None, **options: Any) -> None:
    """Print `Serving on HOST:PORT` once the service is warm: scripts wait for that line."""
    from quakeslope._security import DEFAULT_ADDRESS
    from quakeslope_server.logs import log_as_json
    from quakeslope_server.server import Server

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    server = Server(DEFAULT_ADDRESS if address is None else address, **options)
    log_as_json()
    with server, suppress(KeyboardInterrupt):
        server.warm_up()
        terminal.answer(f"Serving on {server.address}")
        server.wait()
