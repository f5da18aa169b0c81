"""A dryer's air, blown through the exchanger's coil and past it."""

import math

from solarbop.config.parts.air import DAMPER
from solarbop.config.plant import Plant
from solarbop.config.sections import present
from solarbop.plant_sim.books import EnergyBooks
from solarbop.plant_sim.deviations import Deviations
from solarbop.plant_sim.faults import Kind
from solarbop.plant_sim.process import Consumer, Drive, Report
from solarbop.plant_sim.surroundings import Week

FAULTS = {
    "fan_trip": Kind("The fan stops", fits=lambda plant: plant.fan),
    "duct_blocked": Kind("The fan turns, but gives less air", "the share that is left", 0.1, lambda plant: plant.fan),
}
# Assumed.
DUCT_S = 4  # the time that the fan needs, at full speed, to sweep the supply duct
DUCT_COOLING_S = 600
DAMPER_LEAK = 0.01


class AirHeater:
    def __init__(self, plant: Plant, deviations: Deviations, start_s: float) -> None:
        self._customer, self._fan = present(plant.customer), present(plant.fan)
        self._week = Week(plant, self._customer)
        self._wk_per_m3h = self._customer.density_kgm3 * self._customer.heat_capacity_kjkgk / 3.6
        self._full_m3h = self._fan.full_speed_flow_m3h / math.sqrt(deviations.field_drop)
        self._asked_m3h = self._demand_m3h(start_s)
        self._intake_c = self._supply_c = self._customer.return_temp_c
        self._speed = self._flow_m3h = self._heat_w = 0.0
        self._driven = False

    def _demand_m3h(self, time_s: float) -> float:
        return self._customer.flow_kgs(self._week.demand_kw(time_s)) / self._customer.density_kgm3 * 3600

    def stream(self, dt_s: float, drive: Drive) -> tuple[float, float]:
        faults, commands = drive.faults, drive.commands
        self._asked_m3h = 0.0 if "demand_lost" in faults else self._demand_m3h(drive.time_s)
        self._driven = drive.powered and commands["fan_run"] > 0.5 and "fan_trip" not in faults
        speed = min(max(commands["fan_speed_pct"], 0.0), 100.0) / 100 if self._driven else 0.0
        self._speed = speed + (self._speed - speed) * math.exp(-dt_s / self._fan.lag_s)
        self._flow_m3h = self._speed * self._full_m3h * min(max(faults.get("duct_blocked", 1.0), 0.0), 1.0)
        self._intake_c = drive.ambient_c if self._fan.fresh_air else self._customer.return_temp_c
        through_coil = max(drive.position_pct[DAMPER] / 100, DAMPER_LEAK)
        return through_coil * self._flow_m3h * self._wk_per_m3h, self._intake_c

    def take(self, dt_s: float, heat_j: float, drive: Drive) -> None:
        self._heat_w = heat_j / dt_s
        mixed_c = self._intake_c + self._heat_w / max(self._flow_m3h * self._wk_per_m3h, 1.0)
        swept_hz = self._flow_m3h / self._full_m3h / DUCT_S
        self._supply_c = mixed_c + (self._supply_c - mixed_c) * math.exp(-dt_s * max(swept_hz, 1 / DUCT_COOLING_S))

    def open_switch(self) -> str | None:
        return "air_overtemperature" if self._supply_c >= self._customer.max_temp_c else None

    def read(self, true: dict[str, float], report: Report, leaving_c: float) -> tuple[float, float, float]:
        true["supply_temp_c"] = true["supply_twin_temp_c"] = self._supply_c
        true["return_temp_c"], true["customer_flow_m3h"] = self._intake_c, self._flow_m3h
        true["coil_outlet_temp_c"] = report.truth["coil_outlet_temp_c"] = leaving_c
        true["air_demand_m3h"] = self._asked_m3h
        true["fan_running"] = float(self._driven and self._speed > 0.02)
        report.truth["air_flow_m3h"] = self._flow_m3h
        demand_w = self._asked_m3h * self._wk_per_m3h * (self._customer.supply_temp_c - self._intake_c)
        return self._supply_c, self._heat_w / 1e3, demand_w / 1e3

    def books(self, circuit: EnergyBooks) -> EnergyBooks:
        return circuit


def consumer(plant: Plant, deviations: Deviations, start_s: float) -> Consumer:
    return AirHeater(plant, deviations, start_s)
