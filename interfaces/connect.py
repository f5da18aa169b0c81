"""Opens a link to a cabinet, by the kind of its URL."""

from typing import TYPE_CHECKING, Protocol, Self

from solarbop.config.catalogue import signal_list
from solarbop.config.plant import Plant
from solarbop.interfaces.io_check import check_io
from solarbop.interfaces.link import Link
from solarbop.readers.errors import BadInput

if TYPE_CHECKING:
    from solarbop.interfaces.opcua.security import ClientSecurity


class LiveLink(Link, Protocol):
    """A link that connects and reconnects by itself, until its `with` block ends."""

    def __enter__(self) -> Self: ...

    def __exit__(self, *exc_info: object) -> None: ...

    @property
    def problem(self) -> str | None:
        """Why the link is down, as a sentence for the user. None while it is up."""

    @property
    def clock(self) -> tuple[float, float] | None:
        """Simulated Unix time and speed factor. None on a real PLC."""

    def wait_until_up(self, timeout_s: float) -> bool: ...


def open_link(
    plant: Plant,
    url: str,
    *,
    timeout_s: float,
    allow_unencrypted: bool = False,
    security: "ClientSecurity | None" = None,
    read_only: bool = False,
) -> LiveLink:
    """With `read_only`, nothing is ever written, and only the inputs need exist."""
    signals = signal_list(plant)
    if url.startswith("modbus://"):
        from solarbop.interfaces.modbus.client import ModbusLink

        if security is not None:
            raise BadInput("Modbus TCP has no encryption and no login. Leave those options out, or use OPC UA.")
        return ModbusLink(
            signals, url, io=plant.io, timeout_s=timeout_s, allow_unencrypted=allow_unencrypted, read_only=read_only
        )
    if not url.startswith("opc.tcp://"):
        shown = "The cabinet's URL" if "@" in url else repr(url)  # it may hold a password
        raise BadInput(
            f"--connect: {shown} is not an OPC UA address or a Modbus one. "
            "Write opc.tcp://HOST:PORT or modbus://HOST:PORT."
        )
    from solarbop.interfaces.opcua.client import OpcUaLink

    check_io(signals, plant.io)
    return OpcUaLink(
        signals,
        url,
        io=plant.io,
        timeout_s=timeout_s,
        allow_unencrypted=allow_unencrypted,
        security=security,
        read_only=read_only,
    )
