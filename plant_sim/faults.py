"""What can break, and when."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from solarbop.config.plant import Plant


class Kind(NamedTuple):
    effect: str
    value: str = ""  # what `value` means, if the fault takes one
    default: float | None = None
    fits: Callable[[Plant], object] = lambda plant: True  # whether a plant has what it breaks


def _has_tank(plant: Plant) -> bool:
    return plant.expansion_tank is not None


SIGNAL_FAULTS = {
    "frozen": Kind("The signal keeps its last value"),
    "open_circuit": Kind("The wire is cut: 0 mA, or an open contact"),
    "loose_wire": Kind("The wire is open in some scans, at random", "the share of the scans", 1 / 3),
    "offset": Kind("The signal is off by a constant", "the offset, in the signal's unit"),
    "forced": Kind("The signal shows a constant", "the constant, in the signal's unit"),
    "valve_stuck": Kind("The actuator of this output stops moving", "where it jams, in %; else where it is"),
}
_WHICH_PUMP = "with a standby, the pump from 1; else the one that runs"

PLANT_FAULTS = {
    "pump_trip": Kind("The pump's drive trips, and says so", _WHICH_PUMP),
    "pump_dead": Kind("The pump ignores its command, and its drive reports no fault", _WHICH_PUMP),
    "loop_blocked": Kind("No flow passes one loop", "the loop, from 1", 1),
    "filter_clogged": Kind("The filter clogs over a minute", "its resistance, as a multiple of clean", 300),
    "demand_lost": Kind("The customer stops the flow through the exchanger"),
    "link_lost": Kind("Nothing passes between controller and cabinet"),
    "emergency_stop": Kind("An emergency stop is pressed"),
    "fire": Kind("A fire detector opens its contact"),
    "leak": Kind("Fluid leaves the circuit", "kg/s", 2),
    "overfill": Kind("Liquid enters the circuit", "kg/s", 10, _has_tank),
    "overpressure": Kind(
        "The gas in the expansion tank keeps rising, as when its regulator fails open", fits=_has_tank
    ),
    "pressure_lost": Kind("The expansion tank's vent sticks open", fits=_has_tank),
    "nitrogen_lost": Kind("The nitrogen supply runs out", fits=lambda plant: plant.has_blanket),
    "air_lost": Kind(
        "The compressed air fails, and springs shut the valves", fits=lambda plant: plant.cabinet.compressed_air
    ),
    "power_lost": Kind("The mains fail. A battery keeps the cabinets alive and stows the field"),
    "tracker_stuck": Kind(
        "A loop stays on the sun and ignores every command", "the loop, from 1", 1, lambda plant: plant.trackers
    ),
    "tracker_fault": Kind(
        "A loop, or its second collector where each reports singly, leaves its focus and reports a fault",
        "the loop, from 1",
        1,
        lambda plant: plant.field.reports_faults or plant.field.commands_collectors,
    ),
    "backup_defocus_dead": Kind("The backup defocus does not release", fits=lambda plant: plant.field.backup_defocus),
    "heat_refused": Kind("The customer withdraws the release", fits=lambda plant: plant.has_handshake),
    "soiling": Kind("Dirt on the mirrors", "the light lost: a share up to 1, or per cent above that", 0.15),
    "wind": Kind("The wind blows at least this hard", "m/s", 22),
}
# Mistakes in building a plant. Commissioning must find them, so a campaign leaves them out.
SIGNAL_DEFECTS = {
    "swapped": Kind("The wires of this signal and of the one named in `other` are exchanged"),
    "inverted": Kind("The signal runs from the top of its range down, or the contact is the wrong way round"),
    "scaled": Kind("The instrument has another range than the signal list", "the factor on the signal", 1.25),
    "valve_reversed": Kind(
        "The valve's ports are exchanged: its position reads right, and the flow goes the other way"
    ),
    "slow_actuator": Kind("The valve or tracker of this output is slow", "the factor on its travel time", 3),
}
PLANT_DEFECTS = {
    "pump_backwards": Kind("Two of the pump's phases are exchanged, and it gives about half its flow"),
    "temperature_switch_bridged": Kind("Cabinet 1 ignores its temperature switch"),
    "flow_switch_bridged": Kind("Cabinet 1 ignores its flow switch"),
    "pressure_switch_bridged": Kind("Cabinet 1 ignores its pressure switch"),
    "part_switch_bridged": Kind("Cabinet 1 ignores the switches of a vessel, tank or air heater"),
    "emergency_stop_bridged": Kind("The emergency stop reaches the controller, but not cabinet 1's chain"),
    "watchdog_bridged": Kind("Cabinet 1 does not miss our heartbeat"),
    "ventilation_dead": Kind("The plant room's fan and flaps ignore their thermostat"),
    "extinguisher_dead": Kind("The extinguishing system does not release in its test"),
}
# What a commissioning engineer does in the field, beside causing faults.
HANDS = {
    "calibrator": Kind("A loop calibrator takes the instrument's place", "the reading, in the signal's unit"),
    "cabinet_trip_temp": Kind("Cabinet 1's temperature switch is set to this", "°C"),
    "pump_vessel_switch": Kind("A test pump puts this pressure on the steam vessel's switch", "bar"),
    "pump_network_switch": Kind("A test pump puts this pressure on the steam network's switch", "bar"),
    "cabinet_tank_temp": Kind("The thermostat of the tank is set to this", "°C"),
    "cabinet_steam_temp": Kind("The temperature switch of a superheater or a flash vessel is set to this", "°C"),
    "cabinet_min_flow": Kind("Cabinet 1's flow switch is set to this", "m³/h"),
}


@dataclass(frozen=True)
class Fault:
    name: str
    start_s: float
    end_s: float = math.inf
    signal: str = ""
    value: float | None = None
    other: str = ""


class ActiveFaults:
    """The faults that hold now. `plant` has the value of each fault of the plant, by name."""

    def __init__(self, faults: list[Fault], kinds: Mapping[str, Kind]) -> None:
        self._faults, self._kinds = faults, kinds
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
        self.plant = {
            fault.name: self.value(fault) for fault in self.all if fault.name in self._kinds and not fault.signal
        }
        return True

    def loops_with(self, name: str) -> set[int]:
        return {int(self.value(fault)) for fault in self.all if fault.name == name}

    def value(self, fault: Fault) -> float:
        return (self._kinds[fault.name].default or 0.0) if fault.value is None else fault.value
