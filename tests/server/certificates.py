"""Throwaway certificates for the TLS tests."""

from datetime import UTC, datetime, timedelta
from ipaddress import ip_address

from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat


class Authority:
    """`path` holds its own certificate."""

    def __init__(self, folder):
        folder.mkdir()
        self._folder, self._key = folder, ec.generate_private_key(ec.SECP256R1())
        signs = x509.KeyUsage(False, False, False, False, False, True, True, False, False)
        self.path = self._sign("authority", self._key, x509.BasicConstraints(ca=True, path_length=0), signs)

    def issue(self, name, host="127.0.0.1", encryption=None):
        """The options `tls_cert` and `tls_key` of a new server or client."""
        key, path = ec.generate_private_key(ec.SECP256R1()), self._folder / f"{name}.key"
        path.write_bytes(key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, encryption or NoEncryption()))
        hosts = x509.SubjectAlternativeName([x509.IPAddress(ip_address(host))])
        return {"tls_cert": self._sign(name, key, hosts), "tls_key": path}

    def _sign(self, name, key, *extensions):
        now, path = datetime.now(UTC), self._folder / f"{name}.pem"
        issuer, subject = (x509.Name.from_rfc4514_string(f"CN={text}") for text in ("authority", name))
        draft = x509.CertificateBuilder(
            issuer, subject, key.public_key(), x509.random_serial_number(), now - timedelta(1), now + timedelta(1)
        )
        own = x509.SubjectKeyIdentifier.from_public_key(key.public_key())
        signer = x509.AuthorityKeyIdentifier.from_issuer_public_key(self._key.public_key())
        for extension in (*extensions, own, signer):
            draft = draft.add_extension(extension, critical=isinstance(extension, x509.BasicConstraints))
        path.write_bytes(draft.sign(self._key, SHA256()).public_bytes(Encoding.PEM))
        return path
