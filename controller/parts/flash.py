"""Steam at vacuum for an evaporator, whose own boiler makes up the rest.

The exchanger's valve holds the water that enters the flash vessel, so the circulation sets the heat. It follows the
evaporator's demand, and is trimmed to hold the steam's temperature. Nothing circulates until the air is out.
"""

import math
from collections.abc import Iterator

from solarbop.config.catalogue.names import EXCHANGER
from solarbop.config.parts.flash import (
    CONDENSATE,
    CONDENSATE_RESERVE,
    PUMP,
    SPEED,
    START_AIR_MBAR,
    STEAM,
    VACUUM_PUMP,
)
from solarbop.config.sections import present
from solarbop.controller.blocks import Lag, OnDelay, clamp, known
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.modes import AT_REST, COUPLED, Mode
from solarbop.controller.parts.customer import DEMAND_OFF, DEMAND_ON, FLOW
from solarbop.controller.parts.driven import DrivenStream
from solarbop.controller.parts.part import Consumer
from solarbop.controller.regulation.pi import PI
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.controller.sensing.validation import Validation
from solarbop.physics.steam import at_pressure, at_temp

STEAM_GAIN, STEAM_TRIM = 0.5, 0.4  # on the steam's error, as a share of its lead over the product
MOST_FLOW = 1.05  # of the peak demand's, which the flow meter's range must hold
LEAST_SPEED_PCT = 15
LEVEL_BAND_PCT = 10  # the fall that opens the condensate valve fully
RUN_ON_S = 60  # takes the heat out of the exchanger
AIR_BAND = 3  # times the air that allows a start: from here it is missed again


class FlashVessel(DrivenStream):
    def __init__(self, design: Design) -> None:
        plant, customer = design.plant, present(design.plant.customer)
        self._flash = flash = present(plant.flash)
        super().__init__(design, (PUMP, SPEED, "flash_pump_running"), flash.full_speed_flow_m3h, flash.lag_s)
        self._lead_k = customer.return_temp_c - flash.product_temp_c
        state = at_temp(customer.return_temp_c)
        vessel_jk = (
            flash.volume_m3 * flash.level_pct / 100 * state.water_kgm3 * state.water_jkgk + flash.steel_mjk * 1e6
        )
        self._settling_s = vessel_jk * self._lead_k / (customer.peak_demand_kw * 1e3) + 4 * plant.sensors.lag_s
        self._steam, self._asked, self._load = PI(STEAM_GAIN, STEAM_TRIM), Lag(5), Lag(30, 0.0)
        self._unheated = OnDelay(RUN_ON_S)
        self._evacuated = self._at_most = False

    def observe(self, process: ProcessState, last: ProcessState, validation: Validation, sent: Commands) -> None:
        super().observe(process, last, validation, sent)
        signal, parts = process.signal, process.parts
        steam_c, pressure_mbar = signal["flash_temp_c"], signal["flash_pressure_mbar"]
        needed_kw = self._customer.peak_demand_kw * (DEMAND_OFF if last.has_demand else DEMAND_ON)
        watched = process.supply_c + signal[FLOW]
        process.has_demand = signal["evaporator_demand_kw"] > needed_kw and watched == watched
        process.return_c = known(signal["return_temp_c"], known(steam_c, process.return_c))
        parts["flash_pump_answers"] = float(self._answers(process, sent))
        parts["flash_delivers"] = float(bool(sent.get(PUMP)) and sent.get(STEAM) > 0)
        # Water that the pump draws is as hot as the steam, unless it is hotter than the pressure allows.
        drawn_c = min(signal["return_temp_c"], at_pressure(100 * pressure_mbar).temp_c) if sent.get(PUMP) else math.nan
        parts["flash_steam_c"] = drawn_c if drawn_c > steam_c else steam_c
        air_mbar = pressure_mbar - at_temp(steam_c).pressure_pa / 100
        self._evacuated = air_mbar < START_AIR_MBAR * (AIR_BAND if self._evacuated and sent.get(VACUUM_PUMP) else 1)
        parts["flash_evacuated"] = float(self._evacuated or not sent.get(VACUUM_PUMP))

    def exchanger_kgs(self, process: ProcessState, valve_pct: float, can_give_more: bool) -> float:
        if not process.signal[FLOW] > DEMAND_OFF * self._peak_m3h:
            return 0.0
        stream = (process.parts["demand_m3h"], self._design.setpoints.supply_c, process.supply_c)
        return self._supply.kgs_for(stream, process, valve_pct, can_give_more)

    def regulate(self, requested: Commands, mode: Mode, process: ProcessState, sent: Commands) -> None:
        flash, peak_kw = self._flash, self._customer.peak_demand_kw
        demand = self._asked(process.signal["evaporator_demand_kw"] / peak_kw, process.dt_s)
        running, has_heat = bool(sent.get(PUMP)), mode in COUPLED or mode is Mode.STORAGE_ALONE
        # The heat of a field that runs on, as with a stuck tracker, still needs somewhere to go.
        goes_on = running and (has_heat or (mode in AT_REST and sent.pump_run))
        circulates = process.has_demand and (goes_on or (has_heat and self._evacuated))
        heated = circulates or sent.get(EXCHANGER) > 0 or not process.position_pct[EXCHANGER] < 3
        runs_on = not self._unheated(not heated, process.now_s) and running
        requested.set(VACUUM_PUMP, float(runs_on or (process.has_demand and (has_heat or mode is Mode.PREHEAT))))
        if circulates:
            requested.set(STEAM, 100.0)
            self._run_at(requested, process, sent, self._wanted_m3h(process, demand), LEAST_SPEED_PCT)
        elif runs_on:
            requested.set(PUMP, 1.0)
            requested.set(SPEED, sent.get(SPEED))
            requested.set(STEAM, sent.get(STEAM))

        load = self._load(known(self.delivered_kw(process) / peak_kw, demand) * circulates, process.dt_s)
        short = (flash.level_pct - process.signal["flash_level_pct"]) / LEVEL_BAND_PCT
        if circulates or short > (0.1 if sent.get(CONDENSATE) else 0.5):
            requested.set(CONDENSATE, 100 * clamp(known(load / CONDENSATE_RESERVE + short, 0.0), 0.0, 1.0))

    def _wanted_m3h(self, process: ProcessState, demand: float) -> float:
        """More flow cannot make up for a sun that is short, so the trim rises only while the supply is held."""
        customer, supply_c = self._customer, self._design.setpoints.supply_c
        error = (customer.return_temp_c - process.parts["flash_steam_c"]) / self._lead_k
        short = self._at_most or process.supply_c < supply_c - 0.2 * (supply_c - customer.return_temp_c)
        trim = self._steam(min(error, STEAM_TRIM), process.dt_s, self._settling_s / max(demand, 0.2), False, short)
        self._at_most = demand * (1 + trim) > MOST_FLOW
        return self._peak_m3h * clamp(demand * (1 + trim), 0.0, MOST_FLOW)

    def take_over(self, process: ProcessState, found: Commands) -> None:
        if process.signal["flash_pump_running"] == 1 and not found.get(PUMP):
            found.set(PUMP, 1.0)
            found.set(VACUUM_PUMP, 1.0)

    def waiting_for(self, mode: Mode, process: ProcessState) -> Iterator[str]:
        if process.parts.get("flash_evacuated") == 0 and not process.parts["flash_delivers"]:
            yield f"the air to leave the flash vessel, now at {process.signal['flash_pressure_mbar']:.0f} mbar"


def consumer(design: Design) -> Consumer:
    return FlashVessel(design)
