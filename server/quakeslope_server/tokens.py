"""The bearer tokens that let a caller in."""

import hashlib
import hmac


class Tokens:
    """Only digests are kept: they all have one length, and cannot leak into a log."""

    def __init__(self, tokens: list[str]) -> None:
        self.required = bool(tokens)
        self._digests = [_digest(token) for token in tokens]

    def accept(self, authorization: str) -> bool:
        """Test an `authorization` header, in a time that tells nothing of the tokens."""
        scheme, _, token = authorization.partition(" ")
        given = _digest(token.strip())
        matches = sum(hmac.compare_digest(given, digest) for digest in self._digests)
        return not self.required or (scheme.lower() == "bearer" and matches > 0)


def _digest(token: str) -> bytes:
    return hashlib.sha256(token.encode(errors="replace")).digest()
