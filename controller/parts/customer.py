"""A customer who takes heat in a stream, at a supply temperature that we hold."""

import math

from solarbop.config.sections import present
from solarbop.controller.blocks import Lag, Slope, known
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.parts.part import Consumer
from solarbop.controller.regulation.supply import SupplyLoop
from solarbop.controller.sensing.cross_checks import Twins
from solarbop.controller.sensing.flows import MOST_DAMPING_S
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.controller.sensing.temperatures import Ahead
from solarbop.controller.sensing.validation import Validation

DEMAND_ON, DEMAND_OFF = 0.08, 0.05  # of the customer's peak flow
DEMAND_HOLDS = 0.8  # of its flow over the last minute
FALL_BAND = 0.1  # of its peak flow: less may be noise


class StreamCustomer(Consumer):
    def __init__(self, design: Design) -> None:
        plant = design.plant
        self._customer, self._limits = present(plant.customer), plant.limits
        self._peak_m3h = self._customer.peak_flow_m3h
        self._twins = Twins("supply_temp_c", "supply_twin_temp_c", plant.sensors.twin_tolerance_k)
        self._ahead = Ahead(plant.sensors.lag_s + present(plant.exchanger).valve_stroke_s / 2, math.inf)
        self._usual_demand = Lag(60)
        self._demand_slope = Slope(1)
        self._supply = SupplyLoop(design)
        sink = plant.sink
        holdup_s = 1e3 * present(plant.exchanger).customer_side_mjk * (sink.supply_c - sink.return_c) / sink.peak_kw
        self.heat_lag_s = max(self.heat_lag_s, 3 * holdup_s)

    def observe(self, process: ProcessState, last: ProcessState, validation: Validation, sent: Commands) -> None:
        process.supply_c, process.supply_peak_c = self._twins.vote(validation, process)
        process.supply_ahead_c = self._ahead(
            process.supply_peak_c, process.dt_s, validation.channel("supply_temp_c").step
        )
        process.return_c = known(process.signal["return_temp_c"], self._customer.return_temp_c)
        flow_m3h = process.signal["customer_flow_m3h"]
        needed_m3h = self._peak_m3h * (DEMAND_OFF if last.has_demand else DEMAND_ON)
        process.has_demand = flow_m3h > needed_m3h and process.supply_c == process.supply_c
        usual_m3h = self._usual_demand(flow_m3h, process.dt_s)
        # The meter may be damped, so a reading that falls fast is taken to have fallen further.
        fall_m3h = -MOST_DAMPING_S * self._demand_slope(flow_m3h, process.dt_s) - FALL_BAND * self._peak_m3h
        process.parts["demand_m3h"] = flow_m3h = flow_m3h - max(fall_m3h, 0.0)
        process.demand_holds = process.has_demand and flow_m3h > DEMAND_HOLDS * usual_m3h

    def exchanger_kgs(self, process: ProcessState, valve_pct: float, can_give_more: bool) -> float:
        return self._supply.exchanger_kgs(process, valve_pct, can_give_more)

    def exchanger_share(self, process: ProcessState) -> float:
        passing_kgs = self._supply.passing_kgs(process, process.signal.get("coil_outlet_temp_c", process.supply_c))
        return passing_kgs / (process.pump_m3h * process.density_kgm3 / 3600) if process.demand_holds else math.nan

    def delivered_kw(self, process: ProcessState) -> float:
        customer = self._customer
        customer_kwk = process.signal["customer_flow_m3h"] * customer.density_kgm3 * customer.heat_capacity_kjkgk / 3600
        return customer_kwk * (process.supply_c - process.signal["return_temp_c"])

    def may_heat_by_hand(self, process: ProcessState) -> bool:
        """Standing fluid heats faster than the interlock on the supply could shut the valve."""
        return bool(process.demand_holds) or process.hot_line_c < self._limits.supply_bypass_temp_c
