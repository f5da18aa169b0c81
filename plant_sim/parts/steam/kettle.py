"""A kettle reboiler: the exchanger's tubes lie in the boiling water."""

import math
from dataclasses import replace

from solarbop.config.catalogue.names import collector_temp
from solarbop.config.keys import Keys
from solarbop.config.parts.steam import is_watery
from solarbop.config.plant import Plant
from solarbop.physics.steam import boiling_c
from solarbop.plant_sim.books import EnergyBooks
from solarbop.plant_sim.deviations import Deviations
from solarbop.plant_sim.parts.steam.side import SteamSide
from solarbop.plant_sim.process import Drive, Report


class Kettle:
    def __init__(self, plant: Plant, deviations: Deviations, start_s: float) -> None:
        self._side = SteamSide(plant, deviations, start_s)
        places = range(1, plant.field.collectors_per_loop + 1)
        self._collectors = [collector_temp(loop + 1, place) for loop in range(plant.loops) for place in places]
        self._watery = is_watery(Keys(plant.value_of))

    def stream(self, dt_s: float, drive: Drive) -> tuple[float, float]:
        return math.inf, self._side.vessel.state.temp_c

    def take(self, dt_s: float, heat_j: float, drive: Drive) -> None:
        self._side.advance(dt_s, drive, heat_j)

    def open_switch(self) -> str | None:
        return self._side.open_switch()

    def read(self, true: dict[str, float], report: Report, leaving_c: float) -> tuple[float, float, float]:
        if self._watery:
            hottest_c = max(true[name] for name in self._collectors)
            report.truth["boiling_margin_k"] = margin_k = boiling_c(true["suction_pressure_bar"]) - hottest_c
            if margin_k < 0:
                report.harm["field_boiled"] = "The water in the field reached its boiling point."
        return self._side.read(true, report)

    def books(self, circuit: EnergyBooks) -> EnergyBooks:
        return replace(circuit, delivered_kwh=0.0) + self._side.books()
