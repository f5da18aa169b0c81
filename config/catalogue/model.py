"""A plant's signals, derived values and interlocks, with all that its plant file settles filled in."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, Literal, NamedTuple, Self

from solarbop.config.entries import Priority
from solarbop.readers.units import UNITS as UNITS

# Where a value comes from or goes to, in the order in which signals are listed.
Role = Literal[
    "measurement", "weather", "forecast", "request", "position", "contact",
    "pump", "duty", "valve", "focus", "collector", "drive", "field", "status", "follower", "link",
]  # fmt: skip
Coverage = Literal["full", "degraded", "unavailable"]


class _Shared:
    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self


@dataclass(frozen=True)
class Signal(_Shared):
    """`direction` is the controller's view. For an analog signal, `low` to `high` is 4 to 20 mA."""

    name: str
    direction: Literal["input", "output"]
    type: Literal["float", "bool", "int"]
    unit: str
    low: float
    high: float
    description: str
    address: int = 0  # its Modbus register, unless [io] names another
    tag: str = ""
    resolution: float = 0.0  # zero where the plant file does not give it
    role: Role = "measurement"
    own: bool = False  # added by the plant file
    optional: bool = False  # asked for by a key that the first releases lacked
    wired: bool = True  # else it is a command that a driver turns into others, and that no cabinet has
    loop: int = 0
    collector: int = 0
    of: str = ""  # the output that it reports on, or the instrument whose twin it is
    replaces: str = ""  # of a switch: the transmitter that it stands for
    stroke_s: float = 0.0  # of a valve
    max_rate: float = 0.0  # per second; zero for any
    must_show: float = 0.0  # a meter's cut-off has to lie under this
    cautious: bool = False  # while it is bad or in doubt, the setpoint is lowered
    delivers: bool = False  # heat reaches the customer only while this output is on
    exchanges: bool = False  # this valve leads the solar fluid through an exchanger
    stores: bool = False  # this output opens the storage
    device: str = ""  # that serves it, unless the cabinet does
    max_age_s: float = 0.0  # that device's. Its readings may be this far apart
    tells_of: str = ""  # the device whose link it reports. The station supplies it, and no PLC
    # Expressions in which only signals and derived values are left.
    simulated: str = ""  # over the simulator's true values
    value: str = ""  # that an output follows
    if_unknown: float = 0.0
    stand_in: str = ""  # for an instrument that is not fitted

    @property
    def label(self) -> str:
        """For people."""
        return f"{self.tag} ({self.name})" if self.tag else self.name

    @property
    def fault_levels(self) -> tuple[float, float]:
        """NAMUR NE 43: at or below 3.6 mA, and at or above 21 mA, a signal is a fault and not a reading."""
        span = self.high - self.low
        return self.low - span * 0.4 / 16, self.high + span * 1 / 16

    def is_reading(self, value: float) -> bool:
        return self.fault_levels[0] < value < self.fault_levels[1]


@dataclass(frozen=True)
class Value(_Shared):
    """Something that the controller works out, and that an expression may name."""

    name: str
    type: Literal["float", "bool"]
    description: str
    coverage: Coverage
    instruments: tuple[str, ...]  # those that it uses on this plant
    missing: tuple[str, ...]  # those that would make it full
    reads: tuple[str, ...]  # it is the reading of one of these, and so lies within their ranges
    reads_any: bool  # one of them that reaches a limit is enough
    public: bool  # a plant file may name it
    of: str = ""  # the valve that it is about


class Response(IntEnum):
    """Ranked. The highest active one wins."""

    NONE = 0
    WARN = 1
    MORE_FLOW = 2
    LIMIT_FOCUS = 3
    DEFOCUS = 4
    STOW = 5
    TRIP = 6


class Frost(IntEnum):
    """What frost protection may still do while a trip is latched."""

    NOTHING = 0
    CIRCULATE = 1
    HEAT = 2  # and circulate


@dataclass(frozen=True)
class Interlock(_Shared):
    """`safe` states what must be proven. Unknown proves nothing: it ends no cause, and allows no reset.

    It also makes the row act, unless `covered_by` names another row that acts on it instead.
    """

    name: str
    cause: str
    safe: str
    delay_s: float
    response: Response
    advice: str
    priority: Priority = "low"
    # The cause has gone once `safe` and `clear_when` have held for `hold_s`. A trip then still needs a reset.
    clear_when: str = ""
    clear_text: str = ""  # the same, for people
    hold_s: float = 0
    stops_pump: bool = False  # at once, with no run-on
    stops_all: bool = False  # every other part too
    stops_heartbeat: bool = False  # until the cause has gone, so that cabinet 1 switches off what ignores our command
    shuts: tuple[str, ...] = ()  # outputs that it holds at zero
    suppressed_by: tuple[str, ...] = ()  # after one of these trips it is a mere consequence: no alarm, no latch
    alarm_suppressed_by: tuple[str, ...] = ()  # after one of these it still latches, but calls nobody; * is any trip
    covered_by: str = ""
    frost: Frost = Frost.NOTHING
    without_inputs: bool = False  # it is judged while the link is down, when all others would speak at once
    own: bool = False  # added by the plant file
    instruments: tuple[str, ...] = ()  # that it rests on, directly or through derived values
    watches: tuple[str, ...] = ()  # the conditions whose limits its instruments must reach
    keys: tuple[str, ...] = ()  # of the plant file, that set those limits


class Protection(NamedTuple):
    """How much of an interlock this plant's instruments allow."""

    name: str
    cause: str  # as it would be with every instrument
    coverage: Coverage
    missing: tuple[str, ...]  # fit these to make it full


class Risk(NamedTuple):
    """Faults that can lead to a violation on this plant, whatever the software does."""

    name: str
    text: str
    faults: tuple[tuple[str, ...], ...]  # all must come together, and each is one of several. * matches any text
    violations: tuple[str, ...]
    missing: tuple[str, ...]  # fit these to end it
    option: str = ""  # or this hardware


@dataclass(frozen=True, eq=False)
class Catalogue(_Shared):
    signals: Mapping[str, Signal]  # inputs first, then outputs, and our heartbeat last of all
    absent: Mapping[str, Signal]  # the instruments that such a plant can have, and this one lacks
    values: Mapping[str, Value]
    interlocks: tuple[Interlock, ...]  # of several that are confirmed in one scan, the earliest is the first cause
    protections: tuple[Protection, ...]
    risks: tuple[Risk, ...]
    tightens: Mapping[str, Literal["lower", "higher"]]  # the limits that a test may move, and which way
