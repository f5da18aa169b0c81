"""The whole simulated plant, behind the terminals of its cabinet."""

import math
from collections.abc import Mapping, Sequence
from operator import itemgetter
from typing import NamedTuple

from solarbop.config.catalogue import catalogue, signal_list
from solarbop.config.catalogue.names import HEARTBEAT_WRAP
from solarbop.config.expression import evaluate, parse
from solarbop.config.heat import METER
from solarbop.config.plant import Plant
from solarbop.interfaces.link import Outputs
from solarbop.plant_sim import faults as kinds
from solarbop.plant_sim.actuators import Actuators
from solarbop.plant_sim.books import EnergyBooks
from solarbop.plant_sim.deviations import Deviations
from solarbop.plant_sim.devices import Devices
from solarbop.plant_sim.drives import Drives
from solarbop.plant_sim.faults import ActiveFaults, Fault
from solarbop.plant_sim.headers import Headers
from solarbop.plant_sim.heat_meter import Counter
from solarbop.plant_sim.hydraulics import CompressedAir
from solarbop.plant_sim.light import FixedLight, Light
from solarbop.plant_sim.parts import PART_FAULTS, process_of
from solarbop.plant_sim.process import Drive, Report
from solarbop.plant_sim.pump_set import PumpSet
from solarbop.plant_sim.safety_chain import SafetyChain
from solarbop.plant_sim.sensors import Contacts, Sensors
from solarbop.plant_sim.storm import Storm
from solarbop.plant_sim.surroundings import Sky
from solarbop.plant_sim.trackers import Trackers
from solarbop.plant_sim.wiring import Wiring
from solarbop.readers.weather import Weather

PLANT_FAULTS = kinds.PLANT_FAULTS | PART_FAULTS
_KINDS = PLANT_FAULTS | kinds.SIGNAL_FAULTS | kinds.SIGNAL_DEFECTS | kinds.PLANT_DEFECTS | kinds.HANDS
_OPENED_BY = {
    "heat_release": "heat_refused", "emergency_stop_ok": "emergency_stop", "fire_ok": "fire", "power_ok": "power_lost",
}  # fmt: skip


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
        self._shares, self._sky, self._step_s = plant.loop_shares, Sky(weather), plant.simulation.step_s
        self._has_subfields, self._starved_m3h = bool(plant.field.subfield), plant.cabinet.min_flow_m3h
        self._light = (Light if plant.field.tracks else FixedLight)(plant, self._sky, self.deviations)
        self._process = process_of(plant, self.deviations, self.time_s)
        habits, contacts = self.deviations.habits, [signal.name for signal in inputs if signal.type == "bool"]
        self._actuators, self._drives = Actuators(plant, habits), Drives([*contacts, *catalogue(plant).absent], habits)
        self._trackers = Trackers(plant, habits, self._actuators.position_pct, self._actuators.effect_pct)
        self._pumps, self._headers, self._storm = PumpSet(plant, habits), Headers(plant, self.deviations), Storm(plant)
        self._chain, self._air = SafetyChain(plant, self._pumps.start_s), CompressedAir(plant)
        self._sensors, self._contacts = Sensors(plant, analog, seed, habits), Contacts(contacts, habits)
        self._counter = Counter(plant) if plant.heat_meter else None
        self._analog = itemgetter(*(signal.name for signal in analog))
        self._served = {signal.name: parse(signal.simulated) for signal in inputs if signal.simulated}
        self._valve_of = {name: value.of for name, value in catalogue(plant).values.items()}
        self._scripted, self._by_hand = list(faults), list[Fault]()
        self._faults = ActiveFaults(self._scripted, _KINDS)
        loose = habits.random("loose wires")
        self._input_wiring, self._output_wiring = Wiring(inputs, loose), Wiring(outputs, loose)
        self._devices = Devices(signals, plant.cabinet.heartbeat_scans) if any(s.device for s in signals) else None
        self._sent = dict.fromkeys((signal.name for signal in outputs), 0.0)
        self._drive = Drive(self.time_s, self._sent, self._actuators.effect_pct, self._sky.temp_c.at(self.time_s))
        self._commands = dict(self._sent)
        self._true: dict[str, float] = dict.fromkeys(_OPENED_BY, 1.0)
        self._readings: dict[str, float] = {}
        self._scans = 0
        self._process.share_flow(self._headers.weights)
        self._measure(0.0)
        if self._faults.update(self.time_s):
            self._apply_faults()
            self._input_wiring.corrupt(self._readings)

    @property
    def hears_controller(self) -> bool:
        return self._chain.hears_heartbeat

    def sample(self) -> Mapping[str, float] | None:
        if "link_lost" in self._faults.plant:
            return None
        return self._devices.passing(self._readings, self._readings) if self._devices else self._readings

    def accept(self, outputs: Outputs) -> bool:
        if "link_lost" in self._faults.plant:
            return False
        if self._devices:
            outputs = self._devices.passing(outputs, self._readings)
            self._devices.hear(outputs)
        self._sent.update(outputs)
        return True

    def advance(self, dt_s: float, *, idle: bool = False) -> None:
        """Run for one scan. An `idle` plant, with nothing moving, can take it in one step."""
        if self._devices:
            self._devices.watch(self._sent)
        self._commands = self._sent.copy()
        if self._faults.all:
            self._output_wiring.corrupt(self._commands)
        end_s = self.time_s + dt_s
        if idle or dt_s <= self._step_s:
            self._step(dt_s)
        else:
            steps = math.ceil(dt_s / self._step_s - 1e-9)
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
        faults, actuators, trackers = self._faults.plant, self._actuators, self._trackers
        return {
            **self._commands,
            **self._true,
            **actuators.visible_pct,
            "pump_turns": float(self.truth.pump_speed_pct > 2),
            "pump_turns_forward": float(self.truth.pump_speed_pct > 2 and "pump_backwards" not in faults),
            "field_on_sun": float(trackers.deployed == 1),
            "field_stowed": float(trackers.deployed == trackers.washing == 0),
            "field_at_wash": float(trackers.washing == 1),
            "focus_pct": self.truth.focus_pct,
            "most_focus_pct": max((actuators.position_pct[name] for name in trackers.names), default=100.0),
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
        self._trackers.jam(self._faults)
        self._pumps.fail(self._faults)
        self._light.soil(self._faults.plant.get("soiling", 0.0))
        self._drive.faults = self._faults.plant
        self._true.update({contact: float(fault not in self._faults.plant) for contact, fault in _OPENED_BY.items()})
        self._headers.block(self._faults.loops_with("loop_blocked"))
        self._process.share_flow(self._headers.weights)

    def _step(self, dt_s: float) -> None:
        faults, commands, drive = self._faults.plant, self._commands, self._drive
        chain, actuators, trackers = self._chain, self._actuators, self._trackers
        drive.time_s = self.time_s + dt_s * 0.5
        self.time_s += dt_s

        if trackers.names:
            needs_flow = commands["tracking"] > 0.5 and trackers.is_wanted(commands)
        else:
            needs_flow = commands["pump_run"] > 0.5
        if cause := chain.advance(dt_s, commands, needs_flow, self._process.switches(), faults):
            self.cabinet_trips.append((self.time_s, cause))
        drive.mains = "power_lost" not in faults
        closed = chain.open_for is None and drive.mains
        drive.powered = closed and chain.hears_heartbeat
        actuators.advance(dt_s, commands, self._air.moves_valves and chain.hears_heartbeat)
        trackers.advance(dt_s, commands, drive.powered and not self._storm.stows)
        if self._has_subfields and self._headers.throttle(actuators.effect_pct):
            self._process.share_flow(self._headers.weights)
        commands = commands | actuators.stuck if actuators.stuck else commands
        drive.commands = self._drives.obey(dt_s, commands, drive.mains) if self._drives.all else commands
        drive.light = trackers.light
        drive.pump_speed = self._pumps.speed(dt_s, commands, closed and chain.allows_pump)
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
        usable_wm2 = self._light.read(self.time_s, true)
        state = self._process.read(true, report)
        true.update(self._actuators.feedback_pct)
        true["ambient_temp_c"], true["air_pressure_bar"] = self._drive.ambient_c, self._air.pressure_bar
        wind_ms = self._sky.wind_ms.at(self.time_s)
        if "wind" in faults:
            wind_ms = max(wind_ms, faults["wind"])
        true["wind_speed_ms"] = true["wind_twin_speed_ms"] = wind_ms
        self._storm.advance(dt_s, wind_ms, self._trackers.deployed == 1, report.harm)
        self._trackers.read(true)
        self._pumps.read(self.time_s, state.pump_speed_pct, true)
        if self._headers.has_instruments:
            self._headers.read(state.flow_m3h, true)
        true["cabinet_ok"] = 1.0 if self._chain.open_for is None else 0.0
        true["heartbeat_ok"] = 1.0 if self._chain.hears_heartbeat else 0.0
        if self._counter:
            true[METER] = self._counter.count(state.delivered_power_kw, dt_s)
        if self._drives.all:
            self._drives.coast(self.time_s, true)
        for name, expression in self._served.items():  # switches, and the plant file's own inputs
            value = float(evaluate(expression, self._true_value))
            true[name] = value if math.isfinite(value) else true.get(name, 0.0)
        self._readings = readings = self._sensors.read(dt_s, self._analog(true))
        if self._counter:  # it is read as a number, without a transmitter's lag and noise
            readings[METER] = true[METER]
        self._contacts.read(self.time_s, true, readings)
        readings["cabinet_heartbeat"] = true["cabinet_heartbeat"] = float(self._scans % HEARTBEAT_WRAP)
        if self._faults.all:
            self._input_wiring.corrupt(readings)

        focus_pct, starved_pct, flows = 0.0 if self._trackers.names else 100.0, 0.0, self._headers.flows
        for loop, name in enumerate(self._trackers.names):
            if loop_pct := position[name]:
                focus_pct += self._shares[loop] * loop_pct
                if flows[loop] * state.flow_m3h < self._starved_m3h and loop_pct > starved_pct:
                    starved_pct = loop_pct
        self.truth = Truth(
            true["dni_wm2"], usable_wm2, *state[:8], focus_pct, starved_pct, *state[8:], report.truth, report.harm
        )
