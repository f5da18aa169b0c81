"""A dry cooler in the cold line. Its louvres shut while the fan stands."""

import math

from solarbop.config.parts.fixed import COOLER_FAN
from solarbop.config.plant import Plant
from solarbop.config.sections import present
from solarbop.physics.fluid import Fluid
from solarbop.plant_sim.books import EnergyBooks
from solarbop.plant_sim.process import Drive, Report

FAN_LAG_S = 5  # assumed


class DryCooler:
    def __init__(self, plant: Plant, fluid: Fluid) -> None:
        self._ua_wk, self._heat_capacity_jkgk = present(plant.cooler).ua_kwk * 1e3, fluid.heat_capacity_jkgk
        self._speed = self._duty_w = self._cooled_j = 0.0
        self._driven = False

    def duty_w(self, dt_s: float, drive: Drive, leaving_c: float, flow_kgs: float) -> float:
        wanted = min(drive.commands[COOLER_FAN], 100.0) / 100
        self._driven = drive.powered and wanted > 0 and "cooler_trip" not in drive.faults
        wanted *= self._driven
        self._speed = wanted + (self._speed - wanted) * math.exp(-dt_s / FAN_LAG_S)
        conductance_wk = min(self._speed * self._ua_wk, flow_kgs * self._heat_capacity_jkgk(leaving_c))
        self._duty_w = conductance_wk * (leaving_c - drive.ambient_c)
        self._cooled_j += self._duty_w * dt_s
        return self._duty_w

    def read(self, true: dict[str, float], report: Report) -> None:
        true["cooler_running"] = float(self._driven)
        report.truth["cooler_power_kw"] = self._duty_w / 1e3

    def books(self) -> EnergyBooks:
        """The circuit has counted its duty as a heater's, with the wrong sign."""
        return EnergyBooks(heater_kwh=self._cooled_j / 3.6e6, lost_kwh=self._cooled_j / 3.6e6)
