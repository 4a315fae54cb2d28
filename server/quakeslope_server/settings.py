"""The options of `quakeslope serve`, and where they allow it to listen."""

from pathlib import Path
from typing import Annotated, Literal

from quakeslope._service.security import (
    DEFAULT_ADDRESS,
    Address,
    parse_address,
    read_authorities,
    read_identity,
    read_tokens,
)
from quakeslope_server.tokens import Tokens
from quakeslope_solvers.errors import ProblemError
from quakeslope_solvers.records import Range, Record, one_of, whole

Warmth = Literal["common", "all"]


class Settings(Record):
    address: str = DEFAULT_ADDRESS
    metrics: str | None = None
    tls_cert: Path | None = None
    tls_key: Path | None = None
    tls_client_ca: Path | None = None
    token_file: Path | None = None
    insecure: bool = False
    calls: Annotated[int, whole(1, 1000)] = 4  # that run at once, in each lane
    queue: Annotated[int, whole(0, 1000)] = 32  # calls that may wait, in each lane
    timeout: Annotated[float, Range(0, 1e7, "Give it in seconds, or leave it out.", above=True)] | None = None
    caller_timeout: Annotated[float, Range(0, 1e7, "Give it in seconds.", above=True)] = 60.0
    grace: Annotated[float, Range(0, 86_400, "Give it in seconds.")] = 10.0
    warm: Annotated[Warmth, one_of(Warmth)] = "common"


class Security:
    """Who is let in. The service and its metrics follow the same rule."""

    def __init__(self, settings: Settings) -> None:
        self.identity = read_identity(settings.tls_cert, settings.tls_key)
        if settings.tls_client_ca and not self.identity:
            raise ProblemError("tls_client_ca", "client certificates need TLS. Give --tls-cert and --tls-key too.")
        self.client_ca = read_authorities(settings.tls_client_ca, "tls_client_ca") if settings.tls_client_ca else None
        self.tokens = Tokens(read_tokens(settings.token_file))
        self._insecure = settings.insecure

    def allowed(self, text: str, field: str) -> Address:
        """Parse an address to listen on, and refuse one that would be open to strangers."""
        address = parse_address(text, field)
        if address.host == "localhost":  # gRPC would bind both its addresses, and say nothing if only one were free
            return address._replace(host="127.0.0.1")
        lacking = []
        if not self.identity:
            lacking.append("TLS (--tls-cert and --tls-key)")
        if not (self.tokens.required or self.client_ca):
            lacking.append("a check of its callers (--token-file, QUAKESLOPE_TOKEN or --tls-client-ca)")
        if lacking and not (address.is_loopback or self._insecure):
            raise ProblemError(
                field,
                f"other machines can reach {address.host}, so it needs {' and '.join(lacking)}. "
                "Give --insecure if something else guards it.",
            )
        return address


def cannot_listen(address: Address) -> OSError:
    return OSError(
        f"Cannot listen on {address}: the port is taken or closed to this user, or the host is not this machine. "
        "Give another, or port 0 for a free one."
    )
