"""The field's heat balance and the circuit's oil balance, as checks on sensors and on the plant."""

import math
from itertools import repeat

from solarbop.config.sections import present
from solarbop.controller.blocks import Lag, OnDelay, known, weight
from solarbop.controller.design import Design
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.physics.pipes import bore_m2

HEAT_LAG_S = 180
OIL_LAG_S = 3600
TANK_COOLING_S = 4 * 3600  # assumed, and on the quick side
LEAST_FOCUS = 0.3  # with less, the heat is not the sun's
LARGE_STEP = 0.15  # of the focus
CLEAR_GAP = 0.3  # of the design power: more than sensor spacing and cloud timing can explain


def field_mean_c(process: ProcessState, per_loop: int) -> float:
    """Trapezoid mean along the loops, from whichever collector sensors work."""
    working = [temp_c for temp_c in process.collectors_c if temp_c == temp_c]
    if not working:
        return (process.inlet_c + process.outlet_c) / 2
    return sum(working) / len(working) + (process.inlet_c - process.outlet_c) / (2 * per_loop)


class HeatBalance:
    """Compares the heat that the oil took with what the pyrheliometer promised."""

    def __init__(self, design: Design) -> None:
        self._design = design
        self._shares, self._metered = design.plant.loop_shares, "flow_m3h" in design.catalogue.signals
        self._taken, self._promised = Lag(HEAT_LAG_S, 0.0), Lag(HEAT_LAG_S, 0.0)
        self._too_much, self._agrees = OnDelay(60), OnDelay(HEAT_LAG_S)
        self._mean_c, self._focus, self._stepped_s = math.nan, 0.0, -math.inf
        self.dni_reads_low = False
        self.yield_ratio = 1.0

    def update(self, process: ProcessState, mean_c: float, dni_wm2: float, dt_s: float) -> None:
        design, enthalpy = self._design, self._design.fluid.enthalpy_jkg
        stored_w, self._mean_c = design.field_jk * (mean_c - self._mean_c) / dt_s, mean_c
        carried_w = process.field_kgs * (enthalpy(process.outlet_c) - enthalpy(process.inlet_c))
        taken_w = carried_w + stored_w + design.loss_w(mean_c - process.ambient_c)
        focus = 1.0
        if process.focus_pct:
            lit = zip(self._shares, process.focus_pct, process.loop_sun or repeat(1.0), strict=False)
            focus = sum(share * pct * sun for share, pct, sun in lit) / 100
        promised_w = design.gain_m2 * dni_wm2 * process.beam_share * focus
        stepped = design.plant.field.steps and abs(focus - self._focus) > LARGE_STEP
        self._focus, self._stepped_s = focus, process.now_s if stepped else self._stepped_s
        # A few sensors cannot follow the heat in the fronts that a start or a step of focus sends through a field.
        if (
            not (process.flow_due and process.focus_known)
            or process.parts.get("flushing")
            or process.now_s - self._stepped_s < design.transit_s
            or math.isnan(taken_w + promised_w)
        ):
            taken_w = promised_w = 0.0
        taken_w, promised_w = self._taken(taken_w, dt_s), self._promised(promised_w, dt_s)

        clear_w = CLEAR_GAP * design.power_w
        excess_w = taken_w - 1.2 * promised_w
        if self._too_much(excess_w > clear_w and focus > LEAST_FOCUS and self._metered, process.now_s):
            self.dni_reads_low = True
        if self._agrees(promised_w > clear_w and excess_w < 0, process.now_s):
            self.dni_reads_low = False
        self.yield_ratio = taken_w / promised_w if promised_w > clear_w else 1.0


class OilBalance:
    """The tank's level follows the oil's expansion, so a leak shows only in the total mass."""

    def __init__(self, design: Design) -> None:
        plant = design.plant
        self._density = design.fluid.density_kgm3
        tank = present(plant.expansion_tank)
        self._tank_kg = tank.volume_m3 * self._density(tank.temp_c)
        pipe_m3 = plant.pipeline.length_m * bore_m2(plant.pipeline.inner_diameter_mm / 1e3)
        storage_m3 = plant.storage.fluid_m3 if plant.storage else 0.0
        self._volumes_m3 = (design.field_m3, *[pipe_m3 / 4] * 4, storage_m3 / 2, storage_m3 / 2)
        self._temps_c = [math.nan] * len(self._volumes_m3)
        self._tank_c = tank.temp_c
        self._usual_kg, self._usual_circuit_kg = Lag(OIL_LAG_S), Lag(OIL_LAG_S)
        self._swollen_kg = 0.0  # the most by which the tank reads high, for the warm oil that it has taken
        self.circuit_pct = math.nan  # the oil outside the tank, as a level
        self._recalled_kg = math.nan
        self.lost_kg = 0.0

    def update(self, process: ProcessState, mean_c: float, dt_s: float) -> None:
        storage_c = (process.signal.get(f"storage_{end}_temp_c", math.nan) for end in ("hot", "cold"))
        temps_c = (mean_c, process.cold_line_c, process.inlet_c, process.outlet_c, process.hot_line_c, *storage_c)
        tank_kg, circuit_kg = self._tank_kg * process.signal["tank_level_pct"] / 100, 0.0
        for part, (volume_m3, temp_c) in enumerate(zip(self._volumes_m3, temps_c, strict=True)):
            if temp_c == temp_c:
                if math.isnan(self._temps_c[part]):  # a part seen for the first time is not oil gained
                    self._usual_kg.value += volume_m3 * self._density(temp_c)
                    self._usual_circuit_kg.value += volume_m3 * self._density(temp_c)
                self._temps_c[part] = temp_c
            circuit_kg += known(volume_m3 * self._density(self._temps_c[part]), 0.0)
        if self._recalled_kg == self._recalled_kg:  # it counted every part
            if not any(
                volume_m3 and temp_c != temp_c for volume_m3, temp_c in zip(self._volumes_m3, temps_c, strict=True)
            ):
                self._usual_kg.value = self._recalled_kg
            self._recalled_kg = math.nan
        taken_kg = known(self.circuit_pct * self._tank_kg / 100 - circuit_kg, 0.0)
        self.circuit_pct = 100 * circuit_kg / self._tank_kg
        # A tank warms with the oil that it takes. It then reads high, and seems to lose oil as it cools or gives back.
        swelling = max(self._density(self._tank_c) / self._density(process.cold_line_c) - 1, 0.0)
        self._swollen_kg += max(taken_kg, 0.0) * swelling - self._swollen_kg * weight(dt_s, TANK_COOLING_S)
        given_back = max(circuit_kg - self._usual_circuit_kg(circuit_kg, dt_s), 0.0) / max(
            tank_kg, 0.05 * self._tank_kg
        )
        drift_kg = self._swollen_kg * min(OIL_LAG_S / TANK_COOLING_S + given_back, 1.0)
        self.lost_kg = self._usual_kg(tank_kg + circuit_kg, dt_s) - tank_kg - circuit_kg - drift_kg

    @property
    def usual_kg(self) -> float:
        return known(self._usual_kg.value, self._recalled_kg)

    def recall(self, usual_kg: float) -> None:
        """Before the first update."""
        self._recalled_kg = usual_kg
