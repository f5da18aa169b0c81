"""Checks a plant's I/O map against its signal list."""

import difflib
from collections.abc import Callable, Iterator, Sequence

from solarbop.config.catalogue.model import Signal
from solarbop.config.io_map import Io, Point
from solarbop.interfaces.modbus.registers import BIT_TABLES, LIMITS, Register, register_map
from solarbop.interfaces.opcua.points import places
from solarbop.readers.errors import BadInput


def check_io(signals: Sequence[Signal], io: Io, place: Callable[[str], str] = lambda _: "The plant file") -> None:
    """Raises BadInput with every problem. `place` gives the file and line of a dotted key."""
    found = [*((f"io.signals.{name}", cause) for name, cause in _problems(signals, io)), *_clashes(signals, io)]
    problems = [f"{place(key)}: {key} {cause}." for key, cause in found]
    try:
        places(signals, io)
    except BadInput as error:
        for problem in error.problems:
            name = next((name for name in io.signals if f"io.signals.{name}.node" in problem), "")
            problems.append(f"{place(f'io.signals.{name}')}: " + problem.removeprefix("The plant file's "))
    if problems:
        raise BadInput(*problems)


def left_at_default(signals: Sequence[Signal], io: Io) -> Iterator[str]:
    """A map that names only some signals is more often unfinished than meant."""
    for key, what in (("node", "OPC UA node"), ("address", "Modbus address")):
        left = [s for s in signals if getattr(io.signals.get(s.name), key, None) is None]
        if 0 < len(left) < len(signals):
            outputs = sum(signal.direction == "output" for signal in left)
            yield (
                f"{len(left)} signal(s), such as {left[0].name}, have no {what} in [io] and use the default one. "
                f"{outputs} of them are written to. Check them with `solarbop signals`."
            )


def _problems(signals: Sequence[Signal], io: Io) -> Iterator[tuple[str, str]]:
    known = {signal.name: signal for signal in signals}
    for name, point in io.signals.items():
        if name in known:
            yield from ((name, cause) for check in (_place, _scaling, _type) for cause in check(known[name], point))
        else:
            close = difflib.get_close_matches(name.lower(), known, n=1)
            remedy = f"Rename it to {close[0]}, or remove it" if close else "`solarbop signals` lists them"
            yield name, f"is not a signal of this plant. {remedy}"


def _clashes(signals: Sequence[Signal], io: Io) -> Iterator[tuple[str, str]]:
    """Each is laid on the key that the user most likely chose last."""
    cells: dict[tuple[str, int], Register] = {}
    pinned, registers = io.pinned or {}, register_map(signals, io).values()
    for register in sorted(registers, key=lambda r: (r.point.address is not None, r.signal.name in pinned)):
        name = register.signal.name
        key = f"io.pinned.{name}" if name in pinned and register.point.address is None else f"io.signals.{name}"
        held = [cells.setdefault((register.table, at), register) for at in range(register.address, register.end)]
        if other := next((other for other in held if other is not register), None):
            default = " by default" if other.point.address is None else ""
            where = f"{other}{default}, {other.size} long"
            yield key, f"({register}) overlaps {other.signal.name} ({where}). Give one of them another address"
        if register.end > 65_536:
            yield key, f"({register}) runs past the last address, 65535. Correct its address or type"


def _place(signal: Signal, point: Point) -> Iterator[str]:
    if (point.table is None) != (point.address is None):
        yield "has only one of table and address. Give both"
    if signal.direction == "output" and point.table in ("input", "discrete"):
        yield f"is an output, and the {point.table} table cannot be written. Use holding or coil"
    if point.table in BIT_TABLES and (signal.type != "bool" or point.type not in (None, "bool")):
        yield f"is a number, and the {point.table} table holds single bits. Use holding or input, or correct its type"


def _scaling(signal: Signal, point: Point) -> Iterator[str]:
    if signal.type != "float":
        if {point.raw_low, point.raw_high, point.low, point.high} != {None}:
            yield "is not analog, and cannot be scaled. Remove raw_low, raw_high, low and high"
        if signal.type == "int" and point.invert:
            yield "is a counter, and cannot be inverted. Remove invert"
        return
    if (point.raw_low is None) != (point.raw_high is None):
        yield "has only one of raw_low and raw_high. Give both"
    elif point.raw_low is not None and point.raw_low == point.raw_high:
        yield "has raw_low equal to raw_high. Give the PLC's numbers at the two ends of the range"
    elif point.raw_low is not None and point.address is not None and point.type is None:
        yield "is scaled, and has no type. Give the register's type, such as int16"
    if (point.low is None) != (point.high is None):
        yield "has only one of low and high. Give both"
    elif point.low is not None and point.high is not None:
        if point.low >= point.high:
            yield "has low at or above high. Swap them, and set invert if it acts in reverse"
        elif point.raw_low is None and point.raw_high is None and not point.invert:
            yield "has low and high, which alone scale nothing. Add raw_low and raw_high, or remove them"


def _type(signal: Signal, point: Point) -> Iterator[str]:
    if point.type is None:
        return
    least, most = LIMITS[point.type]
    ends = (signal.low, signal.high)
    if point.raw_low is not None and point.raw_high is not None:
        ends = (point.raw_low, point.raw_high)
    if (point.type == "bool" and signal.type != "bool") or min(ends) < least or max(ends) > most:
        yield f"spans {ends[0]:g} to {ends[1]:g}, which {point.type} cannot hold. Correct its type, or its scaling"
