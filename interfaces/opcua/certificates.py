"""The files of a certificate folder: making them, and reading them back."""

import os
import re
import socket
import uuid
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address
from pathlib import Path

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat, load_pem_private_key
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from solarbop.readers.errors import BadInput

CERTIFICATE, KEY, TRUSTED, REJECTED = "certificate.der", "key.pem", "trusted", "rejected"
KEY_BITS = range(2048, 4097)  # what Basic256Sha256 allows
_LIFE = timedelta(days=3653)
_CLOCK_ERROR = timedelta(days=1)  # a PLC's clock often runs on local time
_HOST_NAME = re.compile(r"[A-Za-z0-9_]([A-Za-z0-9_.-]{0,251}[A-Za-z0-9])?")


def make_folder(folder: Path, hosts: Sequence[str] = (), now: datetime | None = None) -> x509.Certificate:
    """`hosts` are further names and addresses by which clients reach this computer."""
    own_name = [name for name in [socket.gethostname()] if _HOST_NAME.fullmatch(name)]
    names = [_host(host) for host in dict.fromkeys([*hosts, *own_name, "localhost", "127.0.0.1"])]
    for path in (folder / KEY, folder / CERTIFICATE):
        if os.path.lexists(path):
            raise BadInput(f"{path} exists, and is never overwritten. Choose another folder, or move the file away.")
    key = rsa.generate_private_key(public_exponent=65_537, key_size=KEY_BITS.start)
    certificate = _self_signed(key, names, now or datetime.now(UTC))
    try:
        (folder / TRUSTED).mkdir(mode=0o755, parents=True, exist_ok=True)
        _create(folder / KEY, key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption()), 0o600)
        _create(folder / CERTIFICATE, certificate.public_bytes(Encoding.DER), 0o644)
    except OSError as error:
        raise BadInput(f"{folder}: cannot be written ({error.strerror}). Choose another folder.") from error
    return certificate


def read_identity(folder: Path) -> tuple[str, bytes, bytes]:
    """The application's URI, its certificate as DER, and its key as PEM."""
    remedy = f"Make a key and a certificate with `solarbop certificates {folder}`."
    try:
        certificate_bytes, key_bytes = (folder / CERTIFICATE).read_bytes(), (folder / KEY).read_bytes()
        list((folder / TRUSTED).iterdir())
    except OSError as error:
        if isinstance(error, PermissionError):
            remedy = "Give it to the account that runs solarbop."
        elif error.filename == str(folder / TRUSTED):
            remedy = "Make that folder, and put the other end's certificate into it."
        raise BadInput(f"{error.filename}: cannot be read ({error.strerror}). {remedy}") from error
    remedy = f"Move {KEY} and {CERTIFICATE} away. {remedy}"
    certificate = parse(certificate_bytes)
    if certificate is None or not (uri := _application_uri(certificate)):
        raise BadInput(f"{folder / CERTIFICATE}: is not a certificate with an application URI. {remedy}")
    try:
        key = load_pem_private_key(key_bytes, None)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        raise BadInput(f"{folder / KEY}: is not a PEM key without a passphrase. {remedy}") from None
    if not isinstance(key, rsa.RSAPrivateKey) or key.key_size not in KEY_BITS:
        raise BadInput(f"{folder / KEY}: is not an RSA key of 2048 to 4096 bits. {remedy}")
    if key.public_key() != certificate.public_key():
        raise BadInput(f"{folder / KEY}: does not belong to {CERTIFICATE}. {remedy}")
    return uri, certificate.public_bytes(Encoding.DER), key_bytes


def parse(content: bytes) -> x509.Certificate | None:
    """PEM or DER. Of a chain, the first."""
    try:
        if content.startswith(b"\x30\x82"):  # a DER sequence, with its length in the next two bytes
            return x509.load_der_x509_certificate(content[: 4 + int.from_bytes(content[2:4], "big")])
        return x509.load_pem_x509_certificate(content)
    except (ValueError, x509.InvalidVersion):
        return None


def thumbprint(certificate: x509.Certificate) -> str:
    """SHA-1, as OPC UA defines it and PLC tools show it. Trust compares the whole certificate."""
    return certificate.fingerprint(hashes.SHA1()).hex().upper()


def _application_uri(certificate: x509.Certificate) -> str | None:
    try:
        names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    except (x509.ExtensionNotFound, ValueError):
        return None
    return next(iter(names.get_values_for_type(x509.UniformResourceIdentifier)), None)


def _host(host: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ip_address(host))
    except ValueError:
        if _HOST_NAME.fullmatch(host):
            return x509.DNSName(host)
    raise BadInput(f"--host: {host!r} is not a host name or an address. Write one such as control-pc or 10.0.0.5.")


def _self_signed(key: rsa.RSAPrivateKey, hosts: Sequence[x509.GeneralName], now: datetime) -> x509.Certificate:
    """An application instance certificate, after OPC 10000-6."""
    instance = uuid.uuid4().hex[:12]
    name = x509.Name(
        [
            x509.NameAttribute(NameOID.COMMON_NAME, f"solarbop {instance}"),
            x509.NameAttribute(NameOID.ORGANIZATION_NAME, "solarbop"),
        ]
    )
    usage = x509.KeyUsage(
        digital_signature=True, content_commitment=True, key_encipherment=True, data_encipherment=True,
        key_agreement=False, key_cert_sign=True, crl_sign=False, encipher_only=False, decipher_only=False,
    )  # fmt: skip
    uri = x509.UniformResourceIdentifier(f"urn:solarbop:application:{instance}")
    roles = [ExtendedKeyUsageOID.SERVER_AUTH, ExtendedKeyUsageOID.CLIENT_AUTH]
    return (
        x509.CertificateBuilder(name, name, key.public_key(), x509.random_serial_number())
        .not_valid_before(now - _CLOCK_ERROR)
        .not_valid_after(now + _LIFE)
        .add_extension(x509.SubjectAlternativeName([uri, *hosts]), critical=False)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(usage, critical=True)
        .add_extension(x509.ExtendedKeyUsage(roles), critical=False)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
        .add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(key.public_key()), critical=False)
        .sign(key, hashes.SHA256())
    )


def _create(path: Path, content: bytes, mode: int) -> None:
    with open(path, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
        file.write(content)
