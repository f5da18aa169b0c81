"""The liquid that a customer pumps, by the hours of the week."""

import math

from solarbop.config.plant import Plant
from solarbop.config.sections import Customer
from solarbop.plant_sim.surroundings import Week

LAG_S = 3  # assumed: how fast the flow starts and stops


class Draw:
    def __init__(self, plant: Plant, customer: Customer, start_s: float | None = None) -> None:
        """Without `start_s`, it starts from rest."""
        self.customer, self._week = customer, Week(plant, customer)
        self.return_c, self._supply_c = customer.return_temp_c, customer.supply_temp_c
        self._kjkgk, self._kgm3 = customer.heat_capacity_kjkgk, customer.density_kgm3
        self._kjkg = self._kjkgk * (self._supply_c - self.return_c)
        self._kgs = 0.0 if start_s is None else self._week.demand_kw(start_s) / self._kjkg
        self.flow_m3h = self._kgs / self._kgm3 * 3600

    def advance(self, dt_s: float, time_s: float, stopped: bool) -> float:
        """Gives its heat capacity flow, in W/K."""
        wanted_kgs = 0.0 if stopped else self._week.demand_kw(time_s) / self._kjkg
        if wanted_kgs != self._kgs:
            self._kgs = wanted_kgs + (self._kgs - wanted_kgs) * math.exp(-dt_s / LAG_S)
            self.flow_m3h = self._kgs / self._kgm3 * 3600
        return self._kgs * (self._kjkgk * 1e3)

    def powers_kw(self, leaving_c: float) -> tuple[float, float]:
        """What it gets, and what it wants."""
        kwk = self._kgs * self._kjkgk
        return kwk * (leaving_c - self.return_c), kwk * (self._supply_c - self.return_c)
