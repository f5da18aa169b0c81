"""Each signal's default Modbus register, and the table [io.pinned] that keeps it from moving."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from solarbop.config.catalogue.fitting import is_reserved
from solarbop.config.catalogue.model import Signal
from solarbop.config.catalogue.problems import Problems, suggestion
from solarbop.config.catalogue.shipped import shipped
from solarbop.config.io_map import Io, Point

PACKED_FROM, OWN_FROM = 200, 30_000
_HEADING = """\
# Default Modbus registers, from zero. While this table is here, no other change to this file moves them.
# A signal that you add later gets a free register: `solarbop signals` shows it. [io.signals] overrides both.
[io.pinned]
"""


def addressed(signals: Mapping[str, Signal], io: Io, problems: Problems) -> dict[str, Signal]:
    """`signals` are fitted or not, so that an instrument that goes leaves a gap."""
    for name in io.pinned or ():
        if name not in signals and not is_reserved(name, shipped().signal):
            problems.add(f"io.pinned.{name}", f"is not a signal. {suggestion(name, signals, 'Remove it')}")
    pinned = dict(io.pinned or {})
    for direction in ("input", "output"):
        ours = [signal for signal in signals.values() if signal.direction == direction]
        if io.pinned is None:  # as the first release had them: the loops, and the parts behind those
            packed = sorted(filter(_is_packed, ours), key=lambda signal: (not signal.loop, signal.loop))
            pinned |= {signal.name: PACKED_FROM + 2 * place for place, signal in enumerate(packed)}
        taken = {pinned[signal.name] + word for signal in ours if signal.name in pinned for word in (0, 1)}
        free = (at for at in range(OWN_FROM, 65_536, 2) if taken.isdisjoint((at, at + 1)))
        pinned |= {signal.name: next(free) for signal in ours if signal.own and signal.name not in pinned}
    return {name: replace(signal, address=pinned.get(name, signal.address)) for name, signal in signals.items()}


def pinned_table(signals: Iterable[Signal], io: Io) -> str:
    """As TOML. It changes no address."""
    loose = sorted(_loose(signals, io), key=lambda signal: (signal.direction, signal.address))
    pins = (io.pinned or {}) | {signal.name: signal.address for signal in loose}
    return _HEADING + "".join(f"{name} = {address}\n" for name, address in pins.items())


def may_move(signals: Iterable[Signal], io: Io) -> Iterator[str]:
    """Sentences on the addresses that a likely edit would move, unless the I/O map has made them needless."""
    loose = [signal for signal in _loose(signals, io) if not _is_mapped(io.signals.get(signal.name, Point()))]
    for edit, moved in (
        ("A further loop", [signal for signal in loose if not signal.loop and not signal.own]),
        ("Adding or removing a signal of your own above them", [signal for signal in loose if signal.own]),
    ):
        if moved:
            yield f"{edit} would move the Modbus addresses of {len(moved)} signal(s), such as {moved[-1].name}."


def _loose(signals: Iterable[Signal], io: Io) -> list[Signal]:
    if io.pinned is None:
        return [signal for signal in signals if signal.own or _is_packed(signal)]
    return [signal for signal in signals if signal.own and signal.name not in io.pinned]


def _is_packed(signal: Signal) -> bool:
    return signal.address >= PACKED_FROM and not (signal.replaces or signal.own or signal.optional)


def _is_mapped(point: Point) -> bool:
    return point.address is not None or point.node is not None
