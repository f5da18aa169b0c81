"""A fixed field in its circuit: the phases of stagnation (section 5.3.1 of the steam guideline), and its harms."""

import math

from solarbop.config.parts.fixed import DRAIN_LEVEL
from solarbop.config.plant import Plant
from solarbop.config.sections import present
from solarbop.physics.fluid import Fluid
from solarbop.plant_sim.circuit import Circuit
from solarbop.plant_sim.deviations import Deviations
from solarbop.plant_sim.liquid import LiquidCircuit
from solarbop.plant_sim.parts.fixed.emptying import EmptyingCircuit
from solarbop.plant_sim.parts.fixed.kernel import WET
from solarbop.plant_sim.parts.fixed.vessels import DrainTank, RelievedVessel
from solarbop.plant_sim.process import Consumer, Drive, Report, State, Vessel

BOILING_STEP_S = 2  # pressure and steam push on each other, and longer steps would make them swing
NONE, EXPANSION, PUSHING_OUT, BOILING_DRY, SUPERHEATED, REFILLING = range(6)


class FixedField(LiquidCircuit):
    def __init__(self, plant: Plant, deviations: Deviations, consumer: Consumer) -> None:
        super().__init__(plant, deviations, consumer)
        self._stagnation = present(plant.stagnation)
        self._driven = self._started_into_steam = False
        self._phase, self._absorber_c, self._share = NONE, math.inf, 1.0

    def _filled(self, fluid: Fluid, deviations: Deviations) -> tuple[Circuit, Vessel]:
        plant = self._plant
        self._field = field = EmptyingCircuit(plant, fluid, deviations)
        mass_kg = field.observe()[0].mass_kg
        self._vessel = (
            DrainTank(plant, fluid, mass_kg)
            if plant.drain_tank
            else RelievedVessel(plant, fluid, field.volume_m3, mass_kg, deviations.habits.of("tank_warming"))
        )
        return field, self._vessel

    def advance(self, dt_s: float, drive: Drive) -> None:
        field, driven = self._field, drive.pump_speed > 0
        if driven and not self._driven:
            drained = self._plant.drain_tank is not None
            self._started_into_steam |= field.absorber_c > field.boiling_c or (not drained and field.liquid_share < 1)
        self._driven, field.drains = driven, "drain_blocked" not in drive.faults
        steps = math.ceil(dt_s / BOILING_STEP_S) if field.boils else 1
        for _ in range(steps):
            field.press(self._vessel.pressure_bar)
            self._open_loops = field.open_loops
            super().advance(dt_s / steps, drive)
        if not self._plant.drain_tank:
            self._phase, self._absorber_c, self._share = self._phase_now(), field.absorber_c, field.liquid_share

    def _phase_now(self) -> int:
        """Of the field as a whole."""
        field = self._field
        if field.liquid_share == 1:
            warming = field.absorber_c > max(self._absorber_c, self._plant.limits.more_flow_temp_c)
            return EXPANSION if warming and not self._driven else NONE
        if field.liquid_share <= self._stagnation.residual_liquid_pct / 100:
            return BOILING_DRY if field.liquid_share > WET else SUPERHEATED
        return REFILLING if field.liquid_share > self._share and field.absorber_c < self._absorber_c else PUSHING_OUT

    def read(self, true: dict[str, float], report: Report) -> State:
        state = super().read(true, report)
        field, truth, harm = self._field, report.truth, report.harm
        truth["absorber_temp_c"], truth["field_liquid_pct"] = field.absorber_c, 100 * field.liquid_share
        if self._plant.drain_tank:
            true[DRAIN_LEVEL] = 100 * self._vessel.level
        else:
            truth["pressure_bar"], truth["steam_reach_m"] = self._vessel.pressure_bar, field.front.reach_m
            truth["stagnation_phase"] = self._phase
        if self._started_into_steam:
            harm["pump_into_steam"] = "The pump started while the collectors were over their boiling point."
        if self._vessel.relieved_kg:
            harm["relief_valve_lifted"] = "The relief valve let fluid out of the solar circuit."
        if field.front.reach_m >= field.front.longest_m:
            harm["steam_in_plant_room"] = "Steam got past the pipeline and the stagnation cooler."
        if field.absorber_c > self._stagnation.design_temp_c:
            harm["design_temperature"] = f"The collectors passed {self._stagnation.design_temp_c:g} °C."
        if self._fluid.supply_c < 0 and not self._plant.fan:
            harm["exchanger_frozen"] = "Cold glycol froze the water in the exchanger."
        return state
