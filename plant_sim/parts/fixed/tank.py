"""A stratified tank of the customer's water, with its pump and its mixing valve."""

import math

import numpy as np

from solarbop.config.parts.fixed import MIXING_VALVE
from solarbop.config.plant import Plant
from solarbop.config.sections import present
from solarbop.plant_sim.books import EnergyBooks
from solarbop.plant_sim.deviations import Deviations
from solarbop.plant_sim.parts.customer import LiquidCustomer
from solarbop.plant_sim.parts.fixed import kernel
from solarbop.plant_sim.parts.fixed.emptying import ROOM_C
from solarbop.plant_sim.process import Drive, Report

LAYERS = 20
PUMP_LAG_S = 3  # assumed


class StratifiedTank:
    def __init__(self, plant: Plant, deviations: Deviations, start_s: float) -> None:
        self._tank, customer = present(plant.tank), present(plant.customer)
        self._customer, self._return_c = LiquidCustomer(plant, start_s), customer.return_temp_c
        water_jm3k = customer.density_kgm3 * customer.heat_capacity_kjkgk * 1e3
        self._layer_jk = self._tank.volume_m3 * water_jm3k / LAYERS
        self._full_wk = self._tank.pump_flow_m3h / 3600 * water_jm3k / math.sqrt(deviations.field_drop)
        self._cooling_hz = self._tank.heat_loss_wk * deviations.heat_loss / (LAYERS * self._layer_jk)
        start_c = plant.simulation.start_tank_temp_c
        self._start_c = float(customer.return_temp_c if math.isnan(start_c) else start_c)
        self._temps_c = np.full(LAYERS, self._start_c)
        gaps = self._tank.sensors - 1
        self._sensor_layers = {name: int(at * (LAYERS - 1) / gaps + 0.5) for at, name in enumerate(self._tank.temps)}
        self._speed = self._through_tank = self._delivered_j = self._lost_j = 0.0
        self._driven, self._thermostat_c = False, self._tank.max_temp_c

    def stream(self, dt_s: float, drive: Drive) -> tuple[float, float]:
        commands = drive.commands
        self._thermostat_c = drive.faults.get("cabinet_tank_temp", self._tank.max_temp_c)
        self._driven = drive.powered and commands["tank_pump_run"] > 0.5 and "tank_pump_trip" not in drive.faults
        speed = min(max(commands["tank_pump_speed_pct"], 0.0), 100.0) / 100 if self._driven else 0.0
        self._speed = speed + (self._speed - speed) * math.exp(-dt_s / PUMP_LAG_S)
        return self._speed * self._full_wk, float(self._temps_c[-1])

    def take(self, dt_s: float, heat_j: float, drive: Drive) -> None:
        self._through_tank = drive.position_pct[MIXING_VALVE] / 100
        drawn_wk, layer_jk = self._through_tank * self._customer.stream(dt_s, drive)[0], self._layer_jk
        drawn_k, lost_k = kernel.layers(
            self._temps_c, self._speed * self._full_wk * dt_s / layer_jk, heat_j / layer_jk,
            drawn_wk * dt_s / layer_jk, float(self._return_c), self._cooling_hz * dt_s, float(ROOM_C),
        )  # fmt: skip
        self._delivered_j += drawn_k * layer_jk
        self._lost_j += lost_k * layer_jk

    def open_switch(self) -> str | None:
        return "tank_overtemperature" if self._temps_c[0] >= self._thermostat_c else None

    def read(self, true: dict[str, float], report: Report, leaving_c: float) -> tuple[float, float, float]:
        temps_c = self._temps_c.tolist()
        for name, layer in self._sensor_layers.items():
            true[name] = report.truth[name] = temps_c[layer]
        true["tank_charge_temp_c"] = leaving_c
        true["tank_pump_running"] = float(self._driven and self._speed > 0.02)
        if max(leaving_c, temps_c[0]) >= self._tank.boiling_temp_c:
            report.harm["tank_boiled"] = "The water in the tank or in the exchanger boiled."
        return self._customer.read(true, report, self._return_c + self._through_tank * (temps_c[0] - self._return_c))

    def books(self, circuit: EnergyBooks) -> EnergyBooks:
        stored_j = (float(self._temps_c.sum()) - LAYERS * self._start_c) * self._layer_jk
        return circuit + EnergyBooks(
            lost_kwh=self._lost_j / 3.6e6,
            delivered_kwh=self._delivered_j / 3.6e6 - circuit.delivered_kwh,
            into_storage_kwh=stored_j / 3.6e6,
        )
