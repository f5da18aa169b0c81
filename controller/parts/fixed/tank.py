"""A stratified tank: its pump matches the flow through the exchanger, and its valve mixes the supply down."""

import math
from collections.abc import Sequence
from itertools import pairwise

from solarbop.config.parts.fixed import MIXING_VALVE
from solarbop.config.sections import present
from solarbop.controller.blocks import OnDelay, clamp, known
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.modes import Mode
from solarbop.controller.parts.customer import DEMAND_OFF, StreamCustomer
from solarbop.controller.parts.fixed.thresholds import decouple_c
from solarbop.controller.regulation.pi import PI
from solarbop.controller.sensing.actuators import Answer
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.controller.sensing.validation import Validation

FULL_K, ROOM_K = 5, 10  # the bottom's distance from a full tank at which charging stops, and resumes
LEAST_SPEED_PCT = 10
RUN_ON_S = 30
USEFUL_K = 2  # over the customer's return
MIXING_TRIM = 0.3


def mean_temp_c(temps_c: Sequence[float]) -> float:
    """Of a tank with evenly spaced sensors, straight from each that works to the next. Unknown without its ends."""
    if math.isnan(temps_c[0] + temps_c[-1]):
        return math.nan
    working = [(place, temp_c) for place, temp_c in enumerate(temps_c) if temp_c == temp_c]
    layers = ((lower - upper) * (upper_c + lower_c) / 2 for (upper, upper_c), (lower, lower_c) in pairwise(working))
    return sum(layers) / (len(temps_c) - 1)


class Tank(StreamCustomer):
    """To the solar circuit, `has_demand` means room in the tank. The customer is served in every mode."""

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        self._tank = present(design.plant.tank)
        self._temps = self._tank.temps
        customer, plant = self._customer, design.plant
        self._full_wk = self._tank.pump_flow_m3h * customer.density_kgm3 * customer.heat_capacity_kjkgk / 3.6
        self._mixing_s = 2 * plant.sensors.lag_s + self._tank.valve_stroke_s / 2 + 2 * plant.control.scan_s
        self._mixing, self._flushed = PI(0.2, MIXING_TRIM), OnDelay(RUN_ON_S)
        self._speed_pct, self._answer = 0.0, Answer(0)

    def observe(self, process: ProcessState, last: ProcessState, validation: Validation, sent: Commands) -> None:
        super().observe(process, last, validation, sent)
        temps_c = [process.signal[name] for name in self._temps]
        readings_c = [validation.suspect.get(name, temp_c) for name, temp_c in zip(self._temps, temps_c, strict=True)]
        parts = process.parts
        parts["tank_peak_c"] = max((temp_c for temp_c in readings_c if temp_c == temp_c), default=math.nan)
        working_c = [temp_c for temp_c in temps_c if temp_c == temp_c] or [math.nan]
        parts["tank_top_c"], parts["tank_bottom_c"] = working_c[0], (bottom_c := working_c[-1])
        empty_c = self._customer.return_temp_c
        stored = (mean_temp_c(temps_c) - empty_c) / (self._tank.full_temp_c - empty_c)
        parts["tank_stored_pct"] = clamp(100 * stored, 0.0, 100.0)
        answers = self._answer(bool(sent.get("tank_pump_run")), process.signal["tank_pump_running"], process.now_s)
        parts["tank_pump_answers"] = float(answers == 1)
        process.has_demand = bottom_c < self._tank.full_temp_c - (FULL_K if last.has_demand else ROOM_K)

    def _tank_wk_per_kgs(self, process: ProcessState) -> float:
        """Equal heat capacity flows, or more water where that would come out hotter than a full tank."""
        bottom_c = process.parts["tank_bottom_c"]
        excess = (process.hot_line_c - bottom_c) / max(self._tank.full_temp_c - bottom_c, 1.0)
        return self._design.fluid.heat_capacity_jkgk(process.hot_line_c) * max(excess, 1.0)

    def exchanger_kgs(self, process: ProcessState, valve_pct: float, can_give_more: bool) -> float:
        if not process.hot_line_c > decouple_c(self._design.plant, process):
            return 0.0
        return (
            math.inf if process.hot_line_c < self._tank.full_temp_c else self._full_wk / self._tank_wk_per_kgs(process)
        )

    def regulate(self, requested: Commands, mode: Mode, process: ProcessState, sent: Commands) -> None:
        requested.set(MIXING_VALVE, self._mixing_pct(process, sent))
        share = max(requested.exchanger_valve_pct, sent.exchanger_valve_pct) / 100
        if share:
            flow_kgs = known(process.field_kgs, self._design.plant.pump.max_flow_kgs)
            speed_pct = known(100 * share * flow_kgs * self._tank_wk_per_kgs(process) / self._full_wk, 100.0)
            self._speed_pct = clamp(round(speed_pct), LEAST_SPEED_PCT, 100)
        if self._flushed(not share, process.now_s):
            self._speed_pct = 0.0
        requested.set("tank_pump_run", float(self._speed_pct > 0))
        requested.set("tank_pump_speed_pct", self._speed_pct)
        if process.signal["tank_pump_running"] != 1:  # standing water would boil or freeze
            requested.exchanger_valve_pct = 0.0

    def _mixing_pct(self, process: ProcessState, sent: Commands) -> float:
        rise_k = process.parts["tank_top_c"] - process.return_c
        draws = process.signal["customer_flow_m3h"] > DEMAND_OFF * self._peak_m3h
        was_pct, supply_c = sent.get(MIXING_VALVE), self._design.setpoints.supply_c
        if not (draws and rise_k > USEFUL_K * (0.5 if was_pct else 1) and process.supply_c == process.supply_c):
            return 0.0
        share = (supply_c - process.return_c) / rise_k
        arrived = abs(process.position_pct[MIXING_VALVE] - was_pct) < 5 and was_pct > 0
        error = (supply_c - process.supply_c) / rise_k if arrived else 0.0
        trim = self._mixing(clamp(error, -0.1, 0.1), process.dt_s, self._mixing_s, False, was_pct >= 100)
        return clamp(100 * (share + trim), 1, 100)

    def may_heat_by_hand(self, process: ProcessState) -> bool:
        return process.signal["tank_pump_running"] == 1 or process.hot_line_c < self._tank.full_temp_c
