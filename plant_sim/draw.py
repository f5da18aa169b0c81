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
        self._kgs = 0.0 if start_s is None else customer.flow_kgs(self._week.demand_kw(start_s))

    def advance(self, dt_s: float, time_s: float, stopped: bool) -> float:
        """Gives its heat capacity flow, in W/K."""
        wanted_kgs = 0.0 if stopped else self.customer.flow_kgs(self._week.demand_kw(time_s))
        self._kgs = wanted_kgs + (self._kgs - wanted_kgs) * math.exp(-dt_s / LAG_S)
        return self._kgs * (self.customer.heat_capacity_kjkgk * 1e3)

    @property
    def flow_m3h(self) -> float:
        return self._kgs / self.customer.density_kgm3 * 3600

    def powers_kw(self, leaving_c: float) -> tuple[float, float]:
        """What it gets, and what it wants."""
        customer = self.customer
        kwk = self._kgs * customer.heat_capacity_kjkgk
        return kwk * (leaving_c - customer.return_temp_c), kwk * (customer.supply_temp_c - customer.return_temp_c)
