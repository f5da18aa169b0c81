"""The steam network: a volume that the process draws on, and that a boiler keeps from falling."""

import math

from solarbop.config.plant import Plant
from solarbop.config.sections import present
from solarbop.plant_sim.process import Drive
from solarbop.plant_sim.surroundings import Week

# Assumed.
DEMAND_LAG_S = 15
DROOP = 0.015  # of its pressure: the fall at which the boiler gives all it has
STARVED = 0.5  # of the network's pressure: below it, the process's valves are wide open


class Network:
    def __init__(self, plant: Plant, start_s: float) -> None:
        self._steam = steam = present(plant.steam)
        self._week, self.rise_jkg, self.kg_per_bar = Week(plant, steam), steam.rise_jkg, steam.kg_per_bar
        self._boiler_kgs = steam.boiler_kw * 1e3 / self.rise_jkg
        self.demand_kgs = self._week.demand_kw(start_s) * 1e3 / self.rise_jkg
        self.process_kgs = self.boiler_kgs = min(self.demand_kgs, self._boiler_kgs)
        self.pressure_bar = steam.boiler_pressure_bar if self._boiler_kgs else 0.0
        self.relieved = False

    def advance(self, dt_s: float, solar_kg: float, drive: Drive) -> None:
        steam, bar_per_kgs = self._steam, dt_s / self.kg_per_bar
        wanted_kgs = 0.0 if "demand_lost" in drive.faults else self._week.demand_kw(drive.time_s) * 1e3 / self.rise_jkg
        self.demand_kgs = wanted_kgs + (self.demand_kgs - wanted_kgs) * math.exp(-dt_s / DEMAND_LAG_S)
        # Boiler and process answer to the pressure at the end of the step, so that any step is stable.
        bar = self.pressure_bar + solar_kg / self.kg_per_bar - self.demand_kgs * bar_per_kgs
        self.boiler_kgs, self.process_kgs = 0.0, self.demand_kgs
        if bar < steam.boiler_pressure_bar and self._boiler_kgs and "boiler_trip" not in drive.faults:
            droop = DROOP * steam.boiler_pressure_bar / self._boiler_kgs
            self.boiler_kgs = min((steam.boiler_pressure_bar - bar) / (droop + bar_per_kgs), self._boiler_kgs)
            bar += self.boiler_kgs * bar_per_kgs
        if bar < (starved_bar := STARVED * steam.pressure_bar):
            drawn_bar = self.demand_kgs * bar_per_kgs
            bar = (bar + drawn_bar) / (1 + drawn_bar / starved_bar)
            self.process_kgs *= bar / starved_bar
        self.relieved = bar > steam.relief_pressure_bar
        self.pressure_bar = min(bar, steam.relief_pressure_bar)
