"""One TCP connection to a Modbus cabinet. It is never used again after a failure, so no late reply can be misread."""

import socket
import time
from collections.abc import Iterator, Mapping, Sequence

from pymodbus.client import ModbusTcpClient
from pymodbus.constants import ExcCodes

from solarbop.interfaces.modbus.registers import (
    BIT_TABLES,
    CLOCK_ADDRESS,
    CLOCK_SIZE,
    Register,
    blocks,
    decode_clock,
)

MAX_READ, MAX_WRITE = 125, 123

# One register, or the request's size, may be the cause of these. The request is then halved.
_PARTIAL = (ExcCodes.ILLEGAL_ADDRESS, ExcCodes.ILLEGAL_VALUE, ExcCodes.DEVICE_FAILURE)
_ABSENT = (ExcCodes.ILLEGAL_ADDRESS, ExcCodes.ILLEGAL_FUNCTION)
_NO_DEVICE = (ExcCodes.GATEWAY_PATH_UNAVIABLE, ExcCodes.GATEWAY_NO_RESPONSE)


class WrongCabinet(Exception):
    """Its text continues "The cabinet at URL"."""


class Session:
    """No request starts after `deadline_s`, in monotonic time."""

    def __init__(self, host: str, port: int, device_id: int, timeout_s: float) -> None:
        self.deadline_s = 0.0
        self._device_id = device_id
        self._client = ModbusTcpClient(host, port=port, timeout=timeout_s, retries=0)
        # The library's own `connect` hides why it failed.
        self._client.socket = socket.create_connection((host, port), timeout_s)
        self._client.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def close(self) -> None:
        self._client.close()  # type: ignore[no-untyped-call]

    def check(self, registers: Sequence[Register]) -> None:
        """Nothing is written to a PLC that the map does not fit."""
        errors = {register: reply for register, reply in self._replies(registers) if isinstance(reply, int)}
        if len(errors) == len(registers) and all(code in _NO_DEVICE for code in errors.values()):
            raise WrongCabinet(f"has no device {self._device_id} that answers. Check io.device_id, and the gateway.")
        if absent := [f"{r.signal.name} ({r})" for r, code in errors.items() if code in _ABSENT]:
            more = f" and {len(absent) - 3} more" if len(absent) > 3 else ""
            raise WrongCabinet(
                f"lacks {', '.join(absent[:3])}{more}. Compare it with `solarbop signals`; addresses count from zero."
            )

    def read(self, registers: Sequence[Register]) -> dict[str, float | None]:
        return {r.signal.name: None if isinstance(w, int) else r.decode(w) for r, w in self._replies(registers)}

    def read_clock(self) -> tuple[float, float] | None:
        reply = self._read("input", CLOCK_ADDRESS, CLOCK_SIZE)
        return None if isinstance(reply, int) else decode_clock(reply)

    def write(self, values: Mapping[Register, float]) -> bool:
        """True if all were taken. A refused command holds back no other, which may be the one that defocuses."""
        taken = [self._write(block, values) for block in blocks(list(values), MAX_WRITE)]
        return all(taken)

    def _replies(self, registers: Sequence[Register]) -> Iterator[tuple[Register, list[int] | int]]:
        for block in blocks(registers, MAX_READ):
            start, half = block[0].address, len(block) // 2
            reply = self._read(block[0].table, start, block[-1].end - start)
            if half and reply in _PARTIAL:
                yield from self._replies(block[:half])
                yield from self._replies(block[half:])
            else:
                for r in block:
                    yield r, reply if isinstance(reply, int) else reply[r.address - start : r.end - start]

    def _read(self, table: str, address: int, count: int) -> list[int] | int:
        """The words or bits, or the code of an error reply."""
        client = self._in_time()
        function, request = {
            "coil": (1, client.read_coils),
            "discrete": (2, client.read_discrete_inputs),
            "holding": (3, client.read_holding_registers),
            "input": (4, client.read_input_registers),
        }[table]
        reply = request(address, count=count, device_id=self._device_id)
        if reply.isError():
            return reply.exception_code
        words = [int(bit) for bit in reply.bits[:count]] if table in BIT_TABLES else reply.registers
        if reply.function_code != function or len(words) != count:
            raise WrongCabinet("gave a reply that does not fit the request. Check the gateway or the PLC's server.")
        return list(words)

    def _write(self, block: Sequence[Register], values: Mapping[Register, float]) -> bool:
        words = [word for register in block for word in register.encode(values[register])]
        client, start, half = self._in_time(), block[0].address, len(block) // 2
        if block[0].table == "coil":
            function, reply = 15, client.write_coils(start, [bool(w) for w in words], device_id=self._device_id)
        else:
            function, reply = 16, client.write_registers(start, words, device_id=self._device_id)
        if not reply.isError():
            return (reply.function_code, reply.address, reply.count) == (function, start, len(words))
        if half and reply.exception_code in _PARTIAL:
            first, second = self._write(block[:half], values), self._write(block[half:], values)
            return first and second
        return False

    def _in_time(self) -> ModbusTcpClient:
        left_s = self.deadline_s - time.monotonic()
        if left_s <= 0:
            raise TimeoutError
        self._client.comm_params.timeout_connect = left_s
        return self._client
