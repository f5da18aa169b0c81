"""The pump and the exchanger's valve behind a fixed field. The flow is matched to the sun, to hold the outlet."""

import math

from solarbop.controller.blocks import OnDelay, clamp, known
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.modes import COUPLED, FIELD_ON, FROST_BAND_K, Mode
from solarbop.controller.parts.fixed.strategy import strategy_of
from solarbop.controller.parts.fixed.thresholds import decouple_c
from solarbop.controller.parts.part import Consumer, FieldRegulator
from solarbop.controller.regulation.flow import FlowLoop
from solarbop.controller.regulation.regulator import CIRCULATE_FIRST_S, COUPLING_BAND_K, FLOW_MARGIN, SETPOINT_RAMP_KS
from solarbop.controller.sensing.process_state import ProcessState

REFILL_RAMP_S = 120  # from the least flow to the design flow, so that steam left in a pocket collapses gently


class MatchedFlow(FieldRegulator):
    def __init__(self, design: Design, consumer: Consumer) -> None:
        self._design, self._plant, self._consumer = design, design.plant, consumer
        self.strategy, self._flow = strategy_of(design), FlowLoop(design)
        self._circulated = OnDelay(CIRCULATE_FIRST_S)
        self._regulating = self._hot_enough = False
        self._kgs = 0.0
        self.setpoint_c = design.setpoints.outlet_c
        self.storage_kgs, self.focus = 0.0, 1.0

    @property
    def pump_trim(self) -> float:
        return self._flow.trim

    def take_over(self, process: ProcessState, sent: Commands) -> None:
        if sent.pump_run and process.pump_m3h >= self._plant.limits.min_flow_m3h:
            self._flow.take_over(process.pump_m3h, sent.pump_speed_pct)
            self._kgs, self._regulating = process.field_kgs, False

    def regulate(self, mode: Mode, process: ProcessState, sent: Commands) -> Commands:
        plant, requested = self._plant, Commands.at_rest(0)
        if not process.link_up:
            return requested
        kgs = self._field_kgs(mode, process)
        self._kgs = kgs and max(kgs, FLOW_MARGIN * plant.limits.min_flow_m3h * process.density_kgm3 / 3600)
        requested.pump_run = kgs > 0
        # Nothing tracks here. It says that the field is in service, so that its flow is checked.
        requested.tracking = mode in (*FIELD_ON, Mode.NIGHT_COOLING, Mode.REFILL)
        requested.pump_speed_pct = self._flow.speed_pct(
            process, self._kgs / process.density_kgm3 * 3600, sent.pump_speed_pct
        )
        requested.exchanger_valve_pct = self._exchanger_pct(mode, process, sent)
        if self._circulated(mode is Mode.ANTIFREEZE, process.now_s) and plant.frost and plant.has_heater:
            requested.heater_on = process.coldest_c < plant.frost.heat_below_c + (FROST_BAND_K if sent.heater_on else 0)
        return requested

    def _field_kgs(self, mode: Mode, process: ProcessState) -> float:
        pump = self._plant.pump
        target_c = self._design.setpoints.outlet_c - (self._plant.control.caution_k if process.cautious else 0)
        step_k = SETPOINT_RAMP_KS * process.dt_s
        self.setpoint_c += clamp(target_c - self.setpoint_c, -step_k, step_k)
        was_regulating, self._regulating = self._regulating, mode in FIELD_ON and not math.isnan(process.outlet_c)
        if self._regulating:
            if not was_regulating:
                self.strategy.take_over(process, self.setpoint_c, max(self._kgs, pump.min_flow_kgs))
            return min(self.strategy.cooling_kgs(process, self.setpoint_c), pump.max_flow_kgs)
        if mode is Mode.REFILL:
            if self._plant.drain_tank:  # it has to carry the air down with it
                return pump.max_flow_kgs
            step_kgs = (pump.design_flow_kgs - pump.min_flow_kgs) * process.dt_s / REFILL_RAMP_S
            return clamp(self._kgs + step_kgs, pump.min_flow_kgs, pump.design_flow_kgs)
        return pump.design_flow_kgs if mode in (*FIELD_ON, Mode.NIGHT_COOLING, Mode.ANTIFREEZE) else 0.0

    def _exchanger_pct(self, mode: Mode, process: ProcessState, sent: Commands) -> float:
        if mode is Mode.NIGHT_COOLING:
            return 100.0 if process.hot_line_c < process.parts["tank_bottom_c"] else 0.0
        self._hot_enough = process.hot_line_c > decouple_c(self._plant, process) + (
            0 if self._hot_enough else COUPLING_BAND_K
        )
        if not (mode in COUPLED and self._hot_enough and process.has_demand):
            return 0.0
        wanted_kgs = self._consumer.exchanger_kgs(process, sent.exchanger_valve_pct, sent.exchanger_valve_pct < 100)
        measured_kgs = known(process.field_kgs, self._kgs)
        return min(100 * wanted_kgs / max(measured_kgs, (measured_kgs + self._kgs) / 2), 100.0)
