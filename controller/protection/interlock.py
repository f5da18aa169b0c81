"""The shape of a row in the table of causes."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

from solarbop.controller.protection.verdict import Verdict
from solarbop.controller.sensing.process_state import ProcessState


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


WARN, MORE_FLOW, LIMIT_FOCUS, DEFOCUS, STOW, TRIP = list(Response)[1:]
LOWER, HIGHER = -1, 1  # the way in which a limit gets tighter

EXCHANGER, CHARGE, DISCHARGE = "exchanger_valve_pct", "charge_valve_pct", "discharge_valve_pct"
BEHIND_PCT = 10
SHUT_PCT = 3
IN_FOCUS_PCT = 3


@dataclass(frozen=True, slots=True)
class Interlock:
    """`safe` states what must be proven. Unknown proves nothing: it ends no cause, and allows no reset.

    It also makes the row act, unless `covered_by` names another row that acts on it instead.
    """

    name: str
    cause: str
    safe: Callable[[ProcessState], Verdict]
    delay_s: float
    response: Response
    advice: str
    # The cause has gone once `gone` (or else `safe`) has held for `hold_s`. A trip then still needs a reset.
    gone: Callable[[ProcessState], Verdict] | None = None
    gone_when: str = ""
    hold_s: float = 0
    stops_pump: bool = False  # at once, with no run-on
    stops_all: bool = False  # every other part too
    stops_heartbeat: bool = False  # until the cause has gone, so that cabinet 1 switches off what ignores our command
    shuts: tuple[str, ...] = ()  # outputs that it holds at zero
    follows: tuple[str, ...] = ()  # after one of these trips it is a mere consequence: no alarm, no latch
    covered_by: str = ""
    frost: Frost = Frost.NOTHING
    urgent: bool = False  # someone must act at once, although it is no trip
