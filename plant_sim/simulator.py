"""The whole simulated plant, behind the terminals of its cabinet."""

import math
from collections.abc import Mapping, Sequence
from operator import itemgetter
from typing import NamedTuple

from solarbop.config.catalogue import catalogue, signal_list
from solarbop.config.catalogue.names import HEARTBEAT_WRAP
from solarbop.config.expression import evaluate, parse
from solarbop.config.plant import Plant
from solarbop.interfaces.link import Outputs
from solarbop.plant_sim import faults as kinds
from solarbop.plant_sim.actuators import Actuators
from solarbop.plant_sim.books import EnergyBooks
from solarbop.plant_sim.deviations import Deviations
from solarbop.plant_sim.drives import Drives
from solarbop.plant_sim.faults import ActiveFaults, Fault
from solarbop.plant_sim.hydraulics import CompressedAir
from solarbop.plant_sim.light import FixedLight, Light
from solarbop.plant_sim.parts import PART_FAULTS, process_of
from solarbop.plant_sim.process import Drive, Report
from solarbop.plant_sim.safety_chain import SafetyChain
from solarbop.plant_sim.sensors import Contacts, Sensors
from solarbop.plant_sim.surroundings import Sky
from solarbop.plant_sim.wiring import Wiring
from solarbop.readers.weather import Weather

BLOCKED_LOOP_SEEPAGE = 1e-3
BACKWARDS_PUMP = 0.55  # assumed: a centrifugal pump that turns backwards still gives this share of its flow
PLANT_FAULTS = kinds.PLANT_FAULTS | PART_FAULTS
_KINDS = PLANT_FAULTS | kinds.SIGNAL_FAULTS | kinds.SIGNAL_DEFECTS | kinds.PLANT_DEFECTS | kinds.HANDS


class Truth(NamedTuple):
    """What really happens. Records and scores use it; the controller never sees it."""

    dni_wm2: float
    beam_wm2: float  # what the field can use, per m² of aperture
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
    parts: Mapping[str, float]  # what only some plants have
    harm: Mapping[str, str]  # the damage that is being done, each with a sentence


class Simulator:
    def __init__(self, plant: Plant, weather: Weather, seed: int, faults: Sequence[Fault] = ()) -> None:
        signals = signal_list(plant)
        inputs = [signal for signal in signals if signal.direction == "input"]
        outputs = [signal for signal in signals if signal.direction == "output"]
        analog = [signal for signal in inputs if signal.type == "float"]
        self.time_s = weather.start_s
        self.deviations = Deviations.drawn(plant, seed)
        self.cabinet_trips: list[tuple[float, str]] = []
        self._plant, self._shares, self._sky = plant, plant.loop_shares, Sky(weather)
        self._light = (Light if plant.field.tracks else FixedLight)(plant, self._sky, self.deviations)
        self._process = process_of(plant, self.deviations, self.time_s)
        habits, contacts = self.deviations.habits, [signal.name for signal in inputs if signal.type == "bool"]
        self._actuators, self._drives = Actuators(plant, habits), Drives([*contacts, *catalogue(plant).absent], habits)
        self._chain, self._air = SafetyChain(plant, self._drives.pump_start_s), CompressedAir(plant)
        self._sensors, self._contacts = Sensors(plant, analog, seed, habits), Contacts(contacts, habits)
        self._analog = itemgetter(*(signal.name for signal in analog))
        self._served = {signal.name: parse(signal.simulated) for signal in inputs if signal.simulated}
        self._valve_of = {name: value.of for name, value in catalogue(plant).values.items()}
        self._scripted, self._by_hand = list(faults), list[Fault]()
        self._faults = ActiveFaults(self._scripted, _KINDS)
        loose = habits.random("loose wires")
        self._input_wiring, self._output_wiring = Wiring(inputs, loose), Wiring(outputs, loose)
        self._sent = dict.fromkeys((signal.name for signal in outputs), 0.0)
        self._drive = Drive(self.time_s, self._sent, self._actuators.effect_pct, self._sky.temp_c.at(self.time_s))
        self._commands = dict(self._sent)
        self._true: dict[str, float] = {}
        self._readings: dict[str, float] = {}
        self._pump_driven = False
        self._scans = 0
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
        self._scripted = list(faults)
        self._faults.replace(self._scripted + self._by_hand)

    def set_hands(self, acts: Sequence[Fault]) -> None:
        """What someone in the field is doing, beside the faults that the plant has."""
        self._by_hand = list(acts)
        self._faults.replace(self._scripted + self._by_hand)

    def look(self) -> dict[str, float]:
        """What someone in the field would find: each command as it arrives, each true value, and what has no signal."""
        faults, actuators = self._faults.plant, self._actuators
        return {
            **self._commands,
            **self._true,
            **actuators.visible_pct,
            "pump_turns": float(self.truth.pump_speed_pct > 2),
            "pump_turns_forward": float(self.truth.pump_speed_pct > 2 and "pump_backwards" not in faults),
            "field_on_sun": float(actuators.deployed == 1),
            "field_stowed": float(actuators.deployed == 0),
            "focus_pct": self.truth.focus_pct,
            "most_focus_pct": max((actuators.position_pct[name] for name in actuators.focus_names), default=100.0),
            "ventilation_works": float("ventilation_dead" not in faults),
            "extinguisher_works": float("extinguisher_dead" not in faults),
            "tight": float("leak" not in faults),
        }

    def books(self) -> EnergyBooks:
        return self._process.books()

    def _apply_faults(self) -> None:
        self._input_wiring.update(self._faults, self._readings)
        self._output_wiring.update(self._faults, self._commands)
        self._actuators.jam(self._faults, {**self._commands, "pump_speed_pct": self.truth.pump_speed_pct})
        self._light.soil(self._faults.plant.get("soiling", 0.0))
        self._drive.faults = self._faults.plant
        self._share_flow()

    def _share_flow(self) -> None:
        blocked = self._faults.loops_with("loop_blocked")
        weights = [
            share * imbalance * (BLOCKED_LOOP_SEEPAGE if loop in blocked else 1)
            for loop, (share, imbalance) in enumerate(zip(self._shares, self.deviations.loop_flow, strict=True), 1)
        ]
        self._process.share_flow(weights)
        self._loop_flows = [weight / sum(weights) / share for weight, share in zip(weights, self._shares, strict=True)]

    def _step(self, dt_s: float) -> None:
        faults, commands, drive = self._faults.plant, self._commands, self._drive
        chain, actuators = self._chain, self._actuators
        drive.time_s = self.time_s + dt_s / 2
        self.time_s += dt_s

        focus_wanted = commands.get("tracking", 0.0) > 0.5 and max(map(commands.__getitem__, actuators.focus_names)) > 0
        needs_flow = focus_wanted if actuators.focus_names else commands["pump_run"] > 0.5
        if cause := chain.advance(dt_s, commands, needs_flow, self._process.switches(), faults):
            self.cabinet_trips.append((self.time_s, cause))
        drive.mains = "power_lost" not in faults
        closed = chain.open_for is None and drive.mains
        drive.powered = closed and chain.hears_heartbeat
        actuators.advance(dt_s, commands, self._air.moves_valves and chain.hears_heartbeat, drive.powered)

        pump_live = closed and chain.allows_pump and not ("pump_trip" in faults or "pump_dead" in faults)
        commands = commands | actuators.stuck if actuators.stuck else commands
        drive.commands = self._drives.obey(dt_s, commands, pump_live, drive.mains)
        self._pump_driven = drive.commands["pump_run"] > 0.5
        drive.pump_speed = min(max(drive.commands["pump_speed_pct"], 0.0), 100.0) / 100 if self._pump_driven else 0.0
        if "pump_backwards" in faults:
            drive.pump_speed *= BACKWARDS_PUMP
        drive.absorbed_wm2 = self._light.absorbed_wm2(drive.time_s, drive.position_pct)
        drive.ambient_c = self._sky.temp_c.at(drive.time_s)
        self._process.advance(dt_s, drive)
        self._air.advance(dt_s, faults)

    def _true_value(self, name: str) -> float:
        if name in self._commands:
            return self._commands[name]
        return self._true[name] if name in self._true else self._actuators.position_pct[self._valve_of[name]]

    def _measure(self, dt_s: float) -> None:
        true, faults, position, report = self._true, self._faults.plant, self._actuators.position_pct, Report()
        self._scans += 1
        self._light.read(self.time_s, true)
        state = self._process.read(true, report)
        true.update(self._actuators.feedback_pct)
        true["ambient_temp_c"], true["air_pressure_bar"] = self._drive.ambient_c, self._air.pressure_bar
        true["wind_speed_ms"] = max(self._sky.wind_ms.at(self.time_s), faults.get("wind", 0.0))
        true["pump_running"] = float(self._pump_driven and state.pump_speed_pct > 2)
        true["pump_ok"] = float("pump_trip" not in faults)
        true["emergency_stop_ok"] = float("emergency_stop" not in faults)
        true["fire_ok"] = float("fire" not in faults)
        true["power_ok"] = float("power_lost" not in faults)
        true["cabinet_ok"] = float(self._chain.open_for is None)
        true["heartbeat_ok"] = float(self._chain.hears_heartbeat)
        self._drives.coast(self.time_s, true)
        for name, expression in self._served.items():  # switches, and the plant file's own inputs
            value = float(evaluate(expression, self._true_value))
            true[name] = value if math.isfinite(value) else true.get(name, 0.0)
        self._readings = readings = self._sensors.read(dt_s, self._analog(true))
        self._contacts.read(self.time_s, true, readings)
        readings["cabinet_heartbeat"] = true["cabinet_heartbeat"] = float(self._scans % HEARTBEAT_WRAP)
        self._input_wiring.corrupt(readings)

        focus_pct, starved_pct = 0.0 if self._actuators.focus_names else 100.0, 0.0
        for name, share, flow in zip(self._actuators.focus_names, self._shares, self._loop_flows, strict=False):
            focus_pct += share * position[name]
            if flow * state.flow_m3h < self._plant.cabinet.min_flow_m3h:
                starved_pct = max(starved_pct, position[name])
        self.truth = Truth(
            true["dni_wm2"], self._light.usable_wm2(self.time_s), *state[:8], focus_pct, starved_pct, *state[8:],
            report.truth, report.harm,
        )  # fmt: skip
