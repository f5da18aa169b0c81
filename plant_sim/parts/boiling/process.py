"""A pump sends the drum's water through the field, and steam and water come back."""

import math
from collections.abc import Sequence

from solarbop.config.catalogue.names import collector_temp
from solarbop.config.fluids import fluid_of
from solarbop.config.parts.boiling import INJECTION
from solarbop.config.plant import Plant
from solarbop.config.sections import present
from solarbop.physics import pipes, steam
from solarbop.physics.boiling import friction_bar_per_m3kg
from solarbop.plant_sim.books import EnergyBooks
from solarbop.plant_sim.deviations import Deviations
from solarbop.plant_sim.parts.boiling.loops import Loops
from solarbop.plant_sim.parts.steam.side import SteamSide
from solarbop.plant_sim.process import Drive, Report, State, Switches
from solarbop.plant_sim.pump import Pump

STATIC_HEAD_BAR = 0.3  # assumed: the drum stands 3 m over the pump
# The field's pressure goes this share of the way to the drum's in each step. Each answers the other, and a field
# that followed at once would swing if it held more water than the drum.
PRESSURE_FOLLOWS = 0.3


class BoilingCircuit:
    def __init__(self, plant: Plant, deviations: Deviations, start_s: float) -> None:
        self._plant, self._drum, self._fluid = plant, present(plant.drum), fluid_of(plant.fluid)
        start = steam.at_temp(min(plant.simulation.start_fluid_temp_c, self._drum.state.temp_c))
        self._pressure_pa = max(start.pressure_pa, steam.ATMOSPHERE_PA)
        self._loops = Loops(plant, deviations, start.temp_c, steam.at_pressure(self._pressure_pa))
        self._seen, self._collectors_c = self._loops.observe()
        # As it was left after an earlier day: the field has its share of the water.
        level_pct = self._drum.resting_level_pct(start.water_kgm3)
        level_pct -= self._drum.height_pct(self._seen.mass_kg / start.water_kgm3)
        level_pct = max(level_pct, self._drum.low_alarm_level_pct + 1)
        self._side = SteamSide(plant, deviations, start_s, level_pct, self._seen.mass_kg)
        self._start = self._loops.contents
        self._pump = Pump(plant, self._fluid, deviations)
        per_loop = plant.field.collectors_per_loop
        self._names = [collector_temp(loop + 1, at + 1) for loop in range(plant.loops) for at in range(per_loop)]
        self._outlets = slice(per_loop - 1, None, per_loop)
        self._heater_w = plant.frost.heater_kw * 1e3 if plant.frost else 0.0
        # Of each loop, were all the design flow to pass it, over the field's drop with water.
        flow_kgs, bore_m = plant.pump.design_flow_kgs, plant.collector.receiver_inner_mm / 1e3
        self._steam_friction = [
            friction_bar_per_m3kg(flow_kgs, length_m, bore_m) / plant.field.pressure_drop_bar
            for length_m in plant.field.loop_lengths_m
        ]
        self._weights: Sequence[float] = plant.loop_shares
        self._density_kgm3 = self._fluid.density_kgm3(self._seen.cold_line_c)
        self._flow_m3h = self._field_w = self._superheat_j = 0.0
        self._collected_j = self._heater_j = self._leaked_kg = self._leaked_j = 0.0

    @property
    def _drum_pa(self) -> float:
        """A cold drum holds air."""
        return max(self._side.vessel.state.pressure_pa, steam.ATMOSPHERE_PA)

    def share_flow(self, weights: Sequence[float]) -> None:
        self._weights = weights

    def advance(self, dt_s: float, drive: Drive) -> None:
        side, drum = self._side, self._side.vessel.state
        pump_kgs = self._pump_kgs(dt_s, drive)
        injected = drive.position_pct[INJECTION] / 100 * self._drum.injection_pct / 100 if self._drum.injects else 0.0

        self._pressure_pa += PRESSURE_FOLLOWS * (self._drum_pa - self._pressure_pa)
        boiling = steam.at_pressure(self._pressure_pa)
        # The riser draws steam while both ends hold some. Full of water, or from a cold drum, it is a siphon.
        drawn = (drum.water_jkg, 1 / drum.water_kgm3)
        if self._seen.hot_line_jkg > boiling.water_jkg and drum.pressure_pa > steam.ATMOSPHERE_PA:
            drawn = (drum.steam_jkg, 1 / drum.steam_kgm3)
        absorbed_wm2 = drive.absorbed_wm2[: len(self._weights)]  # a superheater's rows come after the loops
        back_kg, back_j = self._loops.advance(
            dt_s, boiling, absorbed_wm2, (pump_kgs, drum.water_jkg), injected, drawn, drive.ambient_c
        )
        self._seen, self._collectors_c = self._loops.observe()
        side.outside_kg = self._seen.mass_kg
        water_kg, heat_j = back_kg - pump_kgs * dt_s, back_j - pump_kgs * dt_s * drum.water_jkg
        # Water that only moves between field and drum carries no heat that the field has gained.
        self._field_w = (heat_j - water_kg * drum.water_jkg) / dt_s
        self._collected_j += self._field_w * dt_s

        if drive.powered and drive.commands.get("heater_on", 0.0) > 0.5:
            heat_j += self._heater_w * dt_s
            self._heater_j += self._heater_w * dt_s
        if "leak" in drive.faults and side.level_pct > 0:
            leaked_kg = drive.faults["leak"] * dt_s
            water_kg, heat_j = water_kg - leaked_kg, heat_j - leaked_kg * drum.water_jkg
            self._leaked_kg += leaked_kg
            self._leaked_j += leaked_kg * (drum.water_jkg - side.feed_jkg)
        # Dry steam passes over the drum's water, and keeps its superheat as far as it leaves at once.
        superheat_j = max(back_j - back_kg * drum.steam_jkg, 0.0) if back_kg > 0 else 0.0
        side.superheat_jkg = superheat_j / max(back_kg, side.steam_kgs * dt_s, 1e-9)
        side.advance(dt_s, drive, heat_j - self._superheat_j, water_kg)
        self._superheat_j = side.superheat_jkg * side.steam_kgs * dt_s  # the drum is charged for it in the next step

    def _pump_kgs(self, dt_s: float, drive: Drive) -> float:
        """Steam raises a loop's resistance, so the loop with the most sun gets the least water."""
        pump = self._pump
        if not (drive.pump_speed or pump.speed):
            return 0.0
        fluid, loops = self._fluid, self._loops
        self._density_kgm3 = fluid.density_kgm3(self._seen.cold_line_c)
        weights = [
            weight * (1 + friction * weight**pipes.FLOW_EXPONENT * max(volume_m3kg - 1 / self._density_kgm3, 0.0))
            ** (-1 / pipes.FLOW_EXPONENT)
            for weight, friction, volume_m3kg in zip(self._weights, self._steam_friction, loops.mean_m3kg, strict=True)
        ]  # fmt: skip
        loops.share_flow(weights)
        temps_c = (self._seen.cold_line_c, self._seen.inlet_c)
        speed = drive.pump_speed if self._side.level_pct > 0 else 0.0
        pump.advance(dt_s, speed, temps_c, 0.0, sum(weights), drive.faults.get("filter_clogged", 1.0))
        return pump.flow_kgs

    @property
    def _suction_bar(self) -> float:
        return steam.gauge_bar(self._drum_pa) + STATIC_HEAD_BAR

    def switches(self) -> Switches:
        pressure_bar = self._suction_bar + self._pump.head_bar
        return Switches(max(self._collectors_c[self._outlets]), self._flow_m3h, pressure_bar, self._side.open_switch())

    def read(self, true: dict[str, float], report: Report) -> State:
        seen, pump, boiling, suction_bar = self._seen, self._pump, self._loops.boiling, self._suction_bar
        true["flow_m3h"] = self._flow_m3h = pump.flow_kgs / self._density_kgm3 * 3600
        true["cold_line_temp_c"], true["field_inlet_temp_c"] = seen.cold_line_c, seen.inlet_c
        true.update(zip(self._names, self._collectors_c, strict=True))
        true["field_outlet_temp_c"] = true["field_outlet_twin_temp_c"] = seen.outlet_c
        true["hot_line_temp_c"] = seen.hot_line_c
        true["suction_pressure_bar"], true["pump_pressure_bar"] = suction_bar, suction_bar + pump.head_bar
        true["field_drop_bar"], true["filter_drop_bar"] = pump.field_drop_bar, pump.filter_drop_bar
        supply_c, delivered_kw, demand_kw = self._side.read(true, report)

        latent_jkg = boiling.steam_jkg - boiling.water_jkg
        for name, enthalpy_jkg in (("outlet", seen.outlet_jkg), ("driest_loop", seen.driest_jkg)):
            quality = (enthalpy_jkg - boiling.water_jkg) / latent_jkg
            report.truth[f"{name}_quality_pct"] = 100 * min(max(quality, 0.0), 1.0)
        report.truth["hottest_wall_temp_c"], report.truth["field_water_kg"] = seen.hottest_wall_c, seen.mass_kg
        if seen.hottest_wall_c > self._drum.max_wall_temp_c:
            report.harm["hot_wall"] = f"A receiver ran dry, and its wall passed {self._drum.max_wall_temp_c:g} °C."
        if seen.coldest_c < self._plant.fluid.freeze_temp_c:
            report.harm["frozen"] = "The water in the field fell under its freezing point."
        field_w = self._field_w + (self._side.superheater.gain_w if self._side.superheater else 0.0)
        return State(
            seen.inlet_c, seen.outlet_c, seen.hottest_c, seen.coldest_c, supply_c, math.nan, math.nan,
            self._flow_m3h, 100 * pump.speed, field_w / 1e3, delivered_kw, demand_kw,
        )  # fmt: skip

    def books(self) -> EnergyBooks:
        loops = self._loops
        gained_kg, gained_j = (now - then for now, then in zip(loops.contents, self._start, strict=True))
        return self._side.books() + EnergyBooks(
            absorbed_kwh=loops.absorbed_j / 3.6e6,
            heater_kwh=self._heater_j / 3.6e6,
            lost_kwh=(loops.lost_j + self._leaked_j) / 3.6e6,
            collected_kwh=self._collected_j / 3.6e6,
            into_circuit_kwh=(gained_j - gained_kg * self._side.feed_jkg - self._superheat_j) / 3.6e6,
            released_kg=self._leaked_kg,
            gained_kg=gained_kg,
        )
