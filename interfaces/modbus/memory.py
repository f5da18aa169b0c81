"""A cabinet's four tables, and what it does with a client's request."""

import math
from collections.abc import Iterable, Mapping, Sequence

from pymodbus.constants import ExcCodes

from solarbop.interfaces.heartbeat import Heartbeat
from solarbop.interfaces.modbus.registers import BIT_TABLES, CLOCK_ADDRESS, Register, encode_clock

_TABLES = {1: "coil", 5: "coil", 15: "coil", 2: "discrete", 4: "input"}  # by function code; the rest are holding
_CLIPPED_SHARE = 0.02  # of the range: noise that a card would clip, short of NAMUR NE 43's fault levels


class Memory:
    """Stands in for pymodbus's datastore. No method suspends, so no request sees half a value."""

    def __init__(self, registers: Iterable[Register], device_id: int) -> None:
        self.link_cut = False
        self.heartbeat = Heartbeat()
        self._device_id = device_id
        self._commands: dict[str, float] = {}
        self._cells: dict[tuple[str, int], int | ExcCodes] = {}
        self._inputs: list[Register] = []
        self._outputs: dict[tuple[str, int], Register] = {}
        for register in registers:
            if register.signal.direction == "input":
                self._inputs.append(register)
                self._put(register, [ExcCodes.DEVICE_BUSY] * register.size)
            else:
                self._outputs[register.table, register.address] = register
                self._put(register, register.encode(0.0))
        self._mapped = frozenset(self._cells)

    def show(self, values: Mapping[str, float] | None) -> None:
        self.link_cut = values is None
        for r in self._inputs:
            self._put(r, [ExcCodes.DEVICE_BUSY] * r.size if values is None else _reading(r, values[r.signal.name]))

    def show_clock(self, clock: tuple[float, float]) -> None:
        for address, word in enumerate(encode_clock(clock), CLOCK_ADDRESS):
            if ("input", address) not in self._mapped:
                self._cells["input", address] = word

    def take(self) -> dict[str, float]:
        commands, self._commands = self._commands, {}
        self.heartbeat.clear()
        return commands

    async def async_getValues(
        self, device_id: int, func_code: int, address: int, count: int = 1
    ) -> list[int] | list[bool] | ExcCodes:
        if device_id != self._device_id:
            return ExcCodes.GATEWAY_NO_RESPONSE
        table = _TABLES.get(func_code, "holding")
        words = [self._cells.get((table, at), ExcCodes.ILLEGAL_ADDRESS) for at in range(address, address + count)]
        if errors := [word for word in words if isinstance(word, ExcCodes)]:
            return min(errors)
        return [bool(word) for word in words] if table in BIT_TABLES else words

    async def async_setValues(
        self, device_id: int, func_code: int, address: int, values: list[int] | list[bool]
    ) -> ExcCodes | None:
        """All of a request is taken, or none of it."""
        if device_id != self._device_id:
            return ExcCodes.GATEWAY_NO_RESPONSE
        if self.link_cut:
            return ExcCodes.DEVICE_BUSY
        table, words = _TABLES.get(func_code, "holding"), [int(value) for value in values]
        taken = []
        while words:
            register = self._outputs.get((table, address))
            if register is None or register.size > len(words):
                return ExcCodes.ILLEGAL_ADDRESS
            own, words, address = words[: register.size], words[register.size :], register.end
            if (command := _command(register, own)) is None:
                return ExcCodes.ILLEGAL_VALUE
            taken.append((register, own, command))
        for register, own, command in taken:
            self._put(register, own)
            self._commands[register.signal.name] = command
        if "heartbeat" in self._commands:
            self.heartbeat.set()
        return None

    def _put(self, register: Register, words: Sequence[int]) -> None:
        for address, word in enumerate(words, register.address):
            self._cells[register.table, address] = word


def _reading(register: Register, value: float) -> Sequence[int]:
    """An integer has no NaN, and one that is clipped far would pass a broken wire for a reading."""
    if register.type.startswith("float"):
        return register.encode(value if math.isfinite(value) else math.nan)
    if math.isfinite(value):
        words, signal = register.encode(value), register.signal
        shown = register.decode(words)
        if shown is not None and abs(shown - value) <= max(_CLIPPED_SHARE * (signal.high - signal.low), 0.5):
            return words
    return [ExcCodes.DEVICE_FAILURE] * register.size


def _command(register: Register, words: Sequence[int]) -> float | None:
    value, signal = register.decode(words), register.signal
    if value is None:
        return None
    within = min(max(value, signal.low), signal.high)
    # An end of the range may lie between two raw numbers.
    return float(within) if within == value or register.encode(within) == list(words) else None
