"""The expansion tank, and the gas supplies."""

from collections.abc import Mapping

from solarbop.config.plant import Plant
from solarbop.config.sections import present
from solarbop.physics.fluid import Fluid

# All assumed.
COLD_LEVEL = 0.2  # with all the oil at 20 °C
BLANKET_BAND_BAR = 0.4
GAS_FAULT_BAR_S = 0.05
GAS_LEAK_BAR_S = 1e-4
TANK_COOLING_S = 6 * 3600.0
VALVE_AIR = 0.4  # below this share of their air, springs shut the valves


class ExpansionTank:
    """Takes the fluid that the circuit has no room for, under regulated nitrogen or behind a membrane."""

    def __init__(self, plant: Plant, fluid: Fluid, circuit_m3: float, circuit_kg: float, warming: float) -> None:
        """`warming` is the share of its heat that fluid brings in."""
        tank = present(plant.expansion_tank)
        self._cool_c, self._volume_m3 = tank.temp_c, tank.volume_m3
        self._density, self._warming = fluid.density_kgm3, warming
        self._temp_c, self._circuit_kg = tank.temp_c, circuit_kg
        self._full_kg = tank.volume_m3 * fluid.density_kgm3(tank.temp_c)
        self._fluid_kg = circuit_m3 * fluid.density_kgm3(20) + COLD_LEVEL * self._full_kg
        self._blanket_bar, self._regulated = tank.blanket_bar, plant.has_blanket
        self._relief_bar = plant.cabinet.relief_pressure_bar
        self.level = self._level(circuit_kg)
        self._gas_bar = tank.blanket_bar  # behind a membrane: at the cold level
        self.pressure_bar = self._gas_bar if self._regulated else self._cushion_bar()
        self.nitrogen_bar = self._full_nitrogen_bar = 3 * plant.limits.min_nitrogen_bar

    def _level(self, circuit_kg: float) -> float:
        level = (self._fluid_kg - circuit_kg) / self._full_kg
        return 0.0 if level < 0.0 else 0.99 if level > 0.99 else level

    def _cushion_bar(self) -> float:
        """Once the membrane lies against the inlet, nothing holds the pressure."""
        return (self._gas_bar + 1) * (1 - COLD_LEVEL) / (1 - self.level) - 1 if self.level else 0.0

    def _warm(self, dt_s: float, circuit_kg: float, entering_c: float) -> None:
        taken_kg, self._circuit_kg = self._circuit_kg - circuit_kg, circuit_kg
        if taken_kg > 0.0:
            entering_c = self._cool_c + self._warming * (entering_c - self._cool_c)
            held_kg = (self.level if self.level > 0.05 else 0.05) * self._full_kg
            self._temp_c += (entering_c - self._temp_c) * taken_kg / (taken_kg + held_kg)
        self._temp_c += (self._cool_c - self._temp_c) * (dt_s / TANK_COOLING_S if dt_s < TANK_COOLING_S else 1.0)
        self._full_kg = self._volume_m3 * self._density(self._temp_c)

    def advance(self, dt_s: float, circuit_kg: float, entering_c: float, faults: Mapping[str, float]) -> None:
        if self._warming:
            self._warm(dt_s, circuit_kg, entering_c)
        if faults or self.nitrogen_bar < self._full_nitrogen_bar:
            self._fluid_kg += (faults.get("overfill", 0.0) - faults.get("leak", 0.0)) * dt_s
            lost_nitrogen = "nitrogen_lost" in faults
            self.nitrogen_bar = _supply_bar(self.nitrogen_bar, self._full_nitrogen_bar, lost_nitrogen, dt_s)
        before, self.level = self.level, self._level(circuit_kg)
        pressure_bar = self._blanket(dt_s, before, faults) if self._regulated else self._membrane(dt_s, faults)
        self.pressure_bar = min(max(pressure_bar, 0.0), self._relief_bar)

    def _blanket(self, dt_s: float, level_before: float, faults: Mapping[str, float]) -> float:
        pressure_bar = (
            (self.pressure_bar + 1.0) * (1.0 - level_before) / (1.0 - self.level) - 1.0 - GAS_LEAK_BAR_S * dt_s
        )
        if "pressure_lost" in faults or self.level == 0:
            pressure_bar -= GAS_FAULT_BAR_S * dt_s
        elif "overpressure" in faults:
            pressure_bar += GAS_FAULT_BAR_S * dt_s
        elif abs(pressure_bar - self._blanket_bar) > BLANKET_BAND_BAR:
            fed_bar = min(self._blanket_bar - BLANKET_BAND_BAR, self.nitrogen_bar)
            wanted_bar = min(max(pressure_bar, fed_bar), self._blanket_bar + BLANKET_BAND_BAR)
            pressure_bar += (wanted_bar - pressure_bar) * min(dt_s / 10, 1)
        return pressure_bar

    def _membrane(self, dt_s: float, faults: Mapping[str, float]) -> float:
        """When a fault of its gas ends, someone has set the cushion right again."""
        if "pressure_lost" in faults:
            self._gas_bar = max(self._gas_bar - GAS_FAULT_BAR_S * dt_s, 0.0)
        elif "overpressure" in faults:
            self._gas_bar = min(self._gas_bar + GAS_FAULT_BAR_S * dt_s, self._relief_bar)
        else:
            self._gas_bar += (self._blanket_bar - self._gas_bar) * min(dt_s / 10, 1)
        return self._cushion_bar()


class CompressedAir:
    """Electric valves need none, and have springs for when the mains fail."""

    def __init__(self, plant: Plant) -> None:
        self.pressure_bar = self._full_bar = 1.5 * plant.limits.min_air_bar
        self.moves_valves = True

    def advance(self, dt_s: float, faults: Mapping[str, float]) -> None:
        if faults or self.pressure_bar < self._full_bar:
            lost = "air_lost" in faults or "power_lost" in faults
            self.pressure_bar = _supply_bar(self.pressure_bar, self._full_bar, lost, dt_s)
            self.moves_valves = self.pressure_bar > VALVE_AIR * self._full_bar


def _supply_bar(pressure_bar: float, full_bar: float, lost: bool, dt_s: float) -> float:
    """A supply empties, or fills, in a minute."""
    return min(max(pressure_bar + (-1 if lost else 1) * full_bar * dt_s / 60, 0.0), full_bar)
