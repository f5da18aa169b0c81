"""The trust list. It is read at each connection, so a change needs no restart."""

from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding

from solarbop.interfaces.opcua.certificates import CERTIFICATE, KEY, REJECTED, TRUSTED, parse, thumbprint

_REJECTED_KEPT = 20  # strangers must not fill the disk


def is_trusted(certificate: x509.Certificate, folder: Path) -> bool:
    """Only that very certificate counts, not its issuer."""
    with suppress(OSError):
        for path in (folder / TRUSTED).iterdir():
            with suppress(OSError):
                if path.is_file() and parse(path.read_bytes()) == certificate:
                    return True
    return False


def keep_rejected(certificate: x509.Certificate, folder: Path) -> Path | None:
    """Where the user can inspect it. None if it could not be kept."""
    path = folder / REJECTED / f"{thumbprint(certificate)}.der"
    try:
        path.parent.mkdir(exist_ok=True)
        if not path.exists():
            if len(list(path.parent.iterdir())) >= _REJECTED_KEPT:
                return None
            path.write_bytes(certificate.public_bytes(Encoding.DER))
    except OSError:
        return None
    return path


def out_of_date(certificate: x509.Certificate) -> str | None:
    """Continues "The certificate". None while it is valid."""
    now = datetime.now(UTC)
    if now > certificate.not_valid_after_utc:
        return f"expired on {certificate.not_valid_after_utc:%Y-%m-%d}"
    if now < certificate.not_valid_before_utc:
        return f"is not valid before {certificate.not_valid_before_utc:%Y-%m-%d %H:%M} UTC"
    return None


def own_problem(certificate: bytes, folder: Path) -> str | None:
    if lapse := out_of_date(x509.load_der_x509_certificate(certificate)):
        return (
            f"{folder / CERTIFICATE} {lapse}. Check this computer's clock. If it is right, move {KEY} and "
            f"{CERTIFICATE} away, run `solarbop certificates {folder}`, have the other end trust it, and restart."
        )
    return None
