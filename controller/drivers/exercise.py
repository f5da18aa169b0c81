"""Moves a pump or a valve that has stood for long, so that it does not seize."""

from solarbop.config.catalogue.names import CHARGE, DISCHARGE, EXCHANGER
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.drivers.driver import Driver, Held
from solarbop.controller.drivers.pumps import EXERCISE_S, Pumps, stood_since
from solarbop.controller.events import Event
from solarbop.controller.modes import Mode
from solarbop.controller.sensing.actuators import DEAD_TIME_S, SLOWEST
from solarbop.controller.sensing.process_state import ProcessState

PUMP = "pump_run"
MOVED_PCT = 20
RESTED_S = 600
FLOW = 2.5  # times the flow that trips


class Exercise(Driver):
    """One at a time, and only while the plant is started, at rest and left alone.

    A valve is stroked with the pump standing, so no heat moves. Those that would let steam or stored water out are
    left alone. So is the pump of a field that may be steaming or drained: it only takes its turn at the next start.
    """

    def __init__(self, design: Design, events: list[Event], pumps: Pumps | None) -> None:
        self._plant, self._events, self._pumps = design.plant, events, pumps
        plant, signals = design.plant, design.catalogue.signals
        valves = [EXCHANGER, CHARGE, DISCHARGE, *("subfield{number}_valve_pct".format(**s) for s in plant.subfields)]
        self._takes_s = {name: 2 * DEAD_TIME_S + signals[name].stroke_s / SLOWEST for name in valves if name in signals}
        if not plant.field.tracks or plant.drum:
            self._takes_s = {}
        else:
            self._takes_s[PUMP] = EXERCISE_S + 2 * plant.control.scan_s
        self._stood_s, self._moved_from = dict.fromkeys(self._takes_s, 0.0), dict.fromkeys(self._takes_s, 0.0)
        self._moving, self._moved_s, self._rested_s = "", 0.0, 0.0

    def request(self, requested: Commands, mode: Mode, process: ProcessState, sent: Commands) -> None:
        free = mode in (Mode.SHUTDOWN, Mode.STAGNATION) and process.unattended and not process.alarmed
        self._rested_s = self._rested_s + process.dt_s if free and not (sent.pump_run or self._moving) else 0.0
        self._moved_s += process.dt_s
        if self._rested_s >= RESTED_S:
            self._begin(process)
        if not free or (self._moving and self._moved_s > self._takes_s[self._moving]):
            self._moving = ""
        if self._moving == PUMP:
            pump = self._plant.pump
            requested.pump_run = True
            requested.pump_speed_pct = min(100 * FLOW * self._plant.limits.min_flow_m3h / pump.full_speed_flow_m3h, 100)
        elif self._moving:
            requested.set(self._moving, 100.0)

    def _begin(self, process: ProcessState) -> None:
        stood_s = self._stood_s | ({PUMP: self._pumps.longest_stood_s} if self._pumps and self._stood_s else {})
        barred = dict(process.barred)
        for name, since_s in stood_s.items():
            if since_s >= self._plant.pump.may_stand_s and name not in barred:
                self._moving, self._moved_s = name, 0.0
                detail = f"{name} has stood for {since_s / 86_400:.1f} days, and is moved so that it does not seize."
                self._events.append(Event("command", "exercise", detail))
                return

    def drive(self, sent: Commands, process: ProcessState, held: Held) -> None:
        for name, was in self._moved_from.items():
            now = 100.0 * sent.pump_run if name == PUMP else sent.get(name)
            if abs(now - was) > MOVED_PCT or (name == PUMP and now):
                self._stood_s[name], self._moved_from[name] = 0.0, now
            else:
                self._stood_s[name] += process.dt_s

    def retained(self) -> dict[str, float]:
        return {f"count.{name}.stood_s": stood_s for name, stood_s in self._stood_s.items()}

    def recall(self, name: str, value: float, age_s: float) -> None:
        if (output := name.removeprefix("count.").removesuffix(".stood_s")) in self._stood_s:
            self._stood_s[output] = stood_since(value, age_s)
