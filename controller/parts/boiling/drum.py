"""The drum is a steam vessel like any other, but that its water comes and goes with the boiling in the field."""

import math

from solarbop.config.sections import present
from solarbop.controller.blocks import Lag, clamp, known, weight
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.parts.boiling.estimate import SUBCOOLED_K, Field
from solarbop.controller.parts.steam.pressure import capacity_jk
from solarbop.controller.parts.steam.side import SteamSide
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.controller.sensing.validation import Validation
from solarbop.physics import steam
from solarbop.physics.pipes import FLOW_EXPONENT

SUPERHEATED_K = 3  # over boiling: from here the outlet's thermometer tells the enthalpy
SHUT_OFF_HEAD = 1.2  # of a usual centrifugal pump, over its design head
RECEIVED_S = 45  # evens out the steps of the pressure gauge, from which the drum's temperature comes
FOUND_S = 6
MOST_RESISTANCE = 6  # of the steam, over that of the field with water


class Drum(SteamSide):
    def __init__(self, design: Design) -> None:
        super().__init__(design)
        plant = design.plant
        self._drum, self._vessel_jk = present(plant.drum), capacity_jk(plant)
        self._per_loop = plant.field.collectors_per_loop
        self.field = Field(design)
        self.boiling = self._drum.state
        self.superheat_jkg = 0.0  # at the field's outlet
        self._leaving_superheat, self._temp_c = Lag(30, 0.0), math.nan
        self._extra_drop = Lag(2 * plant.control.scan_s, 0.0)
        self._drop_bar, self._ratio = 0.0, 1.0
        self._received, self._received_w = Lag(RECEIVED_S, 0.0), math.nan
        self._found = [Lag(FOUND_S, 0.0), Lag(FOUND_S, 0.0)]
        self.least_found_w = 0.0  # the sun that the loop has just had, by the drum's balance
        self.speed_factor = 1.0  # the speed that the pump needs against the steam, over that with water alone
        self.modelled_factor = math.nan  # the same, while a model of the loop sets the speed

    def observe(self, process: ProcessState, last: ProcessState, validation: Validation, sent: Commands) -> None:
        super().observe(process, last, validation, sent)
        gauges, field = self.gauges, self.field
        if gauges.bar == gauges.bar:
            self.boiling = steam.at_pressure(steam.pascal(max(gauges.bar, 0.0)))
        self.superheat_jkg = known(self.superheat_of(process.outlet_c), 0.0) if self._drum.superheats else 0.0
        self._leaving_superheat(self.superheat_jkg, process.dt_s)
        field.update(process, self.boiling)
        self._balance_drum(process)
        found_w = self._found_w(process)
        field.optics.update(
            field.promised_w if process.flow_due and process.focus_known else math.nan, found_w, process.dt_s
        )
        if self._drum.superheats:
            # Through two equal lags, one step of the pressure gauge passes for at most this much heat.
            rounding_w = self._j_per_bar * validation.channel["vessel_pressure_bar"].step / (math.e * FOUND_S)
            first, second = self._found
            self.least_found_w = second(first(known(found_w, 0.0), process.dt_s), process.dt_s) - rounding_w
        self._read_resistance(process, validation.channel["field_drop_bar"].step)
        # Most of all at a low pressure, steam would pass for a blocked loop.
        process.parts["drop_factor"], process.parts["speed_factor"] = field.drop_factor, self.speed_factor
        process.parts["meant_share"] = known(self.speed_factor / self.modelled_factor, 1.0)
        process.yield_ratio = field.optics.ratio
        process.parts["quality_pct"] = 100 * field.quality + 0 * process.field_kgs
        process.parts["field_water_kg"] = field.water_kg
        process.parts["dry_k"] = self._dry_k(process)

    def superheat_of(self, temp_c: float) -> float:
        """In J/kg. Zero for steam that may be wet."""
        if temp_c <= self.boiling.temp_c + SUPERHEATED_K:
            return 0.0
        return steam.superheated_jkg(self.boiling.pressure_pa, temp_c) - self.boiling.steam_jkg

    def _read_resistance(self, process: ProcessState, step_bar: float) -> None:
        """Steam can treble the field's resistance within a minute, which is too much for the flow's PI."""
        plant = self._design.plant
        if not process.signal["flow_m3h"] > plant.cabinet.min_flow_m3h:
            self._drop_bar = 0.0
            return
        water_bar = plant.field.pressure_drop_bar
        # Damped as the flow meter is, or a pump that speeds up would seem to meet more steam.
        lag_s = process.flow_lag_s - plant.sensors.transmitter_lag_s
        drop_bar = known(process.signal["field_drop_bar"], self._drop_bar)
        self._drop_bar += (drop_bar - self._drop_bar) * weight(process.dt_s, lag_s)
        ratio = self._drop_bar / water_bar / (process.field_kgs / plant.pump.design_flow_kgs) ** FLOW_EXPONENT
        blur = process.flow_step_m3h / process.signal["flow_m3h"] + step_bar / max(2 * drop_bar, step_bar, 1e-9)
        self._ratio = clamp(self._ratio, ratio * (1 - blur), ratio * (1 + blur))  # rounding is no news
        if "field_drop_bar" in self._design.catalogue.absent:
            self._ratio = self.field.likely_drop_factor
        extra = self._extra_drop(clamp(self._ratio - 1, 0.0, MOST_RESISTANCE), process.dt_s)
        self.speed_factor = self.speed_factor_for(extra)

    def speed_factor_for(self, extra_drop: float) -> float:
        """Where steam adds this share to the field's pressure drop with water."""
        plant = self._design.plant
        return math.sqrt(1 + extra_drop * plant.field.pressure_drop_bar / (SHUT_OFF_HEAD * plant.pump.design_head_bar))

    def _balance_drum(self, process: ProcessState) -> None:
        """The heat that leaves the field: what the drum gives off and stores, and what the pipes lose."""
        gauges, boiling, pipe = self.gauges, self.boiling, self._design.plant.pipeline
        stored_w = self._vessel_jk * known(gauges.temp_c - self._temp_c, 0.0) / max(process.dt_s, 1e-3)
        steam_w = gauges.steam_kgs * (boiling.steam_jkg - boiling.water_jkg + self.superheat_jkg)
        pipes_w = pipe.length_m * pipe.heat_loss_wmk * (boiling.temp_c - process.ambient_c)
        heat_w = steam_w + self._upkeep_w(process) + stored_w + pipes_w
        self._received_w = self._received(heat_w, process.dt_s) if heat_w == heat_w else math.nan

    def _found_w(self, process: ProcessState) -> float:
        """The sun that field and drum together must have absorbed, by their energy balance."""
        gauges, boiling, field = self.gauges, self.boiling, self.field
        rise_k, self._temp_c = gauges.temp_c - self._temp_c, gauges.temp_c
        if not (process.dt_s > 0 and field.up_to_pressure):  # a cold field does not follow its drum
            return math.nan
        stored_w = (self._vessel_jk + self._design.field_steel_jk) * rise_k / process.dt_s
        steam_w = gauges.steam_kgs * (boiling.steam_jkg - boiling.water_jkg + self.superheat_jkg)
        return steam_w + self._upkeep_w(process) + stored_w + field.loss_w

    def _dry_k(self, process: ProcessState) -> float:
        """How far the hottest sensor that should be wet is over boiling, at the pressure before the loops."""
        hottest_c = max(process.collector_peak_c, process.outlet_peak_c)
        if self._drum.superheats:
            hottest_c = max((c for c in process.collectors_c[: self._per_loop // 2] if c == c), default=math.nan)
        drop_bar = min(known(process.signal["field_drop_bar"], math.inf), self._design.plant.field.pressure_drop_bar)
        return hottest_c - steam.boiling_c(max(self.gauges.bar, 0.0) + max(drop_bar, 0.0))

    def heat_w(self, process: ProcessState) -> float:
        """Without the superheat, which passes the drum by."""
        latent_jkg = self.boiling.steam_jkg - self.boiling.water_jkg
        return self.field.steam_kgs * latent_jkg * latent_jkg / (latent_jkg + self.superheat_jkg)

    def most_heat_w(self, process: ProcessState, lag_s: float) -> float:
        return super().most_heat_w(process, lag_s) + self.gauges.steam_kgs * self._leaving_superheat.value

    def outside_kg(self, process: ProcessState) -> float:
        return self.field.water_kg

    def level_offset_pct(self, process: ProcessState) -> float:
        """So the feedwater holds the water in drum and field together, and does not answer a cloud."""
        return -self._drum.height_pct(self.field.water_kg / steam.at_temp(self.gauges.temp_c).water_kgm3)

    def exchanger_kgs(self, process: ProcessState, valve_pct: float, can_give_more: bool) -> float:
        return 0.0

    def collected_kw(self, process: ProcessState) -> float | None:
        """From what the instruments show. What the sun promises is hidden in a cold field, and knows no dirt."""
        if not process.signal["pump_running"]:
            return 0.0
        if process.outlet_c < self.boiling.temp_c - SUBCOOLED_K:
            rise_jkg = steam.water_jkg(process.outlet_c) - steam.water_jkg(min(process.inlet_c, self.boiling.temp_c))
            return process.field_kgs * rise_jkg / 1e3
        return self._received_w / 1e3

    def delivered_kw(self, process: ProcessState) -> float:
        return super().delivered_kw(process) + self.gauges.steam_kgs * self._leaving_superheat.value / 1e3
