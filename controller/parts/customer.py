"""A customer who takes heat in a stream, at a supply temperature that we hold."""

import math

from solarbop.config.catalogue.names import CHARGE, DISCHARGE
from solarbop.config.sections import present
from solarbop.controller.blocks import Lag, Slope, known
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.parts.part import Consumer
from solarbop.controller.regulation.supply import SoftStart, SupplyLoop, passing_kgs
from solarbop.controller.sensing.cross_checks import Twins
from solarbop.controller.sensing.flows import MOST_DAMPING_S
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.controller.sensing.temperatures import Ahead
from solarbop.controller.sensing.validation import Validation

FLOW = "customer_flow_m3h"
OTHER_SINKS = ("cooling", "further_open")
DEMAND_ON, DEMAND_OFF = 0.08, 0.05  # of the customer's peak flow
DEMAND_HOLDS = 0.8  # of its flow over the last minute
FALL_BAND = 0.1  # of its peak flow: less may be noise


def heading_m3h(flow_m3h: float, slope_m3hs: float, peak_m3h: float) -> float:
    """The meter may be damped, so a reading that falls fast is taken to have fallen further."""
    fall_m3h = -MOST_DAMPING_S * slope_m3hs - FALL_BAND * peak_m3h
    return flow_m3h - fall_m3h if fall_m3h > 0.0 else flow_m3h


class StreamCustomer(Consumer):
    def __init__(self, design: Design) -> None:
        self._design, plant = design, design.plant
        self._customer, self._limits = present(plant.customer), plant.limits
        self._peak_m3h = self._customer.peak_flow_m3h
        self._twins = Twins("supply_temp_c", "supply_twin_temp_c", plant.sensors.twin_tolerance_k)
        self._ahead = Ahead(plant.sensors.lag_s + present(plant.exchanger).valve_stroke_s / 2, math.inf)
        self._usual_demand = Lag(60)
        self._demand_slope = Slope(1)
        self._supply = SupplyLoop(design)
        self._metered, self._has_switch = (name in design.catalogue.signals for name in (FLOW, "customer_flow_ok"))
        self._soft_start = SoftStart()
        sink = plant.sink
        holdup_s = 1e3 * present(plant.exchanger).customer_side_mjk * (sink.supply_c - sink.return_c) / sink.peak_kw
        self.heat_lag_s = max(self.heat_lag_s, 3 * holdup_s)

    def observe(self, process: ProcessState, last: ProcessState, validation: Validation, sent: Commands) -> None:
        process.supply_c, process.supply_peak_c = self._twins.vote(validation, process)
        process.supply_ahead_c = self._ahead(
            process.supply_peak_c, process.dt_s, validation.channel["supply_temp_c"].step
        )
        process.return_c = known(process.signal["return_temp_c"], self._customer.return_temp_c)
        if not self._metered:
            flowing = process.signal["customer_flow_ok"] if self._has_switch else 1.0
            validation.trusted[FLOW] = flowing * self._guessed_m3h()
            if not self._has_switch:
                self._soft_start.update(process, sent.exchanger_valve_pct, self._design.setpoints.supply_c)
        flow_m3h = process.signal[FLOW]
        needed_m3h = self._peak_m3h * (DEMAND_OFF if last.has_demand else DEMAND_ON)
        process.has_demand = flow_m3h > needed_m3h and process.supply_c == process.supply_c
        usual_m3h = self._usual_demand(flow_m3h, process.dt_s)
        flow_m3h = heading_m3h(flow_m3h, self._demand_slope(flow_m3h, process.dt_s), self._peak_m3h)
        process.parts["demand_m3h"] = flow_m3h
        process.demand_holds = process.has_demand and flow_m3h > DEMAND_HOLDS * usual_m3h

    def _guessed_m3h(self) -> float:
        """The customer's flow, where it has no meter."""
        return self._supply.guessed_m3h

    def exchanger_kgs(self, process: ProcessState, valve_pct: float, can_give_more: bool) -> float:
        stream = (
            self._soft_start.share * process.parts["demand_m3h"],
            self._design.setpoints.supply_c,
            process.supply_c,
        )
        can_give_more = can_give_more and self._soft_start.share == 1
        kgs = self._supply.kgs_for(stream, process, valve_pct, can_give_more)
        if not self._metered:
            self._supply.improve_guess(process.dt_s, can_give_more and valve_pct > 0)
        return kgs

    def exchanger_share(self, process: ProcessState) -> float:
        pump_kgs, enthalpy_jkg = process.pump_m3h * process.density_kgm3 / 3600, self._design.fluid.enthalpy_jkg
        if self._metered:
            duty_w = 1e3 * self._carried_kw(process, process.return_c)
        elif any(map(process.position_pct.get, (CHARGE, DISCHARGE))) or any(map(process.parts.get, OTHER_SINKS)):
            return math.nan
        else:  # nothing else takes heat from the solar fluid
            duty_w = pump_kgs * (enthalpy_jkg(process.hot_line_c) - enthalpy_jkg(process.cold_line_c))
        leaves_c = process.signal.get("coil_outlet_temp_c", process.supply_c)
        kgs = passing_kgs(self._design, duty_w, process.hot_line_c, process.return_c, leaves_c)
        return kgs / pump_kgs if process.demand_holds else math.nan

    def _carried_kw(self, process: ProcessState, return_c: float) -> float:
        customer_kwk = process.signal[FLOW] * self._customer.density_kgm3 * self._customer.heat_capacity_kjkgk / 3600
        return customer_kwk * (process.supply_c - return_c)

    def delivered_kw(self, process: ProcessState) -> float:
        return self._carried_kw(process, process.signal["return_temp_c"])

    def may_heat_by_hand(self, process: ProcessState) -> bool:
        """Standing fluid heats faster than the interlock on the supply could shut the valve."""
        return process.demand_holds == 1 or process.hot_line_c < self._limits.supply_bypass_temp_c
