"""A customer who pumps a liquid through the exchanger."""

import math

from solarbop.config.plant import Plant
from solarbop.config.sections import present
from solarbop.plant_sim.books import EnergyBooks
from solarbop.plant_sim.process import Drive, Report
from solarbop.plant_sim.surroundings import Week

LAG_S = 3  # assumed: how fast the customer's flow starts and stops


class LiquidCustomer:
    def __init__(self, plant: Plant, start_s: float) -> None:
        self._customer = customer = present(plant.customer)
        self._week = Week(plant, customer)
        self._kgs = customer.flow_kgs(self._week.demand_kw(start_s))

    def stream(self, dt_s: float, drive: Drive) -> tuple[float, float]:
        customer = self._customer
        wanted_kgs = 0.0 if "demand_lost" in drive.faults else customer.flow_kgs(self._week.demand_kw(drive.time_s))
        self._kgs = wanted_kgs + (self._kgs - wanted_kgs) * math.exp(-dt_s / LAG_S)
        return self._kgs * (customer.heat_capacity_kjkgk * 1e3), customer.return_temp_c

    def take(self, dt_s: float, heat_j: float, drive: Drive) -> None:
        """It all flows on to the customer."""

    def open_switch(self) -> str | None:
        return None

    def read(self, true: dict[str, float], report: Report, leaving_c: float) -> tuple[float, float, float]:
        customer = self._customer
        true["supply_temp_c"] = true["supply_twin_temp_c"] = leaving_c
        true["return_temp_c"] = return_c = customer.return_temp_c
        true["customer_flow_m3h"] = self._kgs / customer.density_kgm3 * 3600
        kwk = self._kgs * customer.heat_capacity_kjkgk
        return leaving_c, kwk * (leaving_c - return_c), kwk * (customer.supply_temp_c - return_c)

    def books(self, circuit: EnergyBooks) -> EnergyBooks:
        return circuit
