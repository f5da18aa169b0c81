"""What the scan asks of a part of the plant."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence

from solarbop.controller.commands import Commands
from solarbop.controller.learnt import Learnt
from solarbop.controller.modes import Mode
from solarbop.controller.regulation.curve import ValveCurve
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.controller.sensing.validation import Validation


class Part:
    """Each step does nothing until a part says otherwise. Its interlocks are in protection/parts.

    All that it remembers must be plain attributes, so that a checkpoint can hold it.
    """

    @property
    def curves(self) -> Sequence[ValveCurve]:
        """Those of its valves that it learns."""
        return ()

    def observe(self, process: ProcessState, last: ProcessState, validation: Validation, sent: Commands) -> None:
        """Add to what the scan believes. The field and the circuit are in `process` already."""

    def regulate(self, requested: Commands, mode: Mode, process: ProcessState, sent: Commands) -> None:
        """Add to the commands, in every mode. The field's regulator has set its own."""

    def take_over(self, process: ProcessState, found: Commands) -> None:
        """Go on without a bump from outputs that someone else has set."""

    def waiting_for(self, mode: Mode, process: ProcessState) -> Iterator[str]:
        """Each completes the sentence "It is waiting for ..."."""
        yield from ()


class Consumer(Part, ABC):
    """Takes the heat. `observe` sets `has_demand`, `demand_holds` and, where there are such, `supply_c` and its kin."""

    storing = 0.0  # into a store of its own, as a share of its rated flow. The storage modes follow it
    heat_lag_s = 50.0  # how late its heat shows a move of the exchanger's valve

    @abstractmethod
    def exchanger_kgs(self, process: ProcessState, valve_pct: float, can_give_more: bool) -> float:
        """The flow of hot fluid that it wants through the exchanger. Infinite for all there is."""

    def exchanger_share(self, process: ProcessState) -> float:
        """The share of the pump's flow that must be passing the exchanger, to judge by its heat. NaN if unknown."""
        return math.nan

    def collected_kw(self, process: ProcessState) -> float | None:
        """None where the field's flow and its rise in temperature tell it."""
        return None

    @abstractmethod
    def delivered_kw(self, process: ProcessState) -> float:
        """From the sensors. NaN while one of them is unknown."""

    @abstractmethod
    def may_heat_by_hand(self, process: ProcessState) -> bool:
        """False where the exchanger would overheat it faster than an interlock could act."""


class FieldRegulator(ABC):
    """Drives the pump, the focus and the circuit's valves."""

    setpoint_c: float
    storage_kgs: float  # into it
    focus: float  # from 0 to 1

    @property
    @abstractmethod
    def pump_trim(self) -> float: ...

    @property
    def fallback_reason(self) -> str:
        """Why a simpler strategy stands in for the plant file's, while one does."""
        return ""

    @abstractmethod
    def take_over(self, process: ProcessState, sent: Commands) -> None: ...

    @abstractmethod
    def regulate(self, mode: Mode, process: ProcessState, sent: Commands) -> Commands: ...

    def learnt(self) -> Iterator[Learnt]:
        yield from ()

    def retained(self) -> dict[str, float]:
        """What a restart should not lose, by names of its own."""
        return {}

    def recall(self, name: str, value: float) -> None:
        """It is offered every retained figure, and takes those that it knows."""
        return
