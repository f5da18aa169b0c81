"""Where a cabinet and its signals are found."""

from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from solarbop.interfaces.loopback import is_loopback
from solarbop.readers.errors import BadInput

if TYPE_CHECKING:  # the command line imports this module, and must start at once
    from solarbop.config.catalogue.model import Signal

NAMESPACE = "urn:solarbop:cabinet"
MONITOR_NAMESPACE = "urn:solarbop:monitor"
DEFAULT_URL = "opc.tcp://127.0.0.1:4840"

HEARTBEAT = "heartbeat"
CLOCK_NODES = ("Simulation/Time", "Simulation/Speed")


def node_id(signal: "Signal") -> str:
    """By the namespace's URI, because its index may move when a server restarts."""
    return f"nsu={NAMESPACE};s={signal.name}"


def check_url(url: str, option: str) -> None:
    """`option` is where the user typed the URL."""
    if "@" in url:
        # Not echoed: it may hold a password.
        raise BadInput(
            f"{option}: a user name or password does not belong in a URL. Pass --certificates DIR, "
            "and set SOLARBOP_OPCUA_USER and SOLARBOP_OPCUA_PASSWORD."
        )
    if not _is_well_formed(url):
        raise BadInput(f"{option}: {url!r} is not an OPC UA address. Write opc.tcp://HOST:PORT, such as {DEFAULT_URL}.")


def check_endpoint(url: str, *, allow_unencrypted: bool) -> None:
    """Keep the unencrypted link on this computer, unless the user says otherwise."""
    check_url(url, "The cabinet's URL")
    if not allow_unencrypted and not is_loopback(urlsplit(url).hostname or ""):
        raise BadInput(
            f"{url} is not a loopback address, and the link is unencrypted: anyone on that network could "
            "command the plant. Pass --certificates DIR, use 127.0.0.1, or pass --allow-unencrypted if the "
            "network is isolated."
        )


def _is_well_formed(url: str) -> bool:
    try:
        parts = urlsplit(url)
        host, port = (parts.hostname or "").encode("idna"), parts.port
    except ValueError:
        return False
    has_blanks = " " in url or not url.isprintable()
    return parts.scheme == "opc.tcp" and bool(host) and port is not None and not has_blanks
