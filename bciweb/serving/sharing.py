"""Letting other computers reach a laptop: one more address, with TLS."""

import contextlib
import ipaddress
import socket
import ssl
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from urllib.parse import urlsplit

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from bciweb.serving import address
from common.errors import InputError

DEFAULT_PORT = 8443
CERTIFICATE_LIFE = timedelta(days=820)  # Apple's systems refuse more than 825
RENEW_BEFORE = timedelta(days=7)


@dataclass(frozen=True)
class Share:
    host: str  # as other people type it
    port: int
    certificate: Path
    key: Path

    @property
    def url(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"https://{host}:{self.port}".removesuffix(":443")

    @property
    def options(self) -> list[str]:
        """For `bciweb web`."""
        where = self.url.removeprefix("https://") + (":443" if self.port == 443 else "")
        return ["--share", where, "--certificate", str(self.certificate), "--key", str(self.key)]

    @property
    def fingerprint(self) -> str:
        return _read(self.certificate).fingerprint(hashes.SHA256()).hex(":").upper()

    def interface(self) -> str:
        """The one address of this computer on which it listens."""
        found = socket.getaddrinfo(self.host, self.port, type=socket.SOCK_STREAM)
        return str(min(found, key=lambda entry: entry[0] != socket.AF_INET)[4][0])

    def check_free(self) -> None:
        cure = "Connect the VPN first, or give one of this computer's own addresses."
        try:
            interface = self.interface()
        except OSError:
            raise InputError(f"No address is known for {self.host}. {cure}") from None
        if ipaddress.ip_address(interface).is_unspecified:
            raise InputError(
                f"{self.host} would share bciweb on every network that this computer ever joins. "
                "Give the one address that others will use."
            )
        try:
            address.probe(interface, self.port)
        except OSError as fault:
            raise InputError(
                f"bciweb cannot be shared at {self.url}: {fault.strerror}. {cure} "
                "If the port is in use, name another after a colon."
            ) from None


def prepare(where: str, certificate: Path | None, key: Path | None, data: Path) -> Share:
    """Without a certificate, one is made and kept in the data folder."""
    host, port = _host_and_port(where)
    if bool(certificate) != bool(key):
        raise InputError("A certificate and its key go together. Give --certificate and --key.")
    if not (certificate and key):
        stem = data / "tls" / host.replace(":", "_")
        certificate, key = Path(f"{stem}.crt"), Path(f"{stem}.key")
        if not _is_good_for_a_while(certificate, key):
            _make_certificate(host, certificate, key)
    try:
        _load(certificate, key)
    except (OSError, ValueError) as fault:
        raise InputError(
            f"{certificate} and {key} cannot be used: {fault}. Give a certificate and its own key, "
            "in PEM form and with no password."
        ) from None
    return Share(host, port, certificate.resolve(), key.resolve())


def _host_and_port(where: str) -> tuple[str, int]:
    with contextlib.suppress(ValueError):
        return str(ipaddress.ip_address(where)), DEFAULT_PORT
    with contextlib.suppress(ValueError):
        parts = urlsplit(f"//{where.removeprefix('https://').rstrip('/')}")
        host = (parts.hostname or "").encode("idna").decode()
        plain = all(letter.isalnum() or letter in ".-:" for letter in host)
        if host and plain and parts.port != 0 and not (parts.path or parts.username):
            return host, parts.port or DEFAULT_PORT
    raise InputError(
        f"--share cannot be {where!r}. Give this computer's address or name, with a port if you "
        "like, such as 10.8.0.2 or laptop.example.org:8443."
    )


def _load(certificate: Path, key: Path) -> None:
    ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(certificate, key, password=b"")


def _read(certificate: Path) -> x509.Certificate:
    return x509.load_pem_x509_certificate(certificate.read_bytes())


def _is_good_for_a_while(certificate: Path, key: Path) -> bool:
    try:
        _load(certificate, key)
    except OSError:
        return False
    return _read(certificate).not_valid_after_utc - RENEW_BEFORE > datetime.now(UTC)


def _make_certificate(host: str, certificate: Path, key: Path) -> None:
    """Not an authority's: whoever trusts it trusts this one address and nothing else."""
    private = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, f"bciweb at {host}"[:64])])
    known_as: x509.GeneralName
    try:
        known_as = x509.IPAddress(ipaddress.ip_address(host))
    except ValueError:
        known_as = x509.DNSName(host)
    yesterday = datetime.now(UTC) - timedelta(days=1)  # another computer's clock may be behind
    made = (
        x509.CertificateBuilder(name, name, private.public_key(), x509.random_serial_number())
        .not_valid_before(yesterday)
        .not_valid_after(yesterday + CERTIFICATE_LIFE)
        .add_extension(x509.SubjectAlternativeName([known_as]), critical=False)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
        .sign(private, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    key.parent.mkdir(exist_ok=True)
    key.touch(mode=0o600)
    key.write_bytes(
        private.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
    certificate.write_bytes(made.public_bytes(pem))
