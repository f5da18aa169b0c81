"""One scan: validate, estimate, mode, regulate, protect."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Literal

from solarbop.config.catalogue.model import Response
from solarbop.config.catalogue.names import (
    CHARGE,
    DISCHARGE,
    EXCHANGER,
    HEARTBEAT_WRAP,
    WASH_POSITION,
    focus_command,
    focus_commands,
)
from solarbop.config.plant import Plant
from solarbop.controller.as_found import as_found
from solarbop.controller.assembly import changes_of, consumer_of, other_parts, regulator_of
from solarbop.controller.blocks import clamp
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.drivers.equipment import Equipment
from solarbop.controller.events import Event
from solarbop.controller.followers import Followers
from solarbop.controller.maintenance import LOCK_OUT, WASH, Maintenance, without
from solarbop.controller.manual import Manual
from solarbop.controller.modes import FIELD_ON, Mode, Modes
from solarbop.controller.protection.layer import Protection
from solarbop.controller.regulation.curve import ValveCurve
from solarbop.controller.regulation.subfields import Balancing
from solarbop.controller.sensing.observer import Observer
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.interfaces.link import Inputs, Now, Outputs

Command = Literal["start", "stop", "reset"]
LONGEST_STEP_S = 600.0


class Controller:
    """Synchronous and deterministic: it has no I/O, clock, thread or randomness.

    `latched` restores the trips that `latched` gave before a restart.
    """

    def __init__(self, plant: Plant, latched: Sequence[str] = ()) -> None:
        self._plant = plant = plant.as_documented()
        self._design = design = Design(plant)
        self._events: list[Event] = [Event("mode", "shutdown", "the controller started")]
        self._observer = Observer(design, self._events)
        self._modes = Modes(plant, self._events, changes_of(plant))
        self._assemble()
        self._protection = Protection(design, latched, self._events)
        self._setpoints, self._manual = design.setpoints, Manual(plant, self._events)
        self._maintenance, self._bypassed = Maintenance(plant, self._events), ""
        self._equipment = Equipment(design, self._events)
        outputs = [signal for signal in design.catalogue.signals.values() if signal.direction == "output"]
        self._resting = {s.name: 0.0 for s in outputs if s.role in ("valve", "drive") or s.optional}
        self._unwired = [signal.name for signal in outputs if not signal.wired]
        self._circuit_valves = [name for name in (EXCHANGER, CHARGE, DISCHARGE) if name in self._resting]
        self._own_outputs = [signal.name for signal in outputs if signal.own or signal.role == "status"]
        self._followers, self._last_outputs = Followers(design.catalogue), dict[str, float]()
        self._focus_names, self._has_heater = focus_commands(plant), plant.has_heater
        self._design_kgs, self._has_accumulator = plant.pump.design_flow_kgs, bool(plant.accumulator)
        self._overrun_s = (plant.cabinet.heartbeat_scans - 1) * plant.control.scan_s
        self._sent = Commands.at_rest(plant.trackers)
        self._last_s: float | None = None
        self._elapsed_s = 0.0
        self._scans = 0
        self._started = True
        self._process = ProcessState(0.0)
        self._earlier_pump_trim = 0.0
        self._has_looked = self._shadow = self._was_manual = self._refitted = False

    @property
    def mode(self) -> str:
        return "tripped" if self._protection.causes.latch.causes else self._modes.state.shown

    @property
    def latched(self) -> tuple[str, ...]:
        """The causes of the present trip, the first one first."""
        return tuple(self._protection.causes.latch.causes)

    def command(self, command: Command) -> None:
        """It takes effect in the next scan. A stopped plant still protects itself from frost.

        Raises ValueError for a start while the plant is locked out.
        """
        if command == "reset":
            self._protection.ask_reset()
            for driver in self._equipment.drivers:
                driver.reset()
        elif command in ("start", "stop"):
            if command == "start":
                self._refuse_if_locked_out()
            self._started = command == "start"
            self._events.append(Event("command", command, "Done."))
            if command == "stop":
                self._manual.release_all("the plant was stopped")
        else:
            raise ValueError(f"{command!r} is not a command. Use start, stop or reset.")

    def set_setpoint(self, name: str, value: float) -> None:
        """`control.setpoint_c` or `customer.supply_temp_c`. Raises ValueError if it is too near a limit."""
        self._setpoints.set(name, value)
        if not self._has_looked:  # nothing to ramp from
            self._regulator.setpoint_c = self._setpoints.outlet_c

    def set_manual(self, name: str, value: float, for_s: float) -> None:
        """Hold an output, under the interlocks, until a timeout, trip or stop. Raises ValueError if refused."""
        if self.latched:
            raise ValueError("The plant is tripped. Reset it first.")
        self._refuse_if_locked_out()
        self._manual.take(name, value, for_s, self._elapsed_s, self._objection)

    def _refuse_if_locked_out(self) -> None:
        if LOCK_OUT in self._maintenance.out:
            raise ValueError("The plant is locked out. End the lock-out first.")

    def _objection(self, name: str, value: float) -> str:
        """Why the plant cannot have this output at this value now, as a sentence."""
        barred = dict(self._process.barred) | self._maintenance.barred
        loop = self._design.catalogue.signals[name].loop
        ways = (name, focus_command(loop), "tracking") if loop else (name,)
        if value and (why := next((barred[way] for way in ways if way in barred), "")):
            return f"{why}."
        if cause := self._protection.objection(name, value):
            return f"An interlock forbids it: {cause}."
        pumps = self._manual.held.get("pump_run", (self._sent.pump_run,))[0]
        if value and self._has_looked and not pumps and (name == "heater_on" or name in self._focus_names):
            return "It needs flow, and the pump is off."
        if value and self._process.link_up and name == EXCHANGER and not self._consumer.may_heat_by_hand(self._process):
            return "What is in the exchanger would overheat, as nothing takes the heat away."
        return ""

    def set_auto(self, name: str) -> None:
        self._manual.release(name)

    def take_events(self) -> list[Event]:
        """What happened since the last call."""
        events = self._events[:]
        self._events.clear()
        return events

    def step(self, inputs: Inputs, now: Now) -> Outputs:
        process, equipment = self._begin(now), self._equipment
        self._maintenance.tell(process)
        try:
            if self._bypassed != self._maintenance.bypassed:
                self._refit(self._maintenance.bypassed)
            if self._shadow and inputs.values:
                self._sent = as_found(self._plant, inputs.values)
                equipment.take_over(process, self._sent)
                inputs = Inputs({**inputs.values, "heartbeat_ok": 1.0}, inputs.quality, inputs.age_s)
            self._observer.validate(process, inputs)
            self._manual.tell(process)
            self._observer.estimate(process, self._sent, self._parts)
            if not self._has_looked and process.link_up and not process.blind:
                self._has_looked = True
                self._rejoin(process)
            elif self._refitted and process.link_up and not process.blind:
                self._refitted = False
                self._observer.rejoin(process, replace(self._sent, tracking=self._process.flow_due))
                self._take_over(process)
            if process.link_up and (equipment.drivers or process.out_of_service):
                must_stow = self._protection.response >= Response.STOW
                equipment.observe(process, self._sent, self._manual.held, self._started, must_stow)
                if process.pump_restarts:
                    self._observer.flows.restart(process)
        except Exception as error:
            process.software_fault, process.blind = repr(error), True
        try:
            requested = self._request(process)
        except Exception as error:
            process.software_fault = process.software_fault or repr(error)
            requested = Commands.at_rest(self._plant.trackers)
            self._assemble()  # the old ones' state may be spoilt
        try:
            self._sent = self._protection.protect(requested, process, self._sent)
        except Exception as error:  # so go on with the inputs alone
            process = ProcessState(
                process.now_s, 0, process.link_up, software_fault=repr(error), blind=True, signal=process.signal
            )
            process.by_hand = bool(self._manual.held)
            self._maintenance.tell(process)
            self._sent = self._protection.protect(Commands.at_rest(self._plant.trackers), process, self._sent)
        self._process = process
        causes, acting = self._protection.causes.latch.causes, self._protection.causes.acting
        process.tripped, process.alarmed = bool(causes), bool(acting)
        if causes:
            self._manual.release_all("the plant has tripped")
            with suppress(Exception):  # the trip stands, whether or not the state machine can follow
                self._modes.trip(causes[0], process.now_s)
        if equipment.drivers:
            self._sent = equipment.drive(self._sent, process, self._manual.held, acting, self._consumer)
        if self._own_outputs:
            self._followers.drive(self._sent, process, self._manual.held, acting)
        if process.by_hand and not causes:
            self._manual.compare(self._sent, process.now_s, self._objection)
        self._last_outputs = self._outputs()
        outputs = self._last_outputs.copy()
        for name in self._unwired:
            del outputs[name]
        return outputs

    def _take_out(self, name: str) -> None:
        self._maintenance.take_out(name, self._process, self._sent)
        if name == LOCK_OUT:  # it also stays stopped when that ends
            self._started = False
            self._manual.release_all("the plant was locked out")

    def _refit(self, bypassed: str) -> None:
        """Runs on as a plant that lacks this instrument, much as after a restart, and with what it has learnt."""
        kept = self._retained()
        self._design = design = Design(without(self._plant, bypassed) if bypassed else self._plant, self._setpoints)
        self._observer, self._followers = Observer(design, self._events), Followers(design.catalogue)
        self._protection.refit(design)
        self._assemble()
        self._equipment.refit(design)
        for name, value in kept.items():
            self._recall_learnt(name, value, 0.0)
        self._bypassed, self._refitted = bypassed, self._has_looked

    def _assemble(self) -> None:
        self._consumer = consumer_of(self._design)
        self._parts = [self._consumer, *other_parts(self._design, self._events)]
        if self._plant.field.subfield:
            self._parts.append(Balancing(self._design))
        self._regulator = regulator_of(self._design, self._events, self._consumer)

    def _recall(self, name: str, value: float, age_s: float) -> None:
        """One of the figures that `View.retained` gave, `age_s` ago."""
        self._protection.causes.latch.recall(name, value, age_s)
        for driver in self._equipment.drivers:
            driver.recall(name, value, age_s)
        self._recall_learnt(name, value, age_s)

    def _retained(self) -> dict[str, float]:
        """What the estimates and the regulation have learnt."""
        kept = self._observer.retained() | self._regulator.retained()
        kept |= {name: value for curve in self._curves for name, value in curve.retained().items()}
        return {name: value for name, value in kept.items() if math.isfinite(value)}

    def _recall_learnt(self, name: str, value: float, age_s: float) -> None:
        self._observer.recall(name, value, age_s)
        self._regulator.recall(name, value)
        for curve in self._curves:
            curve.recall(name, value)

    @property
    def _curves(self) -> list[ValveCurve]:
        return [curve for part in self._parts for curve in part.curves]

    def _follow(self) -> None:
        """Another controller drives the plant, so the actuators are not expected to answer our commands."""
        self._shadow = True

    def _rejoin(self, process: ProcessState) -> None:
        found = as_found(self._plant, process.signal)
        if not found.pump_run or self.latched or process.locked_out or process.signal["cabinet_ok"] != 1:
            return
        if self._started:
            self._modes.rejoin(process)
        found.tracking = self._modes.state in FIELD_ON and process.signal["flow_m3h"] >= self._plant.limits.min_flow_m3h
        # No signal gives the pump's speed, and its flow gives it only with the trim that an earlier run had found.
        found.pump_speed_pct = min(found.pump_speed_pct * (1 + self._earlier_pump_trim), 100.0)
        self._sent = found
        self._observer.rejoin(process, found)
        self._equipment.take_over(process, found)
        self._take_over(process)

    def _take_over(self, process: ProcessState) -> None:
        self._regulator.take_over(process, self._sent)
        for part in self._parts:
            part.take_over(process, self._sent)

    def _begin(self, now: Now) -> ProcessState:
        """Keeps a clock of its own, so that time which jumps or runs backwards cannot stall a delay."""
        gap_s = 0.0 if self._last_s is None else now.monotonic_s - self._last_s
        self._last_s = now.monotonic_s
        dt_s = gap_s
        if not (gap_s >= 0.0 and gap_s <= LONGEST_STEP_S):
            dt_s = LONGEST_STEP_S if gap_s > 0.0 else self._plant.control.scan_s
        self._elapsed_s += dt_s
        process = ProcessState(self._elapsed_s, dt_s)
        process.utc_s, process.scan_on_time = now.utc_s, 0.0 <= gap_s <= self._overrun_s or not self._sent.pump_run
        process.sent, process.tripped, process.alarmed = (
            self._last_outputs,
            self._process.tripped,
            self._process.alarmed,
        )
        process.software_fault = self._equipment.fault
        return process

    def _request(self, process: ProcessState) -> Commands:
        regulator = self._regulator
        if process.blind:
            return Commands.at_rest(self._plant.trackers)
        if process.locked_out and not self.latched:
            self._modes.lock_out(process.now_s)
        elif process.link_up:
            response = self._protection.response
            if WASH in process.out_of_service:
                response = max(response, Response.STOW)
            storage_kgs = regulator.storage_kgs + self._consumer.storing * self._design_kgs
            self._modes.update(process, self._started, response, storage_kgs, regulator.focus)
        by_hand = process.by_hand and self._manual.holds_the_field
        if self._was_manual and not by_hand and process.link_up:
            self._take_over(process)
        self._was_manual = by_hand
        field_rests = self._has_accumulator and self._modes.state is Mode.STORAGE_ALONE  # which needs no pump
        mode = Mode.ANTIFREEZE if self._protection.frost.circulates else self._modes.state
        requested = regulator.regulate(Mode.SHUTDOWN if field_rests else mode, process, self._sent)
        if process.link_up:
            for part in self._parts:
                part.regulate(requested, self._modes.state, process, self._sent)
            for driver in self._equipment.drivers:
                driver.request(requested, self._modes.state, process, self._sent)
            if WASH in process.out_of_service:
                requested.parts[WASH_POSITION] = 1.0
            if self._manual.held:
                self._manual.override(requested, self._consumer.may_heat_by_hand(process))
        valves_pct = requested.exchanger_valve_pct + requested.charge_valve_pct + requested.discharge_valve_pct
        if not math.isfinite(
            requested.pump_speed_pct + valves_pct + sum(requested.focus_pct) + sum(requested.parts.values())
        ):
            raise ArithmeticError(f"the regulator asked for {requested}")
        return requested

    def _outputs(self) -> dict[str, float]:
        sent = self._sent
        self._scans += not (self._protection.causes.confirmed and self._protection.stops_heartbeat)
        outputs = {"pump_run": float(sent.pump_run), "pump_speed_pct": sent.pump_speed_pct, **self._resting}
        for name in self._circuit_valves:
            outputs[name] = getattr(sent, name)
        for loop, name in enumerate(self._focus_names):
            outputs[name] = sent.focus_pct[loop]
        for name, value in sent.parts.items():
            if name in outputs:
                outputs[name] = float(value)
        if min(outputs.values()) < 0.0 or max(outputs.values()) > 100.0:
            outputs = {name: clamp(value, 0.0, 100.0) for name, value in outputs.items()}
        if self._focus_names:
            outputs["tracking"] = float(sent.tracking)
        if self._has_heater:
            outputs["heater_on"] = float(sent.heater_on)
        for name in self._own_outputs:
            outputs[name] = sent.parts.get(name, 0.0)
        outputs["cabinet_reset"] = float(self._protection.resetting_cabinet)
        outputs["heartbeat"] = float(self._scans % HEARTBEAT_WRAP)
        return outputs
