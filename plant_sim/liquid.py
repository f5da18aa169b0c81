"""A closed circuit of liquid between the field and an exchanger."""

from collections.abc import Sequence

from solarbop.config.catalogue.names import collector_temp
from solarbop.config.fluids import fluid_of
from solarbop.config.plant import Plant
from solarbop.physics.fluid import Fluid
from solarbop.plant_sim.books import EnergyBooks
from solarbop.plant_sim.circuit import Circuit
from solarbop.plant_sim.cooler import DryCooler
from solarbop.plant_sim.deviations import Deviations
from solarbop.plant_sim.further import FurtherConsumers
from solarbop.plant_sim.hydraulics import ExpansionTank
from solarbop.plant_sim.process import Consumer, Drive, Report, State, Switches, Vessel
from solarbop.plant_sim.pump import Pump


class LiquidCircuit:
    def __init__(self, plant: Plant, deviations: Deviations, consumer: Consumer) -> None:
        fluid, per_loop = fluid_of(plant.fluid), plant.field.collectors_per_loop
        self._plant, self._consumer = plant, consumer
        self._circuit, self._tank = self._filled(fluid, deviations)
        self._fluid, self._collectors_c = self._circuit.observe()
        self._pump = Pump(plant, fluid, deviations)
        self._cooler = DryCooler(plant, fluid) if plant.cooler else None
        self._further = FurtherConsumers(plant, self._circuit) if plant.consumers else None
        self._names = [collector_temp(loop + 1, at + 1) for loop in range(plant.loops) for at in range(per_loop)]
        self._outlets = slice(per_loop - 1, None, per_loop)
        self._heater_w = plant.frost.heater_kw * 1e3 if plant.frost else 0.0
        self._freeze_c = plant.fluid.freeze_temp_c
        self._open_loops, self._discharge, self._flow_m3h = 1.0, 0.0, 0.0
        self._light: Sequence[float] = ()

    def _filled(self, fluid: Fluid, deviations: Deviations) -> tuple[Circuit, Vessel]:
        circuit = Circuit(self._plant, fluid, deviations)
        mass_kg, warming = circuit.observe()[0].mass_kg, deviations.habits.of("tank_warming")
        return circuit, ExpansionTank(self._plant, fluid, circuit.volume_m3, mass_kg, warming)

    def share_flow(self, weights: Sequence[float]) -> None:
        self._circuit.share_flow(weights)
        self._open_loops = sum(weights)

    def advance(self, dt_s: float, drive: Drive) -> None:
        position, faults, pump = drive.position_pct, drive.faults, self._pump
        self._discharge = discharge = position.get("discharge_valve_pct", 0.0) / 100
        speed = drive.pump_speed if self._tank.level > 0 else 0.0
        temps_c = (self._fluid.cold_line_c, self._fluid.field_mean_c)
        pump.throttle = position.get("throttle_valve_pct", 0.0) / 100
        pump.advance(dt_s, speed, temps_c, discharge, self._open_loops, faults.get("filter_clogged", 1.0))
        if drive.light is not self._light:
            self._light = drive.light
            self._circuit.spread_light(drive.light)
        heater_w = self._heater_w if drive.powered and drive.commands.get("heater_on", 0.0) > 0.5 else 0.0
        if self._cooler:
            heater_w -= self._cooler.duty_w(dt_s, drive, self._fluid.cold_line_c, pump.flow_kgs)
        if self._further:
            drive = self._further.advance(dt_s, drive)
        heat_j = self._circuit.advance(
            dt_s,
            drive.absorbed_wm2,
            pump.flow_kgs,
            (position["exchanger_valve_pct"] / 100, position.get("charge_valve_pct", 0.0) / 100, discharge),
            self._consumer.stream(dt_s, drive),
            heater_w,
            drive.ambient_c,
        )
        self._consumer.take(dt_s, heat_j, drive)
        self._fluid, self._collectors_c = self._circuit.observe()
        self._tank.advance(dt_s, self._fluid.mass_kg, self._fluid.cold_line_c, faults)
        self._flow_m3h = pump.flow_kgs / self._fluid.pump_density_kgm3 * 3600 * (1 - discharge)

    def switches(self) -> Switches:
        pressure_bar = self._tank.pressure_bar + self._pump.head_bar
        return Switches(
            max(self._collectors_c[self._outlets]), self._flow_m3h, pressure_bar, self._consumer.open_switch()
        )

    def read(self, true: dict[str, float], report: Report) -> State:
        fluid, pump, tank = self._fluid, self._pump, self._tank
        pump_m3h = pump.flow_kgs / fluid.pump_density_kgm3 * 3600
        true["flow_m3h"] = flow_m3h = self._flow_m3h
        true["cold_line_temp_c"], true["field_inlet_temp_c"] = fluid.cold_line_c, fluid.inlet_c
        true.update(zip(self._names, self._collectors_c, strict=True))
        true["field_outlet_temp_c"] = true["field_outlet_twin_temp_c"] = fluid.outlet_c
        true["hot_line_temp_c"] = fluid.hot_line_c
        true["discharge_flow_m3h"] = pump_m3h - flow_m3h
        true["storage_hot_temp_c"], true["storage_cold_temp_c"] = fluid.storage_hot_c, fluid.storage_cold_c
        true["suction_pressure_bar"], true["pump_pressure_bar"] = tank.pressure_bar, tank.pressure_bar + pump.head_bar
        true["field_drop_bar"], true["filter_drop_bar"] = pump.field_drop_bar, pump.filter_drop_bar
        true["tank_level_pct"], true["nitrogen_pressure_bar"] = 100 * tank.level, tank.nitrogen_bar
        if self._cooler:
            self._cooler.read(true, report)
        supply_c, delivered_kw, demand_kw = self._consumer.read(true, report, fluid.supply_c)
        if self._further:
            further_kw, wanted_kw = self._further.read(true, report)
            delivered_kw, demand_kw = delivered_kw + further_kw, demand_kw + wanted_kw
        if fluid.coldest_c < self._freeze_c:
            report.harm["frozen"] = f"The fluid fell under its freezing point of {self._freeze_c:g} °C."
        return State(
            fluid.inlet_c, fluid.outlet_c, fluid.hottest_c, fluid.coldest_c, supply_c, fluid.storage_hot_c,
            fluid.storage_mean_c, flow_m3h, 100 * pump.speed,
            pump.flow_kgs * (1 - self._discharge) * fluid.field_rise_jkg / 1e3, delivered_kw, demand_kw,
        )  # fmt: skip

    def books(self) -> EnergyBooks:
        books = self._consumer.books(self._circuit.books())
        return sum((part.books() for part in (self._cooler, self._further) if part), books)
