"""A cabinet as an OPC UA server."""

import asyncio
import errno
import gc
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC
from typing import Self
from urllib.parse import urlsplit

from asyncua import ua
from asyncua.server.server import Server
from asyncua.ua.status_codes import StatusCodes

from interfaces.opcua.address import CLOCK_NODES, check_endpoint
from interfaces.opcua.commands import CommandGate
from interfaces.opcua.logs import quieten_library
from interfaces.opcua.nodes import add_cabinet, named
from interfaces.opcua.values import SERVED_TYPE, to_variant
from interfaces.signals import Signal
from readers.errors import BadInput

_GOOD = ua.StatusCode()
_WAITING = ua.StatusCode(ua.UInt32(StatusCodes.BadWaitingForInitialData))
_CUT = ua.StatusCode(ua.UInt32(StatusCodes.BadNoCommunication))
_NOT_A_NUMBER = ua.StatusCode(ua.UInt32(StatusCodes.BadSensorFailure))


class CabinetServer:
    """Serves inside `async with`. From then on `url` holds the real port, if port 0 was asked for."""

    def __init__(
        self,
        signals: Sequence[Signal],
        url: str,
        name: str,
        *,
        simulated_clock: bool = False,
        allow_unencrypted: bool = False,
    ) -> None:
        check_endpoint(url, allow_unencrypted=allow_unencrypted)
        self.url = url
        self._signals = tuple(signals)
        self._name = name
        self._simulated_clock = simulated_clock
        self._inputs = [signal.name for signal in signals if signal.direction == "input"]
        self._types = {s.name: SERVED_TYPE[s.type] for s in signals if s.direction == "input"}
        if simulated_clock:
            self._types |= dict.fromkeys(CLOCK_NODES, ua.VariantType.Double)

    async def __aenter__(self) -> Self:
        quieten_library()
        self._server = server = Server()
        server.set_server_name(f"solarbop cabinet: {self._name}")
        server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
        server.set_identity_tokens([ua.AnonymousIdentityToken])
        server.allow_remote_admin(False)
        with _collector_paused():
            await server.init()
            namespace = await add_cabinet(server, self._name, self._signals, simulated_clock=self._simulated_clock)
        outputs = {named(s.name, namespace): s for s in self._signals if s.direction == "output"}
        self._gate = server.iserver.attribute_service = CommandGate(server.iserver.aspace, outputs)
        self._nodes = {name: named(name, namespace) for name in self._types}
        self._shown: dict[str, float | ua.StatusCode] = {}
        await self._show(dict.fromkeys(self._types, _WAITING))
        await self._listen()
        return self

    async def __aexit__(self, *exc_info: object) -> None:
        await self._server.stop()

    async def publish(self, values: Mapping[str, float] | None, *, clock: tuple[float, float] | None = None) -> None:
        """Show every input at once. None cuts the link: inputs turn Bad and writes are refused.

        `clock` is the simulated Unix time and the speed factor.
        """
        readings: dict[str, float | ua.StatusCode] = {
            name: _CUT if values is None else values[name] if math.isfinite(values[name]) else _NOT_A_NUMBER
            for name in self._inputs
        }
        if clock is not None and self._simulated_clock:
            readings.update(zip(CLOCK_NODES, clock, strict=True))
        self._gate.link_cut = values is None
        await self._show(readings)

    def take_commands(self) -> dict[str, float]:
        """The outputs written since the last call."""
        return self._gate.take()

    async def wait_for_heartbeat(self, timeout_s: float) -> bool:
        """True as soon as a written heartbeat waits to be taken."""
        with suppress(TimeoutError):
            async with asyncio.timeout(timeout_s):
                await self._gate.heartbeat.wait()
        return self._gate.heartbeat.is_set()

    async def _show(self, readings: Mapping[str, float | ua.StatusCode]) -> None:
        now = ua.DateTime.now(UTC)
        changes = [
            (self._nodes[name], _stamped(reading, self._types[name], now))
            for name, reading in readings.items()
            if reading != self._shown.get(name)
        ]
        self._shown.update(readings)
        # These awaits never suspend, even with subscribers, so no read can come between two of them.
        for node, data in changes:
            await self._server.write_attribute_value(node, data)

    async def _listen(self) -> None:
        parts = urlsplit(self.url)
        self._server.set_endpoint(self.url)
        if parts.hostname == "localhost":
            # Its IPv4 and IPv6 sockets would each pick a free port of their own.
            self._server.socket_address = ("127.0.0.1", parts.port or 0)
        try:
            await self._server.start()
        except OSError as error:
            if error.errno == errno.EADDRINUSE:
                raise BadInput(
                    f"Port {parts.port} of {self.url} is in use. Stop the other server, or choose another "
                    "port; port 0 picks a free one."
                ) from error
            raise BadInput(
                f"Cannot listen on {self.url}: {error.strerror or error}. "
                "Choose an address of this computer, and a port above 1023."
            ) from error
        assert self._server.bserver is not None
        host = parts.netloc.rpartition(":")[0]
        self.url = parts._replace(netloc=f"{host}:{self._server.bserver.port}").geturl()


def _stamped(reading: float | ua.StatusCode, variant_type: ua.VariantType, now: ua.DateTime) -> ua.DataValue:
    if isinstance(reading, ua.StatusCode):
        return ua.DataValue(ua.Variant(), reading, SourceTimestamp=now)
    return ua.DataValue(to_variant(reading, variant_type), _GOOD, SourceTimestamp=now)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Over half of the start-up would go on searching the new standard nodes for garbage."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
