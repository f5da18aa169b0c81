"""A cabinet as a Modbus TCP server."""

import asyncio
import math
from collections.abc import Mapping, Sequence
from typing import Any, Self, cast

from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import SimData, SimDevice

from solarbop.config.catalogue.model import Signal
from solarbop.config.io_map import Io
from solarbop.interfaces.io_check import check_io
from solarbop.interfaces.modbus.address import endpoint
from solarbop.interfaces.modbus.logs import quieten_library
from solarbop.interfaces.modbus.memory import Memory
from solarbop.interfaces.modbus.registers import register_map
from solarbop.readers.errors import BadInput


class ModbusCabinetServer:
    """Serves at HOST:PORT inside `async with`. From then on `url` holds the real port, if port 0 was asked for."""

    def __init__(
        self,
        signals: Sequence[Signal],
        address: str,
        io: Io,
        *,
        simulated_clock: bool = False,
        allow_unencrypted: bool = False,
    ) -> None:
        self.url = f"modbus://{address.removeprefix('modbus://')}"
        self._host, self._port = endpoint(self.url, allow_unencrypted=allow_unencrypted)
        check_io(signals, io)
        self._simulated_clock = simulated_clock
        self._memory = Memory(register_map(signals, io).values(), io.device_id)
        if simulated_clock:
            self._memory.show_clock((math.nan, math.nan))

    async def __aenter__(self) -> Self:
        quieten_library()
        # The IPv4 and IPv6 sockets of localhost would each pick a free port of their own.
        host = "127.0.0.1" if self._host == "localhost" else self._host
        self._server = server = ModbusTcpServer(SimDevice(0, [SimData(0)]), address=(host, self._port))
        server.context = cast(Any, self._memory)
        if not await server.listen():
            raise BadInput(
                f"Cannot listen on {self.url}: the port is in use, or not ours to take. Stop the other server, or "
                "choose an address of this computer and a port above 1023; port 0 picks a free one."
            )
        port = cast(asyncio.Server, server.transport).sockets[0].getsockname()[1]
        self.url = f"{self.url.rpartition(':')[0]}:{port}"
        return self

    async def __aexit__(self, *exc_info: object) -> None:
        await self._server.shutdown()  # type: ignore[no-untyped-call]
        await asyncio.sleep(0)  # the sockets close on the loop's next turn

    async def publish(self, values: Mapping[str, float] | None, *, clock: tuple[float, float] | None = None) -> None:
        """Show every input at once. None cuts the link: reads of inputs and writes get an error reply.

        `clock` is the simulated Unix time and the speed factor.
        """
        self._memory.show(values)
        if clock is not None and self._simulated_clock:
            self._memory.show_clock(clock)

    def take_commands(self) -> dict[str, float]:
        """The outputs written since the last call."""
        return self._memory.take()

    async def wait_for_heartbeat(self, timeout_s: float) -> bool:
        """True as soon as a written heartbeat waits to be taken."""
        return await self._memory.heartbeat.comes_within(timeout_s)
