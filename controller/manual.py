"""Actuators taken by hand. It replaces the regulator's request, so protection still has the last word."""

import math
from collections.abc import Callable

from solarbop.config.catalogue import catalogue
from solarbop.config.catalogue.names import EXCHANGER, focus_commands
from solarbop.config.plant import Plant
from solarbop.controller.commands import Commands
from solarbop.controller.events import Event
from solarbop.controller.regulation.regulator import FLOW_MARGIN
from solarbop.controller.sensing.process_state import ProcessState

LONGEST_S = 3600
SEQUENCE_S = 120  # beside the run-on: the time to start a pump and prove its flow, or to defocus

Objection = Callable[[str, float], str]


class Manual:
    def __init__(self, plant: Plant, events: list[Event]) -> None:
        self._plant, self._events = plant, events
        self._loops = {name: loop for loop, name in enumerate(focus_commands(plant))}
        outputs = [s for s in catalogue(plant).signals.values() if s.direction == "output" and s.role != "link"]
        self._outputs = {signal.name: signal for signal in outputs}
        self._switches = [signal.name for signal in outputs if signal.type == "bool"]
        self._slowest_pct = math.ceil(100 * FLOW_MARGIN * plant.limits.min_flow_m3h / plant.pump.full_speed_flow_m3h)
        self.actuators = [*(signal.name for signal in outputs if signal.name not in self._loops), *self._loops]
        self.held: dict[str, tuple[float, float]] = {}  # the value, and when it ends
        self._unmet_since_s: dict[str, float] = {}
        self.overruled = ""

    def take(self, name: str, value: float, for_s: float, now_s: float, objection: Objection) -> None:
        self._check_name(name)
        signal = self._outputs[name]
        low = self._slowest_pct if name == "pump_speed_pct" else signal.low
        if name in self._switches and value not in (0, 1):
            raise ValueError(f"{name}: use 0 or 1, not {value:g}.")
        if not low <= value <= signal.high:
            raise ValueError(f"{name}: use {low:g} to {signal.high:g} {signal.unit}, not {value:g}.")
        if name in self._loops and (steps := self._plant.field.steps):
            value = 100 * math.floor(value * steps / 100 + 0.01) / steps
        if not 0 < for_s <= LONGEST_S:
            raise ValueError(f"Manual control lasts up to {LONGEST_S} s, not {for_s:g}.")
        if self.held.get(name, (None,))[0] != value:  # not a renewal
            if reason := objection(name, value):
                raise ValueError(f"{name} cannot be {value:g} now. {reason}")
            self._unmet_since_s.pop(name, None)
        self.held[name] = (value, now_s + for_s)

    def release(self, name: str) -> None:
        self._check_name(name)
        self.held.pop(name, None)

    def release_all(self, why: str) -> None:
        self._events.extend(Event("command", "auto", f"{name}: {why}.") for name in self.held)
        self.held = {}

    def tell(self, process: ProcessState) -> None:
        """What is still in someone's hands, once all that has timed out is released."""
        if self.held:
            for name in [name for name, (_, until_s) in self.held.items() if process.now_s > until_s]:
                del self.held[name]
                self._events.append(Event("command", "auto", f"{name}: manual control has timed out."))
            process.by_hand = bool(self.held)
            process.held_against_frost = self._is_off("pump_run") or self._is_off("heater_on")
        if self.overruled and not self.held:
            self._overrule("")

    @property
    def holds_the_field(self) -> bool:
        return any(self._outputs[name].role in ("pump", "focus", "collector") for name in self.held)

    def override(self, requested: Commands, may_heat: bool) -> None:
        for name, (value, _) in sorted(self.held.items(), key=lambda held: held[0] not in self._loops):
            if name in self._loops:
                requested.focus_pct[self._loops[name]] = value
            elif self._outputs[name].role == "collector":
                self._make_room(requested, self._outputs[name].loop)
            elif name == EXCHANGER and not may_heat:
                requested.exchanger_valve_pct = min(value, requested.exchanger_valve_pct)
            else:
                requested.set(name, bool(value) if name in self._switches else value)
        if self._is_off("pump_run"):  # the field goes first, and protection runs the pump on until it has cooled
            requested.tracking = self.held.get("tracking", (0,))[0] == 1
        requested.pump_speed_pct = max(requested.pump_speed_pct, self._slowest_pct) if requested.pump_run else 0.0

    def _make_room(self, requested: Commands, loop: int) -> None:
        """Protection knows only the loop's share. The driver gives that first to the collectors that are wanted."""
        own = (value for name, (value, _) in self.held.items() if self._outputs[name].loop == loop)
        wanted = sum(value == 1 for value in own)
        requested.focus_pct[loop - 1] = max(requested.focus_pct[loop - 1], 100 * wanted / self._plant.field.steps)

    def compare(self, sent: Commands, now_s: float, objection: Objection) -> None:
        """Raises an alarm for an order that protection has come to overrule, or that has not come true in time."""
        unmet, reason = {}, ""
        for name, (value, _) in self.held.items():
            got = sent.focus_pct[self._loops[name]] if name in self._loops else sent.get(name)
            if abs(got - value) > 0.5 and (
                sent.pump_run or not (name == "pump_speed_pct" or self._outputs[name].role == "duty")
            ):
                unmet[name] = since_s = self._unmet_since_s.get(name, now_s)
                late = now_s - since_s > SEQUENCE_S + self._plant.pump.run_on_s
                if why := objection(name, value) or ("Protection keeps it there." if late else ""):
                    reason = f"{name} is at {got:.0f}, and not at {value:g} as ordered. {why}"
        self._unmet_since_s = unmet
        self._overrule(reason)

    def _overrule(self, reason: str) -> None:
        if bool(reason) != bool(self.overruled):
            self._events.append(Event("alarm" if reason else "cleared", "manual_overruled", reason))
        self.overruled = reason

    def _is_off(self, name: str) -> bool:
        return name in self.held and self.held[name][0] == 0

    def _check_name(self, name: str) -> None:
        if name not in self.actuators:
            raise ValueError(f"{name!r} cannot be taken by hand. Use one of: {', '.join(self.actuators)}.")
