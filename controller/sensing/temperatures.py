"""Votes the temperatures for regulation, and finds the highest ones for protection."""

import math
import operator

from solarbop.config.plant import Plant
from solarbop.controller.blocks import Slope, known
from solarbop.controller.sensing.cross_checks import Twins
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.controller.sensing.validation import Validation
from solarbop.interfaces.signals import collector_temp

WALL_LAG_S = 5  # after a defocus, the receiver's steel goes on heating the oil for about this long
MAX_LEAD_K = 15
SMOOTHING_S = 4
RELEASE_KS = 0.1  # a projection falls no faster, so that the stages let go smoothly
GUESSED_AMBIENT_C = 25  # warm: too little loss asks for too much flow, which is the safe side


class Ahead:
    """Where a rising temperature will be by the time a response takes effect."""

    def __init__(self, lead_s: float, release_ks: float) -> None:
        self._lead_s, self._release_ks = lead_s, release_ks
        self._slope = Slope(SMOOTHING_S)
        self._held_c = math.nan

    def __call__(self, temp_c: float, dt_s: float, step_k: float = 0.0) -> float:
        """`step_k` is the reading's resolution. One step is no rise."""
        # Written without min and max, which would double the cost of every scan's five projections.
        rise_k = (self._slope(temp_c, dt_s) - step_k / (SMOOTHING_S + dt_s)) * self._lead_s
        lead_k = self._held_c - self._release_ks * dt_s - temp_c
        if not lead_k > rise_k:
            lead_k = rise_k
        self._held_c = temp_c + (0.0 if lead_k < 0 else MAX_LEAD_K if lead_k > MAX_LEAD_K else lead_k)
        return self._held_c


class Temperatures:
    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._per_loop = per_loop = plant.field.collectors_per_loop
        self._names = [
            collector_temp(loop, collector)
            for loop in range(1, plant.loops + 1)
            for collector in range(1, per_loop + 1)
        ]
        self._shares = plant.loop_shares
        tolerance_k = plant.sensors.twin_tolerance_k
        self._outlet = Twins("field_outlet_temp_c", "field_outlet_twin_temp_c", tolerance_k)
        lead_s = plant.sensors.lag_s + plant.field.defocus_s / 2 + WALL_LAG_S
        self._loops_ahead = [Ahead(lead_s, RELEASE_KS) for _ in range(plant.loops)]
        self._outlet_ahead = Ahead(lead_s, RELEASE_KS)

    def fill(self, process: ProcessState, validation: Validation) -> None:
        trusted, dt_s, per_loop = validation.trusted, process.dt_s, self._per_loop
        process.collectors_c = collectors_c = list(map(trusted.__getitem__, self._names))
        loops_c = sum(map(operator.mul, self._shares, collectors_c[per_loop - 1 :: per_loop]))
        process.outlet_c, process.outlet_peak_c = self._outlet.vote(validation, process, loops_c)
        step_k = validation.channel("field_outlet_temp_c").step
        process.outlet_ahead_c = self._outlet_ahead(process.outlet_peak_c, dt_s, step_k)

        cold_line_c, inlet_c = trusted["cold_line_temp_c"], trusted["field_inlet_temp_c"]
        hot_line_c = trusted["hot_line_temp_c"]
        process.ambient_c = known(trusted["ambient_temp_c"], GUESSED_AMBIENT_C)
        if self._plant.storage:
            storage_c = (trusted["storage_hot_temp_c"], trusted["storage_cold_temp_c"])
            process.storage_peak_c = max(storage_c)
        if validation.bad:
            peaks_c = self._fill_gaps(process, validation)
        else:
            process.cold_line_c, process.inlet_c, process.hot_line_c = cold_line_c, inlet_c, hot_line_c
            process.coldest_c = min(cold_line_c, inlet_c, hot_line_c, process.outlet_c, *collectors_c)
            process.loops_watched = True
            peaks_c = [max(collectors_c[at : at + per_loop]) for at in range(0, len(collectors_c), per_loop)]
        process.loops_ahead_c = [
            ahead(peak_c, dt_s, step_k) for ahead, peak_c in zip(self._loops_ahead, peaks_c, strict=True)
        ]
        process.collector_peak_c, process.collector_ahead_c = max(peaks_c), max(process.loops_ahead_c)

    def _fill_gaps(self, process: ProcessState, validation: Validation) -> list[float]:
        """The slower way, for when a signal is bad. Gives each loop's highest reading."""
        trusted, per_loop = validation.trusted, self._per_loop

        def readings(names: list[str]) -> list[float]:
            return [value for name in names if (value := validation.suspect.get(name, trusted[name])) == value]

        cold_line_c, inlet_c = trusted["cold_line_temp_c"], trusted["field_inlet_temp_c"]
        process.inlet_c = known(inlet_c, known(cold_line_c, self._plant.design_inlet_c))
        process.cold_line_c = known(cold_line_c, process.inlet_c)
        discharge = known(process.position_pct.get("discharge_valve_pct", 0.0), 0.0) / 100
        storage_c = known(trusted.get("storage_hot_temp_c", math.nan), process.outlet_c)
        process.hot_line_c = known(
            trusted["hot_line_temp_c"], process.outlet_c + discharge * (storage_c - process.outlet_c)
        )
        oil_c = (cold_line_c, inlet_c, trusted["hot_line_temp_c"], process.outlet_c, *process.collectors_c)
        process.coldest_c = min((temp_c for temp_c in oil_c if temp_c == temp_c), default=math.nan)
        if self._plant.storage:
            process.storage_peak_c = max(readings(["storage_hot_temp_c", "storage_cold_temp_c"]), default=math.nan)

        loops = [self._names[at : at + per_loop] for at in range(0, len(self._names), per_loop)]
        allowed = min(1, per_loop - 1)
        process.loops_watched = all(sum(name in validation.bad for name in names) <= allowed for names in loops)
        # Where a loop's last sensor is dead, the mixed outlet is the best sign of its hot end.
        return [
            max(
                readings(names + (list(self._outlet.names) if names[-1] in validation.bad else [])),
                default=process.outlet_peak_c,
            )
            for names in loops
        ]
