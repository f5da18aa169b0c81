"""The whole simulated plant, behind the terminals of its cabinet."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from config.fluids import fluid_of
from config.plant import Plant
from interfaces.link import Outputs
from interfaces.signals import HEARTBEAT_WRAP, signal_list
from plant_sim.actuators import Actuators
from plant_sim.circuit import Circuit, EnergyBooks
from plant_sim.deviations import Deviations
from plant_sim.faults import ActiveFaults, Fault, Wiring
from plant_sim.hydraulics import Pump, Tank
from plant_sim.safety_chain import SafetyChain
from plant_sim.sensors import Sensors
from plant_sim.surroundings import Demand, Sky
from readers.weather import Weather

CUSTOMER_LAG_S = 3  # assumed: how fast the customer's flow starts and stops
VALVE_AIR = 0.4  # assumed: below this share of their air, springs shut the valves
BLOCKED_LOOP_SEEPAGE = 1e-3


class Truth(NamedTuple):
    """What really happens. Records and scores use it; the controller never sees it."""

    dni_wm2: float
    beam_wm2: float  # what the mirrors can use, per m² of aperture
    field_inlet_temp_c: float
    field_outlet_temp_c: float
    hottest_fluid_temp_c: float
    coldest_fluid_temp_c: float
    supply_temp_c: float
    storage_hot_temp_c: float
    storage_mean_temp_c: float
    flow_m3h: float
    focus_pct: float
    starved_focus_pct: float  # the highest focus of any loop that has less than cabinet 1's flow
    pump_speed_pct: float
    field_power_kw: float
    delivered_power_kw: float
    demand_kw: float


class Simulator:
    def __init__(self, plant: Plant, weather: Weather, seed: int, faults: Sequence[Fault] = ()) -> None:
        fluid = fluid_of(plant.fluid)
        signals = signal_list(plant)
        inputs = [signal for signal in signals if signal.direction == "input"]
        outputs = [signal for signal in signals if signal.direction == "output"]
        self.time_s = weather.start_s
        self.deviations = Deviations.drawn(plant, seed)
        self.circuit = Circuit(plant, fluid, self.deviations)
        self.cabinet_trips: list[tuple[float, str]] = []
        self._plant, self._sun, self._shares = plant, plant.sun(), plant.loop_shares
        self._sky, self._demand = Sky(weather), Demand(plant)
        self._oil, self._collectors_c = self.circuit.observe()
        self._pump = Pump(plant, fluid, self.deviations.field_drop)
        self._tank = Tank(plant, fluid, self.circuit.volume_m3, self._oil.mass_kg)
        self._actuators = Actuators(plant)
        self._chain = SafetyChain(plant)
        self._sensors = Sensors(plant, [signal for signal in inputs if signal.type == "float"], seed)
        self._faults = ActiveFaults(list(faults))
        self._input_wiring, self._output_wiring = Wiring(inputs), Wiring(outputs)
        self._sent = dict.fromkeys((signal.name for signal in outputs), 0.0)
        self._commands = dict(self._sent)
        self._readings: dict[str, float] = {}
        self._customer_kgs = self._demand.flow_kgs(self.time_s)
        self._pump_driven = False
        self._scans = 0
        self._ambient_c = self._sky.temp_c.at(self.time_s)
        self._share_flow()
        self._measure(0.0)
        if self._faults.update(self.time_s):
            self._apply_faults()
            self._input_wiring.corrupt(self._readings)

    @property
    def hears_controller(self) -> bool:
        return self._chain.hears_heartbeat

    def sample(self) -> Mapping[str, float] | None:
        return None if "link_lost" in self._faults.plant else self._readings

    def accept(self, outputs: Outputs) -> bool:
        if "link_lost" in self._faults.plant:
            return False
        self._sent.update(outputs)
        return True

    def advance(self, dt_s: float, *, idle: bool = False) -> None:
        """Run for one scan. An `idle` plant, with nothing moving, can take it in one step."""
        self._commands = self._sent.copy()
        self._output_wiring.corrupt(self._commands)
        steps = 1 if idle else math.ceil(dt_s / self._plant.simulation.step_s - 1e-9)
        end_s = self.time_s + dt_s
        for _ in range(steps):
            self._step(dt_s / steps)
        self.time_s = end_s
        if self._faults.update(self.time_s):
            self._apply_faults()
        self._measure(dt_s)

    def set_faults(self, faults: Sequence[Fault]) -> None:
        """In place of all others, from the end of the next scan."""
        self._faults.replace(list(faults))

    def books(self) -> EnergyBooks:
        return self.circuit.books()

    def _apply_faults(self) -> None:
        self._input_wiring.update(self._faults.all, self._readings)
        self._output_wiring.update(self._faults.all, self._commands)
        self._actuators.jam(self._faults, 100 * self._pump.speed)
        self._share_flow()

    def _share_flow(self) -> None:
        blocked = self._faults.loops_with("loop_blocked")
        weights = [
            share * imbalance * (BLOCKED_LOOP_SEEPAGE if loop in blocked else 1)
            for loop, (share, imbalance) in enumerate(zip(self._shares, self.deviations.loop_flow, strict=True), 1)
        ]
        self.circuit.share_flow(weights)
        self._open_loops = sum(weights)
        self._loop_flows = [
            weight / self._open_loops / share for weight, share in zip(weights, self._shares, strict=True)
        ]
        soiling = self._faults.plant.get("soiling", 0.0)
        optics = self._plant.collector.eta0b * self._plant.simulation.optics_factor
        self._efficiency = optics * self.deviations.cleanliness * (1 - (soiling if soiling <= 1 else soiling / 100))

    def _step(self, dt_s: float) -> None:
        plant, faults, commands = self._plant, self._faults.plant, self._commands
        chain, actuators, pump, tank = self._chain, self._actuators, self._pump, self._tank
        position = actuators.position_pct
        middle_s = self.time_s + dt_s / 2
        self.time_s += dt_s

        per_loop = plant.field.collectors_per_loop
        if cause := chain.advance(
            dt_s,
            commands,
            commands["tracking"] > 0.5 and max(map(commands.__getitem__, actuators.focus_names)) > 0,
            max(self._collectors_c[per_loop - 1 :: per_loop]),
            self._flow_m3h,
            "emergency_stop" in faults,
        ):
            self.cabinet_trips.append((self.time_s, cause))
        powered = chain.open_for is None and "power_lost" not in faults
        air = tank.air_bar > VALVE_AIR * tank.full_air_bar
        actuators.advance(dt_s, commands, air and chain.hears_heartbeat, powered and chain.hears_heartbeat)

        broken = "pump_trip" in faults or "pump_dead" in faults
        self._pump_driven = powered and chain.allows_pump and not broken and commands["pump_run"] > 0.5
        speed_pct = min(max(actuators.stuck.get("pump_speed_pct", commands["pump_speed_pct"]), 0.0), 100.0)
        discharge = position.get("discharge_valve_pct", 0.0) / 100
        speed = speed_pct / 100 if self._pump_driven and tank.level > 0 else 0.0
        pump.advance(dt_s, speed, self._oil, discharge, self._open_loops, faults.get("filter_clogged", 1.0))

        wanted_kgs = 0.0 if "demand_lost" in faults else self._demand.flow_kgs(middle_s)
        self._customer_kgs = wanted_kgs + (self._customer_kgs - wanted_kgs) * math.exp(-dt_s / CUSTOMER_LAG_S)
        heating = powered and chain.hears_heartbeat and commands.get("heater_on", 0.0) > 0.5
        gain = self._efficiency * self._sun.beam_share(middle_s) / 100
        dni_wm2 = self._sky.dni_wm2.at
        self._ambient_c = self._sky.temp_c.at(middle_s)
        self.circuit.advance(
            dt_s,
            [
                gain * position[name] * dni_wm2(middle_s + lead_s) if position[name] else 0.0
                for name, lead_s in zip(actuators.focus_names, self.deviations.cloud_lead_s, strict=True)
            ],
            pump.flow_kgs,
            (position["exchanger_valve_pct"] / 100, position.get("charge_valve_pct", 0.0) / 100, discharge),
            self._customer_kgs,
            plant.frost.heater_kw * 1e3 if heating and plant.frost else 0.0,
            self._ambient_c,
        )
        self._oil, self._collectors_c = self.circuit.observe()
        tank.advance(dt_s, self._oil.mass_kg, faults)

    def _measure(self, dt_s: float) -> None:
        plant, oil, pump, tank, faults = self._plant, self._oil, self._pump, self._tank, self._faults.plant
        customer, position, time_s = plant.customer, self._actuators.position_pct, self.time_s
        discharge = position.get("discharge_valve_pct", 0.0) / 100
        pump_m3h = pump.flow_kgs / oil.pump_density_kgm3 * 3600
        self._flow_m3h = flow_m3h = pump_m3h * (1 - discharge)
        dni_wm2 = self._sky.dni_wm2.at(time_s)

        true = [dni_wm2]  # in the order of the signal list
        if plant.sensors.dni_forecast:
            true.append(self._sky.forecast_wm2(time_s, plant.simulation.forecast == "wrong"))
        true += (self._ambient_c, max(self._sky.wind_ms.at(time_s), faults.get("wind", 0.0)), flow_m3h)
        true += (oil.cold_line_c, oil.inlet_c, *self._collectors_c, oil.outlet_c, oil.outlet_c, oil.hot_line_c)
        true += (oil.supply_c, oil.supply_c, customer.return_temp_c)
        true.append(self._customer_kgs / customer.density_kgm3 * 3600)
        if plant.storage:
            true += (pump_m3h - flow_m3h, oil.storage_hot_c, oil.storage_cold_c)
        true += (tank.pressure_bar, tank.pressure_bar + pump.head_bar, pump.field_drop_bar, pump.filter_drop_bar)
        true += (100 * tank.level, tank.nitrogen_bar, tank.air_bar, *position.values())
        self._scans += 1
        self._readings = readings = self._sensors.read(dt_s, true)
        readings["pump_running"] = float(self._pump_driven and pump.speed > 0.02)
        readings["pump_ok"] = float("pump_trip" not in faults)
        readings["emergency_stop_ok"] = float("emergency_stop" not in faults)
        readings["fire_ok"] = float("fire" not in faults)
        readings["power_ok"] = float("power_lost" not in faults)
        readings["cabinet_ok"] = float(self._chain.open_for is None)
        readings["heartbeat_ok"] = float(self._chain.hears_heartbeat)
        readings["cabinet_heartbeat"] = float(self._scans % HEARTBEAT_WRAP)
        self._input_wiring.corrupt(readings)

        focus_pct = starved_pct = 0.0
        for name, share, flow in zip(self._actuators.focus_names, self._shares, self._loop_flows, strict=True):
            focus_pct += share * position[name]
            if flow * flow_m3h < plant.cabinet.min_flow_m3h:
                starved_pct = max(starved_pct, position[name])
        customer_kwk = self._customer_kgs * customer.heat_capacity_kjkgk
        self.truth = Truth(
            dni_wm2,
            dni_wm2 * self._sun.beam_share(time_s),
            oil.inlet_c,
            oil.outlet_c,
            oil.hottest_c,
            oil.coldest_c,
            oil.supply_c,
            oil.storage_hot_c,
            oil.storage_mean_c,
            flow_m3h,
            focus_pct,
            starved_pct,
            100 * pump.speed,
            pump.flow_kgs * (1 - discharge) * oil.field_rise_jkg / 1e3,
            customer_kwk * (oil.supply_c - customer.return_temp_c),
            customer_kwk * (customer.supply_temp_c - customer.return_temp_c),
        )
