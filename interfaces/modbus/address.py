"""Where a Modbus cabinet is found."""

from urllib.parse import urlsplit

from solarbop.interfaces.loopback import is_loopback
from solarbop.readers.errors import BadInput


def endpoint(url: str, *, allow_unencrypted: bool) -> tuple[str, int]:
    """Host and port. The link stays on this computer, unless the user says otherwise."""
    if "@" in url:  # not echoed: it may hold a password
        raise BadInput("The Modbus address holds a user name or password, and Modbus has no login. Leave them out.")
    try:
        parts = urlsplit(url)
        host, port = (parts.hostname or "").encode("idna").decode(), parts.port
    except ValueError:
        host, port = "", None
    if not host or port is None or " " in url or url.removesuffix("/") != f"modbus://{parts.netloc}":
        raise BadInput(
            f"{url!r} is not a Modbus address. Give HOST:PORT and no more, such as 127.0.0.1:502. "
            "The device id is io.device_id in the plant file."
        )
    if not allow_unencrypted and not is_loopback(host):
        raise BadInput(
            f"{url} is not a loopback address, and Modbus is unencrypted: anyone on that network could "
            "command the plant. Use 127.0.0.1, or pass --allow-unencrypted if the network is isolated."
        )
    return host, port
