"""A customer who pumps a liquid through the exchanger."""

from solarbop.config.plant import Plant
from solarbop.config.sections import present
from solarbop.plant_sim.books import EnergyBooks
from solarbop.plant_sim.draw import Draw
from solarbop.plant_sim.process import Drive, Report


class LiquidCustomer:
    def __init__(self, plant: Plant, start_s: float) -> None:
        self._draw = Draw(plant, present(plant.customer), start_s)

    def stream(self, dt_s: float, drive: Drive) -> tuple[float, float]:
        return self._draw.advance(dt_s, drive.time_s, "demand_lost" in drive.faults), self._draw.return_c

    def take(self, dt_s: float, heat_j: float, drive: Drive) -> None:
        """It all flows on to the customer."""

    def open_switch(self) -> str | None:
        return None

    def read(self, true: dict[str, float], report: Report, leaving_c: float) -> tuple[float, float, float]:
        true["supply_temp_c"] = true["supply_twin_temp_c"] = leaving_c
        true["return_temp_c"], true["customer_flow_m3h"] = self._draw.return_c, self._draw.flow_m3h
        return leaving_c, *self._draw.powers_kw(leaving_c)

    def books(self, circuit: EnergyBooks) -> EnergyBooks:
        return circuit
