"""A kettle takes all the heat that the field has, unless it is warming up or its steam has nowhere to go."""

import math

from solarbop.config.catalogue.names import EXCHANGER
from solarbop.config.sections import present
from solarbop.controller.blocks import Lag, clamp
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.parts.steam.gauges import opening
from solarbop.controller.parts.steam.pressure import capacity_jk
from solarbop.controller.parts.steam.side import SteamSide
from solarbop.controller.regulation.supply import passing_kgs
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.controller.sensing.validation import Validation
from solarbop.physics.exchanger import hot_side_outlet_c
from solarbop.physics.steam import boiling_c

FOUND_S = 60


class Kettle(SteamSide):
    def __init__(self, design: Design) -> None:
        super().__init__(design)
        plant, exchanger = design.plant, present(design.plant.exchanger)
        self._may_boil = "suction_boiling_c" in design.catalogue.values
        self._ua_wk = exchanger.ua_kwk * 1e3
        self._lag_s = exchanger.valve_stroke_s + 2 * plant.sensors.transmitter_lag_s + 3 * plant.control.scan_s
        self._vessel_jk, self._found, self._temp_c = capacity_jk(plant), Lag(FOUND_S, 0.0), math.nan

    def observe(self, process: ProcessState, last: ProcessState, validation: Validation, sent: Commands) -> None:
        super().observe(process, last, validation, sent)
        gauges = self.gauges
        state, rise_k, self._temp_c = gauges.state, gauges.temp_c - self._temp_c, gauges.temp_c
        if self._may_boil:
            process.parts["suction_boiling_c"] = boiling_c(process.signal["suction_pressure_bar"])
        if process.dt_s > 0:
            boiled_w = gauges.steam_kgs * (state.steam_jkg - state.water_jkg)
            self._found(boiled_w + self._upkeep_w(process) + self._vessel_jk * rise_k / process.dt_s, process.dt_s)

    def exchanger_share(self, process: ProcessState) -> float:
        water_c = self.gauges.temp_c
        kgs = passing_kgs(self._design, self._found.value, process.hot_line_c, water_c, water_c)
        return kgs / (process.pump_m3h * process.density_kgm3 / 3600)

    def heat_w(self, process: ProcessState) -> float:
        fluid, water_c = self._design.fluid, self.gauges.temp_c
        flow_kgs = (
            process.parts.get("to_exchanger", opening(process, EXCHANGER))
            * process.pump_m3h
            * process.density_kgm3
            / 3600
        )
        flow_wk = flow_kgs * fluid.heat_capacity_jkgk((process.hot_line_c + water_c) / 2)
        if not flow_wk > 1:
            return 0.0
        return flow_wk * (process.hot_line_c - water_c) * (1 - math.exp(-self._ua_wk / flow_wk))

    def exchanger_kgs(self, process: ProcessState, valve_pct: float, can_give_more: bool) -> float:
        control, enthalpy_jkg = self._design.plant.control, self._design.fluid.enthalpy_jkg
        water_c, hot_c = self.gauges.temp_c, process.hot_line_c
        duty_w = self.most_heat_w(process, self._lag_s)
        if not (duty_w > 0 and hot_c > water_c):
            return 0.0
        leaving_c = hot_side_outlet_c(duty_w, self._ua_wk, hot_c, water_c, water_c)
        if not leaving_c < hot_c - 0.1:
            return math.inf
        if water_c < control.decouple_temp_c - 2 * (control.couple_temp_c - control.decouple_temp_c):
            # A cold kettle could take more than the field gives, and cool it until it decouples.
            duty_w *= clamp((hot_c - control.decouple_temp_c) / (control.couple_temp_c - control.decouple_temp_c), 0, 1)
        return duty_w / (enthalpy_jkg(hot_c) - enthalpy_jkg(leaving_c))
