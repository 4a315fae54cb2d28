"""Addresses, tokens and certificates, read the same way by the server and its clients. No message shows a token."""

import os
import re
import ssl
from ipaddress import ip_address
from pathlib import Path
from typing import NamedTuple

from quakeslope._io.text import read_text
from quakeslope_solvers.errors import ProblemError, shown

DEFAULT_ADDRESS = "127.0.0.1:50051"
TOKEN_VARIABLE = "QUAKESLOPE_TOKEN"

File = str | os.PathLike[str]

_MAX_BYTES = 4_000_000  # of a file of tokens or certificates
_TOKEN = re.compile(r"[!-~]{16,2000}")
_ADDRESS = re.compile(r"(?P<host>[\w.-]{1,253}|\[[0-9a-f:.]+\]):(?P<port>[0-9]{1,5})", re.ASCII | re.IGNORECASE)


class Address(NamedTuple):
    host: str  # in brackets if it is IPv6
    port: int

    @property
    def is_loopback(self) -> bool:
        """Whether it is sure to be this machine. Names are not looked up: what they stand for can change."""
        try:
            return ip_address(self.host.strip("[]")).is_loopback
        except ValueError:
            return self.host == "localhost"

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"


def parse_address(text: str, field: str) -> Address:
    match = _ADDRESS.fullmatch(text) if isinstance(text, str) else None
    if match is None or int(match["port"]) > 65535:
        raise ProblemError(field, f"{shown(text)} is not HOST:PORT. Give one like {DEFAULT_ADDRESS} or [::1]:50051.")
    return Address(match["host"].lower(), int(match["port"]))


def read_tokens(file: File | None) -> list[str]:
    """The tokens in a file, one to a line; with no file, the environment's token, if it has one."""
    if file is None:
        # Set but empty is refused: it is how a secret that failed to load looks.
        return [checked_token(os.environ[TOKEN_VARIABLE], TOKEN_VARIABLE)] if TOKEN_VARIABLE in os.environ else []
    lines = enumerate(read_text(Path(file), _MAX_BYTES).splitlines(), 1)
    tokens = [checked_token(line, f"{file}, line {number}") for number, line in lines if line.strip()]
    if not tokens:
        raise ProblemError(str(file), "this file holds no token. Give one on each line.")
    return tokens


def checked_token(token: str, field: str) -> str:
    if not (isinstance(token, str) and _TOKEN.fullmatch(token.strip())):
        raise ProblemError(
            field,
            "this is not a token. Give 16 to 2,000 ASCII characters with no spaces, as `openssl rand -hex 32` makes.",
        )
    return token.strip()


def read_authorities(file: File, field: str) -> str:
    """The PEM certificates in a file. gRPC would only fail every handshake on a bad one, so it is tried here."""
    text = read_text(Path(file), _MAX_BYTES)
    certificates = "\n".join(re.findall(r"-----BEGIN CERTIFICATE-----[\w+/=\s]*-----END CERTIFICATE-----", text))
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(cadata=certificates)
    except (ssl.SSLError, ValueError, TypeError):
        raise ProblemError(field, f"{file} holds no certificate. Give a PEM file of the authorities.") from None
    return certificates


def read_identity(tls_cert: File | None, tls_key: File | None) -> tuple[bytes, bytes] | None:
    """A private key and its certificate chain, in PEM, once they are known to match."""
    if tls_cert is None and tls_key is None:
        return None
    if tls_cert is None or tls_key is None:
        missing = "tls_cert" if tls_cert is None else "tls_key"
        raise ProblemError(missing, "this is missing. Give a certificate and its key together.")
    key, chain = (read_text(Path(file), _MAX_BYTES).encode() for file in (tls_key, tls_cert))
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(tls_cert, tls_key, password="")  # never prompt
    except OSError:
        raise ProblemError(
            "tls_cert",
            f"{tls_cert} and {tls_key} are not a certificate and its key. Give PEM files in ASCII, with no passphrase.",
        ) from None
    return key, chain
