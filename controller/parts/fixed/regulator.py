"""The pump and the exchanger's valve behind a fixed field. The flow is matched to the sun, to hold the outlet."""

import math

from controller.blocks import OnDelay, clamp, known
from controller.commands import Commands
from controller.design import Design
from controller.modes import COUPLED, FIELD_ON, FROST_BAND_K, Mode
from controller.parts.fixed.strategy import strategy_of
from controller.parts.fixed.thresholds import decouple_c
from controller.parts.part import Consumer, FieldRegulator
from controller.regulation.flow import FlowLoop
from controller.regulation.regulator import CIRCULATE_FIRST_S, COUPLING_BAND_K, FLOW_MARGIN, SETPOINT_RAMP_KS
from controller.sensing.seen import Seen

REFILL_RAMP_S = 120  # from the least flow to the design flow, so that steam left in a pocket collapses gently


class MatchedFlow(FieldRegulator):
    def __init__(self, design: Design, consumer: Consumer) -> None:
        self._design, self._plant, self._consumer = design, design.plant, consumer
        self.strategy, self._flow = strategy_of(design), FlowLoop(design.plant)
        self._circulated = OnDelay(CIRCULATE_FIRST_S)
        self._regulating = self._hot_enough = False
        self._kgs = 0.0
        self.setpoint_c = design.setpoints.outlet_c
        self.storage_kgs, self.focus = 0.0, 1.0

    @property
    def pump_trim(self) -> float:
        return self._flow.trim

    def take_over(self, seen: Seen, sent: Commands) -> None:
        if sent.pump_run and seen.pump_m3h >= self._plant.limits.min_flow_m3h:
            self._flow.take_over(seen.pump_m3h, sent.pump_speed_pct)
            self._kgs, self._regulating = seen.field_kgs, False

    def regulate(self, mode: Mode, seen: Seen, sent: Commands) -> Commands:
        plant, wish = self._plant, Commands.at_rest(0)
        if not seen.link_up:
            return wish
        kgs = self._field_kgs(mode, seen)
        self._kgs = kgs and max(kgs, FLOW_MARGIN * plant.limits.min_flow_m3h * seen.density_kgm3 / 3600)
        wish.pump_run = kgs > 0
        # Nothing tracks here. It says that the field is in service, so that its flow is checked.
        wish.tracking = mode in (*FIELD_ON, Mode.NIGHT_COOLING, Mode.REFILL)
        wish.pump_speed_pct = self._flow.speed_pct(seen, self._kgs / seen.density_kgm3 * 3600, sent.pump_speed_pct)
        wish.exchanger_valve_pct = self._exchanger_pct(mode, seen, sent)
        if self._circulated(mode is Mode.ANTIFREEZE, seen.now_s) and plant.frost and plant.has_heater:
            wish.heater_on = seen.coldest_c < plant.frost.heat_below_c + (FROST_BAND_K if sent.heater_on else 0)
        return wish

    def _field_kgs(self, mode: Mode, seen: Seen) -> float:
        pump = self._plant.pump
        target_c = self._design.setpoints.outlet_c - (self._plant.control.caution_k if seen.cautious else 0)
        step_k = SETPOINT_RAMP_KS * seen.dt_s
        self.setpoint_c += clamp(target_c - self.setpoint_c, -step_k, step_k)
        was_regulating, self._regulating = self._regulating, mode in FIELD_ON and not math.isnan(seen.outlet_c)
        if self._regulating:
            if not was_regulating:
                self.strategy.take_over(seen, self.setpoint_c, max(self._kgs, pump.min_flow_kgs))
            return min(self.strategy.cooling_kgs(seen, self.setpoint_c), pump.max_flow_kgs)
        if mode is Mode.REFILL:
            if self._plant.drain_tank:  # it has to carry the air down with it
                return pump.max_flow_kgs
            step_kgs = (pump.design_flow_kgs - pump.min_flow_kgs) * seen.dt_s / REFILL_RAMP_S
            return clamp(self._kgs + step_kgs, pump.min_flow_kgs, pump.design_flow_kgs)
        return pump.design_flow_kgs if mode in (*FIELD_ON, Mode.NIGHT_COOLING, Mode.ANTIFREEZE) else 0.0

    def _exchanger_pct(self, mode: Mode, seen: Seen, sent: Commands) -> float:
        if mode is Mode.NIGHT_COOLING:
            return 100.0 if seen.hot_line_c < seen.parts["tank_bottom_c"] else 0.0
        self._hot_enough = seen.hot_line_c > decouple_c(self._plant, seen) + (
            0 if self._hot_enough else COUPLING_BAND_K
        )
        if not (mode in COUPLED and self._hot_enough and seen.has_demand):
            return 0.0
        wanted_kgs = self._consumer.exchanger_kgs(seen, sent.exchanger_valve_pct, sent.exchanger_valve_pct < 100)
        measured_kgs = known(seen.field_kgs, self._kgs)
        return min(100 * wanted_kgs / max(measured_kgs, (measured_kgs + self._kgs) / 2), 100.0)
