"""Cabinet 1: the hard-wired chain, with its own sensors. It acts whatever the software says."""

import math
from collections.abc import Mapping

from solarbop.config.plant import Plant
from solarbop.plant_sim.process import Switches


class SafetyChain:
    def __init__(self, plant: Plant, pump_start_s: float) -> None:
        """Where the pump alone calls for flow, the flow switch is bridged while its drive starts."""
        self._pump_start_s = pump_start_s
        self._min_flow_m3h, self._low_flow_delay_s = plant.cabinet.min_flow_m3h, plant.cabinet.low_flow_delay_s
        self._trip_c, self._trip_bar = plant.cabinet.trip_temp_c, plant.cabinet.trip_pressure_bar
        self._lag_s = plant.sensors.lag_s * plant.simulation.sensor_lag_factor
        self._timeout_s = plant.cabinet.heartbeat_scans * plant.control.scan_s
        self._temp_c = float(plant.simulation.start_fluid_temp_c)
        self._low_flow_s = self._pumped_s = 0.0
        self._heartbeat = 0.0
        self._silent_s = math.inf
        self._run_on_s = self._timeout_s + plant.field.defocus_s + plant.pump.run_on_s
        self._reset = self._pumping = False
        self._may_stagnate = not plant.field.tracks
        self.open_for: str | None = None  # while set, the field is defocused and the pump is stopped
        self.hears_heartbeat = False  # while not, the field stows and the valves shut

    @property
    def allows_pump(self) -> bool:
        """Without our heartbeat, the pump runs on until the receivers have cooled, and then stops."""
        return self.open_for is None and self._silent_s < self._run_on_s

    def advance(
        self,
        dt_s: float,
        commands: Mapping[str, float],
        needs_flow: bool,
        feels: Switches,
        faults: Mapping[str, float],
    ) -> str | None:
        """The cause, if the chain acts in this step. `needs_flow`: focus is wanted or, in a fixed field, the pump."""
        self._temp_c = feels.hottest_outlet_c + (self._temp_c - feels.hottest_outlet_c) * math.exp(-dt_s / self._lag_s)
        starved = feels.flow_m3h < faults.get("cabinet_min_flow", self._min_flow_m3h)
        if self._may_stagnate:  # at a start, that flow is from before it, however long the step
            self._pumped_s = self._pumped_s + dt_s if self._pumping else 0.0
            starved = starved and self._pumped_s > self._pump_start_s
        self._low_flow_s = self._low_flow_s + dt_s if starved and needs_flow and self.hears_heartbeat else 0.0
        too_hot = self._temp_c >= faults.get("cabinet_trip_temp", self._trip_c)
        hot_start = False
        if self._may_stagnate:  # then heat matters only to a pump that runs, or is about to
            pumping = needs_flow and self.allows_pump
            too_hot, hot_start, self._pumping = too_hot and pumping, not self._pumping, pumping
        cause = None
        if "emergency_stop" in faults and "emergency_stop_bridged" not in faults:
            cause = "emergency_stop"
        elif too_hot and "temperature_switch_bridged" not in faults:
            cause = "hot_start" if hot_start else "overtemperature"
        elif self._low_flow_s >= self._low_flow_delay_s and "flow_switch_bridged" not in faults:
            cause = "low_flow"
        elif feels.pressure_bar >= self._trip_bar and "pressure_switch_bridged" not in faults:
            cause = "overpressure"
        elif "part_switch_bridged" not in faults:
            cause = feels.other

        reset = commands["cabinet_reset"] > 0.5
        if reset and not self._reset and cause is None:
            self.open_for = None
        self._reset = reset

        silent = commands["heartbeat"] == self._heartbeat and "watchdog_bridged" not in faults
        self._silent_s = self._silent_s + dt_s if silent else 0.0
        self._heartbeat = commands["heartbeat"]
        heard, self.hears_heartbeat = self.hears_heartbeat, self._silent_s < self._timeout_s
        if cause and self.open_for is None:
            self.open_for = cause
            return cause
        return "heartbeat_lost" if heard and not self.hears_heartbeat and needs_flow else None
