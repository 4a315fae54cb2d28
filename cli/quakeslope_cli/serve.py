"""Run the service until a signal stops it."""

import signal
from contextlib import suppress

from quakeslope_cli import terminal


def serve(address: str | None = None) -> None:
    """Print `Serving on HOST:PORT` once the service is warm: scripts wait for that line."""
    from quakeslope._client import DEFAULT_ADDRESS
    from quakeslope_server.server import Server

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    with Server(DEFAULT_ADDRESS if address is None else address) as server, suppress(KeyboardInterrupt):
        server.warm_up()
        terminal.answer(f"Serving on {server.address}")
        server.wait()
