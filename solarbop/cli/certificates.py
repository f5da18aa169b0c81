"""The command that makes an OPC UA certificate."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def certificates(
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder to make them in.")],
    host: Annotated[
        list[str] | None, Option(metavar="NAME", help="A further name or address of this computer. May be repeated.")
    ] = None,
) -> None:
    """Make the key, the certificate and the trust list for encrypted OPC UA."""
    from solarbop.interfaces.opcua.certificates import CERTIFICATE, KEY, TRUSTED, make_folder, thumbprint

    certificate = make_folder(folder, host or ())
    print(f"{folder / KEY}: the key. It stays on this computer.")
    print(f"{folder / CERTIFICATE}: put a copy into the other end's trust list.")
    print(f"{folder / TRUSTED}: put the other end's certificate here.")
    print(f"Thumbprint {thumbprint(certificate)}, valid until {certificate.not_valid_after_utc:%Y-%m-%d}.")
