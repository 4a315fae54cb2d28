"""The HTTP port that Prometheus reads, under the service's own TLS and tokens."""

import socket
import ssl
import sys
import threading
from http import HTTPStatus
from socketserver import ThreadingTCPServer

from prometheus_client import CollectorRegistry, MetricsHandler

from quakeslope._service.security import Address
from quakeslope_server.settings import Security, Settings, cannot_listen


class MetricsPort(ThreadingTCPServer):
    """Listens from its creation until `close`."""

    daemon_threads = True
    allow_reuse_address = sys.platform != "win32"  # there it would let a second server silently share the port

    def __init__(self, address: Address, registry: CollectorRegistry, settings: Settings, security: Security) -> None:
        self.tokens = security.tokens
        self.address_family = socket.AF_INET6 if address.host.startswith("[") else socket.AF_INET
        try:
            super().__init__((address.host.strip("[]"), address.port), _Page.factory(registry))
        except OSError:
            raise cannot_listen(address) from None
        if settings.tls_cert:
            tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            tls.load_cert_chain(settings.tls_cert, settings.tls_key)
            if security.client_ca:
                tls.load_verify_locations(cadata=security.client_ca)
                tls.verify_mode = ssl.CERT_REQUIRED
            # A handshake on connection would let one silent client hold up the others.
            self.socket = tls.wrap_socket(self.socket, server_side=True, do_handshake_on_connect=False)
        self.address = str(address._replace(port=self.server_address[1]))
        threading.Thread(target=self.serve_forever, args=(0.1,), name="quakeslope-metrics", daemon=True).start()

    def close(self) -> None:
        self.shutdown()
        self.server_close()

    def handle_error(self, request: object, client_address: object) -> None:
        """A failed handshake or a dropped connection is the scraper's to report."""


class _Page(MetricsHandler):
    server: MetricsPort
    timeout = 10  # s

    def do_GET(self) -> None:
        if self.server.tokens.accept(self.headers.get("Authorization", "")):
            super().do_GET()
        else:
            self.send_response(HTTPStatus.UNAUTHORIZED)
            self.send_header("WWW-Authenticate", "Bearer")
            self.end_headers()
