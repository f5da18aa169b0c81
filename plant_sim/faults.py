"""What can break, and when."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from interfaces.signals import Signal


class Kind(NamedTuple):
    effect: str
    value: str = ""  # what `value` means, if the fault takes one
    default: float | None = None


SIGNAL_FAULTS = {
    "frozen": Kind("The signal keeps its last value"),
    "open_circuit": Kind("The wire is cut: 0 mA, or an open contact"),
    "offset": Kind("The signal is off by a constant", "the offset, in the signal's unit"),
    "forced": Kind("The signal shows a constant", "the constant, in the signal's unit"),
    "valve_stuck": Kind("The actuator of this output stops moving", "where it jams, in %; else where it is"),
}
PLANT_FAULTS = {
    "pump_trip": Kind("The pump's drive trips, and says so"),
    "pump_dead": Kind("The pump ignores its command, and its drive reports no fault"),
    "loop_blocked": Kind("No flow passes one loop", "the loop, from 1", 1),
    "filter_clogged": Kind("The filter clogs over a minute", "its resistance, as a multiple of clean", 300),
    "demand_lost": Kind("The customer stops the flow through the exchanger"),
    "link_lost": Kind("Nothing passes between controller and cabinet"),
    "emergency_stop": Kind("An emergency stop is pressed"),
    "fire": Kind("A fire detector opens its contact"),
    "leak": Kind("Oil leaves the circuit", "kg/s", 2),
    "overfill": Kind("Liquid enters the circuit", "kg/s", 10),
    "overpressure": Kind("The nitrogen regulator fails open"),
    "pressure_lost": Kind("The expansion tank's vent sticks open"),
    "nitrogen_lost": Kind("The nitrogen supply runs out"),
    "air_lost": Kind("The compressed air fails, and springs shut the valves"),
    "power_lost": Kind("The mains fail. A battery keeps the cabinets alive and stows the field"),
    "tracker_stuck": Kind("A loop stays on the sun and ignores every command", "the loop, from 1", 1),
    "soiling": Kind("Dirt on the mirrors", "the light lost: a share up to 1, or per cent above that", 0.15),
    "wind": Kind("The wind blows at least this hard", "m/s", 22),
}


@dataclass(frozen=True)
class Fault:
    name: str
    start_s: float
    end_s: float = math.inf
    signal: str = ""
    value: float | None = None


class ActiveFaults:
    """The faults that hold now. `plant` has the value of each fault of the plant, by name."""

    def __init__(self, faults: list[Fault]) -> None:
        self._faults = faults
        self._next_change_s = -math.inf
        self.all: list[Fault] = []
        self.plant: dict[str, float] = {}

    def replace(self, faults: list[Fault]) -> None:
        self._faults, self._next_change_s = faults, -math.inf

    def update(self, time_s: float) -> bool:
        """True if anything began or ended."""
        if time_s < self._next_change_s:
            return False
        edges = [edge for fault in self._faults for edge in (fault.start_s, fault.end_s) if edge > time_s]
        self._next_change_s = min(edges, default=math.inf)
        self.all = [fault for fault in self._faults if fault.start_s <= time_s < fault.end_s]
        self.plant = {fault.name: _value(fault) for fault in self.all if fault.name in PLANT_FAULTS}
        return True

    def loops_with(self, name: str) -> set[int]:
        return {int(_value(fault)) for fault in self.all if fault.name == name}


def _value(fault: Fault) -> float:
    return (PLANT_FAULTS[fault.name].default or 0.0) if fault.value is None else fault.value


class Wiring:
    """Applies the faults of signals to the values that pass, in either direction."""

    def __init__(self, signals: list[Signal]) -> None:
        self._signals = {signal.name: signal for signal in signals}
        self._held: dict[Fault, float] = {}

    def update(self, faults: list[Fault], values: dict[str, float]) -> None:
        """`values` are the last ones passed: what a signal that freezes now will keep."""
        self._held = {
            fault: self._held.get(fault, values.get(fault.signal, 0.0))
            for fault in faults
            if fault.signal in self._signals and fault.name != "valve_stuck"
        }

    def corrupt(self, values: dict[str, float]) -> None:
        for fault, held in self._held.items():
            signal = self._signals[fault.signal]
            if fault.name == "frozen":
                values[signal.name] = held
            elif fault.name == "open_circuit":
                values[signal.name] = signal.low - (signal.high - signal.low) / 4 if signal.type == "float" else 0.0
            elif fault.value is not None:
                values[signal.name] = fault.value + (values[signal.name] if fault.name == "offset" else 0.0)
