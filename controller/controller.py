"""One scan: validate, estimate, mode, regulate, protect."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Literal

from config.plant import Plant
from controller.blocks import clamp
from controller.commands import Commands
from controller.design import Design
from controller.events import Event
from controller.modes import Modes
from controller.protection.layer import Protection
from controller.regulation.regulator import Regulator
from controller.sensing.observer import Observer
from controller.sensing.seen import Seen
from interfaces.link import Inputs, Now, Outputs
from interfaces.signals import HEARTBEAT_WRAP, focus_command, valve_strokes_s

Command = Literal["start", "stop", "reset"]
LONGEST_STEP_S = 600


class Controller:
    """Synchronous and deterministic: it has no I/O, clock, thread or randomness.

    `latched` restores the trips that `latched` gave before a restart.
    """

    def __init__(self, plant: Plant, latched: Sequence[str] = ()) -> None:
        self._plant = plant = plant.as_documented()
        self._design = design = Design(plant)
        self._events: list[Event] = [Event("mode", "shutdown", "the controller started")]
        self._observer = Observer(design, self._events)
        self._modes = Modes(plant, self._events)
        self._regulator = Regulator(design, self._events)
        self._protection = Protection(design, latched, self._events)
        self._valves = list(valve_strokes_s(plant))
        self._focus_names = [focus_command(loop) for loop in range(1, plant.loops + 1)]
        self._overrun_s = (plant.cabinet.heartbeat_scans - 1) * plant.control.scan_s
        self._sent = Commands.at_rest(plant.loops)
        self._last_s: float | None = None
        self._elapsed_s = 0.0
        self._scans = 0
        self._started = True

    @property
    def mode(self) -> str:
        return "tripped" if self._protection.causes.latch.causes else self._modes.state.shown

    @property
    def latched(self) -> tuple[str, ...]:
        """The causes of the present trip, the first one first."""
        return tuple(self._protection.causes.latch.causes)

    def command(self, command: Command) -> None:
        """It takes effect in the next scan. A stopped plant still protects itself from frost."""
        if command == "reset":
            self._protection.ask_reset()
        elif command in ("start", "stop"):
            self._started = command == "start"
            self._events.append(Event("command", command, "Done."))
        else:
            raise ValueError(f"{command!r} is not a command. Use start, stop or reset.")

    def take_events(self) -> list[Event]:
        """What happened since the last call."""
        events = self._events[:]
        self._events.clear()
        return events

    def step(self, inputs: Inputs, now: Now) -> Outputs:
        seen = self._begin(now)
        try:
            self._observer.fill(seen, inputs, now.utc_s, self._sent)
        except Exception as error:
            seen = Seen(seen.now_s, seen.dt_s, software_fault=repr(error))
        try:
            wish = self._wish(seen)
        except Exception as error:
            seen.software_fault = repr(error)
            wish = Commands.at_rest(self._plant.loops)
            self._regulator = Regulator(self._design, self._events)  # the old one's state may be spoilt
        try:
            self._sent = self._protection.protect(wish, seen, self._sent)
        except Exception as error:  # in a row that needs inputs, so go on without them
            blind = Seen(seen.now_s, seen.dt_s, software_fault=repr(error))
            self._sent = self._protection.protect(Commands.at_rest(self._plant.loops), blind, self._sent)
        if causes := self._protection.causes.latch.causes:
            with suppress(Exception):  # the trip stands, whether or not the state machine can follow
                self._modes.trip(causes[0], seen.now_s)
        return self._outputs()

    def _begin(self, now: Now) -> Seen:
        """Keeps a clock of its own, so that time which jumps or runs backwards cannot stall a delay."""
        gap_s = 0.0 if self._last_s is None else now.monotonic_s - self._last_s
        self._last_s = now.monotonic_s
        dt_s = min(gap_s, LONGEST_STEP_S) if gap_s >= 0 else self._plant.control.scan_s
        self._elapsed_s += dt_s
        return Seen(self._elapsed_s, dt_s, scan_on_time=0 <= gap_s <= self._overrun_s or not self._sent.pump_run)

    def _wish(self, seen: Seen) -> Commands:
        regulator = self._regulator
        if seen.link_up:
            self._modes.update(seen, self._started, self._protection.response, regulator.storage_kgs, regulator.focus)
        wish = regulator.regulate(self._modes.state, seen, self._sent)
        valves_pct = wish.exchanger_valve_pct + wish.charge_valve_pct + wish.discharge_valve_pct
        if not math.isfinite(wish.pump_speed_pct + valves_pct + sum(wish.focus_pct)):
            raise ArithmeticError(f"the regulator asked for {wish}")
        return wish

    def _outputs(self) -> Outputs:
        sent = self._sent
        self._scans += 1
        outputs = {"pump_run": float(sent.pump_run), "pump_speed_pct": clamp(sent.pump_speed_pct, 0.0, 100.0)}
        for name in self._valves:
            outputs[name] = clamp(getattr(sent, name), 0.0, 100.0)
        for name, focus_pct in zip(self._focus_names, sent.focus_pct, strict=True):
            outputs[name] = clamp(focus_pct, 0.0, 100.0)
        outputs["tracking"] = float(sent.tracking)
        if self._plant.has_heater:
            outputs["heater_on"] = float(sent.heater_on)
        outputs["cabinet_reset"] = float(self._protection.resetting_cabinet)
        outputs["heartbeat"] = float(self._scans % HEARTBEAT_WRAP)
        return outputs
