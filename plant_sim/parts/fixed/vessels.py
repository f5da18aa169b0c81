"""Where the liquid goes that a fixed field has no room for."""

from collections.abc import Mapping

from solarbop.config.fixed_fit import DRAINED_LEVEL
from solarbop.config.plant import Plant
from solarbop.config.sections import present
from solarbop.physics.fluid import Fluid
from solarbop.plant_sim.hydraulics import COLD_LEVEL, ExpansionTank


class RelievedVessel(ExpansionTank):
    """A membrane vessel. What its relief valve lets out never comes back."""

    relieved_kg = 0.0

    def advance(self, dt_s: float, circuit_kg: float, entering_c: float, faults: Mapping[str, float]) -> None:
        super().advance(dt_s, circuit_kg, entering_c, faults)
        if self.pressure_bar >= self._relief_bar and "overpressure" not in faults:
            highest = 1 - (self._gas_bar + 1) * (1 - COLD_LEVEL) / (self._relief_bar + 1)
            out_kg = max(self._fluid_kg - circuit_kg - highest * self._full_kg, 0.0)
            self._fluid_kg -= out_kg
            if "overfill" not in faults:  # then the valve only passes on what is fed in
                self.relieved_kg += out_kg


class DrainTank:
    """Closed. Its air goes into the field as the liquid comes out, so the pressure stays as it is."""

    relieved_kg = nitrogen_bar = 0.0

    def __init__(self, plant: Plant, fluid: Fluid, drained_kg: float) -> None:
        tank = present(plant.drain_tank)
        self._full_kg = tank.volume_m3 * fluid.density_kgm3(50)
        self._fluid_kg = drained_kg + DRAINED_LEVEL * self._full_kg
        self.level, self.pressure_bar = DRAINED_LEVEL, tank.pressure_bar

    def advance(self, dt_s: float, circuit_kg: float, entering_c: float, faults: Mapping[str, float]) -> None:
        self._fluid_kg -= faults.get("leak", 0.0) * dt_s * (self.level > 0)
        self.level = min(max((self._fluid_kg - circuit_kg) / self._full_kg, 0.0), 1.0)
