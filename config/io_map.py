"""Where each signal lives in a real PLC. Without an entry, it is where `solarbop cabinet` serves it."""

from typing import Annotated, Literal

from pydantic import Field

from solarbop.config.sections import Section, added
from solarbop.readers.units import Conversion, conversion

RawType = Literal[
    "bool", "int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64", "float32", "float64"
]
Order = Literal["big", "little"]
Codes = Annotated[list[float], Field(min_length=1, max_length=32)]

MOST_DEVICES = 16
_MISSES = 3  # periods without an answer, after which a device is lost


class Location(Section):
    """Where a number is found in a device. Keys of a protocol that the device does not speak are not used."""

    node: str | None = None
    """OPC UA: `nsu=URI;` and then `s=`, `i=`, `g=` or `b=`. An index such as `ns=3` is refused, as it can move at a
    restart."""
    table: Literal["holding", "input", "coil", "discrete"] | None = None
    """Modbus: the table."""
    address: int | None = Field(default=None, ge=0, le=65_535)
    """Modbus: the address, counted from zero. 40001 is holding register 0."""
    type: RawType | None = None
    """How the PLC stores it. A default address keeps its own type. Over OPC UA, an integer node counts as a reading
    only if the map gives it an integer type, a scaling or a `bit`."""
    word_order: Order | None = None
    """Modbus: `big` has the high word first. It overrides the device's setting."""
    byte_order: Order | None = added(None)
    """Modbus: `big` has the high byte of each register first. It overrides the device's setting."""
    s7: str | None = added(None, max_length=40)
    """Siemens: such as `DB10.DBD4`, `DB10.DBX2.3`, `%IW64` or `%Q1.0`, also with the German E and A. A 64-bit number
    goes by its first bit, as in `DB10.DBX8.0`."""
    element: int | None = added(None, ge=0, le=65_535)
    """The element of the array that starts there, counted from zero whatever its bounds in the PLC."""
    bit: int | None = added(None, ge=0, le=63)
    """One bit of that whole number. Bit 0 is worth 1, so on an S7 it lies in the word's second byte."""

    @property
    def is_somewhere(self) -> bool:
        return (self.node, self.address, self.s7) != (None, None, None)


class Status(Location):
    """Where the PLC says whether the value can be used. Several values may share one status."""

    good: bool | Codes
    """The state of a bit, or the list of codes, that means good."""


class Point(Location):
    """Where one signal is found, and how the PLC's number becomes its value."""

    raw_low: float | None = None
    """The PLC's number at the low end of the range. Without it or `scale`, nothing is scaled."""
    raw_high: float | None = None
    """The PLC's number at the high end of the range."""
    low: float | None = None
    """The low end of the instrument's range in `unit`, if that is not the one that `solarbop signals` lists."""
    high: float | None = None
    """The high end of that range."""
    invert: bool = False
    """Negates a contact, or mirrors an analog value in its range. An inverted contact reads healthy when its wire
    breaks."""
    scale: float | None = added(None)
    """In place of `raw_low` and `raw_high`: the value is the PLC's number times `scale`, plus `offset`."""
    offset: float | None = added(None)
    """What is added after `scale`."""
    unit: str | None = added(None, max_length=20)
    """The unit of the scaled value, if it is not solarbop's: °F, kPa, l/min, t/h, km/h and the like. A pressure is
    taken as gauge or absolute like the signal itself, unless it says otherwise, as `bar(a)` does. A mass flow cannot
    stand for a volume flow."""
    fault_codes: Codes | None = added(None)
    """Numbers of the PLC that stand for no reading."""
    status: Status | None = added(None)
    device: str | None = added(None)
    """The name under `[io.devices]` of the device that has the signal. If left out, the cabinet has it."""

    def to_unit(self, ours: str) -> Conversion | None:
        """From the PLC's unit to `ours`. None where there is no way."""
        return Conversion() if self.unit is None or self.unit == ours else conversion(self.unit, ours)

    def range_in(self, ours: str) -> tuple[float, float] | None:
        if self.low is None or self.high is None or (to_ours := self.to_unit(ours)) is None:
            return None
        return to_ours.of(self.low), to_ours.of(self.high)


class Connection(Section):
    """How the cabinet, or another device, is reached."""

    device_id: int = Field(default=1, ge=0, le=255)
    """Modbus: the unit, or slave, number."""
    word_order: Order = "big"
    """Modbus: `big` has the high word first."""
    byte_order: Order = added("big")
    """Modbus: `big` has the high byte of each register first."""
    connect: str | None = added(None, max_length=300)
    """The cabinet's address: `opc.tcp://`, `modbus://`, `modbus-rtu://` or `s7://`. `--connect` overrides it."""
    timeout_s: float = added(2.0, ge=0.05, le=60)
    """The time allowed for one read of all its signals, or one write. After that, the connection is opened anew."""
    single_writes: bool = added(False)
    """Modbus: write with functions 5 and 6, without trying 15 and 16 first."""
    baud: int = added(19_200, ge=300, le=1_000_000)
    """Modbus RTU: the serial port's speed."""
    parity: Literal["even", "odd", "none"] = added("even")
    """Modbus RTU: its parity."""
    stop_bits: Literal[1, 2] = added(1)
    """Modbus RTU: its stop bits."""
    rack: int = added(0, ge=0, le=7)
    """S7: the CPU's rack."""
    slot: int = added(1, ge=0, le=31)
    """S7: the CPU's slot."""
    handshake_s: float = added(30.0, ge=1, le=600)
    """OPC UA: the time allowed for each step of opening or renewing a secure channel. A small PLC needs seconds."""
    encrypt: bool = added(True)
    """OPC UA: false exempts this device from `--certificates`."""


class Device(Connection):
    """A further device with a link of its own, such as a field controller, a weather station or a heat meter."""

    connect: str = Field(max_length=300)
    """Its address, in the same form as `io.connect`."""
    period_s: float | None = Field(default=None, ge=0.1, le=3600)
    """The time between reads. If left out, it is read in every scan. Outputs are always written in every scan."""
    max_age_s: float | None = Field(default=None, ge=0.1, le=86_400)
    """Its last values stand for this long, and then it counts as lost. If left out, three periods and the timeout."""
    heartbeat: Location | None = None
    """Where the controller's heartbeat is written, if the device has outputs. If left out, at the default address."""
    counter: Location | None = None
    """A number that the device's program counts up. Without it, a stopped program behind a live server goes
    unnoticed."""
    if_lost: Literal["warn", "defocus", "stow", "trip"] | None = None
    """What the plant does when the device is lost. If left out, it trips if the device has outputs, and otherwise
    warns."""

    def oldest_s(self, scan_s: float) -> float:
        """The age at which its values are no longer used."""
        return self.max_age_s or _MISSES * max(self.period_s or 0, scan_s) + self.timeout_s


class Io(Connection):
    """The I/O map: how the cabinet is reached, and where each signal is found in it."""

    signals: dict[str, Point] = Field(default_factory=dict)
    pinned: dict[str, Annotated[int, Field(ge=0, le=65_535)]] | None = added(None)
    """Default Modbus registers, by signal. While this table is there, no edit moves the address of a signal that ships
    with solarbop. `solarbop signals --pins` prints it."""
    default_addresses: bool = added(True)
    """True puts a signal without an address at its default one, and writes outputs there. Set it to false for a PLC
    with a layout of its own."""
    devices: dict[str, Device] = added({}, max_length=MOST_DEVICES)
