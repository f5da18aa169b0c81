"""A flash vessel under vacuum, the pump that takes its water through the exchanger, and the evaporator that it heats.

    condensate valve ─ vessel ─ steam valve ─ evaporator
            exchanger ─┘ │ └─ vacuum pump
                └─ pump ─┘

The vessel holds air beside its water and steam. Heat is counted from the condensate's enthalpy.
"""

import math
from dataclasses import replace
from typing import Any

from solarbop.config.parts.flash import CONDENSATE, CONDENSATE_RESERVE, PUMP, SPEED, STEAM, VACUUM_PUMP
from solarbop.config.plant import Plant
from solarbop.config.sections import present
from solarbop.interfaces.link import Outputs
from solarbop.physics.steam import ATMOSPHERE_PA, water_jkg
from solarbop.plant_sim.books import EnergyBooks
from solarbop.plant_sim.deviations import Deviations
from solarbop.plant_sim.faults import Kind
from solarbop.plant_sim.parts.steam.vessel import Vessel
from solarbop.plant_sim.process import Consumer, Drive, Report
from solarbop.plant_sim.scorecard import Scorecard, Totals
from solarbop.plant_sim.surroundings import Week


def _flashes(plant: Plant) -> bool:
    return plant.flash is not None


FAULTS = {
    "flash_pump_trip": Kind("The flash vessel's pump stops", fits=_flashes),
    "flash_line_blocked": Kind("That pump turns, but gives less water", "the share that is left", 0.1, _flashes),
    "vacuum_pump_trip": Kind("The vacuum pump stops", fits=_flashes),
    "air_leak": Kind("Air enters the flash vessel", "the factor on its usual leak", 300, _flashes),
    "condensate_lost": Kind("The evaporator returns no condensate", fits=_flashes),
    "evaporator_fouled": Kind("The evaporator takes less than it asks for", "the share that is left", 0.3, _flashes),
}
# Assumed.
LEAK_S = 4 * 3600  # the time constant with which air fills a vessel whose vacuum pump stands
DEMAND_LAG_S = 15
AIR_HALVES = 0.25  # this share of air in the vessel halves the evaporator's heat transfer
BROKEN_PA = 0.7e5  # of air, which breaks the evaporator's own vacuum
NOTABLE = 0.02  # of the peak demand


class FlashVessel:
    def __init__(self, plant: Plant, deviations: Deviations, start_s: float) -> None:
        self._customer, self._flash = customer, flash = present(plant.customer), present(plant.flash)
        self._week, self._condensate_jkg = Week(plant, customer), water_jkg(flash.product_temp_c)
        self._wk_per_m3h = customer.density_kgm3 * customer.heat_capacity_kjkgk / 3.6
        self._full_m3h = flash.full_speed_flow_m3h / math.sqrt(deviations.field_drop)
        self._rated_kgs = flash.steam_kgs(customer.peak_demand_kw)
        self._wk_per_kw = 1e3 * deviations.exchanger_ua / (customer.return_temp_c - flash.product_temp_c)
        start_c = min(max(plant.simulation.start_fluid_temp_c, 10), customer.return_temp_c)
        water_m3, loss_wk = flash.volume_m3 * flash.level_pct / 100, flash.heat_loss_wk * deviations.heat_loss
        self._vessel = Vessel(flash.volume_m3, flash.steel_mjk * 1e6, loss_wk, water_m3, start_c)
        self._air_pa = ATMOSPHERE_PA - self._vessel.state.pressure_pa
        self._asked_kw, self._switch_c = self._week.demand_kw(start_s), flash.switch_temp_c
        self._speed = self._flow_m3h = self._delivered_w = self._delivered_j = self._wasted_j = 0.0
        self._fed_kg = self._released_kg = 0.0
        self._driven = self._joined = False

    @property
    def _level_pct(self) -> float:
        return 100 * self._vessel.water_m3 / self._flash.volume_m3

    def stream(self, dt_s: float, drive: Drive) -> tuple[float, float]:
        faults, commands = drive.faults, drive.commands
        self._driven = drive.powered and commands[PUMP] > 0.5 and "flash_pump_trip" not in faults
        speed = min(max(commands[SPEED], 0.0), 100.0) / 100 if self._driven else 0.0
        self._speed = speed + (self._speed - speed) * math.exp(-dt_s / self._flash.lag_s)
        left = min(max(faults.get("flash_line_blocked", 1.0), 0.0), 1.0) * (self._level_pct > 1)
        self._flow_m3h = self._speed * self._full_m3h * left
        return self._flow_m3h * self._wk_per_m3h, self._vessel.state.temp_c

    def take(self, dt_s: float, heat_j: float, drive: Drive) -> None:
        """An open chain stops the vacuum pump and the condensate, and shuts the steam off."""
        vessel, state, faults, position = self._vessel, self._vessel.state, drive.faults, drive.position_pct
        wanted_kw = 0.0 if "demand_lost" in faults else self._week.demand_kw(drive.time_s)
        self._asked_kw = wanted_kw + (self._asked_kw - wanted_kw) * math.exp(-dt_s / DEMAND_LAG_S)
        self._switch_c = faults.get("cabinet_steam_temp", self._flash.switch_temp_c)
        opened = drive.powered * position[STEAM] / 100
        self._joined = opened > NOTABLE and self._driven
        clean = max(faults.get("evaporator_fouled", 1.0), 0.0)
        blanket = 1 + (self._air_pa / (self._air_pa + state.pressure_pa) / AIR_HALVES) ** 2
        passed_j = opened * self._asked_kw * self._wk_per_kw * clean / blanket * dt_s
        passed_j /= 1 + passed_j / (vessel.water_kg * state.water_jkgk + 1)  # stable at any step
        rise_jkg = state.steam_jkg - self._condensate_jkg
        steam_kg = passed_j * max(state.temp_c - self._flash.product_temp_c, 0.0) / rise_jkg
        drawn_kg = self._evacuate(dt_s, drive) * state.steam_kgm3
        fed = max(faults.get("vessel_overfed", 0.0), 0.0)
        if drive.powered and "condensate_lost" not in faults:
            fed += position[CONDENSATE] / 100 * CONDENSATE_RESERVE
        fed_kg = fed * self._rated_kgs * dt_s * (self._level_pct < 98)
        leaked_kg = min(max(faults.get("vessel_leak", 0.0), 0.0) * self._rated_kgs * dt_s, 0.1 * vessel.water_kg)
        heat_j += fed_kg * self._condensate_jkg - (steam_kg + drawn_kg) * state.steam_jkg - leaked_kg * state.water_jkg
        vessel.advance(dt_s, fed_kg - steam_kg - drawn_kg - leaked_kg, heat_j, drive.ambient_c)
        self._delivered_w = steam_kg * rise_jkg / dt_s
        self._delivered_j += steam_kg * rise_jkg
        self._wasted_j += drawn_kg * rise_jkg + leaked_kg * (state.water_jkg - self._condensate_jkg)
        self._fed_kg += fed_kg
        self._released_kg += steam_kg + drawn_kg + leaked_kg

    def _evacuate(self, dt_s: float, drive: Drive) -> float:
        """Gives the volume that the vacuum pump has drawn."""
        pumps = drive.powered and drive.commands[VACUUM_PUMP] > 0.5 and "vacuum_pump_trip" not in drive.faults
        drawn_m3 = pumps * self._flash.vacuum_pump_m3h / 3600 * dt_s
        swept = drawn_m3 / max(self._flash.volume_m3 - self._vessel.water_m3, 1e-3)
        leaked = max(drive.faults.get("air_leak", 1.0), 1e-3) * dt_s / LEAK_S
        settled_pa = max(ATMOSPHERE_PA - self._vessel.state.pressure_pa, 0.0) * leaked / (leaked + swept)
        self._air_pa = settled_pa + (self._air_pa - settled_pa) * math.exp(-leaked - swept)
        return drawn_m3

    def open_switch(self) -> str | None:
        if self._vessel.state.temp_c >= self._switch_c:
            return "flash_overtemperature"
        if self._level_pct <= self._flash.low_switch_level_pct:
            return "flash_low_water"
        return "flash_high_water" if self._level_pct >= self._flash.high_switch_level_pct else None

    def read(self, true: dict[str, float], report: Report, leaving_c: float) -> tuple[float, float, float]:
        flash, state, level_pct, harm = self._flash, self._vessel.state, self._level_pct, report.harm
        report.truth |= {
            "flash_temp_c": state.temp_c,
            "flash_pressure_mbar": (state.pressure_pa + self._air_pa) / 100,
            "flash_level_pct": level_pct,
        }
        true |= report.truth
        true["supply_temp_c"] = true["supply_twin_temp_c"] = leaving_c
        true["return_temp_c"], true["customer_flow_m3h"] = state.temp_c, self._flow_m3h
        true["evaporator_demand_kw"] = self._asked_kw
        true["flash_pump_running"] = float(self._driven and self._speed > 0.02)
        delivers = self._delivered_w > NOTABLE * 1e3 * self._customer.peak_demand_kw
        if delivers and state.temp_c > flash.product_max_temp_c:
            harm["product_spoilt"] = f"The evaporator got steam of over {flash.product_max_temp_c:g} °C."
        if delivers and level_pct > flash.carry_over_level_pct:
            harm["carry_over"] = "The flash vessel was overfull, and water left it with the steam."
        if self._driven and level_pct < flash.dry_level_pct:
            harm["flash_pump_dry"] = f"The flash vessel's pump ran with the level under {flash.dry_level_pct:g} %."
        if self._joined and self._air_pa > BROKEN_PA:
            harm["vacuum_broken"] = "The flash vessel was full of air, and delivering to the evaporator."
        return leaving_c, self._delivered_w / 1e3, self._asked_kw

    def books(self, circuit: EnergyBooks) -> EnergyBooks:
        gained_kg, gained_j = self._vessel.gained(self._condensate_jkg)
        return replace(circuit, delivered_kwh=self._delivered_j / 3.6e6) + EnergyBooks(
            lost_kwh=(self._vessel.lost_j + self._wasted_j) / 3.6e6,
            into_circuit_kwh=gained_j / 3.6e6,
            fed_kg=self._fed_kg,
            released_kg=self._released_kg,
            gained_kg=gained_kg,
        )


class FlashScorecard(Scorecard):
    def is_driven(self, outputs: Outputs) -> bool:
        return bool(outputs[PUMP] or outputs[VACUUM_PUMP] or outputs[CONDENSATE])

    def figures(self, totals: Totals) -> dict[str, Any]:
        return {"mass_residual_pct": totals.books.mass_residual_pct}


def consumer(plant: Plant, deviations: Deviations, start_s: float) -> Consumer:
    return FlashVessel(plant, deviations, start_s)
