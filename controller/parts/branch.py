"""One further consumer: its instruments, and the valve that holds its supply."""

import math

from solarbop.config.parts.consumers import FurtherConsumer, signal_of, valve_of
from solarbop.controller.blocks import Every, Lag, Slope, clamp, known
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.parts.customer import DEMAND_HOLDS, DEMAND_OFF, DEMAND_ON, heading_m3h
from solarbop.controller.regulation.curve import LEARNING_PERIOD_S, Positioner, ValveCurve
from solarbop.controller.regulation.supply import Duty, SupplyLoop, passing_kgs
from solarbop.controller.sensing.cross_checks import Twins
from solarbop.controller.sensing.liveness import LAG_S, TEMP_MOVE_K
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.controller.sensing.temperatures import Ahead
from solarbop.controller.sensing.validation import Validation

OPENS_K, SHUTS_K = 8, 4  # by which the solar fluid is hotter than the consumer's return
HEAT_LAG_S = 30  # smooths the steps of a thermometer, whose slope is part of the heat
LEARNS_FROM_PCT = 5
SETTLED = 0.85  # of the flow that the valve's curve promises
LEAST_ALLOWANCE = 0.03  # less would only wear the valve's seat


class Branch:
    """`allowance` is the share of its demand that it may take."""

    def __init__(self, design: Design, number: int, stream: FurtherConsumer) -> None:
        self._design, self.stream, sensors = design, stream, design.plant.sensors
        self.priority, self.valve, self._prefix = stream.priority or number, valve_of(number), signal_of(number, "")
        first, second = signal_of(number, "supply_temp_c"), signal_of(number, "supply_twin_temp_c")
        self._twins = Twins(first, second, sensors.twin_tolerance_k)
        self._ahead = Ahead(sensors.lag_s + stream.valve_stroke_s / 2, math.inf)
        self._usual_flow, self._flow_slope, self._peak_m3h = Lag(60), Slope(1), stream.peak_flow_m3h
        self._supply, self._positioner = SupplyLoop(design, (stream, stream, self.valve)), Positioner()
        holdup_s = (
            1e3 * stream.customer_side_mjk * (stream.supply_temp_c - stream.return_temp_c) / stream.peak_demand_kw
        )
        self.curve = ValveCurve(self.valve, HEAT_LAG_S + sensors.lag_s, three_way=True)
        self._heat, self._warming, self._settled = Lag(HEAT_LAG_S), Slope(0), True
        self._learning, self._due = Every(LEARNING_PERIOD_S), Lag(holdup_s + sensors.lag_s)
        self._kwk_per_m3h = stream.density_kgm3 * stream.heat_capacity_kjkgk / 3600
        self._flows = self._holds = self.has_demand = self.hot_enough = False
        self._inlet_c = self._supply_c = self.return_c = self._flow_m3h = self.delivered_kw = self.wanted_kw = math.nan
        self.allowance = 0.0

    def observe(self, process: ProcessState, validation: Validation) -> None:
        signal, parts, prefix, dt_s = process.signal, process.parts, self._prefix, process.dt_s
        first, second = self._twins.names
        validation.expect(first, [signal[second]], TEMP_MOVE_K / 2, dt_s, LAG_S)
        validation.expect(second, [signal[first]], TEMP_MOVE_K / 2, dt_s, LAG_S)
        self._supply_c, peak_c = self._twins.vote(validation, process)
        parts[prefix + "supply_peak_c"] = peak_c
        parts[prefix + "supply_ahead_c"] = self._ahead(peak_c, dt_s, validation.channel[first].step)
        self._inlet_c, read_return_c = signal[prefix + "inlet_temp_c"], signal[prefix + "return_temp_c"]
        self.return_c = known(read_return_c, self.stream.return_temp_c)
        self.hot_enough = self._inlet_c - self.return_c > (SHUTS_K if self.hot_enough else OPENS_K)

        flow_m3h = signal[prefix + "flow_m3h"]
        self._flows = flow_m3h > self._peak_m3h * (DEMAND_OFF if self._flows else DEMAND_ON)
        self.has_demand = self._flows and not math.isnan(self._supply_c + self._inlet_c)
        self._flow_m3h = heading_m3h(flow_m3h, self._flow_slope(flow_m3h, dt_s), self._peak_m3h)
        self._holds = self._flow_m3h > DEMAND_HOLDS * self._usual_flow(flow_m3h, dt_s) and self._flows
        parts[prefix + "flows"], parts[prefix + "demand_holds"] = float(self._flows), float(self._holds)
        self.delivered_kw = flow_m3h * self._kwk_per_m3h * (self._supply_c - read_return_c)
        self.wanted_kw = flow_m3h * self._kwk_per_m3h * (self.stream.supply_temp_c - self.return_c)
        carried_w = 1e3 * flow_m3h * self._kwk_per_m3h * (self._supply_c - self.return_c)
        # The exchanger's mean temperature moves half as far as its outlet.
        self._heat(carried_w + 5e5 * self.stream.customer_side_mjk * self._warming(self._supply_c, dt_s), dt_s)

    def take_over(self, found: Commands) -> None:
        if found.get(self.valve) > 2:
            share = (self._supply_c - self.return_c) / (self.stream.supply_temp_c - self.stream.return_temp_c)
            self.allowance = clamp(known(share, 0.0), 0.0, 1.0)

    def rest(self) -> None:
        self.allowance, self._due.value = 0.0, self._supply_c

    def valve_pct(self, process: ProcessState, sent: Commands) -> float:
        """While the field delivers, and it has a demand that the fluid is hot enough for."""
        stream, was_pct, position_pct = self.stream, sent.get(self.valve), process.position_pct[self.valve]
        branch_kgs = stream.branch_flow_pct / 100 * process.pump_m3h * process.density_kgm3 / 3600
        if not (self.allowance > LEAST_ALLOWANCE and branch_kgs > 0):
            self._due.value = self._supply_c
            return 0.0
        if passed_s := self._learning(process.dt_s):
            kgs = passing_kgs(self._design, self._heat.value, self._inlet_c, self.return_c, self._supply_c, stream)
            share = kgs / branch_kgs if self._holds else math.nan
            self.curve.learn(position_pct, share, passed_s)
            # While the curve is learning to give more, a PI that did so too would overshoot.
            self._settled = not (position_pct > LEARNS_FROM_PCT and share < SETTLED * self.curve.share(position_pct))
        target_c = self.return_c + self.allowance * (stream.supply_temp_c - self.return_c)
        # The supply follows a new target only as its exchanger warms, and the PI is not to wind up meanwhile.
        coming_k = target_c - self._due(target_c, process.dt_s)
        duty = Duty(self._flow_m3h, self.return_c, target_c, self._supply_c + coming_k, self._inlet_c)
        kgs = self._supply.kgs_of(duty, process.dt_s, was_pct, was_pct < 100 and self._settled)
        return self._positioner(self.curve.position_pct(kgs / branch_kgs), position_pct, process.dt_s)
